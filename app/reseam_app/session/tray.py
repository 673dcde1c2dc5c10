"""Nests the loose pieces closely."""

import math
from collections.abc import Sequence

import cv2
import numpy as np

from reseam.export.page_image import paper_mask
from reseam.model.arrangement import Page, Placement
from reseam.model.piece import Pile
from reseam.model.progress import Progress, map_with_progress
from reseam.packing.tray import tidy_tray

DESK_ASPECT = 1.5  # width over height that the desk and its tray aim for
CELLS_ALONG_A_PIECE = 144  # a usual loose one, in the masks that are nested
GAP_CELLS = 3

Tray = dict[Placement, tuple[float, float]]  # by the pose of a piece that is alone, its page's corner in the tray


def tidied(pile: Pile, pages: Sequence[Page], width: float, progress: Progress) -> Tray:
    """Nests the pieces that are alone. This takes seconds, and so runs as a job."""
    alone = [page for page in pages if len(page.placements) == 1]
    usual_length = np.median([max(page.width, page.height) for page in alone]) if alone else 0
    cell = max(round(usual_length / CELLS_ALONG_A_PIECE), 1)  # pixels

    def mask(page: Page) -> np.ndarray:
        paper = np.pad(paper_mask(pile, page), ((0, -page.height % cell), (0, -page.width % cell)))
        return cv2.resize(paper.astype(np.float32), None, None, 1 / cell, 1 / cell, cv2.INTER_AREA) > 0

    def stopped() -> bool:
        progress("Nesting the pieces", 0, 0)
        return False

    masks = map_with_progress(mask, alone, "Tracing the pieces", progress)
    area = sum(mask.size for mask in masks)
    across = min(width / cell, 1.6 * math.sqrt(DESK_ASPECT * area))
    corners = tidy_tray(masks, int(across), gap=GAP_CELLS, stop=stopped) * cell
    return {page.placements[0]: (x, y) for page, (x, y) in zip(alone, corners.tolist(), strict=True)}
