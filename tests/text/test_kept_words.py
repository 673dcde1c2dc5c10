"""Nobody gets a word into a result, or out of it, by editing the case."""

import hashlib
import json
import sqlite3
from contextlib import closing

import pypdf
import pytest

from reseam.case.case import Case
from reseam.text import reader
from reseam.text.words import PageText, Word
from reseam_app.cli import main
from tests.text.finding import find

FORGE = "UPDATE readings SET words = replace(words, 'Lisbon', 'Moscow')"


@pytest.fixture(autouse=True)
def quick_reading(monkeypatch):
    def read_page(pile, page, *more):
        return PageText((Word("Lisbon", 0, (10, 10, 90, 30), 1), Word(f"p{page.first_piece}", 1, (10, 50, 90, 70), 1)))

    monkeypatch.setattr(reader, "read_page", read_page)


def run_sql(case_file, *statements):
    with closing(sqlite3.connect(case_file)) as database, database:
        return [database.execute(statement).fetchall() for statement in statements][-1]


def later_entries(case_file):
    return [kind for (kind,) in run_sql(case_file, "SELECT kind FROM trail WHERE kind NOT IN ('import', 'run')")]


def test_changed_words_fail_verification_and_are_read_again(case_file, capsys):
    before = find(capsys, case_file, "Lisbon")[:2]
    run_sql(case_file, FORGE)
    assert main(["verify", str(case_file)]) == 1
    assert "the words kept for 2 pages were altered" in "".join(capsys.readouterr())
    assert find(capsys, case_file, "Lisbon")[:2] == before
    assert find(capsys, case_file, "Moscow")[:2] == (1, "")
    assert main(["verify", str(case_file)]) == 0
    assert run_sql(case_file, "SELECT count(*) FROM trail WHERE detail LIKE '%altered words of 2 pages%'") == [(1,)]


@pytest.mark.parametrize(
    "edit",
    [
        "UPDATE readings SET words = '[]'",
        "UPDATE readings SET words = '[[1]]'",
        "UPDATE readings SET words = NULL",
        "UPDATE readings SET words = CAST(x'ff' AS TEXT)",
        "UPDATE readings SET words = (SELECT min(words) FROM readings)",
        "UPDATE readings SET key = NULL, language = 'zh'",
        "DELETE FROM readings",
        "DROP TABLE readings",
    ],
)
def test_no_edit_of_the_table_changes_the_hits(case_file, capsys, edit):
    (terms := case_file.with_name("terms.txt")).write_text("Lisbon\np")
    before = find(capsys, case_file, "--terms", terms)[:2]
    run_sql(case_file, edit)
    assert find(capsys, case_file, "--terms", terms)[:2] == before


def test_changing_the_recorded_hashes_too_is_not_enough(case_file, capsys):
    find(capsys, case_file, "Lisbon")
    rows = run_sql(case_file, FORGE, "SELECT key, words FROM readings")
    hashes = json.dumps({key: hashlib.sha256(words.encode()).hexdigest() for key, words in rows})
    rehash = f"UPDATE trail SET detail = json_set(detail, '$.readings', json('{hashes}')) WHERE kind = 'reading'"
    run_sql(case_file, "DROP TRIGGER keep_trail_update", rehash)
    assert find(capsys, case_file, "Moscow")[:2] == (1, "")
    assert main(["verify", str(case_file)]) == 1


def test_a_forged_entry_shows_after_a_noted_hash_and_reaches_no_export(case_file, tmp_path, capsys):
    find(capsys, case_file, "Lisbon")
    forged = {key: words.encode() for key, words in run_sql(case_file, FORGE, "SELECT key, words FROM readings")}
    with closing(Case.open(case_file)) as case:
        noted = case.trail[-1].hash
        case.record_reading("Nothing much", "latin", forged, ())
    main(["verify", str(case_file), "--expect", noted])
    assert "reading: Nothing much" in capsys.readouterr().out
    out = tmp_path / "out"
    assert main(["export", str(case_file), "--out", str(out), "--with", "text", "searchable"]) == 0
    for text in ((out / "page-001.txt").read_text(), pypdf.PdfReader(out / "searchable.pdf").pages[0].extract_text()):
        assert ("Lisbon" in text, "Moscow" in text) == (True, False)
    assert find(capsys, case_file, "Moscow")[0] == 1


def test_words_that_no_entry_names_are_read_again_and_their_index_goes(case_file, capsys):
    (other := case_file.with_name("other.reseam")).write_bytes(case_file.read_bytes())
    find(capsys, other, "Lisbon")
    run_sql(other, FORGE)
    index = "CREATE VIRTUAL TABLE reading_index USING fts5(letters, folded UNINDEXED)"
    run_sql(case_file, f"ATTACH '{other}' AS other", "CREATE TABLE readings AS SELECT * FROM other.readings", index)
    assert main(["verify", str(case_file)]) == 0
    assert [find(capsys, case_file, word)[0] for word in ("Moscow", "Lisbon")] == [1, 0]
    assert not run_sql(case_file, "SELECT name FROM sqlite_master WHERE name LIKE 'reading_index%'")


def test_only_new_words_make_an_entry(case_file, tmp_path, capsys):
    for _ in range(2):
        find(capsys, case_file, "Lisbon")
    main(["export", str(case_file), "--out", str(tmp_path / "out"), "--with", "text"])
    assert later_entries(case_file) == ["reading", "export"]


def test_a_long_reading_is_kept_as_it_goes(case_file, capsys, monkeypatch):
    monkeypatch.setattr(reader, "RECORD_AFTER_SECONDS", -1)
    find(capsys, case_file, "Lisbon")
    assert later_entries(case_file) == ["reading"] * 2
