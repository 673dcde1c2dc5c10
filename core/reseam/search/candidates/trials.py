"""Which moves of a shredder's pieces are worth scoring: to a candidate join, or end to end into a column.

Many true seams are among no candidates, but a gap in a column shows where any piece would have to lie.
"""

from functools import cached_property

import numpy as np

from reseam.evidence.outlines.shapes import SLOTS, slots_at
from reseam.evidence.outlines.tracing import OUTWARD
from reseam.model.edges import Side
from reseam.search.candidates.params import POSE_RANKING, TRIALS
from reseam.search.candidates.placements import Placements, Trials
from reseam.search.free.assembly import Assembly
from reseam.search.free.faces import on_both_faces
from reseam.search.free.group_poses import AWAY
from reseam.search.page_order import FEWEST_ON_A_PAGE


class TrialChooser:
    """For one state. An end is numbered 2 * piece, and 1 more for the bottom."""

    def __init__(self, assembly: Assembly, placements: Placements, worth: np.ndarray) -> None:
        """`worth` is by piece, 1 for a written one."""
        self._assembly, self._laid, self._holds, self._worth = assembly, placements.laid, placements.holds, worth
        shapes, groups = assembly.shapes, assembly.groups
        self._groups, self._sizes = groups, np.bincount(groups + 1)[groups + 1] >> shapes.duplex
        on_end = np.flatnonzero(shapes.sides >= Side.TOP)
        ends = 2 * (np.searchsorted(shapes.start, on_end, "right") - 1) + shapes.sides[on_end] % 2
        counts, x, y, point = (
            np.bincount(ends, values, 2 * len(groups))
            for values in (None, shapes.points[on_end].real, shapes.points[on_end].imag, on_end)
        )
        self._end_places, self._end_pieces = (x + 1j * y) / np.maximum(counts, 1), np.arange(len(counts)) // 2
        middles = np.maximum(point // np.maximum(counts, 1) - shapes.start[self._end_pieces], 0).astype(int)
        self._end_slots = slots_at(shapes, self._end_pieces, middles)
        self._ends = np.flatnonzero((counts > 0) & (groups[self._end_pieces] != AWAY))

    def anywhere(self) -> Trials:
        """The most promising moves of the whole pile, written pieces first, from smaller groups into larger ones."""
        in_the_way, candidates = self._in_the_way, self._assembly.candidates
        shown, wish = self._assembly.group_poses.group != AWAY, TRIALS.worth_weight * np.log(self._worth)
        joins, host_slots, guest_slots = self._joins
        promise = np.tile(candidates.evidence, 2) + wish[joins.guest] - in_the_way[joins.host, host_slots]
        promise -= np.where(joins.whole, in_the_way[joins.guest, guest_slots], self._holds[joins.guest])
        wanted = np.flatnonzero(shown[joins.host] & self._grows(joins) & self._moves(joins))
        joins = joins.only(wanted[_best(promise[wanted], TRIALS.most_joins)])

        pieces, costs, as_host = self._end_pieces, self._end_costs, self._as_hosts
        small = self._sizes[pieces] < self._sizes[self._groups != AWAY].max(initial=0)
        as_guest = wish[pieces] - np.where(small, costs, TRIALS.placed_cost + self._holds[pieces])
        hosts = self._ends[shown[pieces[self._ends]]]
        hosts = hosts[_best(as_host[hosts], TRIALS.most_ends)]
        guests = self._ends[_best(as_guest[self._ends], TRIALS.most_ends)]
        ends, promise = self._end_to_end(hosts, guests), np.add.outer(as_host[hosts], as_guest[guests]).ravel()
        wanted = np.flatnonzero(self._grows(ends) & self._moves(ends))
        return self._also_alone(joins, ends.only(wanted[_best(promise[wanted], TRIALS.most_end_pairs)]))

    def beside(self, piece: int, side: Side) -> Trials:
        """The moves that bring another piece to this side of a piece, or its small group to another."""
        shapes, (group, turn, place) = self._assembly.shapes, self._laid
        outward, width = OUTWARD[side], 2 * np.median(shapes.half.real)
        # The middle of the strip of paper along that side, and how far that reaches to either end.
        half = shapes.half[piece]
        wanted = place[piece] + turn[piece] * outward * ((half.real if side < Side.TOP else half.imag) + width / 2)
        reach = half.imag if side < Side.TOP else 0

        def covering(trials: Trials) -> Trials:
            away = ((wanted - place[trials.host]) / turn[trials.host] - trials.shift) / trials.turn
            inside = np.abs(away.imag) < shapes.half[trials.guest].imag + width / 2 + reach
            inside &= np.abs(away.real) < width / 2
            return trials.only(inside & (group[trials.host] == group[piece]) & self._moves(trials))

        ends = self._ends[group[self._end_pieces[self._ends]] == group[piece]]
        pieces = self._end_pieces[ends]
        away = (wanted - place[pieces]) / turn[pieces] - self._end_places[ends]
        beyond = away.imag * np.where(ends % 2, 1, -1)
        hosts = ends[
            (np.abs(away.real) < width / 2) & (beyond > -reach) & (beyond < 2 * shapes.half.imag.max() + reach)
        ]
        cheapest = (TRIALS.worth_weight * np.log(self._worth) - self._holds)[self._end_pieces[self._ends]]
        guests = self._ends[_best(cheapest, TRIALS.most_fillers)]
        joins = self._joins[0]
        coming = self._also_alone(covering(joins), covering(self._end_to_end(hosts, guests)))
        if not self.is_stray(piece):
            return coming
        others = self._ends[self._groups[self._end_pieces[self._ends]] != self._groups[piece]]
        others = others[_best(self._as_hosts[others], TRIALS.most_ends)]
        going = _joined(joins, self._end_to_end(others, ends[self._end_costs[ends] == 0]))
        return _joined(coming, going.only((group[going.guest] == group[piece]) & going.whole & self._moves(going)))

    def away(self, piece: int) -> Trials:
        """The moves that take the piece, with just what is locked to it, to another place."""
        hosts = self._ends[_best(self._as_hosts[self._ends], TRIALS.most_ends)]
        joins, own_ends = self._joins[0], self._ends[self._end_pieces[self._ends] == piece]
        trials = _joined(joins.only(joins.guest == piece), self._end_to_end(hosts, own_ends))
        return trials._replace(whole=np.zeros_like(trials.whole)).only(self._moves(trials))

    def is_stray(self, piece: int) -> bool:
        """Whether its group is too small to be a page."""
        return bool(self._sizes[piece] < FEWEST_ON_A_PAGE)

    @cached_property
    def _end_costs(self) -> np.ndarray:
        return self._in_the_way[self._end_pieces, self._end_slots]

    @property
    def _as_hosts(self) -> np.ndarray:
        """By end, how promising it is to lay other pieces there."""
        return TRIALS.size_weight * np.log(self._sizes[self._end_pieces].clip(1)) - self._end_costs

    @cached_property
    def _in_the_way(self) -> np.ndarray:
        """By piece and slot, the log-odds against pushing out the neighbour that is there."""
        costs, met = np.zeros((len(self._holds), SLOTS)), self._assembly.contacts
        for end, (own, other) in enumerate((("a", "b"), ("b", "a"))):
            row, slot = np.nonzero(met["slots"][:, end, None] >> np.arange(SLOTS) & 1)
            costs[met[own][row], slot] = TRIALS.taken_cost + self._holds[met[other][row]]
        if self._assembly.shapes.duplex:
            costs += costs[np.arange(len(costs)) ^ 1, ::-1]
        closed = self._assembly.rules.closed_slots[:, None] >> np.arange(SLOTS) & 1
        return np.where(closed, np.inf, costs)

    @cached_property
    def _joins(self) -> tuple[Trials, np.ndarray, np.ndarray]:
        """Each candidate with either piece as the host, and the slots of its seam's middle on host and guest."""
        candidates = self._assembly.candidates
        (turn, shift), slots = (
            candidates.poses.T,
            slots_at(self._assembly.shapes, candidates.pieces, candidates.middles),
        )
        hosts, guests = candidates.pieces.T.ravel(), candidates.pieces.T[::-1].ravel()
        trials = self._trials(hosts, guests, np.append(turn, 1 / turn), np.append(shift, -shift / turn))
        return trials, slots.T.ravel(), slots.T[::-1].ravel()

    def _end_to_end(self, hosts: np.ndarray, guests: np.ndarray) -> Trials:
        """Each of the guests' ends at each of the hosts'."""
        hosts, guests = hosts.repeat(len(guests)), np.tile(guests, len(hosts))
        turn = np.where((hosts ^ guests) & 1, 1 + 0j, -1 + 0j)
        return self._trials(hosts // 2, guests // 2, turn, self._end_places[hosts] - turn * self._end_places[guests])

    def _trials(self, hosts: np.ndarray, guests: np.ndarray, turn: np.ndarray, shift: np.ndarray) -> Trials:
        return Trials(hosts, guests, turn, shift, self._groups[hosts] != self._groups[guests])

    def _grows(self, trials: Trials) -> np.ndarray:
        return self._sizes[trials.host] >= self._sizes[trials.guest]

    def _moves(self, trials: Trials) -> np.ndarray:
        """Whether both pieces take part, and the guest does not lie so already."""
        (group, turn, place), (host, guest) = self._laid, trials[:2]
        there = np.abs(place[host] + turn[host] * trials.shift - place[guest]) < POSE_RANKING.same_distance
        there &= (group[host] == group[guest]) & ((turn[host] * trials.turn / turn[guest]).real > 0)
        finished = on_both_faces(self._assembly.shapes, self._assembly.rules.closed_slots == -1)
        return ~there & (group[host] != AWAY) & (group[guest] != AWAY) & ~finished[host] & ~finished[guest]

    def _also_alone(self, *some: Trials) -> Trials:
        """All these trials, and those with a whole group again without it."""
        trials = _joined(*some)
        alone = trials.only(trials.whole & (self._sizes[trials.guest] > 1))
        return _joined(trials, alone._replace(whole=~alone.whole))


def _joined(*some: Trials) -> Trials:
    return Trials(*map(np.concatenate, zip(*some, strict=True)))


def _best(values: np.ndarray, count: int) -> np.ndarray:
    """The places of so many of the greatest values."""
    return np.argsort(-values, kind="stable")[:count]
