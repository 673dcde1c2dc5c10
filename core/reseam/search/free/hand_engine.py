"""The engine for pieces that hands tore or cut."""

from collections.abc import Collection

import numpy as np

from reseam.evidence.confidence import Terms
from reseam.evidence.tears.evidence import TearEvidence
from reseam.evidence.tears.rectangles import FULL_PAGE_ODDS
from reseam.model.arrangement import Arrangement
from reseam.model.state import State
from reseam.search.candidates.ranking import Ranking
from reseam.search.candidates.torn import TornRanking
from reseam.search.free.assembly import Assembly
from reseam.search.free.engine import FreeEngine
from reseam.search.free.growing import force, grow
from reseam.search.free.join_terms import JoinTerms
from reseam.search.free.whole_pages import odds_by_group

STRAIGHT_MM = 0.07  # the waviness below which outlines count as straight


class HandEngine(FreeEngine):
    evidence: TearEvidence

    @property
    def hindrance(self) -> str:
        if self.evidence.traits["waviness"] > STRAIGHT_MM:
            return ""
        return (
            "the edges are straight, as scissors leave them, and too little print crosses them. "
            "Drag the pieces together by their writing, and lock the joins that you have checked"
        )

    def warm_up(self, state: State) -> None:
        assembly = self.assembly(state)
        first_piece = np.arange(assembly.piece_count) == 0
        list(grow(assembly, self.params.pose_vns.clear_margin, first_piece))
        if len(assembly.gains):
            force(assembly, 0)
        super().warm_up(state)

    def candidates(self, state: State, arrangement: Arrangement) -> Ranking:
        return TornRanking(self, state, arrangement)

    def join_terms(self, assembly: Assembly, firm: Collection[tuple[int, ...]]) -> Terms:
        group_poses = assembly.group_poses
        page_odds = odds_by_group(self.evidence.rectangles, group_poses)
        groups = group_poses.group[assembly.contacts["a"]]
        terms = JoinTerms(assembly, firm)
        return {
            **terms.of_any_cut(),
            **terms.of_tears(self.evidence.traits["waviness"]),
            "page": np.array([page_odds.get(name, 0.0) for name in groups.tolist()]) / FULL_PAGE_ODDS,
        }
