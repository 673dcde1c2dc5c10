"""What Review does alike for staggered and torn pieces. A candidate is shown with its group, so words can be read."""

from abc import abstractmethod
from functools import cached_property

import numpy as np
from scipy.special import logsumexp

from reseam.evidence.bands import MODEL_DPI
from reseam.evidence.free.contact import SLOTS, slots_at
from reseam.evidence.free.tracing import MM
from reseam.export.page_image import page_image
from reseam.model.arrangement import Arrangement, Join
from reseam.model.cells import Edge, Side
from reseam.model.pose import Pose
from reseam.model.state import State
from reseam.review.close_up import cropped
from reseam.review.params import POSE_RANKING
from reseam.review.questions import ALTERNATIVES, Candidate, Question, Ranking
from reseam.review.spots import Spot
from reseam.review.writing import Writing
from reseam.search.free.engine import FreeEngine
from reseam.search.free.faces import face_up
from reseam.search.free.group_poses import AWAY
from reseam.search.free.placing import framed, relative, side_facing
from reseam.search.free.snapping import abutting, moved


class PoseRanking(Ranking):
    def __init__(self, engine: FreeEngine, state: State, arrangement: Arrangement) -> None:
        self._engine, self._state = engine, state
        self._assembly, self._writing = engine.assembly(state), Writing.of(engine)
        self._joins = {(join.a, join.b): join for join in arrangement.joins}

    def about(self, edge: Edge) -> Question:
        spot = self._spot(edge)
        return self._join_at(spot) or Question(
            spot, None, sum(found.share for found in self._ranked(spot, None, ALTERNATIVES))
        )

    def candidates(self, edge: Edge, most: int) -> list[Candidate]:
        present = self._join_at(spot := self._spot(edge))
        return self._ranked(spot, present.partner if present else None, most)

    def pose_on(self, edge: Edge, partner: Edge) -> Pose:
        return self._spot(partner).pose

    def partner_near(self, edge: Edge, piece: int, pose: Pose) -> Edge | None:
        spot, features = self._spot(edge), self._engine.features
        _, pose = next(abutting(self._engine, spot.piece, piece, pose), (0, pose))
        asked = features.points[features.outline(spot.piece)][spot.point]
        away = np.abs(pose.turn * features.points[features.outline(piece)] + pose.place - asked)
        return Spot.of(self._engine, piece, int(away.argmin()), pose)

    def facing(self, edge: Edge) -> Side:
        spot = self._spot(edge)
        normal = self._engine.features.normals[self._engine.features.outline(spot.piece)][spot.point]
        return side_facing(complex(normal * self._assembly.group_poses.turn[spot.piece]))

    def picture(self, edge: Edge, partner: Edge | None) -> tuple[np.ndarray, bool]:
        spot, features = self._spot(edge), self._engine.features
        group_poses = face_up(features.shapes, self._assembly.group_poses, np.array([spot.piece]))
        if isinstance(partner, Spot) and (placed := self.target(self._state, spot, partner)):
            guests, snap = np.array(sorted(placed[0])), placed[1]
            assert snap.pose
            group_poses = moved(features.shapes, group_poses, guests, snap.host, snap.guest, snap.pose)
            group_poses.group[list(snap.evicted)] = AWAY
        side = MM * (POSE_RANKING.shown_torn_mm if features.fray else POSE_RANKING.shown_mm)
        middle = (
            group_poses.place[spot.piece]
            + group_poses.turn[spot.piece] * features.points[features.outline(spot.piece)][spot.point]
        )
        near = np.abs(group_poses.place - middle) < np.abs(features.shapes.half) + side / np.sqrt(2)
        page, corner = framed(
            self._engine.pile,
            features.shapes,
            group_poses,
            np.flatnonzero(near & (group_poses.group == group_poses.group[spot.piece])),
        )
        scale = self._engine.pile.dpi / MODEL_DPI
        at, half = middle * scale - corner, round(side * scale / 2)
        pixels = cropped(page_image(self._engine.pile, page), at.real, at.imag, (half, half))
        return pixels, self.facing(spot) < Side.TOP

    def shown_pose(self, edge: Edge, partner: Edge) -> Pose:
        return self._spot(partner).pose

    def place_on_outline(self, edge: Edge) -> float:
        return (self._slot(self._spot(edge)) + 0.5) / SLOTS

    def _spot(self, edge: Edge) -> Spot:
        if isinstance(edge, Spot):
            return edge
        own = np.flatnonzero(self._engine.features.sides[self._engine.features.outline(edge.piece)] == edge.side)
        return Spot.of(self._engine, edge.piece, int(own[len(own) // 2]) if len(own) else 0)

    def _slot(self, spot: Spot) -> int:
        return int(slots_at(self._engine.features.shapes, spot.piece, spot.point))

    def _about_join(self, met: np.void, end: int) -> Question:
        pieces = int(met["a"]), int(met["b"])
        join: Join = self._joins[pieces]
        pose = relative(self._assembly.group_poses, pieces[end], pieces[1 - end])
        partner = Spot.of(self._engine, pieces[1 - end], met["middle"][1 - end], pose)
        spot, ink = self._most_ink(pieces[end], met["slots"][end])
        return Question(spot, partner, 1 - join.confidence, ink)

    def _join_at(self, spot: Spot) -> Question | None:
        met = self._assembly.contacts
        for end, name in enumerate("ab"):
            for row in met[(met[name] == spot.piece) & (met["slots"][:, end] >> self._slot(spot) & 1 > 0)]:
                return self._about_join(row, end)
        return None

    def _most_ink(self, piece: int, slots: np.integer) -> tuple[Spot, float]:
        point, ink = self._writing.most_ink(piece, int(slots))
        return Spot.of(self._engine, piece, point), ink

    @cached_property
    def _taken(self) -> np.ndarray:
        return self._assembly.taken

    def _is_taken(self, spot: Spot) -> bool:
        return bool(self._taken[spot.piece] >> self._slot(spot) & 1)

    @staticmethod
    def _is_same(partner: Edge | None, piece: int, pose: Pose) -> bool:
        tolerances = POSE_RANKING.same_distance, POSE_RANKING.same_degrees
        return isinstance(partner, Spot) and partner.piece == piece and partner.pose.near(pose, *tolerances)

    def _ranked(self, spot: Spot, present: Edge | None, most: int) -> list[Candidate]:
        (partners, none), left = self._partners(spot, most), 1.0
        found = [
            (odds, partner) for odds, partner in partners if not self._is_same(present, partner.piece, partner.pose)
        ]
        total = logsumexp([none, *(log_odds for log_odds, _ in found)])
        if present:
            left = 1 - self._joins[min(spot.piece, present.piece), max(spot.piece, present.piece)].confidence
        return [
            Candidate(partner, left * float(np.exp(log_odds - total)), self._is_taken(partner))
            for log_odds, partner in found[:most]
        ]

    @abstractmethod
    def _partners(self, spot: Spot, most: int) -> tuple[list[tuple[float, Spot]], float]:
        """What the rules allow at the spot, each with its log-odds and the best first; and the log-odds of none."""
