"""Measures the writing on pieces, which tells their scale whatever their files state."""

from collections.abc import Sequence

import cv2
import numpy as np

from reseam.model.piece import Piece
from reseam.scans.ink import darkness

# No value here is a physical length, since the resolution is what is in doubt.
INK_DARKNESS = 60  # of 255, from which a pixel is ink
CLEAN_DARKNESS = 30  # up to which it is bare paper
LEAST_CLEAN_SHARE = 0.6  # of a written piece; a picture has less
MOST_PICTURE_SHARE = 0.4  # of the pieces; with more, all marks may be mere texture
SMALLEST_LETTER_PIXELS = 5  # a smaller mark is noise
SMALLEST_LETTER_STROKES = 2.5  # in thicknesses of its stroke; a dot or a speck has fewer
MOST_LETTER_ASPECT = 5.0  # a longer mark is a rule or a shadow
MOST_OVER_MEDIAN = 3.0  # how many times large marks may raise the size
FEWEST_LETTERS = 20  # that tell a size
ENOUGH_LETTERS = 3000  # after so many, no further piece is read
MOST_PIECES_READ = 200


def letter_size(pieces: Sequence[Piece]) -> float | None:
    """The usual longer side of a letter in pixels, or None if the pieces show too few."""
    found: list[int] = []
    pictures: list[bool] = []
    for piece in pieces[:: len(pieces) // MOST_PIECES_READ + 1]:
        dark = darkness(piece)
        alpha = cv2.extractChannel(piece.image, 3)
        # Shadow and fibres along the rim would pass for small marks.
        inner = cv2.erode(alpha, np.ones((5, 5), np.uint8), borderValue=(0,)) > 0
        is_picture = bool((dark[inner] <= CLEAN_DARKNESS).sum() < LEAST_CLEAN_SHARE * inner.sum())
        pictures.append(is_picture)
        if not is_picture:
            found += _letters_in((dark > INK_DARKNESS) & inner)
        if len(found) >= ENOUGH_LETTERS:
            break
    if len(found) < FEWEST_LETTERS or np.mean(pictures) > MOST_PICTURE_SHARE:
        return None
    # Faint handwriting falls into crumbs, which pull the median down. Joined letters pull the weighted one up.
    sizes = np.sort(found)
    median = float(np.median(found))
    weighted = sizes[np.searchsorted(sizes.cumsum(), sizes.sum() / 2)]
    return float(np.sqrt(median * min(weighted, MOST_OVER_MEDIAN * median)))


def _letters_in(inked: np.ndarray) -> list[int]:
    """The longer side of each mark that is made of strokes."""
    count, labels, boxes, _ = cv2.connectedComponentsWithStats(inked.view(np.uint8))
    depths = cv2.distanceTransform(np.pad(inked.view(np.uint8), 1), cv2.DIST_L2, 3)[1:-1, 1:-1]
    deepest = np.zeros(count, np.float32)
    np.maximum.at(deepest, labels[inked].astype(int), depths[inked])
    shorter, longer = np.sort(boxes[1:, [cv2.CC_STAT_WIDTH, cv2.CC_STAT_HEIGHT]], axis=1).T
    least = np.maximum(SMALLEST_LETTER_PIXELS, SMALLEST_LETTER_STROKES * (2 * deepest[1:] - 1))
    return longer[(longer >= least) & (longer < MOST_LETTER_ASPECT * shorter)].tolist()
