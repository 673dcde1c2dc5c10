"""The piece browser: large thumbnails to sort and filter, and to drag onto the desk."""

from functools import partial

import numpy as np
from PySide6.QtCore import QEvent, QPoint, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence, QMouseEvent
from PySide6.QtWidgets import QApplication, QComboBox, QGridLayout, QListView, QPushButton, QSlider, QWidget

from reseam.model.faces import scrap_of
from reseam.model.wording import counted
from reseam.review.appearance import Appearance, appearance_of
from reseam_app.session.edit_commands import EditCommands
from reseam_app.session.scheduler import Lane, Needs, Priority
from reseam_app.ui.canvas.view import Canvas
from reseam_app.ui.panels import piece_model
from reseam_app.ui.panels.filter_button import FilterButton
from reseam_app.ui.panels.labels import named, plain_label
from reseam_app.ui.panels.piece_model import (
    APPEARANCE_FILTERS,
    APPEARANCE_ORDERS,
    BY_BAG,
    BY_KIND,
    BY_LABEL,
    BY_LIKENESS,
    BY_SCAN,
    PieceModel,
)

LEAST_HEIGHT, USUAL_HEIGHT, MOST_HEIGHT = 70, 190, 420  # of a thumbnail
SOON_MS = 250  # the canvas comes first


class _Thumbnails(QListView):
    """A drag that leaves it goes on as the canvas's own, so that the piece snaps and turns as any other does."""

    def __init__(self, model: PieceModel, canvas: Canvas) -> None:
        super().__init__()
        self._pieces = model
        self._canvas = canvas
        self._carrying = False
        self._pressed: tuple[QPoint, int] | None = None  # where, and on which piece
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
        at = event.position().toPoint()
        index = self.indexAt(at)
        self._carrying = False
        self._pressed = None
        if index.isValid() and event.button() == Qt.MouseButton.LeftButton:
            self._pressed = at, self._pieces.pieces[index.row()]
        super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if not self._pressed:
            super().mouseMoveEvent(event)
            return
        start, piece = self._pressed
        at = self._on_canvas(event)
        dragged = (event.position().toPoint() - start).manhattanLength() > QApplication.startDragDistance()
        if dragged and not self._carrying and self._canvas.viewport().rect().contains(at):
            self._carrying = self._canvas.begin_carrying(piece)
        if self._carrying:
            self._canvas.move_pointer(at)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        carrying, self._carrying = self._carrying, False
        self._pressed = None
        if carrying:
            self._canvas.end_gesture(self._on_canvas(event))
        else:
            super().mouseReleaseEvent(event)

    def _on_canvas(self, event: QMouseEvent) -> QPoint:
        return self._canvas.viewport().mapFromGlobal(self.viewport().mapToGlobal(event.position().toPoint()))


class Browser(QWidget):
    source_wanted = Signal(int)

    def __init__(self, edit_commands: EditCommands, canvas: Canvas) -> None:
        super().__init__()
        self._edit_commands = edit_commands
        self._bench = edit_commands.bench
        self._canvas = canvas
        self.model = PieceModel(self._bench, canvas.desk, self)
        self.list = _Thumbnails(self.model, canvas)
        self.count = plain_label()
        self.place, self.order = (named(QComboBox(), name) for name in ("Show", "Order"))
        self.only = named(FilterButton(), "Filters, which combine")
        self.place.addItems(piece_model.PLACES)
        self.order.addItems([BY_LABEL, *APPEARANCE_ORDERS, BY_KIND, BY_SCAN, BY_BAG, BY_LIKENESS])
        self.zoom = named(QSlider(Qt.Orientation.Horizontal), "Size of the thumbnails")
        self.zoom.setSingleStep(20)
        self.zoom.setRange(LEAST_HEIGHT, MOST_HEIGHT)
        self.zoom.setValue(USUAL_HEIGHT)
        self.button = QPushButton("Fetch")
        self.button.setToolTip("Bring the chosen pieces that are aside onto the desk")
        self._like: int | None = None  # the piece whose likeness the list may be sorted by
        self._measuring = Lane(self._bench.scheduler, Priority.LONG, Needs.CASE, self._bench.refused.emit)
        self._aspect = 1.0  # of a thumbnail
        self._pointing = False  # the selection is being changed from here
        self._soon = QTimer(self, singleShot=True, interval=SOON_MS)
        self._lay_out()
        self._connect()

    @property
    def working(self) -> bool:
        return self._measuring.busy or self._soon.isActive()

    def point_at(self, piece: int) -> None:
        """At a piece that is aside."""
        self.place.setCurrentText(piece_model.LOOSE)
        self.only.choose([])
        self._show()
        duplex = self._bench.engine.pile.duplex
        scraps = [scrap_of(own, duplex) for own in self.model.pieces]
        self.list.setCurrentIndex(self.model.index(scraps.index(scrap_of(piece, duplex))))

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
        self.only.changed.connect(lambda: self._show(from_the_top=True))
        self._bench.opened.connect(self._open)
        self._bench.stated.connect(self._name_bags)
        self._bench.grown.connect(self._grow)
        self._bench.changed.connect(self._show_soon)
        self._bench.scheduler.reserving_case.connect(self._soon.stop)
        self._bench.scheduler.case_released.connect(self._show_soon)
        self._bench.selected.connect(self._follow_selection)
        self._canvas.desk.pyramids.sharpened.connect(self.list.viewport().update)
        self.zoom.valueChanged.connect(lambda: self.redraw())
        self.list.selectionModel().selectionChanged.connect(self._point)
        self.list.clicked.connect(self._canvas.reveal)
        self.list.doubleClicked.connect(lambda index: self.source_wanted.emit(self.model.pieces[index.row()]))
        self.list.verticalScrollBar().valueChanged.connect(self._sharpen)
        self.button.clicked.connect(self._fetch)

    def _open(self) -> None:
        self.only.chosen = []
        self._load()

    def _load(self) -> None:
        self._soon.stop()
        self._measuring.cancel()
        self.model.load()
        self._like = None
        pieces = self._bench.engine.pile.pieces
        some = pieces[:: len(pieces) // 99 + 1]
        usual_aspect = np.median([piece.width / piece.height for piece in some])
        self._aspect = float(np.clip(1.1 * usual_aspect, 0.1, 1))
        self.only.offer([*APPEARANCE_FILTERS, *self.model.sources])
        self.redraw()

    def _grow(self) -> None:
        like = self._like
        self._load()
        self._like = like

    def redraw(self) -> None:
        self.model.size = size = QSize(round(self.zoom.value() * self._aspect), self.zoom.value())
        self.model.ratio = self.devicePixelRatioF()
        self.model.picture.cache_clear()
        text = self.list.fontMetrics().size(0, self._longest_caption())
        self.list.setIconSize(size)
        self.list.setGridSize(QSize(max(size.width(), text.width()) + 8, size.height() + text.height() + 8))

    def _longest_caption(self) -> str:
        return self.model.caption(len(self._bench.engine.pile.pieces) - 1) if self._bench.is_open else ""

    def _name_bags(self) -> None:
        self.model.load_bags()
        self.only.offer([*APPEARANCE_FILTERS, *self.model.sources])

    def _show_soon(self) -> None:
        if not self._soon.isActive():
            self._soon.start()

    def _show(self, from_the_top: bool = False) -> None:
        if not self._bench.is_open:
            return
        if self._bench.holding:  # the list must not change under a drag
            self._soon.start()
            return
        only = self.only.chosen
        order = self.order.currentText()
        chosen = self._chosen()
        before = self.model.pieces
        needs_appearance = APPEARANCE_FILTERS.keys() & only or order in (*APPEARANCE_ORDERS, BY_LIKENESS)
        if needs_appearance and not (self.model.appearance or self._measuring.busy):
            self._measuring.start(partial(appearance_of, self._bench.engine), self._take_appearance)
        scrolled = self.list.verticalScrollBar().value()
        self.model.choose(self.place.currentText(), only, order, self._like)
        if self.model.pieces is not before:
            self._pointing = True
            if kept := [row for row, piece in enumerate(self.model.pieces) if piece in chosen[:1]]:
                self.list.setCurrentIndex(self.model.index(kept[0]))
            self._pointing = False
            self.list.doItemsLayout()
            self.list.verticalScrollBar().setValue(0 if from_the_top else scrolled)
        self.count.setText("Looking…" if self._measuring.busy else counted(len(self.model.pieces), "piece"))
        self.button.setEnabled(any(piece in self._bench.arrangement.aside for piece in self._chosen()))
        self.list.viewport().update()
        self._sharpen()

    def _take_appearance(self, appearance: Appearance) -> None:
        self.model.appearance = appearance
        self._show()

    def _sharpen(self) -> None:
        """A large pile's pictures are read from the case only for the rows in sight."""
        if self.isVisible() and self.model.pieces:
            grid = self.list.gridSize()
            room = self.list.viewport().size()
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
