"""What the window shows before there are pages: how to start, and how far an import is."""

from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QLabel, QProgressBar, QPushButton, QVBoxLayout, QWidget

from reseam.model.kernels import COMPILING
from reseam_app.session.home import Home
from reseam_app.ui.panels.labels import plain_label
from reseam_app.ui.theme import ICONS

CENTRE = Qt.AlignmentFlag.AlignHCenter
MOST_OFFERED = 3  # unsaved cases, and as many recent ones


class _Card(QWidget):
    def __init__(self, title: str, text: str) -> None:
        super().__init__()
        logo = QLabel()
        logo.setPixmap(QIcon(str(ICONS / "reseam.svg")).pixmap(88, 88))
        self.title = plain_label(title)
        self.text = plain_label(text)
        font = self.title.font()
        font.setPointSizeF(font.pointSizeF() * 1.9)
        self.title.setFont(font)
        self.text.setAlignment(CENTRE)
        self.column = QVBoxLayout()
        self.column.setSpacing(16)
        for widget in (logo, self.title, self.text):
            self.column.addWidget(widget, 0, CENTRE)
        page = QVBoxLayout(self)
        page.addStretch(2)
        page.addLayout(self.column)
        page.addStretch(3)


class Welcome(_Card):
    """The window connects its buttons."""

    case_chosen = Signal(object)  # a Path

    def __init__(self, home: Home) -> None:
        super().__init__(
            "Drop a folder of scans here",
            "A scan holds one piece, or many on a sheet that contrasts with the paper.\n"
            "Your scans are only read, and nothing leaves this computer.",
        )
        self.open, self.case, self.sample = map(QPushButton, ("Open Folder…", "Open Case…", "Try a Sample…"))
        self.open.setDefault(True)
        row = QHBoxLayout()
        row.addStretch()
        for button in (self.open, self.case, self.sample):
            button.setMinimumSize(150, 34)
            row.addWidget(button)
        row.addStretch()
        self.column.addLayout(row)
        self.duplex = QCheckBox("The scans show both faces (xa and xb, or x_front and x_back)")
        self.column.addWidget(self.duplex, 0, CENTRE)
        abandoned = home.abandoned()[:MOST_OFFERED]
        self.restore = [self._offer(f"Restore unsaved work: {path.stem}", path) for path in abandoned]
        for path in home.recent()[:MOST_OFFERED]:
            self._offer(f"Go on with {path.name}", path).setFlat(True)

    def _offer(self, text: str, case: Path) -> QPushButton:
        button = QPushButton(text.replace("&", "&&"))
        button.setMinimumSize(462, 30)
        button.clicked.connect(lambda: self.case_chosen.emit(case))
        self.column.addWidget(button, 0, CENTRE)
        return button


class Busy(_Card):
    cancelled = Signal()

    def __init__(self) -> None:
        super().__init__("", "")
        self.bar = QProgressBar(textVisible=False)
        self.cancel = QPushButton("Cancel")
        self.bar.setFixedSize(380, 10)
        self.cancel.setShortcut(Qt.Key.Key_Escape)
        self.cancel.clicked.connect(self._cancel)
        self.column.addWidget(self.bar, 0, CENTRE)
        self.column.addWidget(self.cancel, 0, CENTRE)
        self._compiling = plain_label(" ")
        self.column.addWidget(self._compiling, 0, CENTRE)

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
