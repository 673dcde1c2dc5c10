"""The lines along which the joins of freely placed pieces are drawn."""

import numpy as np

from reseam.evidence.outlines.facing import facing
from reseam.evidence.outlines.shapes import Shapes
from reseam.model.kernels import bare
from reseam.search.free.group_poses import GroupPoses

# Each count is odd, so that a trace has a middle point.
POINTS_ALONG_SHREDS = 7
POINTS_BY_HAND = 15  # along a torn or cut seam
POINTS_WITHOUT_SEAM = 3
NO_POINT = -1

Trace = tuple[tuple[float, float], ...]


def traces_of(
    shapes: Shapes, group_poses: GroupPoses, pairs: list[tuple[int, ...]], scale: float, corner: complex
) -> list[Trace]:
    """Points along each seam, on the page. Two pieces that do not touch get a line between them."""
    _, turn, place = group_poses
    ends = np.array(pairs, np.int64).reshape(-1, 2)
    points = POINTS_BY_HAND if shapes.by_hand else POINTS_ALONG_SHREDS
    chosen = np.full((len(ends), points), NO_POINT)
    longest_outline = np.diff(shapes.start).max()
    _choose_points(shapes, group_poses, ends, np.empty((longest_outline, 2), np.int64), chosen)
    a, b = ends.T
    lines = place[a, None] + turn[a, None] * shapes.points[chosen]
    apart = chosen[:, 0] == NO_POINT
    lines[apart, :POINTS_WITHOUT_SEAM] = np.linspace(place[a[apart]], place[b[apart]], POINTS_WITHOUT_SEAM, axis=1)
    lines = (lines * scale - corner).round(1)
    lengths = np.where(apart, POINTS_WITHOUT_SEAM, points)
    rows = zip(lines.real.tolist(), lines.imag.tolist(), lengths.tolist(), strict=True)
    return [tuple(zip(xs, ys, strict=True))[:length] for xs, ys, length in rows]


@bare
def _choose_points(
    shapes: Shapes, group_poses: GroupPoses, pairs: np.ndarray, found: np.ndarray, chosen: np.ndarray
) -> None:
    """For each pair that touches, fills a row of `chosen` with points of the first piece, evenly along the seam."""
    points = chosen.shape[1]
    for row in range(len(pairs)):
        a, b = pairs[row, 0], pairs[row, 1]
        back = group_poses.turn[a].conjugate()
        turn = back * group_poses.turn[b]
        shift = back * (group_poses.place[b] - group_poses.place[a])
        count = facing(shapes, a, b, turn, shift, found)
        if count < 2:
            continue
        # The seam may run through the point at which b's outline begins, so it starts after the widest step.
        outline_length = shapes.start[b + 1] - shapes.start[b]
        first = 0
        widest = found[0, 1] - found[count - 1, 1] + outline_length
        for n in range(1, count):
            step = found[n, 1] - found[n - 1, 1]
            if step > widest:
                first = n
                widest = step
        for n in range(points):
            along = n * (count - 1) // (points - 1)
            chosen[row, n] = found[(first + along) % count, 0]
