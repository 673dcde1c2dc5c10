"""From format 3 to 4, in which every piece has a pose, arrays have names, and evidence has a type and a version."""

import zlib
from collections.abc import Iterable
from typing import Any

import numpy as np

from reseam.case.migrations.npy import read_arrays
from reseam.case.records import Record, as_array
from reseam.model.cells import Block, Cell, neighbours, outer_edges, pose_in_cells, seam
from reseam.model.edges import Edge, Side

Fields = dict[str, Any]
OUTLINE_ARRAYS = "start points normals sides straight codes borders stagger short_by pairs upright_log_odds up square"
TORN_GAP = 3 / 25.4 * 300  # in model pixels, across which torn and cut pieces made a join


def state(fields: Fields) -> Record:
    """A page was a list of cells. Only pieces that lie freely had poses, which were listed apart."""
    poses = dict(enumerate(fields["poses"]))
    pages = []
    for page in fields["pages"]:
        pages.append([(cell.piece, poses.get(cell.piece) or cell.pose) for cell in _block(page)])
    return Record({"pages": pages, "rules": [_rule(rule) for rule in fields["rules"]]}, {})


def _block(cells: list[list[Any]]) -> Block:
    return tuple(Cell(int(piece), bool(turned), int(row), int(col)) for piece, turned, row, col in cells)


def _rule(rule: Fields) -> Fields:
    """In rows and columns, a lock had no pose, and a finished page had only its cells."""
    if rule["rule"] == "lock" and rule["pose"] is None:
        return rule | _lock_in_cells(Edge(piece, Side(side)) for piece, side in rule["seam"])
    if rule["rule"] != "finished":
        return rule
    page = _block(rule["page"])
    finished = {"rule": "finished", "pieces": [cell.piece for cell in page], "locks": rule["locks"], "borders": []}
    if rule["locks"] is None:
        unseen = {"rule": "lock", "on_trust": None, "placed": False}
        finished["locks"] = [unseen | _lock_in_cells(seam(*pair)) for pair in neighbours(page)]
        finished["borders"] = [{"rule": "page edge", "at": None} | edge._asdict() for edge in outer_edges(page)]
    return finished


def _lock_in_cells(edges: Iterable[Edge]) -> Fields:
    first, second = sorted(edges)
    return {"seam": [first, second], "pose": pose_in_cells(first, second)}


def arrangement(fields: Fields) -> Record:
    no_marks: Fields = {"placed": [], "accepted": [], "unlocked": [], "disputed": []}
    return Record({"proof": None} | fields | {"pages": [no_marks | page for page in fields["pages"]]}, {})


def desk_plan(fields: Fields, arrays: list[np.ndarray]) -> Record:
    (places,) = arrays
    return Record(fields, {"places": as_array(zlib.compress(places.astype("<c8").tobytes(), 1))})


def piece(fields: Fields, arrays: list[np.ndarray]) -> Record:
    named = dict(zip(("outline", "left", "right", "png"), arrays, strict=True))
    if "sampling" in fields:
        rows = np.array(fields.pop("sampling"), float).reshape(-1, 2, 2)
        xs, ys = rows[:, 0], rows[:, 1]
        named["sampling"] = xs + 1j * ys
    return Record(fields, named)


def evidence(fields: Fields, arrays: list[np.ndarray]) -> Record:
    """Nothing says which version made it, so it is outdated. Just what lays pages out is named."""
    # A mixed pile has no fields, and an array of bytes for each kind.
    by_kind = [(fields, arrays)] if fields else [read_arrays(array.tobytes()) for array in arrays]
    kinds = []
    named: dict[str, np.ndarray] = {}
    for number, (own_fields, own_arrays) in enumerate(by_kind):
        type_name, own = _outlines(own_fields, own_arrays) if "fray" in own_fields else _scores(own_fields, own_arrays)
        kinds.append({"type": type_name, "version": ""})
        named |= {f"{number}/{name}": np.asarray(array) for name, array in own.items()}
    return Record({"kinds": kinds}, named)


def _scores(fields: Fields, arrays: list[np.ndarray]) -> tuple[str, dict[str, Any]]:
    if fields.get("links"):
        named = dict(zip(("first", "second", "odds", "shift", "upright"), arrays, strict=False))
        return "sparse strips", named | {"kept_shifts": np.zeros((0, 3))}
    odds, shift, upright = arrays[:3]
    type_name = "strips" if len(odds) == 1 else "grid"
    return type_name, {"odds": odds, "shift": shift, "upright": upright, "odds_offset": fields["toll"]}


def _outlines(fields: Fields, arrays: list[np.ndarray]) -> tuple[str, dict[str, Any]]:
    named: dict[str, Any] = dict(zip(OUTLINE_ARRAYS.split(), arrays, strict=False))
    named["duplex"] = named["upright_log_odds"].shape[1] > 2  # the third column is for the other face
    if not fields["fray"]:
        return "shreds", named
    return "tears", named | {"page_squareness": 0.0, "gap": TORN_GAP, "inset": fields.get("inset", 0.0)}
