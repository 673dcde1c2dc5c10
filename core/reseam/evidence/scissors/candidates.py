"""Candidates for pieces with straight cuts: each side is laid along every other, corner to corner or by its ink."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from reseam.evidence.contact import contact
from reseam.evidence.correlate import CODE_ROW
from reseam.evidence.outlines.shapes import Shapes
from reseam.evidence.outlines.tracing import MM
from reseam.model.progress import Progress, map_with_progress


@dataclass(frozen=True)
class SideMatchParams:
    """Lengths are in model pixels, and evidence is in log-odds."""

    straightness: float = 0.8 * MM  # within which an outline keeps to one side
    shortest: int = round(8 * MM / CODE_ROW)  # points of a side, and of an overlap
    corner_points: int = 4  # that are rounded off at each of its ends
    sure_up: float = 2.0  # two pieces whose `up` is so long are compared only if their lines agree,
    most_askew: float = 4.0  # to so many degrees
    peaks: int = 2  # of the ink's evidence along two sides, that are tried
    least_evidence: float = 2.0
    same_shift: float = 1.5 * MM


PARAMS = SideMatchParams()


class _Side(NamedTuple):
    points: np.ndarray  # their numbers, clockwise
    first: complex  # corner
    last: complex
    along: complex  # of length 1


def side_candidates(shapes: Shapes, asking: np.ndarray, progress: Progress) -> np.ndarray:
    """Rows of a, b, turn, shift, evidence and misfit: of each `asking` face with the faces of all later pieces."""
    matcher, faces = _Matcher(shapes), 1 + shapes.duplex
    rows = map_with_progress(lambda a: matcher.candidates(a, a + faces), asking.tolist(), "Comparing edges", progress)
    return np.array([row for some in rows for row in some], complex).reshape(-1, 6)


class _Matcher:
    def __init__(self, shapes: Shapes) -> None:
        self._shapes, self._sides = shapes, [_sides_of(shapes, piece) for piece in range(len(shapes.half))]

    def candidates(self, a: int, first: int) -> list[tuple[complex, ...]]:
        rows: list[tuple[complex, ...]] = []
        for b in range(first, len(self._sides)):
            for own, other in ((own, other) for own in self._sides[a] for other in self._sides[b]):
                turn, kept = -own.along / other.along, list[complex]()
                for shift in self._shifts(own, other, turn) if self._lines_agree(a, b, turn) else ():
                    if all(abs(shift - earlier) > PARAMS.same_shift for earlier in kept):
                        met = contact(self._shapes, a, b, turn, shift)
                        if met.length and met.evidence > PARAMS.least_evidence:
                            kept.append(shift)
                            rows.append((a, b, turn, shift, met.evidence, met.misfit))
        return rows

    def _lines_agree(self, a: int, b: int, turn: complex) -> bool:
        own, other = self._shapes.up[a], turn * self._shapes.up[b]
        unsure = min(abs(own), abs(other)) < PARAMS.sure_up
        return bool(unsure or abs(np.angle((other / own) ** 4, deg=True)) < 4 * PARAMS.most_askew)

    def _shifts(self, own: _Side, other: _Side, turn: complex) -> Iterator[complex]:
        yield own.first - turn * other.last
        yield own.last - turn * other.first
        shapes, rows, columns = self._shapes, len(own.points), len(other.points)
        # Point i of the one side meets point `total - i` of the other.
        products = shapes.codes[own.points] @ shapes.facing_codes[other.points].T
        ink = np.bincount(np.add.outer(np.arange(rows), np.arange(columns)).ravel(), products.ravel())
        ink[: PARAMS.shortest - 1] = ink[len(ink) - PARAMS.shortest + 1 :] = 0
        tops = np.flatnonzero((ink > np.roll(ink, 1)) & (ink >= np.roll(ink, -1)) & (ink > PARAMS.least_evidence))
        for total in tops[np.argsort(-ink[tops], kind="stable")[: PARAMS.peaks]].tolist():
            i = (max(total - columns + 1, 0) + min(total, rows - 1)) // 2
            rough = shapes.points[own.points[i]] - turn * shapes.points[other.points[total - i]]
            across = ((own.first - turn * other.first) / own.along).imag
            yield complex((rough / own.along).real, across) * own.along


def _sides_of(shapes: Shapes, piece: int) -> list[_Side]:
    """The long ones, each with the corners at which its line meets those of its neighbours."""
    ring = shapes.points[shapes.start[piece] : shapes.start[piece + 1]]
    polygon = cv2.approxPolyDP(np.column_stack([ring.real, ring.imag]).astype(np.float32), PARAMS.straightness, True)
    corners = np.unique(np.abs(ring[:, None] - polygon[:, 0] @ (1, 1j)).argmin(axis=0))
    runs = [
        np.arange(start, stop) % len(ring)
        for start, stop in zip(corners, [*corners[1:], corners[0] + len(ring)], strict=True)
    ]
    runs = [run for run in runs if len(run) >= PARAMS.shortest]
    lines = [_line(ring[run[PARAMS.corner_points : -PARAMS.corner_points]]) for run in runs]
    sides = []
    for number, (run, (middle, along)) in enumerate(zip(runs, lines, strict=True)):
        ends = []
        for end, (other, way) in ((run[0], lines[number - 1]), (run[-1], lines[(number + 1) % len(lines)])):
            rough, crossing = ((ring[end] - middle) / along).real, (along / way).imag
            exact = ((other - middle) / way).imag / crossing if crossing else np.inf
            ends.append(middle + along * (exact if abs(exact - rough) < 3 * PARAMS.straightness else rough))
        sides.append(_Side(shapes.start[piece] + run, ends[0], ends[1], along))
    return sides


def _line(points: np.ndarray) -> tuple[complex, complex]:
    """The middle and the direction of the least-squares line."""
    along = np.exp(0.5j * np.angle(((points - points.mean()) ** 2).sum()))
    return complex(points.mean()), complex(along if ((points[-1] - points[0]) / along).real > 0 else -along)
