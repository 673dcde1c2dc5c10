import shutil

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from reseam.model.cells import pair_of
from tests.app.analyst import LEFT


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
    corner = canvas.viewport().grab().toImage().pixelColor(canvas.mapFromScene(rect.topLeft()))
    assert corner.blue() < 0.6 * corner.red()

    reading.press("F6")
    reading.bench.select([canvas.desk.piece_at(rect.center())])
    reading.press("Del")
    assert not panel.hits
    reading.press("Ctrl+Z")
    assert len(panel.hits) == 3


def test_pages_are_read_unasked_and_terms_come_from_a_file(analyst, letter_case, tmp_path, monkeypatch):
    monkeypatch.setattr("reseam_app.finder.IDLE_MS", 0)
    analyst.drop(shutil.copy(letter_case, tmp_path))
    analyst.settle()
    store, panel = analyst.bench.case.store, analyst.window.panels.find
    count = "SELECT count(*) FROM sqlite_master WHERE name = 'readings'"
    analyst.qtbot.waitUntil(lambda: store.rows(count) == [(1,)], timeout=60_000)
    (tmp_path / "terms.txt").write_text("Lisbon\n<b>Zanzibar</b>\n")
    panel.take_terms(tmp_path / "terms.txt")
    analyst.settle()
    assert panel.summary.text().startswith("3 hits · 1 of 2 terms not found: <b>Zanzibar</b>")


def test_review_asks_first_about_a_doubtful_join_through_a_hit(monkeypatch, request):
    monkeypatch.setattr("reseam.model.arrangement.SURE", 1)  # every join is then doubtful, until it is confirmed
    reading = request.getfixturevalue("reading")
    panel = type_term(reading, "Quimby")
    assert "doubtful join" in panel.list.item(0).text()
    crossing = {pair_of(join.seam) for join in panel.hits[0].doubts}
    QTest.mouseClick(panel.review, LEFT)
    for _ in list(crossing):
        reading.settle()
        crossing.remove(pair_of(reading.window.reviewer.question.subject))
        reading.press("Y")
    assert (panel.hits[0].doubts, panel.review.isEnabled()) == ([], False)
