"""One seam, enlarged, with a line that says what it is and a button that takes it."""

from html import escape

import numpy as np
from PySide6.QtCore import QLineF, QRectF, QSize, QSizeF, Qt
from PySide6.QtGui import QImage, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QPushButton, QSizePolicy, QVBoxLayout, QWidget

from reseam_app.ui import theme
from reseam_app.ui.panels.labels import plain_label

TICK = 7


class _Picture(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.image = QImage()
        self.upright = True
        self.setMinimumSize(60, 70)

    def sizeHint(self) -> QSize:
        return QSize(170, 170)

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.image.isNull():
            return
        room = QSizeF(self.size()) - QSizeF(2 * TICK, 2 * TICK)
        rect = QRectF()
        rect.setSize(QSizeF(self.image.size()).scaled(room, Qt.AspectRatioMode.KeepAspectRatio))
        rect.moveCenter(QRectF(self.rect()).center())
        x, y = rect.center().x(), rect.center().y()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.drawImage(rect, self.image)
            painter.setPen(self.palette().mid().color())
            painter.drawRect(rect)
            # Ticks outside the picture point at the seam without covering it.
            painter.setPen(QPen(theme.SELECTED, 3))
            if self.upright:
                painter.drawLines([QLineF(x, end, x, end + TICK - 2) for end in (rect.top() - TICK, rect.bottom() + 2)])
            else:
                painter.drawLines([QLineF(end, y, end + TICK - 2, y) for end in (rect.left() - TICK, rect.right() + 2)])


class SeamTile(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.picture = _Picture()
        self.caption = plain_label()
        self.button = QPushButton()
        self.caption.setAlignment(Qt.AlignmentFlag.AlignHCenter)
        self.button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(2)
        column.addWidget(self.picture, 1)
        for widget in (self.caption, self.button):
            widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            column.addWidget(widget)

    def show_seam(self, pixels: np.ndarray, upright: bool, caption: str) -> None:
        height, width = pixels.shape[:2]
        self.picture.image = QImage(pixels.tobytes(), width, height, 3 * width, QImage.Format.Format_RGB888).copy()
        self.picture.upright = upright
        self.picture.update()
        self.caption.setText(caption)
        self.caption.setToolTip(f"<nobr>{escape(caption)}</nobr>")  # a narrow tile cuts it short
        self.button.setEnabled(True)

    def empty(self) -> None:
        self.picture.image = QImage()
        self.picture.update()
        self.caption.clear()
        self.button.setEnabled(False)
