"""Works the window through real mouse and key events."""

from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from reseam.model.cells import seams_of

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
        return seams_of(self.bench.state.pages)

    def drop(self, path):
        data = QMimeData()
        data.setUrls([QUrl.fromLocalFile(str(path))])
        for event in (QDragEnterEvent, QDropEvent):
            QApplication.sendEvent(self.window, event(QPoint(50, 200), Qt.DropAction.CopyAction, data, LEFT, PLAIN))
        self.qtbot.waitUntil(lambda: self.window.jobs.busy)

    def settle(self):
        def still():
            return not self.window.jobs.busy and not self.bench.searching and self.canvas.desk.settled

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
        self.canvas.setFocus()
        QTest.keySequence(self.canvas, QKeySequence(keys))
        if settle:
            self.settle()

    def lift_all(self):
        panel = self.window.constraints
        panel.list.setFocus()
        QTest.keySequence(panel.list, QKeySequence("Ctrl+A"))
        QTest.mouseClick(panel.button, LEFT)
        self.settle()

    def choose_solver(self, name):
        QTest.keyClicks(self.window.search_panel.solver, name)
        self.settle()
