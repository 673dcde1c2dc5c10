"""Where the pages lie on the desk."""

import math
from collections.abc import Sequence

import cv2
import numpy as np

from reseam.export.page_image import paper_mask
from reseam.model.arrangement import Page, Placement
from reseam.model.cuts import cut_of
from reseam.model.piece import Pile
from reseam.model.progress import Progress, map_with_progress
from reseam.packing.shelves import shelve
from reseam.packing.tray import tidy_tray

SHAPE = 1.5  # width over height that the desk aims for
SLACK = 2.0  # the area that shelves take, over that of what is on them
TRAY_CELLS = 48  # along a usual loose piece
Tray = dict[Placement, tuple[float, float]]  # by the pose of a piece that is alone, its page's corner in the tray


class Shelving:
    def __init__(self, pile: Pile, share: float) -> None:
        """`share` of the pieces will be on show."""
        height = max(piece.height for piece in pile.pieces)
        tallest = next(number for number, piece in enumerate(pile.pieces) if piece.height == height)
        cut = cut_of(pile, tallest)  # its pieces set the scale of the desk
        # Were all pieces as tall as that one, they would make a row so long.
        length = sum(p.width * (p.height / height if cut_of(pile, n) != cut else 1) for n, p in enumerate(pile.pieces))
        length *= 1.15 * share * (1 if cut.single_row else 2.2)
        self._gap, self._row_gap = (0.05 * height, 0.2 * height) if cut.single_row else (0.45 * height, 0.8 * height)
        # Set once for the pile, so that pages do not hop between rows with every edit.
        self.width = max(length / max(1, round(math.sqrt(length / height / SHAPE))), 2.3 * height)
        if not cut.in_cells:
            self._gap = self._row_gap = 0.22 * height
            self.width *= 0.8 if cut.by_hand else 1.15
        self.tray: Tray = {}

    def in_tray(self, page: Page) -> bool:
        return bool(self.tray) and len(page.placements) == 1 and page.placements[0] in self.tray

    def corners(self, pages: Sequence[Page]) -> np.ndarray:
        """In reading order. Scraps fill the room beside the first few pages, and a tidied tray comes last."""
        sizes = np.array([(page.width, page.height) for page in pages], float).reshape(-1, 2)
        sizes += np.column_stack([np.minimum(self._gap, 0.6 * sizes[:, 0]), np.full(len(sizes), self._row_gap)])
        tidied, corners = np.array([self.in_tray(page) for page in pages], bool), np.zeros_like(sizes)
        own = sizes[~tidied]
        tall = int(np.flatnonzero(own[:, 1] > 0.5 * own[:, 1].max())[-1]) + 1 if len(own) else 0
        used = own[:tall, 0].sum() if own[:tall, 0].sum() < 0.6 * self.width else 0
        first = tall if used else 0
        beside = self.width - used
        if used and first < len(own):  # no wider than the scraps need, or the pages would be small on the screen
            needed = SLACK * own[first:].prod(axis=1).sum() / own[:first, 1].max()
            beside = min(beside, max(needed, own[first:, 0].max()))
        rows = shelve(own[:first], self.width, keep_order=True), shelve(own[first:], beside, keep_order=True)
        corners[~tidied] = np.vstack([rows[0], rows[1] + (used, 0)])
        below = (corners + sizes)[~tidied, 1].max(initial=0)
        for number in np.flatnonzero(tidied).tolist():
            corners[number] = np.add(self.tray[pages[number].placements[0]], (0, below))
        return corners.round()


def tidied(pile: Pile, pages: Sequence[Page], width: float, progress: Progress) -> Tray:
    """Nests the pieces that are alone. This takes seconds, and so runs off the window's thread."""
    alone = [page for page in pages if len(page.placements) == 1]
    cell = max(round(np.median([max(page.width, page.height) for page in alone]) / TRAY_CELLS / 3), 1) if alone else 1

    def mask(page: Page) -> np.ndarray:
        paper = np.pad(paper_mask(pile, page), ((0, -page.height % cell), (0, -page.width % cell)))
        return cv2.resize(paper.astype(np.float32), None, None, 1 / cell, 1 / cell, cv2.INTER_AREA) > 0

    def stopped() -> bool:
        progress("Nesting the pieces", 0, 0)
        return False

    masks = map_with_progress(mask, alone, "Tracing the pieces", progress)
    across = min(width / cell, 1.6 * math.sqrt(SHAPE * sum(mask.size for mask in masks)))
    corners = tidy_tray(masks, int(across), gap=3, stop=stopped) * cell
    return {page.placements[0]: (x, y) for page, (x, y) in zip(alone, corners.tolist(), strict=True)}
