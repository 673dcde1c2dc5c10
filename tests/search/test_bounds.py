"""The bounds on strips, against trying every order."""

from dataclasses import replace
from itertools import pairwise, permutations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reseam import edits
from reseam.evidence.tables.scores import index
from reseam.model.cells import in_a_row, seam, turn
from reseam.model.constraints import Constraints
from reseam.model.edges import Side
from reseam.model.rules import Orient
from reseam.model.state import State
from reseam.search.cells.view import standing_block
from reseam.search.engine import Method
from reseam.search.engines import engine_with
from reseam.search.strips.bounds import exact, lagrangian
from reseam.search.strips.graph import Graph
from reseam.search.strips.problem import UNIT
from tests.jobs import random_engine
from tests.search.rules import assert_sound, random_rules


def most_gain(engine, rules):
    """Over all orders and ways up of the locked runs, with a page break wherever that is better or must be."""
    pieces = [p for p in range(len(engine.pile.pieces)) if p not in rules.aside(engine.pile)]
    units = dict.fromkeys(standing_block(rules, piece) for piece in pieces)
    ways = [[unit] if unit[0].piece in rules.fixed else [unit, turn(unit)] for unit in units]

    def gain(left, right):
        met = seam(*in_a_row([left[-1], right[0]]), Side.RIGHT)
        return 0 if rules.barred([met]) else max(round(UNIT * float(engine.evidence.gain[index(*met)])), 0)

    gains = {(a, b): gain(a, b) for x, y in permutations(ways, 2) for a, b in product(x, y)}
    orders = (order for listed in permutations(ways) for order in product(*listed))
    return max(sum(gains[pair] for pair in pairwise(order)) for order in orders)


@given(st.integers(0, 10**6))
def test_the_exact_method_equals_brute_force_and_the_lagrangian_bound_holds(seed):
    rng = np.random.default_rng(seed)
    engine = random_engine(rng, 5)
    rules = random_rules(engine, rng, rng.integers(4))
    if seed % 2:
        rules = Constraints(tuple(Orient(piece, 180 * int(rng.integers(2))) for piece in (0, 2, 4)))
    graph, best = Graph.of(engine.evidence.gain_links, engine.pile, rules), most_gain(engine, rules)
    for bound, partner in (*lagrangian(graph, 30), *exact(graph)):
        assert graph.gains[graph.chosen_in(partner)].sum() <= best <= bound
    assert bound == best
    state = engine.search(engine.obeying(engine.unsorted(), rules), keep_weak_joins=True)
    assert_sound(engine, State(state.pages, rules))
    assert engine.proof(state).cost == engine.proof(state).bound == pytest.approx(graph.cost(best))


def test_a_join_that_the_score_rejects_is_not_called_best_and_a_nudge_keeps_the_proof():
    engine = random_engine(np.random.default_rng(2), 6)
    solved = engine.search(engine.unsorted(), keep_weak_joins=True)
    assert engine.proof(edits.nudge(solved, [0], 1, 1)).closed
    odds = -np.abs(engine.evidence.odds) - 1
    engine = engine_with(engine.pile, replace(engine.evidence, gain=odds, odds=odds))
    assert engine.proof(engine.unsorted()).closed
    assert not engine.proof(solved).closed


def test_the_lagrangian_bound_tightens():
    engine = random_engine(np.random.default_rng(0), 40)
    graph = Graph.of(engine.evidence.gain_links, engine.pile, Constraints())
    bounds, best = [bound for bound, _ in lagrangian(graph, 150)], list(exact(graph))[-1][0]
    assert bounds[-1] - best < 0.2 * (bounds[0] - best)


@pytest.mark.parametrize("solver", ["auto", "vns"])
def test_the_search_stops_when_the_gap_closes(solver):
    engine, steps = random_engine(np.random.default_rng(1), 7), []
    assert not engine.proof(engine.unsorted()).closed
    state = engine.search(engine.unsorted(), listener=steps.append, method=Method(solver), keep_weak_joins=True)
    assert engine.proof(state).closed
    assert steps[-1].iteration < 100
    assert sorted(cell.piece for page in state.pages for cell in page) == list(range(7))
