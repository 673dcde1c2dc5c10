"""Lists the poses in which two torn or cut outlines may fit, from the stretches that look most alike in the pile.

A stretch is described by a few numbers: its waves, the corners at its ends, its colour, the lines of text that run into
it, and how its piece's print lies to it. One matrix product then compares it with all others, so that only its best
partners have to be fitted. Most seams begin at a corner of both pieces, so such stretches are also compared apart.
"""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from operator import call
from typing import NamedTuple

import numpy as np
from scipy.fft import dct

from reseam.evidence.correlate import CODE_ROW
from reseam.evidence.outlines.shapes import Shapes
from reseam.evidence.tears import lines
from reseam.model.faces import scrap_of
from reseam.model.kernels import bare
from reseam.model.progress import Progress, map_with_progress

# Lengths are in the pieces' size, and scores are log-odds.
STEP = 0.017  # between the points of an outline that are compared; a stretch begins at each of those
FREE_LENGTHS = (16, 32)  # in steps, of the stretches that may lie anywhere,
CORNER_LENGTHS = (8, 20, 44)  # and of those that begin or end at a corner
ASKING_PER_LENGTH = 2  # so many free stretches to a length seek partners
FREE_PARTNERS, CORNER_PARTNERS = 14, 40  # of each stretch

FIRST_WAVE = 2  # the cosine terms before it are a shift and a tilt
WAVE_COUNT = 12  # that describe a stretch
WAVE_NOISE = 0.005  # by which true partners differ in each;
CURL_NOISE = 0.025  # lips and curl add so much for each unit of a wave's length
LINE_WEIGHT = 0.25  # of the product of two steps' lines of text
INKED_WEIGHT = 2.0  # of the difference in the mean amount of print

ENOUGH_PRINT = 3.0  # the length of `up` at which a piece's lines begin to be believed
UPSIDE_DOWN_LOSS = 4.0  # what two pieces lose if their tops point opposite ways,
ASKEW_LINES_LOSS = 12.0  # and if their lines are 45° apart
COLOUR_WEIGHT = 0.4  # of the difference in mean colour, against its usual spread

CORNER_REACH = 6  # steps from a corner, over which its next side is measured
LEAST_CORNER_RADIANS = 0.45
CORNER_GAIN = 3.0  # for two stretches that end at corners whose next sides make one line
CORNER_SIGMA = 1.5  # the steps within which they must end there

BLOCK, OTHERS = 128, 2048  # stretches against stretches in one product, which then stays in the cache


# Takes numbers of steps. Gives for each stretch the steps that lie so many beyond its first.
Onward = Callable[[np.ndarray], np.ndarray]


class Matches(NamedTuple):
    pieces: np.ndarray  # a and b
    poses: np.ndarray  # turn and shift of b on a
    middles: np.ndarray  # of the stretch of b
    scores: np.ndarray


class _Stretches(NamedTuple):
    piece: np.ndarray
    middle: np.ndarray
    along: np.ndarray  # the direction from its first point to its last
    at_corner: np.ndarray  # whether it begins at one, and whether it ends at one
    terms: np.ndarray  # their product with those of a stretch that runs the other way is the pair's score

    def only(self, chosen: np.ndarray | slice) -> "_Stretches":
        return _Stretches(*(column[chosen] for column in self))


def alike_stretches(shapes: Shapes, asking: np.ndarray, progress: Progress) -> Matches:
    """The best partners for the stretches of the `asking` pieces, which are their `a`."""
    work = []

    def compare(own: _Stretches, others: _Stretches, partners: int, adjacent: bool) -> None:
        own = own.only(np.isin(own.piece, asking))
        facing = others.terms.T.copy()
        for first in range(0, len(own.piece), BLOCK):
            block = own.only(slice(first, first + BLOCK))
            work.append(partial(_best_partners, block, others, facing, partners, adjacent, bool(shapes.duplex)))

    # Two outlines run along their seam in opposite directions.
    for length in FREE_LENGTHS:
        own, others = _stretches(shapes, length, 1, False), _stretches(shapes, length, -1, False)
        compare(own.only(slice(None, None, length // ASKING_PER_LENGTH)), others, FREE_PARTNERS, True)
    for length in CORNER_LENGTHS:
        own, others = _stretches(shapes, length, 1, True), _stretches(shapes, length, -1, True)
        for end in range(2):
            compare(own.only(own.at_corner[:, end]), others.only(others.at_corner[:, end]), CORNER_PARTNERS, False)
    found = map_with_progress(call, work, "Comparing edges", progress)
    none = Matches(np.zeros((0, 2), np.int64), np.zeros((0, 2), complex), np.zeros(0, complex), np.zeros(0))
    return Matches(*map(np.concatenate, zip(none, *found, strict=True)))


def _stretches(shapes: Shapes, length: int, way: int, only_at_corners: bool) -> _Stretches:
    """All of so many steps that run clockwise or, if `way` is -1, against that."""
    size = shapes.hand.points_per_size
    rings = [np.arange(first, last, max(STEP * size, 1)).astype(int) for first, last in pairwise(shapes.start)]
    numbers = np.concatenate(rings)  # by step, its number among all points
    piece = np.repeat(np.arange(len(rings)), list(map(len, rings)))
    ring_sizes = np.bincount(piece)[piece, None]
    ring_starts = np.searchsorted(piece, piece)[:, None]

    def onward(steps: np.ndarray, firsts: np.ndarray) -> np.ndarray:
        on_ring = firsts[:, None] - ring_starts[firsts]
        return ring_starts[firsts] + (on_ring + way * steps) % ring_sizes[firsts]

    firsts = np.arange(len(piece))
    corners = _corners(shapes.hand.turning[numbers], partial(onward, firsts=firsts))
    at_corner = corners[onward(np.array([-1, length]), firsts)] == 1
    if only_at_corners:
        firsts = firsts[at_corner.any(axis=1)]
    inside = numbers[onward(np.arange(length), firsts)]
    points = shapes.points[inside]
    middle = points.mean(axis=1)
    from_middle = np.arange(length) - (length - 1) / 2
    along = np.exp(1j * np.angle(points @ from_middle))
    waves = _waves((points - middle[:, None]) / along[:, None] / (size * CODE_ROW))
    colour = COLOUR_WEIGHT * np.nan_to_num(shapes.hand.colours[inside, :3].mean(axis=1))
    inked = INKED_WEIGHT * shapes.hand.cues[inside, lines.INKED].mean(axis=1, keepdims=True)
    terms = [
        *_distance_terms(np.hstack([waves, colour, inked]), way),
        np.sqrt(LINE_WEIGHT) * shapes.hand.cues[inside[:, ::2], lines.FAR],
        *_print_terms(shapes.up[piece[firsts]] / along, way),
        *_corner_terms(shapes.points[numbers], corners, along, partial(onward, firsts=firsts), length),
    ]
    return _Stretches(piece[firsts], middle, along, at_corner[firsts], np.column_stack(terms).astype(np.float32))


def _waves(level: np.ndarray) -> np.ndarray:
    """Of stretches that were laid level, in units of the noise."""
    waves = dct(level.imag, norm="ortho")[:, FIRST_WAVE : FIRST_WAVE + WAVE_COUNT]
    wavelengths = 2 * level.shape[1] * STEP / np.arange(FIRST_WAVE, FIRST_WAVE + waves.shape[1])
    return waves / np.hypot(WAVE_NOISE, CURL_NOISE * wavelengths)


def _distance_terms(measures: np.ndarray, way: int) -> list[np.ndarray]:
    """Their product with those of the other way is minus half the squared distance of two rows of measures."""
    own = -0.5 * (measures**2).sum(axis=1)
    ones = np.ones(len(measures))
    return [measures, own, ones] if way == 1 else [measures, ones, own]


def _print_terms(up: np.ndarray, way: int) -> list[np.ndarray]:
    """Their product is 0 for two pieces whose print lies alike, and less for others."""
    belief = np.tanh(np.abs(up) / ENOUGH_PRINT)
    top = np.exp(1j * np.angle(up))
    way_up = belief * np.sqrt(UPSIDE_DOWN_LOSS / 2) * top
    lines = belief * np.sqrt(ASKEW_LINES_LOSS / 2) * top**4  # the same at each quarter turn
    offset = way * belief * np.sqrt((UPSIDE_DOWN_LOSS + ASKEW_LINES_LOSS) / 2)
    return [way_up.real, lines.real, way_up.imag, lines.imag, offset]


def _corner_terms(
    points: np.ndarray, corners: np.ndarray, along: np.ndarray, onward: Onward, length: int
) -> list[np.ndarray]:
    """For each end of the stretches. Their product is CORNER_GAIN at two corners whose next sides make one line."""
    terms = []
    for end, outward in ((-1, -1), (length, 1)):
        corner, near_side, far_side = onward(end + outward * np.array([0, 1, 1 + CORNER_REACH])).T
        line = np.exp(2j * np.angle((points[far_side] - points[near_side]) / along))
        # Three harmonics of the angle, whose products sum to 3 where two angles agree.
        harmonics = np.column_stack([np.ones(len(line)), line.real, line.imag, (line**2).real, (line**2).imag])
        terms.append(np.sqrt(CORNER_GAIN / 3) * corners[corner, None] * harmonics)
    return terms


def _corners(turning: np.ndarray, onward: Onward) -> np.ndarray:
    """By step: 1 at an outer corner, and less beside one."""
    steps = np.arange(-CORNER_REACH // 2, CORNER_REACH // 2 + 1)
    peaks = (turning > LEAST_CORNER_RADIANS) & (turning == turning[onward(steps)].max(axis=1))
    falloff = np.exp(-0.5 * (steps / CORNER_SIGMA) ** 2)
    return (peaks[onward(steps)] * falloff).max(axis=1)


def _best_partners(
    own: _Stretches, others: _Stretches, facing: np.ndarray, count: int, adjacent: bool, duplex: bool
) -> Matches:
    """If the others are `adjacent`, each a step from the last, only those count that beat their two neighbours."""
    own_scraps, other_scraps = scrap_of(own.piece, duplex), scrap_of(others.piece, duplex)
    size = len(own.piece), count
    scores = np.full(size, -np.inf, np.float32)
    partners = np.full(size, -1)
    for first in range(0, len(others.piece), OTHERS):
        products = own.terms @ facing[:, first : first + OTHERS]
        _keep_best(products, first, adjacent, own_scraps, other_scraps, scores, partners)
    a, places = np.nonzero(partners >= 0)
    b = partners[a, places]
    turn = own.along[a] / others.along[b]
    poses = np.column_stack([turn, own.middle[a] - turn * others.middle[b]])
    return Matches(np.column_stack([own.piece[a], others.piece[b]]), poses, others.middle[b], scores[a, places])


@bare
def _keep_best(
    products: np.ndarray,
    first: int,
    only_peaks: bool,
    own: np.ndarray,
    others: np.ndarray,
    scores: np.ndarray,
    partners: np.ndarray,
) -> None:
    """Keeps each row's best on other pieces, the best first. Its columns are the stretches from `first` on."""
    columns = products.shape[1]
    last = scores.shape[1] - 1
    for row in range(len(products)):
        curve = products[row]
        least = scores[row, last]
        for column in range(columns):
            score = curve[column]
            if score <= least or own[row] == others[first + column]:
                continue
            if only_peaks and score < max(curve[max(column - 1, 0)], curve[min(column + 1, columns - 1)]):
                continue
            place = last
            while place and scores[row, place - 1] < score:
                scores[row, place], partners[row, place] = scores[row, place - 1], partners[row, place - 1]
                place -= 1
            scores[row, place], partners[row, place] = score, first + column
            least = scores[row, last]
