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
from reseam.model.pose import Pose
from reseam.model.state import State
from reseam.search.candidates.ranking import ALTERNATIVES, LEAST_SHARE, Candidate, CloseUp, Question, Ranking
from reseam.search.candidates.rivals import Proposal, Proposals, Rivals, Stretch, same_pose, slot_bits
from reseam.search.candidates.spots import Spot
from reseam.search.candidates.writing import Writing
from reseam.search.free.engine import FreeEngine
from reseam.search.free.faces import face_up, mirrored_slots
from reseam.search.free.group_poses import AWAY, GroupPoses
from reseam.search.free.placing import framed, relative
from reseam.search.free.snapping import abutting, moved


class PoseRanking(Ranking):
    SHOWN_MM: ClassVar[float]  # the side of a seam's picture

    def __init__(self, engine: FreeEngine, state: State, arrangement: Arrangement) -> None:
        self._engine, self._state = engine, state
        self._assembly, self._writing = engine.assembly(state), Writing.of(engine)
        self._joins = {(join.a, join.b): join for join in arrangement.joins}
        self._known_rivals: dict[tuple[int, Side | None], Rivals] = {}

    def about(self, edge: Edge) -> Question:
        spot = self._spot(edge)
        return self._join_at(spot) or Question(spot, None, sum(c.weight for c in self.at(spot, ALTERNATIVES)))

    def about_join(self, join: Join) -> Question:
        for met in self._assembly.contacts[self._assembly.between([(join.a, join.b)])]:
            return self._about_join(met, 0)
        # Pieces that are locked need not touch.
        partner = Spot.lying(max(join.seam), relative(self._assembly.group_poses, join.a, join.b))
        return Question(self._spot(min(join.seam)), partner, 1 - join.confidence)

    def at(self, edge: Edge, most: int) -> list[Candidate]:
        return list(islice(self._alternatives(self._spot(edge)), most))

    def share(self, edge: Edge, partner: Edge) -> float:
        piece, pose = edge.piece, self._spot(partner).pose
        own = self._rivals(piece, self._side_on(piece, partner.piece, pose))
        if (here := own.find(partner.piece, pose)) and own.share(here) < LEAST_SHARE:
            return 0.0
        other = self._rivals(partner.piece, self._side_on(partner.piece, piece, pose.inverse()))
        there = other.find(piece, pose.inverse()) or (here and here.seen_from_partner(piece))
        if not there:
            return 0.0
        share = min(own.share(here or there.seen_from_partner(partner.piece)), other.share(there))
        return share if share >= LEAST_SHARE else 0.0

    def pose_on(self, edge: Edge, partner: Edge) -> Pose:
        return self._spot(partner).pose

    def partner_near(self, edge: Edge, piece: int, pose: Pose) -> Edge | None:
        spot, evidence = self._spot(edge), self._engine.evidence
        _, pose = next(abutting(self._engine, spot.piece, piece, pose), (0, pose))
        asked = evidence.points[evidence.outline(spot.piece)][spot.point]
        away = np.abs(pose.turn * evidence.points[evidence.outline(piece)] + pose.place - asked)
        return Spot.of(self._engine.evidence, piece, int(away.argmin()), pose)

    def facing(self, edge: Edge, partner: Edge | None) -> Side:
        spot, shapes = self._spot(edge), self._engine.evidence.shapes
        turn = complex(face_up(shapes, self._assembly.group_poses, np.array([spot.piece])).turn[spot.piece])
        return self._facing(spot, partner if isinstance(partner, Spot) else None, turn)

    def close_up(self, edge: Edge, partner: Edge | None) -> CloseUp:
        spot, evidence = self._spot(edge), self._engine.evidence
        group_poses = self._as_drawn(spot, partner)
        side = MM * self.SHOWN_MM
        middle = (
            group_poses.place[spot.piece]
            + group_poses.turn[spot.piece] * evidence.points[evidence.outline(spot.piece)][spot.point]
        )
        near = np.abs(group_poses.place - middle) < np.abs(evidence.shapes.half) + side / np.sqrt(2)
        page, corner = framed(
            self._engine.pile,
            evidence.shapes,
            group_poses,
            np.flatnonzero(near & (group_poses.group == group_poses.group[spot.piece])),
        )
        scale = self._engine.pile.dpi / MODEL_DPI
        at, half = middle * scale - corner, round(side * scale / 2)
        box = round(at.real) - half, round(at.imag) - half, 2 * half, 2 * half
        return CloseUp(page, box, upright=self.facing(spot, None) < Side.TOP)

    def shown_pose(self, edge: Edge, partner: Edge) -> Pose:
        return self._spot(partner).pose

    def place_on_outline(self, edge: Edge) -> float:
        return (self._slot(self._spot(edge)) + 0.5) / SLOTS

    def _spot(self, edge: Edge) -> Spot:
        if isinstance(edge, Spot):
            return edge
        own = np.flatnonzero(self._engine.evidence.sides[self._engine.evidence.outline(edge.piece)] == edge.side)
        return Spot.of(self._engine.evidence, edge.piece, int(own[len(own) // 2]) if len(own) else 0)

    def _slot(self, spot: Spot) -> int:
        return int(slots_at(self._engine.evidence.shapes, spot.piece, spot.point))

    def _as_drawn(self, spot: Spot, partner: Edge | None) -> GroupPoses:
        """The pieces as their page would show them with this partner at the spot."""
        shapes = self._engine.evidence.shapes
        group_poses = face_up(shapes, self._assembly.group_poses, np.array([spot.piece])).copy()
        is_new = isinstance(partner, Spot) and not self._lies_so(spot.piece, partner.piece, partner.pose)
        if partner and is_new and (placed := self.target(self._state, spot, partner)):
            guests, snap = np.array(sorted(placed[0])), placed[1]
            group_poses = moved(shapes, group_poses, guests, snap.host, snap.guest, snap.pose)
            group_poses.group[list(snap.evicted)] = AWAY
        for piece, nudge in self._state.constraints.nudges.items():
            group_poses.place[piece] += group_poses.turn[piece] * complex(nudge.right, nudge.down) * MM
        return group_poses

    def _lies_so(self, piece: int, partner: int, pose: Pose) -> bool:
        """Whether the two are on one page in about this pose."""
        laid = face_up(self._engine.evidence.shapes, self._assembly.group_poses, np.array([piece]))
        return bool(laid.group[piece] == laid.group[partner]) and same_pose(relative(laid, piece, partner), pose)

    def _about_join(self, met: np.void, end: int) -> Question:
        pieces = int(met["a"]), int(met["b"])
        pose = relative(self._assembly.group_poses, pieces[end], pieces[1 - end])
        partner = Spot.of(self._engine.evidence, pieces[1 - end], met["middle"][1 - end], pose)
        spot, ink = self._most_ink(pieces[end], self._stretch(pieces[end], met["slots"][end], partner.piece, pose))
        return Question(spot, partner, 1 - self._joins[pieces].confidence, ink)

    def _seams_of(self, piece: int) -> Iterator[tuple[np.void, int, Stretch]]:
        """The piece's contacts, each with which end it is and with its stretch."""
        met = self._assembly.contacts
        for end, (own, other) in enumerate((("a", "b"), ("b", "a"))):
            for row in met[met[own] == piece]:
                pose = relative(self._assembly.group_poses, piece, row[other])
                yield row, end, self._stretch(piece, row["slots"][end], int(row[other]), pose)

    def _join_at(self, spot: Spot) -> Question | None:
        """Where two seams meet, it is that whose middle is nearer."""
        points = self._engine.evidence.points[self._engine.evidence.outline(spot.piece)]
        here = [(row, end) for row, end, stretch in self._seams_of(spot.piece) if self._covers(stretch, spot)]
        distances = [abs(points[row["middle"][end]] - points[spot.point]) for row, end in here]
        return self._about_join(*here[np.argmin(distances)]) if here else None

    def _held(self, piece: int) -> list[tuple[Stretch, float]]:
        """The piece's present seams, each with its confidence."""
        duplex, held = self._engine.evidence.shapes.duplex, []
        underneath = duplex and self._assembly.group_poses.group[piece] == AWAY
        for row, end, stretch in self._seams_of(piece ^ 1 if underneath else piece):
            confidence = self._joins[int(row["a"]), int(row["b"])].confidence
            if underneath:
                side = None if stretch.side is None else Edge(piece, stretch.side).overleaf.side
                held.append((Stretch(slot_bits(mirrored_slots(np.array(row["slots"][end]))), side), confidence))
            else:
                held.append((stretch, confidence))
        return held

    def _stretch(self, piece: int, slots: np.integer, partner: int, pose: Pose) -> Stretch:
        return Stretch(slot_bits(slots), self._side_on(piece, partner, pose))

    def _covers(self, stretch: Stretch, spot: Spot) -> bool:
        return stretch.side in (None, spot.side) and bool(stretch.slots >> self._slot(spot) & 1)

    def _most_ink(self, piece: int, stretch: Stretch) -> tuple[Spot, float]:
        point, ink = self._writing.most_ink(piece, *stretch)
        return Spot.of(self._engine.evidence, piece, point), ink

    @cached_property
    def _taken(self) -> np.ndarray:
        return self._assembly.taken

    def _is_taken(self, spot: Spot) -> bool:
        return bool(self._taken[spot.piece] >> self._slot(spot) & 1)

    def _rivals(self, piece: int, side: Side | None) -> Rivals:
        if (piece, side) not in self._known_rivals:
            new = (own for own in self._competing(piece, side) if not self._lies_so(piece, own.partner, own.pose))
            self._known_rivals[piece, side] = Rivals(new, self._held(piece))
        return self._known_rivals[piece, side]

    def _alternatives(self, spot: Spot) -> Iterator[Candidate]:
        """The partners that can be laid at the spot in place of what is there, the best fit first."""
        rivals = self._rivals(spot.piece, self._side_of(spot))
        left = 1 - max((sure for stretch, sure in self._held(spot.piece) if self._covers(stretch, spot)), default=0)
        seen, listed = Proposals(), 0
        for proposed in self._proposed(spot):
            proposal = rivals.find(proposed.partner, proposed.pose) or proposed
            if not self._covers(proposal.stretch, spot) or not seen.add(proposal):
                continue
            partner = Spot.of(self._engine.evidence, proposal.partner, proposal.point, proposal.pose)
            if self._lies_so(spot.piece, partner.piece, partner.pose):
                continue
            # The first few are shown at once. A later one is tried in its place only when it is looked at.
            shown, weight = listed < ALTERNATIVES, rivals.share(proposal)
            share = self.share(spot, partner) if shown or weight >= LEAST_SHARE else 0.0
            # A share that does not fit in is no alternative's: that seam ends about here, beside the others.
            if share <= left and (not shown or self.target(self._state, spot, partner)):
                left, listed = left - share, listed + 1
                yield Candidate(partner, weight, self._is_taken(partner))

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
