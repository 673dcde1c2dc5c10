import json
from itertools import combinations

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from tests.app.analyst import LEFT, PATIENCE_MS, PLAIN


def test_a_gap_is_shown_clicked_and_filled(analyst, grid_job):
    analyst.drop(grid_job[0])
    analyst.settle()
    canvas, panel = analyst.canvas, analyst.window.panels.gallery
    inner = [cell.piece for cell in analyst.bench.arrangement.blocks[0] if (cell.row, cell.col) in ((1, 1), (3, 4))]
    analyst.bench.select(inner)
    place = canvas.desk.places[inner[0]] - canvas.desk.pages[0][1].topLeft()
    analyst.press("Del")
    hole = canvas.desk.pages[0][1].topLeft() + place
    analyst.qtbot.waitUntil(lambda: canvas.gaps.at(hole) is not None, timeout=PATIENCE_MS)
    QTest.mouseClick(canvas.viewport(), LEFT, PLAIN, canvas.mapFromScene(hole))
    analyst.settle()
    assert panel.isVisible()
    assert analyst.window.session.gallery.tile.offer.partner.piece == inner[0]
    assert panel.tiles.item(0).text().endswith("aside")
    first = panel.tiles.visualItemRect(panel.tiles.item(0)).center()
    QTest.mouseClick(panel.tiles.viewport(), LEFT, PLAIN, first)
    QTest.mouseDClick(panel.tiles.viewport(), LEFT, PLAIN, first)
    analyst.settle()
    assert (len(analyst.pages[0]), list(analyst.bench.arrangement.aside)) == (29, inner[1:])


def test_the_tray_is_tidied_without_overlap_and_sheets_are_exported(analyst, torn_job, tmp_path):
    analyst.drop(torn_job[0])
    analyst.settle()
    desk, loose = analyst.canvas.desk, analyst.pages[0]
    analyst.press("F6")
    analyst.bench.select(loose)
    analyst.press("X")
    height = desk.bounds.height()
    analyst.press("Shift+T")
    assert sum(desk.in_tray(page) for page, _ in desk.pages) == len(loose)
    assert desk.bounds.height() != height
    outlines = [desk.pieces[piece].mapToScene(desk.pieces[piece].outline) for piece in loose]
    assert not any(a.intersects(b) for a, b in combinations(outlines, 2))

    def fill(dialog):
        dialog.folder.setText(str(tmp_path))
        QTest.keyClick(dialog, Qt.Key.Key_Return)

    analyst.in_next_dialog(fill)
    analyst.press("Ctrl+M")
    assert sum(len(page["pieces"]) for page in json.loads((tmp_path / "mount.json").read_text())["pages"]) == 16
    assert "mounting.pdf" in analyst.bench.case.trail[-1].detail["files"]
