"""Learns a shredder's stagger: how far down a piece's right neighbour usually lies."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from reseam.evidence.correlate import CODE_ROW
from reseam.evidence.outlines.tracing import MM
from reseam.evidence.shreds.sliding import Peaks

PERIODS = 3  # that a table of log-odds spans, with no offset in its middle
FEWEST_PIECES = 18  # to learn a stagger from
VOTING_ROUNDS = 12
MOST_OVERLAP_ODDS = 40  # keeps their exponential in range
HISTOGRAM_SIGMA = 0.9 * MM  # smooths the votes for offsets, in model pixels
PRIOR_VOTES = 5  # spread evenly over all offsets,
# and so many more if the votes lie all round the period. Their peaks are then chance, and would breed false joins.
SCATTERED_PRIOR_VOTES = 100
IRREGULAR_SHARE = 0.15  # of the joins, that is always allowed at any offset


def learned_stagger(peaks: Peaks, log_odds: np.ndarray, period: int, sides: int) -> np.ndarray:
    """Takes the overlaps of so many sides, with their log-odds. Gives a `stagger_table`.

    It alternates, as expectation maximisation does: likely joins vote for their offsets, and those make joins likelier.
    """
    if sides < 2 * FEWEST_PIECES:
        return np.zeros(1)
    table = np.zeros(PERIODS * period)
    place = np.clip(np.rint(peaks.down / CODE_ROW).astype(int) + len(table) // 2, 0, len(table) - 1)
    for _ in range(VOTING_ROUNDS):
        weights = np.exp(np.minimum(log_odds, MOST_OVERLAP_ODDS) + table[place])
        totals = np.bincount(peaks.first, weights, sides) + np.bincount(peaks.second, weights, sides)
        # Among many near equals the best is often chance, so only a clear favourite has a vote.
        shares = (weights / (1 + np.maximum(totals[peaks.first], totals[peaks.second]))) ** 2
        table = stagger_table(peaks.down, shares, period)
    return table


def stagger_table(downs: np.ndarray, votes: np.ndarray, period: int) -> np.ndarray:
    """The log-odds by offset, as Shapes has them, from votes for offsets in model pixels.

    `period` is a whole piece's length in code rows. A piece's two neighbours on one side lie that far apart, so
    offsets are counted round a circle.
    """
    rows_down = np.rint(downs / CODE_ROW).astype(int)
    counts = np.bincount(rows_down % period, votes, period)
    regularity = abs(counts @ np.exp(2j * np.pi * np.arange(period) / period)) / (counts.sum() + 1e-9)
    even_votes = PRIOR_VOTES + SCATTERED_PRIOR_VOTES * (1 - regularity) ** 2
    counts = gaussian_filter1d(counts, HISTOGRAM_SIGMA / CODE_ROW, mode="wrap") + even_votes / period
    prior = IRREGULAR_SHARE + (1 - IRREGULAR_SHARE) * counts / counts.mean()
    offsets = np.arange(PERIODS * period) - PERIODS * period // 2
    return np.log(prior[offsets % period])
