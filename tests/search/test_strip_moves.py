from itertools import combinations

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from reseam.search.strips import moves
from reseam.search.strips.problem import pose_problem
from tests.jobs import random_engine

seeds = st.integers(0, 2**32)


def shuffled(seed, count=7):
    rng = np.random.default_rng(seed)
    engine = random_engine(rng, count)
    problem = pose_problem(engine.pile, engine.evidence, engine.unsorted().constraints)
    return problem, problem.order_of(2 * rng.permutation(count) + rng.integers(2, size=count))


def recomputed(problem, order, move):
    after = order.copy()
    moves.apply_move(after, *move)
    assert sorted(after // 2) == sorted(order // 2)
    return problem.total(after) - problem.total(order)


def turns(order):
    return [(i, j, 0, 0) for i, j in combinations(range(1, len(order)), 2)]


def exchanges(order):
    places = range(1, len(order))
    return [*combinations(places, 4), *((i, j, j, m) for i, j, m in combinations(places, 3))]


@given(seeds)
def test_every_delta_equals_a_full_recomputation(seed):
    problem, order = shuffled(seed)
    turn_costs, _ = moves.turn_sums(order, problem.orientation_cost, problem.fixed)
    for move in turns(order):
        assert moves.turn_delta(order, problem.cost, turn_costs, *move[:2]) == recomputed(problem, order, move)
    for move in exchanges(order):
        assert moves.exchange_delta(order, problem.cost, *move) == recomputed(problem, order, move)


@given(seeds)
def test_each_neighbourhood_finds_its_best_move(seed):
    problem, order = shuffled(seed)
    members = {
        "rotate": [m for m in turns(order) if m[1] - m[0] == 1],
        "shift": [m for m in exchanges(order) if m[1] == m[2] and 1 in (m[1] - m[0], m[3] - m[2])],
        "swap": [m for m in exchanges(order) if m[1] - m[0] == m[3] - m[2] == 1],
        "block rotate": turns(order),
        "block swap": exchanges(order),
    }
    for level, name in enumerate(moves.NEIGHBOURHOODS):
        delta, *move = moves.best_move(level, order, problem.cost, problem.orientation_cost, problem.fixed)
        assert delta == min(0, *(recomputed(problem, order, member) for member in members[name]))
        assert not delta or delta == recomputed(problem, order, move)
