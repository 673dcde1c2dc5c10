"""States, pieces and scores as the bytes of format 1. Nothing in them is executable."""

import io
import json
import zlib
from collections.abc import Callable
from typing import Any

import cv2
import numpy as np

from reseam.model.cells import Block, Cell, Edge, Seam, Side
from reseam.model.constraints import Constraints
from reseam.model.piece import Piece
from reseam.model.rules import Aside, Fetch, Finished, Forbid, Lock, Nudge, Orient, PageEdge, Rule
from reseam.seams.scores import Scores
from reseam.search.engine import State


def _seam(edges: list[list[int]]) -> Seam:
    return frozenset(Edge(piece, Side(side)) for piece, side in edges)


def _block(cells: list[list[Any]]) -> Block:
    return tuple(Cell(int(piece), bool(turned), int(row), int(col)) for piece, turned, row, col in cells)


# By the name in the file, which stays whatever becomes of the class.
RULES: dict[str, tuple[type, Callable[..., Rule]]] = {
    "lock": (Lock, lambda edges, on_trust: Lock(_seam(edges), on_trust)),
    "forbid": (Forbid, lambda edges: Forbid(_seam(edges))),
    "orient": (Orient, Orient),
    "aside": (Aside, Aside),
    "fetch": (Fetch, Fetch),
    "page edge": (PageEdge, lambda piece, side: PageEdge(piece, Side(side))),
    "nudge": (Nudge, Nudge),
    "finished": (Finished, lambda cells: Finished(_block(cells))),
}
NAMES = {kind: name for name, (kind, _) in RULES.items()}


def pack_state(state: State) -> bytes:
    rules = [[NAMES[type(rule)], *vars(rule).values()] for rule in state.constraints.rules]
    return zlib.compress(json.dumps({"pages": state.pages, "rules": rules}, default=sorted).encode())


def unpack_state(data: bytes, duplex: bool) -> State:
    fields = json.loads(zlib.decompress(data))
    rules = tuple(RULES[name][1](*values) for name, *values in fields["rules"])
    return State(tuple(map(_block, fields["pages"])), Constraints(rules, duplex))


def pack_piece(piece: Piece) -> bytes:
    image = cv2.imencode(".png", cv2.cvtColor(piece.image, cv2.COLOR_RGBA2BGRA))[1]
    facts = {"source": piece.source, "at": piece.at, "angle": piece.angle, "anchor": piece.anchor}
    return _pack(facts, piece.outline, piece.left, piece.right, image)


def unpack_piece(data: bytes) -> Piece:
    facts, (outline, left, right, png) = _unpack(data)
    image = cv2.cvtColor(np.asarray(cv2.imdecode(png, cv2.IMREAD_UNCHANGED)), cv2.COLOR_BGRA2RGBA)
    return Piece(
        facts["source"], tuple(facts["at"]), outline, facts["angle"], image, tuple(facts["anchor"]), left, right
    )


def pack_scores(scores: Scores) -> bytes:
    pixel_costs = () if scores.bare is None else (scores.gain, scores.bare)
    facts = {"toll": scores.odds_toll, "join_weights": list(scores.join_weights)}
    return _pack(facts, scores.odds, scores.shift, scores.upright, *pixel_costs)


def unpack_scores(data: bytes) -> Scores:
    facts, (odds, shift, upright, *pixel_costs) = _unpack(data)
    gain, bare = pixel_costs or (odds, None)
    return Scores(gain, odds, shift, upright, facts["toll"], bare, facts["join_weights"])


def _pack(facts: dict[str, Any], *arrays: np.ndarray) -> bytes:
    """A line of JSON, and then arrays in NumPy's .npy format."""
    stream = io.BytesIO()
    stream.write(json.dumps(facts).encode() + b"\n")
    for array in arrays:
        np.save(stream, array, allow_pickle=False)
    return stream.getvalue()


def _unpack(data: bytes) -> tuple[dict[str, Any], list[np.ndarray]]:
    stream, arrays = io.BytesIO(data), []
    facts = json.loads(stream.readline())
    while stream.tell() < len(data):
        arrays.append(np.load(stream, allow_pickle=False))
    return facts, arrays
