"""The engine for a shredder's staggered pieces."""

from collections.abc import Collection

import numpy as np

from reseam.evidence.confidence import Terms, confidence_model
from reseam.evidence.shreds.evidence import ShredEvidence
from reseam.model.arrangement import Arrangement
from reseam.model.faces import scrap_of
from reseam.model.state import State
from reseam.search.candidates.ranking import Ranking
from reseam.search.candidates.shreds import ShredRanking
from reseam.search.free.assembly import Assembly
from reseam.search.free.engine import FreeEngine
from reseam.search.free.join_terms import JoinTerms
from reseam.search.free.wraparound import wraparound_log_odds

BLANK_RING_LOG_ODDS = -1.5  # where the outer sides fit each other, the page's edge is likelier at blank paper
LONE_END_LOG_ODDS = -1.0  # the most for two ends that lie on no loop; an end seldom tells its neighbour
UNAGREED_LOG_ODDS = 0.75  # the most that a join gets which no run made,
AGREED_LOG_ODDS = 7.0  # and how much more if all did
RUNS_SETTLE_UP_TO_PIECES = 500  # in a larger pile they end before the pages are whole,
UNSETTLED_LOG_ODDS = 3.0  # so the limit rises by this for each e times as many


class ShredEngine(FreeEngine):
    evidence: ShredEvidence

    def candidates(self, state: State, arrangement: Arrangement) -> Ranking:
        return ShredRanking(self, state, arrangement)

    def join_terms(self, assembly: Assembly, firm: Collection[tuple[int, ...]]) -> Terms:
        terms = JoinTerms(assembly, firm)
        return {**terms.of_any_cut(), **terms.of_shreds(self.evidence, self.blank)}

    def _join_log_odds(self, assembly: Assembly, firm: Collection[tuple[int, ...]]) -> np.ndarray:
        terms = self.join_terms(assembly, firm)
        fitted = confidence_model(self.evidence.NAME).log_odds(terms)
        # A page whose halves have changed places is too rare in the fitted piles to get a weight.
        as_a_ring = wraparound_log_odds(assembly, firm) + BLANK_RING_LOG_ODDS * terms["blank"]
        normals = assembly.contacts["normal"]
        by_an_end_alone = terms["alone"] & (np.abs(normals.imag) > np.abs(normals.real))
        fitted = np.where(by_an_end_alone, np.minimum(fitted, LONE_END_LOG_ODDS), fitted)
        return np.min([fitted, as_a_ring, _most_log_odds(assembly, terms["agreed_chain"])], axis=0)


def _most_log_odds(assembly: Assembly, agreed: np.ndarray) -> np.ndarray:
    """By contact, what the runs allow. On real paper, false blocks close better loops than in the fitted piles."""
    pieces = scrap_of(assembly.piece_count, bool(assembly.shapes.duplex))
    unsettled = UNSETTLED_LOG_ODDS * max(np.log(pieces / RUNS_SETTLE_UP_TO_PIECES), 0)
    return UNAGREED_LOG_ODDS + AGREED_LOG_ODDS * agreed + unsettled
