"""Pairs the points of two outlines along their seam. Paper curls and photos stretch, so the pairs may slip along it.

A *seam* here has a row for each pair: the point of a and that of b, in the order of b's outline.
"""

import math
from typing import NamedTuple

import numpy as np

from reseam.evidence.correlate import CODE_ROW
from reseam.evidence.outlines.shapes import Shapes, dot
from reseam.evidence.outlines.tracing import MM
from reseam.evidence.tears import cues
from reseam.model.kernels import inner

LONGEST_BREAK = 0.15  # of the pieces' size, for which a seam may be interrupted
END_COSINE = 0.8  # between the normals, below which the outlines have parted at a seam's end,
END_MISSES = 2.5  # as they have where their gap is so many times the mean,
END_SLACK = 0.25 * MM  # and this much more

MOST_SLIP = 14  # points, either way
MOST_BLOCKS = 12  # stretches of a seam, each of which has one slip
SHORTEST_BLOCK = 8  # points
MOST_COMPARED = 12  # points of a block
USUAL_STRETCH = 0.05  # by which one side of a seam is longer than the other
SLIP_PRIOR = 1.0  # log-odds against the largest slip
INK_WEIGHT = 0.4  # of the edge codes, which were trained on cleaner edges than most
TABLES = 3, MOST_BLOCKS, 2 * MOST_SLIP + 1  # the size of the room that `aligned` needs


class Alignment(NamedTuple):
    """Slips are in points."""

    move: complex  # that the slips would have b make
    mean_slip: float
    stretch: float  # the range of the slips
    lead: float  # of the best alignment over the mean of the rigid ones
    rigid_ink: float  # the edge codes' evidence at the best slip of the whole seam,
    steady_ink: float  # and their mean at all slips


@inner
def on_ring(shapes: Shapes, piece: int, point: int) -> int:
    """The piece's point of this number, which may have run past either end of its outline."""
    first, beyond = shapes.start[piece], shapes.start[piece + 1]
    return point if first <= point < beyond else first + (point - first) % (beyond - first)


@inner
def gap_at(shapes: Shapes, turn: complex, shift: complex, i: int, j: int) -> float:
    """How far b's point j lies outside a's point i."""
    return dot(turn * shapes.points[j] + shift - shapes.points[i], shapes.normals[i])


@inner
def _step_before(found: np.ndarray, row: int, ring: int) -> int:
    """From the point of b before, round the outline."""
    return found[row, 1] - found[row - 1, 1] + (0 if row else ring)


@inner
def longest_run(shapes: Shapes, b: int, found: np.ndarray, seam: np.ndarray) -> int:
    """Copies the longest unbroken run of the facing points into `seam`, and gives its length."""
    count, ring = len(found), shapes.start[b + 1] - shapes.start[b]
    first = 0
    for row in range(count):
        if _step_before(found, row, ring) > _step_before(found, first, ring):
            first = row
    best_start = best_length = start = 0
    for n in range(count):
        if _step_before(found, (first + n) % count, ring) > LONGEST_BREAK * shapes.hand.points_per_size:
            start = n
        if n + 1 - start > best_length:
            best_start, best_length = start, n + 1 - start
    for n in range(best_length):
        row = (first + best_start + n) % count
        seam[n, 0], seam[n, 1] = found[row, 0], found[row, 1]
    return best_length


@inner
def _has_parted(shapes: Shapes, turn: complex, shift: complex, i: int, j: int, widest: float) -> bool:
    askew = -dot(turn * shapes.normals[j], shapes.normals[i]) < END_COSINE
    return askew or gap_at(shapes, turn, shift, i, j) > widest


@inner
def without_tails(shapes: Shapes, turn: complex, shift: complex, seam: np.ndarray) -> int:
    """Two outlines still face each other for a while after they have parted. Gives how many rows are left."""
    mean = 0.0
    for row in range(len(seam)):
        mean += abs(gap_at(shapes, turn, shift, seam[row, 0], seam[row, 1])) / len(seam)
    widest = END_MISSES * mean + END_SLACK
    first, last = 0, len(seam) - 1
    while first < last and _has_parted(shapes, turn, shift, seam[first, 0], seam[first, 1], widest):
        first += 1
    while first < last and _has_parted(shapes, turn, shift, seam[last, 0], seam[last, 1], widest):
        last -= 1
    for row in range(first, last + 1):
        seam[row - first, 0], seam[row - first, 1] = seam[row, 0], seam[row, 1]
    return last + 1 - first


@inner
def ink_at(shapes: Shapes, i: int, j: int) -> float:
    """The edge codes' evidence for one pair of points."""
    total = np.float32(0)
    for channel in range(shapes.codes.shape[1]):
        total += shapes.codes[i, channel] * shapes.facing_codes[j, channel]
    return float(total)


@inner
def _score_block(shapes: Shapes, a: int, block: np.ndarray, most: int, scores: np.ndarray, inks: np.ndarray) -> None:
    """Fills in, by slip, the block's whole evidence and that of its edge codes."""
    every = (len(block) - 1) // MOST_COMPARED + 1
    for column in range(2 * most + 1):
        ink = other = np.float32(0)
        for row in range(0, len(block), every):
            i, j = on_ring(shapes, a, block[row, 0] + column - most), block[row, 1]
            ink += ink_at(shapes, i, j)
            for channel in range(cues.CHANNELS):
                other += cues.WEIGHTS[channel] * shapes.hand.cues[i, channel] * shapes.hand.cues[j, channel]
        inks[column] = every * ink
        scores[column] = every * (INK_WEIGHT * ink + other)


@inner
def _best_before(totals: np.ndarray, column: int, columns: int, sigma: float) -> tuple[int, float]:
    """The slip of the block before from which this one is best reached, and the total then."""
    reach = int(3 * sigma)
    best, best_total = column, -np.inf
    for earlier in range(max(column - reach, 0), min(column + reach + 1, columns)):
        total = totals[earlier] - 0.5 * ((earlier - column) / sigma) ** 2
        if total > best_total:
            best, best_total = earlier, total
    return best, best_total


@inner
def aligned(shapes: Shapes, a: int, seam: np.ndarray, tables: np.ndarray) -> Alignment:
    """Slips the seam's points of a to where they suit those of b best, by dynamic programming."""
    scores, inks, totals = tables[0], tables[1], tables[2]
    count = len(seam)
    blocks = min(max(count // SHORTEST_BLOCK, 1), MOST_BLOCKS)
    most = min(math.ceil(shapes.hand.gap / CODE_ROW), MOST_SLIP)
    columns = 2 * most + 1
    sigma = USUAL_STRETCH * count / blocks + 0.3
    for block in range(blocks):
        rows = seam[block * count // blocks : (block + 1) * count // blocks]
        _score_block(shapes, a, rows, most, scores[block], inks[block])
        for column in range(columns):
            before = _best_before(totals[block - 1], column, columns, sigma)[1] if block else 0.0
            totals[block, column] = before + scores[block, column] - SLIP_PRIOR / blocks * (column / most - 1) ** 2

    best = most
    rigid_ink, steady_ink, mean_score = -np.inf, 0.0, 0.0
    for column in range(columns):
        if totals[blocks - 1, column] > totals[blocks - 1, best]:
            best = column
        ink = 0.0
        for block in range(blocks):
            ink += inks[block, column]
            mean_score += scores[block, column] / columns
        rigid_ink = max(rigid_ink, ink)
        steady_ink += ink / columns
    lead = totals[blocks - 1, best] - mean_score

    move, mean_slip = 0j, 0.0
    lowest = highest = best
    for block in range(blocks - 1, -1, -1):
        for row in range(block * count // blocks, (block + 1) * count // blocks):
            slipped = on_ring(shapes, a, seam[row, 0] + best - most)
            move += (shapes.points[slipped] - shapes.points[seam[row, 0]]) * (1 / count)
            mean_slip += (best - most) / count
            seam[row, 0] = slipped
        if block:
            best = _best_before(totals[block - 1], best, columns, sigma)[0]
            lowest, highest = min(lowest, best), max(highest, best)
    return Alignment(move, mean_slip, float(highest - lowest), lead, rigid_ink, steady_ink)
