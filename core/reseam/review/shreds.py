"""Ranks the questions on a shredder's pieces by what their answers settle: the doubt, times the writing at stake."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from reseam.model.cells import Edge
from reseam.model.pose import Pose
from reseam.model.rules import Forbid
from reseam.model.state import State
from reseam.review.free import PoseRanking
from reseam.review.params import SHRED_RANKING
from reseam.review.placements import Placements, Trials
from reseam.review.questions import ALTERNATIVES, Question
from reseam.review.spots import Spot
from reseam.review.trials import TrialChooser
from reseam.search.free.doubts import cuts
from reseam.search.free.group_poses import AWAY
from reseam.search.free.snapping import CarriedPoses
from reseam.search.geometry import SnapTarget


class _Offer(NamedTuple):
    """One place for a piece or a group."""

    odds: float  # against staying
    seams: np.ndarray
    at_stake: float  # written pieces


class ShredRanking(PoseRanking):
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
        met, found = assembly.contacts, cuts(assembly, self._state.constraints.posed_locks)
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
        return max((self._most_ink(int(seam[role]), seam[f"{role}_slots"]) for seam in longest), key=lambda own: own[1])

    def _seams_at(self, spot: Spot, seams: np.ndarray, role: str) -> np.ndarray:
        return seams[(seams[role] == spot.piece) & (seams[f"{role}_slots"] >> self._slot(spot) & 1 > 0)]

    def _partners(self, spot: Spot, most: int) -> tuple[list[tuple[float, Spot]], float]:
        placements, found = self._placements, list[tuple[float, Spot]]()
        trials, gains = placements.scored(self._chooser.beside(spot.piece, spot.point))
        tried = SHRED_RANKING.most_offers if most <= ALTERNATIVES else len(gains)
        for number in np.argsort(-gains, kind="stable")[: min(np.isfinite(gains).sum(), tried)]:
            outcome = placements.outcome(trials, number)
            for role, other in (("host", "guest"), ("guest", "host")):
                for seam in self._seams_at(spot, outcome.seams, role)[:1]:
                    piece, pose = int(seam[other]), Pose.of(seam["turn"], seam["shift"])
                    pose = pose if role == "host" else pose.inverse()
                    if not any(known.piece == piece and self._is_same(known, piece, pose) for _, known in found):
                        partner = Spot.of(self._engine, piece, seam[f"{other}_middle"], pose)
                        found.append((float(_log_odds(gains[number])), partner))
            if len(found) >= max(most, SHRED_RANKING.most_listed):
                break
        return found, 0.0


def _log_odds(gain: np.ndarray) -> np.ndarray:
    """That a move is right. The search has made the plain ones, so a true one that is left often has a loss."""
    return SHRED_RANKING.gain_weight * np.arcsinh(gain / SHRED_RANKING.gain_knee)


def _weight(written: float, ink: float) -> float:
    """Of a question with so many written pieces at stake, and with so much ink at its seam to judge by.

    The joins that a part makes or breaks grow with its perimeter, and so with the root of its pieces.
    """
    return float(min(written, max(written, 0) ** 0.5) * max(ink, SHRED_RANKING.least_legible))
