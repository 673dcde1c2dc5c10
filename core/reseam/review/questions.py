"""Ranks joins and open edges by how likely they are to be wrong, and each edge's candidates by how well they fit."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
from scipy.special import expit, logsumexp

from reseam.model.arrangement import SURE, Arrangement
from reseam.model.cells import Cell, Edge, Side
from reseam.model.errors import Contradiction
from reseam.model.piece import CROSSCUT, Pile
from reseam.model.rules import Lock
from reseam.scans.ink import is_blank
from reseam.seams.scores import index, pruned
from reseam.search.engine import Engine, State

ALTERNATIVES = 5
MOST_TRIED = 25
BLANK_WEIGHT = 0.05  # a mistake between blank pieces changes nothing that can be read
# A candidate that has a neighbour would have to give it up. Not all of that counts, since that may be the mistake.
HELD_SHARE = 0.5


@dataclass(frozen=True)
class Question:
    edge: Edge
    partner: Edge | None  # as the pages stand
    doubt: float  # the probability that this is wrong

    @property
    def subject(self) -> frozenset[Edge]:
        return frozenset(edge for edge in (self.edge, self.partner) if edge)


@dataclass(frozen=True)
class Candidate:
    edge: Edge
    share: float  # of the evidence, among all candidates and none
    taken: bool  # whether it has a neighbour now


def inked_pieces(pile: Pile) -> list[bool]:
    """Only in a grid do blank pieces take part without being fetched."""
    return [
        piece not in pile.aside and not (pile.cut == CROSSCUT and is_blank(shred, pile.dpi))
        for piece, shred in enumerate(pile.pieces)
    ]


class Review:
    """Of one state."""

    def __init__(self, engine: Engine, state: State, arrangement: Arrangement, inked: Sequence[bool]) -> None:
        self._state, self._inked, self._toll = state, inked, engine.scores.odds_toll
        self._odds = pruned(engine.scores.odds, engine.pile, state.constraints)
        for piece, group in state.constraints.groups.items():
            if piece == group[0].piece:
                edges = np.array([2 * cell.piece + side for cell in group for side in (0, 1)])
                self._odds[:, edges[:, None], edges] = -np.inf
        self._joins = {edge: join for join in arrangement.joins for edge in join.seam}
        self._cells = {cell.piece: (page, cell) for page in state.pages for cell in page}
        self._sides = list(Side)[: 2 * len(self._odds)]
        self._held = np.zeros(self._odds.shape[:2], np.float32)
        for join in arrangement.joins:
            a, b = join.seam
            for axis, *pair in (index(a, b), index(a.overleaf, b.overleaf))[: 1 + engine.pile.duplex]:
                self._held[axis, pair] = max(engine.scores.odds[axis, pair[0], pair[1]], 0) + self._firmness(
                    join.confidence
                )

    def questions(self) -> list[Question]:
        """The most doubtful first. Joins that are sure come too, last; edges that surely end a page do not."""
        open_doubts = expit(logsumexp(np.maximum(self._odds - self._held[:, None], -1e4), axis=2) - self._toll)
        asked = []
        for piece in self._cells:
            for edge in (Edge(piece, side) for side in self._sides):
                if join := self._joins.get(edge):
                    if edge.piece == join.a and join.b not in (
                        c.piece for c in self._state.constraints.group_of(join.a)
                    ):
                        asked.append(self.about(edge))
                elif (doubt := float(open_doubts[index(edge, edge)[:2]])) > (1 - SURE) / 100:
                    asked.append(Question(edge, None, doubt))
        return sorted(asked, key=lambda question: -self.urgency(question))

    def urgency(self, question: Question) -> float:
        return question.doubt * (1 if all(self._inked[edge.piece] for edge in question.subject) else BLANK_WEIGHT)

    def is_doubtful(self, question: Question) -> bool:
        return self.urgency(question) > 1 - SURE

    def about(self, edge: Edge) -> Question:
        if join := self._joins.get(edge):
            (partner,) = join.seam - {edge}
            return Question(edge, partner, 1 - join.confidence)
        axis, own, _ = index(edge, edge)
        return Question(
            edge, None, float(expit(logsumexp(np.maximum(self._odds[axis, own] - self._held[axis], -1e4)) - self._toll))
        )

    def candidates(self, edge: Edge) -> list[Candidate]:
        """The best partners that the rules allow, other than the present one."""
        axis, own, _ = index(edge, edge)
        merit = self._odds[axis, own] - self._toll - HELD_SHARE * self._held[axis] + self._support(edge)
        if partner := self.about(edge).partner:
            present = index(edge, partner)[2]
            merit[present] += HELD_SHARE * self._held[axis, present]
        shares = np.exp(merit - logsumexp(np.append(merit, 0)))
        ranked = (
            Edge(int(n) // 2, Side(2 * axis + n % 2)) for n in np.argsort(-merit)[:MOST_TRIED] if merit[n] > -np.inf
        )
        others = islice((other for other in ranked if other != partner and self._may_meet(edge, other)), ALTERNATIVES)
        numbered = ((other, index(edge, other)[2]) for other in others)
        return [Candidate(other, float(shares[n]), bool(self._held[axis, n])) for other, n in numbered]

    def _may_meet(self, edge: Edge, other: Edge) -> bool:
        """The tables do not know that two meta-pieces may be in each other's way."""
        constraints = self._state.constraints
        try:
            if edge.piece in constraints.groups or other.piece in constraints.groups:
                constraints.adding([Lock(frozenset((edge, other)))])
        except Contradiction:
            return False
        return True

    def _support(self, edge: Edge) -> np.ndarray:
        """In a grid, what the other neighbours of the cell beside the edge say for each candidate."""
        page, cell = self._cells[edge.piece]
        facing = cell.edge(edge.side).side
        place, support = Cell(0, False, *cell.beside(facing)), np.zeros(self._odds.shape[1])
        around = {(other.row, other.col): other for other in page}
        for side in self._sides:
            if side != facing.opposite and (other := around.get(place.beside(side))) and len(self._sides) > 2:
                met = other.edge(side.opposite)
                # Candidate n lies turned or not, which decides the edge that it shows on this side.
                shown = np.arange(len(support)) ^ (side % 2) ^ (facing.opposite % 2)
                support += np.clip(self._odds[index(met, met)[:2]][shown], 0, None) / 2
        return support

    @staticmethod
    def _firmness(confidence: float) -> float:
        """Loops may hold a join more firmly than its own seam does."""
        return 0.01 + float(np.log(max(confidence / max(1 - confidence, 1e-4), 1)))
