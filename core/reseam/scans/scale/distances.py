"""Brings photos of one pile to one scale. They state no resolution, and each was taken from its own distance."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from reseam.scans.kinds.cut import CUT, STAGGER, sizes_in_pixels
from reseam.scans.scale.measures import Scale
from reseam.scans.sheet import Overruling, Sheet


@dataclass(frozen=True)
class DistanceParams:
    """The ruler is a shredder's pieces, or strips that are as long as their page.

    fewest: on a sheet.
    one_length, least_whole: within that share of the usual length a piece is whole, and so many of all must be.
    near, least_alike: so many must be of those within this share. Otherwise the sheet has pages of two sizes.
    least_change: a smaller difference between two sheets is let pass.
    same_shape: the share within which the width must differ as the length does.
    """

    fewest: int = 3
    one_length: float = 0.03
    least_whole: float = 0.4
    near: float = 0.1
    least_alike: float = 0.8
    least_change: float = 0.015
    same_shape: float = 0.12


PARAMS = DistanceParams()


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
    if len(sheet.pieces) < PARAMS.fewest:
        return None
    sizes = sizes_in_pixels(sheet.pieces)
    off = np.abs(sizes[:, 0] / np.percentile(sizes[:, 0], STAGGER.whole_percentile) - 1)
    whole = sizes[off < PARAMS.one_length]
    if len(whole) < max(PARAMS.fewest, PARAMS.least_whole * len(sizes), PARAMS.least_alike * (off < PARAMS.near).sum()):
        return None
    length, width = np.median(whole, axis=0)
    return np.array([length, width]) if length > CUT.least_staggered_aspect * width else None


def _factor(size: np.ndarray, model: np.ndarray) -> float | None:
    """How many times as large. None for another shredder's, and 1 for a longer page from the same one."""
    longer, wider = np.log(size / model)
    if abs(wider - longer) > PARAMS.same_shape:
        return None
    return float(np.exp(longer)) if abs(longer) > PARAMS.least_change and abs(wider - longer) < abs(wider) else 1.0
