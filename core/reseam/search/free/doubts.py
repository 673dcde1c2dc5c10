"""How firmly each join is held: by the weakest cut between its pieces, against what else those edges could do."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from reseam.evidence.free.contact import Shapes
from reseam.model.kernels import bare
from reseam.search.free.assembly import Assembly
from reseam.search.free.clustering import Cuts
from reseam.search.free.group_poses import Rivalry, no_rivalry, offer, rival
from reseam.search.free.growing import Candidates


class DoubtParams(NamedTuple):
    """How the rivals of a join count against it. Scores are log-odds."""

    held_share: float = 0.8  # of the evidence that a rival's other edge would have to give up
    weakest_rival: float = 6.0  # below the merge penalty; a weaker one is ignored
    no_rival: float = -20.0  # stands for none at all


PARAMS = DoubtParams()


def cuts(
    assembly: Assembly, firm: Collection[tuple[int, ...]], size_weight: float = 1, among: np.ndarray | None = None
) -> Cuts:
    """By each contact's own evidence and that of its rivals. The other arguments are those of `Cuts`."""
    return Cuts(assembly, assembly.evidence, rivals_of(assembly), firm, size_weight, among)


def rivals_of(assembly: Assembly) -> np.ndarray:
    """For each contact, the evidence of all other pairs that want the middle of it."""
    met, found = assembly.contacts, np.empty(len(assembly.contacts))
    gains = assembly.log_odds[:, None] - PARAMS.held_share * assembly.displaced()[:, ::-1]
    rivalry, least = no_rivalry(len(assembly.group_poses.group)), assembly.rules.merge_penalty - PARAMS.weakest_rival
    _strongest(assembly.shapes, assembly.candidates, gains, least, rivalry, met, found)
    return found


@bare
def _strongest(
    shapes: Shapes,
    candidates: Candidates,
    gains: np.ndarray,
    least: float,
    rivalry: Rivalry,
    met: np.ndarray,
    found: np.ndarray,
) -> None:
    pieces = candidates.pieces
    for c in range(len(gains)):
        for end in range(2):
            if gains[c, end] > least:
                offer(rivalry, pieces[c, end], candidates.slots[c, end], pieces[c, 1 - end], gains[c, end])
    for c in range(len(met)):
        row = met[c]
        ours = rival(shapes, rivalry, row.a, row.middle[0], row.b)
        found[c] = max(ours, rival(shapes, rivalry, row.b, row.middle[1], row.a), PARAMS.no_rival)
