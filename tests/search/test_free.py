"""Staggered and torn pieces, from files to pages and through the analyst's acts."""

import json
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reseam
from reseam import edits
from reseam.case import codec
from reseam.evidence.tears.stack import stack_hint
from reseam.model.errors import InputError
from reseam.model.pose import Pose
from reseam.search.free.snapping import CarriedPoses
from reseam.search.stop import after_iterations
from tests.jobs import judged_freely
from tests.search.rules import assert_sound, random_edit
from training.simulate.notes import notes_page
from training.simulate.pieces import staggered, torn, write_scraps

pytestmark = pytest.mark.usefixtures("remembering")


@pytest.fixture(scope="module", params=["staggered_engine", "torn_engine"])
def solved(request):
    engine = request.getfixturevalue(request.param)
    return engine, engine.search(engine.unsorted(), after_iterations(2))


def test_a_staggered_page_comes_together_upright(staggered_job):
    folder, truth = staggered_job
    layout = reseam.solve(folder).layout()
    assert layout["cut"] == "staggered"
    assert len(layout["pages"][0]["pieces"]) >= 0.7 * len(truth)  # the margins' pieces are all but blank
    verdicts = judged_freely(layout, truth, 16)
    assert all(true for true, confidence in verdicts if confidence >= 0.95)
    assert np.mean([true for true, _ in verdicts]) > 0.95
    for entry in layout["pages"][0]["pieces"]:
        assert "row" not in entry
        assert abs(truth[entry["source"]].turn - np.exp(1j * np.radians(entry["angle"]))) < 0.1


def test_torn_pages_come_apart_and_stand_square(torn_job):
    folder, truth = torn_job
    result = reseam.solve(folder)
    layout = result.layout()
    assert (layout["cut"], [len(page["pieces"]) for page in layout["pages"]]) == ("torn", [8, 8])
    assert all(true for true, _ in judged_freely(layout, truth, 8))
    for entry in (entry for page in layout["pages"] for entry in page["pieces"]):
        assert abs(truth[entry["source"]].turn - np.exp(1j * np.radians(entry["angle"]))) < 0.02
    assert result.page_image(0).shape[:2] == pytest.approx((190 / 25.4 * 120, 130 / 25.4 * 120), rel=0.03)


@pytest.mark.parametrize("width_mm", [60, 66, 72])  # at 60 mm the search joins the right margin to the left
def test_pen_on_ruled_paper_with_pieces_missing_gives_no_sure_join_that_is_false(tmp_path, width_mm):
    rng = np.random.default_rng(3)
    page = notes_page(rng, 200, (width_mm, 110))
    truth = write_scraps(tmp_path, [staggered(page, 200, rng)], 200, rng, missing=0.15)
    sure = [
        true for true, confidence in judged_freely(reseam.solve(tmp_path).layout(), truth, 20) if confidence >= 0.99
    ]
    assert len(sure) > 10
    assert all(sure)


def test_the_stack_hint_names_just_the_true_neighbours():
    rng = np.random.default_rng(0)
    scraps = torn(np.full((600, 420), 255, np.uint8), 50, rng)
    middles = np.array([s.turn * complex(*np.argwhere(s.image[..., 3]).mean(axis=0)[::-1]) + s.shift for s in scraps])
    a, b = np.nonzero(stack_hint(16, 4, log_odds=3) == 3)
    assert len(a) == 48
    assert np.abs(middles[a] - middles[b]).max() < 200


@pytest.mark.parametrize("job", ["staggered_job", "torn_job"])
def test_a_constraints_file_overrules_the_engine(job, request, tmp_path):
    folder = request.getfixturevalue(job)[0]
    page = reseam.solve(folder).layout()["pages"][0]
    pairs = [[page["pieces"][join[end]] for end in "ab"] for join in page["joins"]]
    a, b = sorted(
        max(pairs, key=lambda p: abs(p[0]["x"] - p[1]["x"]) - abs(p[0]["y"] - p[1]["y"])), key=lambda e: e["x"]
    )
    c, d = (way((e for e in page["pieces"] if e not in (a, b)), key=lambda e: e["x"]) for way in (max, min))
    rules = {"orient": [{"piece": e, "angle": e["angle"]} for e in (a, b, c, d)]}
    rules |= {"forbid": [{"a": a, "b": b, "side": "right"}], "lock": [{"a": c, "b": d, "side": "right"}]}
    (tmp_path / "rules.json").write_text(json.dumps(rules))
    pages = reseam.solve(folder, constraints=tmp_path / "rules.json").layout()["pages"]
    joins = {frozenset(p["pieces"][j[end]]["label"] for end in "ab"): j for p in pages for j in p["joins"]}
    xs = {entry["label"]: entry["x"] for p in pages for entry in p["pieces"]}
    assert frozenset((a["label"], b["label"])) not in joins or xs[a["label"]] > xs[b["label"]]
    assert joins[frozenset((c["label"], d["label"]))]["locked"]
    assert xs[c["label"]] < xs[d["label"]]


def test_a_piece_dropped_near_its_place_snaps_to_it(solved):
    engine, state = solved
    join = max(engine.arrange(state).joins, key=lambda join: join.confidence)
    true, apart = state.pose_on(join.a, join.b), edits.set_aside(engine, state, [join.b])
    apart = edits.fetch(engine, apart, [join.b])
    snap = CarriedPoses(engine, apart, [join.b], join.b).near(join.a, Pose(true.x + 9, true.y - 30, true.angle + 12))
    after = edits.drop(engine, apart, [join.b], snap)
    assert after.pose_on(join.a, join.b).near(true, 15, 2)
    assert not snap.evicted
    assert snap.lock in after.constraints.rules


@settings(max_examples=settings.get_profile("seeded").max_examples // 4)
@given(st.integers(0, 10**6))
def test_whatever_the_analyst_does_no_piece_is_lost_and_the_search_keeps_every_rule(solved, seed):
    (engine, state), rng = solved, np.random.default_rng(seed)
    for _ in range(6):
        with suppress(InputError):
            state = random_edit(engine, state, rng, search=False, review=True)
    assert codec.unpack_state(codec.pack_state(state), engine.pile) == state == engine.completed(state)
    state = engine.search(state, after_iterations(2), seed)
    assert_sound(engine, state)
    arrangement = engine.arrange(state)
    listed = [pose.piece for page in arrangement.pages for pose in page.placements] + [*arrangement.aside]
    assert sorted(listed) == list(range(len(engine.pile.pieces)))
