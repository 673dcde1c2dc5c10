"""Evidence is a cache: a case stores it with its version, and computes it again when that is outdated."""

import shutil
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

import reseam
from reseam import edits
from reseam.case import records
from reseam.case.case import Case
from reseam.case.records import Record
from reseam.case.stored_evidence import pack_evidence, unpack_engine
from reseam.evidence.sources import source, version_of
from reseam.model.edges import Side, pair_of
from reseam.model.errors import Cancelled, InputError
from reseam.model.model_files import MODELS_VARIABLE, SHIPPED, model_hash
from reseam.model.piece import STAGGERED, STRIPS, TORN
from reseam.search.engine import Method
from reseam.search.methods import METHODS
from reseam.search.stop import after_iterations

ENGINES = ["strip_engine", "staggered_engine", "torn_engine"]


def revise(monkeypatch, cut):
    """As a later version would, whose first source of this cut has changed."""
    first, *further = METHODS[cut].sources
    revised = replace(first, revision=first.revision + 1)
    monkeypatch.setitem(METHODS, cut, replace(METHODS[cut], sources=(revised, *further)))


def searched_case(engine, path):
    case = Case.create(path, engine)
    case.record_run(engine.search(engine.unsorted(), after_iterations(2)), 0, Method())
    return case


def confidences(arrangement):
    return {pair_of(join.seam): join.confidence for join in arrangement.joins}


@pytest.mark.parametrize("name", ENGINES)
def test_every_array_comes_back_by_its_name(name, request):
    engine = request.getfixturevalue(name)
    again = unpack_engine(pack_evidence(engine), engine.pile, iter(()))
    assert (type(again.evidence), again.outdated) == (type(engine.evidence), False)
    for field, array in engine.evidence.arrays().items():
        np.testing.assert_array_equal(again.evidence.arrays()[field], array, strict=True)


def test_a_record_keeps_arrays_of_any_layout_and_type():
    numbers = np.arange(24).reshape(2, 3, 4)
    arrays = {
        "transposed": numbers.T,
        "strided": numbers[:, ::2, ::-1],
        "complex": (numbers * (1 + 2j)).T,
        "single precision": (numbers * 1j).astype(np.complex64),
        "empty": np.zeros((0, 2), complex),
        "number": np.asarray(2.5),
        "flag": np.asarray(True),
    }
    fields, again = records.unpack(records.pack(Record({"text": "é"}, arrays)))
    assert (fields, again.keys()) == ({"text": "é"}, arrays.keys())
    for name, array in arrays.items():
        np.testing.assert_array_equal(again[name], array, strict=True)


def test_the_version_follows_the_sources_their_revisions_and_their_models(tmp_path, monkeypatch):
    @source(revision=1)
    def further(job, evidence):
        return evidence

    sources = METHODS[STRIPS].sources
    assert (
        len({version_of(some) for some in (sources, (*sources, further), (*sources, replace(further, revision=2)))})
        == 3
    )
    before = {cut: METHODS[cut].version for cut in (STRIPS, TORN)}
    shutil.copytree(SHIPPED, tmp_path / "models", ignore=shutil.ignore_patterns("finder.onnx"))
    (tmp_path / "models" / "outlines.onnx").write_bytes(b"another")
    monkeypatch.setenv(MODELS_VARIABLE, str(tmp_path / "models"))
    model_hash.cache_clear()
    try:
        assert [METHODS[cut].version == before[cut] for cut in (STRIPS, TORN)] == [True, False]
    finally:
        model_hash.cache_clear()


@pytest.mark.parametrize("name", ENGINES)
def test_outdated_evidence_lays_the_pages_out_and_only_recorded_confidences_show(name, request, tmp_path, monkeypatch):
    engine = request.getfixturevalue(name)
    with closing(searched_case(engine, tmp_path / "job.reseam")) as case:
        recorded = confidences(case.arrangement())
        first, *_, last = (own.piece for own in case.state.pages[0])
        moved = edits.move_beside(engine, case.state, [first], last, Side.RIGHT)
        case.edit("Move", edits.lift(engine, moved, moved.constraints.rules))
        then = case.arrangement()
    revise(monkeypatch, engine.pile.cut)
    with closing(Case.open(case.path)) as later:
        now = later.arrangement()
        assert [page.placements for page in now.pages] == [page.placements for page in then.pages]
        new = {pair for pair in confidences(now) if first in pair}
        assert new
        assert confidences(now) == {pair: 0 if pair in new else recorded[pair] for pair in confidences(then)}
        assert "full doubt" in later.new_doubts()[0]
        with pytest.raises(InputError, match="computed again"):
            later.engine.search(later.state)


def test_computing_it_again_changes_no_page_decision_or_step_and_only_the_outdated_kind(
    mixed_engine, tmp_path, monkeypatch
):
    with closing(searched_case(mixed_engine, tmp_path / "job.reseam")) as case:
        case.edit("Lock", edits.lock(mixed_engine, case.state, [case.arrangement().joins[0].seam]))
        case.record_run(case.state, 0, Method())
    revise(monkeypatch, TORN)
    with closing(Case.open(case.path)) as later:
        before, state, stages = later.arrangement(), later.state, set()
        kept = {own.pile.cut: own.evidence for own, _ in later.engine.parts if not own.outdated}
        assert kept.keys() == {STRIPS, STAGGERED}
        later.update_evidence(lambda stage, done, total: stages.add(stage))
        assert "Reading edges" in stages
        assert all(own.evidence is kept.get(own.pile.cut, own.evidence) for own, _ in later.engine.parts)
    with closing(Case.open(case.path)) as again:
        assert not again.engine.outdated
        assert (again.arrangement(), again.state, again.faults()) == (before, state, [])
        again.undo()
        assert again.state.constraints.rules == ()


def test_a_cancelled_update_leaves_the_case_as_it_was_and_a_search_does_it(strip_engine, tmp_path, monkeypatch):
    def cancel(stage, done, total):
        if stage == "Storing pieces":
            raise Cancelled

    searched_case(strip_engine, path := tmp_path / "job.reseam").close()
    revise(monkeypatch, STRIPS)
    saved = path.read_bytes()
    with closing(Case.open(path)) as case:
        with pytest.raises(Cancelled):
            case.update_evidence(cancel)
        assert case.engine.outdated
    assert path.read_bytes() == saved
    for _ in range(2):
        reseam.solve(path)
    with closing(Case.open(path)) as case:
        assert [entry.kind for entry in case.trail] == ["import", "run", "import", "run", "run"]
