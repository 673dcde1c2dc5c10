"""Chooses the next question, and works out all that a panel shows of it."""

from collections.abc import Container, Sequence
from typing import NamedTuple

import numpy as np

from reseam.model.edges import Edge
from reseam.review.reviews import Review
from reseam.search.candidates.ranking import Candidate, Question


class Prepared(NamedTuple):
    review: Review
    question: Question | None
    candidates: list[Candidate]
    shares: list[float]  # by candidate
    pictures: list[tuple[np.ndarray, bool]]  # of the seam as it stands, and with each candidate

    @property
    def pieces(self) -> set[int]:
        """Those that it names."""
        subject = self.question.subject if self.question else ()
        return {edge.piece for edge in subject} | {candidate.edge.piece for candidate in self.candidates}


def prepared(
    review: Review,
    about: Question | Edge | None,
    later: Sequence[frozenset[Edge]] = (),
    first: Container[frozenset[int]] = (),
) -> Prepared:
    """That question, or the one about that edge, or else the most urgent.

    The subjects in `later` come back once no other doubt is left, in that order. Other joins between
    the pairs of pieces in `first` come before all else.
    """
    question = review.about(about) if isinstance(about, Edge) else about or _most_urgent(review, later, first)
    if not question:
        return Prepared(review, None, [], [], [])
    candidates = review.candidates(question.edge)
    shares = [review.share(question.edge, candidate.edge) for candidate in candidates]
    partners = [question.partner, *(candidate.edge for candidate in candidates)]
    return Prepared(review, question, candidates, shares, [review.picture(question.edge, own) for own in partners])


def _most_urgent(review: Review, later: Sequence[frozenset[Edge]], first: Container[frozenset[int]]) -> Question | None:
    questions, rank = review.questions(), {subject: place for place, subject in enumerate(later)}
    wanted = [q for q in questions if frozenset(e.piece for e in q.subject) in first and q.subject not in rank]
    doubtful = list(filter(review.is_doubtful, questions))
    return min(wanted or doubtful or questions, key=lambda own: rank.get(own.subject, -1), default=None)
