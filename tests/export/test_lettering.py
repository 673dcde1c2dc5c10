"""Text in other scripts, in a PDF."""

from contextlib import closing

import numpy as np
import pypdfium2
import pytest
from reportlab.platypus import SimpleDocTemplate

from reseam.export import shaping
from reseam.export.fonts import PLAIN
from reseam.export.paragraphs import paragraph, table
from reseam.export.shaping import advances, letters_of
from reseam.export.system_fonts import font_for, own_font
from tests.export.test_documents import text_of

TEXTS = "证物袋 三号", "증거 봉투", "Пакет № 3", "שקית ראיות", "كيس الأدلة", "साक्ष्य थैला", "ถุงหลักฐาน"


def written(tmp_path, *story):
    SimpleDocTemplate(str(tmp_path / "a.pdf"), title="\U00020bb7田").build(list(story))
    return tmp_path / "a.pdf"


def ink_of(file):
    with closing(pypdfium2.PdfDocument(file)) as document:
        return np.asarray(document[0].render(3).to_pil().convert("L")) < 128


def needs_fonts(text):
    if not all(map(font_for, text)):
        pytest.skip("this computer has no font for it")


@pytest.mark.parametrize("text", TEXTS)
def test_it_prints_as_itself_and_can_be_copied(text, tmp_path):
    needs_fonts(text)
    file = written(tmp_path, paragraph(text))
    assert sorted(text_of(file)) == sorted(text)
    assert ink_of(file).sum() > 20 * len(text)


def test_outlines_are_those_that_a_viewer_draws_from_the_font(tmp_path, monkeypatch):
    plain = ink_of(written(tmp_path, paragraph("bag 38")))
    monkeypatch.setattr("reseam.export.paragraphs.is_plain", lambda *given: False)
    shaped = ink_of(written(tmp_path, paragraph("bag 38")))
    assert (plain & shaped).sum() > 0.6 * (plain | shaped).sum()


def test_right_to_left_is_turned_but_its_numbers_are_not(monkeypatch):
    monkeypatch.setattr(shaping, "font_for", lambda character: own_font("VeraIt"))
    letters = letters_of("a אב 12 ג b", PLAIN)
    assert "".join(letters[place].character for place in shaping._from_left(letters)) == "a ג 12 בא b"


def test_an_english_sentence_stays_one_if_it_begins_with_such_a_name(monkeypatch):
    monkeypatch.setattr(shaping, "font_for", lambda character: own_font("VeraIt"))
    letters = letters_of("אב ג: 5 verdicts.", PLAIN)
    assert "".join(letters[place].character for place in shaping._from_left(letters)) == "ג בא: 5 verdicts."


def test_arabic_letters_are_joined():
    needs_fonts("ب")
    assert sum(advances(letters_of("ببب", PLAIN))) < 0.8 * 3 * sum(advances(letters_of("ب", PLAIN)))


def test_what_has_no_font_or_would_act_unseen_is_spelled_out(tmp_path, monkeypatch):
    monkeypatch.setattr(shaping, "font_for", lambda character: None)
    file = written(tmp_path, paragraph("a\u05d0\x07\u202e\U0001f600<b>"))
    assert text_of(file) == "a[U+05D0][U+0007][U+202E][U+1F600]<b>"


def test_a_long_text_without_spaces_loses_nothing_over_several_sheets(tmp_path, monkeypatch):
    monkeypatch.setattr(shaping, "font_for", lambda character: own_font("VeraIt"))
    file = written(tmp_path, table({"Note": 1, "By": 3}, [("证\U00020bb7" * 1500, "me")]))
    assert text_of(file).count("证") == text_of(file).count("\U00020bb7") == 1500
    assert not ink_of(file)[:, 3 * 180 :][3 * 120 :].any()  # nothing runs into the next column
