from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reseam import edits
from reseam.model.cells import Cell, groups_of_cells, in_a_row, seam, seams_of
from reseam.model.edges import Side
from reseam.model.errors import Contradiction, InputError
from reseam.model.piece import CROSSCUT
from reseam.model.state import State
from reseam.search.cells.view import blocks_in
from reseam.search.stop import after_iterations
from tests.jobs import random_engine
from tests.search.rules import KINDS, assert_sound, random_edit, random_rules


@pytest.mark.parametrize("kind", KINDS)
@given(seed=st.integers(0, 2**32))
def test_no_series_of_edits_breaks_a_rule_or_loses_a_piece(kind, seed):
    rng = np.random.default_rng(seed)
    engine = random_engine(rng, 12, *kind)
    state = engine.search(engine.unsorted(), after_iterations(1))
    for _ in range(25):
        with suppress(InputError):
            state = random_edit(engine, state, rng)
        assert_sound(engine, state)
    assert len(engine.arrange(state).joins) == len(seams_of(blocks_in(state)))


@pytest.fixture
def row():
    engine = random_engine(np.random.default_rng(0), 5)
    return engine, State(groups_of_cells([in_a_row(map(Cell, range(5)))]), engine.unsorted().constraints)


@pytest.fixture
def square():
    engine = random_engine(np.random.default_rng(0), 9, CROSSCUT)
    return engine, State(
        groups_of_cells([tuple(Cell(n, False, *divmod(n, 3)) for n in range(9))]), engine.unsorted().constraints
    )


def pieces_of(state):
    return [[cell.piece for cell in page] for page in state.pages]


def test_a_moved_strip_is_locked_to_its_target(row):
    state = edits.move_beside(*row, [4], 1, Side.LEFT)
    assert pieces_of(state) == [[0, 4, 1, 2, 3]]
    assert state.constraints.locked == {seam(Cell(4), Cell(1), Side.RIGHT)}


def test_a_meta_strip_moves_whole_and_cannot_be_split_by_a_drop(row):
    engine, state = row
    state = edits.lock(engine, state, [seam(Cell(0), Cell(1), Side.RIGHT)])
    assert pieces_of(edits.move_beside(engine, state, [0], 3, Side.RIGHT)) == [[2, 3, 0, 1, 4]]
    with pytest.raises(Contradiction, match="Lock #1 right to #2 left"):
        edits.move_beside(engine, state, [4], 0, Side.RIGHT)


def test_a_strip_set_aside_leaves_no_false_join(row):
    assert pieces_of(edits.set_aside(*row, [2])) == [[0, 1], [3, 4]]


def test_a_block_dropped_in_a_grid_frees_what_it_covers(square):
    state = edits.move_beside(*square, [7, 8], 0, Side.BOTTOM, held=7)
    assert pieces_of(state) == [[0, 1, 2, 7, 8, 5, 6], [3, 4]]
    assert state.constraints.locked == {seam(Cell(0), Cell(7), Side.BOTTOM), seam(Cell(7), Cell(8), Side.RIGHT)}


def test_forbidding_a_seam_inside_a_loop_takes_a_piece_out(square):
    state = edits.forbid(*square, [seam(Cell(4), Cell(7), Side.BOTTOM)])
    assert pieces_of(state) == [[0, 1, 2, 3, 5, 6, 7, 8], [4]]


@pytest.mark.parametrize("kind", KINDS)
@given(seed=st.integers(0, 2**32))
def test_pages_give_way_to_constraints_from_a_file(kind, seed):
    rng = np.random.default_rng(seed)
    engine = random_engine(rng, 12, *kind)
    state = engine.obeying(engine.search(engine.unsorted(), after_iterations(1)), random_rules(engine, rng))
    assert_sound(engine, state)


def test_a_finished_page_leaves_the_search_and_its_joins_are_accepted(square):
    engine, state = square
    state = edits.finish(engine, edits.move_apart(engine, state, [8]), [0])
    found = engine.search(state)
    assert seams_of(blocks_in(found)) == seams_of(blocks_in(state))
    assert all(join.accepted and not join.confirmed for join in engine.arrange(found).joins)
    with pytest.raises(Contradiction, match="Finish the page"):
        edits.move_beside(engine, state, [8], 0, Side.LEFT)


def test_a_lock_on_trust_keeps_its_confidence_until_it_is_confirmed(row):
    engine, state = row
    joins = engine.arrange(state).joins
    least = sorted(join.confidence for join in joins)[2]
    state = edits.lock_on_trust(engine, state, least)
    locked = {join.seam: join.confidence for join in engine.arrange(state).joins if join.locked}
    assert locked == {join.seam: join.confidence for join in joins if join.confidence >= least}
    assert sum(join.confirmed for join in engine.arrange(edits.lock(engine, state, list(locked)[:1])).joins) == 1


def test_a_nudge_moves_one_piece_by_whole_pixels_and_can_be_taken_back(row):
    engine, state = row
    pixel = 25.4 / engine.pile.dpi
    nudged = edits.nudge(edits.nudge(state, [2], 0, pixel), [2], 0, pixel)
    before, after = (engine.arrange(each).pages[0].placements for each in (state, nudged))
    assert [(b.x - a.x, b.y - a.y) for a, b in zip(before, after, strict=True)] == [
        (0, 0),
        (0, 0),
        (0, 2),
        (0, 0),
        (0, 0),
    ]
    assert edits.nudge(nudged, [2], 0, -2 * pixel) == state


def test_a_page_that_could_as_well_be_opened_at_another_seam_is_not_sure(row):
    engine, state = row
    odds = engine.evidence.odds[0]
    odds[:] = -50
    for right, left, value in ((1, 2, 30), (3, 4, 9), (5, 6, 30), (7, 8, 30), (9, 0, 9)):
        odds[right, left] = odds[left, right] = value
    assert [round(join.confidence, 2) for join in engine.arrange(state).joins] == [1, 0.5, 1, 1]
