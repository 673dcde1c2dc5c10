"""What a lock says: who vouches for it, and whether the evidence agrees."""

import csv
import json
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from reseam import edits
from reseam.case import codec
from reseam.case.case import Case
from reseam.evidence.tables.scores import index
from reseam.export.documents import export_case
from reseam.export.layout import layout
from reseam.model.cells import seam
from reseam.model.edges import Side
from reseam.model.rules import Forbid, Lock
from reseam.model.wording import describe, proved, status
from reseam.review.reviews import Review, open_to_answer
from reseam.scans.pile import read_pile
from reseam.search.cells.placing import Placer
from reseam.search.cells.view import blocks_in
from reseam.search.engine_confidence import with_engine_confidence
from reseam.search.engines import engine_for
from reseam.search.free.snapping import CarriedPoses
from reseam.search.stop import after_iterations


def solved(folder):
    engine = engine_for(read_pile([folder]))
    return engine, engine.search(engine.unsorted(), after_iterations(3))


@pytest.fixture(scope="module")
def strips(strip_job):
    return solved(strip_job[0])


@pytest.fixture(scope="module")
def grid(grid_job):
    return solved(grid_job[0])


@pytest.fixture(scope="module")
def torn(torn_job):
    return solved(torn_job[0])


@pytest.fixture(params=["strips", "grid"])
def cells(request):
    return request.getfixturevalue(request.param)


def locked_wrongly(engine, state):
    """The second piece of the first row gets the fifth for its right neighbour."""
    page = blocks_in(state)[0]
    rules = state.constraints.adding([Lock.in_cells(seam(page[1], page[4], Side.RIGHT))])
    return engine.search(engine.obeying(state, rules), after_iterations(3))


def the_lock(engine, state):
    (join,) = (join for join in engine.arrange(state).joins if join.locked)
    return join


def test_a_false_lock_stands_and_is_flagged_with_the_better_neighbour(cells):
    engine, before = cells
    state, piece = locked_wrongly(*cells), [cell.piece for cell in blocks_in(before)[0]]
    join, arrangement = the_lock(engine, state), engine.arrange(state)
    assert join.confirmed
    assert join.dispute.better in ((piece[1], piece[2]), (piece[4], piece[3]))
    assert f"#{join.dispute.better[1] + 1} fits" in describe(join)
    assert next(page for page in arrangement.pages if join in page.joins).doubts
    (entry,) = (j for page in layout(engine.pile, arrangement)["pages"] for j in page["joins"] if j["locked"])
    assert (entry["confidence"], entry["disputed"]["better"]) == (1, f"#{join.dispute.better[1] + 1}")
    assert codec.unpack_arrangement(codec.pack_arrangement(arrangement)) == arrangement


def test_a_neighbour_that_the_analyst_ruled_out_is_not_named(strips):
    engine, before = strips
    page, state = blocks_in(before)[0], locked_wrongly(*strips)
    rules = state.constraints.adding(Forbid(seam(page[n], page[n + 1], Side.RIGHT)) for n in (1, 3))
    dispute = the_lock(engine, engine.obeying(state, rules)).dispute
    assert not dispute or not dispute.better or dispute.better[1] not in (page[2].piece, page[3].piece)


def test_true_locks_are_not_flagged(cells):
    engine, state = cells
    joins = engine.arrange(edits.finish(engine, state, range(len(engine.pile.pieces)))).joins
    assert len(joins) > 20
    assert not any(join.needs_check for join in joins)


def test_a_poor_seam_is_not_flagged_where_its_loops_bear_it_out(grid):
    engine, state = grid
    met, odds = seam(*blocks_in(state)[0][14:16], Side.RIGHT), engine.evidence.odds.copy()
    axis, a, b = index(*met)
    odds[axis, a, b] = odds[axis, b, a] = engine.evidence.odds_offset - 12
    placer, rules = (
        Placer(engine.pile, replace(engine.evidence, odds=odds)),
        state.constraints.adding([Lock.in_cells(met)]),
    )
    pair = tuple(cell._replace(row=0, col=col) for col, cell in enumerate(blocks_in(state)[0][14:16]))
    assert [join.dispute for join in placer.arrange(blocks_in(state), rules).joins if join.locked] == [None]
    assert placer.arrange([pair], rules).pages[0].joins[0].dispute


def test_a_lock_is_paid_for_and_the_proof_says_that_it_holds_only_under_it(strips):
    engine, before = strips
    free_proof, ruled = engine.proof(before), engine.proof(locked_wrongly(*strips))
    assert ruled.closed
    assert ruled.cost > free_proof.bound + 10
    assert "only under the constraints" in proved(ruled)
    assert "constraints" not in proved(free_proof)
    assert engine.proof(edits.lock(engine, before, [join.seam for join in engine.arrange(before).joins[:5]])).cost == (
        pytest.approx(free_proof.cost, abs=0.01)
    )


def test_a_drop_keeps_the_engines_confidence_until_it_is_locked(cells):
    engine, state = cells
    page = blocks_in(state)[0]
    wrong = the_lock(engine, edits.move_beside(engine, state, [page[4].piece], page[1].piece, Side.RIGHT))
    assert (status(wrong), wrong.confidence < 0.5) == ("placed by the examiner", True)

    apart = edits.fetch(engine, edits.set_aside(engine, state, [page[-1].piece]), [page[-1].piece])
    apart = edits.turn(engine, apart, [page[-1].piece]) if page[-1].turned else apart
    dropped = edits.move_beside(engine, apart, [page[-1].piece], page[-2].piece, Side.RIGHT)
    right = the_lock(engine, codec.unpack_state(codec.pack_state(dropped), engine.pile))
    assert (status(right), 0.9 < right.confidence < 1) == ("placed by the examiner", True)
    confirmed = edits.lock(engine, dropped, [right.seam])
    assert confirmed != dropped
    assert status(the_lock(engine, confirmed)) == "confirmed"


def test_a_swap_confirms_nothing(cells):
    engine, state = cells
    swapped = edits.swap(engine, state, [state.pages[0][1].piece, state.pages[0][4].piece])
    assert {status(join) for join in engine.arrange(swapped).joins if join.locked} == {"placed by the examiner"}


@pytest.mark.parametrize("answer", ["accept", "reject"])
def test_review_asks_about_a_doubtful_drop(cells, answer):
    engine, state = cells
    state = edits.move_beside(engine, state, [state.pages[0][4].piece], state.pages[0][1].piece, Side.RIGHT)
    met = the_lock(engine, state).seam
    review = Review(engine, state, engine.arrange(state), [True] * len(engine.pile.pieces))
    question = next(question for question in review.questions() if question.subject == met)
    assert review.is_doubtful(question)
    assert review.candidates(question.edge)
    if answer == "accept":
        assert the_lock(engine, review.accept(open_to_answer(state, question), question)).confirmed
    else:
        assert review.reject(open_to_answer(state, question), question, []).constraints.rules == (Forbid(met),)


def test_a_torn_piece_dropped_in_its_place_is_placed_and_not_confirmed(torn):
    engine, state = torn
    join = max(engine.arrange(state).joins, key=lambda join: join.confidence)
    apart = edits.fetch(engine, edits.set_aside(engine, state, [join.b]), [join.b])
    snap = CarriedPoses(engine, apart, [join.b], join.b).at(join.a, join.b, state.pose_on(join.a, join.b))
    dropped = edits.drop(engine, apart, [join.b], snap)
    placed = the_lock(engine, dropped)
    assert (status(placed), placed.dispute) == ("placed by the examiner", None)
    assert 0.9 < placed.confidence < 1
    assert the_lock(engine, edits.lock(engine, dropped, [placed.seam])).confirmed


def test_a_false_lock_of_torn_pieces_is_flagged_and_true_ones_are_not(torn):
    engine, state = torn
    everything = range(len(engine.pile.pieces))
    assert not any(join.dispute for join in engine.arrange(edits.finish(engine, state, everything)).joins)
    first, second = ([cell.piece for cell in page] for page in state.pages)
    host = min(first, key=lambda piece: state.pose_of(piece).x + state.pose_of(piece).y)
    guest = max(second, key=lambda piece: state.pose_of(piece).x - np.abs(state.pose_of(piece).y))
    dropped = edits.move_beside(engine, state, [guest], host, Side.RIGHT)
    join = the_lock(engine, edits.lock(engine, dropped, [the_lock(engine, dropped).seam]))
    assert join.confirmed
    assert join.dispute.better[1] in (first if join.dispute.better[0] == host else second)


@pytest.mark.parametrize("name", ["strips", "grid", "torn"])
def test_a_finished_page_keeps_the_engines_confidences_and_tells_inspected_joins_apart(name, request):
    engine, state = request.getfixturevalue(name)
    inspected, *others = engine.arrange(state).pages[0].joins
    locked = edits.lock(engine, state, [inspected.seam])
    before = {join.seam: join.confidence for join in engine.arrange(locked).joins}
    finished = edits.finish(engine, locked, [inspected.a])
    arrangement = with_engine_confidence(engine, finished, engine.arrange(finished))
    assert {join.seam: join.confidence for join in arrangement.joins} == pytest.approx(before, abs=1e-3)
    assert codec.unpack_arrangement(codec.pack_arrangement(arrangement)) == arrangement
    first, *rest = layout(engine.pile, arrangement)["pages"][0]["joins"]
    assert (first["status"], first["confidence"]) == ("confirmed", 1)
    assert first["engine_confidence"] == pytest.approx(inspected.confidence, abs=1e-3)
    assert {join["status"] for join in rest} == {"accepted with the page"}
    assert all(join["engine_confidence"] == join["confidence"] < 1 for join in rest)
    later = engine.arrange(edits.lock(engine, finished, [others[0].seam]))
    assert {join.seam for join in later.joins if join.confirmed} == {inspected.seam, others[0].seam}


def test_every_export_has_the_engines_confidence_in_a_false_lock(strips, tmp_path):
    engine, state = strips
    page = blocks_in(state)[0]
    false = seam(page[1], page[4], Side.RIGHT)
    with closing(Case.create(tmp_path / "job.reseam", engine)) as case:
        case.edit("Lock", edits.lock(engine, state, [false]))
        export_case(case, tmp_path / "out", ["csv"])
    pages = json.loads((tmp_path / "out" / "layout.json").read_text())["pages"]
    (entry,) = [join for page in pages for join in page["joins"] if join["locked"]]
    with (tmp_path / "out" / "joins.csv").open(encoding="utf-8-sig") as table:
        (row,) = [row for row in csv.DictReader(table) if row["status"] == "confirmed"]
    assert entry["confidence"] == float(row["confidence"]) == 1
    assert entry["engine_confidence"] == float(row["engine_confidence"]) < 0.5
