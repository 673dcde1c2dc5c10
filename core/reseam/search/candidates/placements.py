"""Scores a shredder's piece, or its whole group, in another place: against all the neighbours that it has there."""

from typing import NamedTuple

import numpy as np

from reseam.evidence.contact import contact
from reseam.evidence.outlines.facing import within_reach
from reseam.evidence.outlines.shapes import Shapes
from reseam.model.kernels import bare, inner
from reseam.search.free.assembly import Assembly
from reseam.search.free.contacts import CONTACTS_PER_PIECE
from reseam.search.free.faces import both_sides, on_both_faces
from reseam.search.free.group_poses import GroupPoses
from reseam.search.free.merge_evidence import agreement
from reseam.search.free.rule_arrays import Rules, is_barred

# All in log-odds.
GIVEN_UP_WEIGHT = 0.5  # of the evidence that a piece gives up; its present place may be the mistake
EVICTION_COST = 2.0  # for each piece that is pushed out, beside that,
LOCKED_EVICTION_COST = 30.0  # and more if it is locked to another
HOPELESS_LOSS = 45.0  # a move is given up once it has lost this much, and one more for each of its pieces
RETRIED_LOSS = 20.0  # one that loses less is tried again where its seams close best
LEAST_PULL = 1.0  # in that, a seam counts by its evidence, from this
MOST_PULL = 10.0  # up to this

STAYS, MOVES, PUSHED_OUT = range(3)  # what a trial does to a piece
SEAM = np.dtype(
    [
        ("host", "i8"),
        ("guest", "i8"),
        ("host_slots", "i8"),
        ("guest_slots", "i8"),
        ("host_middle", "i8"),
        ("guest_middle", "i8"),
        ("length", "i8"),
        ("turn", "c16"),  # of the guest on the host
        ("shift", "c16"),
        ("evidence", "f8"),
        ("pull", "c16"),  # the move that would fit the guest best
    ]
)


class Trials(NamedTuple):
    """Poses of guests on hosts. A guest brings its `whole` group, or else just what is locked to it."""

    host: np.ndarray
    guest: np.ndarray
    turn: np.ndarray
    shift: np.ndarray
    whole: np.ndarray

    def only(self, chosen: np.ndarray | list[int]) -> "Trials":
        return Trials(*(column[chosen] for column in self))


class TrialOutcome(NamedTuple):
    seams: np.ndarray  # a SEAM for each that it makes
    moved: np.ndarray  # the pieces that arrive


class _Scene(NamedTuple):
    shapes: Shapes
    rules: Rules
    laid: GroupPoses
    removal_costs: np.ndarray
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
        shapes, rules = assembly.shapes, assembly.rules
        count = len(rules.unit)
        contacts = assembly.loose_contacts
        units = rules.unit[np.append(contacts["a"], contacts["b"])]
        evidence_by_unit = np.bincount(units, np.tile(contacts["evidence"].clip(0), 2), count)
        evidence = on_both_faces(shapes, evidence_by_unit[rules.unit])
        # By piece, the log-odds against taking it from where it lies.
        self.removal_costs = GIVEN_UP_WEIGHT * np.maximum(evidence - rules.merge_penalty, 0)
        self.laid = both_sides(shapes, assembly.group_poses)
        self._scene = _Scene(
            shapes,
            rules,
            self.laid,
            self.removal_costs,
            *_sorted_with_starts(self.laid.group),
            *_sorted_with_starts(rules.unit),
            roles=np.zeros(count, np.int64),
            seams=np.zeros(CONTACTS_PER_PIECE * count, SEAM),
        )

    def scored(self, trials: Trials) -> tuple[Trials, np.ndarray]:
        """The trials, each shifted to where its seams close best, and their log-odds against the state as it is."""
        trials = trials._replace(shift=trials.shift.copy())
        gains = np.empty(len(trials.host))
        _score(self._scene, trials, gains)
        return trials, gains

    def outcome(self, trials: Trials, number: int) -> TrialOutcome:
        scene = self._scene
        gain, _, made = _try(scene, trials, number, complex(trials.shift[number]))
        if gain == -np.inf:
            made = 0
        seams = scene.seams[:made]
        roles = scene.roles
        kept = (roles[seams["host"]] == STAYS) & (roles[seams["guest"]] == MOVES)
        return TrialOutcome(seams[kept], np.flatnonzero(roles == MOVES))


def _sorted_with_starts(labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The pieces in the order of their labels, and where each label begins among them."""
    order = np.argsort(labels, kind="stable")
    return order, np.searchsorted(labels[order], np.arange(len(labels) + 1))


@inner
def _span(starts: np.ndarray, label: int) -> slice:
    """The part of the sorted pieces that has this label."""
    return slice(starts[label], starts[label + 1])


@inner
def _push_out(scene: _Scene, host: int, guest: int, trials: Trials, number: int) -> float:
    """Of two pieces that overlap, marks the one that is held less, with its unit. Gives the cost.

    The trial's own host and guest are never pushed out.
    """
    unit = scene.rules.unit
    loser = -1
    least = np.inf
    for piece, protected in ((host, trials.host[number]), (guest, trials.guest[number])):
        cost = EVICTION_COST + scene.removal_costs[piece]
        if len(scene.by_unit[_span(scene.unit_starts, unit[piece])]) > 1:
            cost += LOCKED_EVICTION_COST
        if unit[piece] != unit[protected] and cost < least:
            loser = piece
            least = cost
    if loser >= 0:
        for piece in scene.by_unit[_span(scene.unit_starts, unit[loser])]:
            scene.roles[piece] = PUSHED_OUT
    return least


@bare
def _try(scene: _Scene, trials: Trials, number: int, pose_shift: complex) -> tuple[float, complex, int]:
    """Lays the guest with this shift. Gives the gain, the shift that the seams ask for, and how many it has listed."""
    shapes, rules, roles = scene.shapes, scene.rules, scene.roles
    group, turns, places = scene.laid
    first = trials.host[number]
    second = trials.guest[number]
    impossible = -np.inf, pose_shift, 0

    hosts = scene.by_group[_span(scene.group_starts, group[first])]
    if trials.whole[number]:
        guests = scene.by_group[_span(scene.group_starts, group[second])]
        gain = -rules.merge_penalty
    else:
        guests = scene.by_unit[_span(scene.unit_starts, rules.unit[second])]
        gain = -rules.merge_penalty - scene.removal_costs[second]
    roles[:] = STAYS
    for guest in guests:
        if shapes.duplex:
            roles[guest ^ 1] = PUSHED_OUT  # its other face is no neighbour either
        roles[guest] = MOVES
    if roles[first] != STAYS:
        return impossible

    # From the guests' frame to the hosts'.
    turn = turns[first] * trials.turn[number] * turns[second].conjugate()
    shift = places[first] + turns[first] * pose_shift - turn * places[second]

    # Whether hosts and guests agree on which way is up.
    for cue in range(rules.upright_log_odds.shape[1]):
        hosts_up = guests_up = 0.0
        for host in hosts:
            hosts_up += rules.upright_log_odds[host, cue] * turns[host].real
        for guest in guests:
            guests_up += rules.upright_log_odds[guest, cue] * (turn * turns[guest]).real
        gain += agreement(hosts_up + guests_up) - agreement(hosts_up) - agreement(guests_up)

    # Each pair that touches makes a seam, and of each that overlaps one piece gives way.
    made = 0
    for guest in guests:
        guest_turn = turn * turns[guest]
        guest_place = turn * places[guest] + shift
        for host in hosts:
            if gain < -HOPELESS_LOSS - len(guests) or made == len(scene.seams):
                return impossible
            back = turns[host].conjugate()
            turn_on_host = back * guest_turn
            shift_on_host = back * (guest_place - places[host])
            if roles[host] != STAYS or roles[guest] != MOVES:
                continue
            if not within_reach(shapes, host, guest, turn_on_host, shift_on_host):
                continue
            # A contact is measured with the later piece posed on the earlier.
            a, b = host, guest
            b_turn, b_shift = turn_on_host, shift_on_host
            if guest < host:
                a, b = guest, host
                b_turn = turn_on_host.conjugate()
                b_shift = -shift_on_host * turn_on_host.conjugate()
            met = contact(shapes, a, b, b_turn, b_shift)
            if met.evidence == -np.inf:
                gain -= _push_out(scene, host, guest, trials, number)
            elif met.length:
                seam = scene.seams[made]
                made += 1
                seam.host, seam.guest = host, guest
                seam.turn = back * guest_turn
                seam.shift = back * (guest_place - places[host])
                seam.length = met.length
                seam.evidence = -np.inf if is_barred(shapes, rules, a, b, b_turn, b_shift, met) else met.evidence
                if a == host:
                    seam.host_slots, seam.guest_slots = met.slots_a, met.slots_b
                    seam.host_middle, seam.guest_middle = met.middle_a, met.middle_b
                else:
                    seam.host_slots, seam.guest_slots = met.slots_b, met.slots_a
                    seam.host_middle, seam.guest_middle = met.middle_b, met.middle_a
                seam.pull = turns[host] * met.move if a == host else -guest_turn * met.move

    # Only now is it known which seams have kept both their pieces.
    pull = 0j
    total_weight = 1e-9
    for row in range(made):
        seam = scene.seams[row]
        if roles[seam.host] == STAYS and roles[seam.guest] == MOVES:
            weight = min(max(seam.evidence, LEAST_PULL), MOST_PULL)
            gain += seam.evidence
            pull += weight * seam.pull
            total_weight += weight
    if total_weight < LEAST_PULL:  # no seam is left
        gain = -np.inf
    return gain, pose_shift + turns[first].conjugate() * pull * (1 / total_weight), made


@bare
def _score(scene: _Scene, trials: Trials, gains: np.ndarray) -> None:
    for number in range(len(gains)):
        gains[number], better_shift, _ = _try(scene, trials, number, trials.shift[number])
        if gains[number] > -RETRIED_LOSS:
            gain, _, _ = _try(scene, trials, number, better_shift)
            if gain > gains[number]:
                gains[number] = gain
                trials.shift[number] = better_shift
