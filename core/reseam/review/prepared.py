"""Chooses the next question, and works out all that a panel shows of it."""

from collections.abc import Container, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from reseam.model.cuts import cut_of
from reseam.model.edges import Edge
from reseam.review.offers import Offers
from reseam.review.reviews import Review
from reseam.review.sites import site_at
from reseam.search.candidates.ranking import ALTERNATIVES, Candidate, Question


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
    candidates = _alternatives(review, question)
    shares = [review.share(question.edge, candidate.edge) for candidate in candidates]
    partners = [question.partner, *(candidate.edge for candidate in candidates)]
    pictures = [review.picture(question.edge, partner) for partner in partners]
    return Prepared(review, question, candidates, shares, pictures)


def _alternatives(review: Review, question: Question) -> list[Candidate]:
    """The gallery's first few. Between cells, with no rule that only the gallery knows, those are Review's own."""
    edge = question.edge
    rules = review.state.constraints
    if cut_of(review.engine.pile, edge.piece).in_cells and not (rules.inked_places or rules.page_sets):
        return review.candidates(edge)
    join = review.join_of(question)
    remaining = 1 - join.confidence if join else 1.0
    found = []
    for offer, _ in Offers(review, site_at(review.engine, edge)).gallery():
        # A share that does not fit in is no alternative's: that seam ends about here, beside the others.
        if (share := review.share(edge, offer.partner)) <= remaining:
            remaining -= share
            found.append(Candidate(offer.partner, share, offer.taken, offer.log_odds))
        if len(found) == ALTERNATIVES:
            break
    return sorted(found, key=lambda candidate: -candidate.weight)


def _most_urgent(review: Review, later: Sequence[frozenset[Edge]], first: Container[frozenset[int]]) -> Question | None:
    place_in_queue = {subject: place for place, subject in enumerate(later)}

    def comes_first(question: Question) -> bool:
        pieces = frozenset(edge.piece for edge in question.subject)
        return pieces in first and question.subject not in place_in_queue

    questions = review.questions()
    # Those that were not put off all come before the queue, and keep their order.
    questions.sort(key=lambda own: place_in_queue.get(own.subject, -1))
    wanted = filter(comes_first, questions)
    doubtful = filter(review.is_doubtful, questions)
    return next(chain(wanted, filter(review.can_be_seen, chain(doubtful, questions))), None)
