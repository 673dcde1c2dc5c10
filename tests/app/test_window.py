import itertools
import shutil
import threading

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from reseam.model.rules import Forbid, Lock
from reseam.search.cells.view import rigid_block
from reseam.search.guidance.holding import worked_pieces
from reseam.search.step import Step
from reseam_app.ui.canvas.badges import Badge, badge_of
from tests.app.analyst import CONTROL, LEFT, PATIENCE_MS, PLAIN, SHIFT
from tests.jobs import judged, true_cells


def test_from_scans_through_corrections_to_pages(strips, strip_job, tmp_path):
    solved, page = strips.seams, strips.pages[0]
    assert list(map(len, strips.pages)) == [12, 12]

    strips.drag(strips.at(page[8]), strips.at(page[2], across=0.3))
    strips.settle()
    assert [join.locked for join in strips.bench.arrangement.joins if (join.a, join.b) == (page[2], page[8])] == [True]
    strips.press("Ctrl+Z")
    assert strips.seams == solved

    strips.click(page[1])
    strips.click(page[4], SHIFT)
    strips.press("L")
    assert [cell.piece for cell in rigid_block(strips.bench.state.constraints, page[2])] in (page[1:5], page[4:0:-1])

    strips.click(page[6])
    strips.click(page[7], CONTROL)
    strips.press("X")
    assert len(solved - strips.seams) == 1

    strips.press("F6")
    was = next(cell.turned for cells in strips.bench.arrangement.blocks for cell in cells if cell.piece == page[9])
    strips.click(page[9])
    strips.press("R")
    assert strips.bench.state.constraints.fixed == {page[9]: not was}
    for _ in range(2):
        strips.press("Ctrl+Z")
    strips.press("Ctrl+Shift+Z")
    strips.lift_all()
    assert strips.seams != solved
    strips.press("F5")
    assert strips.seams == solved

    assert [true for true, _ in judged(strips.export(tmp_path), true_cells(strip_job[1]))] == [True] * 22
    assert (tmp_path / "page-002.png").exists()


def test_rubber_band_swap_aside_and_fetch(strips):
    page = strips.pages[0]
    strips.press("F6")
    strips.drag(strips.at(page[3], down=0.56), strips.at(page[4]))
    assert strips.bench.selection == {page[3], page[4]}
    strips.press("S")
    assert strips.pages[0][3:5] == [page[4], page[3]]
    strips.click(page[9])
    strips.press("Del")
    assert strips.bench.arrangement.aside == {page[9]: "set aside"}
    strips.press("Ctrl+2")
    panel = strips.window.panels.browser
    row = panel.model.index(panel.model.pieces.index(page[9]))
    QTest.mouseClick(panel.list.viewport(), LEFT, PLAIN, panel.list.visualRect(row).center())
    QTest.mouseClick(panel.button, LEFT)
    assert [page[9]] in strips.pages


def test_a_contradiction_is_refused_with_the_rule_that_it_meets(strips):
    strips.click(strips.pages[0][1])
    strips.press("Shift+Right")
    strips.press("L")
    strips.press("X")
    assert strips.window.banner.isVisible()
    assert "contradicts “Lock #" in strips.window.banner.message.text()
    assert list(map(type, strips.bench.state.constraints.rules)) == [Lock]


def test_nothing_moves_while_the_hand_is_down(strips):
    page = strips.pages[0]
    strips.press("F6")
    strips.click(page[5])
    strips.press("Shift+P")
    strips.lift_all()
    strips.press("F5", settle=False)
    start, before = strips.at(page[2]), strips.pages
    QTest.mousePress(strips.canvas.viewport(), LEFT, PLAIN, start)
    strips.settle()
    assert (strips.pages, strips.at(page[2])) == (before, start)
    QTest.mouseRelease(strips.canvas.viewport(), LEFT, PLAIN, start)
    assert len(strips.pages) == 2 < len(before)


def test_every_edit_has_a_shortcut_and_is_in_both_menus(strips):
    at = strips.at(strips.pages[0][2])
    QApplication.sendEvent(
        strips.canvas.viewport(), QContextMenuEvent(QContextMenuEvent.Reason.Mouse, at, QPoint(9, 9))
    )
    window = strips.window
    assert window.context_menu.isVisible()
    assert strips.bench.selection == {strips.pages[0][2]}
    offered = window.commands.menus["arrange"].actions()
    offered.remove(window.commands["lock_above"])  # it is not about the selection
    for action in (action for action in offered if not action.isSeparator()):
        assert action in window.context_menu.actions()
        assert all(
            a.isSeparator() or not a.shortcut().isEmpty()
            for a in (action.menu().actions() if action.menu() else [action])
        )
    keys = [keys.toString() for action in window.commands.values() for keys in action.shortcuts()]
    assert len(keys) == len(set(keys))
    window.context_menu.close()


def test_closing_in_mid_search_leaves_no_thread(strips, monkeypatch):
    def endless(self, start, *_):
        yield from (Step(0, 0.0, None if number else start.pages) for number in itertools.count())

    monkeypatch.setattr(type(strips.bench.engine), "steps", endless)
    with strips.qtbot.waitSignal(strips.bench.costed, timeout=PATIENCE_MS):
        strips.press("F5", settle=False)
    assert strips.bench.searching
    assert strips.window.close()
    assert not any(thread.name.startswith("scheduler") for thread in threading.enumerate())


def test_an_import_can_be_cancelled_and_the_sample_opened(analyst, strip_job):
    analyst.drop(strip_job[0])
    QTest.mouseClick(analyst.window.busy.cancel, LEFT)
    analyst.settle()
    assert analyst.window.welcome.isVisible()
    QTest.mouseClick(analyst.window.welcome.samples["strips"], LEFT)
    analyst.settle()
    assert sum(len(page) > 15 for page in analyst.pages) == 3


def test_a_file_name_stays_text(analyst, strip_job, tmp_path):
    folder = shutil.copytree(strip_job[0], tmp_path / "scans")
    (folder / "&lt;b&gt;.png").touch()
    analyst.drop(folder)
    analyst.settle()
    assert analyst.window.banner.message.textFormat() == Qt.TextFormat.PlainText
    assert analyst.window.panels.notices.item(0).text() == "skipped &lt;b&gt;.png: the file is empty"


@pytest.mark.parametrize("solver", ["VNS", "ACO"])
def test_a_cross_cut_page_is_repaired_with_each_solver(analyst, grid_job, tmp_path, solver):
    analyst.drop(grid_job[0])
    analyst.settle()
    analyst.choose_solver(solver)
    assert analyst.bench.method.solver == solver.lower()
    solved, at = analyst.seams, {(cell.row, cell.col): cell.piece for cell in analyst.bench.arrangement.blocks[0]}

    # A wrong drop: a block of two lands in the second row, locked to the piece above.
    analyst.click(at[3, 3])
    analyst.click(at[3, 4], SHIFT)
    analyst.drag(analyst.at(at[3, 3]), analyst.at(at[1, 1], down=-0.3))
    analyst.settle()
    assert {cell.piece for cell in analyst.bench.state.constraints.group_of(at[3, 3])} in [
        {at[3, 3], at[3, 4], at[0, col]} for col in (1, 2)
    ]
    analyst.press("F6")
    analyst.lift_all()
    (wrong,) = [join for join in analyst.bench.arrangement.joins if join.seam not in solved][:1]
    analyst.click(wrong.a)
    analyst.click(wrong.b, CONTROL)
    analyst.press("X")
    assert analyst.bench.state.constraints.rules == (Forbid(wrong.seam),)
    assert analyst.seams != solved

    worked = worked_pieces(analyst.bench.state)
    held = {seam for seam in analyst.seams if min(seam).piece in worked}
    analyst.press("F5")
    assert held <= analyst.seams
    while analyst.window.guidance.proposal.isVisible():
        analyst.press("Y")
    assert analyst.seams == solved
    assert bool(analyst.bench.engine.colony.trail.size) == (solver == "ACO")
    assert [true for true, _ in judged(analyst.export(tmp_path), lambda e: grid_job[1][e["source"]])] == [True] * 49


def test_a_duplex_page_turns_over_and_exports_both_faces(analyst, duplex_job, tmp_path):
    QTest.mouseClick(analyst.window.welcome.duplex, LEFT, PLAIN, QPoint(8, 8))
    analyst.drop(duplex_job[0])
    analyst.settle()
    (front,) = analyst.pages
    analyst.click(front[0])
    analyst.press("T")
    assert analyst.pages[0][4] == front[0] ^ 1
    assert analyst.bench.selection == {front[0] ^ 1}
    assert set(analyst.canvas.desk.places) == {piece ^ 1 for piece in front}
    assert [len(page["pieces"]) for page in analyst.export(tmp_path)["pages"]] == [20, 20]


def test_a_large_piles_pieces_sharpen_when_zoomed_to_and_the_gap_is_shown(analyst, strip_job, monkeypatch):
    monkeypatch.setattr("reseam.evidence.strips.source.ALL_PAIRS_UP_TO", 5)
    monkeypatch.setattr("reseam.model.disk_cache.HELD_BYTES", 0)
    analyst.drop(strip_job[0])
    analyst.settle()
    assert "best order under the score, among the candidate pairs" in analyst.window.panels.search.proof.text()
    desk, piece = analyst.canvas.desk, analyst.pages[0][5]
    analyst.canvas.zoom_by(1 / analyst.canvas.zoom)
    analyst.canvas.centerOn(desk.places[piece])
    height = analyst.bench.engine.pile.pieces[piece].height
    analyst.qtbot.waitUntil(lambda: desk.pyramids.levels(piece)[0].height() == height)
    analyst.canvas.zoom_by(0.02)
    analyst.canvas.viewport().repaint()
    analyst.qtbot.waitUntil(lambda: all(desk.pyramids.has_miniature(p) for p, _ in desk.pages), timeout=PATIENCE_MS)


def test_a_large_pile_looks_the_same_when_panned_as_when_drawn_afresh(analyst, strip_job, monkeypatch):
    monkeypatch.setattr("reseam.model.disk_cache.HELD_BYTES", 0)
    analyst.drop(strip_job[0])
    analyst.settle()
    canvas, desk = analyst.canvas, analyst.canvas.desk
    canvas.show_marks(False)
    canvas.zoom_by(0.2 / canvas.zoom)
    canvas.centerOn(desk.pages[0][1].center())

    def screen():
        image = canvas.viewport().grab().toImage()
        return np.frombuffer(image.constBits(), np.uint8).astype(int)

    def assert_fresh():
        screen()
        analyst.qtbot.waitUntil(
            lambda: all(len(desk.pyramids.levels(piece)) > 1 for piece in desk.pieces_in(canvas.in_sight))
        )
        panned = screen()
        with monkeypatch.context() as patch:
            patch.setattr(desk._pixmap_cache, "paint", lambda *_: False)
            assert np.mean(np.abs(panned - screen()) > 24) < 0.001

    with monkeypatch.context() as patch:  # so that the first cached page pixmaps are made from thumbnails
        patch.setattr(desk.pyramids, "want", lambda *_: None)
        desk.pyramids.load(analyst.bench.engine.pile.pieces, [])
        screen()
        screen()
    assert_fresh()
    canvas.scroll_by(QPoint(36, 12))
    assert_fresh()
    analyst.bench.select(analyst.pages[0][3:6])
    analyst.press("R")
    analyst.settle()
    assert_fresh()


def test_the_export_dialog_gives_the_case_its_numbers_and_offers_them_again(strips, tmp_path):
    def fill(dialog):
        dialog.folder.setText(str(tmp_path))
        dialog.boxes["report"].setChecked(False)
        QTest.keyClicks(dialog.case_number, "26/114")
        QTest.keyClick(dialog, Qt.Key.Key_Return)

    strips.in_next_dialog(fill)
    strips.press("Ctrl+E")
    offered = []
    strips.in_next_dialog(lambda dialog: (offered.append(dialog.case_number.text()), dialog.reject()))
    strips.press("Ctrl+E")
    assert offered == [strips.bench.case.numbers.case_number] == ["26/114"]


def test_a_false_drop_is_flagged_at_once_and_only_a_lock_confirms_it(strips):
    page, window = strips.pages[0], strips.window
    strips.drag(strips.at(page[8]), strips.at(page[2], across=0.3))
    strips.settle()
    (join,) = (join for join in strips.bench.arrangement.joins if join.locked)
    assert (join.placed, join.confirmed) == (True, False)
    assert window.banner.isVisible()
    assert "The evidence speaks against the lock" in window.banner.message.text()
    assert "only under the constraints" in window.panels.search.proof.text()
    strips.click(page[2])
    strips.click(page[8], CONTROL)
    strips.press("L")
    (join,) = (join for join in strips.bench.arrangement.joins if join.locked)
    assert (join.confirmed, badge_of(join)) == (True, Badge.DISPUTED)
    assert strips.bench.case.done[-1].name == "Lock"
