"""How firmly each join is held: by the weakest cut between its pieces, against what else those edges could do."""

from collections.abc import Collection

import numpy as np

from reseam.evidence.outlines.shapes import Shapes, slots_at
from reseam.model.kernels import bare
from reseam.search.free.assembly import Assembly
from reseam.search.free.candidate_joins import Candidates
from reseam.search.free.clustering import Cuts
from reseam.search.free.rivalry import Rivalry, no_rivalry, offer, rival

GIVEN_UP_SHARE = 0.8  # of the evidence that a rival's other edge would have to give up, which counts against it
WEAKEST_RIVAL_BELOW_PENALTY = 6.0  # log-odds; a weaker one is ignored
NO_RIVAL_LOG_ODDS = -20.0  # stands for none at all


def cuts(
    assembly: Assembly, firm: Collection[tuple[int, ...]], size_weight: float = 1, among: np.ndarray | None = None
) -> Cuts:
    """By each contact's own evidence and that of its rivals. The other arguments are those of `Cuts`."""
    return Cuts(assembly, assembly.evidence, rivals_of(assembly), firm, size_weight, among)


def rivals_of(assembly: Assembly) -> np.ndarray:
    """For each contact, the evidence of all other pairs that want the middle of it."""
    met = assembly.contacts
    ends = np.column_stack([met["a"], met["b"]])
    middle_slots = np.zeros(assembly.piece_count, np.int64)
    np.bitwise_or.at(middle_slots, ends, np.int64(1) << slots_at(assembly.shapes, ends, met["middle"]))
    rivalry = no_rivalry(assembly.piece_count)
    least = assembly.rules.merge_penalty - WEAKEST_RIVAL_BELOW_PENALTY
    _enter_offers(assembly.candidates, assembly.log_odds, assembly.wanted, assembly.held, middle_slots, least, rivalry)
    found = np.empty(len(met))
    _read_rivals(assembly.shapes, rivalry, met, found)
    return found


@bare
def _enter_offers(
    candidates: Candidates,
    log_odds: np.ndarray,
    wanted: np.ndarray,
    held: np.ndarray,
    asked: np.ndarray,
    least: float,
    rivalry: Rivalry,
) -> None:
    """`asked` has, by piece, the only slots for which offers are entered."""
    pieces = candidates.pieces
    for c in range(len(pieces)):
        for end in range(2):
            slots = candidates.slots[c, end] & asked[pieces[c, end]]
            if not slots:
                continue
            other_end = 1 - end
            gain = log_odds[c] - GIVEN_UP_SHARE * held[wanted[c, other_end]]
            if gain > least:
                offer(rivalry, pieces[c, end], slots, pieces[c, other_end], gain)


@bare
def _read_rivals(shapes: Shapes, rivalry: Rivalry, met: np.ndarray, found: np.ndarray) -> None:
    for c in range(len(met)):
        row = met[c]
        at_a = rival(shapes, rivalry, row.a, row.middle[0], row.b)
        at_b = rival(shapes, rivalry, row.b, row.middle[1], row.a)
        found[c] = max(at_a, at_b, NO_RIVAL_LOG_ODDS)
