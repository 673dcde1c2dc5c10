"""Chooses the next question, and works out all that a panel shows of it."""

from collections.abc import Container, Sequence
from typing import NamedTuple

import numpy as np

from reseam.model.cells import Edge
from reseam.review.questions import Candidate, Question
from reseam.review.reviews import Review


class Prepared(NamedTuple):
    review: Review
    question: Question | None
    candidates: list[Candidate]
    pictures: list[tuple[np.ndarray, bool]]  # of the seam as it stands, and with each candidate
    doubts: int


def prepared(
    review: Review,
    edge: Edge | None,
    doubts: int,
    later: Sequence[frozenset[Edge]],
    first: Container[frozenset[int]] = (),
) -> Prepared:
    """The question about that edge, or else the most urgent. For an edge, `doubts` are counted only if they are 0.

    The subjects in `later` come back once no other doubt is left, in that order. Other joins between
    the pairs of pieces in `first` come before all else.
    """
    questions = []
    if not (edge and doubts):
        questions = review.questions()
        doubts = sum(map(review.is_doubtful, questions))
    if edge:
        question = review.about(edge)
    elif questions:
        rank = {subject: place for place, subject in enumerate(later)}
        wanted = [q for q in questions if frozenset(e.piece for e in q.subject) in first and q.subject not in rank]
        question = min(wanted or questions[:doubts] or questions, key=lambda own: rank.get(own.subject, -1))
    else:
        return Prepared(review, None, [], [], doubts)
    candidates = review.candidates(question.edge)
    partners = [question.partner, *(candidate.edge for candidate in candidates)]
    return Prepared(review, question, candidates, [review.picture(question.edge, own) for own in partners], doubts)
