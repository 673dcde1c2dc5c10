import shutil
from types import SimpleNamespace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from reseam.model.edges import pair_of
from reseam_app.ui.panels import find
from tests.app.analyst import LEFT
from tests.text.finding import noting_pages_read


@pytest.fixture
def pages_read(monkeypatch):
    return noting_pages_read(monkeypatch)


@pytest.fixture
def reading(analyst, letter_case, tmp_path):
    analyst.drop(shutil.copy(letter_case, tmp_path))
    analyst.settle()
    return analyst


def type_term(analyst, text):
    analyst.press("Ctrl+F")
    QTest.keyClicks(analyst.window.focusWidget(), text)
    analyst.settle()
    return analyst.window.panels.find


def test_hits_come_as_one_types_and_lead_to_the_page_and_follow_an_edit(reading):
    panel, canvas = type_term(reading, "quinby"), reading.canvas
    assert [(hit.exact, "the account" in hit.line, hit in panel.pictures) for hit in panel.hits] == [
        (False, True, True)
    ] * 3
    assert not reading.bench.state.constraints.rules  # the letters are shortcuts too
    QTest.keyClick(panel.field, Qt.Key.Key_Return)
    (rect,) = canvas.hit_marks.rects(panel.hits[0])
    assert canvas.in_sight.contains(rect)
    assert not canvas.in_sight.contains(canvas.desk.bounds)
    marked = canvas.viewport().grab(canvas.mapFromScene(rect).boundingRect()).toImage()
    colours = [marked.pixelColor(x, y).getRgb() for x in range(marked.width()) for y in range(marked.height())]
    red, _, blue, _ = np.mean(colours, axis=0)
    assert blue < 0.6 * red

    reading.press("F6")
    reading.bench.select([canvas.desk.piece_at(rect.center())])
    reading.press("Del")
    assert not panel.hits
    reading.press("Ctrl+Z")
    assert len(panel.hits) == 3


def test_pages_are_read_unasked_and_terms_come_from_a_file(analyst, letter_case, tmp_path, monkeypatch, pages_read):
    monkeypatch.setattr("reseam_app.session.finder.IDLE_MS", 0)
    analyst.drop(shutil.copy(letter_case, tmp_path))
    analyst.settle()
    analyst.qtbot.waitUntil(lambda: len(pages_read) == 2, timeout=60_000)
    panel = analyst.window.panels.find
    (tmp_path / "terms.txt").write_text("Lisbon\n<b>Zanzibar</b>\n")
    panel.take_terms(tmp_path / "terms.txt")
    analyst.settle()
    assert panel.summary.text().startswith("3 hits · 1 of 2 terms not found: <b>Zanzibar</b>")


def test_reading_makes_one_entry_in_the_trail_and_none_if_the_case_is_only_looked_at(
    analyst, letter_case, tmp_path, monkeypatch, pages_read
):
    monkeypatch.setattr("reseam_app.session.finder.IDLE_MS", 0)
    analyst.drop(shutil.copy(letter_case, tmp_path))
    analyst.settle()
    case, entries = analyst.bench.case, len(analyst.bench.case.trail)

    def entries_after_a_job():
        analyst.window.session.cases.verify()
        analyst.settle()
        return [entry.kind for entry in case.trail[entries:]]

    analyst.qtbot.waitUntil(lambda: len(pages_read) == 2, timeout=60_000)
    assert entries_after_a_job() == []
    assert len(type_term(analyst, "Lisbon").hits) == 3
    assert [entries_after_a_job(), entries_after_a_job()] == [["reading"]] * 2
    assert (len(pages_read), case.faults()) == (2, [])


@pytest.mark.parametrize("turn", [1, 2, 3])
def test_a_hit_in_turned_text_is_pictured_upright(turn, monkeypatch):
    upright = np.full((200, 600, 3), 255, np.uint8)
    upright[90:100, 250:300] = 0

    def picture(turn, box):
        page = np.rot90(upright, -turn)
        monkeypatch.setattr(find, "part_of_page", lambda _, __, x, y, w, h: page[y : y + h, x : x + w].copy())
        size = SimpleNamespace(width=page.shape[1], height=page.shape[0])
        return find.picture_of(SimpleNamespace(boxes=[box], turn=turn, page=size, pile=None))

    box = (250, 90, 350, 110)
    assert picture(turn, (90, 250, 110, 350) if turn % 2 else box) == picture(0, box)


def test_review_asks_first_about_a_doubtful_join_through_a_hit(monkeypatch, request):
    monkeypatch.setattr("reseam.model.arrangement.SURE", 1)  # every join is then doubtful, until it is confirmed
    reading = request.getfixturevalue("reading")
    panel = type_term(reading, "Quimby")
    assert "doubtful join" in panel.list.item(0).text()
    crossing = {pair_of(join.seam) for join in panel.hits[0].doubts}
    QTest.mouseClick(panel.review, LEFT)
    for _ in list(crossing):
        reading.settle()
        crossing.remove(pair_of(reading.window.session.reviewer.question.subject))
        reading.press("Y")
    assert (panel.hits[0].doubts, panel.review.isEnabled()) == ([], False)
