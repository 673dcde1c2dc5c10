"""The picture that the reader sees. Its seams are painted over, so it is never shown or exported."""

from collections.abc import Sequence

import cv2
import numpy as np

from reseam.model.arrangement import Page, Placement
from reseam.model.cuts import cut_of
from reseam.model.piece import MM_PER_INCH, Piece, Pile
from reseam.model.pose import Pose
from reseam.scans.ink import darkness

READING_DPI = 220  # at which usual print is about as high as the recognition model takes it
MOST_PIXELS = 16e6
RIM_MM = 0.1  # of each piece, where shadows and the backing's tint lie
BRIDGE_SIGMA_MM = 0.15  # by which ink is carried into a seam
BLUR_SIGMA_MM = 0.1  # that smooths what is left of the seams
WIDEST_LIP_MM = 0.68  # from a side, where its lip may lie
CLEAN_CUT_LIP_MM = 0.12  # the width that a clean cut seems to have, from the scanner's blur
INK_DARKNESS = 110  # of 255, above which a pixel counts in measuring the lip,
LEAST_INK_PIXELS = 100  # and how many such a column needs
FAINTEST_DARKNESS = 30  # of 255; less is a crease, or print on the other face
ANTIALIAS_BELOW_SCALE, ANTIALIAS_SIGMA_PIXELS = 0.6, 0.4  # the sigma is in pixels of the picture


def for_reading(pile: Pile, page: Page) -> tuple[np.ndarray, float]:
    """Grey pixels on white paper, and how many there are to one of the page's."""
    dpi = pile.kind_of(page.first_piece).dpi
    per_mm = dpi / MM_PER_INCH
    scale = min(READING_DPI / dpi, (MOST_PIXELS / (page.width * page.height)) ** 0.5)
    shape = max(round(page.height * scale), 1), max(round(page.width * scale), 1)
    ink, paper = np.zeros(shape, np.uint8), np.zeros(shape, np.uint8)

    pieces = [pile.pieces[pose.piece].whole() for pose in page.placements]
    marks = list(map(darkness, pieces))
    lip = 0 if cut_of(pile, page.first_piece).by_hand else _lip_width(pieces, marks, per_mm)
    for piece, own, placement in zip(pieces, marks, page.placements, strict=True):
        widening = 1 + lip / max(piece.paper_width, per_mm)
        # A file that was cropped to a rectangle has lost its rim already.
        rim = round(RIM_MM * per_mm) if piece.outlined else 0
        _draw(piece, own, _matrix(piece, placement, scale, widening), rim, ink, paper)

    sigma = BRIDGE_SIGMA_MM * per_mm * scale
    near_ink = cv2.GaussianBlur(ink.astype(np.float32), (0, 0), sigma)
    near_paper = cv2.GaussianBlur(paper.astype(np.float32), (0, 0), sigma)
    carried = near_ink * (255 - paper) / np.maximum(near_paper, 8)
    closed = cv2.GaussianBlur(np.minimum(ink + carried, 255), (0, 0), BLUR_SIGMA_MM * per_mm * scale)
    return cv2.convertScaleAbs(255 - closed), scale


def _lip_width(pieces: Sequence[Piece], marks: Sequence[np.ndarray], per_mm: float) -> float:
    """The pixels of bare paper in a seam, by which each piece is widened to close it.

    A blade splits the paper, so that a side has a lip without print. It shows as less ink there than further in.
    """
    near = max(round(WIDEST_LIP_MM * per_mm), 1)
    depths = np.arange(2 * near)
    inked = np.zeros(len(depths))  # pixels, by their depth from a side
    for piece, own in zip(pieces, marks, strict=True):
        from_left = np.rint(piece.left)[:, None] + depths
        from_right = np.rint(piece.right)[:, None] - 1 - depths
        for columns in (from_left, from_right):
            band = np.take_along_axis(own, columns.astype(int).clip(0, piece.width - 1), 1)
            inked += (band > INK_DARKNESS).sum(axis=0)
    usual = inked[near:].mean()
    if usual < LEAST_INK_PIXELS:
        return 0
    bare_on_one_side = float((1 - inked[:near] / usual).sum())
    return max(2 * bare_on_one_side - CLEAN_CUT_LIP_MM * per_mm, 0)


def _matrix(piece: Piece, placement: Placement, scale: float, widening: float) -> np.ndarray:
    """From the piece's pixels to the picture's, both counted from the middle of the first, as OpenCV does."""
    turn = Pose(angle=placement.angle).turn * scale
    linear = np.array([[turn.real * widening, -turn.imag], [turn.imag * widening, turn.real]])
    middle = np.array([piece.width - 1, piece.height - 1]) / 2
    return np.column_stack([linear, np.array([placement.x, placement.y]) * scale - 0.5 - linear @ middle])


def _draw(piece: Piece, marks: np.ndarray, matrix: np.ndarray, rim: int, ink: np.ndarray, paper: np.ndarray) -> None:
    """Adds the piece's ink and paper. Where pieces overlap, the darker counts."""
    alpha = cv2.extractChannel(piece.image, 3)
    inner = cv2.erode(alpha, np.ones((2 * rim + 1, 2 * rim + 1), np.uint8), borderValue=(0,))
    marks = cv2.threshold(marks, FAINTEST_DARKNESS, 0, cv2.THRESH_TOZERO)[1]
    corners = np.array([(x, y, 1) for x in (-1, piece.width) for y in (-1, piece.height)]) @ matrix.T
    left, top = np.maximum(np.floor(corners.min(axis=0)), 0).astype(int)
    right, bottom = np.minimum(np.ceil(corners.max(axis=0)), ink.shape[::-1]).astype(int)
    if right <= left or bottom <= top:
        return
    scale = np.hypot(*matrix[:, 1])
    moved = matrix - [[0, 0, left], [0, 0, top]]
    for own, whole in ((cv2.copyTo(marks, inner), ink), (inner, paper)):
        smooth = cv2.GaussianBlur(own, (0, 0), ANTIALIAS_SIGMA_PIXELS / scale) if scale < ANTIALIAS_BELOW_SCALE else own
        window = whole[top:bottom, left:right]
        np.maximum(window, cv2.warpAffine(smooth, moved, (right - left, bottom - top)), out=window)
