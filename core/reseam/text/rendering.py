"""The picture that the reader sees. Its seams are painted over, so it is never shown or exported."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from reseam.model.arrangement import Page, Placement
from reseam.model.piece import MM_PER_INCH, TORN, Piece, Pile
from reseam.model.pose import Pose
from reseam.scans.ink import darkness


@dataclass(frozen=True)
class RenderingParams:
    """Lengths are in millimetres."""

    dpi: float = 220  # at which usual print is about as high as the recognition model takes it
    most_pixels: float = 16e6
    rim: float = 0.1  # of each piece, where shadows and the backing's tint lie
    bridge: float = 0.15  # the sigma by which ink is carried into a seam
    blur: float = 0.1  # the sigma that smooths what is left of the seams
    lip_within: float = 0.68  # of a side, where its lip may lie
    no_lip: float = 0.12  # the width that a clean cut seems to have, from the scanner's blur
    dark: int = 110  # darkness of 255 from which a pixel counts in measuring the lip,
    least_dark: int = 100  # and how many such a column needs
    faintest: int = 30  # darkness of 255 below which it is a crease, or print on the other face


PARAMS = RenderingParams()


def for_reading(pile: Pile, page: Page) -> tuple[np.ndarray, float]:
    """Grey pixels on white paper, and how many there are to one of the page's."""
    dpi = pile.kind_of(page.first_piece).dpi
    scale = min(PARAMS.dpi / dpi, (PARAMS.most_pixels / (page.width * page.height)) ** 0.5)
    ink, paper = np.zeros((2, max(round(page.height * scale), 1), max(round(page.width * scale), 1)), np.uint8)
    per_mm, pieces = dpi / MM_PER_INCH, [pile.pieces[pose.piece].whole() for pose in page.placements]
    marks = list(map(darkness, pieces))
    lip = 0 if pile.kind_of(page.first_piece).cut == TORN else _lip_width(pieces, marks, per_mm)
    for piece, own, placement in zip(pieces, marks, page.placements, strict=True):
        matrix = _matrix(piece, placement, scale, 1 + lip / max(piece.paper_width, per_mm))
        # A file that was cropped to a rectangle has lost its rim already.
        _draw(piece, own, matrix, piece.outlined * round(PARAMS.rim * per_mm), ink, paper)
    sigma = PARAMS.bridge * per_mm * scale
    near_ink, near_paper = (cv2.GaussianBlur(own.astype(np.float32), (0, 0), sigma) for own in (ink, paper))
    carried = near_ink * (255 - paper) / np.maximum(near_paper, 8)
    closed = cv2.GaussianBlur(np.minimum(ink + carried, 255), (0, 0), PARAMS.blur * per_mm * scale)
    return cv2.convertScaleAbs(255 - closed), scale


def _lip_width(pieces: Sequence[Piece], marks: Sequence[np.ndarray], per_mm: float) -> float:
    """The pixels of bare paper in a seam, by which each piece is widened to close it.

    A blade splits the paper, so that a side has a lip without print. It shows as less ink there than further in.
    """
    near = max(round(PARAMS.lip_within * per_mm), 1)
    depths, counts = np.arange(2 * near), np.zeros(2 * near)
    for piece, own in zip(pieces, marks, strict=True):
        for columns in (np.rint(piece.left)[:, None] + depths, np.rint(piece.right)[:, None] - 1 - depths):
            counts += (np.take_along_axis(own, columns.astype(int).clip(0, piece.width - 1), 1) > PARAMS.dark).sum(0)
    if (usual := counts[near:].mean()) < PARAMS.least_dark:
        return 0
    return max(2 * float((1 - counts[:near] / usual).sum()) - PARAMS.no_lip * per_mm, 0)


def _matrix(piece: Piece, placement: Placement, scale: float, widening: float) -> np.ndarray:
    """From the piece's pixels to the picture's, both counted from the middle of the first, as OpenCV does."""
    turn = Pose(angle=placement.angle).turn * scale
    linear = np.array([[turn.real * widening, -turn.imag], [turn.imag * widening, turn.real]])
    middle = np.array([piece.width - 1, piece.height - 1]) / 2
    return np.column_stack([linear, np.array([placement.x, placement.y]) * scale - 0.5 - linear @ middle])


def _draw(piece: Piece, marks: np.ndarray, matrix: np.ndarray, rim: int, ink: np.ndarray, paper: np.ndarray) -> None:
    """Adds the piece's ink and paper. Where pieces overlap, the darker counts."""
    inner = cv2.erode(cv2.extractChannel(piece.image, 3), np.ones((2 * rim + 1,) * 2, np.uint8), borderValue=(0,))
    marks = cv2.threshold(marks, PARAMS.faintest, 0, cv2.THRESH_TOZERO)[1]
    corners = np.array([(x, y, 1) for x in (-1, piece.width) for y in (-1, piece.height)]) @ matrix.T
    left, top = np.maximum(np.floor(corners.min(axis=0)), 0).astype(int)
    right, bottom = np.minimum(np.ceil(corners.max(axis=0)), ink.shape[::-1]).astype(int)
    if right <= left or bottom <= top:
        return
    scale, moved = np.hypot(*matrix[:, 1]), matrix - [[0, 0, left], [0, 0, top]]
    for own, whole in ((cv2.copyTo(marks, inner), ink), (inner, paper)):
        smooth = cv2.GaussianBlur(own, (0, 0), 0.4 / scale) if scale < 0.6 else own
        window = whole[top:bottom, left:right]
        np.maximum(window, cv2.warpAffine(smooth, moved, (right - left, bottom - top)), out=window)
