"""Ranks the questions on a shredder's pieces by what their answers settle: the doubt, times the writing at stake."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import count
from typing import NamedTuple

import numpy as np

from reseam.evidence.outlines.tracing import OUTWARD
from reseam.model.arrangement import Arrangement
from reseam.model.edges import Edge, Side
from reseam.model.pose import Pose
from reseam.model.rules import Forbid
from reseam.model.state import State
from reseam.search.candidates.free import PoseRanking
from reseam.search.candidates.placements import Placements, Trials
from reseam.search.candidates.ranking import ALTERNATIVES, Question
from reseam.search.candidates.rivals import Landing, Proposal, Quota, Stretch, has_slot
from reseam.search.candidates.spots import Spot, side_of_shred
from reseam.search.candidates.trials import TrialChooser
from reseam.search.free.doubts import cuts
from reseam.search.free.engine import FreeEngine
from reseam.search.free.group_poses import AWAY
from reseam.search.free.placing import side_facing
from reseam.search.free.snapping import CarriedPoses
from reseam.search.geometry import SnapTarget

# A move's gain is in log-odds. It is right with log-odds of the weight times the arcsinh of its gain over the knee.
GAIN_WEIGHT = 1.5
GAIN_KNEE = 3.0
LEAST_GAIN_ASKED = -15.0
MOVES_EXAMINED = 300  # of the best
PLACES_ASKED = 3  # about, for each piece or group
SEAMS_COMPARED = 4  # of a move's longest, among which the one with the most ink is shown
LEAST_LEGIBILITY = 0.4  # the weight of a seam without ink, which can be judged only by the words around it
WEIGHT_AFTER_REJECTION = 0.87  # a side's factor for each partner that was rejected there; its own may be lost
RIVALS_PER_SLOT = 12  # of the best moves that bring a piece to an outline
DEPARTURES_WEIGHED = 16  # of the best moves that take a piece elsewhere by itself, which are rivals too


class _Offer(NamedTuple):
    """One place for a piece or a group."""

    odds: float  # against staying
    seams: np.ndarray
    at_stake: float  # written pieces


class _Way(NamedTuple):
    """Of making a seam: which of its pieces goes to the other."""

    host: int
    guest: int
    pose: Pose
    whole: bool  # whether the guest brings its group


class _Moves(NamedTuple):
    trials: Trials
    log_odds: np.ndarray  # by trial
    best: list[int]  # the trials that are possible, the best first


class ShredRanking(PoseRanking):
    SHOWN_MM = 34.0

    def __init__(self, engine: FreeEngine, state: State, arrangement: Arrangement) -> None:
        super().__init__(engine, state, arrangement)
        self._known_arrivals: dict[tuple[int, Side], _Moves] = {}
        self._move_numbers = count()

    @cached_property
    def _placements(self) -> Placements:
        return Placements(self._assembly)

    @cached_property
    def _chooser(self) -> TrialChooser:
        return TrialChooser(self._assembly, self._placements, self._ink.importance)

    @cached_property
    def _group_importance(self) -> np.ndarray:
        """By piece, the written pieces of its group."""
        from_zero = self._placements.laid.group - AWAY
        return np.bincount(from_zero, self._ink.importance)[from_zero]

    def questions(self) -> list[Question]:
        asked = {question.subject: question for question in self._about_joins()}
        rules = self._state.constraints.in_force
        rejections = Counter(edge for rule in rules if isinstance(rule, Forbid) for edge in rule.seam)
        for offers in self._offers():
            for offered in self._about_offers(offers):
                weight = offered.weight * WEIGHT_AFTER_REJECTION ** rejections[offered.edge]
                question = replace(offered, weight=weight)
                known = asked.get(question.subject, question)
                asked[question.subject] = max(known, question, key=lambda own: own.doubt * own.weight)
        return list(asked.values())

    def target(self, state: State, edge: Edge, partner: Edge) -> tuple[set[int], SnapTarget] | None:
        """The smaller group goes into the larger, or the partner comes alone if that fits better.

        Of two pieces that overlap, the one that is held less makes room.
        """
        spot, partner = self._spot(edge), self._spot(partner)
        assembly = self._assembly if state is self._state else self._engine.assembly(state)
        placements = self._placements if state is self._state else Placements(assembly)
        if AWAY in assembly.groups[[spot.piece, partner.piece]]:
            return None
        ways = _ways_to_meet(assembly.groups, spot.piece, partner)
        rows = [(way.host, way.guest, way.pose.turn, way.pose.place, way.whole) for way in ways]
        trials = Trials(*map(np.array, zip(*rows, strict=True)))
        _, gains = placements.scored(trials)
        for number in np.argsort(gains, kind="stable")[::-1].tolist():
            outcome = placements.outcome(trials, number)
            if not len(outcome.seams):
                continue
            host, guest, pose, _ = ways[number]
            pieces = set(outcome.moved.tolist())
            snap = CarriedPoses(self._engine, state, pieces, guest).at(host, guest, pose, exactly=True)
            if snap and (snap.host, snap.guest) == (host, guest):
                return pieces, snap
        return None

    def _about_joins(self) -> Iterator[Question]:
        """What hangs on a join is the lesser part of the weakest cut through it."""
        contacts = self._assembly.contacts
        importance = self._ink.importance
        found = cuts(self._assembly, self._state.constraints.ties)
        at_stake = np.minimum(importance[contacts["a"]], importance[contacts["b"]])
        for number in np.argsort(-found.margins, kind="stable").tolist():
            part = found.part(number)
            inside = importance[part].sum()
            outside = self._group_importance[part.argmax()] - inside
            at_stake[found.crossed(number)] = min(inside, outside)
        unit = self._assembly.rules.unit
        for row in np.flatnonzero(unit[contacts["a"]] != unit[contacts["b"]]).tolist():
            question = self._about_join(contacts[row], 0)
            yield replace(question, weight=_weight(at_stake[row], question.weight))

    def _offers(self) -> Iterator[list[_Offer]]:
        """For each piece and group that might move, its places, the best first."""
        trials, gains = self._placements.scored(self._chooser.anywhere())
        odds = np.exp(_log_odds(gains))
        moving = np.where(trials.whole, self._group_importance[trials.guest], self._ink.importance[trials.guest])
        at_stake = np.minimum(moving, self._group_importance[trials.host])
        # What moves is a group or a single piece. The latter get negative numbers, to tell them apart.
        movers = np.where(trials.whole, self._assembly.groups[trials.guest], -1 - trials.guest)
        probability = odds / (1 + odds)
        order = np.argsort(-probability * np.sqrt(at_stake), kind="stable")
        seen: set[tuple[int, int]] = set()
        by_mover: dict[int, list[_Offer]] = {}
        for number in order[gains[order] > LEAST_GAIN_ASKED][:MOVES_EXAMINED].tolist():
            seams = self._placements.outcome(trials, number).seams
            pairs = set(zip(seams["host"].tolist(), seams["guest"].tolist(), strict=True))
            if not pairs <= seen:  # several of a move's seams lead to it
                seen |= pairs
                by_mover.setdefault(movers[number], []).append(_Offer(float(odds[number]), seams, at_stake[number]))
        return (sorted(offers, key=lambda offer: -offer.odds) for offers in by_mover.values())

    def _about_offers(self, offers: list[_Offer]) -> Iterator[Question]:
        """Asks what belongs in each of the best places. A small group is also asked where it belongs.

        The latter shows five places at once, which pays if it fits many about as well.
        """
        total = 1 + sum(offer.odds for offer in offers)
        for offer in offers[:PLACES_ASKED]:
            spot, ink = self._most_legible(offer, "host")
            doubt = offer.odds / total
            weight = _weight(offer.at_stake, ink)
            if present := self._join_at(spot):
                yield replace(present, edge=spot, weight=weight * min(2 * doubt, 1))
            else:
                yield Question(spot, None, doubt, weight)
        if not self._chooser.is_stray(int(offers[0].seams["guest"][0])):
            return
        for offer in offers[:ALTERNATIVES]:
            spot, ink = self._most_legible(offer, "guest")
            if not self._is_taken(spot):
                shown = [other.odds for other in offers if self._has_seam_at(other, spot)][:ALTERNATIVES]
                yield Question(spot, None, sum(shown) / total, _weight(offer.at_stake, ink))

    def _most_legible(self, offer: _Offer, role: str) -> tuple[Spot, float]:
        """On the hosts or on the guests, the spot of a move's longest seams that has the most ink, and how much."""
        longest = offer.seams[np.argsort(-offer.seams["length"], kind="stable")[:SEAMS_COMPARED]]
        spots = (self._most_ink(int(seam[role]), self._stretch_of(seam, role)) for seam in longest)
        return max(spots, key=lambda own: own[1])

    def _has_seam_at(self, offer: _Offer, spot: Spot) -> bool:
        """For a spot on one of its guests."""
        own = offer.seams[offer.seams["guest"] == spot.piece]
        return bool(has_slot(own["guest_slots"], self._slot(spot)).any())

    def _stretch_of(self, seam: np.void, role: str) -> Stretch:
        """On the seam's host or on its guest."""
        partner, pose = _partner_in(seam, role)
        return self._stretch(int(seam[role]), seam[f"{role}_slots"], partner, pose)

    def _facing(self, spot: Spot, partner: Spot | None, turn: complex) -> Side:
        side = self._side_on(spot.piece, partner.piece, partner.pose) if partner else spot.side
        return side_facing(turn * OUTWARD[side])

    def _side_of(self, spot: Spot) -> Side:
        return spot.side

    def _side_on(self, piece: int, partner: int, pose: Pose) -> Side:
        """A seam's slots reach round a shred's corners, so it is where the partner lies that tells its side."""
        return side_of_shred(self._engine.pile, piece, partner, pose)

    def _competing(self, piece: int, side: Side | None) -> Iterator[Proposal]:
        assert side is not None
        quota = Quota(RIVALS_PER_SLOT)
        departures = self._scored(self._chooser.away(piece))
        yield from self._proposals(piece, self._arrivals(piece, side), MOVES_EXAMINED, quota.admits)
        yield from self._proposals(piece, departures, DEPARTURES_WEIGHED, lambda slots: True)

    def _proposed(self, spot: Spot) -> Iterator[Proposal]:
        moves = self._arrivals(spot.piece, spot.side)
        slot = self._slot(spot)
        return self._proposals(spot.piece, moves, len(moves.best), lambda slots: has_slot(slots, slot))

    def _arrivals(self, piece: int, side: Side) -> _Moves:
        if (piece, side) not in self._known_arrivals:
            self._known_arrivals[piece, side] = self._scored(self._chooser.beside(piece, side))
        return self._known_arrivals[piece, side]

    def _scored(self, trials: Trials) -> _Moves:
        trials, gains = self._placements.scored(trials)
        best = np.argsort(-gains, kind="stable")[: np.isfinite(gains).sum()]
        return _Moves(trials, _log_odds(gains), best.tolist())

    def _proposals(self, piece: int, moves: _Moves, most: int, wanted: Callable[[int], bool]) -> Iterator[Proposal]:
        """The piece's joins in so many of the best moves, as far as they are `wanted` by their slots."""
        group, turn, place = self._placements.laid
        for number in moves.best[:most]:
            seams = self._placements.outcome(moves.trials, number).seams
            move = next(self._move_numbers)
            for role, other in (("host", "guest"), ("guest", "host")):
                for seam in seams[seams[role] == piece]:
                    if not wanted(int(seam[f"{role}_slots"])):
                        continue
                    partner, pose = _partner_in(seam, role)
                    landing = None
                    if role == "guest" or moves.trials.whole[number]:
                        landing = Landing(group[partner], Pose.of(turn[partner], place[partner]).then(pose.inverse()))
                    yield Proposal(
                        partner=partner,
                        point=int(seam[f"{other}_middle"]),
                        pose=pose,
                        stretch=self._stretch_of(seam, role),
                        partner_stretch=self._stretch_of(seam, other),
                        log_odds=float(moves.log_odds[number]),
                        move=move,
                        landing=landing,
                    )


def _ways_to_meet(groups: np.ndarray, piece: int, partner: Spot) -> list[_Way]:
    """The partner comes alone or, if they are in two groups, the smaller one moves."""
    alone = _Way(piece, partner.piece, partner.pose, whole=False)
    if groups[piece] == groups[partner.piece]:
        return [alone]
    if np.count_nonzero(groups == groups[piece]) < np.count_nonzero(groups == groups[partner.piece]):
        return [alone, _Way(partner.piece, piece, partner.pose.inverse(), whole=True)]
    return [alone, alone._replace(whole=True)]


def _partner_in(seam: np.void, role: str) -> tuple[int, Pose]:
    """Of the seam's host or of its guest: the other piece, and its pose on this one."""
    pose = Pose.of(seam["turn"], seam["shift"])
    return (int(seam["guest"]), pose) if role == "host" else (int(seam["host"]), pose.inverse())


def _log_odds(gain: np.ndarray) -> np.ndarray:
    """That a move is right. The search has made the plain ones, so a true one that is left often has a loss."""
    return GAIN_WEIGHT * np.arcsinh(gain / GAIN_KNEE)


def _weight(written: float, ink: float) -> float:
    """Of a question with so many written pieces at stake, and with so much ink at its seam to judge by.

    The joins that a part makes or breaks grow with its perimeter, and so with the root of its pieces.
    """
    return float(min(written, max(written, 0) ** 0.5) * max(ink, LEAST_LEGIBILITY))
