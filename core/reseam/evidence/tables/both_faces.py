"""The evidence of both faces, for strips and grids that were scanned from both sides.

Pieces 2n and 2n + 1 of such a pile are the two faces of one piece of paper.
"""

from dataclasses import replace

import numpy as np

from reseam.evidence.sources import Job, source
from reseam.evidence.tables.scores import Scores
from reseam.model.piece import Pile


@source(revision=1)
def both_faces(job: Job, scores: Scores) -> Scores:
    """Gives each seam of a duplex pile the sum of what it has on the two faces."""
    return _summed_over_faces(job.pile, scores) if job.pile.duplex else scores


def _summed_over_faces(pile: Pile, scores: Scores) -> Scores:
    """A face that was not scanned adds nothing. The shift is that of the face with the better odds."""
    edges, axes = np.arange(2 * len(pile.pieces)), len(scores.odds)
    # By axis, each edge's number on the other face: turning a piece over swaps left and right, but not the ends.
    overleaf = (edges ^ 3, edges ^ 2)[:axes]
    scanned = np.repeat([piece.scanned for piece in pile.pieces], 2)
    # The log-odds of strips include the prior against any one partner, which must not count once for each face.
    prior = float(np.log(len(edges))) if axes == 1 else 0.0

    def summed(tables: np.ndarray, prior: float) -> np.ndarray:
        tables = np.where(np.outer(scanned, scanned), tables, np.float32(-prior))
        return np.stack([t + t[np.ix_(o, o)] + np.float32(prior) for t, o in zip(tables, overleaf, strict=True)])

    odds, sides_overleaf = summed(scores.odds, prior), np.ix_(overleaf[0], overleaf[0])
    shift = np.where(scores.odds[0] >= scores.odds[0][sides_overleaf], scores.shift, -scores.shift[sides_overleaf])
    if scores.blank_cost is None:
        return replace(scores, gain=odds, odds=odds, shift=shift)
    blank_cost = np.stack([costs + costs[o] for costs, o in zip(scores.blank_cost, overleaf, strict=True)])
    return replace(scores, gain=summed(scores.gain, 0), odds=odds, shift=shift, blank_cost=blank_cost)
