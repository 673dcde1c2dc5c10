"""A job of three bags goes through two examiners to the report."""

import shutil
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QDialogButtonBox, QLabel, QPlainTextEdit

from reseam.case.findings import CLOSE_UP, CONCLUSION, NOTE, TRANSCRIPTION
from reseam.model.bags import Bag
from reseam_app.cli import main
from tests.app.analyst import CONTROL, LEFT, PATIENCE_MS
from tests.export.test_findings import sheets_of


def retype(field, text):
    field.setFocus()
    QTest.keySequence(field, QKeySequence("Ctrl+A"))
    QTest.keyClicks(field, text)


def import_bag(analyst, folder, name="", seal=""):
    preview = analyst.window.preview
    if analyst.bench.is_open:
        analyst.click_in_next_dialog("Add to This Case")
    analyst.drop(folder)
    analyst.qtbot.waitUntil(lambda: preview.isVisible() and preview.go.isEnabled(), timeout=PATIENCE_MS)
    assert preview.bag.bag == Bag(folder.name)
    if name:
        retype(preview.bag.name.lineEdit(), name)
    retype(preview.bag.seal, seal)
    analyst.settle()


def show_page(analyst, index):
    analyst.press("Ctrl+8")
    analyst.press("Ctrl+0")
    analyst.click(analyst.pages[index][4])
    return analyst.window.panels.findings


def statements(analyst):
    return {(own.kind, bool(own.fit)): own.text for own in analyst.bench.case.findings.standing.values()}


def begin_pass(analyst, name, sample=None):
    def fill(dialog):
        retype(dialog.examiner, "first examiner")
        QTest.keyClick(dialog.examiner, Qt.Key.Key_Return)
        assert "another must verify" in dialog.trouble.text()
        retype(dialog.examiner, name)
        if sample:
            QTest.keyClick(dialog.sampled, Qt.Key.Key_Space)
            retype(dialog.size_of_sample, str(sample))
        QTest.keyClick(dialog.examiner, Qt.Key.Key_Return)

    analyst.in_next_dialog(fill)
    analyst.press("Ctrl+Shift+V", settle=False)


def give_verdict(analyst, verdict):
    verifier, page = analyst.window.session.verifier, analyst.window.line_up
    analyst.qtbot.waitUntil(lambda: bool(verifier.line_up) and page.isVisible(), timeout=PATIENCE_MS)
    labels = [label.text() for label in analyst.window.findChildren(QLabel) if label.isVisible()]
    assert not analyst.canvas.isVisible()
    assert not any("#" in text or "%" in text for text in labels)
    place = verifier.line_up.pieces.index(verifier.line_up.partner)
    if verdict == "disagree":
        QTest.mouseClick(page.tiles[1 if place == 0 else 0], LEFT)
        QTest.keyClicks(page.remark, "the stroke breaks")
    else:
        QTest.keyClicks(page, str(place + 1) if verdict == "agree" else "u")
    QTest.keyClick(page, Qt.Key.Key_Return)


def test_three_bags_go_through_two_examiners_to_the_report(new_analyst, three_bags, tmp_path):
    path = tmp_path / "job.reseam"
    analyst = new_analyst()
    analyst.window.session.cases.set_examiner("First Examiner")
    import_bag(analyst, three_bags[0], seal="S-1")
    import_bag(analyst, three_bags[1], "Bag two", "S-2")
    import_bag(analyst, three_bags[2])

    analyst = analyst.reopened(new_analyst, path)
    assert analyst.bench.case.bags.listed == (Bag("office", "S-1"), Bag("Bag two", "S-2"), Bag("car"))
    between = next(join for join in analyst.bench.arrangement.joins if join.between_bags)
    findings = show_page(analyst, 0)
    QTest.mouseClick(findings.machine, LEFT)
    field = findings.transcription.field
    analyst.qtbot.waitUntil(lambda: bool(field.toPlainText()), timeout=PATIENCE_MS)
    assert findings.store()
    assert not statements(analyst)  # the machine's reading is nobody's word yet
    QTest.keySequence(field, QKeySequence("Ctrl+End"))
    QTest.keyClicks(field, " lost zeppelin")
    for _ in "lin":
        QTest.keySequence(field, QKeySequence("Shift+Left"))
    QTest.mouseClick(findings.supplied, LEFT)
    assert field.hasFocus()
    retype(findings.conclusion.field, "It was one sheet.")
    assert not findings.transcription.changed.isVisible()
    assert list(statements(analyst)) == [(TRANSCRIPTION, False)]
    retype(findings.page_note.field, "Damp at the foot")
    analyst.click(between.a)
    analyst.click(between.b, CONTROL)
    assert "between two bags" in analyst.window.status.selection.text()
    QTest.keyClick(findings.close_up, Qt.Key.Key_Space)
    retype(findings.join_note.field, "A stroke crosses")  # and the field is never left

    analyst = analyst.reopened(new_analyst, path)
    stated = statements(analyst)
    assert stated.pop((TRANSCRIPTION, False)).endswith(" lost zeppe[supplied: lin]")
    assert stated == {
        (CONCLUSION, False): "It was one sheet.",
        (NOTE, False): "Damp at the foot",
        (NOTE, True): "A stroke crosses",
        (CLOSE_UP, True): "picked",
    }
    pages = analyst.pages
    begin_pass(analyst, "Second Examiner", sample=4)
    give_verdict(analyst, "agree")
    give_verdict(analyst, "disagree")
    QTest.mouseClick(analyst.window.line_up.stop, LEFT)
    analyst.settle()

    analyst = analyst.reopened(new_analyst, path)
    begin_pass(analyst, "Second Examiner")
    give_verdict(analyst, "cannot tell")
    give_verdict(analyst, "agree")
    analyst.settle()

    analyst = analyst.reopened(new_analyst, path)
    findings = show_page(analyst, 0)
    assert (analyst.pages, findings.disagreements.count()) == (pages, 1)
    assert sum(join.contested for join in analyst.bench.arrangement.joins) == 1

    def give_reason(dialog):
        QTest.keyClicks(dialog.findChild(QPlainTextEdit), "The fibres match")
        QTest.mouseClick(dialog.findChild(QDialogButtonBox).button(QDialogButtonBox.StandardButton.Ok), LEFT)

    analyst.in_next_dialog(give_reason)
    QTest.mouseClick(findings.resolve, LEFT)
    assert not findings.disagreements.isVisible()
    assert not any(join.contested for join in analyst.bench.arrangement.joins)

    analyst = analyst.reopened(new_analyst, path)
    analyst.export(tmp_path / "out")
    first, *others = sheets_of(tmp_path / "out" / "report.pdf")
    assert "Second Examiner was given 4 joins, drawn at random," in first
    assert all(
        told in first for told in ("2 agreed, 1 disagreed, 1 could not tell", "It was one sheet.", "Bag two S-2")
    )
    rest = " ".join(others)
    assert all(told in rest for told in ("the stroke breaks", "The fibres match", "begun from the machine's reading"))
    assert main(["verify", str(path)]) == 0


def opened(analyst, examined_case, tmp_path):
    analyst.window.session.cases.set_examiner("First <i>examiner</i>")
    analyst.drop(shutil.copy(examined_case, tmp_path))
    analyst.settle()
    return analyst


def test_a_transcription_is_found_and_says_when_its_page_has_changed(analyst, examined_case, tmp_path):
    opened(analyst, examined_case, tmp_path).press("Ctrl+F")
    QTest.keyClicks(analyst.window.panels.find.field, "word2")
    analyst.settle()
    analyst.press("F3")
    assert analyst.window.session.finder.current.title.startswith("Page 2 · transcribed by First")
    assert analyst.bench.selection == set(analyst.pages[1])

    editor = show_page(analyst, 0).transcription
    assert (editor.field.toPlainText(), editor.changed.isVisible()) == ("<p>word1 quarryman\nzeppelin", False)
    analyst.click(analyst.pages[0][0])
    analyst.press("Delete")
    assert editor.changed.isVisible()
    assert "1 piece taken away" in editor.changed.text()
    QTest.mouseClick(editor.renew, LEFT)
    assert not editor.changed.isVisible()
    assert "[supplied: yman]" in analyst.bench.case.findings.standing[len(analyst.bench.case.trail)].text


def test_bags_are_filtered_corrected_and_kept_apart(analyst, examined_case, tmp_path):
    bench, browser = opened(analyst, examined_case, tmp_path).bench, analyst.window.panels.browser

    def correct(dialog):
        QTest.keyClick(dialog.list, Qt.Key.Key_Down)
        retype(dialog.name, "shed")
        QTest.keyClick(dialog.name, Qt.Key.Key_Return)

    analyst.in_next_dialog(correct)
    analyst.press("Ctrl+B")
    browser.place.setCurrentText("All pieces")
    browser.only.choose(["Bag B2: shed"])
    assert browser.model.pieces == [piece for piece, bag in enumerate(bench.case.bags.numbers) if bag == 1]
    before = analyst.pages
    analyst.window.commands["bags_apart"].trigger()
    analyst.settle()
    assert {len(bench.case.bags.among(page)) for page in analyst.pages} == {1}
    analyst.press("Ctrl+Z")
    assert (analyst.pages, analyst.window.commands["bags_apart"].isChecked()) == (before, False)


def test_a_case_that_is_only_looked_at_stays_as_it_is_to_the_byte(analyst, examined_case, tmp_path):
    path = Path(shutil.copy(examined_case, tmp_path))
    before = path.read_bytes(), path.stat().st_mtime_ns
    analyst.type_in_next_dialog(str(path), "fileNameEdit")
    analyst.window.commands["look"].trigger()
    analyst.settle()
    pages = analyst.pages
    findings = show_page(analyst, 0)
    assert "zeppelin" in findings.transcription.others.text()
    assert findings.conclusion.field.isReadOnly()
    for keys in ("Delete", "F5", "Ctrl+Z"):
        analyst.press(keys)
    analyst.drag(analyst.at(pages[0][2]), analyst.at(pages[1][5]))
    analyst.settle()
    assert (analyst.pages, "to look only" in analyst.window.banner.message.text()) == (pages, True)
    analyst.press("Ctrl+F")
    QTest.keyClicks(analyst.window.panels.find.field, "word")
    analyst.settle()
    analyst.export(tmp_path / "out")
    analyst.window.close()
    assert (path.read_bytes(), path.stat().st_mtime_ns) == before
