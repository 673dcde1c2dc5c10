import shutil
from contextlib import closing
from pathlib import Path

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QTextDocumentFragment
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel

from reseam import edits
from reseam.case.case import Case
from reseam.model.edges import Side
from reseam.model.rules import Border, Finished, Forbid, Lock, Nudge
from reseam_app.ui.dialogs.source import SourceDialog
from tests.app.analyst import LEFT, PATIENCE_MS, PLAIN

pytestmark = pytest.mark.usefixtures("remembering")

HOSTILE = "<b>x</b> =1+1 '; drop"


def kinds(analyst):
    return [type(rule) for rule in analyst.bench.state.constraints.rules]


def lock_two(analyst):
    analyst.click(analyst.pages[0][1])
    analyst.press("Shift+Right")
    analyst.press("L")


def test_after_a_crash_unsaved_work_is_offered_back(strips, new_analyst):
    lock_two(strips)
    assert not new_analyst().window.welcome.restore
    state = strips.bench.state
    strips.bench.case.close()  # as the system does when a process dies
    again = new_analyst()
    QTest.mouseClick(again.window.welcome.restore[0], LEFT)
    again.settle()
    assert again.bench.state == state
    again.press("Ctrl+Z")
    assert kinds(again) == []


def test_a_saved_case_is_in_the_recent_list_and_locked_against_a_second_window(strips, new_analyst, tmp_path):
    spare = strips.bench.case.path
    strips.type_in_next_dialog(str(tmp_path / "job"), "fileNameEdit")
    strips.press("Ctrl+S")
    assert (strips.window.windowTitle(), spare.exists()) == ("job.reseam – Reseam", False)
    lock_two(strips)

    second = new_analyst()
    second.window.commands.menus["file"].aboutToShow.emit()
    (recent,) = second.window.commands.menus["recent"].actions()
    recent.trigger()
    second.settle()
    assert "open in another window" in second.window.banner.message.text()
    assert second.bench.looking
    assert strips.window.close()
    recent.trigger()
    second.settle()
    assert not second.bench.looking
    assert second.bench.state == strips.bench.state
    assert kinds(second) == [Lock]


def test_closing_asks_about_unsaved_decisions(strips):
    lock_two(strips)
    strips.click_in_next_dialog("Cancel")
    assert not strips.window.close()
    strips.click_in_next_dialog("Discard")
    assert strips.window.close()
    assert not strips.bench.case.path.exists()


def test_saving_on_the_way_out_closes_the_window_and_leaves_nothing_running(strips, tmp_path):
    def choose_to_save(box):
        box.finished.connect(lambda: strips.type_in_next_dialog(str(tmp_path / "job"), "fileNameEdit"))
        QTest.mouseClick(next(button for button in box.buttons() if button.text() == "Save…"), LEFT)

    lock_two(strips)
    strips.press("F5", settle=False)
    strips.in_next_dialog(choose_to_save)
    assert not strips.window.close()
    strips.qtbot.waitUntil(strips.window.isHidden, timeout=PATIENCE_MS)
    assert not strips.bench.searching
    with closing(Case.open(tmp_path / "job.reseam")) as case:
        assert [type(rule) for rule in case.state.constraints.rules] == [Lock]


def test_an_edit_that_cannot_be_stored_is_not_shown(strips):
    strips.bench.case.store.writable = False
    lock_two(strips)
    assert "Lock could not be stored" in strips.window.banner.message.text()
    assert kinds(strips) == []


def test_scans_dropped_on_a_case_can_be_added(analyst, strip_job):
    analyst.drop(strip_job[0] / "sheet-01.jpg")
    analyst.settle()
    analyst.click(analyst.pages[0][0])
    analyst.press("F")
    rules = analyst.bench.state.constraints.rules
    analyst.click_in_next_dialog("Add to This Case")
    analyst.drop(strip_job[0] / "sheet-02.jpg")
    analyst.settle()
    assert list(map(len, analyst.pages)) == [12, 12]
    assert analyst.bench.state.constraints.rules == rules != ()
    analyst.click_in_next_dialog("Cancel")
    assert not analyst.window.close()


def test_review_takes_one_key_for_each_answer(strips):
    reviewer, solved = strips.window.session.reviewer, strips.seams
    strips.press("V")
    first = reviewer.question
    assert len(reviewer.candidates) == 5
    assert not any(tile.picture.image.isNull() for tile in strips.window.review_panel.tiles)
    assert strips.bench.selection == {edge.piece for edge in first.subject}
    strips.press("K")
    assert reviewer.question.subject != first.subject or reviewer.doubts == 1

    piece = strips.pages[0][4]
    for key, kind in (("Y", Lock), ("N", Forbid), ("E", Border), ("2", Lock)):
        QTest.mouseClick(strips.canvas.viewport(), LEFT, PLAIN, strips.at(piece, across=0.3))
        question, second = reviewer.question, reviewer.candidates[1]
        assert question.subject == {edge for seam in solved for edge in seam if question.edge in seam}
        assert question.partner.piece == strips.pages[0][5]
        strips.press(key)
        assert kinds(strips) == [kind]
        assert (question.subject in strips.seams) == (key == "Y")
        assert (frozenset((question.edge, second.edge)) in strips.seams) or key != "2"
        strips.press("Z")
        assert strips.seams == solved


def test_finishing_a_page_says_how_many_doubts_that_accepts(strips):
    (first, second), right = strips.pages, Side.RIGHT
    strips.press("F6")
    strips.bench.edit(
        "Move", lambda state: edits.move_beside(strips.bench.engine, state, [second[5]], first[-1], right)
    )
    strips.settle()
    (doubt,) = [join for join in strips.bench.arrangement.joins if second[5] in (join.a, join.b)]
    strips.click(first[3])
    said = []
    strips.in_next_dialog(lambda box: (said.append(box.text()), box.reject()))
    strips.press("D")
    assert "12 joins that you have not confirmed, 1 of them doubtful" in said[0]
    assert Finished not in kinds(strips)
    strips.click_in_next_dialog("Accept 1 Doubt")
    strips.press("D")
    (after,) = [join for join in strips.bench.arrangement.joins if join.seam == doubt.seam]
    assert (after.accepted, after.confidence) == (True, doubt.confidence)
    assert "1 doubt accepted with finished pages" in str(strips.bench.outcome)


def test_nudge_lock_above_and_finish(strips):
    strips.click(strips.pages[0][3])
    strips.press("Alt+Down")
    strips.press("D")
    assert kinds(strips) == [Nudge, Finished]
    strips.type_in_next_dialog("50")
    strips.press("Shift+L")
    joins = [page.joins for page in strips.bench.arrangement.pages]
    assert all(join.accepted and not join.confirmed for join in joins[0])
    assert all(join.locked and not (join.confirmed or join.accepted) for join in joins[1])
    pages = strips.window.panels.pages
    strips.qtbot.waitUntil(lambda: pages.count() == 2 and "finished" in pages.item(0).text())
    QTest.mouseClick(pages.viewport(), LEFT, PLAIN, pages.visualItemRect(pages.item(1)).center())
    assert strips.bench.selection == set(strips.pages[1])


def test_a_piece_is_found_and_shown_on_its_scan_which_only_the_case_still_has(analyst, strip_job, tmp_path):
    analyst.drop(shutil.copytree(strip_job[0], tmp_path / "scans"))
    analyst.settle()
    shutil.rmtree(tmp_path / "scans")
    analyst.type_in_next_dialog("#15")
    analyst.press("Ctrl+Shift+F")
    assert analyst.bench.selection == {14}
    analyst.press("O")
    dialog = analyst.window.findChild(SourceDialog)
    assert dialog.outline.boundingRect().contains(*analyst.bench.engine.pile.pieces[14].at)
    dialog.close()


def test_names_and_notes_stay_text(strips):
    strips.in_next_dialog(lambda dialog: (dialog.examiner.setText(HOSTILE), dialog.accept()))
    strips.window.commands["preferences"].trigger()
    strips.click(strips.pages[0][0])
    strips.in_next_dialog(lambda dialog: (dialog.setTextValue(HOSTILE), dialog.accept()))
    strips.press("Shift+N")
    latest = strips.window.panels.history.item(0)
    assert latest.text().count(HOSTILE) == 2
    assert HOSTILE in QTextDocumentFragment.fromHtml(latest.toolTip()).toPlainText()
    labels = [label for label in strips.window.findChildren(QLabel) if HOSTILE in label.text()]
    assert [label.textFormat() for label in labels] == [Qt.TextFormat.PlainText]


def test_the_guide_lists_every_shortcut(analyst):
    table = (Path(__file__).parents[2] / "docs" / "shortcuts.md").read_text(encoding="utf-8")
    for name, action in analyst.window.commands.items():
        text = action.text().replace("&", "").removesuffix("…")
        assert (
            action.shortcut().isEmpty()
            or name.startswith(("choose", "nudge", "shift"))
            or f"| {text} | `{action.shortcut().toString()}`" in table
        )
    assert all(menu.title().replace("&", "") in table for menu in analyst.window.commands.menu_bar)


def test_a_question_takes_the_selection_only_from_an_analyst_who_is_answering(strips):
    strips.press("V")
    piece = next(piece for piece in strips.pages[0] if piece not in strips.bench.selection)
    strips.click(piece)
    strips.press("Alt+Down")
    strips.press("Alt+Down", settle=False)
    assert [rule.piece for rule in strips.bench.state.constraints.rules] == [piece]
    QTest.mousePress(strips.canvas.viewport(), LEFT, PLAIN, strips.at(piece))
    strips.qtbot.waitUntil(lambda: not strips.bench.searching)
    assert (strips.window.session.reviewer.question, strips.bench.selection) == (None, {piece})
    QTest.mouseRelease(strips.canvas.viewport(), LEFT, PLAIN, strips.at(piece))
    assert strips.window.session.reviewer.question


def test_a_click_on_an_edge_has_review_ask_there_and_keeps_the_selection(strips):
    piece = strips.pages[0][5]
    strips.press("V")
    strips.canvas.fit()
    strips.click(piece)
    assert strips.window.panels.review.isVisible()
    assert (strips.window.session.reviewer.question.edge.piece, strips.bench.selection) == (piece, {piece})


def test_review_waits_for_the_pages_of_a_new_case(strips, grid_job):
    strips.press("V")
    strips.click_in_next_dialog("New Case")
    strips.drop(grid_job[0])
    strips.settle()
    question = strips.window.session.reviewer.question
    assert (question.subject in strips.seams) == any(question.edge in seam for seam in strips.seams)
    assert strips.window.session.reviewer.doubts < 30


def test_with_review_open_the_window_fits_a_small_laptop(analyst, grid_job):
    analyst.drop(grid_job[0])
    analyst.settle()
    analyst.press("V")
    assert analyst.window.minimumSizeHint().width() <= 1280
    assert analyst.window.minimumSizeHint().height() <= 680
