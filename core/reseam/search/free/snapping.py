"""Where moved pieces could be put down: the poses nearby in which they fit."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from reseam.evidence.contact import contact
from reseam.evidence.outlines.evidence import OutlineEvidence
from reseam.evidence.outlines.fitting import settled
from reseam.evidence.outlines.shapes import Shapes
from reseam.evidence.outlines.tracing import MM, OUTWARD
from reseam.model.arrangement import Arrangement
from reseam.model.constraints import Constraints
from reseam.model.edges import Side
from reseam.model.piece import Pile
from reseam.model.pose import Pose
from reseam.model.state import Pieces, State
from reseam.model.wording import counted
from reseam.search.free.faces import face_up, turn_over
from reseam.search.free.group_poses import AWAY, GroupPoses, Rules, contacts_of
from reseam.search.free.growing import Candidates
from reseam.search.free.placing import relative, seams_of
from reseam.search.geometry import Carried, Hover, SnapTarget


@dataclass(frozen=True)
class SnappingParams:
    """How a place for moved pieces is found. Lengths are in model pixels, and scores are log-odds."""

    eviction: float = 8.0  # that it takes to push a piece out of the way
    length_weight: float = 0.02  # for each point of a seam, in choosing the one to lock
    # How far a shredder's piece may snap across and along: a share of its half size, and the least.
    reach_across: tuple[float, float] = (0.9, 2 * MM)
    reach_along: tuple[float, float] = (0.3, 4 * MM)
    torn_reach: float = 0.4  # the same share for a torn piece
    turn_weight: float = 0.2  # of one less the cosine of a snap's turn, beside its squared distance in reaches
    distance_cost: float = 4  # of a snap over the whole reach
    nearest_guests: int = 6  # of the carried pieces, whose seams are tried
    nearest_hosts: int = 3  # for each, that it is pushed against
    most_tried: int = 14  # poses that are scored along the whole group
    fit_steps: int = 5  # of iterative closest points, from a rough pose of two torn pieces
    parallel_cosine: float = 0.7  # from which two of a shredder's pieces are laid parallel
    image_margin: float = 4  # by which their half sizes together exceed their distance when they touch
    slide_share: float = 0.45  # of two pieces' summed lengths, by which one slides either way along the other
    push_step: float = 1.5 * MM  # by which torn pieces are pushed together until they touch
    side_cosine: float = 0.5  # between a seam's normal and the side that was asked for


PARAMS = SnappingParams()
NAMED_FIRST = 1e3  # more than any evidence


class PoseEngine(Protocol):
    """What moving pieces needs of FreeEngine, which imports this module."""

    pile: Pile

    @property
    def evidence(self) -> OutlineEvidence: ...

    @property
    def candidate_joins(self) -> Candidates: ...

    def group_poses(self, state: State) -> GroupPoses: ...

    def rules(self, constraints: Constraints) -> Rules: ...

    def arrange_quickly(self, state: State) -> Arrangement: ...

    def completed(self, state: State) -> State: ...


def distinctive_evidence(engine: PoseEngine, snap: SnapTarget) -> float:
    """The part of a target's evidence that may be stated: a straight edge would fit as well anywhere else."""
    pose = snap.pose.turn, snap.pose.place
    return engine.evidence.distinctive_part(snap.host, snap.guest, *pose, snap.evidence)


def showing(state: State, face: int) -> State:
    """The state with this face up: its page is turned over, if that shows the other."""
    return state.turned_over([face ^ 1]) if state.constraints.duplex else state


def moved(shapes: Shapes, group_poses: GroupPoses, guests: np.ndarray, host: int, guest: int, pose: Pose) -> GroupPoses:
    """A copy in which the guests have moved as one into the host's group, so that `guest` has this pose on it.

    With duplex, any of the faces may have been underneath.
    """
    group_poses = face_up(shapes, group_poses, np.array([host])).copy()
    if shapes.duplex:
        turn_over(group_poses, guests[group_poses.group[guests ^ 1] != AWAY] ^ 1)
    turn = group_poses.turn[host] * pose.turn / group_poses.turn[guest]
    group_poses.place[guests] = (
        group_poses.place[host]
        + group_poses.turn[host] * pose.place
        + turn * (group_poses.place[guests] - group_poses.place[guest])
    )
    group_poses.turn[guests] *= turn
    group_poses.group[guests] = group_poses.group[host]
    return group_poses


def involving(candidates: Candidates, piece: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Of the piece's candidates: their numbers, the other piece, and this one's turn and shift on that."""
    rows, ends = np.nonzero(candidates.pieces == piece)
    turns, shifts = candidates.poses[rows].T
    return (
        rows,
        candidates.pieces[rows, 1 - ends],
        np.where(ends, turns, 1 / turns),
        np.where(ends, shifts, -shifts / turns),
    )


class CarriedPoses(Carried):
    """Pieces of one page that are being dragged, held by one of them."""

    def __init__(self, engine: PoseEngine, state: State, pieces: Pieces, held: int) -> None:
        self._engine, self._held, self.guests = engine, held, np.array(sorted(pieces))
        self._group_poses, self._rules = engine.group_poses(state), engine.rules(state.constraints)
        self.pieces, self._met_a_rule = frozenset(pieces), False
        self._carried = np.isin(np.arange(len(self._group_poses.group)), self.guests)

    def snap(self, hover: Hover) -> tuple[SnapTarget | None, str]:
        self._met_a_rule = False
        target = self.at(hover.host, self._held, hover.pose) if hover.exact else self.near(hover.host, hover.pose)
        if not target:
            barred = "A constraint forbids this; lift it first"
            return None, barred if self._met_a_rule else "No fit here; Ctrl places it as held"
        grade = np.searchsorted((0, self._engine.evidence.merge_penalty), distinctive_evidence(self._engine, target))
        displaced = f", displaces {counted(len(target.evicted), 'piece')}" * bool(target.evicted)
        return target, f"{('Poor', 'Weak', 'Good')[grade]} fit{displaced}"

    def at(self, host: int, guest: int, pose: Pose, exactly: bool = False) -> SnapTarget | None:
        """Locked where the evidence is best, or `exactly` between these two. None if barred or out of touch."""
        shapes, unit = self._engine.evidence.shapes, self._rules.unit
        group_poses = moved(shapes, self._group_poses, self.guests, host, guest, pose)
        reach = np.abs(self._engine.evidence.shapes.half)
        near = (
            np.abs(group_poses.place[:, None] - group_poses.place[self.guests]) < reach[:, None] + reach[self.guests]
        ).any(axis=1)
        met = contacts_of(
            self._engine.evidence.shapes,
            self._rules,
            group_poses,
            np.flatnonzero(near & (group_poses.group == group_poses.group[host])),
        )
        met = met[self._carried[met["a"]] != self._carried[met["b"]]]
        hosts = np.where(self._carried[met["a"]], met["b"], met["a"])
        evicted = np.isin(unit, unit[hosts[np.isneginf(met["evidence"])]])
        met, hosts = met[~evicted[hosts]], hosts[~evicted[hosts]]
        self._met_a_rule |= bool(met["barred"].any())
        if not len(met) or met["barred"].any():
            return None
        named = exactly & (hosts == host) & (met["a"] + met["b"] == host + guest)
        best = int((met["evidence"] + PARAMS.length_weight * met["length"] + NAMED_FIRST * named).argmax())
        host, guest = int(hosts[best]), int(met["a"][best] + met["b"][best] - hosts[best])
        evidence = float(met["evidence"].sum() - PARAMS.eviction * evicted.sum())
        out = frozenset(np.flatnonzero(evicted).tolist())
        return SnapTarget(
            host, guest, seams_of(met[[best]], group_poses)[0], relative(group_poses, host, guest), evidence, out
        )

    def near(self, host: int, pose: Pose) -> SnapTarget | None:
        """The best target about where the held piece has this pose on `host`, at whatever angle fits."""
        shapes = self._engine.evidence.shapes
        group_poses = moved(shapes, self._group_poses, self.guests, host, self._held, pose)
        half = shapes.half[self._held]
        (across, least_across), (along, least_along) = PARAMS.reach_across, PARAMS.reach_along
        reach = complex(max(across * half.real, least_across), max(along * half.imag, least_along))
        reach = (1 + 1j) * PARAMS.torn_reach * abs(half) if shapes.by_hand else reach

        def distance(other: int, guest: int, tried: Pose) -> float:
            """The squared distance by which that would move the held piece, in units of its reach."""
            turn = group_poses.turn[other] * tried.turn / group_poses.turn[guest]
            place = (
                group_poses.place[other]
                + group_poses.turn[other] * tried.place
                + turn * (group_poses.place[self._held] - group_poses.place[guest])
            )
            away = (place - group_poses.place[self._held]) / group_poses.turn[self._held]
            return (away.real / reach.real) ** 2 + (away.imag / reach.imag) ** 2 + PARAMS.turn_weight * (1 - turn.real)

        tries = [(distance(*tried), evidence, tried) for evidence, tried in self._tries(group_poses, abs(reach))]
        cost = PARAMS.distance_cost
        tries = sorted((entry for entry in tries if entry[0] < 1), key=lambda entry: cost * entry[0] - entry[1])
        snaps = [(away, snap) for away, _, tried in tries[: PARAMS.most_tried] if (snap := self.at(*tried))]
        return max(snaps, key=lambda entry: entry[1].evidence - cost * entry[0], default=(0, None))[1]

    def _tries(self, group_poses: GroupPoses, reach: float) -> Iterator[tuple[float, tuple[int, int, Pose]]]:
        """The candidates of the carried pieces with those under them, and the nearest poses in which they touch."""
        candidates = self._engine.candidate_joins
        hosts = (group_poses.group == group_poses.group[self._held]) & ~self._carried
        distances = np.abs(group_poses.place[self.guests, None] - group_poses.place[hosts]).min(axis=1, initial=np.inf)
        for guest in self.guests[np.argsort(distances)[: PARAMS.nearest_guests]].tolist():
            rows, others, turns, shifts = involving(candidates, guest)
            close = hosts[others] & (
                np.abs(group_poses.place[others] + group_poses.turn[others] * shifts - group_poses.place[guest]) < reach
            )
            for row, other, turn, shift in zip(
                *(column[close].tolist() for column in (rows, others, turns, shifts)), strict=True
            ):
                yield float(candidates.evidence[row]), (other, guest, Pose.of(turn, shift))
            away = np.where(hosts, np.abs(group_poses.place - group_poses.place[guest]), np.inf)
            for other in np.argsort(away)[: min(PARAMS.nearest_hosts, hosts.sum())].tolist():
                for evidence, pose in abutting(self._engine, other, guest, relative(group_poses, other, guest)):
                    yield evidence, (other, guest, pose)


def abutting(engine: PoseEngine, host: int, guest: int, pose: Pose) -> Iterator[tuple[float, Pose]]:
    """From a rough pose of the guest on the host, those in which they touch, with their evidence."""
    shapes = engine.evidence.shapes
    rough = [(pose.turn, pose.place)]
    if shapes.by_hand:
        found = np.empty((shapes.start[guest + 1] - shapes.start[guest], 2), np.int64)
        rough = [settled(shapes, host, guest, pose.turn, pose.place, PARAMS.fit_steps, found, np.empty(len(found)))[:2]]
    elif abs(pose.turn.real) > PARAMS.parallel_cosine:
        turn = complex(np.sign(pose.turn.real))
        reach = shapes.half[host] + shapes.half[guest] - PARAMS.image_margin * (1 + 1j)
        beside = complex(np.copysign(reach.real, pose.x), pose.y)
        rough = [(turn, beside), (turn, 1j * np.copysign(reach.imag, pose.y))]
    for turn, shift in rough:
        shift += contact(shapes, host, guest, turn, shift).move * (not shapes.by_hand)
        if (met := contact(shapes, host, guest, turn, shift)).length:
            yield met.evidence, Pose.of(turn, shift)


def best_on_side(
    engine: PoseEngine, host: int, side: Side, guest: int, turns_allowed: tuple[complex, float]
) -> Pose | None:
    """The pose on that side of the host with the best evidence, turned within so many degrees of a given turn."""
    (wanted, degrees), shapes, outward = turns_allowed, engine.evidence.shapes, complex(OUTWARD[side])
    _, others, turns, shifts = involving(engine.candidate_joins, guest)
    poses = [
        Pose.of(*pose) for pose in zip(turns[others == host].tolist(), shifts[others == host].tolist(), strict=True)
    ]
    own, other = (shapes.points[engine.evidence.outline(piece)] for piece in (host, guest))
    apart = (own / outward).real.max() - (wanted * other / outward).real.min()
    room = PARAMS.slide_share * (np.ptp((own / outward).imag) + np.ptp((wanted * other / outward).imag))
    for along in np.arange(-room, room, MM):
        # They are pushed together until they touch.
        depths = np.arange(0, 0.5 * apart if shapes.by_hand else 1, PARAMS.push_step)
        rough = (Pose.of(wanted, outward * complex(apart - depth, along)) for depth in depths)
        touching = next(
            (p for p in rough if not shapes.by_hand or contact(shapes, host, guest, p.turn, p.place).length), None
        )
        poses += [pose for _, pose in abutting(engine, host, guest, touching)] if touching else []
    met = [(contact(shapes, host, guest, pose.turn, pose.place), pose) for pose in poses]
    fitting = [
        (c.evidence, p)
        for c, p in met
        if c.length and (c.normal / outward).real > PARAMS.side_cosine and p.near(Pose.of(wanted, p.place), 1, degrees)
    ]
    return max(fitting, default=(0, None))[1]
