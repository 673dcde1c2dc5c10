"""The missing paper of a page as a few rectangles, and how well a piece would fill one."""

from dataclasses import dataclass

import cv2
import numpy as np

from reseam.model.arrangement import Page
from reseam.model.errors import InputError
from reseam.model.piece import MM_PER_INCH, STAGGERED, Piece, Pile
from reseam.packing.blanket.combined import blanket
from reseam.packing.columns import empty_cells
from reseam.packing.missing import missing_paper

USUAL_GAPS, MOST_GAPS = 8, 50  # the default and the limit of --gaps


@dataclass(frozen=True)
class GapParams:
    """How gaps are chosen, and compared with pieces."""

    # The area that a further rectangle must explain, in usual pieces. Spare ones would trace a hole's ragged edge.
    rectangle_cost: float = 0.12
    slack_mm: float = 1.5  # by which a piece may differ from a gap at no cost; a gap's sides are known to a cell each
    too_large_power: float = 8  # exponent on the share of the piece that lies inside the gap
    too_small_power: float = 0.5  # and on the share of the gap that it fills; low, as several pieces may share a gap


PARAMS = GapParams()


@dataclass(frozen=True)
class Gap:
    """A rectangle of missing paper."""

    x: int  # of the top left corner, in page pixels
    y: int
    width: int
    height: int
    dpi: float  # of its page
    hole: tuple[float, float]  # the short and long side, in pixels, of the whole hole that it lies in, at any angle

    @property
    def mm(self) -> tuple[float, float, float, float]:
        """x, y, width and height."""
        x, y, width, height = (round(v * MM_PER_INCH / self.dpi, 1) for v in (self.x, self.y, self.width, self.height))
        return x, y, width, height


def check_count(most: int) -> None:
    """Raises InputError unless a page may have so many gaps."""
    if not 0 <= most <= MOST_GAPS:
        raise InputError(f"gaps must be from 0 to {MOST_GAPS}")


def page_gaps(pile: Pile, page: Page, most: int = USUAL_GAPS) -> list[Gap]:
    """At most `most` rectangles over the page's missing paper, in reading order. A piece by itself has none."""
    check_count(most)
    if len(page.placements) < 2 or not most:
        return []
    dpi = (kind := pile.kind_of(page.first_piece)).dpi
    if kind.cut == STAGGERED:
        cells = sorted(empty_cells(pile, page)[:most], key=lambda box: box[1::-1])
        return [Gap(*box, dpi, (min(box[2:]), max(box[2:]))) for box in cells]
    missing, cell, usual_area = missing_paper(pile, page)
    if not missing.any():
        return []
    _, holes, stats, _ = cv2.connectedComponentsWithStats(missing.view(np.uint8), connectivity=4)
    rectangle_cost = int(min(PARAMS.rectangle_cost * usual_area, stats[1:, cv2.CC_STAT_AREA].min() / 2))
    gaps = []
    for left, top, right, bottom in blanket(missing, most, rectangle_cost):
        under = holes[top:bottom, left:right]
        if under.any():
            short, long = _sides(cv2.moments((holes == np.bincount(under[under > 0]).argmax()).view(np.uint8)))
            x, y = left * cell, top * cell
            size = min(right * cell, page.width) - x, min(bottom * cell, page.height) - y
            gaps.append(Gap(x, y, *size, dpi, (short * cell, long * cell)))
    return sorted(gaps, key=lambda gap: (gap.y, gap.x))


def fit(gap: Gap, piece: Piece, any_angle: bool = False) -> float:
    """How well a piece fits a gap by size: 1 if it would fill it, less if it leaves room, near 0 if it is too large.

    The piece lies upright or upside down. With `any_angle`, for torn pieces, it is compared with the whole hole.
    """
    if any_angle:
        rows = np.arange(len(piece.left)) + 0.5
        outline = np.column_stack([np.r_[piece.left, piece.right[::-1]], np.r_[rows, rows[::-1]]])
        room, size = np.array(gap.hole), np.array(_sides(cv2.moments(outline.astype(np.float32))))
    else:
        room, size = np.array([gap.width, gap.height]), np.array([piece.paper_width, piece.height])
    slack, size = PARAMS.slack_mm * gap.dpi / MM_PER_INCH, np.maximum(size, 1)
    inside, filled = np.minimum((room + slack) / size, 1).prod(), np.minimum((size + slack) / room, 1).prod()
    return float(inside**PARAMS.too_large_power * filled**PARAMS.too_small_power)


def _sides(moments: dict[str, float]) -> tuple[float, float]:
    """The short and long side of the rectangle that has these second moments."""
    spread = np.array([[moments["mu20"], moments["mu11"]], [moments["mu11"], moments["mu02"]]]) / (moments["m00"] or 1)
    short, long = np.sqrt(np.maximum(12 * np.linalg.eigvalsh(spread), 1)).tolist()
    return short, long
