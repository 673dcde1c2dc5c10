"""How staggered and torn pieces move: to any pose in which their outlines touch."""

from dataclasses import dataclass, replace

import networkx as nx
import numpy as np

from reseam.evidence.outlines.tracing import OUTWARD
from reseam.model.constraints import Constraints
from reseam.model.edges import Side
from reseam.model.errors import InputError
from reseam.model.faces import faces_of
from reseam.model.groups import PosedPiece, pieces_on
from reseam.model.pose import POSE_DPI, Pose
from reseam.model.rules import Border, Lock, Orient, Rule
from reseam.model.soundness import require
from reseam.model.state import Pieces, State
from reseam.search.free.placing import side_facing
from reseam.search.free.snapping import CarriedPoses, PoseEngine, best_on_side, moved, showing
from reseam.search.geometry import Carried, Geometry, Move, PieceOutline, SnapTarget

ANY_TURN = 181.0  # degrees


@dataclass(frozen=True)
class GeometryParams:
    """How a pose is found where only a side is named."""

    guests_tried: int = 8  # of the pieces that are placed beside another, those nearest to it
    side_degrees: float = 80.0  # by which a lock's turn may differ from that of its two sides,
    fixed_degrees: float = 8.0  # or from that of its pieces' fixed orientations


PARAMS = GeometryParams()


class PoseGeometry(Geometry):
    """With duplex, a page is turned over if an edit names a face that lies underneath."""

    def __init__(self, engine: PoseEngine) -> None:
        self._engine = engine

    def carry(self, state: State, pieces: Pieces, held: int) -> Carried:
        """Just those on the held piece's page."""
        return CarriedPoses(self._engine, state, pieces_on(state.page_of(held)).intersection(pieces), held)

    def beside(self, state: State, pieces: Pieces, host: int, side: Side, held: int | None) -> SnapTarget:
        _, turn, place = self._engine.group_poses(state)
        own, (down, across) = side_facing(OUTWARD[side] / turn[host]), side.step
        carried = CarriedPoses(self._engine, state, pieces, min(pieces))
        foremost = sorted(pieces, key=lambda p: place[p].real * across + place[p].imag * down)[: PARAMS.guests_tried]
        tried = ((p, best_on_side(self._engine, host, own, p, (turn[p] / turn[host], ANY_TURN))) for p in foremost)
        targets = [found for guest, pose in tried if pose and (found := carried.at(host, guest, pose, exactly=True))]
        if not targets:
            raise InputError("They fit nowhere on that side; drag them to the place instead")
        return max(targets, key=lambda target: target.evidence)

    def dropped(self, state: State, pieces: Pieces, target: SnapTarget) -> Move:
        """The pieces are held together by a maximum spanning tree of their joins' confidences."""
        lifted = showing(state, target.guest)
        if len(lifted.pages_with(pieces)) != 1:
            raise InputError("The selection is on several pages; move one part at a time")
        joins = self._engine.arrange_quickly(lifted).joins_among(frozenset(pieces)) if len(pieces) > 1 else []
        graph = nx.Graph([(j.a, j.b, {"weight": j.confidence + j.locked, "join": j}) for j in joins])
        tree = (data["join"] for _, _, data in nx.maximum_spanning_edges(graph))
        held = (Lock(join.seam, lifted.pose_on(join.a, join.b)) for join in tree if not join.locked)
        return Move(self.joined(state, pieces, target), [replace(target.lock, placed=True), *held])

    def joined(self, state: State, pieces: Pieces, target: SnapTarget) -> State:
        state, shapes, guests = showing(state, target.host), self._engine.evidence.shapes, np.array(sorted(pieces))
        if shapes.duplex and target.host ^ 1 in pieces:
            raise InputError("A piece cannot join its own other face")
        _, turn, place = moved(shapes, self._engine.group_poses(state), guests, target.host, target.guest, target.pose)
        posed = list(map(PosedPiece, range(len(turn)), map(Pose.of, turn.tolist(), place.tolist())))
        gone = target.evicted.union(*(faces_of(piece, self._engine.pile.duplex) for piece in pieces))
        pages = []
        for page in state.pages:
            staying = [own.piece for own in page if own.piece not in gone]
            pages.append(staying + guests.tolist() if target.host in pieces_on(page) else staying)
        pages.append(sorted(target.evicted))
        # An orientation that was fixed before follows the pieces to how the analyst has now laid them.
        fixed = [rule for rule in state.constraints.stated if isinstance(rule, Orient) and rule.piece in pieces]
        constraints = state.constraints.without(fixed).adding(Orient(r.piece, posed[r.piece].pose.angle) for r in fixed)
        return State(tuple(tuple(posed[piece] for piece in page) for page in pages if page), constraints)

    def turned(self, state: State, pieces: Pieces, degrees: float) -> tuple[State, set[int]]:
        """A page stands as the fixed orientation of any one of its pieces says."""
        apart = self._engine.completed(state)
        return apart, {page[0].piece for page in apart.pages if page[0].piece in pieces}

    def check(self, state: State) -> None:
        for rule in state.constraints.in_force:
            require(len(set(rule.pieces)) == len(rule.pieces), "a seam")
            if isinstance(rule, Border):
                require(rule.at is not None and 0 <= rule.at < 1, "a page's edge")

    def outline(self, piece: int) -> PieceOutline:
        evidence, scale = self._engine.evidence, self._engine.pile.dpi / POSE_DPI
        own = evidence.outline(piece)
        return PieceOutline(evidence.points[own] * scale, evidence.sides[own])

    def posed(self, rule: Rule, constraints: Constraints) -> Rule:
        """A lock gets the offset at which its two sides fit best."""
        if not isinstance(rule, Lock):
            return rule
        if constraints.duplex and rule.pieces[0] == rule.pieces[1] ^ 1:
            raise InputError("a and b are the two faces of one piece")
        (a, b), angles = sorted(rule.seam), constraints.angles
        if (known := constraints.locks.get(rule.pieces)) and known.seam == rule.seam:
            return known
        wanted, degrees = complex(-OUTWARD[a.side] / OUTWARD[b.side]), PARAMS.side_degrees
        if a.piece in angles and b.piece in angles:
            wanted, degrees = Pose(angle=angles[b.piece] - angles[a.piece]).turn, PARAMS.fixed_degrees
        elif not self._engine.evidence.shapes.by_hand and a.side // 2 != b.side // 2:
            raise InputError("that would join a piece's side to another's end")
        if not (pose := best_on_side(self._engine, a.piece, a.side, b.piece, (wanted, degrees))):
            raise InputError("these two pieces cannot touch on that side")
        return Lock(rule.seam, pose)
