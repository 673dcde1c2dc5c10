"""Points out what was laid on a sheet beside the pieces: rulers, labels and colour charts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from reseam.model.piece import LABEL, RULER, Piece
from reseam.scans.segment.regions import Region
from reseam.scans.segment.rulers import may_be_ruler, ruler_pixels_per_inch


@dataclass(frozen=True)
class LabelParams:
    """A label or a chart is a clean rectangle among a shredder's far narrower pieces.

    least_fill: the share of its smallest enclosing rectangle that it fills.
    fewest_shreds, shred_aspect: the sheet has so many pieces that are so many times as long as wide.
    least_widths: how many times as wide as those it is.
    most: on one sheet. More are pieces that scissors or a guillotine cut.
    """

    least_fill: float = 0.97
    fewest_shreds: int = 3
    shred_aspect: float = 5
    least_widths: float = 2.5
    most: int = 3


PARAMS = LabelParams()


def not_shreds(regions: Sequence[Region], straightened: Callable[[int], Piece]) -> tuple[dict[int, str], float | None]:
    """Of a sheet's regions, those that are no shreds, with the reason. And the dpi that a ruler among them shows."""
    if len(regions) < 2:
        return {}, None
    boxes = [n for n, r in enumerate(regions) if cv2.countNonZero(r.filled) > PARAMS.least_fill * _box_area(r)]
    rulers = {n: dpi for n in boxes if may_be_ruler(regions[n]) and (dpi := ruler_pixels_per_inch(straightened(n)))}
    widths = [r.width for n, r in enumerate(regions) if r.length > PARAMS.shred_aspect * r.width and n not in rulers]
    least = PARAMS.least_widths * np.median(widths) if len(widths) >= PARAMS.fewest_shreds else np.inf
    wide = [n for n in boxes if least < regions[n].width > regions[n].length / PARAMS.shred_aspect and n not in rulers]
    labels = dict.fromkeys(wide if len(wide) <= PARAMS.most else (), LABEL)
    return labels | dict.fromkeys(rulers, RULER), next(iter(rulers.values()), None)


def _box_area(region: Region) -> float:
    return float(np.prod(np.add(cv2.minAreaRect(region.contour)[1], 1)))
