"""Scores a shredder's piece, or its whole group, in another place: against all the neighbours that it has there."""

from typing import NamedTuple

import numpy as np

from reseam.evidence.contact import contact
from reseam.evidence.outlines.facing import within_reach
from reseam.evidence.outlines.shapes import Shapes
from reseam.model.kernels import bare, inner
from reseam.search.candidates.params import PLACEMENT
from reseam.search.free.assembly import Assembly
from reseam.search.free.faces import both_sides, on_both_faces
from reseam.search.free.group_poses import CONTACTS_PER_PIECE, GroupPoses, Rules, agreement, is_barred

STAYS, MOVES, PUSHED_OUT = 0, 1, 2
# The turn and shift are the guest's on the host. The pull is the move that would fit the guest best.
_FIELDS = dict.fromkeys(("host", "guest", "host_slots", "guest_slots", "host_middle", "guest_middle", "length"), "i8")
SEAM = np.dtype([*_FIELDS.items(), ("turn", "c16"), ("shift", "c16"), ("evidence", "f8"), ("pull", "c16")])


class Trials(NamedTuple):
    """Poses of guests on hosts. A guest brings its `whole` group, or else just what is locked to it."""

    host: np.ndarray
    guest: np.ndarray
    turn: np.ndarray
    shift: np.ndarray
    whole: np.ndarray

    def only(self, chosen: np.ndarray | list[int]) -> "Trials":
        return Trials(*(column[chosen] for column in self))


class Outcome(NamedTuple):
    """Of one trial."""

    seams: np.ndarray  # a SEAM for each that it makes
    moved: np.ndarray  # the pieces that arrive


class _Scene(NamedTuple):
    shapes: Shapes
    rules: Rules
    laid: GroupPoses
    holds: np.ndarray
    # The pieces sorted by group and by unit, and where each group and unit begins.
    by_group: np.ndarray
    group_starts: np.ndarray
    by_unit: np.ndarray
    unit_starts: np.ndarray
    # What the last trial did.
    roles: np.ndarray
    seams: np.ndarray


class Placements:
    """Tries moves on one state, and leaves it as it is. With duplex, any face may be a host or a guest."""

    def __init__(self, assembly: Assembly) -> None:
        shapes, rules, met = assembly.shapes, assembly.rules, assembly.loose_contacts
        self.laid = both_sides(shapes, assembly.group_poses)
        count, evidence = len(rules.unit), met["evidence"].clip(0)
        held = np.bincount(rules.unit[np.append(met["a"], met["b"])], np.tile(evidence, 2), count)[rules.unit]
        # By piece, the log-odds against taking it from where it lies.
        self.holds = PLACEMENT.held_share * np.maximum(on_both_faces(shapes, held) - rules.merge_penalty, 0)
        room = CONTACTS_PER_PIECE * count
        buffers = np.zeros(count, np.int64), np.zeros(room, SEAM)
        self._scene = _Scene(
            shapes, rules, self.laid, self.holds, *_runs(self.laid.group), *_runs(rules.unit), *buffers
        )

    def scored(self, trials: Trials) -> tuple[Trials, np.ndarray]:
        """The trials, each shifted to where its seams close best, and their log-odds against the state as it is."""
        trials, gains = trials._replace(shift=trials.shift.copy()), np.empty(len(trials.host))
        _score(self._scene, trials, gains)
        return trials, gains

    def outcome(self, trials: Trials, number: int) -> Outcome:
        scene = self._scene
        gain, _, made = _try(scene, trials, number, complex(trials.shift[number]))
        seams, roles = scene.seams[: made if gain > -np.inf else 0], scene.roles
        kept = (roles[seams["host"]] == STAYS) & (roles[seams["guest"]] == MOVES)
        return Outcome(seams[kept], np.flatnonzero(roles == MOVES))


def _runs(names: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    order = np.argsort(names, kind="stable")
    return order, np.searchsorted(names[order], np.arange(len(names) + 1))


@inner
def _push_out(scene: _Scene, host: int, guest: int, trials: Trials, number: int) -> float:
    """Of two pieces that overlap, marks the one that is held less, with its unit. Gives the cost."""
    unit, starts, loser, least = scene.rules.unit, scene.unit_starts, -1, np.inf
    for piece, named in ((host, trials.host[number]), (guest, trials.guest[number])):
        locked = starts[unit[piece] + 1] - starts[unit[piece]] > 1
        cost = PLACEMENT.eviction + scene.holds[piece] + PLACEMENT.locked_eviction * locked
        if unit[piece] != unit[named] and cost < least:
            loser, least = piece, cost
    if loser >= 0:
        for piece in scene.by_unit[starts[unit[loser]] : starts[unit[loser] + 1]]:
            scene.roles[piece] = PUSHED_OUT
    return least


@bare
def _try(scene: _Scene, trials: Trials, number: int, pose_shift: complex) -> tuple[float, complex, int]:
    """Lays the guest with this shift. Gives the gain, the shift that the seams ask for, and how many it has listed."""
    shapes, rules, (group, turns, places), roles = scene.shapes, scene.rules, scene.laid, scene.roles
    first, second = trials.host[number], trials.guest[number]
    hosts = scene.by_group[scene.group_starts[group[first]] : scene.group_starts[group[first] + 1]]
    guests = scene.by_unit[scene.unit_starts[rules.unit[second]] : scene.unit_starts[rules.unit[second] + 1]]
    gain = -rules.merge_penalty - scene.holds[second]
    if trials.whole[number]:
        guests = scene.by_group[scene.group_starts[group[second]] : scene.group_starts[group[second] + 1]]
        gain = -rules.merge_penalty
    roles[:] = STAYS
    for guest in guests:
        roles[guest ^ shapes.duplex] = PUSHED_OUT  # its other face is no neighbour either
        roles[guest] = MOVES
    if roles[first] != STAYS:
        return -np.inf, pose_shift, 0
    turn = turns[first] * trials.turn[number] * turns[second].conjugate()
    shift, made = places[first] + turns[first] * pose_shift - turn * places[second], 0
    for kind in range(rules.upright_log_odds.shape[1]):
        own = other = 0.0
        for host in hosts:
            own += rules.upright_log_odds[host, kind] * turns[host].real
        for guest in guests:
            other += rules.upright_log_odds[guest, kind] * (turn * turns[guest]).real
        gain += agreement(own + other) - agreement(own) - agreement(other)
    for guest in guests:
        guest_turn, guest_place = turn * turns[guest], turn * places[guest] + shift
        for host in hosts:
            if gain < -PLACEMENT.hopeless - len(guests) or made == len(scene.seams):
                return -np.inf, pose_shift, 0
            back = turns[host].conjugate()
            a, b, between, apart = host, guest, back * guest_turn, back * (guest_place - places[host])
            if roles[host] != STAYS or roles[guest] != MOVES or not within_reach(shapes, a, b, between, apart):
                continue
            if guest < host:
                a, b, between, apart = guest, host, between.conjugate(), -apart * between.conjugate()
            met = contact(shapes, a, b, between, apart)
            if met.evidence == -np.inf:
                gain -= _push_out(scene, host, guest, trials, number)
            elif met.length:
                seam = scene.seams[made]
                seam.host, seam.guest, seam.length = host, guest, met.length
                seam.evidence = -np.inf if is_barred(shapes, rules, a, b, between, apart, met) else met.evidence
                seam.turn, seam.shift = back * guest_turn, back * (guest_place - places[host])
                ends = (met.slots_a, met.middle_a), (met.slots_b, met.middle_b)
                (seam.host_slots, seam.host_middle), (seam.guest_slots, seam.guest_middle) = (
                    ends if a == host else ends[::-1]
                )
                seam.pull = turns[host] * met.move if a == host else -guest_turn * met.move
                made += 1
    pull, weights = 0j, 1e-9
    for row in range(made):
        seam = scene.seams[row]
        if roles[seam.host] == STAYS and roles[seam.guest] == MOVES:
            weight = min(max(seam.evidence, 1.0), PLACEMENT.most_pull)
            gain, pull, weights = gain + seam.evidence, pull + weight * seam.pull, weights + weight
    return gain if weights >= 1 else -np.inf, pose_shift + turns[first].conjugate() * pull * (1 / weights), made


@bare
def _score(scene: _Scene, trials: Trials, gains: np.ndarray) -> None:
    for number in range(len(gains)):
        gains[number], shift, _ = _try(scene, trials, number, trials.shift[number])
        if gains[number] > -PLACEMENT.worth_shifting:
            gain = _try(scene, trials, number, shift)[0]
            if gain > gains[number]:
                gains[number], trials.shift[number] = gain, shift
