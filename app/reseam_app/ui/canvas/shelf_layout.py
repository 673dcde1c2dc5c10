"""Lays the pages out in rows on the desk, in reading order."""

import math
from collections.abc import Sequence

import numpy as np

from reseam.model.arrangement import Page
from reseam.model.cuts import cut_of
from reseam.model.piece import Pile
from reseam.packing.shelves import shelve
from reseam_app.session.tray import DESK_ASPECT, Tray

SLACK = 2.0  # the area that shelves take, over that of what is on them


class ShelfLayout:
    def __init__(self, pile: Pile, share: float) -> None:
        """`share` of the pieces will be on show."""
        height = max(piece.height for piece in pile.pieces)
        tallest = next(number for number, piece in enumerate(pile.pieces) if piece.height == height)
        cut = cut_of(pile, tallest)  # its pieces set the scale of the desk
        # Were all pieces as tall as that one, they would make a row so long.
        length = 0.0
        for number, piece in enumerate(pile.pieces):
            length += piece.width if cut_of(pile, number) == cut else piece.width * (piece.height / height)
        length *= 1.15 * share * (1 if cut.single_row else 2.2)
        rows = max(1, round(math.sqrt(length / height / DESK_ASPECT)))
        # Set once for the pile, so that pages do not hop between rows with every edit.
        self.width = max(length / rows, 2.3 * height)
        if cut.single_row:
            self._gap, self._row_gap = 0.05 * height, 0.2 * height
        elif cut.in_cells:
            self._gap, self._row_gap = 0.45 * height, 0.8 * height
        else:
            self._gap, self._row_gap = 0.22 * height, 0.22 * height
            self.width *= 0.8 if cut.by_hand else 1.15
        self.tray: Tray = {}

    def in_tray(self, page: Page) -> bool:
        return bool(self.tray) and len(page.placements) == 1 and page.placements[0] in self.tray

    def corners(self, pages: Sequence[Page]) -> np.ndarray:
        """Of each page, as x + iy. A tidied tray comes last."""
        sizes = np.array([(page.width, page.height) for page in pages], float).reshape(-1, 2)
        sizes[:, 0] += np.minimum(self._gap, 0.6 * sizes[:, 0])
        sizes[:, 1] += self._row_gap
        tidied = np.array([self.in_tray(page) for page in pages], bool)
        corners = np.zeros_like(sizes)
        corners[~tidied] = self._on_shelves(sizes[~tidied])
        below = (corners + sizes)[~tidied, 1].max(initial=0)
        for number in np.flatnonzero(tidied).tolist():
            x, y = self.tray[pages[number].placements[0]]
            corners[number] = x, y + below
        return corners.round() @ (1, 1j)

    def _on_shelves(self, sizes: np.ndarray) -> np.ndarray:
        """If the tall pages at the front are few, the scraps fill the room beside them."""
        widths, heights = sizes.T
        is_tall = heights > 0.5 * heights.max(initial=0)
        front = int(np.flatnonzero(is_tall)[-1]) + 1 if len(sizes) else 0
        if widths[:front].sum() >= 0.6 * self.width:
            front = 0
        pages, scraps = sizes[:front], sizes[front:]
        used = widths[:front].sum()
        beside = self.width - used
        if len(pages) and len(scraps):  # no wider than the scraps need, or the pages would be small on the screen
            needed = SLACK * scraps.prod(axis=1).sum() / heights[:front].max()
            beside = min(beside, max(needed, widths[front:].max()))
        left = shelve(pages, self.width, keep_order=True)
        right = shelve(scraps, beside, keep_order=True) + np.array([used, 0])
        return np.vstack([left, right])
