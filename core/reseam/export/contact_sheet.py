"""The loose pieces side by side in one picture, each with its label."""

import math
from collections.abc import Sequence
from pathlib import Path

import cv2
import numpy as np

from reseam.export.kinds import page_dpi
from reseam.export.page_image import EMPTY, page_image, png_bytes
from reseam.model.arrangement import Page
from reseam.model.piece import Pile, label
from reseam.model.progress import Progress
from reseam.packing.shelves import shelve

FILE = "loose-pieces.png"
MOST_PIXELS = 40e6  # of paper; more is shown at a lower resolution, by leaving pixels out
LABEL_WIDTH, LABEL_HEIGHT = 84, 34  # pixels of room for a label, below its piece
GAP_PIXELS = 12
ASPECT_RATIO = 1.4  # the sheet's width over its height
LABEL_SCALE, LABEL_COLOUR = 0.65, (30, 30, 30)


def write_contact_sheet(pile: Pile, pages: Sequence[Page], progress: Progress, file: Path) -> None:
    """All at one resolution, which the file states."""
    dpis = [page_dpi(pile, page) for page in pages]
    inches = np.array([(page.width / dpi, page.height / dpi) for page, dpi in zip(pages, dpis, strict=True)])
    dpi = min(max(dpis), math.sqrt(MOST_PIXELS / inches.prod(axis=1).sum()))
    sizes = np.rint(inches * dpi).clip(1).astype(int)

    boxes = np.column_stack([sizes[:, 0].clip(LABEL_WIDTH), sizes[:, 1] + LABEL_HEIGHT]) + GAP_PIXELS
    shelf_width = math.sqrt(ASPECT_RATIO * boxes.prod(axis=1).sum())
    corners = shelve(boxes, shelf_width, keep_order=True).astype(int) + GAP_PIXELS
    sheet_width, sheet_height = (corners + boxes).max(axis=0)
    sheet = np.full((sheet_height, sheet_width, 3), EMPTY, np.uint8)

    for number, page in enumerate(pages):
        progress(f"Writing {file.name}", number, len(pages))
        x, y = corners[number].tolist()
        width, height = sizes[number].tolist()
        pixels = cv2.resize(page_image(pile, page), (width, height), interpolation=cv2.INTER_NEAREST_EXACT)
        sheet[y : y + height, x : x + width] = pixels
        text = label(page.first_piece)
        baseline = y + height + 3 * LABEL_HEIGHT // 4
        cv2.putText(sheet, text, (x, baseline), cv2.FONT_HERSHEY_SIMPLEX, LABEL_SCALE, LABEL_COLOUR, 1, cv2.LINE_AA)
    file.write_bytes(png_bytes(sheet, dpi))
