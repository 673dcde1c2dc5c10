from dataclasses import replace

import numpy as np
import pytest

from reseam import edits
from reseam.evidence.tables.scores import index
from reseam.export.page_image import part_of_page
from reseam.model.cells import Cell, seams_of
from reseam.model.edges import Edge, Side
from reseam.model.piece import CROSSCUT, STRIPS
from reseam.review.reviews import Review
from reseam.scans.lift.straighten import whole_file
from reseam.search.candidates.close_up import close_up_of, inkiest_offset, pair_page
from reseam.search.engines import engine_with
from reseam.search.stop import after_iterations
from tests.jobs import random_engine
from tests.review.oracle import CellAnalyst, faults_by_answer


def noisy(cut, rows, cols, seed):
    """An engine whose scores favour the true page, but not enough to find it."""
    rng = np.random.default_rng(seed)
    engine = random_engine(rng, rows * cols, cut)
    true = seams_of([tuple(Cell(n, False, *divmod(n, cols)) for n in range(rows * cols))])
    odds = engine.evidence.odds / 3 - 4
    for axis, a, b in (index(*seam) for seam in sorted(true, key=sorted)):
        odds[axis, a, b] = odds[axis, b, a] = rng.choice([12, -1], p=[0.6, 0.4])
    return engine_with(engine.pile, replace(engine.evidence, gain=odds, odds=odds)), true


@pytest.mark.parametrize("shape", [(STRIPS, 1, 16), (CROSSCUT, 4, 4)])
def test_true_answers_lead_to_the_true_page_and_sooner_than_in_random_order(shape, monkeypatch):
    monkeypatch.setattr("tests.review.oracle.inked_pieces", lambda pile: [True] * 16)
    counts = []
    for seed in range(4):
        engine, true = noisy(*shape, seed)

        def search(state, changed=True, engine=engine):
            return engine.search(state, after_iterations(4))

        start, orders = search(engine.unsorted()), (None, np.random.default_rng(seed))
        analyst = CellAnalyst(engine, start, true, range(16))
        runs = [faults_by_answer(engine, start, analyst, search, rng, most=80) for rng in orders]
        assert runs[0][-1] == 0
        counts.append([len(faults) - 1 for faults in runs])
    ranked, random = np.array(counts).T
    assert 0 < ranked.max() < 80
    assert ranked.sum() < random.sum()


def test_what_is_decided_is_neither_asked_nor_offered():
    engine, _ = noisy(STRIPS, 1, 10, 0)
    state = engine.search(engine.unsorted())

    def review():
        return Review(engine, state, engine.arrange(state), [True] * 10)

    question = next(question for question in review().questions() if question.partner)
    best = review().candidates(question.edge)[0].edge
    state = edits.forbid(engine, state, [frozenset((question.edge, best))])
    assert best not in [candidate.edge for candidate in review().candidates(question.edge)]
    state = edits.lock(engine, state, [question.subject])
    assert not any(question.subject & other.subject for other in review().questions())


@pytest.mark.parametrize("turned", [False, True])
def test_the_close_up_is_where_the_ink_meets_the_edge(turned):
    engine = random_engine(np.random.default_rng(0), 2)
    pixels = np.full((3000, 80, 3), 255, np.uint8)
    pixels[2400:2440, 70:] = pixels[300:600, :20] = 0
    engine = engine_with(
        replace(engine.pile, pieces=(whole_file("a", pixels), whole_file("b", pixels * 0 + 255))), engine.evidence
    )
    edge = Edge(0, Side.RIGHT)
    page = pair_page(engine.placer, Cell(0, turned), edge, Edge(1, Side.LEFT))
    page, box, upright = close_up_of(engine.pile, page, edge, inkiest_offset(engine.pile, edge))
    image = part_of_page(engine.pile, page, *box)
    columns = np.flatnonzero((image == 0).all(axis=2).sum(axis=0) == 40) - image.shape[1] // 2
    assert upright
    assert columns.tolist() == list(range(0, 10) if turned else range(-10, 0))
