import json
import lzma
import re
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pypdf
import pytest
from PIL import Image, ImageFont

from reseam.case.case import Case
from reseam.model.errors import Cancelled
from reseam.text import reader
from reseam.text.reader import Reader
from reseam.text.words import PageText, Word
from reseam_app.cli import main
from tests import letters
from tests.text.finding import find

pytestmark = pytest.mark.usefixtures("remembering")


def test_find_prints_page_place_and_line_and_reads_each_page_once(case_file, capsys, pages_read):
    status, out, err = find(capsys, case_file, "harriet QUÍMBY")
    hits = re.findall(r"^page [12], (\d+) mm from the left, (\d+) mm from the top.*: the account .* Quimby$", out, re.M)
    assert (status, len(hits), "machine-read" in err) == (0, 3, True)
    down = [(letters.TOP + row * letters.PITCHES[0]) * 25.4 / letters.DPI for row in (2, 8, 14)]
    left = letters.LEFT + ImageFont.load_default(letters.SIZE).getlength("the account 7741093 that ")
    assert np.array(hits, float) == pytest.approx(np.column_stack([[left * 25.4 / letters.DPI] * 3, down]), abs=4)
    assert "near match" in find(capsys, case_file, "7741098")[1]
    for absent in ("Zanzibar", '"account" OR bank*', "*", "'; DROP TABLE readings; --"):
        assert find(capsys, case_file, absent)[:2] == (1, "")
    assert find(capsys, case_file, "--", "-Lisbon")[0] == 0
    assert len(pages_read) == 2
    assert main(["verify", str(case_file)]) == 0


def test_terms_come_from_a_file_and_bad_input_is_named(case_file, tmp_path, capsys):
    (terms := tmp_path / "terms.txt").write_text("Lisbon\r\n\r\n48250\r\nZanzibar\r\n", encoding="utf-16")
    status, out, _ = find(capsys, case_file, "--terms", terms)
    assert (status, out.count("for “Lisbon”"), out.count("for “48250”"), out.count("\n")) == (0, 3, 3, 6)
    terms.write_bytes(b"M\xfcller")
    for arguments, cause in ((["--terms", terms], "terms.txt: this is no text"), (["a", "--language", "xx"], "“xx”")):
        status, _, err = find(capsys, case_file, *arguments)
        assert (status, cause in err) == (2, True)


def test_a_case_keeps_the_language_that_it_was_read_in(case_file, capsys, pages_read):
    assert [find(capsys, case_file, "bank", *more)[0] for more in (["--language", "eng"], [])] == [0, 0]
    assert len(pages_read) == 2


def test_reading_goes_on_where_it_was_stopped_and_follows_an_edit(case_file, pages_read):
    def stop_at_the_second(stage, done, total):
        if done:
            raise Cancelled

    with closing(Case.open(case_file)) as case, pytest.raises(Cancelled):
        Reader(case).read_all(case.engine.pile, case.arrangement().pages, stop_at_the_second)
    with closing(Case.open(case_file)) as case:
        own, pile, (first, second) = Reader(case), case.engine.pile, case.arrangement().pages
        changed = replace(first, placements=first.placements[1:])
        assert (own.unread(pile, [first, second]), own.unread(pile, [changed])) == ([second], [changed])


def test_a_hit_names_the_doubtful_joins_that_run_through_it(case_file):
    with closing(Case.open(case_file)) as case:
        own, pile = Reader(case), case.engine.pile
        pages = [replace(p, joins=tuple(replace(j, confidence=0.5) for j in p.joins)) for p in case.arrangement().pages]
        own.read_all(pile, pages)
        hit = own.find(pile, pages, ["Quimby"])[0]
    (left, _, right, _), places = hit.boxes[0], {pose.piece: pose.x for pose in hit.page.placements}
    assert hit.doubts == [join for join in hit.page.joins if left < (places[join.a] + places[join.b]) / 2 < right]
    assert 1 <= len(hit.doubts) <= 3


def test_a_read_only_case_is_searched_and_left_as_it_is(case_file):
    before = case_file.read_bytes()
    with closing(Case.open(case_file, writable=False)) as case:
        own, pile, pages = Reader(case), case.engine.pile, case.arrangement().pages
        own.read_all(pile, pages)
        assert len(own.find(pile, pages, ["Lisbon"])) == 3
        assert len(own.find(pile, pages, ["Lisbon", "the"], most=2)) == 4
    assert case_file.read_bytes() == before


@pytest.mark.parametrize("name", ["strips-format-1", "torn"])
def test_a_case_of_an_earlier_release_is_read(name, tmp_path, capsys):
    packed = Path(__file__).parents[1] / "case" / "released" / f"{name}.reseam.xz"
    (case := tmp_path / "old.reseam").write_bytes(lzma.decompress(packed.read_bytes()))
    assert find(capsys, case, "e")[0] == 0


def words_in(page):
    """Of a PDF, but for the mark at its foot."""
    return re.sub(r"No case number · sheet \d of \d", "", page.extract_text()).split()


def test_text_and_a_searchable_pdf_are_exported_as_machine_read(case_file, tmp_path):
    out = tmp_path / "out"
    assert main(["export", str(case_file), "--out", str(out), "--with", "text", "searchable", "report"]) == 0
    pdf, entries = pypdf.PdfReader(out / "searchable.pdf"), json.loads((out / "layout.json").read_text())["pages"]
    texts = [(out / entry["image"]).with_suffix(".txt").read_text() for entry in entries]
    assert sorted("Savings Bank" in text for text in texts) == [False, True]
    for page, entry, text in zip(pdf.pages, entries, texts, strict=True):
        notice, _, *lines = text.splitlines()
        assert "machine-read" in notice
        assert words_in(page) == " ".join(lines).split()
        assert b"3 Tr" in page.get_contents().get_data()
        assert np.array_equal(page.images[0].image, Image.open(out / entry["image"]))
    assert "machine-read" in pdf.metadata.subject
    assert "Machine-read text" in "".join(page.extract_text() for page in pypdf.PdfReader(out / "report.pdf").pages)
    assert main(["export", str(case_file), "--out", str(out)]) == 0
    assert not [*out.glob("*.txt"), *out.glob("*.pdf")]


def test_the_text_layer_keeps_letters_that_no_font_has(case_file, tmp_path, monkeypatch):
    texts = ["Dvořák", "会议<b>", "\U00020bb7田", "\U0001f600\U0010fffd"]
    words = tuple(Word(text, line, (10, 10 + 40 * line, 90, 30 + 40 * line), 1) for line, text in enumerate(texts))
    monkeypatch.setattr(reader, "read_page", lambda *given: PageText(words))
    assert main(["export", str(case_file), "--out", str(tmp_path / "out"), "--with", "searchable"]) == 0
    assert words_in(pypdf.PdfReader(tmp_path / "out/searchable.pdf").pages[0]) == texts
