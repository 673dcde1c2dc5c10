import json
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import reseam
from reseam import edits
from reseam.case import store
from reseam.case.case import Case
from reseam.case.store import CaseError, Unwritable
from reseam.model.cells import seams_of
from reseam.search.cells.view import blocks_in
from reseam_app.cli import main
from tests.jobs import judged, true_cells, write_grid
from training.simulate.pages import prose_page


@pytest.fixture(scope="module")
def original(strip_job, tmp_path_factory):
    path = tmp_path_factory.mktemp("case") / "job.reseam"
    reseam.solve(strip_job[0], case=path, examiner="First examiner")
    with closing(Case.open(path, "Second examiner")) as case:
        case.edit("Lock", edits.lock(case.engine, case.state, sorted(seams_of(blocks_in(case.state)), key=sorted)[:2]))
        case.note(3, "creased")
    return path


@pytest.fixture
def path(original, tmp_path):
    return Path(shutil.copy(original, tmp_path))


def tamper(path, script):
    with closing(sqlite3.connect(path)) as database:
        triggers = database.execute("SELECT name FROM sqlite_schema WHERE type = 'trigger'").fetchall()
        database.executescript("".join(f"DROP TRIGGER {name};" for (name,) in triggers) + script)


def files_of(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


@pytest.mark.parametrize("job", ["strip_job", "grid_job", "duplex_job"])
def test_without_the_scans_a_case_exports_the_same_layout_and_pixels(job, request, tmp_path, monkeypatch):
    scans = shutil.copytree(request.getfixturevalue(job)[0], tmp_path / "scans")
    duplex = ["--duplex"] * (job == "duplex_job")
    assert (
        main(["solve", str(scans), "--case", str(tmp_path / "a.case"), "--out", str(tmp_path / "first"), *duplex]) == 0
    )
    shutil.rmtree(scans)
    moved = (tmp_path / "a.case").rename(tmp_path / "elsewhere #1?.case")
    monkeypatch.setattr("reseam.evidence.networks.Networks._run", None)
    assert main(["export", str(moved), "--out", str(tmp_path / "second")]) == 0
    assert files_of(tmp_path / "second") == files_of(tmp_path / "first")
    assert main(["solve", str(moved), "--out", str(tmp_path / "third")]) == 0
    assert files_of(tmp_path / "third") == files_of(tmp_path / "first")
    assert main(["verify", str(moved)]) == 0


def test_the_trail_says_who_did_what_with_which_engine(path, strip_job, tmp_path):
    main(["export", str(path), "--out", str(tmp_path / "out"), "--examiner", "Third examiner"])
    with closing(Case.open(path)) as case:
        kinds = [(entry.kind, entry.examiner.split()[0]) for entry in case.trail]
        assert kinds == [
            ("import", "First"),
            ("run", "First"),
            ("edit", "Second"),
            ("note", "Second"),
            ("export", "Third"),
        ]
        assert case.trail[1].detail.keys() >= {"version", "model", "seed", "solver"}
        assert case.scan("sheet-01.jpg") == (strip_job[0] / "sheet-01.jpg").read_bytes()
        with pytest.raises(CaseError, match="append only"):
            case.store.rows("DELETE FROM trail")


def test_scans_added_later_are_joined_to_what_is_there_and_decisions_stay(strip_job, tmp_path):
    path = tmp_path / "job.reseam"
    reseam.solve(strip_job[0] / "sheet-01.jpg", case=path)
    with closing(Case.open(path)) as case:
        case.edit(
            "Lock",
            edits.lock(case.engine, case.state, seams_of(blocks_in(case.state)[:1]) or seams_of(blocks_in(case.state))),
        )
        rules = case.state.constraints.rules
    result = reseam.solve(strip_job[0], case=path)
    assert result.warnings == ["skipped sheet-01.jpg: already in the case as sheet-01.jpg"]
    layout = json.loads(json.dumps(result.layout()).replace("batch-2/", ""))
    assert [true for true, _ in judged(layout, true_cells(strip_job[1]))] == [True] * 22
    with closing(Case.open(path)) as case:
        assert case.state.constraints.rules == rules != ()
        case.undo()
        assert sum(map(len, case.state.pages)) == 24
        assert not case.faults()


def test_another_scan_of_the_same_name_is_kept_and_a_renamed_copy_is_not(path, strip_job, tmp_path):
    more = tmp_path / "more"
    more.mkdir()
    shutil.copy(strip_job[0] / "sheet-02.jpg", more / "copy.jpg")
    Image.open(strip_job[0] / "sheet-01.jpg").save(more / "sheet-01.jpg", dpi=(200, 200), quality=95)
    copied, saved_again = reseam.solve([path, more]).warnings
    assert copied == "skipped copy.jpg: already in the case as sheet-02.jpg"
    assert saved_again.startswith("batch-2/sheet-01.jpg: it shows the same sheet as sheet-01.jpg")
    with closing(Case.open(path)) as case:
        assert list(case.scans) == ["sheet-01.jpg", "sheet-02.jpg", "batch-2/sheet-01.jpg"]
        assert len(case.engine.pile.pieces) == 36


def test_a_grid_completes_from_a_second_batch(tmp_path):
    rng = np.random.default_rng(5)
    truth = write_grid(tmp_path / "first", [prose_page(rng, 200, (80, 80))], 4, 4, rng)
    (tmp_path / "second").mkdir()
    for name in sorted(truth)[:3]:
        (tmp_path / "first" / name).rename(tmp_path / "second" / name)
    reseam.solve(tmp_path / "first", case=tmp_path / "grid.reseam")
    layout = reseam.solve(tmp_path / "second", case=tmp_path / "grid.reseam").layout()
    assert [true for true, _ in judged(layout, lambda entry: truth[entry["source"]])] == [True] * 24


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("UPDATE scans SET bytes = zeroblob(9) WHERE source = 'sheet-02.jpg'", "sheet-02.jpg was altered"),
        ("UPDATE scans SET sha256 = 'x' WHERE source = 'sheet-02.jpg'", "did not record"),
        ("DELETE FROM scans WHERE source = 'sheet-01.jpg'", "sheet-01.jpg is missing"),
        ("UPDATE trail SET examiner = 'Somebody' WHERE number = 3", "entry 3 of the history was altered"),
        ("UPDATE trail SET detail = 'x' WHERE number = 2", "entry 2 of the history was altered"),
        ("DELETE FROM trail WHERE number = 2", "lost entry 2"),
        ("DELETE FROM trail WHERE number = 4", "lost its last entries"),
        ("UPDATE blobs SET bytes = zeroblob(9) WHERE rowid = 5", "entry 1 of the history refers to it"),
        ("DROP TABLE trail", "damaged"),
    ],
)
def test_verify_finds_each_kind_of_alteration(path, capsys, script, message):
    assert main(["verify", str(path)]) == 0
    tamper(path, script)
    assert main(["verify", str(path)]) == 1
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: tamper(path, f"PRAGMA user_version = {store.VERSION + 1}"), "a newer Reseam wrote this"),
        (lambda path: path.write_bytes(path.read_bytes()[:200_000]), "damaged"),
        (lambda path: path.write_bytes(b"\0" * 100 + path.read_bytes()[100:]), "not a Reseam case"),
        (lambda path: path.write_bytes(b""), "not a Reseam case"),
        (lambda path: tamper(path, "UPDATE blobs SET bytes = zeroblob(9) WHERE rowid = 5"), "altered or damaged"),
    ],
)
def test_a_case_that_cannot_be_used_is_named_and_left_as_it_is(path, tmp_path, capsys, spoil, message):
    spoil(path)
    before = path.read_bytes()
    assert main(["solve", str(path), "--out", str(tmp_path / "out")]) == 2
    assert message in (error := capsys.readouterr().err)
    assert path.name in error
    assert path.read_bytes() == before


def test_a_case_that_is_open_cannot_be_opened_or_replaced_again(path, original, tmp_path):
    with closing(Case.open(path)) as case:
        with pytest.raises(CaseError, match="open in another window"):
            Case.open(path)
        with closing(Case.open(shutil.copy(original, tmp_path / "other.reseam"))) as other, pytest.raises(CaseError):
            other.save_as(path)
        assert store.is_case(path)
        run = subprocess.run([sys.executable, "-m", "reseam_app", "solve", path], capture_output=True, text=True)
        assert (run.returncode, "open in another window" in run.stderr) == (2, True)
        case.note(None, "still mine")


def test_a_full_disk_refuses_the_change_and_the_case_can_be_saved_elsewhere(path, tmp_path):
    with closing(Case.open(path)) as case:
        case.store.rows("PRAGMA max_page_count = 1")
        entries = len(case.trail)
        with pytest.raises(CaseError, match="the disk is full"):
            case.note(None, "long " * 50_000)
        assert (len(case.trail), case.notes) == (entries, {3: "creased"})
        case.save_as(tmp_path / "roomy.reseam")
        case.note(None, "long " * 50_000)
    assert main(["verify", str(path)]) == main(["verify", str(tmp_path / "roomy.reseam")]) == 0


def test_a_read_only_case_still_exports_and_says_that_it_is_not_recorded(path, tmp_path, capsys, monkeypatch):
    connect, before = store.connect, path.read_bytes()
    # As SQLite opens a file that it may not write to. Permissions would not bind a test that runs as root.
    monkeypatch.setattr(store, "connect", lambda path, mode: connect(path, "ro"))
    with pytest.raises(Unwritable, match="cannot be written to"):
        Case.open(path)
    assert main(["export", str(path), "--out", str(tmp_path / "out")]) == 0
    assert "will not record this export" in capsys.readouterr().err
    assert path.read_bytes() == before


def test_another_kind_of_file_is_never_replaced_by_a_case(path, strip_job, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(reseam.InputError, match=r"notes\.txt"):
        reseam.solve(strip_job[0], case=tmp_path / "notes.txt")
    with closing(Case.open(path)) as case, pytest.raises(CaseError, match="not replaced"):
        case.save_as(tmp_path / "notes.txt")
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_a_journal_left_by_another_file_of_the_name_is_not_played_into_a_saved_case(path, tmp_path):
    with closing(Case.open(Path(shutil.copy(path, tmp_path / "old.reseam")))) as old:
        old.store.rows("PRAGMA cache_size = 1")
        old.store.rows("BEGIN")
        old.store.rows("UPDATE blobs SET bytes = zeroblob(length(bytes))")
        shutil.copy(f"{old.path}-journal", tmp_path / "new.reseam-journal")
    with closing(Case.open(path)) as case:
        case.note(None, "later than the journal")
        case.save_as(tmp_path / "new.reseam")
        assert case.store.rows("SELECT count(*) FROM trail") == [(5,)]
        assert not case.faults()


def test_a_history_cut_short_with_care_is_found_by_the_hash_noted_earlier(path):
    with closing(Case.open(path)) as case:
        noted = case.trail[-1].hash
    assert main(["verify", str(path), "--expect", noted]) == 0
    tamper(path, "DELETE FROM trail WHERE number = 4; UPDATE head SET hash = (SELECT hash FROM trail WHERE number = 3)")
    assert main(["verify", str(path), "--expect", noted]) == 1


def test_a_case_whose_scores_or_scans_are_damaged_opens_with_a_warning(path):
    scores = "(SELECT json_extract(detail, '$.scores') FROM trail WHERE number = 1)"
    tamper(path, f"DELETE FROM blobs WHERE sha256 = {scores}; UPDATE scans SET bytes = zeroblob(9) WHERE rowid = 1")
    result = reseam.solve(path)
    assert (len(result.warnings), len(result.layout()["pages"])) == (2, 2)


def test_recorded_pages_stand_when_a_later_version_would_place_them_otherwise(path, tmp_path, monkeypatch):
    main(["export", str(path), "--out", str(tmp_path / "first")])
    monkeypatch.setattr("reseam.search.cells.placing._distance", lambda *sides: 99.0)
    main(["export", str(path), "--out", str(tmp_path / "second")])
    assert files_of(tmp_path / "second") == files_of(tmp_path / "first")


def test_the_export_of_another_case_is_not_replaced(path, grid_job, tmp_path):
    assert main(["export", str(path), "--out", str(tmp_path / "out"), "--with", "csv"]) == 0
    with pytest.raises(reseam.InputError, match="another case"):
        reseam.solve(grid_job[0], case=tmp_path / "other.reseam").export(tmp_path / "out")
    assert (tmp_path / "out" / "joins.csv").exists()


def test_a_missing_face_can_come_in_a_later_batch(duplex_job, tmp_path):
    first, name = shutil.copytree(duplex_job[0], tmp_path / "first"), min(duplex_job[1])
    (first / name).unlink()
    reseam.solve(first, case=tmp_path / "job.reseam", duplex=True)
    assert main(["verify", str(tmp_path / "job.reseam")]) == 0
    layout = reseam.solve(duplex_job[0], case=tmp_path / "job.reseam").layout()
    assert main(["verify", str(tmp_path / "job.reseam")]) == 0
    assert [len(page["pieces"]) for page in layout["pages"]] == [20, 20]


def test_a_batch_that_states_its_resolution_does_not_rescale_pieces_that_had_none(grid_job, tmp_path):
    first, name = shutil.copytree(grid_job[0], tmp_path / "first"), min(grid_job[1])
    Image.open(grid_job[0] / name).save(tmp_path / name, dpi=(600, 600))
    (first / name).unlink()
    before = reseam.solve(first, case=tmp_path / "job.reseam").page_image(0)
    after = reseam.solve(tmp_path / name, case=tmp_path / "job.reseam")
    assert (after.page_image(0).shape, after.layout()["dpi"]) == (before.shape, 600)
