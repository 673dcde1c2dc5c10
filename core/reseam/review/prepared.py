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
    if isinstance(about, Edge):
        about = review.about(about)
    question = about or _most_urgent(review, later, first)
    if not question:
        return Prepared(review, None, [], [], [])
    candidates = review.candidates(question.edge)
    shares = [review.share(question.edge, candidate.edge) for candidate in candidates]
    partners = [question.partner, *(candidate.edge for candidate in candidates)]
    pictures = [review.picture(question.edge, partner) for partner in partners]
    return Prepared(review, question, candidates, shares, pictures)


def _most_urgent(review: Review, later: Sequence[frozenset[Edge]], first: Container[frozenset[int]]) -> Question | None:
    place_in_queue = {subject: place for place, subject in enumerate(later)}

    def comes_first(question: Question) -> bool:
        pieces = frozenset(edge.piece for edge in question.subject)
        return pieces in first and question.subject not in place_in_queue

    questions = review.questions()
    wanted = list(filter(comes_first, questions))
    doubtful = list(filter(review.is_doubtful, questions))
    # Those that were not put off all come before the queue, and keep their order.
    return min(wanted or doubtful or questions, key=lambda own: place_in_queue.get(own.subject, -1), default=None)
