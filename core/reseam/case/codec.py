"""States, arrangements, pieces and scores as the bytes of a case. Nothing in them is executable."""

import io
import json
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import cv2
import numpy as np

from reseam.case.npy import read_array
from reseam.evidence.outlines.evidence import OutlineFeatures
from reseam.evidence.strips.shortlist import Sketches
from reseam.evidence.tables.links import Links
from reseam.evidence.tables.scores import Scores
from reseam.model.arrangement import Arrangement, Dispute, Join, Page, Placement, Proof
from reseam.model.cells import Block, Cell, Edge, Seam, Side
from reseam.model.constraints import Constraints
from reseam.model.desk_plan import DeskPlan
from reseam.model.disk_cache import Sides, rare_facts_of, thumbnail_size
from reseam.model.piece import Piece, Pile
from reseam.model.pose import Pose
from reseam.model.rectification import Rectification
from reseam.model.rules import Aside, Border, Fetch, Finished, Forbid, Lock, Nudge, Orient, Rule
from reseam.model.state import State


def _seam(edges: list[list[int]]) -> Seam:
    return frozenset(Edge(piece, Side(side)) for piece, side in edges)


def _block(cells: list[list[Any]]) -> Block:
    return tuple(Cell(int(piece), bool(turned), int(row), int(col)) for piece, turned, row, col in cells)


def _points(points: list[list[float]]) -> tuple[tuple[float, float], ...]:
    return tuple((float(x), float(y)) for x, y in points)


def _pose(values: list[float]) -> Pose:
    x, y, angle = map(float, values)
    return Pose(x, y, angle)


def _optional(read: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda value: None if value is None else read(value)


def _rule(fields: dict[str, Any]) -> Any:
    fields = _migrated(fields)
    kind, readers = RULES[fields["rule"]]
    return kind(**{field: read(fields[field]) for field, read in readers.items()})


def _migrated(fields: dict[str, Any]) -> dict[str, Any]:
    """A rule as format 3 writes it. The earlier formats had other names for those on free poses, and fewer fields."""
    fields = {"placed": False, "pose": None, "at": None, "locks": fields.get("bonds")} | fields
    if "turned" in fields:
        fields["angle"] = 180 * bool(fields["turned"])
    return fields | {"rule": EARLIER_NAMES.get(fields["rule"], fields["rule"])}


# By the name in the file: the class, and its fields with what reads each. These stay whatever becomes of the class.
RULES: dict[str, tuple[Callable[..., Rule], dict[str, Callable[[Any], object]]]] = {
    "lock": (Lock, {"seam": _seam, "on_trust": lambda value: value, "placed": bool, "pose": _optional(_pose)}),
    "forbid": (Forbid, {"seam": _seam, "pose": _optional(_pose)}),
    "orient": (Orient, {"piece": int, "angle": float}),
    "page edge": (Border, {"piece": int, "side": Side, "at": _optional(float)}),
    "aside": (Aside, {"piece": int}),
    "fetch": (Fetch, {"piece": int}),
    "nudge": (Nudge, {"piece": int, "right": float, "down": float}),
    "finished": (Finished, {"page": _block, "locks": _optional(lambda locks: tuple(map(_rule, locks)))}),
}
EARLIER_NAMES = {"bond": "lock", "unfit": "forbid", "heading": "orient", "shut": "page edge", "settled": "finished"}
FEATURE_ARRAYS = (
    "start points normals sides straight codes borders stagger short_by pairs "
    "upright_log_odds up square candidates poses"
)
NAMES = {kind: name for name, (kind, _) in RULES.items()}


def _fields(rule: Rule) -> dict[str, Any]:
    return {"rule": NAMES[type(rule)]} | {field: getattr(rule, field) for field in RULES[NAMES[type(rule)]][1]}


def pack_state(state: State) -> bytes:
    poses = {"poses": state.poses} if state.poses else {}
    return _pack_json({"pages": state.pages, "rules": state.constraints.rules, **poses})


def unpack_state(data: bytes, pile: Pile) -> State:
    fields = json.loads(zlib.decompress(data))
    constraints = Constraints(tuple(map(_rule, fields["rules"])), pile.duplex)
    return State(
        tuple(map(_block, fields["pages"])), constraints, tuple(map(_optional(_pose), fields.get("poses", ())))
    )


def pack_desk_plan(plan: DeskPlan) -> bytes:
    facts = {"pinned": sorted(plan.pinned), "parked": sorted(plan.parked)}
    return zlib.compress(_pack(facts, plan.places.astype(np.complex64)), 1)


def unpack_desk_plan(data: bytes) -> DeskPlan:
    facts, (places,) = _unpack(zlib.decompress(data))
    return DeskPlan(places.astype(np.complex64), *(frozenset(map(int, facts[name])) for name in ("pinned", "parked")))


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
    proof = {"proof": vars(arrangement.proof)} if arrangement.proof else {}
    return _pack_json({"pages": pages, "aside": list(arrangement.aside.items()), **proof})


def unpack_arrangement(data: bytes) -> Arrangement:
    fields, pages = json.loads(zlib.decompress(data)), []
    for page in fields["pages"]:
        poses, (width, height) = tuple(Placement(*pose) for pose in page["poses"]), page["size"]
        pages.append(Page(width, height, poses, tuple(_joins(page)), _block(page["cells"])))
    return Arrangement(tuple(pages), dict(fields["aside"]), Proof(**fields["proof"]) if "proof" in fields else None)


def _joins(page: dict[str, Any]) -> Iterator[Join]:
    placed, accepted = set(page.get("placed", ())), set(page.get("accepted", ()))
    unlocked = dict(page.get("unlocked", ()))
    disputes = {n: Dispute(better and tuple(better)) for n, better in page.get("disputed", ())}
    for n, (a, b, seam, confidence, locked, *trace) in enumerate(page["joins"]):
        lock_facts = n in placed, disputes.get(n), n in accepted, unlocked.get(n)
        yield Join(a, b, _seam(seam), confidence, locked, _points(trace), *lock_facts)


def _pack_json(fields: dict[str, Any]) -> bytes:
    text = json.dumps(fields, default=lambda value: sorted(value) if isinstance(value, frozenset) else _fields(value))
    return zlib.compress(text.encode(), 1)


def pack_piece(piece: Piece) -> bytes:
    image = cv2.imencode(".png", cv2.cvtColor(piece.image, cv2.COLOR_RGBA2BGRA))[1]
    facts = {"source": piece.source, "at": piece.at, "angle": piece.angle, "anchor": piece.anchor}
    facts |= {"sheet": piece.sheet} if piece.sheet else {}
    if piece.sampling is not None:
        facts["sampling"] = np.column_stack([piece.sampling.real, piece.sampling.imag]).tolist()
    return _pack(facts | rare_facts_of(piece), piece.outline, piece.left, piece.right, image)


def unpack_piece(data: bytes) -> Piece:
    facts, (outline, left, right, png) = _unpack(data)
    image = cv2.cvtColor(np.asarray(cv2.imdecode(png, cv2.IMREAD_UNCHANGED)), cv2.COLOR_BGRA2RGBA)
    at, anchor = tuple(facts["at"]), tuple(facts["anchor"])
    optional = {"sheet": facts.get("sheet", 0), "sampling": _sampling_in(facts), **rare_facts_in(facts)}
    return Piece(facts["source"], at, outline, facts["angle"], image, anchor, left, right, **optional)


def _sampling_in(facts: dict[str, Any]) -> np.ndarray | None:
    if "sampling" not in facts:
        return None
    xs, ys = np.array(facts["sampling"], float).reshape(-1, 2, 2).transpose(1, 0, 2)
    return xs + 1j * ys


def rare_facts_in(facts: dict[str, Any]) -> dict[str, Any]:
    """From JSON's lists to what `rare_facts_of` gave."""
    readers: dict[str, Any] = {"stretch": tuple, "rectification": Rectification.of}
    return {name: read(facts[name]) for name, read in readers.items() if name in facts}


def unpack_sides(data: bytes) -> Sides:
    facts, (outline, left, right, _) = _unpack(data)
    return outline, left, right, _sampling_in(facts)


def pack_thumbnails(thumbnails: Iterable[np.ndarray]) -> bytes:
    packer = zlib.compressobj(1, strategy=zlib.Z_HUFFMAN_ONLY)  # the quickest, as each added scan packs them all
    return packer.compress(b"".join(thumbnail.tobytes() for thumbnail in thumbnails)) + packer.flush()


def unpack_thumbnails(data: bytes, sizes: Iterable[tuple[int, int]]) -> Iterator[np.ndarray]:
    pixels, start = np.frombuffer(zlib.decompress(data), np.uint8), 0
    for width, height in (thumbnail_size(*size) for size in sizes):
        yield pixels[start : (start := start + 4 * width * height)].reshape(height, width, 4)


def pack_scores(scores: Scores) -> bytes:
    if isinstance(links := scores.odds, Links):
        lists = links.first, links.second, links.values, scores.shift.values
        return _pack({"links": True}, *lists, scores.upright, *scores.sketches or ())
    pixel_costs = () if scores.bare is None else (scores.gain, scores.bare)
    facts = {"toll": scores.odds_offset, "join_weights": list(scores.join_weights), "corner": scores.corner}
    return _pack(facts, scores.odds, scores.shift, scores.upright, *pixel_costs)


def unpack_scores(data: bytes) -> Scores:
    facts, arrays = _unpack(data)
    if facts.get("links"):
        first, second, values, downs, upright, *more = arrays
        links = Links(first, second, values, 2 * len(upright))
        return Scores(links, links, links.with_values(downs, 0), upright, sketches=Sketches(*more) if more else None)
    odds, shift, upright, *pixel_costs = arrays
    gain, bare = pixel_costs or (odds, None)
    return Scores(gain, odds, shift, upright, facts["toll"], bare, facts["join_weights"], facts["corner"])


def pack_outline_features(features: OutlineFeatures) -> bytes:
    optional = {name: value for name in ("straight_cuts", "inset") if (value := getattr(features, name))}
    return _pack(
        {"fray": features.fray, "toll": features.merge_penalty, **optional},
        *(getattr(features, name) for name in FEATURE_ARRAYS.split()),
        *[features.colours] * bool(len(features.colours)),
    )


def unpack_outline_features(data: bytes) -> OutlineFeatures:
    facts, arrays = _unpack(data)
    names = FEATURE_ARRAYS.split()
    names += ["colours"] * (len(arrays) > len(names))
    return OutlineFeatures(
        fray=float(facts["fray"]),
        merge_penalty=float(facts["toll"]),
        straight_cuts=facts.get("straight_cuts") is True,
        inset=float(facts.get("inset", 0)),
        **dict(zip(names, arrays, strict=True)),
    )


def pack_evidence(by_kind: Sequence[Scores | OutlineFeatures]) -> bytes:
    """That of a pile of one kind as it is, and that of several kinds as one array of bytes each."""
    packed = [pack_scores(each) if isinstance(each, Scores) else pack_outline_features(each) for each in by_kind]
    return packed[0] if len(packed) == 1 else _pack({}, *(np.frombuffer(data, np.uint8) for data in packed))


def unpack_evidence(data: bytes, kinds: int) -> list[Scores | OutlineFeatures]:
    packed = [data] if kinds == 1 else [array.tobytes() for array in _unpack(data)[1]]
    return [
        unpack_outline_features(d) if "fray" in json.loads(io.BytesIO(d).readline()) else unpack_scores(d)
        for d in packed
    ]


def _pack(facts: dict[str, Any], *arrays: np.ndarray) -> bytes:
    """A line of JSON, and then arrays in NumPy's .npy format."""
    stream = io.BytesIO()
    stream.write(json.dumps(facts).encode() + b"\n")
    for array in arrays:
        np.save(stream, array, allow_pickle=False)
    return stream.getvalue()


def _unpack(data: bytes) -> tuple[dict[str, Any], list[np.ndarray]]:
    line = io.BytesIO(data).readline()
    facts, start, arrays = json.loads(line), len(line), []
    while start < len(data):
        array, start = read_array(data, start)
        arrays.append(array)
    return facts, arrays
