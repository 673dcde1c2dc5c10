"""How firmly each join is held: by the weakest cut between its pieces, against what else those edges could do."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from reseam.evidence.outlines.shapes import Shapes, slots_at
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
    met, count, found = assembly.contacts, len(assembly.group_poses.group), np.empty(len(assembly.contacts))
    ends, asked = np.column_stack([met["a"], met["b"]]), np.zeros(count, np.int64)
    np.bitwise_or.at(asked, ends, np.int64(1) << slots_at(assembly.shapes, ends, met["middle"]))
    offers = assembly.candidates, assembly.log_odds, assembly.wanted, assembly.held
    least = assembly.rules.merge_penalty - PARAMS.weakest_rival
    _strongest(assembly.shapes, *offers, asked, least, no_rivalry(count), met, found)
    return found


@bare
def _strongest(
    shapes: Shapes,
    candidates: Candidates,
    log_odds: np.ndarray,
    wanted: np.ndarray,
    held: np.ndarray,
    asked: np.ndarray,
    least: float,
    rivalry: Rivalry,
    met: np.ndarray,
    found: np.ndarray,
) -> None:
    """`asked` has, by piece, the only slots for which offers are entered."""
    pieces = candidates.pieces
    for c in range(len(pieces)):
        for end in range(2):
            slots = candidates.slots[c, end] & asked[pieces[c, end]]
            gain = log_odds[c] - PARAMS.held_share * held[wanted[c, 1 - end]] if slots else -np.inf
            if gain > least:
                offer(rivalry, pieces[c, end], slots, pieces[c, 1 - end], gain)
    for c in range(len(met)):
        row = met[c]
        ours = rival(shapes, rivalry, row.a, row.middle[0], row.b)
        found[c] = max(ours, rival(shapes, rivalry, row.b, row.middle[1], row.a), PARAMS.no_rival)
