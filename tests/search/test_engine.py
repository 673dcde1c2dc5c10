import threading
from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reseam import edits
from reseam.evidence.tables.scores import index
from reseam.model.cells import seams_of
from reseam.model.edges import Side
from reseam.model.piece import CROSSCUT
from reseam.model.state import State
from reseam.search.cells.view import blocks_in
from reseam.search.engine import SOLVERS, Method
from reseam.search.grid import aco
from reseam.search.stop import after_iterations
from reseam.search.strips.problem import pose_problem
from tests.jobs import random_engine
from tests.search.rules import KINDS, assert_sound, random_rules

every_solver, every_kind = pytest.mark.parametrize("solver", SOLVERS), pytest.mark.parametrize("kind", KINDS)


@every_solver
@every_kind
@settings(max_examples=8)
@given(seed=st.integers(0, 2**32), count=st.integers(2, 12))
def test_every_published_step_obeys_the_rules_and_costs_no_more(kind, solver, seed, count):
    rng = np.random.default_rng(seed)
    engine, steps = random_engine(rng, count, *kind), []
    start = State(engine.unsorted().pages, random_rules(engine, rng))
    end = engine.search(start, after_iterations(2), seed, steps.append, Method(solver))
    for pages in [step.pages for step in steps if step.pages is not None] + [end.pages]:
        assert_sound(engine, State(pages, start.constraints))
    assert [step.cost for step in steps] == sorted((step.cost for step in steps), reverse=True)
    assert all(0 <= join.confidence <= 1 for join in engine.arrange(end).joins)


@every_solver
@every_kind
def test_a_seed_and_a_budget_give_the_same_pages(kind, solver):
    engines = [random_engine(np.random.default_rng(5), 20, *kind) for _ in range(2)]
    first, second = (e.search(e.unsorted(), after_iterations(3), 7, method=Method(solver)) for e in engines)
    assert first == second
    assert len(first.pages) < 20


@pytest.mark.parametrize("solver", ["vns", "aco"])
def test_strips_reach_the_optimum_of_brute_force(solver):
    engine = random_engine(np.random.default_rng(3), 5)
    problem = pose_problem(engine.pile, engine.evidence, engine.unsorted().constraints)
    orders = (2 * np.array(order) + turns for order in permutations(range(5)) for turns in product((0, 1), repeat=5))
    most = -min(problem.total(problem.order_of(order)) for order in orders) / 1000
    found = engine.search(engine.unsorted(), method=Method(solver), keep_weak_joins=True)
    assert sum(engine.evidence.gain[index(*seam)] for seam in seams_of(blocks_in(found))) == pytest.approx(
        most, abs=0.3
    )


@every_solver
def test_no_page_outgrows_the_rows_and_columns_given(solver):
    engine = random_engine(np.random.default_rng(1), 30, CROSSCUT)
    pages = blocks_in(engine.search(engine.unsorted(), after_iterations(3), method=Method(solver, rows=2, cols=3)))
    assert max(cell.row for page in pages for cell in page) == 1
    assert max(cell.col for page in pages for cell in page) == 2


def test_the_colony_keeps_its_trail_across_an_edit_and_learns_the_edit():
    engine = random_engine(np.random.default_rng(2), 12, CROSSCUT)
    state = engine.search(engine.unsorted(), after_iterations(3), method=Method("aco"))
    before = engine.colony.trail
    target = blocks_in(state)[0][0]
    moved = blocks_in(state)[-1][-1]
    state = edits.move_beside(engine, state, [moved.piece], target.piece, Side.LEFT)
    engine.search(state, lambda iterations, stalled: engine.colony.trail is not before, method=Method("aco"))
    pair = 0, 2 * moved.piece + moved.turned, 2 * target.piece + target.turned
    assert engine.colony.trail[pair] > 2 * before[pair]
    assert np.corrcoef(before.ravel(), engine.colony.trail.ravel())[0, 1] > 0.8

    fewer = edits.set_aside(
        engine, state, [next(c.piece for p in state.pages for c in p if c.piece not in (moved.piece, target.piece))]
    )
    assert_sound(engine, engine.search(fewer, after_iterations(1), method=Method("aco")))


def test_the_ants_keep_to_the_cores_that_the_analyst_allows(monkeypatch):
    engine, threads = random_engine(np.random.default_rng(0), 12, CROSSCUT), set()

    def descend(*arguments, usual=aco.descend):
        threads.add(threading.get_ident())
        usual(*arguments)

    monkeypatch.setattr(aco, "descend", descend)
    monkeypatch.setattr("os.cpu_count", lambda: 8)
    monkeypatch.setattr("reseam.model.progress._most_cores", 1)
    engine.search(engine.unsorted(), after_iterations(1), method=Method("aco"))
    assert len(threads) == 1
