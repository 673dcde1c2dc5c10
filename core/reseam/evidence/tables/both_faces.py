"""The evidence of both faces, for strips and grids that were scanned from both sides.

Pieces 2n and 2n + 1 of such a pile are the two faces of one piece of paper.
"""

from dataclasses import replace

import numpy as np

from reseam.evidence.edge_numbers import end_overleaf, side_overleaf
from reseam.evidence.sources import Job, source
from reseam.evidence.tables.scores import Scores
from reseam.model.piece import Pile


@source(revision=1)
def both_faces(job: Job, scores: Scores) -> Scores:
    """Gives each seam of a duplex pile the sum of what it has on the two faces."""
    return _summed_over_faces(job.pile, scores) if job.pile.duplex else scores


def _summed_over_faces(pile: Pile, scores: Scores) -> Scores:
    """A face that was not scanned adds nothing. The shift is that of the face with the better odds."""
    edges = np.arange(2 * len(pile.pieces))
    axes = len(scores.odds)
    overleaf_by_axis = (side_overleaf(edges), end_overleaf(edges))[:axes]
    scanned = np.repeat([piece.scanned for piece in pile.pieces], 2)
    # The log-odds of strips include the prior against any one partner, which must not count once for each face.
    prior = float(np.log(len(edges))) if axes == 1 else 0.0

    def summed(tables: np.ndarray, prior: float) -> np.ndarray:
        tables = np.where(np.outer(scanned, scanned), tables, np.float32(-prior))
        overleaf = [table[np.ix_(other, other)] for table, other in zip(tables, overleaf_by_axis, strict=True)]
        return tables + np.stack(overleaf) + np.float32(prior)

    odds = summed(scores.odds, prior)
    seams_overleaf = np.ix_(side_overleaf(edges), side_overleaf(edges))
    own_face_is_better = scores.odds[0] >= scores.odds[0][seams_overleaf]
    shift = np.where(own_face_is_better, scores.shift, -scores.shift[seams_overleaf])
    if scores.blank_cost is None:
        return replace(scores, gain=odds, odds=odds, shift=shift)
    blank_costs = [costs + costs[other] for costs, other in zip(scores.blank_cost, overleaf_by_axis, strict=True)]
    return replace(scores, gain=summed(scores.gain, 0), odds=odds, shift=shift, blank_cost=np.stack(blank_costs))
