"""Other ways to see the pieces, for reading. They change what the screen shows, and nothing else."""

from collections.abc import Iterator
from contextlib import contextmanager
from enum import Enum

import cv2
import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage, QPainter, QTransform

from reseam.model.disk_cache import thumbnail_of
from reseam.model.piece import Pile


class View(Enum):
    SCANNED = "As &Scanned"
    CONTRAST = "More &Contrast"
    INK = "&Ink Only"
    RED = "&Red Channel"
    GREEN = "&Green Channel"
    BLUE = "&Blue Channel"


# By view, the shares of the paper's brightness that become black and white.
BLACK_AND_WHITE = {View.CONTRAST: (0.45, 0.98), View.INK: (0.55, 0.78)}
CHANNEL_BLACK_AND_WHITE = (0.1, 1.0)
SAMPLED_PIECES = 24  # that tell the paper's colour
CHANNELS = {View.BLUE: 0, View.GREEN: 1, View.RED: 2}  # as Qt stores them


class ReadingViews:
    def __init__(self) -> None:
        self.view = View.SCANNED
        self.other_face = False  # whether it shows through
        self._pile: Pile | None = None
        self._paper: np.ndarray | None = None

    def load(self, pile: Pile) -> None:
        self._pile, self._paper = pile, None

    @contextmanager
    def painting(self, painter: QPainter) -> Iterator[QPainter]:
        """What is drawn with the painter that this gives reaches the other one in the chosen view."""
        if self.view is View.SCANNED:
            yield painter
            return
        ratio = painter.device().devicePixelRatioF()
        image = QImage(painter.window().size() * ratio, QImage.Format.Format_ARGB32_Premultiplied)
        image.setDevicePixelRatio(ratio)
        image.fill(Qt.GlobalColor.transparent)
        with QPainter(image) as own:
            own.setRenderHints(painter.renderHints())
            own.setWorldTransform(painter.worldTransform())
            yield own
        image.convertTo(QImage.Format.Format_ARGB32)
        pixels = np.frombuffer(image.bits(), np.uint8).reshape(image.height(), image.width(), 4)
        pixels[:] = self._changed(pixels)
        painter.save()
        painter.setWorldTransform(QTransform())
        painter.drawImage(0, 0, image)
        painter.restore()

    def _changed(self, pixels: np.ndarray) -> np.ndarray:
        black, white = BLACK_AND_WHITE.get(self.view, CHANNEL_BLACK_AND_WHITE)
        shares = (np.arange(256)[:, None] / self._paper_colour() - black) / (white - black)
        table = np.column_stack([255 * shares.clip(0, 1), np.arange(256)]).astype(np.uint8)
        *colours, alpha = cv2.split(cv2.LUT(pixels, table[:, None]))
        if self.view is View.INK:  # a pen of any colour is dark in some channel; blue is mostly noise on yellow paper
            colours = [cv2.min(colours[1], colours[2])] * 3
        elif self.view in CHANNELS:
            colours = [colours[CHANNELS[self.view]]] * 3
        return cv2.merge([*colours, alpha])

    def _paper_colour(self) -> np.ndarray:
        """Blue, green and red."""
        if self._paper is None:
            assert self._pile
            some = self._pile.pieces[:: len(self._pile.pieces) // SAMPLED_PIECES + 1]
            pixels = np.vstack([[(255,) * 4], *(thumbnail_of(piece).reshape(-1, 4) for piece in some)])
            opaque = pixels[pixels[:, 3] > 250]
            blue_green_red = opaque[:, [2, 1, 0]]
            self._paper = np.quantile(blue_green_red, 0.75, axis=0).clip(40)
        return self._paper
