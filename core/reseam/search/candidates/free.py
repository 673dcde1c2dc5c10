"""What Review does alike for staggered and torn pieces. A candidate is shown with its group, so words can be read."""

from abc import abstractmethod
from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from typing import ClassVar

import numpy as np

from reseam.evidence.bands import MODEL_DPI
from reseam.evidence.outlines.shapes import SLOTS, slots_at
from reseam.evidence.outlines.tracing import MM
from reseam.model.arrangement import Arrangement, Join
from reseam.model.edges import Edge, Side
from reseam.model.faces import other_face
from reseam.model.pose import Pose
from reseam.model.state import State
from reseam.search.candidates.ink import PileInk
from reseam.search.candidates.ranking import ALTERNATIVES, LEAST_SHARE, Candidate, CloseUp, Question, Ranking
from reseam.search.candidates.rivals import Proposal, Proposals, Rivals, Stretch, has_slot, same_pose, slot_bits
from reseam.search.candidates.spots import Spot
from reseam.search.free.abutting import abutting
from reseam.search.free.engine import FreeEngine
from reseam.search.free.faces import face_up, mirrored_slots
from reseam.search.free.group_poses import AWAY, GroupPoses
from reseam.search.free.placing import framed, relative
from reseam.search.free.snapping import moved


class PoseRanking(Ranking):
    SHOWN_MM: ClassVar[float]  # the side of a seam's picture

    def __init__(self, engine: FreeEngine, state: State, arrangement: Arrangement) -> None:
        self._engine = engine
        self._evidence = engine.evidence
        self._state = state
        self._assembly = engine.assembly(state)
        self._ink = PileInk.of(engine)
        self._joins = {(join.a, join.b): join for join in arrangement.joins}
        self._known_rivals: dict[tuple[int, Side | None], Rivals] = {}

    def about(self, edge: Edge) -> Question:
        spot = self._spot(edge)
        if about_join := self._join_at(spot):
            return about_join
        return Question(spot, None, sum(candidate.weight for candidate in self.at(spot, ALTERNATIVES)))

    def partner_at(self, edge: Edge) -> Edge | None:
        question = self._join_at(self._spot(edge))
        return question.partner if question else None

    def about_join(self, join: Join) -> Question:
        contacts = self._assembly.contacts[self._assembly.between([(join.a, join.b)])]
        if len(contacts):
            return self._about_join(contacts[0], 0)
        # Pieces that are locked need not touch.
        partner = Spot.lying(max(join.seam), relative(self._assembly.group_poses, join.a, join.b))
        return Question(self._spot(min(join.seam)), partner, 1 - join.confidence)

    def at(self, edge: Edge, most: int) -> list[Candidate]:
        return list(islice(self._alternatives(self._spot(edge)), most))

    def unchecked_at(self, edge: Edge, most: int) -> list[Candidate]:
        found = islice(self._partners(self._spot(edge), Rivals((), ())), most)
        return [Candidate(partner, 0.0, self._is_taken(partner), proposal.log_odds) for partner, proposal in found]

    def share(self, edge: Edge, partner: Edge) -> float:
        piece = edge.piece
        pose = self._spot(partner).pose
        own_rivals = self._rivals(piece, self._side_on(piece, partner.piece, pose))
        here = own_rivals.find(partner.piece, pose)
        if here and own_rivals.share(here) < LEAST_SHARE:
            return 0.0
        partners_rivals = self._rivals(partner.piece, self._side_on(partner.piece, piece, pose.inverse()))
        there = partners_rivals.find(piece, pose.inverse())
        # The join may have been proposed at only one of its two pieces.
        if here and not there:
            there = here.seen_from_partner(piece)
        if not there:
            return 0.0
        here = here or there.seen_from_partner(partner.piece)
        share = min(own_rivals.share(here), partners_rivals.share(there))
        return share if share >= LEAST_SHARE else 0.0

    def pose_on(self, edge: Edge, partner: Edge) -> Pose:
        return self._spot(partner).pose

    def partner_near(self, edge: Edge, piece: int, pose: Pose) -> Edge | None:
        spot = self._spot(edge)
        _, pose = next(abutting(self._engine, spot.piece, piece, pose), (0, pose))
        outline = pose.turn * self._outline(piece) + pose.place
        distances = np.abs(outline - self._outline(spot.piece)[spot.point])
        return Spot.of(self._evidence, piece, int(distances.argmin()), pose)

    def facing(self, edge: Edge, partner: Edge | None) -> Side:
        spot = self._spot(edge)
        turn = complex(self._with_face_up(spot.piece).turn[spot.piece])
        return self._facing(spot, partner if isinstance(partner, Spot) else None, turn)

    def close_up(self, edge: Edge, partner: Edge | None) -> CloseUp:
        spot = self._spot(edge)
        pile = self._engine.pile
        shapes = self._evidence.shapes
        drawn = self._as_drawn(spot, partner)
        size = MM * self.SHOWN_MM
        middle = drawn.place[spot.piece] + drawn.turn[spot.piece] * self._outline(spot.piece)[spot.point]
        may_show = np.abs(drawn.place - middle) < np.abs(shapes.half) + size / np.sqrt(2)
        on_the_page = drawn.group == drawn.group[spot.piece]
        page, corner = framed(pile, shapes, drawn, np.flatnonzero(may_show & on_the_page))
        scale = pile.dpi / MODEL_DPI
        centre = middle * scale - corner
        half = round(size * scale / 2)
        box = round(centre.real) - half, round(centre.imag) - half, 2 * half, 2 * half
        return CloseUp(page, box, upright=not self.facing(spot, None).is_end)

    def shown_pose(self, edge: Edge, partner: Edge) -> Pose:
        return self._spot(partner).pose

    def place_on_outline(self, edge: Edge) -> float:
        return (self._slot(self._spot(edge)) + 0.5) / SLOTS

    def _spot(self, edge: Edge) -> Spot:
        """A whole side stands for its middle."""
        if isinstance(edge, Spot):
            return edge
        points = np.flatnonzero(self._evidence.sides[self._evidence.outline(edge.piece)] == edge.side)
        middle = int(points[len(points) // 2]) if len(points) else 0
        return Spot.of(self._evidence, edge.piece, middle)

    def _slot(self, spot: Spot) -> int:
        return int(slots_at(self._evidence.shapes, spot.piece, spot.point))

    def _outline(self, piece: int) -> np.ndarray:
        return self._evidence.points[self._evidence.outline(piece)]

    def _with_face_up(self, piece: int) -> GroupPoses:
        return face_up(self._evidence.shapes, self._assembly.group_poses, np.array([piece]))

    def _as_drawn(self, spot: Spot, partner: Edge | None) -> GroupPoses:
        """The pieces as their page would show them with this partner at the spot."""
        drawn = self._with_face_up(spot.piece).copy()
        is_new = isinstance(partner, Spot) and not self._already_lies(spot.piece, partner.piece, partner.pose)
        if partner and is_new and (move := self.target(self._state, spot, partner)):
            guests, snap = move
            drawn = moved(self._evidence.shapes, drawn, np.array(sorted(guests)), snap.host, snap.guest, snap.pose)
            drawn.group[list(snap.evicted)] = AWAY
        for piece, nudge in self._state.constraints.nudges.items():
            drawn.place[piece] += drawn.turn[piece] * complex(nudge.right, nudge.down) * MM
        return drawn

    def _already_lies(self, piece: int, partner: int, pose: Pose) -> bool:
        """Whether the two are on one page in about this pose."""
        laid = self._with_face_up(piece)
        return bool(laid.group[piece] == laid.group[partner]) and same_pose(relative(laid, piece, partner), pose)

    def _about_join(self, contact: np.void, end: int) -> Question:
        """Asked at the contact's first piece if `end` is 0, and at its second if that is 1."""
        pair = int(contact["a"]), int(contact["b"])
        other_end = 1 - end
        piece, other = pair[end], pair[other_end]
        pose = relative(self._assembly.group_poses, piece, other)
        partner = Spot.of(self._evidence, other, contact["middle"][other_end], pose)
        spot, ink = self._most_ink(piece, self._stretch(piece, contact["slots"][end], other, pose))
        return Question(spot, partner, 1 - self._joins[pair].confidence, ink)

    def _seams_of(self, piece: int) -> Iterator[tuple[np.void, int, Stretch]]:
        """The piece's contacts, each with which end it is and with its stretch."""
        contacts = self._assembly.contacts
        for end, (own, other) in enumerate((("a", "b"), ("b", "a"))):
            for contact in contacts[contacts[own] == piece]:
                pose = relative(self._assembly.group_poses, piece, contact[other])
                yield contact, end, self._stretch(piece, contact["slots"][end], int(contact[other]), pose)

    def _join_at(self, spot: Spot) -> Question | None:
        """Where two seams meet, it is that whose middle is nearer."""
        here = [(contact, end) for contact, end, stretch in self._seams_of(spot.piece) if self._covers(stretch, spot)]
        if not here:
            return None
        outline = self._outline(spot.piece)
        distances = [abs(outline[contact["middle"][end]] - outline[spot.point]) for contact, end in here]
        return self._about_join(*here[np.argmin(distances)])

    def _present_seams(self, piece: int) -> list[tuple[Stretch, float]]:
        """Each with its confidence. Those of a face that lies underneath mirror those of the face above."""
        underneath = self._evidence.duplex and self._assembly.group_poses.group[piece] == AWAY
        seams = []
        for contact, end, stretch in self._seams_of(other_face(piece) if underneath else piece):
            if underneath:
                side = None if stretch.side is None else Edge(piece, stretch.side).overleaf.side
                slots = mirrored_slots(np.array(contact["slots"][end]))
                stretch = Stretch(slot_bits(slots), side)
            join = self._joins[int(contact["a"]), int(contact["b"])]
            seams.append((stretch, join.confidence))
        return seams

    def _stretch(self, piece: int, slots: np.integer, partner: int, pose: Pose) -> Stretch:
        return Stretch(slot_bits(slots), self._side_on(piece, partner, pose))

    def _covers(self, stretch: Stretch, spot: Spot) -> bool:
        return stretch.side in (None, spot.side) and has_slot(stretch.slots, self._slot(spot))

    def _most_ink(self, piece: int, stretch: Stretch) -> tuple[Spot, float]:
        point, ink = self._ink.most_ink(piece, *stretch)
        return Spot.of(self._evidence, piece, point), ink

    @cached_property
    def _taken(self) -> np.ndarray:
        return self._assembly.taken

    def _is_taken(self, spot: Spot) -> bool:
        return bool(has_slot(self._taken[spot.piece], self._slot(spot)))

    def _rivals(self, piece: int, side: Side | None) -> Rivals:
        if (piece, side) not in self._known_rivals:
            competing = self._competing(piece, side)
            new = (own for own in competing if not self._already_lies(piece, own.partner, own.pose))
            self._known_rivals[piece, side] = Rivals(new, self._present_seams(piece))
        return self._known_rivals[piece, side]

    def _partners(self, spot: Spot, rivals: Rivals) -> Iterator[tuple[Spot, Proposal]]:
        """Each new join at the spot once, as the rivals have it if they do."""
        seen = Proposals()
        for proposed in self._proposed(spot):
            proposal = rivals.find(proposed.partner, proposed.pose) or proposed
            if self._covers(proposal.stretch, spot) and seen.add(proposal):
                partner = Spot.of(self._evidence, proposal.partner, proposal.point, proposal.pose)
                if not self._already_lies(spot.piece, partner.piece, partner.pose):
                    yield partner, proposal

    def _alternatives(self, spot: Spot) -> Iterator[Candidate]:
        """The partners that can be laid at the spot in place of what is there, the best fit first."""
        rivals = self._rivals(spot.piece, self._side_of(spot))
        present = (confidence for stretch, confidence in self._present_seams(spot.piece) if self._covers(stretch, spot))
        remaining = 1 - max(present, default=0)
        listed = 0
        for partner, proposal in self._partners(spot, rivals):
            # The first few are shown at once. A later one is tried in its place only when it is looked at.
            shown = listed < ALTERNATIVES
            weight = rivals.share(proposal)
            share = self.share(spot, partner) if shown or weight >= LEAST_SHARE else 0.0
            # A share that does not fit in is no alternative's: that seam ends about here, beside the others.
            if share <= remaining and (not shown or self.target(self._state, spot, partner)):
                remaining -= share
                listed += 1
                yield Candidate(partner, weight, self._is_taken(partner), proposal.log_odds)

    @abstractmethod
    def _facing(self, spot: Spot, partner: Spot | None, turn: complex) -> Side:
        """As `facing`, if the spot's piece has this turn on its page."""

    @abstractmethod
    def _side_of(self, spot: Spot) -> Side | None:
        """None if pieces of this kind have no sides."""

    @abstractmethod
    def _side_on(self, piece: int, partner: int, pose: Pose) -> Side | None:
        """That on which the partner lies in this pose, or None likewise."""

    @abstractmethod
    def _competing(self, piece: int, side: Side | None) -> Iterator[Proposal]:
        """The joins that share the evidence at this side of a shred, or round a torn piece."""

    @abstractmethod
    def _proposed(self, spot: Spot) -> Iterator[Proposal]:
        """What the rules allow at the spot or near it, the best fit first. One join may come several times."""
