"""Lists the poses in which two torn outlines may fit, from the stretches that look most alike in the whole pile.

A stretch is described by a few numbers: its waves, the corners at its ends, its colour, and how its piece's print lies
to it. One matrix product then compares it with all others, so that only its best partners have to be fitted.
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
from reseam.evidence.outlines.tracing import MM
from reseam.model.faces import scrap_of
from reseam.model.kernels import bare
from reseam.model.progress import Progress, map_with_progress

# Lengths are in model pixels, and scores are log-odds.
THINNING = 3  # points of an outline to one that is compared; a stretch begins at each of those
STRETCH_LENGTHS = (16 * MM, 32 * MM)
FEWEST_ROUND_A_PIECE = 5  # stretches are shortened until so many fit round the median piece,
SHORTEST_STRETCH = 3  # but not below so many thinned points
MOST_BORDER_SHARE = 0.5  # of a stretch, that may lie on the page's border
ASKING_PER_LENGTH = 3  # so many stretches to a length seek partners, besides those that end at a corner
PARTNERS_PER_STRETCH = 32

FIRST_WAVE = 2  # the cosine terms before it are a shift and a tilt
WAVE_COUNT = 12  # that describe a stretch
WAVE_NOISE_FRAYS = 1.5  # by which true partners differ in each
LIP_NOISE_FRAYS = 2.0  # lips add more the longer a wave is: so much,
LIP_NOISE_WAVELENGTH = 20 * MM  # at this length

ENOUGH_PRINT = 3.0  # the length of `up` at which a piece's lines begin to be believed
UPSIDE_DOWN_LOSS = 4.0  # what two pieces lose if their tops point opposite ways,
ASKEW_LINES_LOSS = 12.0  # and if their lines are 45° apart
COLOUR_WEIGHT = 0.4  # of the difference in mean colour, against its usual spread

CORNER_REACH = 6  # thinned points over which an outline turns at a corner,
LEAST_CORNER_RADIANS = 0.8  # by so much
CORNER_GAIN = 5.0  # for two stretches that end at corners whose next sides make one line
CORNER_SIGMA = 1.5  # the thinned points within which they must end there

BLOCK, OTHERS = 128, 2048  # stretches against stretches in one product, which then stays in the cache


# Takes steps. Gives by thinned point those that lie so many further on its outline.
Onward = Callable[[np.ndarray], np.ndarray]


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
    usual_outline = int(np.median(np.diff(shapes.start))) // THINNING
    longest = max(usual_outline // FEWEST_ROUND_A_PIECE, SHORTEST_STRETCH)
    lengths = {min(int(length / THINNING / CODE_ROW), longest) for length in STRETCH_LENGTHS}
    work = []
    for length in sorted(lengths):
        # Two outlines run along their seam in opposite directions.
        own = _stretches(shapes, length, 1)
        others = _stretches(shapes, length, -1)
        regular = np.arange(len(own.piece)) % max(length // ASKING_PER_LENGTH, 1) == 0
        own = own.only((regular | own.at_corner) & np.isin(own.piece, asking))
        facing = others.terms.T.copy()
        for first in range(0, len(own.piece), BLOCK):
            block = own.only(slice(first, first + BLOCK))
            work.append(partial(_best_partners, block, others, facing, bool(shapes.duplex)))
    found = map_with_progress(call, work, "Comparing edges", progress)
    none = Matches(np.zeros((0, 2), np.int64), np.zeros((0, 2), complex), np.zeros(0))
    return Matches(*map(np.concatenate, zip(none, *found, strict=True)))


def _stretches(shapes: Shapes, length: int, way: int) -> _Stretches:
    """All of so many thinned points that run clockwise or, if `way` is -1, against that."""
    rings = [np.arange(first, last, THINNING) for first, last in pairwise(shapes.start)]
    numbers = np.concatenate(rings)  # by thinned point, its number among all points
    piece = np.repeat(np.arange(len(rings)), list(map(len, rings)))
    ring_sizes = np.bincount(piece)[piece, None]
    ring_starts = np.searchsorted(piece, piece)[:, None]

    def onward(steps: np.ndarray) -> np.ndarray:
        on_ring = np.arange(len(piece))[:, None] - ring_starts
        return ring_starts + (on_ring + way * steps) % ring_sizes

    inside = numbers[onward(np.arange(length))]
    lines = shapes.points[inside]
    middle = lines.mean(axis=1)
    from_middle = np.arange(length) - (length - 1) / 2
    along = np.exp(1j * np.angle(lines @ from_middle))
    waves = _waves((lines - middle[:, None]) / along[:, None], shapes.fray)
    colour = COLOUR_WEIGHT * np.nan_to_num(shapes.colours[inside, :3].mean(axis=1))
    corner_terms, at_corner = _corner_terms(shapes.points[numbers], along, onward, length, way)
    terms = [
        *_distance_terms(np.hstack([waves, colour]), way),
        *_print_terms(shapes.up[piece] / along, way),
        *corner_terms,
    ]
    found = _Stretches(piece, middle, along, at_corner, np.column_stack(terms).astype(np.float32))
    return found.only(shapes.straight[inside].mean(axis=1) <= MOST_BORDER_SHARE)


def _waves(level: np.ndarray, fray: float) -> np.ndarray:
    """Of stretches that were laid level, in units of the noise."""
    waves = dct(level.imag, norm="ortho")[:, FIRST_WAVE : FIRST_WAVE + WAVE_COUNT]
    wavelengths = 2 * level.shape[1] * THINNING * CODE_ROW / np.arange(FIRST_WAVE, FIRST_WAVE + waves.shape[1])
    noise = np.hypot(WAVE_NOISE_FRAYS, LIP_NOISE_FRAYS * wavelengths / LIP_NOISE_WAVELENGTH)
    return waves / (fray * noise)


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
    points: np.ndarray, along: np.ndarray, onward: Onward, length: int, way: int
) -> tuple[list[np.ndarray], np.ndarray]:
    """Terms for each end of the stretches, and which stretches end at a corner.

    Their product is CORNER_GAIN for two that end at corners, if the sides beyond those make one line.
    """
    corners = _corners(points, onward, way)
    at_corner = np.zeros(len(points), bool)
    terms = []
    for end, outward in ((-1, -1), (length, 1)):
        corner, near_side, far_side = onward(end + outward * np.array([0, 1, 1 + CORNER_REACH])).T
        line = np.exp(2j * np.angle((points[far_side] - points[near_side]) / along))
        # Three harmonics of the angle, whose products sum to 3 where two angles agree.
        harmonics = np.column_stack([np.ones(len(points)), line.real, line.imag, (line**2).real, (line**2).imag])
        terms.append(np.sqrt(CORNER_GAIN / 3) * corners[corner, None] * harmonics)
        at_corner |= corners[corner] == 1
    return terms, at_corner


def _corners(points: np.ndarray, onward: Onward, way: int) -> np.ndarray:
    """By thinned point: 1 at an outer corner, and less beside one."""
    before, after = points[onward(CORNER_REACH * np.array([-1, 1]))].T
    turning = way * np.angle((after - points) * (points - before).conj())
    steps = np.arange(-CORNER_REACH // 2, CORNER_REACH // 2 + 1)
    peaks = (turning > LEAST_CORNER_RADIANS) & (turning == turning[onward(steps)].max(axis=1))
    falloff = np.exp(-0.5 * (steps / CORNER_SIGMA) ** 2)
    return (peaks[onward(steps)] * falloff).max(axis=1)


def _best_partners(own: _Stretches, others: _Stretches, facing: np.ndarray, duplex: bool) -> Matches:
    own_scraps, other_scraps = scrap_of(own.piece, duplex), scrap_of(others.piece, duplex)
    size = len(own.piece), PARTNERS_PER_STRETCH
    scores = np.full(size, -np.inf, np.float32)
    partners = np.full(size, -1)
    for first in range(0, len(others.piece), OTHERS):
        products = own.terms @ facing[:, first : first + OTHERS]
        _keep_peaks(products, first, own_scraps, other_scraps, scores, partners)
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
    columns = products.shape[1]
    last = scores.shape[1] - 1
    for row in range(len(products)):
        curve = products[row]
        least = scores[row, last]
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
