"""The loose pieces side by side in one picture, each with its label."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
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


@dataclass(frozen=True)
class ContactSheetParams:
    """Lengths are in pixels of the sheet."""

    most_pixels: float = 40e6  # of paper; more is shown at a lower resolution, by leaving pixels out
    label: tuple[int, int] = (84, 34)  # the room for one, below its piece
    gap: int = 12
    shape: float = 1.4  # width over height


PARAMS = ContactSheetParams()


def write_contact_sheet(pile: Pile, pages: Sequence[Page], progress: Progress, file: Path) -> None:
    """All at one resolution, which the file states."""
    inches = np.array([(page.width / page_dpi(pile, page), page.height / page_dpi(pile, page)) for page in pages])
    dpi = min(max(page_dpi(pile, page) for page in pages), math.sqrt(PARAMS.most_pixels / inches.prod(axis=1).sum()))
    sizes = np.rint(inches * dpi).clip(1).astype(int)
    boxes = np.column_stack([sizes[:, 0].clip(PARAMS.label[0]), sizes[:, 1] + PARAMS.label[1]]) + PARAMS.gap
    corners = (
        shelve(boxes, math.sqrt(PARAMS.shape * boxes.prod(axis=1).sum()), keep_order=True).astype(int) + PARAMS.gap
    )
    sheet = np.full((*(corners + boxes).max(axis=0)[::-1], 3), EMPTY, np.uint8)
    for done, (page, (x, y), (width, height)) in enumerate(zip(pages, corners.tolist(), sizes.tolist(), strict=True)):
        progress(f"Writing {file.name}", done, len(pages))
        pixels = cv2.resize(page_image(pile, page), (width, height), interpolation=cv2.INTER_NEAREST_EXACT)
        sheet[y : y + height, x : x + width] = pixels
        below = x, y + height + 3 * PARAMS.label[1] // 4
        cv2.putText(sheet, label(page.first_piece), below, cv2.FONT_HERSHEY_SIMPLEX, 0.65, (30, 30, 30), 1, cv2.LINE_AA)
    file.write_bytes(png_bytes(sheet, dpi))
