"""Learns a shredder's stagger: how far down a piece's right neighbour usually lies."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from reseam.evidence.correlate import CODE_ROW
from reseam.evidence.outlines.tracing import MM
from reseam.evidence.shreds.sliding import Peaks

PERIODS = 3  # that a table of log-odds spans, with no offset in its middle


@dataclass(frozen=True)
class StaggerParams:
    """How the histogram of offsets is made."""

    fewest_pieces: int = 18  # to learn it from
    rounds: int = 12
    most_log_odds: float = 40  # of one overlap; keeps its exponential in range
    sigma: float = 0.9 * MM  # smooths the histogram, in model pixels
    prior_votes: float = 5  # spread evenly over it
    irregular_share: float = 0.15  # of the joins, that is always allowed at any offset


PARAMS = StaggerParams()


def learned_stagger(peaks: Peaks, log_odds: np.ndarray, period: int, sides: int) -> np.ndarray:
    """Takes the overlaps of so many sides, with their log-odds. Gives a `stagger_table`.

    It alternates, as expectation maximisation does: likely joins vote for their offsets, and those make joins likelier.
    """
    if sides < 2 * PARAMS.fewest_pieces:
        return np.zeros(1)
    table = np.zeros(PERIODS * period)
    place = np.clip(np.rint(peaks.down / CODE_ROW).astype(int) + len(table) // 2, 0, len(table) - 1)
    for _ in range(PARAMS.rounds):
        weights = np.exp(np.minimum(log_odds, PARAMS.most_log_odds) + table[place])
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
    counts = np.bincount(np.rint(downs / CODE_ROW).astype(int) % period, votes, period)
    counts = gaussian_filter1d(counts, PARAMS.sigma / CODE_ROW, mode="wrap") + PARAMS.prior_votes / period
    prior = PARAMS.irregular_share + (1 - PARAMS.irregular_share) * counts / counts.mean()
    return np.log(prior[(np.arange(PERIODS * period) - PERIODS * period // 2) % period])
