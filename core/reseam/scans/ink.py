"""Tells ink from paper on a piece."""

import cv2
import numpy as np

from reseam.model.piece import MM_PER_INCH, Piece

PAPER_QUANTILE = 0.8  # of a piece's grey levels, that is clean paper
DARKEST_PAPER_LEVEL = 100  # of 255
MARK_DARKNESS_SHARE = 0.22  # from which a pixel is marked; creases and show-through stay below
PRINT_DARKNESS = 127  # of 255, above which it is plainly print
MOST_BLANK_BORDER_PIXELS = 2  # a border with more such pixels has ink
SHADOW_RIM_MM = (1, 0.25)  # at the ends, and at the sides
PRINTED_SHARE = 0.1  # of a piece, rim and all, from which it is printed
PLAINLY_PRINTED_MM2 = 12  # from which its marks need no closer look
SPECK_MM2 = 0.12  # about a full stop; smaller marks do not count
BLANK_MM2 = 0.6  # less than one small letter


def darkness(piece: Piece) -> np.ndarray:
    """For each pixel: 0 on clean paper and off the piece, 255 on black."""
    image = piece.image
    grey = cv2.cvtColor(image, cv2.COLOR_RGBA2GRAY)
    present = cv2.extractChannel(image, 3)
    darker = cv2.calcHist([grey[::4]], [0], present[::4], [256], [0, 256]).cumsum()
    paper = max(float(np.searchsorted(darker, PAPER_QUANTILE * darker[-1])), DARKEST_PAPER_LEVEL)
    paper = paper if darker[-1] else 255.0
    table = np.clip(255 * (1 - np.arange(256) / paper), 0, 255).astype(np.uint8)
    return cv2.copyTo(cv2.LUT(grey, table), present)


def has_ink_at_border(piece: Piece) -> bool:
    """Whether print touches the image's border. At a clean cut, even the tip of a letter tells the neighbour."""
    dark = darkness(piece) > PRINT_DARKNESS
    return any(border.sum() > MOST_BLANK_BORDER_PIXELS for border in (dark[0], dark[-1], dark[:, 0], dark[:, -1]))


def is_blank(piece: Piece, dpi: float) -> bool:
    """Whether it has no ink but specks, and the shadows that lie along a rim. It may still have faint marks."""
    per_mm = dpi / MM_PER_INCH
    end, side = (round(mm * per_mm) for mm in SHADOW_RIM_MM)
    kernel = np.ones((2 * end + 1, 2 * max(1, side) + 1), np.uint8)
    inner = cv2.erode(cv2.extractChannel(piece.image, 3), kernel, borderValue=(0,))
    dark = darkness(piece)
    # A piece that is small or narrow is nearly all rim, and no shadow is as dark as print over so much of it.
    if np.count_nonzero(dark > PRINT_DARKNESS) > PRINTED_SHARE * np.count_nonzero(piece.image[..., 3]):
        return False
    marks = ((dark > int(255 * MARK_DARKNESS_SHARE)) & (inner > 0)).view(np.uint8)
    if cv2.countNonZero(cv2.erode(marks, np.ones((2, 2), np.uint8))) > PLAINLY_PRINTED_MM2 * per_mm**2:
        return False
    return less_than_a_letter(marks, dpi)


def less_than_a_letter(marks: np.ndarray, dpi: float) -> bool:
    """Whether this mask has no more than specks."""
    areas = cv2.connectedComponentsWithStats(marks)[2][1:, cv2.CC_STAT_AREA] / (dpi / MM_PER_INCH) ** 2
    return bool(areas[areas >= SPECK_MM2].sum() < BLANK_MM2)
