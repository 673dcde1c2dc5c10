import sys
import zipfile
from dataclasses import replace

import numpy as np
from PIL import Image
from PySide6.QtCore import QPoint, QPointF, QRect, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel

from reseam.case.trail import described
from reseam.model.cuts import CUTS
from reseam.model.piece import STRIPS
from reseam.scans.pile import pile_of
from reseam_app.fault_log import log_file
from reseam_app.ui.dialogs.fault import FaultDialog
from tests.app.analyst import LEFT, PATIENCE_MS, PLAIN
from tests.mixed_bins import strips as some_strips
from tests.mixed_bins import tears, write_sheet
from tests.textures import BACKING_STROKE, PAPER_STROKE, pale_squares, scraps_on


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


def test_strokes_on_one_sheet_mend_it_and_teach_the_other(analyst, tmp_path):
    for name, seed in (("a.png", 0), ("b.png", 1)):
        Image.fromarray(scraps_on(pale_squares, seed)[0]).save(tmp_path / name, dpi=(150, 150), compress_level=1)
    page = previewing(analyst, tmp_path)
    assert all(len(sheet.pieces) != 3 for sheet in page.found.sheets)
    for tool, points in (("Mark Backing", BACKING_STROKE), ("Mark Paper", PAPER_STROKE)):
        QTest.mouseClick(page.tools[tool], LEFT)
        first, last = (page.view.mapFromScene(QPointF(*point)) for point in points)
        QTest.mousePress(page.view.viewport(), LEFT, PLAIN, first)
        QTest.mouseMove(page.view.viewport(), last)
        QTest.mouseRelease(page.view.viewport(), LEFT, PLAIN, last)
        ready(analyst)
    assert [len(sheet.pieces) for sheet in page.found.sheets] == [3, 3]
    history = pile_of(page.found).corrections
    assert history[0].startswith("a.png: marked backing from")
    assert history[-1] == "b.png: given the paper marked on a.png as an example"


def test_the_preview_hatches_what_the_finder_is_not_sure_of(analyst, strip_job):
    page = previewing(analyst, strip_job[0])
    view, sheet = page.view, page.found.sheets[0]
    plain = view.grab().toImage()
    patch = np.array([(100, 100), (400, 100), (400, 400), (100, 400)])
    view.show_sheet(replace(sheet, finds=replace(sheet.finds, unsure=[patch])), view.picture)
    hatched = view.grab().toImage()
    inside, beside = (QRect(view.mapFromScene(x, 150), view.mapFromScene(x + 200, 350)) for x in (150, 450))
    assert hatched.copy(inside) != plain.copy(inside)
    assert hatched.copy(beside) == plain.copy(beside)


def test_a_dpi_typed_in_the_preview_of_a_zip_holds_and_the_history_says_so(analyst, strip_job, tmp_path):
    with zipfile.ZipFile(tmp_path / "scans.zip", "w") as archive:
        for file in strip_job[0].iterdir():
            archive.write(file, file.name)
    page = previewing(analyst, tmp_path / "scans.zip")
    assert len(page.view.outlines) == 12

    def enter(text):
        page.dpi.setFocus()
        page.dpi.lineEdit().selectAll()
        QTest.keyClicks(page.dpi, text)
        QTest.keyClick(page.dpi, Qt.Key.Key_Return)
        return ready(analyst).sheets.item(0).text()

    assert enter("12") == "scans.zip/sheet-01.jpg\n12 pieces, 200 dpi"
    QTest.mouseClick(page.go, LEFT)
    assert "from 50 to 4800" in ready(analyst).doubts.text()
    assert enter("120").endswith("120 dpi (states 200)")
    assert enter("240").endswith("240 dpi (states 200)")
    QTest.mouseClick(page.undo, LEFT)
    assert page.dpi.currentText() == "120 dpi"
    assert enter("auto").endswith("200 dpi")
    enter("240 dpi")
    QTest.mouseClick(page.go, LEFT)
    analyst.settle()
    assert analyst.bench.engine.pile.dpi == 240
    assert "set to 240 dpi (stated: 200)" in described(analyst.bench.case.trail[0])


def legend_of(page):
    return [label.text() for label in page.legend.findChildren(QLabel) if label.isVisible() and "\n" in label.text()]


def test_a_mixed_pile_is_always_previewed_with_each_pieces_kind_and_can_be_made_one_kind(analyst, tmp_path):
    name_at = write_sheet(tmp_path / "bin.jpg", strips=some_strips(0), torn=tears(1))
    analyst.window.session.home.always_previews = False
    page = previewing(analyst, tmp_path)
    assert (page.cut.currentText(), page.sheets.item(0).text()[-6:]) == ("Automatic: 2 kinds", " · A B")
    assert legend_of(page) == ["Strips, 6.8 mm wide\n8 pieces", "Torn\n4 pieces"]
    screen, expected = page.view.viewport().grab().toImage(), {"strips": ("A", "#0072b2"), "torn": ("B", "#cc79a7")}
    for piece, tag in zip(page.found.pieces, page.view.tags, strict=True):
        at = page.view.mapFromScene(QPointF(*piece.at))
        # The tags of narrow pieces are staggered.
        colours = {screen.pixelColor(at + QPoint(-5, down)).name() for down in (-18, -3, 12)}
        letter, colour = expected[name_at(piece.at)]
        assert (tag.letter, colour in colours) == (letter, True)

    QTest.keyClick(page.cut, Qt.Key.Key_End)
    assert (ready(analyst).cut.currentText(), page.legend.isVisible(), page.view.tags) == ("Torn", False, [])
    QTest.mouseClick(page.undo, LEFT)
    analyst.qtbot.waitUntil(lambda: len(legend_of(page)) == 2)


def test_added_scans_of_a_new_kind_are_marked_and_their_cut_can_be_chosen(strips, tmp_path):
    write_sheet(tmp_path / "narrow.jpg", 200, strips=some_strips(0, 3.5, (14, 140), 200))
    strips.click_in_next_dialog("Add to This Case")
    page = previewing(strips, tmp_path)
    assert legend_of(page) == ["Strips, 3.3 mm wide\n4 pieces, new to this case"]
    QTest.keyClick(page.cut, Qt.Key.Key_Down)
    assert (ready(strips).cut.currentText(), page.legend.isVisible()) == ("Strips", False)


def test_the_window_refuses_a_pile_over_the_limit(analyst, strip_job, monkeypatch):
    page = previewing(analyst, strip_job[0])
    monkeypatch.setitem(CUTS, STRIPS, replace(CUTS[STRIPS], most_pieces=10))
    for start in (lambda: QTest.mouseClick(page.go, LEFT), lambda: analyst.drop(strip_job[0])):
        with analyst.qtbot.waitSignal(analyst.window.session.jobs.failed, timeout=PATIENCE_MS) as failure:
            start()
        assert "the limit for strips is 10" in failure.args[0]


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
        patch.setattr(strips.bench.engine, "search", lambda *given, **options: 1 / 0)
        strips.press("F5")
    strips.qtbot.waitUntil(dialog.isVisible)
    assert str(log_file()) in dialog.text()
    assert "ZeroDivisionError" in log_file().read_text()
    dialog.close()
    strips.press("F5")
    assert strips.pages == pages
    assert strips.bench.case.faults() == []
