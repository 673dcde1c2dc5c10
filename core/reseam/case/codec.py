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
from reseam.model.rules import (
    Aside,
    BagsApart,
    Border,
    Declined,
    Fetch,
    Finished,
    Forbid,
    InkGoesOn,
    Lock,
    Missing,
    Nudge,
    OnePage,
    Orient,
    PageName,
    Rule,
    Span,
)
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


def _pieces(pieces: list[int]) -> tuple[int, ...]:
    return tuple(map(int, pieces))


def _optional(read: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda value: None if value is None else read(value)


def _rule(fields: dict[str, Any]) -> Any:
    kind, readers = RULES[fields["rule"]]
    return kind(**{field: read(fields[field]) for field, read in readers.items()})


def _rules(listed: list[dict[str, Any]]) -> tuple[Any, ...]:
    return tuple(map(_rule, listed))


# By the name in the file: the class, and its fields with what reads each. These stay whatever becomes of the class.
RULES: dict[str, tuple[Callable[..., Rule], dict[str, Callable[[Any], object]]]] = {
    "lock": (Lock, {"seam": _seam, "on_trust": _optional(float), "placed": bool, "pose": _pose}),
    "forbid": (Forbid, {"seam": _seam, "pose": _optional(_pose)}),
    "orient": (Orient, {"piece": int, "angle": float}),
    "page edge": (Border, {"piece": int, "side": Side, "at": _optional(float)}),
    "aside": (Aside, {"piece": int}),
    "fetch": (Fetch, {"piece": int}),
    "nudge": (Nudge, {"piece": int, "right": float, "down": float}),
    "finished": (Finished, {"pieces": _pieces, "locks": _rules, "borders": _rules}),
    "span": (Span, {"pieces": _pieces, "pose": _pose, "in_cells": bool}),
    "missing": (Missing, {"piece": int, "side": Side, "at": _optional(float)}),
    "ink goes on": (InkGoesOn, {"piece": int, "x": float, "y": float}),
    "one page": (OnePage, {"pieces": _pieces}),
    "bags apart": (BagsApart, {"bags": _pieces}),
    "page name": (PageName, {"pieces": _pieces, "name": str}),
    "declined": (Declined, {"pieces": _pieces}),
}
NAMES = {kind: name for name, (kind, _) in RULES.items()}


def _fields(rule: Rule) -> dict[str, Any]:
    name = NAMES[type(rule)]
    _, readers = RULES[name]
    return {"rule": name} | {field: getattr(rule, field) for field in readers}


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
    pages = list(map(_page_fields, arrangement.pages))
    proof = vars(arrangement.proof) if arrangement.proof else None
    return _pack_json({"pages": pages, "aside": list(arrangement.aside.items()), "proof": proof})


def _page_fields(page: Page) -> dict[str, Any]:
    """What only few joins have is listed apart, by their numbers."""
    numbered = list(enumerate(page.joins))
    return {
        "size": (page.width, page.height),
        "poses": [(own.piece, own.x, own.y, own.angle) for own in page.placements],
        "joins": [(join.a, join.b, join.seam, join.confidence, join.locked, *join.trace) for join in page.joins],
        "cells": page.cells,
        "placed": [number for number, join in numbered if join.placed],
        "accepted": [number for number, join in numbered if join.accepted],
        "unlocked": [(number, join.unlocked_confidence) for number, join in numbered if join.confirmed],
        "disputed": [(number, join.dispute.better) for number, join in numbered if join.dispute],
    }


def unpack_arrangement(data: bytes) -> Arrangement:
    fields = migrations.arrangement(data).fields
    proof = Proof(**fields["proof"]) if fields["proof"] else None
    return Arrangement(tuple(map(_page, fields["pages"])), dict(fields["aside"]), proof)


def _page(fields: dict[str, Any]) -> Page:
    width, height = fields["size"]
    placements = tuple(Placement(*pose) for pose in fields["poses"])
    return Page(width, height, placements, tuple(_joins(fields)), _block(fields["cells"]))


def _joins(page: dict[str, Any]) -> Iterator[Join]:
    placed = set(page["placed"])
    accepted = set(page["accepted"])
    unlocked = {number: _optional(float)(confidence) for number, confidence in page["unlocked"]}
    disputes = {number: Dispute(_optional(tuple)(better)) for number, better in page["disputed"]}
    for number, (a, b, seam, confidence, locked, *trace) in enumerate(page["joins"]):
        yield Join(
            a,
            b,
            _seam(seam),
            confidence,
            bool(locked),
            _points(trace),
            placed=number in placed,
            dispute=disputes.get(number),
            accepted=number in accepted,
            unlocked_confidence=unlocked.get(number),
        )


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
    return Sides(arrays["outline"], arrays["left"], arrays["right"], arrays.get("sampling"))


def pack_thumbnails(thumbnails: Iterable[np.ndarray]) -> bytes:
    packer = zlib.compressobj(1, strategy=zlib.Z_HUFFMAN_ONLY)  # the quickest, as each added scan packs them all
    return packer.compress(b"".join(thumbnail.tobytes() for thumbnail in thumbnails)) + packer.flush()


def unpack_thumbnails(data: bytes, sizes: Iterable[tuple[int, int]]) -> Iterator[np.ndarray]:
    pixels = np.frombuffer(zlib.decompress(data), np.uint8)
    start = 0
    for size in sizes:
        width, height = thumbnail_size(*size)
        end = start + 4 * width * height
        yield pixels[start:end].reshape(height, width, 4)
        start = end
