"""The start page: how to begin, the cases to go on with, and the samples."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QIcon, QImage, QImageReader, QPainter, QPixmap
from PySide6.QtWidgets import (
    QCheckBox,
    QFrame,
    QHBoxLayout,
    QPushButton,
    QScrollArea,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from reseam.case.cover import cover_of
from reseam_app import samples
from reseam_app.session.home import Home
from reseam_app.session.scheduler import Lane, Needs, Priority, Reporter, Scheduler
from reseam_app.ui import theme
from reseam_app.ui.panels.labels import heading, logo, quiet_label

CENTRE = Qt.AlignmentFlag.AlignHCenter
MOST_OFFERED = 3  # unsaved cases, and recent ones to make up one more
PICTURE = QSize(168, 126)


class Welcome(QScrollArea):
    """The window connects its buttons."""

    case_chosen = Signal(object)  # a Path
    sample_chosen = Signal(str)

    def __init__(self, home: Home, scheduler: Scheduler) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.open, self.case = QPushButton("Choose a Folder of Scans…"), QPushButton("Open a Case…")
        self.open.setDefault(True)
        self.duplex = QCheckBox("I scanned both sides of the paper")
        self.duplex.setToolTip("Name the two scans of the same pieces alike, such as sheet1_front and sheet1_back")

        abandoned = home.abandoned()[:MOST_OFFERED]
        recent = home.recent()[: MOST_OFFERED + 1 - len(abandoned)]
        self.restore = [self._case_card(f"Not saved: {path.stem}", path) for path in abandoned]
        self.recent = [self._case_card(path.stem, path) for path in recent]
        self.samples = {name: self._sample_card(name, title) for name, title in samples.TITLES.items()}
        self._lay_out()

        # Off the window's thread, since a case may lie on a network share that has gone.
        self._covers = Lane(scheduler, Priority.DETAIL, Needs.NOTHING, lambda message: None)
        if recent:
            self._covers.start(partial(_covers_of, recent), self._show_covers)

    def _lay_out(self) -> None:
        page = QWidget()
        column = QVBoxLayout(page)
        column.setSpacing(10)
        column.addStretch(2)
        column.addWidget(logo(), 0, CENTRE)
        column.addWidget(heading("Put shredded paper back together", 1.8), 0, CENTRE)
        promise = "Drop a folder of scans here. They are only read, and nothing leaves this computer."
        column.addWidget(quiet_label(promise), 0, CENTRE)
        column.addSpacing(6)
        column.addLayout(_centred([self.open, self.case]))
        column.addWidget(self.duplex, 0, CENTRE)
        sections = {"Go on with": [*self.restore, *self.recent], "Or try a sample": list(self.samples.values())}
        for title, cards in sections.items():
            if cards:
                column.addSpacing(14)
                column.addWidget(heading(title, 1), 0, CENTRE)
                column.addLayout(_centred(cards))
        column.addStretch(3)
        self.setWidget(page)

    def _case_card(self, text: str, case: Path) -> QToolButton:
        card = _card(text, _no_cover())
        card.setStatusTip(str(case))
        card.clicked.connect(lambda: self.case_chosen.emit(case))
        return card

    def _sample_card(self, name: str, title: str) -> QToolButton:
        reader = QImageReader(str(min((samples.FOLDER / name).iterdir())))
        reader.setScaledSize(reader.size().scaled(PICTURE * 3, Qt.AspectRatioMode.KeepAspectRatioByExpanding))
        card = _card(title, _cropped(reader.read()))
        card.clicked.connect(lambda: self.sample_chosen.emit(name))
        return card

    def _show_covers(self, covers: list[bytes]) -> None:
        for card, png in zip(self.recent, covers, strict=True):
            if not (image := QImage.fromData(png, "PNG")).isNull():  # type: ignore[arg-type]
                card.setIcon(_cropped(image))


def _covers_of(cases: Sequence[Path], reporter: Reporter) -> list[bytes]:
    return list(map(cover_of, cases))


def _card(text: str, icon: QIcon) -> QToolButton:
    card = QToolButton()
    card.setProperty("role", "card")
    card.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
    card.setIcon(icon)
    card.setIconSize(PICTURE)
    card.setText(card.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, PICTURE.width()).replace("&", "&&"))
    card.setAccessibleName(text)
    return card


def _no_cover() -> QIcon:
    pixmap = QPixmap(PICTURE * 2)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        theme.icon("pages").paint(painter, pixmap.rect().adjusted(120, 78, -120, -78), mode=QIcon.Mode.Disabled)
    return QIcon(pixmap)


def _cropped(image: QImage) -> QIcon:
    """To the cards' shape, from its top left corner."""
    modes = Qt.AspectRatioMode.KeepAspectRatioByExpanding, Qt.TransformationMode.SmoothTransformation
    size = PICTURE * 2
    return QIcon(QPixmap.fromImage(image.scaled(size, *modes).copy(0, 0, size.width(), size.height())))


def _centred(widgets: Sequence[QWidget]) -> QHBoxLayout:
    row = QHBoxLayout()
    row.setSpacing(12)
    row.addStretch()
    for widget in widgets:
        row.addWidget(widget)
    row.addStretch()
    return row
