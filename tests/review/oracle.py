"""Analysts who answer the Review panel's questions from the truth, with just the answers that the panel offers."""

import numpy as np

from reseam.evidence.outlines.tracing import MM
from reseam.model.cells import seams_of
from reseam.review.reviews import Review, inked_pieces, open_to_answer
from reseam.search.cells.view import blocks_in

SLACK = 28, 6  # 300ths of an inch and degrees, by which the scorer lets a true join be off
TOUCHING = 1.5 * MM


class CellAnalyst:
    """Knows the true seams of strips or a grid, and wants those right that are between the pieces that matter."""

    def __init__(self, engine, state, true_seams, matters):
        aside = state.constraints.aside(engine.pile)
        self._seams = {seam for seam in true_seams if not any(edge.piece in aside for edge in seam)}
        self._partners = {a: b for seam in self._seams for a, b in (tuple(seam), tuple(seam)[::-1])}
        self._matters = matters

    def faults(self, state, arrangement):
        return {
            seam for seam in seams_of(blocks_in(state)) ^ self._seams if all(e.piece in self._matters for e in seam)
        }

    def belongs(self, edge, partner):
        return self._partners.get(edge) == partner

    def has_neighbour(self, edge):
        return edge in self._partners


class PoseAnalyst:
    """Knows the true state of one page of freely placed pieces, and wants these pairs joined and none falsely."""

    def __init__(self, engine, truth, wanted):
        self._features, self._truth, self._wanted = engine.evidence, truth, wanted
        self._matters = {piece for pair in wanted for piece in pair}
        self._on_page = {cell.piece for cell in truth.pages[0]}

    def faults(self, state, arrangement):
        """The pairs that the scorer would count as not found or as wrong."""
        page = {cell.piece: number for number, cells in enumerate(state.pages) for cell in cells}
        made = {(join.a, join.b) for join in arrangement.joins if {join.a, join.b} <= self._matters}
        return {
            (a, b)
            for a, b in made | self._wanted
            if page.get(a, -1) != page.get(b, -2) or not self._is_true(a, b, state.pose_on(a, b))
        }

    def belongs(self, edge, partner):
        return self._is_true(edge.piece, partner.piece, partner.pose)

    def has_neighbour(self, edge):
        place = self._outline(edge.piece)[edge.point]
        return any(np.abs(self._outline(other) - place).min() < TOUCHING for other in self._on_page - {edge.piece})

    def _is_true(self, a, b, pose):
        return {a, b} <= self._on_page and pose.near(self._truth.pose_on(a, b), *SLACK)

    def _outline(self, piece):
        pose = self._truth.pose_of(piece)
        return pose.place + pose.turn * self._features.points[self._features.outline(piece)]


def answered(review, state, question, analyst):
    state, candidates = open_to_answer(state, question), review.candidates(question.edge)
    if question.partner and analyst.belongs(question.edge, question.partner):
        return review.accept(state, question)
    for candidate in candidates:
        if analyst.belongs(question.edge, candidate.edge):
            return review.choose(state, question, candidate.edge)
    if analyst.has_neighbour(question.edge):
        return review.reject(state, question, candidates)
    return review.page_edge(state, question)


def faults_by_answer(engine, state, analyst, search, rng=None, most=1000):
    """How many joins are missing or false at first and after each answer, until none is or nothing is left to ask.

    `search` takes the state after an answer, and whether that changed the pages. With `rng` the order is random.
    """
    inked, counts = inked_pieces(engine.pile), []
    while True:
        arrangement = engine.arrange(state)
        counts.append(len(analyst.faults(state, arrangement)))
        review = Review(engine, state, arrangement, inked)
        if not counts[-1] or len(counts) > most or not (questions := review.questions()):
            return counts
        before = state.pages
        state = answered(review, state, questions[0 if rng is None else rng.integers(len(questions))], analyst)
        state = search(state, state.pages != before)
