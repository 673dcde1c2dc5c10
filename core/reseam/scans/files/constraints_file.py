"""Reads a constraints file, which names pieces by where they lie on the scans."""

import json
import math
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import Any
from unicodedata import normalize

import cv2
import numpy as np

from reseam.model.constraints import Constraints
from reseam.model.cuts import cut_of
from reseam.model.edges import Edge, Side
from reseam.model.errors import Contradiction, InputError
from reseam.model.piece import Pile
from reseam.model.rules import Forbid, Lock, Orient, Rule

KINDS = ("orient", "lock", "forbid")  # a side is meant after the turn, so orient comes first
SIDE_DEGREES = {"right": 0, "below": 90}
CLOCKWISE = (Side.RIGHT, Side.BOTTOM, Side.LEFT, Side.TOP)
RIM_PIXELS = 3  # by which a point may miss its piece
MOST_STRAIGHTENED = 12  # degrees


def load_entries(file: Path) -> dict[str, list[Any]]:
    """The file's lists by kind. This needs no scans, so a mistake shows before the long import."""
    try:
        # Given bytes, json detects UTF-8, -16 and -32 and their byte-order marks.
        entries = json.loads(file.read_bytes(), object_pairs_hook=_no_repeats)
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}") from None
    except UnicodeDecodeError:
        raise InputError(f"{file}: not UTF-8 or UTF-16 text; save it as UTF-8") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file}: not valid JSON ({error})") from None
    if not isinstance(entries, dict):
        raise InputError(f"{file}: expected an object with the lists lock, forbid and orient")
    for kind, listed in entries.items():
        if kind not in KINDS:
            raise InputError(f"{file}: unknown key “{kind}”; expected lock, forbid or orient")
        if not isinstance(listed, list):
            raise InputError(f"{file}: “{kind}” must be a list")
    return entries


def read_constraints(
    file: Path, pile: Pile, before: Constraints | None = None, posed: Callable[[Lock, Constraints], Rule] | None = None
) -> Constraints:
    """The file's rules, after those that a case had before.

    The file gives no offsets. For pieces that lie freely, `posed` finds them, given the rules so far.
    """
    entries = load_entries(file)
    rules: dict[Any, str] = {}
    turns: dict[int, float] = {}
    for kind in KINDS:
        for number, entry in enumerate(entries.get(kind, []), 1):
            name = f"{kind} entry {number}"
            try:
                rules.setdefault(_rule(kind, entry, pile, turns), name)
            except InputError as error:
                raise InputError(f"{file}: {name}: {error}") from None
    constraints = before or Constraints(duplex=pile.duplex)
    try:
        ready: list[Rule] = []  # adding many rules at once is far quicker than one by one
        for rule, name in list(rules.items()):
            if posed and isinstance(rule, Lock) and not cut_of(pile, rule.pieces[0]).in_cells:
                constraints = constraints.adding(ready)
                ready = []
                try:
                    rule = posed(rule, constraints)
                except InputError as error:
                    raise InputError(f"{file}: {name}: {error}") from None
                rules[rule] = name
            ready.append(rule)
        return constraints.adding(ready)
    except Contradiction as error:
        new = next(name for rule, name in rules.items() if rule == error.rule)
        earlier = ", ".join(rules.get(rule, f"the case's “{rule}”") for rule in error.earlier)
        raise InputError(f"{file}: {new} {f'contradicts {earlier}' if earlier else 'cannot hold'}") from None


def _no_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    keys = [key for key, _ in pairs]
    if len(set(keys)) < len(keys):
        raise ValueError(f"the key “{max(keys, key=keys.count)}” appears twice")
    return dict(pairs)


def _rule(kind: str, entry: Any, pile: Pile, turns: dict[int, float]) -> Rule:
    if kind == "orient":
        piece = _piece(_field(entry, "piece"), pile)
        angle = _field(entry, "angle")
        if not _is_number(angle):
            raise InputError("“angle” must be a number of degrees")
        if not (cut := cut_of(pile, piece)).in_cells:
            turns[piece] = angle
            own = (angle - pile.pieces[piece].angle) % 360
            # A shredder's piece was straightened, and the file cannot know by how much.
            square = not cut.by_hand and abs((own + 45) % 90 - 45) < MOST_STRAIGHTENED
            return Orient(piece, round(own / 90) * 90 % 360 if square else round(own, 3))
        quarters = round((angle - pile.pieces[piece].angle) / 90)
        if quarters % 2:
            raise InputError(f"an angle of {angle} would lay the piece across the page")
        turns[piece] = angle
        return Orient(piece, 90.0 * (quarters % 4))
    a = _piece(_field(entry, "a"), pile)
    b = _piece(_field(entry, "b"), pile)
    side = _field(entry, "side")
    if not isinstance(side, str) or side not in SIDE_DEGREES:
        raise InputError("“side” must be “right” or “below”")
    if a == b:
        raise InputError("a and b are the same piece")
    if kind == "lock" and pile.kind_of(a) != pile.kind_of(b):
        raise InputError("a and b were taken for pieces of different kinds, which cannot be neighbours; name the cut")
    edges = []
    for piece, direction in ((a, SIDE_DEGREES[side]), (b, SIDE_DEGREES[side] + 180)):
        facing = CLOCKWISE[round((direction - turns.get(piece, 0) + pile.pieces[piece].angle) / 90) % 4]
        if facing not in cut_of(pile, piece).sides:
            raise InputError(f"“{side}” would join strips end to end; they meet at their long sides only")
        edges.append(Edge(piece, facing))
    if kind != "lock":
        return Forbid(frozenset(edges))
    if cut_of(pile, a).in_cells and edges[0].side // 2 != edges[1].side // 2:
        raise InputError("that would join a piece's side to another's end")
    return Lock.in_cells(frozenset(edges))  # pieces that lie freely get their true pose later


def _field(entry: Any, key: str) -> Any:
    if not isinstance(entry, dict) or key not in entry:
        raise InputError(f"“{key}” is missing")
    return entry[key]


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e9 and math.isfinite(value)


def _piece(name: Any, pile: Pile) -> int:
    source = _field(name, "source")
    if not isinstance(source, str):
        raise InputError("“source” must be a file name")
    on_scan = _pieces_on(source, pile)
    if sheets := {pile.pieces[i].sheet for i in on_scan} - {0}:
        if type(name.get("sheet")) is not int or name["sheet"] not in sheets:
            raise InputError(f"{source} has several pages; “sheet” must be the number of one with pieces, from 1")
        on_scan = [i for i in on_scan if pile.pieces[i].sheet == name["sheet"]]
    if len(on_scan) == 1 and "at" not in name:
        return on_scan[0]
    at = _field(name, "at")
    if not (isinstance(at, list) and len(at) == 2 and all(map(_is_number, at))):
        raise InputError("“at” must be [x, y]")
    point = pile.pieces[on_scan[0]].on_source(at)
    depths = [cv2.pointPolygonTest(pile.pieces[i].outline.astype(np.float32), point, True) for i in on_scan]
    if max(depths) < -RIM_PIXELS:
        raise InputError(f"no piece lies at {at} on {source}")
    return on_scan[int(np.argmax(depths))]


def _pieces_on(source: str, pile: Pile) -> list[int]:
    """A name may have more or fewer folders before it than ours, as long as it means one scan."""
    ours = {piece.source for piece in pile.pieces}
    given = _parts_from_end(source.replace("\\", "/"))
    alike = {name for name in ours if given and all(map(str.__eq__, given, _parts_from_end(name)))}
    matches = ours & {source} or {name for name in alike if normalize("NFC", name) == normalize("NFC", source)} or alike
    if not matches:
        raise InputError(f"“{source}” is not among the scans that were read")
    if len(matches) > 1:
        raise InputError(f"“{source}” could be {' or '.join(sorted(matches))}")
    return [index for index, piece in enumerate(pile.pieces) if piece.source in matches]


def _parts_from_end(name: str) -> tuple[str, ...]:
    """In composed Unicode: macOS writes “é” as a letter and an accent, and a keyboard as one character."""
    return PurePosixPath(normalize("NFC", name)).parts[::-1]
