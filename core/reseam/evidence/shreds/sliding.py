"""Slides every side of a shredder's pieces along every other, over all overlaps and both ways up."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from reseam.evidence.correlate import CODE_ROW
from reseam.model.kernels import bare
from reseam.model.progress import Progress, map_with_progress

BLOCK, OTHERS = 32, 128  # sides against sides in one matrix product


class SlidingParams(NamedTuple):
    """Which overlaps become candidates."""

    shortest: int = 8  # code rows of overlap
    kept: int = 40  # overlaps for the upper part of each side, and as many for the lower
    least_agreement: float = -3.0  # log-odds; two sides that are so surely both right or both left are not compared
    most_stagger: float = 1.5  # log-odds that a usual offset counts for in choosing them


PARAMS = SlidingParams()


@dataclass(frozen=True, eq=False)
class Peaks:
    """The best overlaps. With the first side turned to the right, the second's piece lies so far `down`."""

    first: np.ndarray
    second: np.ndarray
    down: np.ndarray
    score: np.ndarray  # with what the two say of which way is up


class Slider:
    """Cross-correlates sides' compact codes by FFT. Sides 2k and 2k + 1 are those of one face."""

    def __init__(self, codes: Sequence[np.ndarray], tops: np.ndarray, rightness: np.ndarray, duplex: bool) -> None:
        """By side, `tops` is the height of its first point, and `rightness` from -1 to 1 whether it is a right one."""
        self._lengths, self._tops, self._rightness = np.array([len(code) for code in codes]), tops, rightness
        self._size, self._duplex = next_fast_len(2 * int(self._lengths.max()), real=True), duplex
        # From surely left to surely right, so that the sides which one can meet follow each other.
        self._order = np.argsort(rightness, kind="stable")
        spectra = np.stack([rfft(codes[side].astype(np.float32), self._size, axis=0) for side in self._order], axis=1)
        self._spectra = spectra.reshape(len(spectra), len(codes), -1)

    def peaks(self, sides: np.ndarray, stagger: np.ndarray, progress: Progress) -> Peaks:
        """The best overlaps of these sides with all others, chosen with the help of the `stagger`'s log-odds."""
        # The seams of the backs mirror those of the fronts, and need not be computed.
        places = np.flatnonzero(np.isin(self._order, sides[sides % 4 < 2] if self._duplex else sides))
        blocks = np.array_split(places, len(places) // BLOCK + 1)
        found = np.vstack(map_with_progress(partial(self._best, stagger), blocks, "Comparing edges", progress))
        if self._duplex:
            found = np.vstack([found, np.column_stack([found[:, :2].astype(int) ^ 3, -found[:, 2], found[:, 3]])])
        found[:, :2].sort(axis=1)
        first, second, rows = *found[:, :2].T.astype(np.int64), np.rint(found[:, 2] / CODE_ROW).astype(np.int64)
        kept = np.unique(((first * len(self._order) + second) << 16) + rows, return_index=True)[1]
        return Peaks(first[kept], second[kept], *found[kept, 2:].T)

    def _best(self, stagger: np.ndarray, places: np.ndarray) -> np.ndarray:
        block, frequencies = self._order[places], len(self._spectra)
        agreement = np.log1p(-np.outer(self._rightness[block], self._rightness[self._order]))
        possible = np.flatnonzero(agreement.max(axis=0, initial=-np.inf) > PARAMS.least_agreement)
        # Each view meets the other side's opposite one.
        own = self._spectra[:, places].reshape(frequencies, len(places), 2, -1)[:, :, ::-1] / 2
        own = own.reshape(frequencies, len(places), self._spectra.shape[2])
        found = np.full((len(block), 2, PARAMS.kept, 5), -1e9)
        for start in range(possible[0], possible[-1] + 1, OTHERS) if len(possible) else ():
            some = slice(start, min(start + OTHERS, possible[-1] + 1))
            curves = irfft(np.ascontiguousarray((own @ self._spectra[:, some].mT).transpose(1, 2, 0)), self._size)
            sides = block, self._order[some], self._lengths, self._tops, 4 if self._duplex else 2
            _keep_peaks(curves, np.ascontiguousarray(agreement[:, some]), stagger, *sides, found)
        flat = found.reshape(-1, 5)
        return flat[flat[:, 0] >= 0][:, :4]


@bare
def _keep_peaks(
    curves: np.ndarray,
    agreement: np.ndarray,
    stagger: np.ndarray,
    sides: np.ndarray,
    others: np.ndarray,
    lengths: np.ndarray,
    tops: np.ndarray,
    per_piece: int,
    found: np.ndarray,
) -> None:
    """Keeps in `found` the best peaks of each side's upper and lower part, the worst of them first.

    A peak is the two sides, the offset, the score, and the score with the stagger's.
    """
    for row in range(len(sides)):
        for column in range(len(others)):
            own, other, curve = sides[row], others[column], curves[row, column]
            last = (lengths[own] + lengths[other] - 2) * (own // per_piece != other // per_piece)
            least = min(found[row, 0, 0, 4], found[row, 1, 0, 4]) - agreement[row, column] - PARAMS.most_stagger
            for total in range(PARAMS.shortest - 1, last - PARAMS.shortest + 2):
                top, before, after = curve[total], curve[total - 1], curve[total + 1]
                if top < least or top < before or top <= after:
                    continue
                down = (
                    tops[own] + tops[other] + CODE_ROW * (total + (after - before) / (2 * (2 * top - before - after)))
                )
                usual = stagger[min(max(round(down / CODE_ROW) + len(stagger) // 2, 0), len(stagger) - 1)]
                kept, score = found[row, int(2 * total > last)], top + agreement[row, column]
                if score + min(usual, PARAMS.most_stagger) > kept[0, 4]:
                    kept[0, 0], kept[0, 1], kept[0, 2], kept[0, 3] = own, other, down, score
                    kept[0, 4], worst = score + min(usual, PARAMS.most_stagger), 0
                    for place in range(PARAMS.kept):
                        worst = place if kept[place, 4] < kept[worst, 4] else worst
                    for field in range(5):
                        kept[0, field], kept[worst, field] = kept[worst, field], kept[0, field]
