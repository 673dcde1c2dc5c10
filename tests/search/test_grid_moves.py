from itertools import product

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from reseam.model.cells import groups_of_cells
from reseam.model.piece import CROSSCUT
from reseam.model.state import State
from reseam.search.grid import descent, moves
from reseam.search.grid.choices import NO_TRAIL
from reseam.search.grid.constructions import greedy_matching, row_building
from reseam.search.grid.growing import groups_of, join, merge_gain
from reseam.search.grid.incumbent import Incumbent
from reseam.search.grid.layouts import layout_cost
from reseam.search.grid.lp_constructions import multiple_paths, perfect_matching
from reseam.search.grid.matrix import from_matrix, to_matrix
from reseam.search.grid.prim import prim
from reseam.search.grid.problem import NEVER, pose_problem
from reseam.search.grid.ruin_recreate import regrown, ruined_and_recreated
from reseam.search.grid.units import units_of
from tests.jobs import finished, random_engine
from tests.search.rules import KINDS, assert_sound, random_rules

seeds, kinds = st.integers(0, 2**32), st.sampled_from(KINDS)


def posed(seed, kind=(CROSSCUT, False), rules=9, count=11):
    rng = np.random.default_rng(seed)
    engine = random_engine(rng, count, *kind)
    constraints = random_rules(engine, rng, rules)
    problem = pose_problem(engine.pile, engine.evidence, constraints)
    return (
        problem,
        Incumbent(problem, ()).layout,
        lambda layout: assert_sound(engine, State(groups_of_cells(problem.decode(layout)), constraints)),
    )


def matrix_cost(matrix, tables):
    """Equation 2 of the paper, less its constant."""
    seams = tables.gain[0, matrix[:, :-1], matrix[:, 1:]].sum(), tables.gain[1, matrix[:-1], matrix[1:]].sum()
    return int(tables.orientation_cost[matrix].sum() - sum(seams))


def scattered(seed, duplex=False, rows=4, cols=5):
    problem, _, _ = posed(seed, (CROSSCUT, duplex), rules=0, count=rows * cols * 3 // 5)
    rng, blank, ways = np.random.default_rng(seed), len(problem.nodes), problem.tables.ways
    nodes = ways * np.arange(problem.items) + rng.integers(ways, size=problem.items)
    inner = rng.permutation(np.append(nodes, [blank] * (rows * cols - len(nodes)))).reshape(rows, cols)
    return np.pad(inner, 1, constant_values=blank), problem.tables


def shifts(matrix):
    """Every shift, as the kernels' arguments and as the matrix that it must give."""
    for axis, y, x in product((0, 1), range(1, matrix.shape[0] - 1), range(1, matrix.shape[1] - 1)):
        view, (line, place) = (matrix.T, (x, y)) if axis else (matrix, (y, x))
        room = view.shape[1] - 1
        for breadth, length in product(range(1, view.shape[0] - line), range(1, room - place + 1)):
            for amount in set(range(1 - place, room - place - length + 1)) - {0}:
                after = view.copy()
                part = after[line : line + breadth, place + min(amount, 0) : place + length + max(amount, 0)]
                part[:] = np.roll(part, amount, axis=1)
                yield (axis, y * matrix.shape[1] + x, length, breadth, amount), after.T if axis else after


@given(seeds, st.booleans())
def test_every_delta_equals_a_full_recomputation(seed, duplex):
    matrix, tables = scattered(seed, duplex)
    cost, width = matrix_cost(matrix, tables), matrix.shape[1]
    for move, expected in shifts(matrix):
        after = matrix.copy()
        moves.shift(after.ravel(), width, *move)
        assert (after == expected).all()
        assert moves.shift_delta(matrix.ravel(), width, tables.gain, *move) == matrix_cost(after, tables) - cost
    inner = np.arange(matrix.size).reshape(matrix.shape)[1:-1, 1:-1].ravel()
    for p, q, way in product(inner, inner, range(tables.ways)):
        after = matrix.copy()
        moves.swap(after.ravel(), len(tables.orientation_cost) - 1, p, q, way)
        delta = moves.swap_delta(matrix.ravel(), width, tables.gain, tables.orientation_cost, p, q, way)
        assert delta == matrix_cost(after, tables) - cost


def test_each_neighbourhood_finds_moves_that_the_earlier_ones_lack():
    useful = set()
    for seed, size, level in product(range(40), ((4, 5), (7, 8)), range(descent.NEIGHBOURHOODS)):
        matrix, tables = scattered(seed, False, *size)
        descent.descend(matrix, tables, descent.new_progress(), level, 1 << 40, 1 << 40)
        before = matrix.copy()
        positions = range(descent.position_count(matrix))
        if any(descent.improve_at(matrix, tables, level, position)[0] for position in positions):
            assert matrix_cost(matrix, tables) < matrix_cost(before, tables)
            useful.add(level)
        else:
            assert (matrix == before).all()
    assert useful == set(range(descent.NEIGHBOURHOODS))


@given(seeds)
def test_a_join_of_groups_saves_what_was_promised(seed):
    problem, layout, _ = posed(seed, (CROSSCUT, True), rules=0)
    rng, tables = (
        np.random.default_rng(seed),
        problem.tables._replace(orientation_cost=0 * problem.tables.orientation_cost),
    )
    groups, joined = groups_of(layout, tables), 0
    for node, side, other in rng.integers((len(problem.nodes), 4, len(problem.nodes)), size=(40, 3)):
        if (saved := merge_gain(groups, tables, node, side, other)) > NEVER // 2:
            before = layout_cost(layout, tables)
            join(groups, tables, node, side, other)
            assert before - layout_cost(layout, tables) == saved
            joined += 1
    assert joined > 3


@given(seeds, kinds)
def test_no_construction_breaks_a_rule_or_loses_a_piece(seed, kind):
    problem, layout, check = posed(seed, kind)
    units, tables, rng = units_of(problem, layout), problem.tables, np.random.default_rng(seed)
    trail = rng.random((2, len(problem.nodes), len(problem.nodes)), np.float32) + 0.01
    for construction, pheromone in product((greedy_matching, row_building, prim), (NO_TRAIL, trail)):
        check(construction(units, tables, pheromone, seed >> 2))
    check(finished(perfect_matching(units, tables)))
    check(finished(multiple_paths(units, tables, rng)))


@given(seeds, kinds)
def test_no_move_breaks_a_rule_or_loses_a_piece(seed, kind):
    problem, layout, check = posed(seed, kind)
    tables = problem.tables
    layout = regrown(layout, tables, 0.0, seed >> 2)
    for _ in range(25):
        check(layout := ruined_and_recreated(layout, tables, 500.0))
    matrix, progress = to_matrix(layout, tables), descent.new_progress()
    moves.shake(matrix, tables, 25, seed >> 2)
    while progress[descent.LEVEL] < descent.NEIGHBOURHOODS:
        check(from_matrix(matrix, tables))
        descent.descend(matrix, tables, progress, descent.NEIGHBOURHOODS, 20_000, 20_000)
