"""The evidence for a seam between two pieces on the lattice, from the column and the height of each.

A node is a face of a piece, one way up: 2 * face + 1 if it is turned. The same number names the side that is then on
the left, and the end that is then on top; `node ^ 1` names the right side and the bottom end. Lengths are in model
pixels, and a piece's height on its page is that of the middle of its image.
"""

import math
from typing import NamedTuple

import numpy as np

from reseam.evidence.correlate import CODE_ROW
from reseam.evidence.outlines.tracing import MM
from reseam.model.kernels import bare, inner

APART, BARRED = 1e9, -1e9  # what `seam` gives in place of evidence


class SeamParams(NamedTuple):
    """Lengths are in model pixels, and scores are log-odds."""

    slip: int = 3  # code rows by which a seam may lie off its best fit
    slip_sigma: float = 1.4  # in code rows
    fewest_rows: int = 3  # that make a seam between two sides
    least_side: float = -14.0  # a fold or a tear can spoil a true seam, so none counts less than this
    stagger_weight: float = 0.7  # both seams along a side have the same offset, so neither counts all of its odds
    end_reach: float = 2.0 * MM  # by which two ends may overlap or gape
    end_sigma: float = 0.8 * MM
    # Once the sides have placed two pieces in one column, it is a coincidence that they fit the blade's cuts there.
    shared_column: float = 3.0  # for each piece of a group's column but the first, if the shredder keeps a period
    ends_meeting: float = 0.5  # and for two ends that meet
    least_end: float = -6.0  # as `least_side`
    phase_reach: float = 2.5 * MM  # by which two whole pieces of a column may be off a whole number of periods apart,
    phase_periods: int = 12  # up to so many,
    phase_drift: float = 0.25 * MM  # and so much more for each
    border_reach: float = 1.5 * MM  # between two straight ends that are one border of the page
    border_continues: float = 3.0
    border_breaks: float = -7.0
    page_reach: float = 6 * MM  # by which a page's top or bottom may wander, as it went into the shredder askew
    fewest_at_border: int = 3  # straight ends on one line, that make it a group's top or bottom
    off_page: float = -3.0  # for each piece that lies beyond that line, or has its straight end elsewhere
    most_pull: float = 10.0  # when heights are evened out, a seam counts by its evidence up to this,
    end_pull: float = 0.15  # and an end so much less, as its height is less exact


class Lattice(NamedTuple):
    """A pile as the kernels take it. Arrays are by node unless they say otherwise."""

    start: np.ndarray  # where the codes of its left side begin, in rows; and one more
    codes: np.ndarray  # flat; each side's rows run downwards when it is on the right
    facing: np.ndarray  # so that a dot product with `codes` is the evidence; rows run downwards when it is on the left
    channels: int
    first_row: np.ndarray  # the height of its left side's lowest row above the middle, negated
    reach: np.ndarray  # how far its left side lies from the middle
    above: np.ndarray  # how far its top end lies above the middle
    end_codes: np.ndarray  # node, channel
    end_facing: np.ndarray
    border: np.ndarray  # whether its top end is the page's border
    short_by: np.ndarray
    stagger: np.ndarray  # as Shapes has it
    length: float  # of a whole piece
    period: float  # at which a blade cuts; 0 if whole pieces differ in length
    upright: np.ndarray  # the log-likelihood of the node against the piece's likeliest, 0 or less
    ways: int  # nodes to a piece: 2, or 4 with duplex
    params: SeamParams


class Bars(NamedTuple):
    """The analyst's rules against seams."""

    ruled: np.ndarray  # by node: whether any row names it
    sides: np.ndarray  # rows of left node, right node or -1 for any, and the least and most offset or place
    ends: np.ndarray  # rows of upper node and lower node, or -1 for any


class Cache(NamedTuple):
    """The latest scores of two sides at a whole offset, direct-mapped. Each thread has its own."""

    keys: np.ndarray
    values: np.ndarray


def new_cache(pieces: int) -> Cache:
    size = 1 << int(np.clip(np.log2(pieces * 4000), 12, 23))
    return Cache(np.full(size, -1, np.int64), np.zeros(size, np.float32))


@inner
def _dot(first: np.ndarray, second: np.ndarray) -> float:
    total = np.float32(0)
    for k in range(len(first)):
        total += first[k] * second[k]
    return float(total)


@inner
def _overlap_score(lattice: Lattice, cache: Cache, right: int, left: int, total: int) -> float:
    """Row i of the one side meets row `total - i` of the other."""
    pair = min(right, left) * len(lattice.above) + max(right, left)
    key, place = pair * 4096 + total, ((pair * 0x2545F491 >> 7) + total) & (len(cache.keys) - 1)
    if cache.keys[place] != key:
        own, other, size = lattice.start[right], lattice.start[left + 1], lattice.channels
        lag = other - lattice.start[left] - 1 - total
        first, last = max(0, -lag), min(lattice.start[right + 1] - own, total + 1)
        other = lattice.start[left] + lag
        last = max(first, last)
        cache.keys[place] = key
        cache.values[place] = _dot(
            lattice.codes[(own + first) * size : (own + last) * size],
            lattice.facing[(other + first) * size : (other + last) * size],
        )
    return cache.values[place]


@inner
def _stagger(lattice: Lattice, a: int, b: int, down: float) -> float:
    """The log-odds of this offset. The end of a short piece that is not the page's border is the blade's cut."""
    best, table = -99.0, lattice.stagger
    for way in range(4 if lattice.short_by[a] + lattice.short_by[b] else 1):
        own, other = way & 1, way >> 1
        if not (lattice.border[a ^ own] or lattice.border[b ^ other]):
            cut = down + lattice.short_by[b] * (0.5 - other) - lattice.short_by[a] * (0.5 - own)
            best = max(best, table[min(max(round(cut / CODE_ROW) + len(table) // 2, 0), len(table) - 1)])
    return best


@inner
def _borders(lattice: Lattice, a: int, b: int, down: float) -> float:
    """The page's top and bottom must go straight on."""
    total = 0.0
    for end in range(2):
        beyond = lattice.above[b ^ end] - lattice.above[a ^ end] + (down if end else -down)  # of b, past a's end
        if lattice.border[a ^ end] and lattice.border[b ^ end] and abs(beyond) < lattice.params.border_reach:
            total += lattice.params.border_continues
        elif (lattice.border[a ^ end] and beyond > lattice.params.border_reach) or (
            lattice.border[b ^ end] and beyond < -lattice.params.border_reach
        ):
            total += lattice.params.border_breaks
    return total


@inner
def _side_barred(lattice: Lattice, bars: Bars, a: int, b: int, down: float) -> bool:
    for rule in range(len(bars.sides) if bars.ruled[a] else 0):
        own, other, least, most = bars.sides[rule, 0], bars.sides[rule, 1], bars.sides[rule, 2], bars.sides[rule, 3]
        if own == a and other == b and least < down < most:
            return True
        if own == a and other < 0 and down - lattice.above[b] < most and down + lattice.above[b ^ 1] > least:
            return True
    return False


@inner
def _end_barred(bars: Bars, a: int, b: int) -> bool:
    for rule in range(len(bars.ends) if bars.ruled[a] else 0):
        if bars.ends[rule, 0] == a and (bars.ends[rule, 1] < 0 or bars.ends[rule, 1] == b):
            return True
    return False


@inner
def side_seam(lattice: Lattice, bars: Bars, cache: Cache, a: int, b: int, down: float) -> tuple[float, float]:
    """With b right of a and so far down: the evidence, summed over small slips, and the mean slip."""
    at = (down - lattice.first_row[a ^ 1] - lattice.first_row[b]) / CODE_ROW
    rows = lattice.start[(a ^ 1) + 1] - lattice.start[a ^ 1] + lattice.start[b + 1] - lattice.start[b]
    if not lattice.params.fewest_rows - 1 <= at <= rows - 1 - lattice.params.fewest_rows:
        return APART, 0.0
    if _side_barred(lattice, bars, a, b, down) or _side_barred(lattice, bars, b ^ 1, a ^ 1, down):
        return BARRED, 0.0
    mass = moment = 1e-30
    for total in range(round(at) - lattice.params.slip, round(at) + lattice.params.slip + 1):
        score = min(_overlap_score(lattice, cache, a ^ 1, b, total), 600.0)
        weight = math.exp(score - 0.5 * ((total - at) / lattice.params.slip_sigma) ** 2)
        mass, moment = mass + weight, moment + weight * (total - at)
    evidence = max(math.log(mass / (lattice.params.slip_sigma * math.sqrt(2 * math.pi))), lattice.params.least_side)
    evidence += lattice.params.stagger_weight * _stagger(lattice, a, b, down) + _borders(lattice, a, b, down)
    return evidence, CODE_ROW * moment / mass


@inner
def collide(lattice: Lattice, a: int, b: int, down: float) -> bool:
    """Whether b cannot lie so far below a in one column: they overlap, the page ends, or the blade cuts elsewhere."""
    if down < 0:
        a, b, down = b, a, -down
    gap = down - lattice.above[a ^ 1] - lattice.above[b]
    if gap < -lattice.params.end_reach or lattice.border[a ^ 1] or lattice.border[b]:
        return True
    periods = round(gap / lattice.period) if lattice.period else 0
    whole = lattice.period > 0 and lattice.short_by[a] + lattice.short_by[b] == 0
    return (
        whole
        and periods < lattice.params.phase_periods
        and abs(gap - periods * lattice.period) > lattice.params.phase_reach + periods * lattice.params.phase_drift
    )


@inner
def end_seam(lattice: Lattice, bars: Bars, a: int, b: int, down: float) -> tuple[float, float]:
    """With b so far below a in one column: the evidence, and the move that would close the gap."""
    gap = down - lattice.above[a ^ 1] - lattice.above[b]
    if gap > lattice.params.end_reach:
        return APART, 0.0
    if _end_barred(bars, a, b) or _end_barred(bars, b ^ 1, a ^ 1):
        return BARRED, 0.0
    evidence = _dot(lattice.end_codes[a ^ 1], lattice.end_facing[b])
    evidence += lattice.params.ends_meeting - 0.5 * (gap / lattice.params.end_sigma) ** 2
    return max(evidence, lattice.params.least_end), -gap


@inner
def seam(lattice: Lattice, bars: Bars, cache: Cache, a: int, b: int, across: int, down: float) -> tuple[float, float]:
    """With b so many columns right of a and so far down: the evidence, and how far down b would like to move."""
    if across < 0 or (across == 0 and down < 0):
        a, b, down, sign = b, a, -down, -1.0
    else:
        sign = 1.0
    evidence, pull = side_seam(lattice, bars, cache, a, b, down) if across else end_seam(lattice, bars, a, b, down)
    return evidence, sign * pull


@bare
def score_seams(
    lattice: Lattice,
    bars: Bars,
    cache: Cache,
    first: np.ndarray,
    second: np.ndarray,
    across: np.ndarray,
    down: np.ndarray,
    evidence: np.ndarray,
) -> None:
    """Fills `evidence` with what `seam` gives for each row of the four arrays."""
    for row in range(len(evidence)):
        evidence[row] = seam(lattice, bars, cache, first[row], second[row], across[row], down[row])[0]
