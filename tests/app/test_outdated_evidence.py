"""A case of an earlier release in the window: its evidence is computed again when it is first needed."""

import pytest

from tests.case.released import describe
from tests.case.test_released import FILES


@pytest.fixture
def opened(analyst, tmp_path):
    analyst.drop(describe.copied(FILES["strips-6b18b52"], tmp_path))
    analyst.settle()
    analyst.jobs = []
    analyst.window.session.jobs.began.connect(analyst.jobs.append)
    return analyst


def wait_for_evidence(analyst):
    analyst.qtbot.waitUntil(lambda: bool(analyst.jobs))
    analyst.settle()
    assert (analyst.jobs, analyst.bench.engine.outdated) == (["Computing the evidence again"], False)


def test_opening_computes_nothing_and_run_does_before_it_searches(opened):
    case, stages = opened.bench.case, set()
    rules, steps, entries = case.state.constraints, list(case.done), len(case.trail)
    assert case.engine.outdated
    opened.window.session.jobs.progressed.connect(lambda stage, done, total: stages.add(stage))
    opened.bench.run()
    wait_for_evidence(opened)
    assert "Reading edges" in stages
    assert [entry.kind for entry in case.trail[entries:]] == ["import", "run"]
    assert (case.state.constraints, case.done) == (rules, steps)


def test_review_has_it_computed_and_then_asks_without_a_search(opened):
    pages, reviewer = opened.pages, opened.window.session.reviewer
    reviewer.set_active(True)
    wait_for_evidence(opened)
    assert reviewer.question
    assert (opened.pages, opened.bench.case.trail[-1].kind) == (pages, "import")


def test_a_drop_is_not_rated_by_outdated_evidence(opened):
    constraints, refusals = opened.bench.state.constraints, []
    opened.bench.refused.connect(refusals.append)
    free = [piece for page in opened.pages for piece in page if piece not in constraints.groups]
    opened.drag(opened.at(free[0]), opened.at(free[-1], across=0.3))
    wait_for_evidence(opened)
    assert "needs current evidence" in refusals[0]
    assert opened.bench.state.constraints == constraints
