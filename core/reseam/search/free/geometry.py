"""How staggered and torn pieces move: to any pose in which their outlines touch."""

from dataclasses import replace

import networkx as nx
import numpy as np

from reseam.evidence.outlines.tracing import OUTWARD
from reseam.model.constraints import Constraints
from reseam.model.edges import Side
from reseam.model.errors import InputError
from reseam.model.faces import both_faces, other_face
from reseam.model.groups import PosedPiece, pieces_on
from reseam.model.pose import POSE_DPI, Pose
from reseam.model.rules import Border, Declined, Lock, Orient, Rule, Span
from reseam.model.soundness import require
from reseam.model.state import Pieces, State
from reseam.search.free.abutting import best_on_side
from reseam.search.free.placing import side_facing
from reseam.search.free.pose_engine import PoseEngine
from reseam.search.free.snapping import CarriedPoses, moved
from reseam.search.geometry import Carried, Geometry, Move, PieceOutline, SnapTarget

ANY_TURN = 181.0  # degrees
GUESTS_TRIED = 8  # of the pieces that are placed beside another, those nearest to it
# By how much a lock's turn may differ from what a constraints file implies:
SIDE_TOLERANCE_DEGREES = 80.0  # by its two sides
FIXED_TOLERANCE_DEGREES = 8.0  # by its pieces' fixed orientations


class PoseGeometry(Geometry):
    """With duplex, a page is turned over if an edit names a face that lies underneath."""

    def __init__(self, engine: PoseEngine) -> None:
        self._engine = engine

    def carry(self, state: State, pieces: Pieces, held: int) -> Carried:
        """Just those on the held piece's page."""
        return CarriedPoses(self._engine, state, pieces_on(state.page_of(held)).intersection(pieces), held)

    def beside(self, state: State, pieces: Pieces, host: int, side: Side, held: int | None) -> SnapTarget:
        _, turn, place = self._engine.group_poses(state)
        own_side = side_facing(OUTWARD[side] / turn[host])
        down, across = side.step
        carried = CarriedPoses(self._engine, state, pieces, min(pieces))
        nearest_first = sorted(pieces, key=lambda piece: place[piece].real * across + place[piece].imag * down)
        targets = []
        for guest in nearest_first[:GUESTS_TRIED]:
            pose = best_on_side(self._engine, host, own_side, guest, turn[guest] / turn[host], ANY_TURN)
            if pose and (target := carried.at(host, guest, pose, exactly=True)):
                targets.append(target)
        if not targets:
            raise InputError("They fit nowhere on that side; drag them to the place instead")
        return max(targets, key=lambda target: target.evidence)

    def dropped(self, state: State, pieces: Pieces, target: SnapTarget) -> Move:
        lifted = state.showing(target.guest)
        if len(lifted.pages_with(pieces)) != 1:
            raise InputError("The selection is on several pages; move one part at a time")
        locks: list[Rule] = [replace(target.lock, placed=True), *self._holding_locks(lifted, pieces)]
        return Move(self.joined(state, pieces, target), locks)

    def _holding_locks(self, state: State, pieces: Pieces) -> list[Lock]:
        """The further locks that make the pieces rigid: a maximum spanning tree of their joins' confidences."""
        if len(pieces) < 2:
            return []
        graph = nx.Graph()
        for join in self._engine.arrange_quickly(state).joins_among(frozenset(pieces)):
            weight = join.confidence + 1 if join.locked else join.confidence  # the tree takes the locked ones first
            graph.add_edge(join.a, join.b, weight=weight, join=join)
        tree = (data["join"] for _, _, data in nx.maximum_spanning_edges(graph))
        return [Lock(join.seam, state.pose_on(join.a, join.b)) for join in tree if not join.locked]

    def joined(self, state: State, pieces: Pieces, target: SnapTarget) -> State:
        shapes = self._engine.evidence.shapes
        if shapes.duplex and other_face(target.host) in pieces:
            raise InputError("A piece cannot join its own other face")
        state = state.showing(target.host)
        guests = np.array(sorted(pieces))
        _, turn, place = moved(shapes, self._engine.group_poses(state), guests, target.host, target.guest, target.pose)
        poses = list(map(Pose.of, turn.tolist(), place.tolist()))
        gone = target.evicted | both_faces(pieces, self._engine.pile.duplex)
        members = []  # by page
        for page in state.pages:
            staying = [own.piece for own in page if own.piece not in gone]
            members.append(staying + guests.tolist() if target.host in pieces_on(page) else staying)
        members.append(sorted(target.evicted))
        pages = [tuple(PosedPiece(piece, poses[piece]) for piece in page) for page in members if page]
        # An orientation that was fixed before follows the pieces to how the analyst has now laid them.
        fixed = [rule for rule in state.constraints.stated if isinstance(rule, Orient) and rule.piece in pieces]
        refixed = [Orient(rule.piece, poses[rule.piece].angle) for rule in fixed]
        return State(tuple(pages), state.constraints.without(fixed).adding(refixed))

    def turned(self, state: State, pieces: Pieces, degrees: float) -> tuple[State, set[int]]:
        """A page stands as the fixed orientation of any one of its pieces says."""
        apart = self._engine.completed(state)
        return apart, {page[0].piece for page in apart.pages if page[0].piece in pieces}

    def check(self, state: State) -> None:
        for rule in state.constraints.in_force:
            require(isinstance(rule, Declined) or len(set(rule.pieces)) == len(rule.pieces), "a seam")
            require(not (isinstance(rule, Span) and rule.in_cells), "a span")
            if isinstance(rule, Border):
                require(rule.at is not None and 0 <= rule.at < 1, "a page's edge")

    def outline(self, piece: int) -> PieceOutline:
        evidence = self._engine.evidence
        scale = self._engine.pile.dpi / POSE_DPI
        own = evidence.outline(piece)
        return PieceOutline(evidence.points[own] * scale, evidence.sides[own])

    def posed(self, rule: Rule, constraints: Constraints) -> Rule:
        """A lock gets the offset at which its two sides fit best."""
        if not isinstance(rule, Lock):
            return rule
        a, b = sorted(rule.seam)
        if constraints.duplex and a.piece == other_face(b.piece):
            raise InputError("a and b are the two faces of one piece")
        known = constraints.locks.get(rule.pieces)
        if known and known.seam == rule.seam:
            return known
        angles = constraints.angles
        if a.piece in angles and b.piece in angles:
            wanted_turn = Pose(angle=angles[b.piece] - angles[a.piece]).turn
            degrees = FIXED_TOLERANCE_DEGREES
        else:
            side_meets_end = (a.side >= Side.TOP) != (b.side >= Side.TOP)
            if side_meets_end and not self._engine.evidence.shapes.by_hand:
                raise InputError("that would join a piece's side to another's end")
            wanted_turn = complex(-OUTWARD[a.side] / OUTWARD[b.side])
            degrees = SIDE_TOLERANCE_DEGREES
        pose = best_on_side(self._engine, a.piece, a.side, b.piece, wanted_turn, degrees)
        if not pose:
            raise InputError("these two pieces cannot touch on that side")
        return Lock(rule.seam, pose)
