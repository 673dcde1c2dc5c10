"""Lists the poses in which two torn outlines may fit, from the stretches that look most alike in the whole pile.

A stretch is described by a few numbers: its waves, the corners at its ends, its colour, and how its piece's print lies
to it. One matrix product then compares it with all others, so that only its best partners have to be fitted.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.fft import dct

from reseam.evidence.correlate import CODE_ROW
from reseam.evidence.outlines.shapes import Shapes
from reseam.evidence.outlines.tracing import MM
from reseam.model.kernels import bare
from reseam.model.progress import Progress, map_with_progress

BLOCK, OTHERS = 128, 2048  # stretches against stretches in one product, which then stays in the cache


@dataclass(frozen=True)
class StretchParams:
    """Lengths are in model pixels, and scores are log-odds.

    thinning: points of an outline to one that is compared. A stretch begins at each of those.
    lengths: of the stretches, but at least `to_outline` of them fit round the median piece.
    most_border: the share of a stretch that may lie on the page's border.
    asking, kept: so many stretches to a length seek partners, besides those that end at a corner. Each gets so many.
    waves: the cosine terms that describe a stretch.
    noise, lip_noise, lip_length: by which true partners differ in each, in frays. Lips add more the longer a wave
        is, and so much at that length.
    enough_print: the length of `up` at which a piece's lines begin to be believed.
    way_up, lines: what two pieces lose if their tops point opposite ways, and if their lines are 45° apart.
    colour: the weight of the difference in mean colour, against its usual spread.
    corner_reach, least_corner: thinned points over which an outline turns at a corner, and by how many radians.
    corner_gain, corner_sigma: for two stretches that end at corners whose next sides make one line, and the thinned
        points within which they must end there.
    """

    thinning: int = 3
    lengths: tuple[float, ...] = (16 * MM, 32 * MM)
    to_outline: int = 5
    most_border: float = 0.5
    asking: int = 3
    kept: int = 32
    waves: int = 12
    noise: float = 1.5
    lip_noise: float = 2.0
    lip_length: float = 20 * MM
    enough_print: float = 3.0
    way_up: float = 4.0
    lines: float = 12.0
    colour: float = 0.4
    corner_reach: int = 6
    least_corner: float = 0.8
    corner_gain: float = 5.0
    corner_sigma: float = 1.5


PARAMS = StretchParams()


class Matches(NamedTuple):
    pieces: np.ndarray  # a and b
    poses: np.ndarray  # turn and shift of b on a
    scores: np.ndarray


class _Stretches(NamedTuple):
    piece: np.ndarray
    middle: np.ndarray
    along: np.ndarray  # the direction from its first point to its last
    at_corner: np.ndarray
    terms: np.ndarray  # their product with those of a stretch that runs the other way is the pair's score

    def only(self, chosen: np.ndarray | slice) -> "_Stretches":
        return _Stretches(*(column[chosen] for column in self))


def alike_stretches(shapes: Shapes, asking: np.ndarray, progress: Progress) -> Matches:
    """The best partners for the stretches of the `asking` pieces, which are their `a`."""
    usual = max(int(np.median(np.diff(shapes.start))) // PARAMS.thinning // PARAMS.to_outline, 3)
    work = []
    for length in sorted({min(int(size / PARAMS.thinning / CODE_ROW), usual) for size in PARAMS.lengths}):
        # Two outlines run along their seam in opposite directions.
        own, others = (_stretches(shapes, length, way) for way in (1, -1))
        regular = np.arange(len(own.piece)) % max(length // PARAMS.asking, 1) == 0
        own, facing = own.only((regular | own.at_corner) & np.isin(own.piece, asking)), others.terms.T.copy()
        work += [
            partial(_best_partners, own.only(slice(first, first + BLOCK)), others, facing, shapes.duplex)
            for first in range(0, len(own.piece), BLOCK)
        ]
    found = map_with_progress(lambda block: block(), work, "Comparing edges", progress)
    none = Matches(np.zeros((0, 2), np.int64), np.zeros((0, 2), complex), np.zeros(0))
    return Matches(*map(np.concatenate, zip(none, *found, strict=True)))


def _stretches(shapes: Shapes, length: int, way: int) -> _Stretches:
    """All of so many thinned points that run clockwise or, if `way` is -1, against that."""
    rings = [np.arange(first, last, PARAMS.thinning) for first, last in pairwise(shapes.start)]
    piece, numbers = np.repeat(np.arange(len(rings)), list(map(len, rings))), np.concatenate(rings)
    sizes, firsts = np.bincount(piece)[piece, None], np.searchsorted(piece, piece)[:, None]

    def onward(steps: np.ndarray) -> np.ndarray:
        """By thinned point, those that lie so many further on its outline."""
        return firsts + (np.arange(len(piece))[:, None] - firsts + way * steps) % sizes

    inside, points = numbers[onward(np.arange(length))], shapes.points[numbers]
    lines = shapes.points[inside]
    middle, along = lines.mean(axis=1), np.exp(1j * np.angle(lines @ (np.arange(length) - (length - 1) / 2)))
    near = [_waves((lines - middle[:, None]) / along[:, None], shapes.fray)]
    if len(shapes.colours):
        near.append(PARAMS.colour * np.nan_to_num(shapes.colours[inside, :3].mean(axis=1)))
    # The product of the next two pairs of terms is minus half the squared distance of those in `near`.
    sums, ones = -0.5 * (np.hstack(near) ** 2).sum(axis=1), np.ones(len(piece))
    terms = [*near, *(sums, ones)[::way], *_print_terms(shapes.up[piece] / along, way)]
    corners, at_corner = _corners(points, onward, way), np.zeros(len(piece), bool)
    for end, outward in ((-1, -1), (length, 1)):
        corner, near_side, far_side = onward(end + outward * np.array([0, 1, 1 + PARAMS.corner_reach])).T
        line = np.exp(2j * np.angle((points[far_side] - points[near_side]) / along))
        parts = np.column_stack([ones, line.real, line.imag, (line**2).real, (line**2).imag])
        terms.append(np.sqrt(PARAMS.corner_gain / 3) * corners[corner, None] * parts)
        at_corner |= corners[corner] == 1
    found = _Stretches(piece, middle, along, at_corner, np.column_stack(terms).astype(np.float32))
    return found.only(shapes.straight[inside].mean(axis=1) <= PARAMS.most_border)


def _waves(level: np.ndarray, fray: float) -> np.ndarray:
    """Of stretches that were laid level, in units of the noise. A shift and a tilt are left out."""
    waves = dct(level.imag, norm="ortho")[:, 2 : 2 + PARAMS.waves]
    lengths = 2 * level.shape[1] * PARAMS.thinning * CODE_ROW / np.arange(2, 2 + waves.shape[1])
    return waves / (fray * np.hypot(PARAMS.noise, PARAMS.lip_noise * lengths / PARAMS.lip_length))


def _print_terms(up: np.ndarray, way: int) -> list[np.ndarray]:
    """Their product is 0 for two pieces whose print lies alike, and less for others."""
    belief, top = np.tanh(np.abs(up) / PARAMS.enough_print), np.exp(1j * np.angle(up))
    turns = [belief * np.sqrt(loss / 2) * top**power for loss, power in ((PARAMS.way_up, 1), (PARAMS.lines, 4))]
    return [*np.real(turns), *np.imag(turns), way * belief * np.sqrt((PARAMS.way_up + PARAMS.lines) / 2)]


def _corners(points: np.ndarray, onward: Callable[[np.ndarray], np.ndarray], way: int) -> np.ndarray:
    """By thinned point: 1 at an outer corner, and less beside one."""
    before, after = points[onward(PARAMS.corner_reach * np.array([-1, 1]))].T
    turning = way * np.angle((after - points) * (points - before).conj())
    steps = np.arange(-PARAMS.corner_reach // 2, PARAMS.corner_reach // 2 + 1)
    peaks = (turning > PARAMS.least_corner) & (turning == turning[onward(steps)].max(axis=1))
    return (peaks[onward(steps)] * np.exp(-0.5 * (steps / PARAMS.corner_sigma) ** 2)).max(axis=1)


def _best_partners(own: _Stretches, others: _Stretches, facing: np.ndarray, duplex: int) -> Matches:
    size, pieces = (len(own.piece), PARAMS.kept), (own.piece >> duplex, others.piece >> duplex)
    scores, partners = np.full(size, -np.inf, np.float32), np.full(size, -1)
    for first in range(0, len(others.piece), OTHERS):
        _keep_peaks(own.terms @ facing[:, first : first + OTHERS], first, *pieces, scores, partners)
    a, places = np.nonzero(partners >= 0)
    b = partners[a, places]
    turn = own.along[a] / others.along[b]
    poses = np.column_stack([turn, own.middle[a] - turn * others.middle[b]])
    return Matches(np.column_stack([own.piece[a], others.piece[b]]), poses, scores[a, places])


@bare
def _keep_peaks(
    products: np.ndarray, first: int, own: np.ndarray, others: np.ndarray, scores: np.ndarray, partners: np.ndarray
) -> None:
    """Keeps each row's best peaks on other pieces, the best first. Its columns are the stretches from `first` on."""
    columns, last = products.shape[1], scores.shape[1] - 1
    for row in range(len(products)):
        curve, least = products[row], scores[row, last]
        for column in range(columns):
            score = curve[column]
            if score <= least or own[row] == others[first + column]:
                continue
            if score < curve[max(column - 1, 0)] or score < curve[min(column + 1, columns - 1)]:
                continue
            place = last
            while place and scores[row, place - 1] < score:
                scores[row, place], partners[row, place] = scores[row, place - 1], partners[row, place - 1]
                place -= 1
            scores[row, place], partners[row, place] = score, first + column
            least = scores[row, last]
