"""Where the writing is on each piece of a pile. Ruling and faint marks do not count.

Places are in 300ths of an inch from the middle of a piece's image, as in a pose.
"""

from functools import cached_property, lru_cache
from typing import NamedTuple

import cv2
import numpy as np

from reseam.model.piece import MM_PER_INCH, Piece, Pile
from reseam.model.pose import POSE_DPI
from reseam.scans.ink import darkness
from reseam.scans.masks import disc

MM = POSE_DPI / MM_PER_INCH
# The pen's darkness is a quantile, over a sample of the pieces, of a quantile of each one's pixels.
SAMPLED_PIECES = 200
PEN_QUANTILE_OF_PIXELS = 0.995
PEN_QUANTILE_OF_PIECES = 0.95
INK_SHARE_OF_PEN = 0.7  # a pixel is ink from this share of the pen's darkness,
INK_DARKNESS_LIMITS = (90, 160)  # but within these levels of 255
SAMPLES_PER_MM = 4.0
LEAST_INK_COVER = 0.15  # of such a sample, for it to be ink
SHADOW_MM = 0.15  # of the rim, which may be dark without any ink
LETTER_MM2 = 1.0  # the ink from which a piece counts as written
RIM_MM = 0.8  # within which ink comes up to the edge
PIECES_KEPT = 2000


class Marks(NamedTuple):
    """Of one piece."""

    ink: np.ndarray  # the places that have any
    outline: np.ndarray  # places all round it, clockwise
    inked_rim: np.ndarray  # by place of the outline, whether ink comes up to it

    @property
    def written(self) -> bool:
        return len(self.ink) >= LETTER_MM2 * SAMPLES_PER_MM**2

    @property
    def outward(self) -> np.ndarray:
        """By place of the outline, the direction that leads off the paper."""
        reach = round(SAMPLES_PER_MM)
        along = np.roll(self.outline, -reach) - np.roll(self.outline, reach)
        return -1j * np.exp(1j * np.angle(along))

    def to_ink(self, place: complex) -> float:
        return float(np.abs(self.ink - place).min(initial=np.inf))

    def to_outline(self, place: complex) -> float:
        return float(np.abs(self.outline - place).min(initial=np.inf))


class Writing:
    """Each piece is looked at when it is first needed."""

    def __init__(self, pile: Pile) -> None:
        self._pile = pile
        self.of = lru_cache(PIECES_KEPT)(self._marks)

    @cached_property
    def threshold(self) -> float:
        """The darkness from which a pixel is ink. A fine or a pale pen never gets as dark as print."""
        stride = 1 + len(self._pile.pieces) // SAMPLED_PIECES
        if stride % 2 == 0:  # which would meet only the fronts
            stride += 1
        darkest = [np.quantile(darkness(piece), PEN_QUANTILE_OF_PIXELS) for piece in self._pile.pieces[::stride]]
        pen = np.quantile(darkest, PEN_QUANTILE_OF_PIECES)
        return float(np.clip(INK_SHARE_OF_PEN * pen, *INK_DARKNESS_LIMITS))

    def _marks(self, number: int) -> Marks:
        piece = self._pile.pieces[number]
        per_mm = self._pile.kind_of(number).dpi / MM_PER_INCH
        paper = (piece.image[..., 3] > 0).view(np.uint8)
        inside = cv2.erode(paper, disc(2 * SHADOW_MM * per_mm + 1)) > 0
        ink = sampled((darkness(piece) > self.threshold) & inside, piece, per_mm) > LEAST_INK_COVER
        contours, _ = cv2.findContours(
            (sampled(paper, piece, per_mm) > 0.5).view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE
        )
        # OpenCV goes round an outer contour anticlockwise, as a picture is seen.
        columns, rows = max(contours, key=len, default=np.zeros((0, 1, 2), int))[::-1, 0].T
        near_ink = cv2.dilate(ink.view(np.uint8), disc(2 * RIM_MM * SAMPLES_PER_MM)) > 0

        def places(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
            across = ((columns + 0.5) / ink.shape[1] - 0.5) * piece.width
            down = ((rows + 0.5) / ink.shape[0] - 0.5) * piece.height
            return (across + 1j * down) * MM / per_mm

        return Marks(places(*np.nonzero(ink)), places(rows, columns), near_ink[rows, columns])


def sampled(values: np.ndarray, piece: Piece, per_mm: float) -> np.ndarray:
    """Values by pixel of the piece, averaged to SAMPLES_PER_MM."""
    size = [max(round(side * SAMPLES_PER_MM / per_mm), 1) for side in (piece.width, piece.height)]
    return cv2.resize(values.astype(np.float32), size, interpolation=cv2.INTER_AREA)
