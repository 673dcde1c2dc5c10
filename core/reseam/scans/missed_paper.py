"""Checks the pieces found on a sheet against all that differs from its backing."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from reseam.scans.segment.backing import CONTRAST, Backing
from reseam.scans.segment.lighting import evenly_lit
from reseam.scans.segment.regions import Region


@dataclass(frozen=True)
class MissedPaperParams:
    """When a sheet has lost paper.

    samples: how many pixels are looked at along the longer side.
    deepest_shadow: the share of its brightness that a backing keeps in a shadow.
    most_tint: the share of a coloured backing's tint that paper may have.
    least_covered: of what differs from the backing, the share that the pieces must cover.
    least_missed: of the sheet, the share that must be missed; less is dust or a label.
    """

    samples: int = 600
    deepest_shadow: float = 0.3
    most_tint: float = 0.7
    least_covered: float = 0.7
    least_missed: float = 0.01


MISSED_PAPER = MissedPaperParams()


def covered_share(
    pixels: np.ndarray,
    alpha: np.ndarray | None,
    backing: Backing | None,
    regions: Sequence[Region],
    params: MissedPaperParams = MISSED_PAPER,
) -> float | None:
    """How much of what differs from the backing lies in the regions, or None if that is as much as it should be.

    It goes by colour distance alone, so it does not share the mistakes of `Backing.coverage`.
    """
    step = max(pixels.shape[:2]) // params.samples + 1
    differs = np.ones(pixels[::step, ::step].shape[:2], np.uint8)
    if backing:
        differs = _unlike_backing(np.ascontiguousarray(pixels[::step, ::step]), backing, params)
    if alpha is not None:
        differs &= alpha[::step, ::step] > 127
    found = np.zeros_like(differs)
    for region in regions:
        cv2.fillConvexPoly(found, cv2.convexHull((region.contour // step).astype(np.int32)), (1,))
    # The rims of pieces and single specks are thinner than this.
    missed = int(cv2.morphologyEx(differs & ~found, cv2.MORPH_OPEN, np.ones((3, 3), np.uint8)).sum())
    covered = int((differs & found).sum())
    share = covered / max(covered + missed, 1)
    return share if share < params.least_covered and missed > params.least_missed * differs.size else None


def _unlike_backing(pixels: np.ndarray, backing: Backing, params: MissedPaperParams) -> np.ndarray:
    """1 where the colour is no shade of the backing's, but not on a scanner's margin, which lies outside it."""
    colours = (pixels if backing.light is None else evenly_lit(pixels, backing.light)).astype(np.float32)
    colour = backing.colour.astype(np.float32)
    shade = np.clip(colours @ colour / max(float(colour @ colour), 1), params.deepest_shadow, 1)
    unlike = (_squared(colours - shade[..., None] * colour) > CONTRAST**2).view(np.uint8)
    if not backing.hides_ink:
        # A card on a table of a like hue is no paper, whichever of the two was taken for the backing.
        unlike &= colours @ backing.tint < params.most_tint * (backing.tint @ backing.tint)
    plain = (_squared(colours - colour) < CONTRAST**2).view(np.uint8)
    inside = np.zeros_like(unlike)
    if (bare := cv2.findNonZero(cv2.morphologyEx(plain, cv2.MORPH_OPEN, np.ones((3, 3), np.uint8)))) is not None:
        cv2.fillConvexPoly(inside, cv2.convexHull(bare), (1,))
    return unlike & inside


def _squared(differences: np.ndarray) -> np.ndarray:
    """Their lengths, squared. NumPy sums over an axis of three far more slowly."""
    return np.square(differences) @ np.ones(3, np.float32)
