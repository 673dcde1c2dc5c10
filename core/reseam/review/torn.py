"""Ranks the seams of torn pieces, by their doubt and their ink."""

import numpy as np
from scipy.special import expit

from reseam.model.cells import Edge
from reseam.model.pose import Pose
from reseam.model.state import State
from reseam.review.free import PoseRanking
from reseam.review.params import REVIEW, TORN_RANKING
from reseam.review.questions import Question
from reseam.review.spots import Spot
from reseam.search.free.group_poses import AWAY
from reseam.search.free.snapping import CarriedPoses, distinctive_evidence, involving, showing
from reseam.search.geometry import SnapTarget


class TornRanking(PoseRanking):
    def questions(self) -> list[Question]:
        assembly, asked = self._assembly, {}
        for met in assembly.loose_contacts:
            question = self._about_join(met, 0)
            asked[question.subject] = question
        list(assembly.rescore())
        margins, candidates, groups = assembly.offers()[1], assembly.candidates, assembly.groups
        offered = np.flatnonzero(margins > TORN_RANKING.least_margin)
        for number in offered[np.argsort(-margins[offered], kind="stable")].tolist():
            sizes = [int((assembly.group_poses.group == groups[p]).sum()) for p in candidates.pieces[number]]
            end = int(sizes[1] > sizes[0])  # it is the larger group that grows
            if assembly.group_poses.group[candidates.pieces[number, end]] == AWAY:
                continue  # that face is underneath, and the candidate's mirror image is asked about
            spot, ink = self._most_ink(int(candidates.pieces[number, end]), candidates.slots[number, end])
            size_weight = min(max(sizes) / TORN_RANKING.usual_group, TORN_RANKING.most_group_weight) ** 0.5
            question = Question(spot, None, float(expit(margins[number] / REVIEW.temperature)), ink * size_weight)
            asked.setdefault(question.subject, question)
        return list(asked.values())

    def target(self, state: State, edge: Edge, partner: Edge) -> tuple[set[int], SnapTarget] | None:
        """The partner brings its group if there is room, and otherwise just what is locked to it."""
        spot, partner = self._spot(edge), self._spot(partner)
        page = {cell.piece for page in showing(state, partner.piece).pages_with([partner.piece]) for cell in page}
        asked = {spot.piece, spot.piece ^ state.constraints.duplex}
        unit = {cell.piece for cell in state.constraints.group_of(partner.piece)}
        if not page or asked & unit:
            return None
        tried = []
        for pieces in (page, unit) if page != unit and not asked & page else (unit,):
            carried = CarriedPoses(self._engine, state, pieces, partner.piece)
            snap = carried.at(spot.piece, partner.piece, partner.pose, exactly=True)
            if snap and spot.piece not in snap.evicted:
                tried.append((pieces, snap))
        return min(tried, key=lambda entry: len(entry[1].evicted), default=None)

    def _partners(self, spot: Spot, most: int) -> tuple[list[tuple[float, Spot]], float]:
        engine, candidates, group_poses = self._engine, self._assembly.candidates, self._assembly.group_poses
        list(self._assembly.rescore(np.arange(len(group_poses.group)) == spot.piece))
        rows, others, turns, shifts = involving(candidates, spot.piece)
        ends = (candidates.pieces[rows, 1] == spot.piece).astype(int)
        here = (candidates.slots[rows, ends] >> self._slot(spot) & 1 > 0) & (self._assembly.groups[others] != AWAY)
        log_odds = np.fmax(self._assembly.gains[rows], candidates.evidence[rows] - TORN_RANKING.blocked_cost)
        found = []
        for n in [n for n in np.argsort(-log_odds).tolist() if here[n]][: max(most, TORN_RANKING.most_tried)]:
            pose = Pose.of(turns[n], shifts[n]).inverse()
            partner = Spot.of(engine, int(others[n]), candidates.middles[rows[n], 1 - ends[n]], pose)
            if placed := self.target(self._state, spot, partner):
                evidence = distinctive_evidence(engine, placed[1]) - TORN_RANKING.taken_cost * self._is_taken(partner)
                found.append((evidence / REVIEW.temperature, partner))
        return sorted(found, key=lambda entry: -entry[0]), engine.features.merge_penalty / REVIEW.temperature
