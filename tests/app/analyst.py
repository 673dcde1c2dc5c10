"""Works the window through real mouse and key events."""

import json
import warnings

from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QTimer, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLineEdit

from reseam.model.cells import seams_of
from reseam.search.cells.view import blocks_in

LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
SHIFT, CONTROL = Qt.KeyboardModifier.ShiftModifier, Qt.KeyboardModifier.ControlModifier
PATIENCE_MS = 240_000  # the first search compiles its kernels


class Analyst:
    def __init__(self, window, qtbot):
        self.window, self.bench, self.canvas, self.qtbot = window, window.bench, window.canvas, qtbot

    @property
    def pages(self):
        return [[cell.piece for cell in page] for page in self.bench.state.pages]

    @property
    def seams(self):
        return seams_of(blocks_in(self.bench.state))

    def drop(self, path):
        data = QMimeData()
        data.setUrls([QUrl.fromLocalFile(str(path))])
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # older Qt has no other way
            events = [
                kind(QPoint(50, 200), Qt.DropAction.CopyAction, data, LEFT, PLAIN)
                for kind in (QDragEnterEvent, QDropEvent)
            ]
        for event in events:
            QApplication.sendEvent(self.window, event)
        self.qtbot.waitUntil(lambda: self.window.session.jobs.busy)

    def settle(self):
        def still():
            if self.window.preview.isVisible() and self.window.preview.go.isEnabled():
                QTest.mouseClick(self.window.preview.go, LEFT)
            return (
                not self.window.session.jobs.busy
                and not self.window.busy.isVisible()
                and not self.bench.searching
                and not self.bench.arrangement.provisional
                and not self.window.session.reviewer.waiting
                and not self.window.session.gallery.preparing
                and not self.window.session.holes.seeking
                and not self.window.panels.browser.working
                and not self.window.session.finder.working
                and not self.window.panels.find.working
                and self.canvas.desk.settled
            )

        self.qtbot.waitUntil(still, timeout=PATIENCE_MS)

    def at(self, piece, across=0.0, down=0.0):
        """A point of the viewport, in the piece's widths and heights from its middle."""
        rect = self.canvas.desk.rect_of(piece)
        return self.canvas.mapFromScene(rect.center() + QPointF(across * rect.width(), down * rect.height()))

    def click(self, piece, modifier=PLAIN):
        QTest.mouseClick(self.canvas.viewport(), LEFT, modifier, self.at(piece))

    def drag(self, start, end, release=True):
        viewport = self.canvas.viewport()
        QTest.mousePress(viewport, LEFT, PLAIN, start)
        for step in range(1, 5):
            QTest.mouseMove(viewport, start + (end - start) * step / 4)
            viewport.repaint()
        if release:
            QTest.mouseRelease(viewport, LEFT, PLAIN, end)

    def press(self, keys, settle=True):
        if not self.window.isActiveWindow():
            with self.qtbot.waitActive(self.window):
                self.window.activateWindow()
        self.canvas.setFocus()
        QTest.keySequence(self.canvas, QKeySequence(keys))
        if settle:
            self.settle()

    def in_next_dialog(self, act):
        def when_open():
            if dialog := QApplication.activeModalWidget():
                act(dialog)
            else:
                QTimer.singleShot(10, when_open)

        QTimer.singleShot(0, when_open)

    def type_in_next_dialog(self, text, name=""):
        def fill(dialog):
            field = dialog.findChild(QLineEdit, name) if name else dialog.findChild(QLineEdit)
            field.setText(text)
            QTest.keyClick(field, Qt.Key.Key_Return)

        self.in_next_dialog(fill)

    def click_in_next_dialog(self, text):
        self.in_next_dialog(lambda box: QTest.mouseClick(next(b for b in box.buttons() if b.text() == text), LEFT))

    def export(self, folder):
        self.in_next_dialog(
            lambda dialog: (dialog.folder.setText(str(folder)), QTest.keyClick(dialog, Qt.Key.Key_Return))
        )
        self.press("Ctrl+E")
        return json.loads((folder / "layout.json").read_text())

    def reopened(self, new_analyst, path):
        self.window.session.cases.save_as(path)
        self.settle()
        self.window.close()
        later = new_analyst()
        later.drop(path)
        later.settle()
        return later

    def lift_all(self):
        self.press("Ctrl+5", settle=False)
        panel = self.window.panels.constraints
        panel.list.setFocus()
        QTest.keySequence(panel.list, QKeySequence("Ctrl+A"))
        QTest.mouseClick(panel.button, LEFT)
        self.settle()

    def choose_solver(self, name):
        box = self.window.panels.search.solver
        for _ in range(box.findText(name)):
            QTest.keyClick(box, Qt.Key.Key_Down)
        self.settle()
