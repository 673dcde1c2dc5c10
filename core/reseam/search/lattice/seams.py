"""The evidence for a seam between two nodes on the lattice, from the column and the height of each."""

import math
from typing import NamedTuple

import numpy as np

from reseam.evidence.correlate import CODE_ROW
from reseam.evidence.outlines.tracing import MM
from reseam.model.kernels import bare, inner
from reseam.search.lattice.arrays import ANY_NODE, BOTTOM, Bars, Lattice
from reseam.search.nodes import also_in_kernels, flipped, turned

APART, BARRED = 1e9, -1e9  # what `seam` gives in place of evidence

FEWEST_SEAM_ROWS = 3  # of codes, that make a seam between two sides
STAGGER_WEIGHT = 0.7  # both seams along a side have the same offset, so neither counts all of its odds
UNKNOWN_STAGGER_EVIDENCE = -99.0  # if no two ends that the blade cut can be compared
BLADE_STEP_SIGMAS = 2.0  # the spread of an offset about its blade's step, against that of the gap between two ends
WRONG_BLADE_SHARE = 0.25  # of the pieces whose blade is taken to be known
MOST_SIDE_EVIDENCE = 600.0  # so that its exponential stays finite

BORDER_TOLERANCE = 1.5 * MM  # between two straight ends that are one border of the page
BORDER_CONTINUES_EVIDENCE = 3.0
BORDER_BREAKS_EVIDENCE = -7.0

PERIOD_DRIFT = 0.25 * MM  # added to `Tolerances.period_error` for each period between two pieces
MOST_PERIODS = 12  # from so many on, the distance between two pieces says nothing

CACHE_SLOTS_PER_PIECE = 4000
CACHE_SIZE_BITS = (12, 23)  # least and most
KEYS_PER_PAIR = 4096  # more than the offsets of any two sides
HASH_FACTOR = 0x2545F491


class Cache(NamedTuple):
    """The latest scores of two sides at a whole offset, direct-mapped. Each thread has its own."""

    keys: np.ndarray
    values: np.ndarray


def new_cache(pieces: int) -> Cache:
    size = 2 ** int(np.clip(np.log2(pieces * CACHE_SLOTS_PER_PIECE), *CACHE_SIZE_BITS))
    return Cache(np.full(size, -1, np.int64), np.zeros(size, np.float32))


@inner
def _dot(first: np.ndarray, second: np.ndarray) -> float:
    total = np.float32(0)
    for k in range(len(first)):
        total += first[k] * second[k]
    return float(total)


@inner
def _overlap_score(lattice: Lattice, cache: Cache, right: int, left: int, row_sum: int) -> float:
    """Row i of the one side meets row `row_sum - i` of the other."""
    pair = min(right, left) * len(lattice.above) + max(right, left)
    key = pair * KEYS_PER_PAIR + row_sum
    pair_hash = (pair * HASH_FACTOR) >> 7
    slot = (pair_hash + row_sum) & (len(cache.keys) - 1)  # so a pair's offsets lie side by side
    if cache.keys[slot] != key:
        own_start = lattice.start[right]
        own_rows = lattice.start[right + 1] - own_start
        other_rows = lattice.start[left + 1] - lattice.start[left]
        # `facing` holds the other side's rows in reverse, so there row i meets row i + lag.
        lag = other_rows - 1 - row_sum
        other_start = lattice.start[left] + lag
        first = max(0, -lag)
        stop = max(first, min(own_rows, row_sum + 1))
        cache.keys[slot] = key
        cache.values[slot] = _dot(
            lattice.codes[(own_start + first) * lattice.channels : (own_start + stop) * lattice.channels],
            lattice.facing[(other_start + first) * lattice.channels : (other_start + stop) * lattice.channels],
        )
    return cache.values[slot]


@also_in_kernels
def usual_stagger(table: np.ndarray, offset: float) -> float:
    """The log-odds of an offset, whichever blade made it."""
    entry = round(offset / CODE_ROW) + len(table) // 2
    return table[min(max(entry, 0), len(table) - 1)]


@inner
def _offset_evidence(lattice: Lattice, a: int, b: int, offset: float) -> float:
    """The same between a and b, whose blade may be known."""
    usual_odds = usual_stagger(lattice.stagger, offset)
    step = lattice.blade_steps[turned(a)] or lattice.blade_steps[b]
    if not step:
        return usual_odds
    error = (offset - step + lattice.length / 2) % lattice.length - lattice.length / 2
    sigma = BLADE_STEP_SIGMAS * lattice.tolerances.end_gap_sigma
    odds = lattice.length / (sigma * math.sqrt(2 * math.pi)) * math.exp(-0.5 * (error / sigma) ** 2)
    return math.log(WRONG_BLADE_SHARE * math.exp(usual_odds) + (1 - WRONG_BLADE_SHARE) * odds)


@inner
def _stagger_evidence(lattice: Lattice, a: int, b: int, down: float) -> float:
    """The log-odds of this offset. The end of a short piece that is not the page's border is the blade's cut."""
    best = UNKNOWN_STAGGER_EVIDENCE
    both_whole = lattice.short_by[a] + lattice.short_by[b] == 0
    pairs_of_ends = 1 if both_whole else 4
    for pair in range(pairs_of_ends):
        end_of_a, end_of_b = pair % 2, pair // 2
        if not (lattice.border[flipped(a, end_of_a)] or lattice.border[flipped(b, end_of_b)]):
            offset = down + lattice.short_by[b] * (0.5 - end_of_b) - lattice.short_by[a] * (0.5 - end_of_a)
            best = max(best, _offset_evidence(lattice, a, b, offset))
    return best


@inner
def _border_evidence(lattice: Lattice, a: int, b: int, down: float) -> float:
    """The page's top and bottom must go straight on."""
    total = 0.0
    for end in range(2):
        end_of_a, end_of_b = flipped(a, end), flipped(b, end)
        outwards = down if end == BOTTOM else -down
        b_past_a = lattice.above[end_of_b] - lattice.above[end_of_a] + outwards
        a_at_border, b_at_border = lattice.border[end_of_a], lattice.border[end_of_b]
        if a_at_border and b_at_border and abs(b_past_a) < BORDER_TOLERANCE:
            total += BORDER_CONTINUES_EVIDENCE
        elif (a_at_border and b_past_a > BORDER_TOLERANCE) or (b_at_border and b_past_a < -BORDER_TOLERANCE):
            total += BORDER_BREAKS_EVIDENCE
    return total


@inner
def _side_barred(lattice: Lattice, bars: Bars, a: int, b: int, down: float) -> bool:
    if not bars.ruled[a]:
        return False
    for rule in range(len(bars.sides)):
        left, right = bars.sides[rule, 0], bars.sides[rule, 1]
        least, most = bars.sides[rule, 2], bars.sides[rule, 3]
        if left != a:
            continue
        if right == b and least < down < most:
            return True
        if right == ANY_NODE and down - lattice.above[b] < most and down + lattice.above[turned(b)] > least:
            return True
    return False


@inner
def _end_barred(bars: Bars, a: int, b: int) -> bool:
    if not bars.ruled[a]:
        return False
    for rule in range(len(bars.ends)):
        upper, lower = bars.ends[rule, 0], bars.ends[rule, 1]
        for_any = lower == ANY_NODE
        if upper == a and (for_any or lower == b):
            return True
    return False


@inner
def side_seam(lattice: Lattice, bars: Bars, cache: Cache, a: int, b: int, down: float) -> tuple[float, float]:
    """With b right of a and so far down: the evidence, summed over small slips, and the mean slip."""
    tolerances = lattice.tolerances
    right_side = turned(a)
    exact_sum = (down - lattice.first_row[right_side] - lattice.first_row[b]) / CODE_ROW
    rows = lattice.start[right_side + 1] - lattice.start[right_side] + lattice.start[b + 1] - lattice.start[b]
    if not FEWEST_SEAM_ROWS - 1 <= exact_sum <= rows - 1 - FEWEST_SEAM_ROWS:
        return APART, 0.0
    if _side_barred(lattice, bars, a, b, down) or _side_barred(lattice, bars, turned(b), turned(a), down):
        return BARRED, 0.0
    mass = moment = 1e-30  # not 0, for the logarithm and the division below
    for row_sum in range(round(exact_sum) - tolerances.slip, round(exact_sum) + tolerances.slip + 1):
        score = min(_overlap_score(lattice, cache, right_side, b, row_sum), MOST_SIDE_EVIDENCE)
        slip = row_sum - exact_sum
        weight = math.exp(score - 0.5 * (slip / tolerances.slip_sigma) ** 2)
        mass += weight
        moment += weight * slip
    gaussian_area = tolerances.slip_sigma * math.sqrt(2 * math.pi)
    evidence = max(math.log(mass / gaussian_area), tolerances.least_side_evidence) - lattice.seam_cost
    evidence += STAGGER_WEIGHT * _stagger_evidence(lattice, a, b, down) + _border_evidence(lattice, a, b, down)
    return evidence, CODE_ROW * moment / mass


@inner
def collide(lattice: Lattice, a: int, b: int, down: float) -> bool:
    """Whether b cannot lie so far below a in one column: they overlap, the page ends, or the blade cuts elsewhere."""
    if down < 0:
        a, b = b, a
        down = -down
    gap = down - lattice.above[turned(a)] - lattice.above[b]
    if gap < -lattice.tolerances.end_gap or lattice.border[turned(a)] or lattice.border[b]:
        return True
    both_whole = lattice.short_by[a] + lattice.short_by[b] == 0
    if not (both_whole and lattice.period > 0):
        return False
    periods = round(gap / lattice.period)
    error = abs(gap - periods * lattice.period)
    return periods < MOST_PERIODS and error > lattice.tolerances.period_error + periods * PERIOD_DRIFT


@inner
def end_seam(lattice: Lattice, bars: Bars, a: int, b: int, down: float) -> tuple[float, float]:
    """With b so far below a in one column: the evidence, and the move that would close the gap."""
    tolerances = lattice.tolerances
    gap = down - lattice.above[turned(a)] - lattice.above[b]
    if gap > tolerances.end_gap:
        return APART, 0.0
    if _end_barred(bars, a, b) or _end_barred(bars, turned(b), turned(a)):
        return BARRED, 0.0
    evidence = _dot(lattice.end_codes[turned(a)], lattice.end_facing[b])
    evidence += lattice.ends_meeting_evidence - 0.5 * (gap / tolerances.end_gap_sigma) ** 2
    return max(evidence, tolerances.least_end_evidence), -gap


@inner
def seam(lattice: Lattice, bars: Bars, cache: Cache, a: int, b: int, across: int, down: float) -> tuple[float, float]:
    """With b so many columns right of a and so far down: the evidence, and how far down b would like to move."""
    sign = 1.0
    if across < 0 or (across == 0 and down < 0):
        a, b = b, a
        down = -down
        sign = -1.0
    if across:
        evidence, pull = side_seam(lattice, bars, cache, a, b, down)
    else:
        evidence, pull = end_seam(lattice, bars, a, b, down)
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
