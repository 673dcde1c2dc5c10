"""States, arrangements, plans of the desk and pieces as the records of a case."""

import zlib
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import cv2
import numpy as np

from reseam.case import migrations
from reseam.case.records import Record, as_array, pack
from reseam.model.arrangement import Arrangement, Dispute, Join, Page, Placement, Proof
from reseam.model.cells import Block, Cell
from reseam.model.constraints import Constraints
from reseam.model.desk_plan import DeskPlan
from reseam.model.disk_cache import Sides, rare_facts_of, thumbnail_size
from reseam.model.edges import Edge, Seam, Side
from reseam.model.groups import Group, PosedPiece
from reseam.model.piece import Piece, Pile
from reseam.model.pose import Pose
from reseam.model.rectification import Rectification
from reseam.model.rules import Aside, Border, Fetch, Finished, Forbid, Lock, Nudge, Orient, Rule
from reseam.model.state import State

PLACE_TYPE = "<c8"


def _seam(edges: list[list[int]]) -> Seam:
    return frozenset(Edge(piece, Side(side)) for piece, side in edges)


def _block(cells: list[list[Any]]) -> Block:
    return tuple(Cell(int(piece), bool(turned), int(row), int(col)) for piece, turned, row, col in cells)


def _points(points: list[list[float]]) -> tuple[tuple[float, float], ...]:
    return tuple((float(x), float(y)) for x, y in points)


def _pose(values: list[float]) -> Pose:
    x, y, angle = map(float, values)
    return Pose(x, y, angle)


def _group(posed: list[list[Any]]) -> Group:
    return tuple(PosedPiece(int(piece), _pose(pose)) for piece, pose in posed)


def _optional(read: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda value: None if value is None else read(value)


def _rule(fields: dict[str, Any]) -> Any:
    kind, readers = RULES[fields["rule"]]
    return kind(**{field: read(fields[field]) for field, read in readers.items()})


def _rules(listed: list[dict[str, Any]]) -> tuple[Any, ...]:
    return tuple(map(_rule, listed))


# By the name in the file: the class, and its fields with what reads each. These stay whatever becomes of the class.
RULES: dict[str, tuple[Callable[..., Rule], dict[str, Callable[[Any], object]]]] = {
    "lock": (Lock, {"seam": _seam, "on_trust": lambda value: value, "placed": bool, "pose": _pose}),
    "forbid": (Forbid, {"seam": _seam, "pose": _optional(_pose)}),
    "orient": (Orient, {"piece": int, "angle": float}),
    "page edge": (Border, {"piece": int, "side": Side, "at": _optional(float)}),
    "aside": (Aside, {"piece": int}),
    "fetch": (Fetch, {"piece": int}),
    "nudge": (Nudge, {"piece": int, "right": float, "down": float}),
    "finished": (Finished, {"pieces": lambda pieces: tuple(map(int, pieces)), "locks": _rules, "borders": _rules}),
}
NAMES = {kind: name for name, (kind, _) in RULES.items()}


def _fields(rule: Rule) -> dict[str, Any]:
    return {"rule": NAMES[type(rule)]} | {field: getattr(rule, field) for field in RULES[NAMES[type(rule)]][1]}


def pack_state(state: State) -> bytes:
    return _pack_json({"pages": state.pages, "rules": state.constraints.rules})


def unpack_state(data: bytes, pile: Pile) -> State:
    fields = migrations.state(data).fields
    return State(tuple(map(_group, fields["pages"])), Constraints(_rules(fields["rules"]), pile.duplex))


def pack_desk_plan(plan: DeskPlan) -> bytes:
    fields = {"pinned": sorted(plan.pinned), "parked": sorted(plan.parked)}
    places = zlib.compress(plan.places.astype(PLACE_TYPE).tobytes(), 1)  # each edit stores two plans
    return pack(Record(fields, {"places": as_array(places)}))


def unpack_desk_plan(data: bytes) -> DeskPlan:
    fields, arrays = migrations.desk_plan(data)
    places = np.frombuffer(zlib.decompress(arrays["places"].tobytes()), PLACE_TYPE).astype(np.complex64)
    return DeskPlan(places, frozenset(map(int, fields["pinned"])), frozenset(map(int, fields["parked"])))


def pack_arrangement(arrangement: Arrangement) -> bytes:
    pages = [
        {
            "size": (page.width, page.height),
            "poses": [(p.piece, p.x, p.y, p.angle) for p in page.placements],
            "joins": [(j.a, j.b, j.seam, j.confidence, j.locked, *j.trace) for j in page.joins],
            "cells": page.cells,
            "placed": [n for n, j in enumerate(page.joins) if j.placed],
            "accepted": [n for n, j in enumerate(page.joins) if j.accepted],
            "unlocked": [(n, j.unlocked_confidence) for n, j in enumerate(page.joins) if j.confirmed],
            "disputed": [(n, j.dispute.better) for n, j in enumerate(page.joins) if j.dispute],
        }
        for page in arrangement.pages
    ]
    proof = arrangement.proof and vars(arrangement.proof)
    return _pack_json({"pages": pages, "aside": list(arrangement.aside.items()), "proof": proof})


def unpack_arrangement(data: bytes) -> Arrangement:
    fields, pages = migrations.arrangement(data).fields, []
    for page in fields["pages"]:
        poses, (width, height) = tuple(Placement(*pose) for pose in page["poses"]), page["size"]
        pages.append(Page(width, height, poses, tuple(_joins(page)), _block(page["cells"])))
    return Arrangement(tuple(pages), dict(fields["aside"]), Proof(**fields["proof"]) if fields["proof"] else None)


def _joins(page: dict[str, Any]) -> Iterator[Join]:
    placed, accepted = set(page["placed"]), set(page["accepted"])
    unlocked = dict(page["unlocked"])
    disputes = {n: Dispute(better and tuple(better)) for n, better in page["disputed"]}
    for n, (a, b, seam, confidence, locked, *trace) in enumerate(page["joins"]):
        lock_facts = n in placed, disputes.get(n), n in accepted, unlocked.get(n)
        yield Join(a, b, _seam(seam), confidence, locked, _points(trace), *lock_facts)


def _pack_json(fields: dict[str, Any]) -> bytes:
    def encode(value: Any) -> Any:
        return sorted(value) if isinstance(value, frozenset) else _fields(value)

    return pack(Record(fields, {}), encode)


def pack_piece(piece: Piece) -> bytes:
    fields = {name: getattr(piece, name) for name in ("source", "sheet", "at", "angle", "anchor")}
    png = cv2.imencode(".png", cv2.cvtColor(piece.image, cv2.COLOR_RGBA2BGRA))[1]
    arrays = {"outline": piece.outline, "left": piece.left, "right": piece.right, "png": png}
    if piece.sampling is not None:
        arrays["sampling"] = piece.sampling
    return pack(Record(fields | rare_facts_of(piece), arrays))


def unpack_piece(data: bytes) -> Piece:
    fields, arrays = migrations.piece(data)
    image = np.asarray(cv2.imdecode(arrays["png"], cv2.IMREAD_UNCHANGED))
    return Piece(
        source=fields["source"],
        sheet=fields["sheet"],
        at=tuple(fields["at"]),
        angle=fields["angle"],
        anchor=tuple(fields["anchor"]),
        image=cv2.cvtColor(image, cv2.COLOR_BGRA2RGBA),
        outline=arrays["outline"],
        left=arrays["left"],
        right=arrays["right"],
        sampling=arrays.get("sampling"),
        **rare_facts_in(fields),
    )


def unpack_piece_facts(data: bytes) -> dict[str, Any]:
    """Without decoding its pixels."""
    return migrations.piece(data).fields


def rare_facts_in(facts: dict[str, Any]) -> dict[str, Any]:
    """From JSON's lists to what `rare_facts_of` gave."""
    readers: dict[str, Any] = {"stretch": tuple, "rectification": Rectification.of}
    return {name: read(facts[name]) for name, read in readers.items() if name in facts}


def unpack_sides(data: bytes) -> Sides:
    arrays = migrations.piece(data).arrays
    return arrays["outline"], arrays["left"], arrays["right"], arrays.get("sampling")


def pack_thumbnails(thumbnails: Iterable[np.ndarray]) -> bytes:
    packer = zlib.compressobj(1, strategy=zlib.Z_HUFFMAN_ONLY)  # the quickest, as each added scan packs them all
    return packer.compress(b"".join(thumbnail.tobytes() for thumbnail in thumbnails)) + packer.flush()


def unpack_thumbnails(data: bytes, sizes: Iterable[tuple[int, int]]) -> Iterator[np.ndarray]:
    pixels, start = np.frombuffer(zlib.decompress(data), np.uint8), 0
    for width, height in (thumbnail_size(*size) for size in sizes):
        yield pixels[start : (start := start + 4 * width * height)].reshape(height, width, 4)
