"""The piece browser: large thumbnails to sort and filter, and to drag onto the desk."""

import numpy as np
from PySide6.QtCore import QEvent, QPoint, QSignalBlocker, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence, QMouseEvent
from PySide6.QtWidgets import QApplication, QComboBox, QGridLayout, QListView, QPushButton, QSlider, QWidget

from reseam.model.wording import counted
from reseam.review.looks import Looks, looks_of
from reseam_app.session.edit_commands import EditCommands
from reseam_app.session.task import Task
from reseam_app.ui.canvas.view import Canvas
from reseam_app.ui.panels import piece_model
from reseam_app.ui.panels.labels import named, plain_label
from reseam_app.ui.panels.piece_model import (
    BY_KIND,
    BY_LABEL,
    BY_LIKENESS,
    BY_SCAN,
    LOOK_FILTERS,
    LOOK_ORDERS,
    PieceModel,
)

ANY = "Any look"
HEIGHTS = (70, 190, 420)  # of a thumbnail: the least, the first and the most
SOON_MS = 250  # the canvas comes first


class _Thumbnails(QListView):
    """A drag that leaves it goes on as the canvas's own, so that the piece snaps and turns as any other does."""

    def __init__(self, model: PieceModel, canvas: Canvas) -> None:
        super().__init__()
        self._pieces, self._canvas, self._carrying = model, canvas, False
        self._pressed: tuple[QPoint, int] | None = None
        self.setModel(model)
        self.setAccessibleName("Pieces")
        self.setViewMode(QListView.ViewMode.IconMode)
        self.setMovement(QListView.Movement.Static)
        self.setResizeMode(QListView.ResizeMode.Adjust)
        self.setSelectionMode(QListView.SelectionMode.ExtendedSelection)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.setUniformItemSizes(True)
        self.setLayoutMode(QListView.LayoutMode.Batched)
        self.setBatchSize(500)

    def event(self, event: QEvent) -> bool:
        # Select All is meant for the list that has the focus, not for the window's pieces.
        overriding = event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent)
        if overriding and event.matches(QKeySequence.StandardKey.SelectAll):  # type: ignore[attr-defined]
            event.accept()
            return True
        return super().event(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        index = self.indexAt(at := event.position().toPoint())
        held = index.isValid() and event.button() == Qt.MouseButton.LeftButton
        self._pressed, self._carrying = (at, self._pieces.pieces[index.row()]) if held else None, False
        super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if not self._pressed:
            super().mouseMoveEvent(event)
            return
        at, far = self._on_canvas(event), (event.position().toPoint() - self._pressed[0]).manhattanLength()
        if (
            not self._carrying
            and far > QApplication.startDragDistance()
            and self._canvas.viewport().rect().contains(at)
        ):
            self._carrying = self._canvas.begin_carrying(self._pressed[1])
        if self._carrying:
            self._canvas.move_pointer(at)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        carrying, self._pressed, self._carrying = self._carrying, None, False
        self._canvas.end_gesture(self._on_canvas(event)) if carrying else super().mouseReleaseEvent(event)

    def _on_canvas(self, event: QMouseEvent) -> QPoint:
        return self._canvas.viewport().mapFromGlobal(self.viewport().mapToGlobal(event.position().toPoint()))


class Browser(QWidget):
    source_wanted = Signal(int)

    def __init__(self, edit_commands: EditCommands, canvas: Canvas) -> None:
        super().__init__()
        self._edit_commands, self._bench, self._canvas = edit_commands, edit_commands.bench, canvas
        self.model = PieceModel(self._bench, canvas.desk, self)
        self.list, self.count = _Thumbnails(self.model, canvas), plain_label()
        self.place, self.only, self.order = (named(QComboBox(), name) for name in ("Show", "Only", "Order"))
        self.place.addItems(piece_model.PLACES)
        self.order.addItems([BY_LABEL, *LOOK_ORDERS, BY_KIND, BY_SCAN, BY_LIKENESS])
        self.zoom = named(QSlider(Qt.Orientation.Horizontal), "Size of the thumbnails")
        self.zoom.setSingleStep(20)
        self.zoom.setRange(*HEIGHTS[::2])
        self.zoom.setValue(HEIGHTS[1])
        self.button = QPushButton("Fetch")
        self.button.setToolTip("Bring the chosen pieces that are aside onto the desk")
        self._like: int | None = None
        self._looking: Task | None = None
        self._aspect, self._pointing = 1.0, False
        self._soon = QTimer(self, singleShot=True, interval=SOON_MS)
        self._lay_out()
        self._connect()

    @property
    def working(self) -> bool:
        return self._looking is not None or self._soon.isActive()

    def point_at(self, piece: int) -> None:
        """At a piece that is aside."""
        self.place.setCurrentText(piece_model.LOOSE)
        self.only.setCurrentIndex(0)
        self._show()
        duplex = self._bench.engine.pile.duplex
        self.list.setCurrentIndex(self.model.index([own >> duplex for own in self.model.pieces].index(piece >> duplex)))

    def release(self) -> None:
        """Waits until nothing more is read from the case."""
        self._soon.stop()
        if task := self._looking:
            self._looking = None
            task.cancel()
            task.wait()

    def _lay_out(self) -> None:
        grid = QGridLayout(self)
        grid.setContentsMargins(4, 4, 4, 4)
        for place, box in enumerate((self.place, self.only, self.order, self.zoom)):
            grid.addWidget(box, place // 2, place % 2)
            box.setToolTip(box.accessibleName())
            if isinstance(box, QComboBox):
                box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
                box.setMinimumContentsLength(6)
                box.view().setMinimumWidth(220)
                box.currentIndexChanged.connect(lambda: self._show(from_the_top=True))
        grid.addWidget(self.list, 2, 0, 1, 2)
        grid.addWidget(self.count, 3, 0)
        grid.addWidget(self.button, 3, 1)
        for column in range(2):
            grid.setColumnStretch(column, 1)

    def _connect(self) -> None:
        self._soon.timeout.connect(lambda: self._show())
        self._bench.opened.connect(self._load)
        self._bench.grown.connect(self._grow)
        self._bench.changed.connect(lambda: self._soon.isActive() or self._soon.start())
        self._bench.selected.connect(self._follow_selection)
        self._canvas.desk.pyramids.sharpened.connect(self.list.viewport().update)
        self.zoom.valueChanged.connect(lambda: self.redraw())
        self.list.selectionModel().selectionChanged.connect(self._point)
        self.list.clicked.connect(self._canvas.reveal)
        self.list.doubleClicked.connect(lambda index: self.source_wanted.emit(self.model.pieces[index.row()]))
        self.list.verticalScrollBar().valueChanged.connect(self._sharpen)
        self.button.clicked.connect(self._fetch)

    def _load(self) -> None:
        self.release()
        self.model.load()
        pieces, self._like = self._bench.engine.pile.pieces, None
        self._aspect = float(
            np.clip(1.1 * np.median([p.width / p.height for p in pieces[:: len(pieces) // 99 + 1]]), 0.1, 1)
        )
        with QSignalBlocker(self.only):
            self.only.clear()
            self.only.addItems([ANY, *LOOK_FILTERS, *self.model.sources])
        self.redraw()

    def _grow(self) -> None:
        only, like = self.only.currentText(), self._like
        self._load()
        with QSignalBlocker(self.only):
            self.only.setCurrentText(only)
        self._like = like

    def redraw(self) -> None:
        self.model.size = size = QSize(round(self.zoom.value() * self._aspect), self.zoom.value())
        self.model.ratio = self.devicePixelRatioF()
        self.model.picture.cache_clear()
        text = self.list.fontMetrics().size(0, f"#{len(self._canvas.desk.pieces)}")
        self.list.setIconSize(size)
        self.list.setGridSize(QSize(max(size.width(), text.width()) + 8, size.height() + text.height() + 8))

    def _show(self, from_the_top: bool = False) -> None:
        if not self._bench.is_open or self._bench.holding:  # the list must not change under a drag
            self._soon.start() if self._bench.is_open else None
            return
        only, order, chosen, before = (
            self.only.currentText(),
            self.order.currentText(),
            self._chosen(),
            self.model.pieces,
        )
        if (only in LOOK_FILTERS or order in (*LOOK_ORDERS, BY_LIKENESS)) and not (self.model.looks or self._looking):
            engine = self._bench.engine
            self._looking = Task(lambda progress: looks_of(engine, progress), self)
            self._looking.finished.connect(self._take_looks)
            self._looking.start()
        scrolled = self.list.verticalScrollBar().value()
        self.model.choose(self.place.currentText(), only, order, self._like)
        if self.model.pieces is not before:
            self._pointing = True
            if kept := [row for row, piece in enumerate(self.model.pieces) if piece in chosen[:1]]:
                self.list.setCurrentIndex(self.model.index(kept[0]))
            self._pointing = False
            self.list.doItemsLayout()
            self.list.verticalScrollBar().setValue(0 if from_the_top else scrolled)
        self.count.setText("Looking…" if self._looking else counted(len(self.model.pieces), "piece"))
        self.button.setEnabled(any(piece in self._bench.arrangement.aside for piece in self._chosen()))
        self.list.viewport().update()
        self._sharpen()

    def _take_looks(self) -> None:
        if (task := self._looking) and task is self.sender():
            task.wait()
            self._looking = None
            if isinstance(task.outcome, Looks):
                self.model.looks = task.outcome
                self._show()
            elif task.error:
                self._bench.refused.emit(task.error)

    def _sharpen(self) -> None:
        """A large pile's pictures are read from the case only for the rows in sight."""
        if self.isVisible() and self.model.pieces:
            grid, room = self.list.gridSize(), self.list.viewport().size()
            across = max(room.width() // grid.width(), 1)
            first = self.list.verticalScrollBar().value() // grid.height() * across
            pieces = self.model.pieces[first : first + across * (room.height() // grid.height() + 2)]
            self._canvas.desk.pyramids.want_too(pieces, self.model.size.height() * self.model.ratio)

    def _chosen(self) -> list[int]:
        return [self.model.pieces[index.row()] for index in self.list.selectionModel().selectedIndexes()]

    def _point(self) -> None:
        if not self._pointing and (chosen := self._chosen()):
            self._pointing = True
            self._bench.select(chosen)
            self._pointing = False
            self.button.setEnabled(any(piece in self._bench.arrangement.aside for piece in chosen))

    def _follow_selection(self) -> None:
        """Only one that was made on the canvas, or the list would change with each click in it."""
        if len(self._bench.selection) == 1 and not self._pointing:
            (self._like,) = self._bench.selection
            if self.order.currentText() == BY_LIKENESS:
                self._soon.start()

    def _fetch(self) -> None:
        self._edit_commands.fetch(self._chosen())
        self._canvas.reveal()
