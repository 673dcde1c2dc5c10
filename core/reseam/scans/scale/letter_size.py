"""Measures the writing on pieces, which tells their scale whatever their files state."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from reseam.model.piece import Piece
from reseam.scans.ink import darkness


@dataclass(frozen=True)
class LetterParams:
    """What counts as a letter. No value is a physical length, since the resolution is what is in doubt.

    darkness: from which a pixel is ink, of 255.
    clean: the darkness up to which a pixel is bare paper.
    least_clean: the share of a written piece that is bare paper; a picture has less.
    most_pictures: the share of pictures among the pieces from which all marks may be mere texture.
    least_pixels: the size below which a mark is noise.
    least_strokes: a letter is so many times as large as its stroke is thick; a dot or a speck is not.
    most_aspect: a longer mark is a rule or a shadow.
    most_spread: how far large marks may raise the size above the median's.
    fewest: how many letters it takes to tell a size.
    enough: after so many, no further piece is read.
    most_pieces: how many pieces are read at most.
    """

    darkness: int = 60
    clean: int = 30
    least_clean: float = 0.6
    most_pictures: float = 0.4
    least_pixels: int = 5
    least_strokes: float = 2.5
    most_aspect: float = 5.0
    most_spread: float = 3.0
    fewest: int = 20
    enough: int = 3000
    most_pieces: int = 200


LETTERS = LetterParams()


def letter_size(pieces: Sequence[Piece], params: LetterParams = LETTERS) -> float | None:
    """The usual longer side of a letter in pixels, or None if the pieces show too few."""
    found: list[int] = []
    pictures: list[bool] = []
    for piece in pieces[:: len(pieces) // params.most_pieces + 1]:
        dark, alpha = darkness(piece), cv2.extractChannel(piece.image, 3)
        # Shadow and fibres along the rim would pass for small marks.
        inner = cv2.erode(alpha, np.ones((5, 5), np.uint8), borderValue=(0,)) > 0
        pictures.append(bool((dark[inner] <= params.clean).sum() < params.least_clean * inner.sum()))
        found += [] if pictures[-1] else _letters_in((dark > params.darkness) & inner, params)
        if len(found) >= params.enough:
            break
    if len(found) < params.fewest or np.mean(pictures) > params.most_pictures:
        return None
    # Faint handwriting falls into crumbs, which pull the median down. Joined letters pull the weighted one up.
    sizes, median = np.sort(found), float(np.median(found))
    weighted = sizes[np.searchsorted(sizes.cumsum(), sizes.sum() / 2)]
    return float(np.sqrt(median * min(weighted, params.most_spread * median)))


def _letters_in(inked: np.ndarray, params: LetterParams) -> list[int]:
    """The longer side of each mark that is made of strokes."""
    count, labels, boxes, _ = cv2.connectedComponentsWithStats(inked.view(np.uint8))
    depths = cv2.distanceTransform(np.pad(inked.view(np.uint8), 1), cv2.DIST_L2, 3)[1:-1, 1:-1]
    deepest = np.zeros(count, np.float32)
    np.maximum.at(deepest, labels[inked].astype(int), depths[inked])
    shorter, longer = np.sort(boxes[1:, [cv2.CC_STAT_WIDTH, cv2.CC_STAT_HEIGHT]], axis=1).T
    least = np.maximum(params.least_pixels, params.least_strokes * (2 * deepest[1:] - 1))
    return longer[(longer >= least) & (longer < params.most_aspect * shorter)].tolist()
