"""Cases that earlier releases wrote, against what those exported for them. The scripts in released/ tell how."""

import cmath
import json
import lzma
import math
from contextlib import closing
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import reseam
from reseam.case import codec, migrations
from reseam.case.case import Case
from reseam.export.layout import layout
from reseam.model.arrangement import SURE
from reseam.search.methods import CutMethods
from reseam_app.cli import main
from tests.case.released import describe

HERE = Path(__file__).parent
FILES = {
    file.name.partition(".")[0]: file
    for file in sorted([*HERE.glob("released/*.reseam.xz"), *HERE.glob("format-*.reseam*")])
}
WITH_EVERY_RULE = [name for name, file in FILES.items() if file.parent != HERE]
WITH_FEW_RULES = [name for name in FILES if name not in WITH_EVERY_RULE]
LATEST = [name for name in FILES if name.endswith("-6b18b52")]
CELL_RULES = {"lock", "forbid", "orient", "page edge", "nudge", "aside", "fetch", "finished"}
FREE_RULES = {"bond", "forbid", "unfit", "heading", "shut", "nudge", "aside", "fetch", "settled"}


@cache
def recorded(name):
    return json.loads(lzma.decompress((HERE / "released" / f"{name}.json.xz").read_bytes()))


def as_saved(name):
    return recorded(name)["states"]["0 as saved"]


@pytest.fixture
def path(name, tmp_path):
    return describe.copied(FILES[name], tmp_path)


def assert_same_layout(now, then):
    """Confidences are left out: where a case recorded none, they are those of the version that opens it."""
    for entry in [*now["aside"], *(piece for page in now["pages"] for piece in page["pieces"])]:
        assert entry.pop("bag", "Import").startswith("Import")  # those releases had no bags
    assert [now[key] for key in ("cut", "dpi", "aside", "skipped")] == [
        then[key] for key in ("cut", "dpi", "aside", "skipped")
    ]
    for new, old in zip(now["pages"], then["pages"], strict=True):
        assert new["pieces"] == [near(piece) for piece in old["pieces"]]
        assert [(j["a"], j["b"], j["locked"], confidence_as_released(j) == 1) for j in new["joins"]] == [
            (j["a"], j["b"], j["locked"], confidence_as_released(j) == 1) for j in old["joins"]
        ]


def confidence_as_released(join):
    """Early releases gave 1 to every join of a finished page, though nobody had looked at it."""
    return 1 if join.get("status") == "accepted with the page" else join["confidence"]


def near(piece):
    """Its figures are rounded, and may fall on either side of the last digit."""
    return piece | {
        key: pytest.approx(piece[key], abs=step) for key, step in (("x", 0.11), ("y", 0.11), ("angle", 0.011))
    }


def assert_same_pixels(now, then, name):
    """To the bit, unless this OpenCV rounds a turned piece otherwise or this processor a pose. Then by their shades."""
    assert (now["size"], now["poses"]) == (then["size"], pytest.approx(then["poses"], abs=0.011))
    assert now["shades"] == pytest.approx(then["shades"], abs=3)
    # The build that recorded the latest cases is known to draw the pages of all earlier ones to the bit as well.
    exact_builds = recorded(name)["opencv"], recorded(LATEST[0])["opencv"]
    if now["poses"] == then["poses"] and describe.opencv_hash() in exact_builds:
        assert now["pixels"] == then["pixels"]


def test_there_is_a_case_of_every_cut_and_each_has_every_kind_of_rule():
    assert {as_saved(name)["cut"] for name in WITH_EVERY_RULE} == {"strips", "crosscut", "staggered", "torn"}
    assert {as_saved(name)["cut"] for name in LATEST} >= {"strips", "crosscut", "staggered", "torn"}
    for name in WITH_EVERY_RULE:
        rules = recorded(name)["rules"]
        expected = FREE_RULES if name in ("staggered", "torn") else CELL_RULES  # format 3 has one name for both
        if name == "two-faced-6b18b52":
            expected = expected - {"fetch"}  # its import put no piece aside
        assert {rule["rule"] for rule in rules} == expected
        assert {rule["on_trust"] is None for rule in rules if "on_trust" in rule} == {True, False}


@pytest.mark.parametrize("name", FILES)
def test_it_opens_whole_and_each_step_of_its_history_has_the_same_rules_poses_and_pixels(name, path):
    with closing(Case.open(path)) as case:
        assert [warning for warning in case.warnings if "not checked on opening" not in warning] == []
        assert describe.contents(case) == recorded(name)["contents"]
        assert sorted(case.desk.parked) == recorded(name).get("parked", [])
        steps = zip(describe.history(case), recorded(name)["states"].items(), strict=True)
        for step, (recorded_step, then) in steps:
            now = describe.exported(case)
            assert (step, now["rules"]) == (recorded_step.partition(" ")[2], then["rules"])
            assert_same_layout(now, then)
            for new, old in zip(now["pages"], then["pages"], strict=True):
                assert_same_pixels(new, old, name)


@pytest.mark.parametrize("name", FILES)
def test_it_exports_the_same_files_and_verifies_with_no_evidence_computed(name, path, tmp_path, monkeypatch):
    monkeypatch.setattr(CutMethods, "evidence", lambda *given: pytest.fail("evidence was computed"))
    then, trail = as_saved(name), recorded(name)["contents"]["trail"]
    assert main(["export", str(path), "--out", str(tmp_path / "out"), "--gaps", "0"]) == 0
    now = json.loads((tmp_path / "out" / "layout.json").read_text())
    assert_same_layout(now, then)
    with closing(Case.open(path)) as case:
        drawn = describe.exported(case)["pages"]
    for new, old, page in zip(now["pages"], then["pages"], drawn, strict=True):
        assert_same_pixels(page, old, name)
        assert describe.pixel_hash(np.asarray(Image.open(tmp_path / "out" / new["image"]))) == page["pixels"]
        if trail[-1][0] in ("run", "export"):
            # The case has recorded these pages, so nothing is left to rounding.
            assert page["poses"] == old["poses"]
            assert list(map(confidence_as_released, new["joins"])) == list(map(confidence_as_released, old["joins"]))
    assert main(["verify", str(path), "--expect", trail[-1][-1]]) == 0


@pytest.mark.parametrize("name", WITH_EVERY_RULE)
def test_its_finished_page_is_accepted_and_new_evidence_gives_every_lock_the_engines_confidence(name, path):
    with closing(Case.open(path)) as case:
        finished, as_opened = case.state.constraints.finished, case.arrangement().joins
        assert all(join.accepted and not join.confirmed for join in as_opened if join.a in finished)
        laid_out = [page.placements for page in case.arrangement().pages if page.cells]
        case.update_evidence()
        joins = case.arrangement().joins
        assert [page.placements for page in case.arrangement().pages if page.cells] == laid_out
    on_finished = [join for join in joins if join.a in finished]
    assert on_finished
    assert all(join.accepted and not join.confirmed for join in on_finished)
    assert all(0 <= join.engine_confidence < 1 for join in joins)


class Pages:
    """A layout, by piece."""

    def __init__(self, described):
        self.entry, self.page, self.joins = {}, {}, {}
        self.aside = {number(entry) for entry in described["aside"]}
        for page in described["pages"]:
            pieces = [number(entry) for entry in page["pieces"]]
            self.entry |= zip(pieces, page["pieces"], strict=True)
            self.page |= dict.fromkeys(pieces, frozenset(pieces))
            self.joins |= {frozenset((pieces[join["a"]], pieces[join["b"]])): join for join in page["joins"]}

    def lie_as_in(self, other, a, b):
        """Whether b has the same place and turn, as seen from a."""
        if b not in self.page.get(a, ()):
            return False
        (place, turn), (other_place, other_turn) = self._relative(a, b), other._relative(a, b)
        return abs(place - other_place) < 6 and abs(turn - other_turn) < 0.1

    def _relative(self, a, b):
        (p, s), (q, t) = (
            (complex(e["x"], e["y"]), cmath.rect(1, math.radians(e["angle"]))) for e in map(self.entry.get, (a, b))
        )
        return (q - p) / s, t / s


def number(entry):
    return int(entry["label"][1:]) - 1


def assert_rules_hold(now, name):
    """Judges a layout by the rules as the old file states them, with no help from today's classes."""
    states = [Pages(state) for state in recorded(name)["states"].values()]
    now, saved, unruled = Pages(now), states[0], states[-1]
    for rule in recorded(name)["rules"]:
        kind, piece = rule["rule"], rule.get("piece")
        pair = frozenset(piece for piece, _ in rule.get("seam", ()))
        if kind in ("lock", "bond"):
            assert (now.joins[pair]["locked"], now.joins[pair]["confidence"] == 1) == (True, rule["on_trust"] is None)
            assert now.lie_as_in(saved, *pair), rule
        elif kind in ("forbid", "unfit"):
            assert pair in unruled.joins
            assert not (pair in now.joins and now.lie_as_in(unruled, *pair)), rule
        elif kind in ("page edge", "shut"):
            lost = [min(p - {piece}) for p in parted_by(name, "Page Edge") if piece in p]
            assert lost
            assert not all(
                {piece, other} in map(set, now.joins) and now.lie_as_in(unruled, piece, other) for other in lost
            ), rule
        elif kind in ("orient", "heading"):
            assert abs((now.entry[piece]["angle"] - saved.entry[piece]["angle"] + 180) % 360 - 180) < 1, rule
        elif kind in ("finished", "settled"):
            first, *others = rule.get("pieces") or (cell[0] for cell in rule["page"])
            assert now.page[first] == {first, *others}, rule
            assert all(now.lie_as_in(saved, first, other) for other in others), rule
        elif kind in ("aside", "fetch"):
            assert (piece in now.aside, piece in now.entry) == (kind == "aside", kind == "fetch"), rule


def parted_by(name, edit):
    """The pairs of pieces that were joined before an edit of this name and not after it."""
    steps, states = zip(*recorded(name)["states"].items(), strict=True)
    parted = set()
    for n, step in enumerate(steps):
        if step.endswith(f"Undo {edit}"):
            parted |= Pages(states[n]).joins.keys() - Pages(states[n - 1]).joins.keys()
    return parted


@pytest.mark.parametrize("name", WITH_EVERY_RULE)
def test_it_can_be_searched_on_and_its_rules_hold(name, path):
    with closing(Case.open(path)) as case:
        steps = ["Compute the evidence again", "Search"] if case.engine.outdated else ["Search"]
    assert len(steps) == 2 or name.endswith("-format-4")
    assert_rules_hold(reseam.solve(path, seed=2).layout(), name)
    with closing(Case.open(path)) as case:
        assert describe.exported(case)["rules"] == as_saved(name)["rules"]
        assert [entry.hash for entry in case.trail[: -len(steps)]] == [
            e[-1] for e in recorded(name)["contents"]["trail"]
        ]
        assert [entry.detail["what"] for entry in case.trail[-len(steps) :]] == steps
        # From loose pieces, a search has every chance to make the joins that the rules forbid.
        engine = case.engine
        anew = engine.search(engine.obeying(engine.unsorted(), case.state.constraints))
        assert_rules_hold(layout(engine.pile, engine.arrange(anew, both_faces=True)), name)


@pytest.mark.parametrize("name", WITH_FEW_RULES)
def test_it_can_be_searched_on_and_keeps_its_pieces_locks_and_sure_joins(name, path):
    saved, now = Pages(as_saved(name)), Pages(reseam.solve(path, seed=2).layout())
    assert (now.entry.keys(), now.aside) == (saved.entry.keys(), saved.aside)
    for pair, join in saved.joins.items():
        if join["locked"] or join["confidence"] >= SURE:
            assert now.joins[pair]["locked"] == join["locked"]
            assert now.lie_as_in(saved, *pair)
    trail = recorded(name)["contents"]["trail"]
    with closing(Case.open(path)) as case:
        assert describe.exported(case)["rules"] == as_saved(name)["rules"]
        assert [entry.hash for entry in case.trail[: len(trail)]] == [entry[-1] for entry in trail]
        assert case.trail[-1].kind == "run"
    assert main(["verify", str(path)]) == 0


def test_a_case_with_the_rules_of_format_5_opens_whole(tmp_path):
    with closing(Case.open(describe.copied(HERE / "guided-format-5.reseam.xz", tmp_path))) as case:
        stored = json.loads((HERE / "guided-format-5.json").read_text())
        assert migrations.state(codec.pack_state(case.state)).fields == stored
        assert (len(stored["rules"]), case.faults()) == (6, [])
        for _ in stored["rules"]:
            case.undo()
        assert not case.state.constraints.rules
