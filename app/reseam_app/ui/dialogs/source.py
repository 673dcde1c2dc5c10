"""Shows a piece on the scan that it came from, as the case holds that."""

import cv2
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QPen, QPolygonF
from PySide6.QtWidgets import QDialog, QGraphicsScene, QGraphicsView, QVBoxLayout, QWidget

from reseam.case.case import Case
from reseam.model.wording import origin
from reseam.scans.decode.piece_scan import scan_of
from reseam_app.session.pyramid import pyramid_of
from reseam_app.ui import theme
from reseam_app.ui.canvas.piece_item import PieceItem
from reseam_app.ui.canvas.zoom_view import ZoomView
from reseam_app.ui.panels.labels import plain_label


class SourceDialog(QDialog):
    def __init__(self, parent: QWidget, case: Case, piece: int) -> None:
        shred = case.engine.pile.pieces[piece]
        scan = scan_of(shred, case.scan(shred.source))
        pixels = scan.pixels
        outline = shred.outline.tolist()
        outline = map(shred.rectification.on_photo, outline) if shred.rectification else outline
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Source Scan")
        levels = pyramid_of(cv2.cvtColor(pixels, cv2.COLOR_RGB2RGBA))
        self._scene = QGraphicsScene(self)
        self._scan = PieceItem(piece, pixels.shape[1], len(pixels), lambda: levels)
        self._scan.setPos(pixels.shape[1] / 2, pixels.shape[0] / 2)
        self._scene.addItem(self._scan)
        pen = QPen(theme.RULE, 3)
        pen.setCosmetic(True)
        self.outline = self._scene.addPolygon(QPolygonF([QPointF(x, y) for x, y in outline]), pen)
        self.view = ZoomView()
        self.view.setScene(self._scene)
        self.view.setDragMode(QGraphicsView.DragMode.ScrollHandDrag)
        self.view.set_content(self._scan.sceneBoundingRect())
        column = QVBoxLayout(self)
        column.addWidget(self.view, 1)
        x, y = shred.at_in_file
        facts = f"{origin(case.engine.pile, piece)} at {x}, {y}\nSHA-256 {case.scans[shred.source]}"
        column.addWidget(plain_label(facts, wrap=True))
        self.resize(parent.size() * 0.75)
