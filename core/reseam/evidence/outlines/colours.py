"""The colour beside a torn or cut outline. Two that agree across a seam count by how rare they are in the pile."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np
from scipy.ndimage import map_coordinates
from scipy.spatial.distance import cdist

from reseam.evidence.outlines.tracing import MM, Outline
from reseam.model.kernels import inner
from reseam.model.piece import MM_PER_INCH, Piece, Pile
from reseam.model.progress import map_on_cores
from reseam.scans.masks import disc


class ColourParams(NamedTuple):
    """Lengths are in millimetres, and colours in CIELAB units."""

    per_mm: float = 3.0  # pixels at which colours are read
    stroke: float = 1.3  # print up to so wide is looked through, since the edge codes have it
    rim: float = 0.6  # that is left out, for the scanner's shadow and the backing's cast
    depth: float = 1.2  # at which the colour is taken,
    sigma: float = 0.6  # over so much paper
    spread: tuple[float, float, float] = (7.0, 3.0, 3.0)  # between true neighbours; light and shadow change L most
    stray: float = 0.1  # the share of a true seam along which colours differ anyhow
    samples: int = 400  # of the pile's colours, that tell how rare one is


PARAMS = ColourParams()


def colours_along(pile: Pile, outlines: Sequence[Outline]) -> np.ndarray:
    """For each point of the outlines; NaN on a face that was not scanned."""
    found = map_on_cores(lambda n: _colours(pile.pieces[n], pile.dpi, outlines[n]), range(len(outlines)))
    return np.vstack(found).astype(np.float16)


def _colours(piece: Piece, dpi: float, outline: Outline) -> np.ndarray:
    if not piece.scanned:
        return np.full((len(outline.points), 3), np.nan)
    scale = PARAMS.per_mm * MM_PER_INCH / dpi
    size = [max(round(length * scale), 1) for length in (piece.width, piece.height)]
    small = cv2.resize(piece.image, size, interpolation=cv2.INTER_AREA)
    seen = cv2.erode((small[..., 3] > 127).view(np.uint8), disc(2 * PARAMS.rim * PARAMS.per_mm), borderValue=(0,))
    bare = cv2.morphologyEx(small[..., :3] * seen[..., None], cv2.MORPH_CLOSE, disc(PARAMS.stroke * PARAMS.per_mm))
    known = np.dstack([cv2.cvtColor(bare / np.float32(255), cv2.COLOR_RGB2Lab), seen]) * seen[..., None]
    sums = cv2.GaussianBlur(known, (0, 0), PARAMS.sigma * PARAMS.per_mm)
    at = (outline.points / MM - PARAMS.depth * outline.normals) * PARAMS.per_mm + complex(*size) / 2 - (0.5 + 0.5j)
    found = np.column_stack([map_coordinates(own, (at.imag, at.real), order=1) for own in np.moveaxis(sums, 2, 0)])
    return found[:, :3] / np.where(found[:, 3:] > 0.01, found[:, 3:], np.nan)


def comparable(colours: np.ndarray) -> np.ndarray:
    """In units of their spread, and with a fourth column: the root of how rarely the pile has that colour."""
    scaled = colours.astype(np.float32) / np.array(PARAMS.spread, np.float32)
    known = scaled[~np.isnan(scaled[:, 0])]
    sample = known[:: len(known) // PARAMS.samples + 1]
    # Few of the colours differ by much.
    cells, places = np.unique(np.nan_to_num(2 * scaled).round().astype(np.int16), axis=0, return_inverse=True)
    shares = (np.exp(-0.5 * cdist(cells / 2, sample, "sqeuclidean")).sum(axis=1) + 1) / (len(sample) + 1)
    return np.column_stack([scaled, shares[places.ravel()] ** -0.5]).astype(np.float32)


@inner
def colour_evidence(colours: np.ndarray, found: np.ndarray) -> float:
    """The mean log-likelihood ratio of `comparable` colours at the pairs of points in `found`."""
    total = 0.0
    for row in range(0, len(found), 3):
        own, other = colours[found[row, 0]], colours[found[row, 1]]
        apart = (own[0] - other[0]) ** 2 + (own[1] - other[1]) ** 2 + (own[2] - other[2]) ** 2
        if apart >= 0:  # and so not NaN
            total += math.log(PARAMS.stray + (1 - PARAMS.stray) * math.exp(-0.5 * apart) * own[3] * other[3])
    return total / ((len(found) + 2) // 3)
