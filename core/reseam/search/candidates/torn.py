"""Ranks the seams of torn pieces, by their doubt and their ink."""

from collections.abc import Iterator

import numpy as np
from scipy.special import expit

from reseam.model.edges import Edge, Side
from reseam.model.faces import faces_of
from reseam.model.pose import Pose
from reseam.model.state import State
from reseam.search.candidates.free import PoseRanking
from reseam.search.candidates.ranking import SHARE_TEMPERATURE, Question
from reseam.search.candidates.rivals import Landing, Proposal, Quota, Stretch, has_slot, slot_bits
from reseam.search.candidates.spots import MARKED_POINTS, Spot, side_of_scrap
from reseam.search.free.candidate_joins import involving
from reseam.search.free.faces import both_sides
from reseam.search.free.group_poses import AWAY
from reseam.search.free.placing import side_facing
from reseam.search.free.snapping import CarriedPoses
from reseam.search.geometry import SnapTarget

PARTNERS_MEASURED = 16  # how many of a place's best partners are laid there and measured
LEAST_MARGIN = -5.0  # log-odds by which a candidate join may trail its best rival and still be asked about
BLOCKED_COST = 3.0  # log-odds taken from a candidate whose group has no room
TAKEN_COST = 4.0  # and from one that has a neighbour at that place
# A question's weight is the root of its group's size over the usual one.
USUAL_GROUP_PIECES = 10
MOST_SIZE_RATIO = 2.0


class TornRanking(PoseRanking):
    SHOWN_MM = 60.0

    def questions(self) -> list[Question]:
        asked = {}
        for contact in self._assembly.loose_contacts:
            question = self._about_join(contact, 0)
            asked[question.subject] = question
        for question in self._about_open_edges():
            asked.setdefault(question.subject, question)
        return list(asked.values())

    def target(self, state: State, edge: Edge, partner: Edge) -> tuple[set[int], SnapTarget] | None:
        """The partner brings its group if there is room, and otherwise just what is locked to it."""
        spot, partner = self._spot(edge), self._spot(partner)
        pages = state.showing(partner.piece).pages_with([partner.piece])
        group = {own.piece for page in pages for own in page}
        unit = state.with_groups([partner.piece])
        asked = faces_of(spot.piece, state.constraints.duplex)
        if not group or not unit.isdisjoint(asked):
            return None
        may_bring_group = group != unit and group.isdisjoint(asked)
        moves = []
        for pieces in (group, unit) if may_bring_group else (unit,):
            carried = CarriedPoses(self._engine, state, pieces, partner.piece)
            snap = carried.at(spot.piece, partner.piece, partner.pose, exactly=True)
            if snap and spot.piece not in snap.evicted:
                moves.append((pieces, snap))
        return min(moves, key=lambda move: len(move[1].evicted), default=None)

    def _about_open_edges(self) -> Iterator[Question]:
        """One for each candidate join that is nearly as good as its rivals, the best first."""
        assembly = self._assembly
        list(assembly.rescore())
        _, margins = assembly.offers()
        candidates = assembly.candidates
        face_up_groups = assembly.group_poses.group
        offered = np.flatnonzero(margins > LEAST_MARGIN)
        for number in offered[np.argsort(-margins[offered], kind="stable")].tolist():
            pair = candidates.pieces[number].tolist()
            sizes = [int((face_up_groups == assembly.groups[piece]).sum()) for piece in pair]
            end = int(sizes[1] > sizes[0])  # it is the larger group that grows
            if face_up_groups[pair[end]] == AWAY:
                continue  # that face is underneath, and the candidate's mirror image is asked about
            stretch = Stretch(slot_bits(candidates.slots[number, end]), None)
            spot, ink = self._most_ink(pair[end], stretch)
            if self._join_at(spot):
                continue  # that join is asked about
            doubt = float(expit(margins[number] / SHARE_TEMPERATURE))
            size_weight = min(max(sizes) / USUAL_GROUP_PIECES, MOST_SIZE_RATIO) ** 0.5
            yield Question(spot, None, doubt, ink * size_weight)

    def _facing(self, spot: Spot, partner: Spot | None, turn: complex) -> Side:
        evidence = self._evidence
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
        quota = Quota(PARTNERS_MEASURED)
        for row in self._promising(piece):
            if quota.admits(self._slots_on(piece, row)):
                yield from self._measured(piece, row)

    def _proposed(self, spot: Spot) -> Iterator[Proposal]:
        rivals = self._rivals(spot.piece, None).listed
        yield from rivals
        known = {proposal.move for proposal in rivals}
        for row in self._promising(spot.piece):
            if row not in known and has_slot(self._slots_on(spot.piece, row), self._slot(spot)):
                yield from self._measured(spot.piece, row)

    def _promising(self, piece: int) -> list[int]:
        """The numbers of the piece's candidates, by their gain."""
        assembly = self._assembly
        candidates = assembly.candidates
        list(assembly.rescore(np.arange(len(assembly.groups)) == piece))
        rows, others, _, _ = involving(candidates, piece)
        rows = rows[assembly.groups[others] != AWAY]
        gains = np.fmax(assembly.gains[rows], candidates.evidence[rows] - BLOCKED_COST)
        return list(rows[np.argsort(-gains, kind="stable")].tolist())

    def _slots_on(self, piece: int, row: int) -> np.int64:
        candidates = self._assembly.candidates
        end = int(candidates.pieces[row, 1] == piece)
        return np.int64(candidates.slots[row, end])

    def _measured(self, piece: int, row: int) -> Iterator[Proposal]:
        """The candidate as it would lie, if it may."""
        partner = self._partner_in(piece, row)
        other = partner.piece
        if not (move := self.target(self._state, Spot.of(self._evidence, piece, 0), partner)):
            return
        coming, snap = move
        evidence = snap.evidence
        if self._is_taken(partner):
            evidence -= TAKEN_COST
        log_odds = (evidence - self._evidence.merge_penalty) / SHARE_TEMPERATURE
        group, turn, place = both_sides(self._evidence.shapes, self._assembly.group_poses)
        landing = None
        if len(coming) == np.count_nonzero(group == group[other]):
            landing = Landing(group[other], Pose.of(turn[other], place[other]).then(partner.pose.inverse()))
        stretch = Stretch(slot_bits(self._slots_on(piece, row)), None)
        partner_stretch = Stretch(slot_bits(self._slots_on(other, row)), None)
        yield Proposal(other, partner.point, partner.pose, stretch, partner_stretch, log_odds, row, landing)

    def _partner_in(self, piece: int, row: int) -> Spot:
        """The candidate's other piece, posed on this one."""
        candidates = self._assembly.candidates
        other_end = int(candidates.pieces[row, 0] == piece)
        pose = Pose.of(*candidates.poses[row])  # of the second piece on the first
        if other_end == 0:
            pose = pose.inverse()
        return Spot.of(self._evidence, int(candidates.pieces[row, other_end]), candidates.middles[row, other_end], pose)
