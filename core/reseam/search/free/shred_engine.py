"""The engine for a shredder's staggered pieces."""

from collections.abc import Collection

import numpy as np

from reseam.evidence.confidence import Terms
from reseam.evidence.shreds.evidence import ShredEvidence
from reseam.model.arrangement import Arrangement
from reseam.model.state import State
from reseam.search.candidates.ranking import Ranking
from reseam.search.candidates.shreds import ShredRanking
from reseam.search.free.assembly import Assembly
from reseam.search.free.engine import FreeEngine
from reseam.search.free.join_terms import JoinTerms
from reseam.search.free.wraparound import wraparound_log_odds


class ShredEngine(FreeEngine):
    evidence: ShredEvidence

    def candidates(self, state: State, arrangement: Arrangement) -> Ranking:
        return ShredRanking(self, state, arrangement)

    def join_terms(self, assembly: Assembly, firm: Collection[tuple[int, ...]]) -> Terms:
        terms = JoinTerms(assembly, firm)
        return {**terms.of_any_cut(), **terms.of_shreds(self.evidence, self.blank)}

    def _join_log_odds(self, assembly: Assembly, firm: Collection[tuple[int, ...]]) -> np.ndarray:
        # A page whose halves have changed places is too rare in the fitted piles to get a weight.
        return np.minimum(super()._join_log_odds(assembly, firm), wraparound_log_odds(assembly, firm))
