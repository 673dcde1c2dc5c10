"""Which moves of a shredder's pieces are worth scoring: to a candidate join, or end to end into a column.

Many true seams are among no candidates, but a gap in a column shows where any piece would have to lie.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from reseam.evidence.outlines.shapes import SLOTS, Shapes, slots_at
from reseam.evidence.outlines.tracing import OUTWARD
from reseam.model.edges import Side
from reseam.model.faces import face_count, other_face
from reseam.search.candidates.placements import Placements, Trials
from reseam.search.candidates.rivals import SAME_POSE_DISTANCE, has_slot
from reseam.search.free.assembly import Assembly
from reseam.search.free.faces import on_both_faces
from reseam.search.free.group_poses import AWAY
from reseam.search.page_order import FEWEST_ON_A_PAGE

MOST_JOINS = 1200  # moves to a candidate join, for the whole pile
MOST_END_PAIRS = 2000  # moves end to end, likewise
MOST_ENDS = 300  # of hosts and of guests, that are paired for those
MOST_ENDS_IN_A_GAP = 1000
# A move's promise is in log-odds.
IMPORTANCE_WEIGHT = 2.0  # of the logarithm of the guest's importance
TAKEN_COST = 2.0  # of a place that has a neighbour, beside what holds that
LARGEST_GROUP_COST = 3.0  # of a guest from the largest group, likewise
ALL_SLOTS = -1  # as bits


class _Ends(NamedTuple):
    """Arrays by end. An end is numbered 2 * piece, and 1 more for the bottom."""

    piece: np.ndarray
    is_bottom: np.ndarray
    place: np.ndarray  # of its middle, on its piece
    slot: np.ndarray  # likewise
    has_points: np.ndarray


class _Joins(NamedTuple):
    """Each candidate join, with either piece as the host."""

    trials: Trials
    host_slot: np.ndarray  # of the seam's middle
    guest_slot: np.ndarray


class TrialChooser:
    """For one state."""

    def __init__(self, assembly: Assembly, placements: Placements, importance: np.ndarray) -> None:
        """`importance` is by piece, 1 for a written one."""
        self._assembly = assembly
        self._groups = assembly.groups
        self._laid = placements.laid
        self._removal_costs = placements.removal_costs
        self._preference = IMPORTANCE_WEIGHT * np.log(importance)
        from_zero = self._groups - AWAY
        # By piece, the scraps of paper in its group.
        self._sizes = np.bincount(from_zero)[from_zero] // face_count(bool(assembly.shapes.duplex))
        self._ends = _ends_of(assembly.shapes, len(self._groups))
        self._in_play = np.flatnonzero(self._ends.has_points & (self._groups[self._ends.piece] != AWAY))  # ends

    def anywhere(self) -> Trials:
        """The most promising moves of the whole pile, written pieces first, from smaller groups into larger ones."""
        face_up = self._assembly.group_poses.group != AWAY
        return self._also_alone(self._best_joins(face_up), self._best_end_pairs(face_up))

    def beside(self, piece: int, side: Side) -> Trials:
        """The moves that bring another piece to this side of a piece, or its small group to another."""
        group = self._laid.group
        own_ends = self._in_play[group[self._ends.piece[self._in_play]] == group[piece]]
        coming = self._coming(piece, side, own_ends)
        if not self.is_stray(piece):
            return coming
        other_ends = self._in_play[self._groups[self._ends.piece[self._in_play]] != self._groups[piece]]
        hosts = _best(other_ends, self._promise_as_host, MOST_ENDS)
        open_ends = own_ends[self._end_costs[own_ends] == 0]
        going = _joined(self._joins.trials, self._end_to_end(hosts, open_ends))
        is_own_group = (group[going.guest] == group[piece]) & going.whole
        return _joined(coming, going.only(is_own_group & self._is_move(going)))

    def away(self, piece: int) -> Trials:
        """The moves that take the piece, with just what is locked to it, to another place."""
        hosts = _best(self._in_play, self._promise_as_host, MOST_ENDS)
        own_ends = self._in_play[self._ends.piece[self._in_play] == piece]
        joins = self._joins.trials
        trials = _joined(joins.only(joins.guest == piece), self._end_to_end(hosts, own_ends))
        alone = trials._replace(whole=np.zeros_like(trials.whole))
        return alone.only(self._is_move(trials))

    def is_stray(self, piece: int) -> bool:
        """Whether its group is too small to be a page."""
        return bool(self._sizes[piece] < FEWEST_ON_A_PAGE)

    def _best_joins(self, face_up: np.ndarray) -> Trials:
        joins, host_slot, guest_slot = self._joins
        evidence = np.tile(self._assembly.candidates.evidence, 2)
        promise = evidence + self._preference[joins.guest] - self._slot_costs[joins.host, host_slot]
        promise -= np.where(joins.whole, self._slot_costs[joins.guest, guest_slot], self._removal_costs[joins.guest])
        wanted = np.flatnonzero(face_up[joins.host] & self._grows(joins) & self._is_move(joins))
        return joins.only(_best(wanted, promise, MOST_JOINS))

    def _best_end_pairs(self, face_up: np.ndarray) -> Trials:
        pieces = self._ends.piece
        largest = self._sizes[self._groups != AWAY].max(initial=0)
        out_of_largest = LARGEST_GROUP_COST + self._removal_costs[pieces]
        as_guest = self._preference[pieces] - np.where(self._sizes[pieces] < largest, self._end_costs, out_of_largest)
        as_host = self._promise_as_host
        hosts = _best(self._in_play[face_up[pieces[self._in_play]]], as_host, MOST_ENDS)
        guests = _best(self._in_play, as_guest, MOST_ENDS)
        pairs = self._end_to_end(hosts, guests)
        promise = np.add.outer(as_host[hosts], as_guest[guests]).ravel()
        wanted = np.flatnonzero(self._grows(pairs) & self._is_move(pairs))
        return pairs.only(_best(wanted, promise, MOST_END_PAIRS))

    def _coming(self, piece: int, side: Side, own_ends: np.ndarray) -> Trials:
        """The moves that lay a piece along this side. `own_ends` are those of the piece's group."""
        halves = self._assembly.shapes.half
        group, turn, place = self._laid
        width = 2 * np.median(halves.real)
        # The middle of the strip of paper along that side, and how far that reaches to either end.
        to_side = halves[piece].imag if side.is_end else halves[piece].real
        middle = place[piece] + turn[piece] * OUTWARD[side] * (to_side + width / 2)
        reach = 0 if side.is_end else halves[piece].imag

        def covering(trials: Trials) -> Trials:
            on_guest = ((middle - place[trials.host]) / turn[trials.host] - trials.shift) / trials.turn
            inside = np.abs(on_guest.imag) < halves[trials.guest].imag + width / 2 + reach
            inside &= np.abs(on_guest.real) < width / 2
            return trials.only(inside & (group[trials.host] == group[piece]) & self._is_move(trials))

        # A piece may hang from any end that is in the same column, and no more than a piece's length away.
        pieces = self._ends.piece[own_ends]
        from_end = (middle - place[pieces]) / turn[pieces] - self._ends.place[own_ends]
        beyond = np.where(self._ends.is_bottom[own_ends], from_end.imag, -from_end.imag)
        in_column = np.abs(from_end.real) < width / 2
        hosts = own_ends[in_column & (beyond > -reach) & (beyond < 2 * halves.imag.max() + reach)]
        as_guest = (self._preference - self._removal_costs)[self._ends.piece]
        guests = _best(self._in_play, as_guest, MOST_ENDS_IN_A_GAP)
        return self._also_alone(covering(self._joins.trials), covering(self._end_to_end(hosts, guests)))

    @cached_property
    def _end_costs(self) -> np.ndarray:
        return self._slot_costs[self._ends.piece, self._ends.slot]

    @property
    def _promise_as_host(self) -> np.ndarray:
        """By end, how promising it is to lay other pieces there. An open end of a large group is best."""
        return np.log(self._sizes[self._ends.piece].clip(1)) - self._end_costs

    @cached_property
    def _slot_costs(self) -> np.ndarray:
        """By piece and slot, the log-odds against pushing out the neighbour that is there."""
        contacts = self._assembly.contacts
        every_slot = np.arange(SLOTS)
        costs = np.zeros((len(self._groups), SLOTS))
        for end, (own, other) in enumerate((("a", "b"), ("b", "a"))):
            row, slot = np.nonzero(has_slot(contacts["slots"][:, end, None], every_slot))
            costs[contacts[own][row], slot] = TAKEN_COST + self._removal_costs[contacts[other][row]]
        if self._assembly.shapes.duplex:  # the other face's outline runs the other way
            costs += costs[other_face(np.arange(len(costs))), ::-1]
        closed = has_slot(self._assembly.rules.closed_slots[:, None], every_slot)
        return np.where(closed, np.inf, costs)

    @cached_property
    def _joins(self) -> _Joins:
        candidates = self._assembly.candidates
        a, b = candidates.pieces.T
        turn, shift = candidates.poses.T
        slot_a, slot_b = slots_at(self._assembly.shapes, candidates.pieces, candidates.middles).T
        trials = _joined(self._trials(a, b, turn, shift), self._trials(b, a, 1 / turn, -shift / turn))
        return _Joins(trials, np.append(slot_a, slot_b), np.append(slot_b, slot_a))

    def _end_to_end(self, host_ends: np.ndarray, guest_ends: np.ndarray) -> Trials:
        """Each of the guests' ends at each of the hosts'."""
        ends = self._ends
        hosts = host_ends.repeat(len(guest_ends))
        guests = np.tile(guest_ends, len(host_ends))
        same_way_up = ends.is_bottom[hosts] != ends.is_bottom[guests]
        turn = np.where(same_way_up, 1 + 0j, -1 + 0j)
        return self._trials(ends.piece[hosts], ends.piece[guests], turn, ends.place[hosts] - turn * ends.place[guests])

    def _trials(self, hosts: np.ndarray, guests: np.ndarray, turn: np.ndarray, shift: np.ndarray) -> Trials:
        return Trials(hosts, guests, turn, shift, whole=self._groups[hosts] != self._groups[guests])

    def _grows(self, trials: Trials) -> np.ndarray:
        return self._sizes[trials.host] >= self._sizes[trials.guest]

    def _is_move(self, trials: Trials) -> np.ndarray:
        """Whether both pieces take part, and the guest does not lie so already."""
        group, turn, place = self._laid
        host, guest = trials.host, trials.guest
        same_place = np.abs(place[host] + turn[host] * trials.shift - place[guest]) < SAME_POSE_DISTANCE
        same_way_up = (turn[host] * trials.turn / turn[guest]).real > 0
        lies_so = (group[host] == group[guest]) & same_place & same_way_up
        finished = on_both_faces(self._assembly.shapes, self._assembly.rules.closed_slots == ALL_SLOTS)
        takes_part = (group != AWAY) & ~finished
        return takes_part[host] & takes_part[guest] & ~lies_so

    def _also_alone(self, *some: Trials) -> Trials:
        """All these trials, and those with a whole group again without it."""
        trials = _joined(*some)
        alone = trials.only(trials.whole & (self._sizes[trials.guest] > 1))
        return _joined(trials, alone._replace(whole=~alone.whole))


def _ends_of(shapes: Shapes, piece_count: int) -> _Ends:
    points = np.flatnonzero(shapes.sides >= Side.TOP)
    piece_of_point = np.searchsorted(shapes.start, points, "right") - 1
    end_of_point = 2 * piece_of_point + (shapes.sides[points] == Side.BOTTOM)

    def summed(values: np.ndarray | None) -> np.ndarray:
        return np.bincount(end_of_point, values, 2 * piece_count)

    counts = summed(None)
    divisor = np.maximum(counts, 1)
    pieces = np.arange(piece_count).repeat(2)
    middle_points = np.maximum(summed(points) // divisor - shapes.start[pieces], 0).astype(int)
    return _Ends(
        piece=pieces,
        is_bottom=np.tile([False, True], piece_count),
        place=(summed(shapes.points[points].real) + 1j * summed(shapes.points[points].imag)) / divisor,
        slot=slots_at(shapes, pieces, middle_points),
        has_points=counts > 0,
    )


def _joined(*some: Trials) -> Trials:
    return Trials(*map(np.concatenate, zip(*some, strict=True)))


def _best(among: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    """So many of the indices in `among`, those with the greatest values first."""
    return among[np.argsort(-values[among], kind="stable")[:count]]
