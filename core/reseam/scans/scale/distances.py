"""Brings photos of one pile to one scale. They state no resolution, and each was taken from its own distance."""

from collections.abc import Mapping, Sequence

import numpy as np

from reseam.scans.kinds.cut import sizes_in_pixels
from reseam.scans.piece_shapes import LEAST_STAGGERED_ASPECT, WHOLE_LENGTH_PERCENTILE
from reseam.scans.scale.measures import Scale
from reseam.scans.sheet import Overruling, Sheet

# The ruler is a shredder's pieces, or strips that are as long as their page.
FEWEST_PIECES = 3  # on a sheet
WHOLE_LENGTH_SLACK = 0.03  # the share of the usual length within which a piece is whole
LEAST_WHOLE_SHARE = 0.4  # of all pieces
NEAR_LENGTH_SLACK = 0.1  # the same for a piece that is nearly so
LEAST_WHOLE_OF_NEAR = 0.8  # with a smaller share, the sheet has pages of two sizes
LEAST_SCALE_CHANGE = 0.015  # a smaller difference between two sheets is let pass
SAME_SHAPE_SLACK = 0.12  # the share within which the width must differ as the length does


def by_distance(sheets: Sequence[Sheet]) -> Mapping[int, Overruling]:
    """By the sheet's place, a dpi for those that have none. Empty unless their pieces show that they differ."""
    if all(sheet.dpi for sheet in sheets if sheet.pieces):
        return {}
    sizes = {number: size for number, sheet in enumerate(sheets) if (size := _usual_size(sheet)) is not None}
    if len(sizes) < 2:
        return {}
    model = max(sizes, key=lambda number: (bool(sheets[number].dpi), len(sheets[number].pieces)))
    factors = {n: _factor(size, sizes[model]) for n, size in sizes.items() if not sheets[n].dpi}
    if not any(factor and factor != 1 for factor in factors.values()):
        return {}
    dpi = sheets[model].dpi or Scale(sheets[model].pieces).estimate()
    return {n: Overruling(round(dpi * factor, 1), estimated=True) for n, factor in factors.items() if factor}


def _usual_size(sheet: Sheet) -> np.ndarray | None:
    """The length and width of its whole pieces, if they are slender and of one length."""
    if len(sheet.pieces) < FEWEST_PIECES:
        return None
    sizes = sizes_in_pixels(sheet.pieces)
    off = np.abs(sizes[:, 0] / np.percentile(sizes[:, 0], WHOLE_LENGTH_PERCENTILE) - 1)
    whole = sizes[off < WHOLE_LENGTH_SLACK]
    if len(whole) < max(
        FEWEST_PIECES, LEAST_WHOLE_SHARE * len(sizes), LEAST_WHOLE_OF_NEAR * (off < NEAR_LENGTH_SLACK).sum()
    ):
        return None
    length, width = np.median(whole, axis=0)
    return np.array([length, width]) if length > LEAST_STAGGERED_ASPECT * width else None


def _factor(size: np.ndarray, model: np.ndarray) -> float | None:
    """How many times as large. None for another shredder's, and 1 for a longer page from the same one."""
    longer, wider = np.log(size / model)
    if abs(wider - longer) > SAME_SHAPE_SLACK:
        return None
    return float(np.exp(longer)) if abs(longer) > LEAST_SCALE_CHANGE and abs(wider - longer) < abs(wider) else 1.0
