"""Candidates for pieces with straight cuts: each side is laid along every other, corner to corner or by its ink."""

from collections.abc import Iterator
from itertools import pairwise, product
from typing import NamedTuple

import cv2
import numpy as np

from reseam.evidence.contact import contact
from reseam.evidence.correlate import CODE_ROW
from reseam.evidence.outlines.candidate_columns import COLUMN_COUNT
from reseam.evidence.outlines.long_axis import long_axis
from reseam.evidence.outlines.shapes import Shapes
from reseam.evidence.outlines.tracing import MM
from reseam.model.faces import face_count
from reseam.model.progress import Progress, map_with_progress

# Lengths are in model pixels.
SIDE_TOLERANCE = 0.8 * MM  # within which an outline keeps to one side
CORNER_TOLERANCE = 3 * SIDE_TOLERANCE  # two sides' lines that cross further from a side's end make no corner there
SHORTEST_SIDE_POINTS = round(8 * MM / CODE_ROW)  # also of an overlap
CORNER_POINTS = 4  # that are rounded off at each end of a side
SURE_UP_LENGTH = 2.0  # two pieces whose `up` is so long are compared only if their lines agree,
MOST_ASKEW_DEGREES = 4.0  # to within this
INK_PEAKS_TRIED = 2  # of the ink's evidence along two sides
LEAST_CANDIDATE_ODDS = 2.0
SAME_SHIFT_WITHIN = 1.5 * MM


class _Side(NamedTuple):
    points: np.ndarray  # their numbers, clockwise
    first: complex  # corner
    last: complex
    along: complex  # of length 1


class _Line(NamedTuple):
    middle: complex
    along: complex  # of length 1


def side_candidates(shapes: Shapes, asking: np.ndarray, progress: Progress) -> np.ndarray:
    """A table with the `candidate_columns`: of each `asking` front with the faces of all later pieces."""
    rows = map_with_progress(_Matcher(shapes).candidates, asking.tolist(), "Comparing edges", progress)
    return np.array([row for some in rows for row in some], complex).reshape(-1, COLUMN_COUNT)


class _Matcher:
    def __init__(self, shapes: Shapes) -> None:
        self._shapes = shapes
        self._sides = [_sides_of(shapes, piece) for piece in range(len(shapes.half))]

    def candidates(self, a: int) -> list[tuple[complex, ...]]:
        rows: list[tuple[complex, ...]] = []
        next_front = a + face_count(bool(self._shapes.duplex))
        for b in range(next_front, len(self._sides)):
            for own, other in product(self._sides[a], self._sides[b]):
                turn = -own.along / other.along
                if self._lines_agree(a, b, turn):
                    rows += self._fitting(a, b, turn, self._shifts(own, other, turn))
        return rows

    def _fitting(self, a: int, b: int, turn: complex, shifts: Iterator[complex]) -> Iterator[tuple[complex, ...]]:
        """A row for each of the shifts that has enough evidence and is not much the same as an earlier one."""
        kept: list[complex] = []
        for shift in shifts:
            if all(abs(shift - earlier) > SAME_SHIFT_WITHIN for earlier in kept):
                met = contact(self._shapes, a, b, turn, shift)
                if met.length and met.evidence > LEAST_CANDIDATE_ODDS:
                    kept.append(shift)
                    yield a, b, turn, shift, met.evidence, met.misfit

    def _lines_agree(self, a: int, b: int, turn: complex) -> bool:
        own, other = self._shapes.up[a], turn * self._shapes.up[b]
        if min(abs(own), abs(other)) < SURE_UP_LENGTH:
            return True
        askew = np.angle((other / own) ** 4, deg=True) / 4  # from the nearest quarter turn
        return bool(abs(askew) < MOST_ASKEW_DEGREES)

    def _shifts(self, own: _Side, other: _Side, turn: complex) -> Iterator[complex]:
        yield own.first - turn * other.last
        yield own.last - turn * other.first
        shapes = self._shapes
        rows, columns = len(own.points), len(other.points)
        # Point i of the one side meets point `total - i` of the other.
        totals = np.add.outer(np.arange(rows), np.arange(columns))
        products = shapes.codes[own.points] @ shapes.facing_codes[other.points].T
        ink = np.bincount(totals.ravel(), products.ravel())
        ink[: SHORTEST_SIDE_POINTS - 1] = ink[len(ink) - SHORTEST_SIDE_POINTS + 1 :] = 0
        is_peak = (ink > np.roll(ink, 1)) & (ink >= np.roll(ink, -1))
        peaks = np.flatnonzero(is_peak & (ink > LEAST_CANDIDATE_ODDS))
        best_first = peaks[np.argsort(-ink[peaks], kind="stable")]
        for total in best_first[:INK_PEAKS_TRIED].tolist():
            middle = (max(total - columns + 1, 0) + min(total, rows - 1)) // 2
            rough = shapes.points[own.points[middle]] - turn * shapes.points[other.points[total - middle]]
            across = ((own.first - turn * other.first) / own.along).imag
            yield complex((rough / own.along).real, across) * own.along


def _sides_of(shapes: Shapes, piece: int) -> list[_Side]:
    """The long ones, each with the corners at which its line meets those of its neighbours."""
    ring = shapes.points[shapes.start[piece] : shapes.start[piece + 1]]
    polygon = cv2.approxPolyDP(np.column_stack([ring.real, ring.imag]).astype(np.float32), SIDE_TOLERANCE, True)
    vertices = polygon[:, 0] @ (1, 1j)
    corners = np.unique(np.abs(ring[:, None] - vertices).argmin(axis=0))
    once_round = [*corners, corners[0] + len(ring)]
    runs = [np.arange(start, stop) % len(ring) for start, stop in pairwise(once_round)]
    runs = [run for run in runs if len(run) >= SHORTEST_SIDE_POINTS]
    lines = [_line(ring[run[CORNER_POINTS:-CORNER_POINTS]]) for run in runs]
    sides = []
    for number, (run, line) in enumerate(zip(runs, lines, strict=True)):
        first = _corner(line, ring[run[0]], lines[number - 1])
        last = _corner(line, ring[run[-1]], lines[(number + 1) % len(lines)])
        sides.append(_Side(shapes.start[piece] + run, first, last, line.along))
    return sides


def _corner(line: _Line, end: complex, neighbour: _Line) -> complex:
    """Where the two lines cross, if that is near the side's `end`. Otherwise the line's point that is nearest to it."""
    rough = ((end - line.middle) / line.along).real
    sine = (line.along / neighbour.along).imag
    exact = ((neighbour.middle - line.middle) / neighbour.along).imag / sine if sine else np.inf
    reach = exact if abs(exact - rough) < CORNER_TOLERANCE else rough
    return line.middle + line.along * reach


def _line(points: np.ndarray) -> _Line:
    """The least-squares line, which runs as the points do."""
    along = long_axis(points - points.mean())
    runs_forwards = ((points[-1] - points[0]) / along).real > 0
    return _Line(complex(points.mean()), complex(along if runs_forwards else -along))
