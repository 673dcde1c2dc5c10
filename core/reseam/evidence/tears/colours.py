"""The colour beside a torn or cut outline. Two that agree across a seam count by how rare they are in the pile."""

import math
from collections.abc import Sequence

import cv2
import numpy as np
from scipy.ndimage import map_coordinates
from scipy.spatial.distance import cdist

from reseam.evidence.outlines.tracing import MM, Outline
from reseam.model.kernels import inner
from reseam.model.piece import MM_PER_INCH, Piece, Pile
from reseam.model.progress import map_on_cores
from reseam.scans.masks import disc

PIXELS_PER_MM = 3.0  # at which colours are read
WIDEST_STROKE_MM = 1.3  # print up to so wide is looked through, since the edge codes have it
RIM_MM = 0.6  # that is left out, for the scanner's shadow and the backing's cast
COLOUR_DEPTH_MM = 1.2  # at which the colour is taken,
COLOUR_SIGMA_MM = 0.6  # over so much paper
LEAST_PAPER_SHARE = 0.01  # of that, for the colour to be known
NEIGHBOUR_SPREAD = np.array([7, 3, 3], np.float32)  # in CIELAB, between true neighbours; light and shadow change L most
STRAY_COLOUR_SHARE = 0.1  # of a true seam, along which colours differ anyhow
RARITY_SAMPLES = 400  # of the pile's colours, that tell how rare one is
CELLS_PER_SPREAD = 2  # of the grid on which that is worked out
COMPARED_EVERY = 3  # points of a seam, to one whose colours are compared


def colours_along(pile: Pile, outlines: Sequence[Outline]) -> np.ndarray:
    """For each point of the outlines; NaN on a face that was not scanned."""
    found = map_on_cores(lambda n: _colours(pile.pieces[n], pile.dpi, outlines[n]), range(len(outlines)))
    return np.vstack(found).astype(np.float16)


def _colours(piece: Piece, dpi: float, outline: Outline) -> np.ndarray:
    if not piece.scanned:
        return np.full((len(outline.points), 3), np.nan)
    scale = PIXELS_PER_MM * MM_PER_INCH / dpi
    size = [max(round(length * scale), 1) for length in (piece.width, piece.height)]
    small = cv2.resize(piece.image, size, interpolation=cv2.INTER_AREA)
    paper = (small[..., 3] > 127).view(np.uint8)
    seen = cv2.erode(paper, disc(2 * RIM_MM * PIXELS_PER_MM), borderValue=(0,))
    bare = cv2.morphologyEx(small[..., :3] * seen[..., None], cv2.MORPH_CLOSE, disc(WIDEST_STROKE_MM * PIXELS_PER_MM))
    lab = cv2.cvtColor(bare / np.float32(255), cv2.COLOR_RGB2Lab)
    # The fourth channel sums the weights, so that only the paper that is seen counts towards a mean.
    sums = cv2.GaussianBlur(np.dstack([lab, seen]) * seen[..., None], (0, 0), COLOUR_SIGMA_MM * PIXELS_PER_MM)
    from_middle_mm = outline.points / MM - COLOUR_DEPTH_MM * outline.normals
    at = from_middle_mm * PIXELS_PER_MM + complex(*size) / 2 - (0.5 + 0.5j)
    found = np.column_stack([map_coordinates(own, (at.imag, at.real), order=1) for own in np.moveaxis(sums, 2, 0)])
    weights = found[:, 3:]
    return found[:, :3] / np.where(weights > LEAST_PAPER_SHARE, weights, np.nan)


def comparable(colours: np.ndarray) -> np.ndarray:
    """In units of their spread, and with a fourth column: the root of how rarely the pile has that colour."""
    scaled = colours.astype(np.float32) / NEIGHBOUR_SPREAD
    known = scaled[~np.isnan(scaled[:, 0])]
    sample = known[:: len(known) // RARITY_SAMPLES + 1]
    # Few of the colours differ by much.
    rounded = np.nan_to_num(CELLS_PER_SPREAD * scaled).round().astype(np.int16)
    cells, places = np.unique(rounded, axis=0, return_inverse=True)
    likeness = np.exp(-0.5 * cdist(cells / CELLS_PER_SPREAD, sample, "sqeuclidean"))
    shares = (likeness.sum(axis=1) + 1) / (len(sample) + 1)
    return np.column_stack([scaled, shares[places.ravel()] ** -0.5]).astype(np.float32)


@inner
def colour_evidence(colours: np.ndarray, found: np.ndarray) -> float:
    """The mean log-likelihood ratio of `comparable` colours at the pairs of points in `found`."""
    total = 0.0
    for row in range(0, len(found), COMPARED_EVERY):
        own, other = colours[found[row, 0]], colours[found[row, 1]]
        apart = (own[0] - other[0]) ** 2 + (own[1] - other[1]) ** 2 + (own[2] - other[2]) ** 2
        if apart >= 0:  # and so not NaN
            alike = (1 - STRAY_COLOUR_SHARE) * math.exp(-0.5 * apart) * own[3] * other[3]
            total += math.log(STRAY_COLOUR_SHARE + alike)
    compared = (len(found) + COMPARED_EVERY - 1) // COMPARED_EVERY
    return total / compared
