"""Slides every side of a shredder's pieces along every other, over all overlaps and both ways up."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from reseam.evidence.correlate import CODE_ROW
from reseam.evidence.edge_numbers import edges_per_scrap, piece_of, side_overleaf
from reseam.model.faces import first_face
from reseam.model.kernels import bare, inner
from reseam.model.progress import Progress, map_with_progress

SHORTEST_OVERLAP_ROWS = 8  # code rows
PEAKS_PER_HALF = 40  # overlaps that are kept for the upper part of each side, and for the lower
LEAST_AGREEMENT_ODDS = -3.0  # two sides that are so surely both right or both left are not compared
MOST_STAGGER_ODDS = 1.5  # that a usual offset counts for in choosing the overlaps
BLOCK, OTHERS = 32, 128  # sides against sides in one matrix product

# The columns of a peak while the best are sought. The first four are as in `Peaks`; the merit has the stagger's too.
FIRST, SECOND, DOWN, SCORE, MERIT = range(5)
_UNUSED = -1e9  # in all of them
_OFFSETS_PER_PAIR = 2**16  # more than two sides can have, in code rows


@dataclass(frozen=True, eq=False)
class Peaks:
    """The best overlaps. With the first side turned to the right, the second's piece lies so far `down`."""

    first: np.ndarray
    second: np.ndarray
    down: np.ndarray
    score: np.ndarray  # with what the two say of which way is up
    total: np.ndarray  # the sum of the numbers of two points that face each other

    def only(self, chosen: np.ndarray) -> "Peaks":
        return Peaks(self.first[chosen], self.second[chosen], self.down[chosen], self.score[chosen], self.total[chosen])


class Slider:
    """Cross-correlates sides' compact codes by FFT. Sides 2k and 2k + 1 are those of one face."""

    def __init__(self, codes: Sequence[np.ndarray], tops: np.ndarray, rightness: np.ndarray, duplex: bool) -> None:
        """By side, `tops` is the height of its first point, and `rightness` from -1 to 1 whether it is a right one."""
        self._lengths = np.array([len(code) for code in codes])
        self._tops = tops
        self._rightness = rightness
        self._duplex = duplex
        self._size = next_fast_len(2 * int(self._lengths.max()), real=True)
        # From surely left to surely right, so that the sides which one can meet follow each other.
        self._order = np.argsort(rightness, kind="stable")
        spectra = np.stack([rfft(codes[side].astype(np.float32), self._size, axis=0) for side in self._order], axis=1)
        self._spectra = spectra.reshape(len(spectra), len(codes), -1)

    def peaks(self, sides: np.ndarray, stagger: np.ndarray, progress: Progress) -> Peaks:
        """The best overlaps of these sides with all others, chosen with the help of the `stagger`'s log-odds.

        Each side is the first of its own, so an overlap may be there twice.
        """
        if self._duplex:  # the seams of the backs mirror those of the fronts, and need not be computed
            sides = sides[piece_of(sides) == first_face(piece_of(sides))]
        places = np.flatnonzero(np.isin(self._order, sides))
        blocks = np.array_split(places, len(places) // BLOCK + 1)
        found = np.vstack(map_with_progress(partial(self._best, stagger), blocks, "Comparing edges", progress))
        pairs = found[:, FIRST : SECOND + 1].astype(np.int64)
        down, score = found[:, DOWN], found[:, SCORE]
        if self._duplex:
            pairs = np.vstack([pairs, side_overleaf(pairs)])
            down = np.concatenate([down, -down])
            score = np.concatenate([score, score])
        first, second = pairs.T
        totals = np.rint((down - self._tops[first] - self._tops[second]) / CODE_ROW).astype(np.int64)
        return Peaks(first, second, down, score, totals)

    def _best(self, stagger: np.ndarray, places: np.ndarray) -> np.ndarray:
        """A row for each peak that is kept, of the sides at these places in the order."""
        block = self._order[places]
        agreement = np.log1p(-np.outer(self._rightness[block], self._rightness[self._order]))
        possible = np.flatnonzero(agreement.max(axis=0, initial=-np.inf) > LEAST_AGREEMENT_ODDS)
        if not len(possible):
            return np.zeros((0, MERIT + 1))
        frequencies, _, channels = self._spectra.shape
        # Each view meets the other side's opposite one.
        own = self._spectra[:, places].reshape(frequencies, len(places), 2, -1)[:, :, ::-1] / 2
        own = own.reshape(frequencies, len(places), channels)
        per_scrap = edges_per_scrap(self._duplex)
        found = np.full((len(block), 2, PEAKS_PER_HALF, MERIT + 1), _UNUSED)
        stop = possible[-1] + 1
        for start in range(possible[0], stop, OTHERS):
            some = slice(start, min(start + OTHERS, stop))
            products = (own @ self._spectra[:, some].mT).transpose(1, 2, 0)
            curves = irfft(np.ascontiguousarray(products), self._size)
            agreeing = np.ascontiguousarray(agreement[:, some])
            others = self._order[some]
            _keep_peaks(curves, agreeing, stagger, block, others, self._lengths, self._tops, per_scrap, found)
        flat = found.reshape(-1, MERIT + 1)
        return flat[flat[:, FIRST] != _UNUSED]


def each_once(peaks: Peaks) -> Peaks:
    """With the lower of its two sides first."""
    first, second = np.sort([peaks.first, peaks.second], axis=0)
    keys = (first * (second.max(initial=0) + 1) + second) * _OFFSETS_PER_PAIR + peaks.total
    return replace(peaks, first=first, second=second).only(np.unique(keys, return_index=True)[1])


def overlap_scores(
    codes: Sequence[np.ndarray], form: np.ndarray, first: np.ndarray, second: np.ndarray, totals: np.ndarray
) -> np.ndarray:
    """The evidence of pairs of sides, each at a row of `totals`. That of two points is `first @ form @ second`."""
    start = np.cumsum([0, *map(len, codes)])
    points = np.vstack(codes).astype(float)
    scores = np.zeros(totals.shape)
    _add_overlaps(points, points @ form, start, first, second, totals, scores)
    return scores


@bare
def _add_overlaps(
    codes: np.ndarray,
    facing: np.ndarray,
    start: np.ndarray,
    first: np.ndarray,
    second: np.ndarray,
    totals: np.ndarray,
    scores: np.ndarray,
) -> None:
    for pair in range(len(first)):
        own, other = start[first[pair]], start[second[pair]]
        own_rows, other_rows = start[first[pair] + 1] - own, start[second[pair] + 1] - other
        for column in range(totals.shape[1]):
            total = totals[pair, column]
            score = 0.0
            for row in range(max(total - other_rows + 1, 0), min(own_rows, total + 1)):
                for channel in range(codes.shape[1]):
                    score += codes[own + row, channel] * facing[other + total - row, channel]
            scores[pair, column] = score


@bare
def _keep_peaks(
    curves: np.ndarray,
    agreement: np.ndarray,
    stagger: np.ndarray,
    sides: np.ndarray,
    others: np.ndarray,
    lengths: np.ndarray,
    tops: np.ndarray,
    per_scrap: int,
    found: np.ndarray,
) -> None:
    """Keeps in `found` the best peaks of each side's upper and lower part, the worst of them first.

    A curve is indexed by the sum of the numbers of two points that face each other.
    """
    for row in range(len(sides)):
        for column in range(len(others)):
            own, other = sides[row], others[column]
            if own // per_scrap == other // per_scrap:
                continue
            curve = curves[row, column]
            last = lengths[own] + lengths[other] - 2
            least = min(found[row, 0, 0, MERIT], found[row, 1, 0, MERIT]) - agreement[row, column] - MOST_STAGGER_ODDS
            for total in range(SHORTEST_OVERLAP_ROWS - 1, last - SHORTEST_OVERLAP_ROWS + 2):
                top, before, after = curve[total], curve[total - 1], curve[total + 1]
                if top < least or top < before or top <= after:
                    continue
                ends = tops[own] + tops[other]
                refined = total + (after - before) / (2 * (2 * top - before - after))
                down = ends + CODE_ROW * refined
                place = round(down / CODE_ROW) + len(stagger) // 2
                usual = stagger[min(max(place, 0), len(stagger) - 1)]
                half = 1 if 2 * total > last else 0
                kept = found[row, half]
                score = top + agreement[row, column]
                merit = score + min(usual, MOST_STAGGER_ODDS)
                if merit > kept[0, MERIT]:
                    kept[0, FIRST], kept[0, SECOND] = own, other
                    kept[0, DOWN] = down
                    kept[0, SCORE] = score
                    kept[0, MERIT] = merit
                    _put_worst_first(kept)


@inner
def _put_worst_first(kept: np.ndarray) -> None:
    worst = 0
    for place in range(PEAKS_PER_HALF):
        if kept[place, MERIT] < kept[worst, MERIT]:
            worst = place
    for column in range(MERIT + 1):
        kept[0, column], kept[worst, column] = kept[worst, column], kept[0, column]
