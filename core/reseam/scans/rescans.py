"""Finds the sheets that were scanned twice. Each of their pieces would be a perfect rival of itself."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import cv2
import numpy as np

from reseam.model.cuts import cut_of
from reseam.model.piece import SCANNED_TWICE, Notice, Piece, Pile
from reseam.model.progress import Progress, map_with_progress
from reseam.model.wording import counted
from reseam.scans.faint_marks import is_bare_paper
from reseam.scans.likeness import fingerprint, same_paper

LEAST_LIKENESS = 0.88  # of two fingerprints, for a closer look
PIECES_TRIED_FIRST = 4  # if half of a sheet's likest are not the same paper, the rest are not looked at
FEWEST_SHREDDED_TWINS = 3  # pieces from a shredder that must be on both scans
LEAST_TWIN_SHARE = 0.5  # of the marked pieces on the emptier sheet, that must be on both
MOST_SLIP_SHARE = 0.02  # of a sheet's extent, by which a piece may lie elsewhere on the second scan
SAME_AREA_SHARE = 0.1  # by which the area of a piece may differ


class Rescans(NamedTuple):
    aside: dict[int, str]  # by piece, the reason
    notices: list[Notice]


class _Match(NamedTuple):
    """The earlier piece whose fingerprint is most like a piece's."""

    likeness: float
    piece: int
    earlier: int
    turned: bool


def rescans(pile: Pile, fresh: Sequence[int], progress: Progress) -> Rescans:
    """Those of the `fresh` pieces that an earlier sheet shows already. One that was added for the second scan stays."""
    found, new = Rescans({}, []), set(fresh)
    numbers = [n for n, piece in enumerate(pile.pieces) if piece.scanned and pile.aside.get(n) != SCANNED_TWICE]
    sheets: dict[str, list[int]] = {}
    for number in sorted(numbers, key=new.__contains__):
        sheets.setdefault(pile.pieces[number].scan_name, []).append(number)
    sheets = {name: own for name, own in sheets.items() if len(own) >= _fewest_twins(pile, own[0])}
    if len(sheets) < 2 or not new:
        return found
    order = [number for own in sheets.values() for number in own]
    prints = np.array(map_with_progress(fingerprint, [pile.pieces[n] for n in order], "Comparing sheets", progress))
    end = 0
    for name, own in sheets.items():
        start, end = end, end + len(own)
        if start and own[0] in new:
            progress("Comparing sheets", end, len(order))
            twins, notices = _compared(pile, name, sheets, _matches(prints[:end], order, start))
            found.aside.update(dict.fromkeys(twins, SCANNED_TWICE))
            found.notices.extend(notices)
            prints[start:end][np.isin(own, twins)] = 0  # a third scan is compared with the first
    return found


def _matches(prints: np.ndarray, order: Sequence[int], start: int) -> list[_Match]:
    """For the fingerprints from `start` on, among those before. `order` has their pieces. The likest comes first."""
    own, found = prints[start:], []
    both_ways = np.hstack([own @ prints[:start].T, own[:, ::-1] @ prints[:start].T])
    for place, row in enumerate(both_ways, start):
        turned, earlier = divmod(int(row.argmax()), start)
        if row.max() > LEAST_LIKENESS:
            found.append(_Match(float(row.max()), order[place], order[earlier], bool(turned)))
    return sorted(found, reverse=True)


def _compared(
    pile: Pile, name: str, sheets: Mapping[str, list[int]], matches: list[_Match]
) -> tuple[list[int], list[Notice]]:
    """The pieces of the sheet with this name that are to go aside, and what to say about it."""
    if not matches:
        return [], []
    first = Counter(pile.pieces[match.earlier].scan_name for match in matches).most_common(1)[0][0]
    twins = _twins(pile, [match for match in matches if pile.pieces[match.earlier].scan_name == first])
    if not twins or len(twins) < _fewest_twins(pile, min(twins)):
        return [], []
    blank = {number for number in (*sheets[name], *sheets[first]) if _is_blank(pile, number)}
    move = _move_between(pile.pieces, twins, sheets[first])
    if move is not None:
        rest = [n for n in sheets[name] if n not in twins], [n for n in sheets[first] if n not in twins.values()]
        for piece, other in _in_the_same_place(pile.pieces, *rest, move).items():
            told_by_outline = {piece, other} <= blank or cut_of(pile, piece).by_hand
            if told_by_outline or any(_same_paper(pile, piece, other, turned) for turned in (False, True)):
                twins[piece] = other
    marked = min(len(set(sheets[each]) - blank) for each in (name, first))
    if len(twins.keys() - blank) <= LEAST_TWIN_SHARE * marked:
        return [], []
    # Copies of one page that were torn or shredded together are alike too, but nobody lays them out alike.
    if move is None or len(twins) == 1:
        cause = (
            f"it has {counted(len(twins), 'piece')} just like on {first}. Both are kept, since they may be from two "
            "copies of one page; if it is the same paper, leave one of the two scans out"
        )
        return [], [Notice(name, cause, skipped=False)]
    cause = (
        f"it shows the same sheet as {first}, so {len(twins)} of its {counted(len(sheets[name]), 'piece')} "
        "went aside, where they can be fetched"
    )
    return list(twins), [Notice(name, cause, skipped=False)]


def _fewest_twins(pile: Pile, piece: int) -> int:
    """That tell a sheet with such pieces. A shredder's may be alike by their ruling, but no two tears are."""
    return 1 if cut_of(pile, piece).by_hand else FEWEST_SHREDDED_TWINS


def _is_blank(pile: Pile, piece: int) -> bool:
    return is_bare_paper(pile.pieces[piece], pile.kind_of(piece).dpi)


def _same_paper(pile: Pile, piece: int, other: int, turned: bool) -> bool:
    return same_paper(pile.pieces[piece], pile.pieces[other], pile.kind_of(piece).dpi, pile.kind_of(other).dpi, turned)


def _twins(pile: Pile, matches: list[_Match]) -> dict[int, int]:
    """By marked piece, the earlier one that is the same paper."""
    twins: dict[int, int] = {}
    marked = (m for m in matches if not _is_blank(pile, m.piece))
    for tried, match in enumerate(marked, 1):
        if match.earlier not in twins.values() and _same_paper(pile, match.piece, match.earlier, match.turned):
            twins[match.piece] = match.earlier
        if tried == PIECES_TRIED_FIRST and 2 * len(twins) < tried:
            return {}
    return twins


def _middles(pieces: Sequence[Piece], numbers: Sequence[int]) -> np.ndarray:
    """In the pixels of their scan."""
    moments = (cv2.moments(pieces[number].outline.astype(np.float32)) for number in numbers)
    return np.array([(m["m10"] / max(m["m00"], 1), m["m01"] / max(m["m00"], 1)) for m in moments]).reshape(-1, 2)


def _move_between(pieces: Sequence[Piece], twins: Mapping[int, int], on_first: Sequence[int]) -> np.ndarray | None:
    """The shift, turn and scale from the second scan to the first, if one serves most of the twins."""
    extent = np.ptp(np.vstack([pieces[number].outline for number in on_first]), axis=0).max()
    own, others = _middles(pieces, list(twins)), _middles(pieces, list(twins.values()))
    if len(twins) == 1:  # its furthest corner then tells the turn
        ((piece, other),) = twins.items()
        own = np.array([own[0], _furthest(pieces[piece].outline, own[0])])
        others = np.array([others[0], _furthest(pieces[other].outline, others[0])])
    move, fitting = cv2.estimateAffinePartial2D(own, others, ransacReprojThreshold=MOST_SLIP_SHARE * float(extent))
    return move if move is not None and fitting.mean() > LEAST_TWIN_SHARE else None


def _furthest(outline: np.ndarray, middle: np.ndarray) -> np.ndarray:
    return outline[np.linalg.norm(outline - middle, axis=1).argmax()]


def _in_the_same_place(
    pieces: Sequence[Piece], own: Sequence[int], others: Sequence[int], move: np.ndarray
) -> dict[int, int]:
    """By piece of the second scan, that of the first which lies in its place and is as large."""
    outlines = {number: pieces[number].outline.astype(np.float32) for number in (*own, *others)}
    growth = float(np.linalg.det(move[:, :2]))
    found = {}
    for piece, middle in zip(own, _middles(pieces, own) @ move[:, :2].T + move[:, 2], strict=True):
        area = cv2.contourArea(outlines[piece]) * growth
        for other in others:
            as_large = abs(cv2.contourArea(outlines[other]) - area) <= SAME_AREA_SHARE * area
            if as_large and cv2.pointPolygonTest(outlines[other], middle.tolist(), False) >= 0:
                found[piece] = other
    return found
