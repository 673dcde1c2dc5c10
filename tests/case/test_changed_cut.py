"""The analyst overrules the kind of cut of some pieces."""

from contextlib import closing
from dataclasses import replace

import pytest

from reseam import edits
from reseam.case import case as case_module
from reseam.case import trail
from reseam.case.case import Case
from reseam.model.piece import STAGGERED, STRIPS, TORN
from reseam.model.rules import Aside
from reseam.search.engine import Method
from reseam.search.stop import after_iterations
from tests.search.rules import assert_sound

pytestmark = pytest.mark.usefixtures("remembering")


def searched(case):
    case.record_run(case.engine.search(case.state, after_iterations(2)), 0, Method())
    return {frozenset((join.a, join.b)) for join in case.arrangement().joins}


@pytest.fixture
def case(strip_engine, tmp_path):
    with closing(Case.create(tmp_path / "job.reseam", strip_engine)) as case:
        yield case


def test_pieces_come_loose_and_the_other_decisions_stay_through_undo_and_reopening(case):
    searched(case)
    first, second = (page.joins for page in case.arrangement().pages[:2])
    piece, spare = first[3].b, second[0].a
    case.edit("Lock", edits.lock(case.engine, case.state, [first[3].seam, second[3].seam]))
    case.edit("Set Aside", edits.set_aside(case.engine, case.state, [spare]))
    case.edit("Finish", edits.finish(case.engine, case.state, [piece]))
    case.change_cut([piece, spare], TORN)

    assert {kind.cut: members for kind, members in case.engine.pile.by_kind.items()}[TORN] == tuple(
        sorted((piece, spare))
    )
    assert Aside(spare) in case.state.constraints.rules
    confirmed = {join.seam for join in case.arrangement().joins if join.confirmed}
    assert confirmed == {second[3].seam}
    assert "to torn" in trail.described(case.trail[-1])
    assert "Finish the page" in trail.described(case.trail[-1])
    state = case.state
    case.close()
    with closing(Case.open(case.path)) as later:
        assert (later.state, later.faults()) == (state, [])
        while later.done:
            later.undo()
            assert_sound(later.engine, later.state)
        assert not later.state.constraints.rules
        while later.undone:
            later.redo()
        assert later.state.constraints == state.constraints


@pytest.mark.parametrize(("job", "own", "other"), [("strip_engine", STRIPS, TORN), ("torn_engine", TORN, STAGGERED)])
def test_pieces_that_are_changed_back_are_joined_as_before(job, own, other, request, tmp_path):
    with closing(Case.create(tmp_path / "job.reseam", request.getfixturevalue(job))) as case:
        before, pieces = searched(case), {1, 4, 9}
        case.change_cut(pieces, other)
        assert all(pair <= pieces or not pair & pieces for pair in searched(case))
        case.change_cut(range(len(case.engine.pile.pieces)), own)
        assert not case.engine.pile.kinds
        after = searched(case)
        assert before <= after
        assert len(after - before) <= (own == TORN)  # two corners may just touch, or just not
        assert not case.faults()


def test_a_change_of_cut_is_no_cover_for_exchanging_pieces(case, monkeypatch):
    honest = case_module.with_cut

    def exchanging(*given):
        pile = honest(*given)
        return replace(pile, pieces=(pile.pieces[1], pile.pieces[0], *pile.pieces[2:]))

    monkeypatch.setattr(case_module, "with_cut", exchanging)
    case.change_cut([0, 1], TORN)
    assert case.faults() == ["entry 2 of the history exchanged, removed or repeated #1, #2"]
