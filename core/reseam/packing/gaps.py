"""The missing paper of a page as a few rectangles, and how well a piece would fill one."""

from dataclasses import dataclass

import cv2
import numpy as np

from reseam.model.arrangement import Page
from reseam.model.cuts import cut_of
from reseam.model.errors import InputError
from reseam.model.piece import MM_PER_INCH, Piece, Pile
from reseam.packing.blanket.combined import blanket
from reseam.packing.columns import empty_cells
from reseam.packing.missing import missing_paper
from reseam.packing.parameters import DEFAULT_PACKING, BlanketParams, PackingParams

USUAL_GAPS, MOST_GAPS = 8, 50  # the default and the limit of --gaps

# The area that a further rectangle must explain, in usual pieces. Spare ones would trace a hole's ragged edge.
RECTANGLE_COST_PIECES = 0.12
SLACK_MM = 1.5  # by which a piece may differ from a gap at no cost; a gap's sides are known to a cell each
TOO_LARGE_POWER = 8  # exponent on the share of the piece that lies inside the gap
TOO_SMALL_POWER = 0.5  # and on the share of the gap that it fills; low, as several pieces may share a gap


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


def page_gaps(pile: Pile, page: Page, most: int = USUAL_GAPS, params: PackingParams = DEFAULT_PACKING) -> list[Gap]:
    """At most `most` rectangles over the page's missing paper, in reading order. A piece by itself has none."""
    check_count(most)
    if len(page.placements) < 2 or not most:
        return []
    if cut_of(pile, page.first_piece).on_lattice:
        gaps = _gaps_in_columns(pile, page, most)
    else:
        gaps = _gaps_by_blanket(pile, page, most, params.blanket)
    return sorted(gaps, key=lambda gap: (gap.y, gap.x))


def _gaps_in_columns(pile: Pile, page: Page, most: int) -> list[Gap]:
    dpi = pile.kind_of(page.first_piece).dpi
    cells = empty_cells(pile, page)[:most]
    return [Gap(x, y, width, height, dpi, (min(width, height), max(width, height))) for x, y, width, height in cells]


def _gaps_by_blanket(pile: Pile, page: Page, most: int, params: BlanketParams) -> list[Gap]:
    missing, cell, usual_area = missing_paper(pile, page)
    if not missing.any():
        return []
    _, holes, stats, _ = cv2.connectedComponentsWithStats(missing.view(np.uint8), connectivity=4)
    smallest_hole = stats[1:, cv2.CC_STAT_AREA].min()
    rectangle_cost = int(min(RECTANGLE_COST_PIECES * usual_area, smallest_hole / 2))
    dpi = pile.kind_of(page.first_piece).dpi
    gaps = []
    for left, top, right, bottom in blanket(missing, most, rectangle_cost, params):
        covered = holes[top:bottom, left:right]
        if not covered.any():
            continue
        main_hole = np.bincount(covered[covered > 0]).argmax()
        short, long = _sides(cv2.moments((holes == main_hole).view(np.uint8)))
        x, y = left * cell, top * cell
        width = min(right * cell, page.width) - x
        height = min(bottom * cell, page.height) - y
        gaps.append(Gap(x, y, width, height, dpi, (short * cell, long * cell)))
    return gaps


def fit(gap: Gap, piece: Piece, any_angle: bool = False) -> float:
    """How well a piece fits a gap by size: 1 if it would fill it, less if it leaves room, near 0 if it is too large.

    The piece lies upright or upside down. With `any_angle`, for torn pieces, it is compared with the whole hole.
    """
    if any_angle:
        rows = np.arange(len(piece.left)) + 0.5
        outline = np.column_stack([np.r_[piece.left, piece.right[::-1]], np.r_[rows, rows[::-1]]])
        room = np.array(gap.hole)
        size = np.array(_sides(cv2.moments(outline.astype(np.float32))))
    else:
        room = np.array([gap.width, gap.height])
        size = np.array([piece.paper_width, piece.height])
    size = np.maximum(size, 1)
    slack = SLACK_MM * gap.dpi / MM_PER_INCH
    share_inside = np.minimum((room + slack) / size, 1).prod()
    share_filled = np.minimum((size + slack) / room, 1).prod()
    return float(share_inside**TOO_LARGE_POWER * share_filled**TOO_SMALL_POWER)


def _sides(moments: dict[str, float]) -> tuple[float, float]:
    """The short and long side of the rectangle that has these second moments."""
    spread = np.array([[moments["mu20"], moments["mu11"]], [moments["mu11"], moments["mu02"]]]) / (moments["m00"] or 1)
    squared_sides = 12 * np.linalg.eigvalsh(spread)  # points spread evenly along a side s have the variance s² / 12
    short, long = np.sqrt(np.maximum(squared_sides, 1)).tolist()
    return short, long
