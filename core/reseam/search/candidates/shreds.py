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
from reseam.search.candidates.params import SHRED_RANKING
from reseam.search.candidates.placements import Placements, Trials
from reseam.search.candidates.ranking import ALTERNATIVES, Question
from reseam.search.candidates.rivals import Landing, Proposal, Quota, Stretch
from reseam.search.candidates.spots import Spot, side_of_shred
from reseam.search.candidates.trials import TrialChooser
from reseam.search.free.doubts import cuts
from reseam.search.free.engine import FreeEngine
from reseam.search.free.group_poses import AWAY
from reseam.search.free.placing import side_facing
from reseam.search.free.snapping import CarriedPoses
from reseam.search.geometry import SnapTarget


class _Offer(NamedTuple):
    """One place for a piece or a group."""

    odds: float  # against staying
    seams: np.ndarray
    at_stake: float  # written pieces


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
        return TrialChooser(self._assembly, self._placements, self._writing.worth)

    @cached_property
    def _group_worth(self) -> np.ndarray:
        """By piece, the written pieces of its group."""
        group = self._placements.laid.group + 1
        return np.bincount(group, self._writing.worth)[group]

    def questions(self) -> list[Question]:
        asked = {question.subject: question for question in self._about_joins()}
        rules = self._state.constraints.in_force
        refused = Counter(edge for rule in rules if isinstance(rule, Forbid) for edge in rule.seam)
        for offers in self._offers():
            for offered in self._about_offers(offers):
                question = replace(
                    offered, weight=offered.weight * SHRED_RANKING.after_refusal ** refused[offered.edge]
                )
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
        own, other = (assembly.groups == assembly.groups[end.piece] for end in (spot, partner))
        if AWAY in assembly.groups[[spot.piece, partner.piece]]:
            return None
        coming, going = (spot.piece, partner.piece, partner.pose), (partner.piece, spot.piece, partner.pose.inverse())
        ways = [coming] if own[partner.piece] else [coming, going if own.sum() < other.sum() else coming]
        rows = [(host, guest, pose.turn, pose.place, bool(whole)) for whole, (host, guest, pose) in enumerate(ways)]
        trials = Trials(*map(np.array, zip(*rows, strict=True)))
        for number in np.argsort(placements.scored(trials)[1], kind="stable")[::-1].tolist():
            if len((outcome := placements.outcome(trials, number)).seams):
                (host, guest, pose), pieces = ways[number], set(outcome.moved.tolist())
                snap = CarriedPoses(self._engine, state, pieces, guest).at(host, guest, pose, exactly=True)
                if snap and (snap.host, snap.guest) == (host, guest):
                    return pieces, snap
        return None

    def _about_joins(self) -> Iterator[Question]:
        """What hangs on a join is the lesser part of the weakest cut through it."""
        assembly, worth = self._assembly, self._writing.worth
        met, found = assembly.contacts, cuts(assembly, self._state.constraints.locks)
        at_stake = np.minimum(worth[met["a"]], worth[met["b"]])
        for number in np.argsort(-found.margins, kind="stable").tolist():
            inside = worth[part := found.part(number)].sum()
            at_stake[found.crossed(number)] = min(inside, self._group_worth[part.argmax()] - inside)
        for row in np.flatnonzero(assembly.rules.unit[met["a"]] != assembly.rules.unit[met["b"]]).tolist():
            question = self._about_join(met[row], 0)
            yield replace(question, weight=_weight(at_stake[row], question.weight))

    def _offers(self) -> Iterator[list[_Offer]]:
        """For each piece and group that might move, its places, the best first."""
        trials, gains = self._placements.scored(self._chooser.anywhere())
        worth, odds = self._writing.worth, np.exp(_log_odds(gains))
        at_stake = np.where(trials.whole, self._group_worth[trials.guest], worth[trials.guest])
        at_stake = np.minimum(at_stake, self._group_worth[trials.host])
        blocks = np.where(trials.whole, self._assembly.groups[trials.guest], -1 - trials.guest)
        order = np.argsort(-odds / (1 + odds) * np.sqrt(at_stake), kind="stable")
        seen, found = set[tuple[int, int]](), dict[int, list[_Offer]]()
        for number in order[gains[order] > SHRED_RANKING.least_gain][: SHRED_RANKING.most_offers].tolist():
            seams = self._placements.outcome(trials, number).seams
            pairs = set(zip(seams["host"].tolist(), seams["guest"].tolist(), strict=True))
            if not pairs <= seen:  # several of a move's seams lead to it
                seen |= pairs
                found.setdefault(blocks[number], []).append(_Offer(float(odds[number]), seams, at_stake[number]))
        return (sorted(offers, key=lambda offer: -offer.odds) for offers in found.values())

    def _about_offers(self, offers: list[_Offer]) -> Iterator[Question]:
        """Asks what belongs in each of the best places. A small group is also asked where it belongs.

        The latter shows five places at once, which pays if it fits many about as well.
        """
        total = 1 + sum(offer.odds for offer in offers)
        for offer in offers[: SHRED_RANKING.places_asked]:
            spot, ink = self._most_legible(offer, "host")
            doubt, weight = offer.odds / total, _weight(offer.at_stake, ink)
            if present := self._join_at(spot):
                yield replace(present, edge=spot, weight=weight * min(2 * doubt, 1))
            else:
                yield Question(spot, None, doubt, weight)
        for offer in offers[: ALTERNATIVES * self._chooser.is_stray(int(offers[0].seams["guest"][0]))]:
            spot, ink = self._most_legible(offer, "guest")
            shown = [other.odds for other in offers if len(self._seams_at(spot, other.seams, "guest"))][:ALTERNATIVES]
            if not self._is_taken(spot):
                yield Question(spot, None, sum(shown) / total, _weight(offer.at_stake, ink))

    def _most_legible(self, offer: _Offer, role: str) -> tuple[Spot, float]:
        """On the hosts or on the guests, the spot of a move's longest seams that has the most ink, and how much."""
        longest = offer.seams[np.argsort(-offer.seams["length"], kind="stable")[: SHRED_RANKING.seams_compared]]
        spots = (self._most_ink(int(seam[role]), self._stretch_of(seam, role)) for seam in longest)
        return max(spots, key=lambda own: own[1])

    def _seams_at(self, spot: Spot, seams: np.ndarray, role: str) -> np.ndarray:
        return seams[(seams[role] == spot.piece) & (seams[f"{role}_slots"] >> self._slot(spot) & 1 > 0)]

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
        quota, departures = Quota(SHRED_RANKING.most_weighed), self._scored(self._chooser.away(piece))
        yield from self._proposals(piece, self._arrivals(piece, side), SHRED_RANKING.most_offers, quota.admits)
        yield from self._proposals(piece, departures, SHRED_RANKING.most_departures, lambda slots: True)

    def _proposed(self, spot: Spot) -> Iterator[Proposal]:
        moves, slot = self._arrivals(spot.piece, spot.side), self._slot(spot)
        return self._proposals(spot.piece, moves, len(moves.best), lambda slots: bool(slots >> slot & 1))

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
            seams, move = self._placements.outcome(moves.trials, number).seams, next(self._move_numbers)
            for role, other in (("host", "guest"), ("guest", "host")):
                for seam in seams[seams[role] == piece]:
                    if not wanted(int(seam[f"{role}_slots"])):
                        continue
                    partner, pose = _partner_in(seam, role)
                    landing = None
                    if role == "guest" or moves.trials.whole[number]:
                        landing = Landing(group[partner], Pose.of(turn[partner], place[partner]).then(pose.inverse()))
                    stretches = self._stretch_of(seam, role), self._stretch_of(seam, other)
                    point, log_odds = int(seam[f"{other}_middle"]), float(moves.log_odds[number])
                    yield Proposal(partner, point, pose, *stretches, log_odds, move, landing)


def _partner_in(seam: np.void, role: str) -> tuple[int, Pose]:
    """Of the seam's host or of its guest: the other piece, and its pose on this one."""
    pose = Pose.of(seam["turn"], seam["shift"])
    return (int(seam["guest"]), pose) if role == "host" else (int(seam["host"]), pose.inverse())


def _log_odds(gain: np.ndarray) -> np.ndarray:
    """That a move is right. The search has made the plain ones, so a true one that is left often has a loss."""
    return SHRED_RANKING.gain_weight * np.arcsinh(gain / SHRED_RANKING.gain_knee)


def _weight(written: float, ink: float) -> float:
    """Of a question with so many written pieces at stake, and with so much ink at its seam to judge by.

    The joins that a part makes or breaks grow with its perimeter, and so with the root of its pieces.
    """
    return float(min(written, max(written, 0) ** 0.5) * max(ink, SHRED_RANKING.least_legible))
