"""The search for a shredder's pieces."""

from dataclasses import replace

import numpy as np
import pytest

from reseam import edits
from reseam.export.layout import layout as layout_json
from reseam.model.edges import Side
from reseam.search.engine import SOLVERS, Method
from reseam.search.engines import engine_with
from reseam.search.free.run_shares import run_shares
from reseam.search.lattice.blades import blade_steps
from reseam.search.lattice.cells import cells_of
from reseam.search.lattice.layout import NONE, new_layout
from reseam.search.lattice.problem import problem_of
from reseam.search.lattice.pruning import prune
from reseam.search.lattice.states import layout_of, state_of
from reseam.search.lattice.tally import Tally, seams_in
from reseam.search.lattice.walker import Walker
from reseam.search.stop import after_iterations
from tests.jobs import judged_freely


@pytest.fixture(scope="module")
def solved(staggered_engine):
    engine = staggered_engine
    return engine, engine.search(engine.unsorted(), after_iterations(2))


def walker_at(engine, state, seed=0):
    problem = problem_of(engine.evidence, state.constraints)
    return Walker(problem, layout_of(engine, problem.lattice, state), np.random.default_rng(seed))


def pairs_in(layout):
    return set(zip(*(ends.tolist() for ends in seams_in(layout)[:2]), strict=True))


def test_a_state_comes_back_from_the_lattice_with_the_same_joins(solved):
    engine, state = solved
    walker = walker_at(engine, state)
    again = state_of(engine, walker.problem.lattice, walker.layout, state)
    joins = [{(j.a, j.b) for j in engine.arrange(each).joins if j.confidence > 0.9} for each in (state, again)]
    assert len(joins[0]) > 50
    assert len(joins[0] ^ joins[1]) <= 0.05 * len(joins[0])
    assert joins[0] <= pairs_in(walker.layout)


def test_the_lattice_rates_seams_as_the_outlines_do(solved):
    engine, state = solved
    a, b, evidence = seams_in(walker_at(engine, state).layout)
    exact = {(int(met["a"]), int(met["b"])): met["evidence"] for met in engine.assembly(state).contacts}
    rated = dict(zip(zip(a.tolist(), b.tolist(), strict=True), evidence, strict=True))
    both = np.array([(rated[pair], exact[pair]) for pair in rated.keys() & exact.keys()])
    assert np.corrcoef(both[np.isfinite(both[:, 1])].T)[0, 1] > 0.9


@pytest.mark.parametrize("seed", range(3))
def test_hot_sweeps_never_lay_pieces_on_each_other_or_part_a_lock(solved, seed):
    engine, state = solved
    join = max(engine.arrange(state).joins, key=lambda join: join.confidence)
    state = edits.set_aside(engine, edits.lock(engine, state, [join.seam]), [min({0, 1, 2} - {join.a, join.b})])
    walker = walker_at(engine, state, seed)
    lattice, before = walker.problem.lattice, pairs_in(walker.layout)
    seen = set()
    for _ in range(20):
        walker.sweep(-6, 30, walker.problem.candidates)
        seen |= pairs_in(walker.layout)
        node, group, column, height = walker.layout[:4]
        assert (group == NONE).sum() == 1
        assert (join.a, join.b) in pairs_in(walker.layout)
        a, b = np.nonzero((group[:, None] == group) & (column[:, None] == column) & (height[:, None] < height))
        gaps = (height[b] - height[a] - lattice.above[node[a] ^ 1] - lattice.above[node[b]])[group[a] != NONE]
        assert gaps.min(initial=0) > -2 * lattice.tolerances.end_gap
    assert len(seen - before) > 5


def test_a_join_has_the_share_of_the_layouts_that_it_is_in(solved):
    engine, state = solved
    whole, tally = walker_at(engine, state), Tally(2)
    parted = walker_at(engine, edits.move_apart(engine, state, [piece := state.pages[0][5].piece]))
    for walker in (whole, whole, whole, parted):
        tally.add(walker.layout)
    a, b, _ = seams_in(whole.layout)
    shares = tally.shares_in(whole.layout)
    assert set(shares[(a == piece) | (b == piece)]) == {0.75}
    assert np.median(shares) == 1


def with_a_hole(engine, state):
    """A walker whose best held piece has been taken out, that piece, and its former neighbours."""
    walker = walker_at(engine, state)
    a, b, _ = seams_in(walker.layout)
    piece = walker.layout.held.argmax()
    walker.keep((a != piece) & (b != piece))
    return walker, piece, {*a[b == piece], *b[a == piece]}


def test_a_piece_that_is_taken_out_leaves_an_empty_cell_among_its_neighbours(solved):
    walker, _, neighbours = with_a_hole(*solved)
    cells = cells_of(walker.problem.lattice, walker.layout)
    assert len(neighbours) >= 5
    assert neighbours in [set(around) - {NONE} for around in cells.neighbours[cells.occupant == NONE]]


def test_a_cell_finds_its_piece_without_any_candidate_from_a_single_seam(solved):
    walker, piece, neighbours = with_a_hole(*solved)
    walker.find_fillers()
    for _ in range(10):
        walker.sweep(0, 0, walker.fillers)
    assert {tuple(sorted((piece, other))) for other in neighbours} <= pairs_in(walker.layout)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_seed_gives_the_same_pages_and_each_solver_finds_the_true_ones(staggered_engine, staggered_job, solver):
    engine, (_, truth) = staggered_engine, staggered_job
    first, second = (engine.search(engine.unsorted(), after_iterations(2), 3, method=Method(solver)) for _ in "ab")
    assert first == second
    shown = layout_json(engine.pile, engine.arrange(first))
    assert len(shown["pages"][0]["pieces"]) >= 0.7 * len(truth)  # the margins' pieces are all but blank
    assert np.mean([true for true, _ in judged_freely(shown, truth, 16)]) > 0.95


def test_the_search_resumes_from_a_false_lock_and_keeps_the_rest(solved):
    engine, state = solved
    page = [cell.piece for cell in state.pages[0]]
    edited = edits.move_beside(engine, state, [page[2]], page[-1], Side.RIGHT)
    after = engine.search(edited, after_iterations(2))
    assert after.pose_on(page[-1], page[2]).near(edited.pose_on(page[-1], page[2]), 1, 0.1)
    assert max(map(len, after.pages)) > 0.8 * len(page)


def test_the_pile_tells_its_shredders_step(solved):
    stagger, period = solved[0].evidence.stagger, 30 / 25.4 * 300
    assert (stagger.argmax() - len(stagger) // 2) * 4 % period == pytest.approx(0.3 * period, abs=20)


def test_a_group_finds_its_place_by_its_outline_alone_though_its_heights_have_drifted(solved):
    engine, state = solved
    walker = walker_at(engine, state)
    whole, layout = pairs_in(walker.layout), walker.layout
    page = layout.group == np.bincount(layout.group[layout.group != NONE]).argmax()
    corner = page & (layout.column > np.median(layout.column[page])) & (layout.height > np.median(layout.height[page]))
    a, b, _ = seams_in(layout)
    parted = {pair for pair in whole if corner[pair[0]] != corner[pair[1]]}
    layout.height[corner] += 3 * (layout.column[corner] - layout.column[corner].mean())
    walker.keep(corner[a] == corner[b])
    assert not parted & pairs_in(walker.layout)
    for _ in range(3):
        walker.dock()
    assert len(parted & pairs_in(walker.layout)) > 0.8 * len(parted) > 4


def test_a_blank_piece_stays_in_a_group_only_by_a_likelier_join_than_a_written_one(solved):
    engine, state = solved
    piece, blank = state.pages[0][5].piece, np.zeros(len(engine.pile.pieces), bool)

    def neighbours_left(confidence, others=0.9999):
        def rated(own):
            return np.where((own.contacts["a"] == piece) | (own.contacts["b"] == piece), confidence, others)

        assembly = engine.assembly(state)
        prune(assembly, rated, blank)
        return np.count_nonzero(assembly.groups == assembly.groups[piece]) - 1

    assert (neighbours_left(0.4), neighbours_left(0.6)) == (0, len(state.pages[0]) - 1)
    assert neighbours_left(0.7, others=0.7) == 0  # among such joins, too many would be false
    blank[piece] = True
    assert (neighbours_left(0.6), neighbours_left(0.95)) == (0, len(state.pages[0]) - 1)


def test_a_state_has_the_same_confidences_whether_or_not_this_engine_found_it(solved):
    engine, state = solved
    assert engine_with(engine.pile, engine.evidence).arrange(state) == engine.arrange(state)


def test_the_independent_runs_agree_on_the_joins_of_a_clear_page_and_not_on_a_false_one(solved):
    engine, state = solved
    assert np.median(run_shares(engine.assembly(state), engine.evidence)) > 0.9
    host, guest = state.pages[0][-1].piece, state.pages[0][2].piece
    assembly = engine.assembly(edits.move_beside(engine, state, [guest], host, Side.RIGHT))
    (share,) = run_shares(assembly, engine.evidence)[assembly.between([tuple(sorted((host, guest)))])]
    assert share == 0


def test_a_join_that_no_run_made_is_less_likely_than_one_that_all_did(solved):
    engine, state = solved
    unmade = replace(engine.evidence, run_shares=np.zeros_like(engine.evidence.run_shares))
    with_runs, without = (each.arrange(state).joins for each in (engine, engine_with(engine.pile, unmade)))
    assert np.mean([join.confidence for join in without]) < np.mean([join.confidence for join in with_runs]) - 0.01


def test_two_ends_alone_hold_no_pieces_together(solved):
    engine, state = solved
    assembly = engine.assembly(state)
    met = assembly.contacts
    ends = met[np.abs(met["normal"].imag) > 0.9]
    assembly.regroup(ends[[ends["evidence"].argmax()]])
    (confidence,) = engine.confidences(assembly, state.constraints).values()
    assert confidence < 0.5


def rows_of_pieces(lattice, phases, column_ranges):
    """A layout with a group for each range: one whole piece in each column, which is cut at its phase."""
    whole = np.flatnonzero(lattice.short_by[::2] == 0)
    count = len(lattice.above) // 2
    group, column, height = np.full(count, NONE), np.zeros(count), np.zeros(count)
    placed = np.split(whole, np.cumsum([len(columns) for columns in column_ranges]))[:-1]
    for pieces, columns in zip(placed, column_ranges, strict=True):
        group[pieces], column[pieces], height[pieces] = pieces[0], np.arange(len(pieces)), phases[columns]
    return new_layout(2 * np.arange(count), group, column, height, np.arange(count), np.zeros(count)), placed


@pytest.mark.parametrize("seed", range(3))
def test_a_group_learns_from_another_where_the_blade_beyond_its_rim_cuts(solved, seed):
    lattice = walker_at(*solved).problem.lattice._replace(stagger=np.zeros(1))
    phases = np.random.default_rng(seed).uniform(0, lattice.length, 30)
    layout, (_, short, apart) = rows_of_pieces(lattice, phases, (range(14), range(4, 11), range(20, 27)))
    steps = blade_steps(lattice, layout).reshape(-1, 2) % lattice.length
    true_steps = np.diff(phases) % lattice.length
    assert steps[short[-1], 1] == pytest.approx(true_steps[10], abs=0.1)
    assert steps[short[0], 0] == pytest.approx(true_steps[3], abs=0.1)
    assert not steps[apart].any()


def test_blades_that_all_keep_one_step_give_no_group_a_place(solved):
    lattice = walker_at(*solved).problem.lattice
    phases = 0.3 * lattice.length * np.arange(30)
    layout, _ = rows_of_pieces(lattice, phases, (range(16), range(4, 11)))
    assert not blade_steps(lattice, layout).any()
