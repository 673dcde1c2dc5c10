"""Ranks the seams of torn pieces, by their doubt and their ink."""

from collections.abc import Iterator

import numpy as np
from scipy.special import expit

from reseam.model.edges import Edge, Side
from reseam.model.pose import Pose
from reseam.model.state import State
from reseam.search.candidates.free import PoseRanking
from reseam.search.candidates.params import REVIEW, TORN_RANKING
from reseam.search.candidates.ranking import Question
from reseam.search.candidates.rivals import Landing, Proposal, Quota, Stretch, slot_bits
from reseam.search.candidates.spots import MARKED_POINTS, Spot, side_of_scrap
from reseam.search.free.faces import both_sides
from reseam.search.free.group_poses import AWAY
from reseam.search.free.placing import side_facing
from reseam.search.free.snapping import CarriedPoses, distinctive_evidence, involving, showing
from reseam.search.geometry import SnapTarget


class TornRanking(PoseRanking):
    SHOWN_MM = 60.0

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
            stretch = Stretch(slot_bits(candidates.slots[number, end]), None)
            spot, ink = self._most_ink(int(candidates.pieces[number, end]), stretch)
            if self._join_at(spot):
                continue  # that join is asked about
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

    def _facing(self, spot: Spot, partner: Spot | None, turn: complex) -> Side:
        evidence = self._engine.evidence
        if partner:
            return side_of_scrap(evidence, spot.piece, partner.piece, partner.pose, turn)
        # One point of a tear may face any way.
        near = np.arange(spot.point - MARKED_POINTS, spot.point + MARKED_POINTS + 1)
        normals = evidence.normals[evidence.outline(spot.piece)].take(near, mode="wrap")
        return side_facing(turn * normals.sum())

    def _side_of(self, spot: Spot) -> None:
        return None

    def _side_on(self, piece: int, partner: int, pose: Pose) -> None:
        return None

    def _competing(self, piece: int, side: Side | None) -> Iterator[Proposal]:
        """The most promising for each slot, since measuring one takes long."""
        quota = Quota(TORN_RANKING.most_tried)
        for row in self._promising(piece):
            if quota.admits(self._slots_on(piece, row)):
                yield from self._measured(piece, row)

    def _proposed(self, spot: Spot) -> Iterator[Proposal]:
        rivals = self._rivals(spot.piece, None).listed
        yield from rivals
        known = {proposal.move for proposal in rivals}
        for row in self._promising(spot.piece):
            if row not in known and self._slots_on(spot.piece, row) >> self._slot(spot) & 1:
                yield from self._measured(spot.piece, row)

    def _promising(self, piece: int) -> list[int]:
        """The numbers of the piece's candidates, by their gain."""
        assembly, candidates = self._assembly, self._assembly.candidates
        list(assembly.rescore(np.arange(len(assembly.groups)) == piece))
        rows, others, _, _ = involving(candidates, piece)
        rows = rows[assembly.groups[others] != AWAY]
        gains = np.fmax(assembly.gains[rows], candidates.evidence[rows] - TORN_RANKING.blocked_cost)
        return list(rows[np.argsort(-gains, kind="stable")].tolist())

    def _slots_on(self, piece: int, row: int) -> np.int64:
        candidates = self._assembly.candidates
        return np.int64(candidates.slots[row, int(candidates.pieces[row, 1] == piece)])

    def _measured(self, piece: int, row: int) -> Iterator[Proposal]:
        """The candidate as it would lie, if it may."""
        engine, candidates = self._engine, self._assembly.candidates
        other_end = int(candidates.pieces[row, 0] == piece)
        other, pose = int(candidates.pieces[row, other_end]), Pose.of(*candidates.poses[row])
        partner = Spot.of(
            engine.evidence, other, candidates.middles[row, other_end], pose if other_end else pose.inverse()
        )
        if not (placed := self.target(self._state, Spot.of(engine.evidence, piece, 0), partner)):
            return
        evidence = distinctive_evidence(engine, placed[1]) - TORN_RANKING.taken_cost * self._is_taken(partner)
        log_odds = (evidence - engine.evidence.merge_penalty) / REVIEW.temperature
        group, turn, place = both_sides(engine.evidence.shapes, self._assembly.group_poses)
        landing = None
        if len(placed[0]) == np.count_nonzero(group == group[other]):
            landing = Landing(group[other], Pose.of(turn[other], place[other]).then(partner.pose.inverse()))
        own, others = (Stretch(slot_bits(self._slots_on(end, row)), None) for end in (piece, other))
        yield Proposal(other, partner.point, partner.pose, own, others, log_odds, row, landing)
