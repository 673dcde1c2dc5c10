"""What was found on a scan, before anything is lifted off it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto

import cv2
import numpy as np

from reseam.scans.segment.card import Backing
from reseam.scans.segment.regions import PackedRegion, Region

SOFTENING = 0.7  # pixels, over which an outline's steps are evened out


def _nothing() -> np.ndarray:
    return np.zeros((0, 0), np.uint8)


class Form(Enum):
    """How the pieces lie in their file."""

    ON_BACKING = auto()
    CROPPED_ENDS = auto()  # one short piece on card, which fills its file from top to bottom
    SLICES = auto()  # rectangles that fill it with no gaps
    NO_BACKING = auto()  # it is all paper, or all backing
    TILE = auto()  # it is all paper, as the other files of its folder show


@dataclass(frozen=True, eq=False)
class Segmentation:
    regions: Sequence[Region] = ()  # of paper, dust and slivers included
    coverage: np.ndarray = field(default_factory=_nothing)  # of each pixel by paper, from 0 to 255
    form: Form = Form.ON_BACKING
    card: Backing | None = None  # if its colour gave the coverage
    tint: Backing | None = None  # whose colour lies on the pieces' rims: the backing, or one that an editor cut away
    by_network: bool = False
    surrounded: bool = True  # whether most of the border is surely no paper
    clutter: Sequence[Region] = ()  # things that were taken for no paper
    unsure: Sequence[np.ndarray] = ()  # polygons around what may be paper or not
    partings: int = 0  # places where touching pieces were cut apart

    def kept(self) -> "KeptSegmentation":
        regions, clutter = (tuple(region.packed() for region in some) for some in (self.regions, self.clutter))
        return KeptSegmentation(replace(self, regions=(), coverage=_nothing(), clutter=()), regions, clutter)


@dataclass(frozen=True, eq=False)
class KeptSegmentation:
    """Without what is as large as the scan. `finder.restored` gives the whole again."""

    facts: Segmentation
    regions: Sequence[PackedRegion] = ()
    clutter: Sequence[PackedRegion] = ()


def coverage_by(regions: Sequence[Region], shape: tuple[int, ...]) -> np.ndarray:
    """For outlines that no colour tells."""
    coverage = np.zeros(shape[:2], np.uint8)
    for region in regions:
        coverage[region.window] |= region.mask * np.uint8(255)
    return cv2.GaussianBlur(coverage, (3, 3), SOFTENING)
