"""Each answer to a question becomes a constraint."""

from collections.abc import Sequence

from reseam.model.cells import Edge
from reseam.review.questions import Candidate, Question
from reseam.search import edits
from reseam.search.engine import State


def accept(state: State, question: Question) -> State:
    """An open edge is accepted as the end of its page."""
    return choose(state, question, question.partner) if question.partner else page_edge(state, question)


def choose(state: State, question: Question, partner: Edge) -> State:
    return edits.join(state, question.edge, partner)


def reject(state: State, question: Question, shown: Sequence[Candidate]) -> State:
    """Forbids the join or, at an open edge, all the candidates that were shown."""
    partners = [question.partner] if question.partner else [candidate.edge for candidate in shown]
    return edits.forbid(state, [frozenset((question.edge, partner)) for partner in partners])


def page_edge(state: State, question: Question) -> State:
    return edits.end_page(state, question.edge)
