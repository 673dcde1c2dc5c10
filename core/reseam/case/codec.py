"""States, arrangements, pieces and scores as the bytes of format 1. Nothing in them is executable."""

import io
import json
import zlib
from collections.abc import Callable
from typing import Any

import cv2
import numpy as np

from reseam.model.arrangement import Arrangement, Join, Page, Placement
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


# By the name in the file: the class, and its fields with what reads each. These stay whatever becomes of the class.
RULES: dict[str, tuple[Callable[..., Rule], dict[str, Callable[[Any], object]]]] = {
    "lock": (Lock, {"seam": _seam, "on_trust": lambda value: value}),
    "forbid": (Forbid, {"seam": _seam}),
    "orient": (Orient, {"piece": int, "turned": bool}),
    "aside": (Aside, {"piece": int}),
    "fetch": (Fetch, {"piece": int}),
    "page edge": (PageEdge, {"piece": int, "side": Side}),
    "nudge": (Nudge, {"piece": int, "right": float, "down": float}),
    "finished": (Finished, {"page": _block}),
}
NAMES = {kind: name for name, (kind, _) in RULES.items()}


def pack_state(state: State) -> bytes:
    names = ((NAMES[type(rule)], rule) for rule in state.constraints.rules)
    rules = [{"rule": name} | {field: getattr(rule, field) for field in RULES[name][1]} for name, rule in names]
    return _pack_json({"pages": state.pages, "rules": rules})


def unpack_state(data: bytes, duplex: bool) -> State:
    fields = json.loads(zlib.decompress(data))
    kinds = ((*RULES[rule["rule"]], rule) for rule in fields["rules"])
    rules = tuple(
        kind(**{field: read(rule[field]) for field, read in readers.items()}) for kind, readers, rule in kinds
    )
    return State(tuple(map(_block, fields["pages"])), Constraints(rules, duplex))


def pack_arrangement(arrangement: Arrangement) -> bytes:
    pages = [
        {
            "size": (page.width, page.height),
            "poses": [(p.piece, p.x, p.y, p.angle) for p in page.placements],
            "joins": [(j.a, j.b, j.seam, j.confidence, j.locked) for j in page.joins],
            "cells": page.cells,
        }
        for page in arrangement.pages
    ]
    return _pack_json({"pages": pages, "aside": list(arrangement.aside.items())})


def unpack_arrangement(data: bytes) -> Arrangement:
    fields, pages = json.loads(zlib.decompress(data)), []
    for page in fields["pages"]:
        joins = tuple(Join(a, b, _seam(seam), confidence, locked) for a, b, seam, confidence, locked in page["joins"])
        poses, (width, height) = tuple(Placement(*pose) for pose in page["poses"]), page["size"]
        pages.append(Page(width, height, poses, joins, _block(page["cells"])))
    return Arrangement(tuple(pages), dict(fields["aside"]))


def _pack_json(fields: dict[str, Any]) -> bytes:
    return zlib.compress(json.dumps(fields, default=sorted).encode())


def pack_piece(piece: Piece) -> bytes:
    image = cv2.imencode(".png", cv2.cvtColor(piece.image, cv2.COLOR_RGBA2BGRA))[1]
    facts = {"source": piece.source, "at": piece.at, "angle": piece.angle, "anchor": piece.anchor}
    facts |= {"sheet": piece.sheet} if piece.sheet else {}
    return _pack(facts, piece.outline, piece.left, piece.right, image)


def unpack_piece(data: bytes) -> Piece:
    facts, (outline, left, right, png) = _unpack(data)
    image = cv2.cvtColor(np.asarray(cv2.imdecode(png, cv2.IMREAD_UNCHANGED)), cv2.COLOR_BGRA2RGBA)
    at, anchor = tuple(facts["at"]), tuple(facts["anchor"])
    return Piece(facts["source"], at, outline, facts["angle"], image, anchor, left, right, facts.get("sheet", 0))


def pack_scores(scores: Scores) -> bytes:
    pixel_costs = () if scores.bare is None else (scores.gain, scores.bare)
    facts = {"toll": scores.odds_toll, "join_weights": list(scores.join_weights), "corner": scores.corner}
    return _pack(facts, scores.odds, scores.shift, scores.upright, *pixel_costs)


def unpack_scores(data: bytes) -> Scores:
    facts, (odds, shift, upright, *pixel_costs) = _unpack(data)
    gain, bare = pixel_costs or (odds, None)
    return Scores(gain, odds, shift, upright, facts["toll"], bare, facts["join_weights"], facts["corner"])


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
