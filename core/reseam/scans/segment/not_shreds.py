"""Points out what was laid on a sheet beside the pieces: rulers, labels and colour charts."""

from collections.abc import Callable, Sequence

import cv2
import numpy as np

from reseam.model.piece import LABEL, RULER, Piece
from reseam.scans.segment.regions import Region
from reseam.scans.segment.rulers import may_be_ruler, ruler_pixels_per_inch

# A label or a chart is a clean rectangle among a shredder's far narrower pieces.
LEAST_BOX_FILL = 0.97  # the share of its smallest enclosing rectangle that it fills
FEWEST_SHREDS = 3  # on the sheet
LEAST_SHRED_ASPECT = 5  # length over width
LABEL_WIDTH_RATIO = 2.5  # how many times as wide as those a label is at least
MOST_LABELS = 3  # on one sheet; more are pieces that scissors or a guillotine cut


def not_shreds(regions: Sequence[Region], straightened: Callable[[int], Piece]) -> tuple[dict[int, str], float | None]:
    """Of a sheet's regions, those that are no shreds, with the reason. And the dpi that a ruler among them shows."""
    if len(regions) < 2:
        return {}, None
    boxes = [n for n, r in enumerate(regions) if cv2.countNonZero(r.filled) > LEAST_BOX_FILL * _box_area(r)]
    rulers = {n: dpi for n in boxes if may_be_ruler(regions[n]) and (dpi := ruler_pixels_per_inch(straightened(n)))}
    widths = [r.width for n, r in enumerate(regions) if r.length > LEAST_SHRED_ASPECT * r.width and n not in rulers]
    least = LABEL_WIDTH_RATIO * np.median(widths) if len(widths) >= FEWEST_SHREDS else np.inf
    stubby = [n for n in boxes if regions[n].width > regions[n].length / LEAST_SHRED_ASPECT]
    wide = [n for n in stubby if regions[n].width > least and n not in rulers]
    labels = dict.fromkeys(wide if len(wide) <= MOST_LABELS else (), LABEL)
    return labels | dict.fromkeys(rulers, RULER), next(iter(rulers.values()), None)


def _box_area(region: Region) -> float:
    return float(np.prod(np.add(cv2.minAreaRect(region.contour)[1], 1)))
