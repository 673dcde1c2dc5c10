import sys

from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest

from reseam.case.trail import described
from reseam_app.dialogs.fault import FaultDialog
from reseam_app.faults import log_file
from tests.app.analyst import LEFT, PATIENCE_MS, PLAIN


def previewing(analyst, folder):
    analyst.drop(folder)
    return ready(analyst)


def ready(analyst):
    page = analyst.window.preview
    analyst.qtbot.waitUntil(lambda: page.isVisible() and not page.working, timeout=PATIENCE_MS)
    return page


def test_the_preview_splits_merges_drops_and_undoes_and_the_history_says_so(analyst, strip_job):
    page = previewing(analyst, strip_job[0])
    assert (page.summary.text(), page.cut.currentText()) == ("24 pieces on 2 sheets", "Automatic: strips")
    assert len(page.view.outlines) == 12
    x, y = page.found.sheets[0].pieces[3].at

    def use(tool, *points):
        QTest.mouseClick(page.tools[tool], LEFT)
        spots = [page.view.mapFromScene(QPointF(*point)) for point in points]
        if tool == "Split":
            QTest.mousePress(page.view.viewport(), LEFT, PLAIN, spots[0])
            QTest.mouseMove(page.view.viewport(), spots[1])
            QTest.mouseRelease(page.view.viewport(), LEFT, PLAIN, spots[1])
        for spot in spots if tool != "Split" else ():
            QTest.mouseClick(page.view.viewport(), LEFT, PLAIN, spot)
        return [len(sheet.pieces) for sheet in ready(analyst).found.sheets]

    assert use("Split", (x - 45, y), (x + 45, y)) == [13, 12]
    assert use("Merge", (x, y - 100), (x, y + 100)) == [12, 12]
    page.everywhere.setChecked(True)
    assert use("Pick Background", (3, 3)) == [12, 12]
    assert use("Drop", (x, y - 100)) == [11, 11]
    QTest.mouseClick(page.undo, LEFT)
    page.everywhere.setChecked(False)
    assert use("Drop", (x, y - 100)) == [11, 12]
    QTest.keyClick(page.sheets, Qt.Key.Key_Return)
    analyst.settle()
    assert len(analyst.bench.engine.pile.pieces) == 23
    assert "sheet-01.jpg: dropped what lies at" in described(analyst.bench.case.trail[0])


def test_cancelling_the_preview_keeps_the_open_case(strips, grid_job):
    before = strips.bench.case
    strips.click_in_next_dialog("New Case")
    page = previewing(strips, grid_job[0])
    assert page.cut.currentText() == "Automatic: cross-cut in a grid"
    QTest.mouseClick(page.cancel, LEFT)
    strips.qtbot.waitUntil(strips.canvas.isVisible)
    assert strips.bench.case is before


def test_an_unexpected_error_is_shown_and_logged_and_the_case_goes_on(strips, monkeypatch):
    dialog, pages = FaultDialog(strips.window), strips.pages
    monkeypatch.setattr(sys, "excepthook", dialog.take)
    with monkeypatch.context() as patch:
        patch.setattr(strips.bench.engine, "search", lambda *given: 1 / 0)
        strips.press("F5")
    strips.qtbot.waitUntil(dialog.isVisible)
    assert str(log_file()) in dialog.text()
    assert "ZeroDivisionError" in log_file().read_text()
    dialog.close()
    strips.press("F5")
    assert strips.pages == pages
    assert strips.bench.case.faults() == []
