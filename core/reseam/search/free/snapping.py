"""Where moved pieces could be put down: the poses nearby in which they fit.

Lengths are in model pixels, and scores are log-odds.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from reseam.evidence.outlines.shapes import Shapes
from reseam.evidence.outlines.tracing import MM
from reseam.model.faces import other_face
from reseam.model.pose import Pose
from reseam.model.state import Pieces, State
from reseam.model.wording import counted
from reseam.search.free.abutting import abutting
from reseam.search.free.candidate_joins import involving
from reseam.search.free.contacts import contacts_of
from reseam.search.free.faces import face_up, turn_over
from reseam.search.free.group_poses import AWAY, GroupPoses
from reseam.search.free.placing import relative, seams_of
from reseam.search.free.pose_engine import PoseEngine
from reseam.search.geometry import Carried, Hover, SnapTarget

EVICTION_COST = 8.0  # of pushing a piece out of the way
SEAM_POINT_BONUS = 0.02  # for each point of a seam, in choosing the one to lock
NAMED_SEAM_BONUS = 1e3  # more than any evidence
# How far a piece may snap: a share of its half size, and for a shredder's piece also the least.
REACH_SHARE_ACROSS = 0.9
LEAST_REACH_ACROSS = 2 * MM
REACH_SHARE_ALONG = 0.3
LEAST_REACH_ALONG = 4 * MM
REACH_SHARE_BY_HAND = 0.4
TURN_WEIGHT = 0.2  # of one less the cosine of a snap's turn, beside its squared distance in reaches
FULL_REACH_COST = 4  # of a snap over the whole reach
NEAREST_GUESTS = 6  # of the carried pieces, whose seams are tried
NEAREST_HOSTS = 3  # that each of them is pushed against
MOST_POSES_TRIED = 14  # that are scored along the whole group


class _Trial(NamedTuple):
    """A pose for one of the carried pieces."""

    host: int
    guest: int
    pose: Pose
    evidence: float  # of the two pieces alone


def moved(shapes: Shapes, group_poses: GroupPoses, guests: np.ndarray, host: int, guest: int, pose: Pose) -> GroupPoses:
    """A copy in which the guests have moved as one into the host's group, so that `guest` has this pose on it.

    With duplex, any of the faces may have been underneath.
    """
    group_poses = face_up(shapes, group_poses, np.array([host])).copy()
    group, turn, place = group_poses
    if shapes.duplex:
        other_faces = other_face(guests)
        turn_over(group_poses, other_faces[group[other_faces] != AWAY])
    turned_by = turn[host] * pose.turn / turn[guest]
    guest_place = place[host] + turn[host] * pose.place
    place[guests] = guest_place + turned_by * (place[guests] - place[guest])
    turn[guests] *= turned_by
    group[guests] = group[host]
    return group_poses


class CarriedPoses(Carried):
    """Pieces of one page that are being dragged, held by one of them."""

    def __init__(self, engine: PoseEngine, state: State, pieces: Pieces, held: int) -> None:
        self.pieces = frozenset(pieces)
        self.guests = np.array(sorted(pieces))
        self._engine = engine
        self._shapes = engine.evidence.shapes
        self._held = held
        self._group_poses = engine.group_poses(state)
        self._rules = engine.rules(state.constraints)
        self._carried = np.isin(np.arange(len(self._group_poses.group)), self.guests)
        self._met_a_rule = False

    def snap(self, hover: Hover) -> tuple[SnapTarget | None, str]:
        self._met_a_rule = False
        target = self.at(hover.host, self._held, hover.pose) if hover.exact else self.near(hover.host, hover.pose)
        if target:
            return target, self._described(target)
        if self._met_a_rule:
            return None, "One of your rules forbids this place"
        return None, "It fits nothing here; Ctrl joins it as you hold it"

    def at(self, host: int, guest: int, pose: Pose, exactly: bool = False) -> SnapTarget | None:
        """Locked where the evidence is best, or `exactly` between these two. None if barred or out of touch."""
        group_poses = moved(self._shapes, self._group_poses, self.guests, host, guest, pose)
        met = self._new_contacts(group_poses, host)
        a_is_carried = self._carried[met["a"]]
        hosts = np.where(a_is_carried, met["b"], met["a"])
        guests = np.where(a_is_carried, met["a"], met["b"])
        unit = self._rules.unit
        overlapped = hosts[np.isneginf(met["evidence"])]
        evicted = np.isin(unit, unit[overlapped])
        staying = ~evicted[hosts]
        met, hosts, guests = met[staying], hosts[staying], guests[staying]
        if met["barred"].any():
            self._met_a_rule = True
            return None
        if not len(met):
            return None
        priority = met["evidence"] + SEAM_POINT_BONUS * met["length"]
        if exactly:
            priority[(hosts == host) & (guests == guest)] += NAMED_SEAM_BONUS
        best = int(priority.argmax())
        host, guest = int(hosts[best]), int(guests[best])
        (seam,) = seams_of(met[[best]], group_poses)
        return SnapTarget(
            host,
            guest,
            seam,
            relative(group_poses, host, guest),
            evidence=float(met["evidence"].sum() - EVICTION_COST * evicted.sum()),
            evicted=frozenset(np.flatnonzero(evicted).tolist()),
        )

    def near(self, host: int, pose: Pose) -> SnapTarget | None:
        """The best target about where the held piece has this pose on `host`, at whatever angle fits."""
        group_poses = moved(self._shapes, self._group_poses, self.guests, host, self._held, pose)
        reach = self._reach()
        in_reach = []
        for trial in self._trials(group_poses, abs(reach)):
            distance = self._squared_distance(group_poses, trial, reach)
            if distance < 1:
                in_reach.append((FULL_REACH_COST * distance, trial))
        in_reach.sort(key=lambda entry: entry[0] - entry[1].evidence)
        best = None
        best_score = -np.inf
        for cost, trial in in_reach[:MOST_POSES_TRIED]:
            target = self.at(trial.host, trial.guest, trial.pose)
            if target and target.evidence - cost > best_score:
                best = target
                best_score = target.evidence - cost
        return best

    def _described(self, target: SnapTarget) -> str:
        evidence = target.evidence
        if evidence <= 0:
            words = "Poor fit"
        elif evidence <= self._engine.evidence.merge_penalty:
            words = "Weak fit"
        else:
            words = "Good fit"
        if target.evicted:
            words += f", displaces {counted(len(target.evicted), 'piece')}"
        return words

    def _new_contacts(self, group_poses: GroupPoses, host: int) -> np.ndarray:
        """Those between the carried pieces and the others of the host's group, into which they have moved."""
        group, _, place = group_poses
        radius = np.abs(self._shapes.half)
        distances = np.abs(place[:, None] - place[self.guests])
        near = (distances < radius[:, None] + radius[self.guests]).any(axis=1)
        members = np.flatnonzero(near & (group == group[host]))
        met = contacts_of(self._shapes, self._rules, group_poses, members)
        return met[self._carried[met["a"]] != self._carried[met["b"]]]

    def _reach(self) -> complex:
        """How far the held piece may snap, across and along."""
        half = self._shapes.half[self._held]
        if self._shapes.by_hand:
            return (1 + 1j) * REACH_SHARE_BY_HAND * abs(half)
        across = max(REACH_SHARE_ACROSS * half.real, LEAST_REACH_ACROSS)
        along = max(REACH_SHARE_ALONG * half.imag, LEAST_REACH_ALONG)
        return complex(across, along)

    def _squared_distance(self, group_poses: GroupPoses, trial: _Trial, reach: complex) -> float:
        """By which the trial would move the held piece, in units of its reach."""
        _, turn, place = group_poses
        turned_by = turn[trial.host] * trial.pose.turn / turn[trial.guest]
        guest_place = place[trial.host] + turn[trial.host] * trial.pose.place
        held_place = guest_place + turned_by * (place[self._held] - place[trial.guest])
        away = (held_place - place[self._held]) / turn[self._held]
        return (away.real / reach.real) ** 2 + (away.imag / reach.imag) ** 2 + TURN_WEIGHT * (1 - turned_by.real)

    def _trials(self, group_poses: GroupPoses, reach: float) -> Iterator[_Trial]:
        """The candidates of the carried pieces with those under them, and the nearest poses in which they touch."""
        group, turn, place = group_poses
        candidates = self._engine.candidate_joins
        is_host = (group == group[self._held]) & ~self._carried
        to_nearest_host = np.abs(place[self.guests, None] - place[is_host]).min(axis=1, initial=np.inf)
        for guest in self.guests[np.argsort(to_nearest_host)[:NEAREST_GUESTS]].tolist():
            rows, others, turns, shifts = involving(candidates, guest)
            wanted_places = place[others] + turn[others] * shifts
            close = is_host[others] & (np.abs(wanted_places - place[guest]) < reach)
            for n in np.flatnonzero(close).tolist():
                pose = Pose.of(complex(turns[n]), complex(shifts[n]))
                yield _Trial(int(others[n]), guest, pose, float(candidates.evidence[rows[n]]))
            distances = np.where(is_host, np.abs(place - place[guest]), np.inf)
            for host in np.argsort(distances)[: min(NEAREST_HOSTS, is_host.sum())].tolist():
                for evidence, pose in abutting(self._engine, host, guest, relative(group_poses, host, guest)):
                    yield _Trial(host, guest, pose, evidence)
