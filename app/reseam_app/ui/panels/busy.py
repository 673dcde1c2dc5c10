"""What the window shows while a job has the case: how far that is, and a button to cancel it."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QProgressBar, QPushButton, QVBoxLayout, QWidget

from reseam.model.kernels import COMPILING
from reseam_app.ui.panels.labels import heading, logo, quiet_label

CENTRE = Qt.AlignmentFlag.AlignHCenter


class Busy(QWidget):
    cancelled = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.title = heading(scale=1.6)
        self.text = quiet_label()
        self.bar = QProgressBar(textVisible=False)
        self.cancel = QPushButton("Cancel")
        self._compiling = quiet_label(" ")
        self.bar.setFixedSize(380, 10)
        self.cancel.setShortcut(Qt.Key.Key_Escape)
        self.cancel.clicked.connect(self._cancel)
        column = QVBoxLayout(self)
        column.setSpacing(16)
        column.addStretch(2)
        for widget in (logo(), self.title, self.text, self.bar, self.cancel, self._compiling):
            column.addWidget(widget, 0, CENTRE)
        column.addStretch(3)

    def show_compiling(self, compiling: bool) -> None:
        self._compiling.setText(f"{COMPILING} and takes up to a minute." if compiling else " ")

    def begin(self, title: str) -> None:
        self.title.setText(title)
        self.cancel.setEnabled(True)
        self.report("Starting", 0, 0)

    def report(self, stage: str, done: int, total: int) -> None:
        if self.cancel.isEnabled():
            self.text.setText(f"{stage}: {done} of {total}" if total else f"{stage}…")
            self.bar.setRange(0, total)
            self.bar.setValue(done)

    def _cancel(self) -> None:
        self.report("Cancelling", 0, 0)
        self.cancel.setEnabled(False)
        self.cancelled.emit()
