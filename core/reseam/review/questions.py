"""Ranks joins and open edges by how likely they are to be wrong. Each answer becomes a constraint."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reseam.model.arrangement import SURE
from reseam.model.cells import Edge, Side
from reseam.search.engine import State

ALTERNATIVES = 5
BLANK_WEIGHT = 0.05  # a mistake between blank pieces changes nothing that can be read


@dataclass(frozen=True)
class Question:
    edge: Edge
    partner: Edge | None  # as the pages stand
    doubt: float  # the probability that this is wrong
    weight: float = 1.0  # how much an answer would settle

    @property
    def subject(self) -> frozenset[Edge]:
        return frozenset(edge for edge in (self.edge, self.partner) if edge)


@dataclass(frozen=True)
class Candidate:
    edge: Edge
    share: float  # of the evidence, among all candidates and none
    taken: bool  # whether it has a neighbour now


class Review(ABC):
    """Of one state. Answers take the state as it is by then."""

    _inked: Sequence[bool]

    @abstractmethod
    def questions(self) -> list[Question]:
        """The most doubtful first. Joins that are sure come too, last; edges that surely end a page do not."""

    @abstractmethod
    def about(self, edge: Edge) -> Question: ...

    @abstractmethod
    def candidates(self, edge: Edge) -> list[Candidate]:
        """The best partners that the rules allow, other than the present one."""

    @abstractmethod
    def facing(self, edge: Edge) -> Side:
        """Which way the edge faces on its page."""

    @abstractmethod
    def picture(self, edge: Edge, partner: Edge | None) -> tuple[np.ndarray, bool]:
        """RGB with the seam through its middle, and whether that runs from top to bottom."""

    @abstractmethod
    def choose(self, state: State, question: Question, partner: Edge) -> State: ...

    @abstractmethod
    def reject(self, state: State, question: Question, shown: Sequence[Candidate]) -> State:
        """Forbids the join or, at an open edge, all the candidates that were shown."""

    @abstractmethod
    def page_edge(self, state: State, question: Question) -> State: ...

    def accept(self, state: State, question: Question) -> State:
        """An open edge is accepted as the end of its page."""
        return self.choose(state, question, question.partner) if question.partner else self.page_edge(state, question)

    def urgency(self, question: Question) -> float:
        pieces = (edge.piece for edge in question.subject)
        return question.doubt * question.weight * (1 if all(self._inked[piece] for piece in pieces) else BLANK_WEIGHT)

    def is_doubtful(self, question: Question) -> bool:
        return self.urgency(question) > 1 - SURE
