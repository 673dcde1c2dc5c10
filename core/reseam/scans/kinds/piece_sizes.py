"""The sizes and shapes of many pieces as arrays, for telling their kinds."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from reseam.model.piece import MM_PER_INCH, Piece


@dataclass(frozen=True, eq=False)
class PieceSizes:
    """Widths and lengths in millimetres. Where `stated` is False, they rest on an assumed resolution."""

    pieces: Sequence[Piece]
    widths: np.ndarray
    lengths: np.ndarray  # never less than the width
    stated: np.ndarray

    @property
    def aspects(self) -> np.ndarray:
        return self.lengths / self.widths


def sizes_of(
    pieces: Sequence[Piece], dpis: Sequence[float], stated: Sequence[bool], as_laid: Sequence[bool]
) -> PieceSizes:
    """Measures pieces, given for each its dpi, whether that is known, and whether it was left unstraightened."""
    pixels = [
        _size_at_any_angle(piece) if laid and piece.outlined else (max(piece.paper_width, 1), piece.height)
        for piece, laid in zip(pieces, as_laid, strict=True)
    ]
    widths, lengths = np.sort(np.reshape(pixels, (-1, 2)), axis=1).T * MM_PER_INCH / np.array(dpis)
    return PieceSizes(pieces, widths, lengths, np.array(stated, bool))


def rectangularity(piece: Piece) -> float:
    """The share of the smallest rectangle around its outline that the piece fills."""
    outline = piece.outline.astype(np.float32)
    return cv2.contourArea(outline) / max(float(np.prod(cv2.minAreaRect(outline)[1])), 1)


def solidity(piece: Piece) -> float:
    """The share of its convex hull that the piece fills."""
    outline = piece.outline.astype(np.float32)
    return cv2.contourArea(outline) / max(cv2.contourArea(cv2.convexHull(outline)), 1)


def _size_at_any_angle(piece: Piece) -> tuple[float, float]:
    """The mean width and the length in pixels, by the smallest rectangle around the paper."""
    points = cv2.findNonZero(cv2.extractChannel(piece.image, 3))
    if points is None:
        return 1.0, 1.0
    length = max(cv2.minAreaRect(points)[1]) + 1
    return max(len(points) / length, 1), length
