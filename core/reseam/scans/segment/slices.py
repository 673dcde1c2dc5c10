"""Knows a picture that a program has cut into equal slices or tiles and shuffled, with no gaps between them."""

from collections.abc import Iterator
from itertools import pairwise

import cv2
import numpy as np
from scipy.special import bdtrc

from reseam.scans.segment.regions import Region

# At a seam two strangers meet, so two columns differ far more than those beside them do.
SAMPLED_PIXELS = 1_000_000
NOISE_LEVELS = 2  # added to all differences, so that blank columns say nothing
LEAST_JUMP_RATIO = 1.15  # how many times as much as the columns beside them most seams differ
LEAST_JUMP_SHARE = 0.5  # of the difference of two distant columns
LEAST_JUMP_LEVELS = 12  # the blocks of a JPEG differ far less
FEWEST_SEAMS = 3  # that jump so
LEAST_JUMPING_SHARE = 0.55  # of all seams
MOST_CHANCE = 1e-4  # the probability that so many would jump, if the jumps lay anywhere
# The share by which one seam would differ more than the same division does at any other offset. A printed rule and a
# gap between two pieces each have a second side.
LEAST_LEAD = 0.8
MOST_COMMON_SHARE = 0.55  # of the seams' differences, that they have in common
NARROWEST_SLICE_PIXELS = 10  # more than a JPEG's block has


def slices_of(pixels: np.ndarray) -> list[Region]:
    """Empty if it is not such a picture."""
    xs, ys = _cuts(pixels), _cuts(pixels.transpose(1, 0, 2))
    if len(xs) == len(ys) == 2:
        return []
    return [
        Region(left, top, np.ones((bottom - top, right - left), np.uint8))
        for left, right in pairwise(xs)
        for top, bottom in pairwise(ys)
    ]


def _cuts(pixels: np.ndarray) -> list[int]:
    """The columns at which slices begin, and the picture's width."""
    width = pixels.shape[1]
    if width < NARROWEST_SLICE_PIXELS * (FEWEST_SEAMS + 1):
        return [0, width]
    rows = np.ascontiguousarray(pixels[:: len(pixels) * width // SAMPLED_PIXELS + 1])
    steps = np.append(0, _differences(rows, 1)) + NOISE_LEVELS  # by column, from the one before
    beside = cv2.dilate(steps[None], np.array([[1, 0, 1]], np.uint8))[0]
    distant = float(np.sqrt(np.square(_differences(rows, width // 3)).mean()))
    strange = max(LEAST_JUMP_SHARE * distant, LEAST_JUMP_LEVELS) + NOISE_LEVELS
    jumps = (steps > LEAST_JUMP_RATIO * beside) & (steps > strange)
    if jumps.sum() < FEWEST_SEAMS:
        return [0, width]
    likely = [seams for seams in _divisions(width) if _is_no_chance(jumps, seams)]
    likely = [seams for seams in likely if _lead(steps, seams) > 1 and not _is_pattern(rows, seams)]
    return [0, *map(int, max(likely, key=lambda seams: _lead(steps, seams), default=())), width]


def _divisions(width: int) -> Iterator[np.ndarray]:
    """The seams of each way to cut. A program cuts at a whole pitch and leaves a rest, or else rounds each place."""
    for pitch in range(NARROWEST_SLICE_PIXELS, width // (FEWEST_SEAMS + 1) + 1):
        yield np.arange(pitch, width - NARROWEST_SLICE_PIXELS + 1, pitch)
    for count in range(FEWEST_SEAMS + 1, width // NARROWEST_SLICE_PIXELS):
        for rounding in (0, count // 2) if width % count else ():
            yield (np.arange(1, count) * width + rounding) // count


def _is_no_chance(jumps: np.ndarray, seams: np.ndarray) -> bool:
    """Whether enough of them jump. Among the many sharp edges of print, some division always meets a few."""
    if (found := int(jumps[seams].sum())) < max(FEWEST_SEAMS, LEAST_JUMPING_SHARE * len(seams)):
        return False
    return bool(bdtrc(found - 1, len(seams), jumps.mean()) < MOST_CHANCE)


def _lead(steps: np.ndarray, seams: np.ndarray) -> float:
    """Above 1 if it is enough. The fewer the seams, the further one offset leads by chance."""
    by_offset = np.median(steps[seams - np.arange(seams[0] - 1)[:, None]], axis=1)
    return float(by_offset[0] / by_offset[1:].max() / (1 + LEAST_LEAD / np.sqrt(len(seams))))


def _is_pattern(rows: np.ndarray, seams: np.ndarray) -> bool:
    """Whether the seams are alike, as the baselines of text are, or every other line of a chequered cloth."""
    changes = rows[:, seams].astype(float) - rows[:, seams - 1]
    one_sided = abs(changes.mean()) > MOST_COMMON_SHARE * np.abs(changes).mean()
    repeating = (changes[:, 2:] * changes[:, :-2]).mean() > MOST_COMMON_SHARE * np.square(changes).mean()
    return bool(one_sided or repeating)


def _differences(rows: np.ndarray, apart: int) -> np.ndarray:
    """Of each two columns that are so far apart, the root of their mean squared difference in levels."""
    squares = np.square(cv2.absdiff(rows[:, apart:], rows[:, :-apart]), dtype=np.float32)
    return np.asarray(np.sqrt(squares.mean(axis=0).mean(axis=1)))
