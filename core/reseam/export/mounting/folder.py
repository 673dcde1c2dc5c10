"""Writes a mounting export into a folder."""

import math
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from PIL import Image

from reseam.export.destination import Destination, Recorder
from reseam.export.layout import layout, write_layout
from reseam.export.mounting.document import write_document
from reseam.export.mounting.items import items_of
from reseam.export.mounting.paper import PAPERS, Paper
from reseam.export.mounting.picks import picks_of, write_picks
from reseam.export.mounting.plan import Sheet, check_sizes, plan
from reseam.export.page_image import page_image
from reseam.model.arrangement import Arrangement, Page
from reseam.model.bags import Bag, Bags
from reseam.model.errors import InputError
from reseam.model.faces import other_face
from reseam.model.piece import Pile, label
from reseam.model.progress import Progress, map_with_progress, silent
from reseam.scans.files.clutter import MOUNTING_MANIFEST

PDF, PICKS, MOUNT = "mounting.pdf", "pick-list.csv", "mount.json"
GAP_MM, SECONDS = 3.0, 10.0  # the defaults of --gap and --seconds
WIDEST_GAP_MM = 50.0


def check_mounting(
    folder: Path, paper: str = "a4", gap_mm: float = GAP_MM, seconds: float = SECONDS, owner: str | None = None
) -> list[Path]:
    """The files of an earlier export that would be replaced. Raises InputError for an unusable folder or option."""
    if paper not in PAPERS:
        raise InputError(f"paper “{paper}” is not supported; choose from {', '.join(PAPERS)}")
    if not 0 <= gap_mm <= WIDEST_GAP_MM:
        raise InputError(f"gap must be from 0 to {WIDEST_GAP_MM:g} mm")
    if not 0 < seconds < math.inf:
        raise InputError("seconds must be a number above 0")
    return _destination(folder).replaced(owner)


def _destination(folder: Path) -> Destination:
    return Destination(folder, MOUNTING_MANIFEST, "sheet-", (PDF, PICKS, MOUNT))


def export_mounting(
    pile: Pile,
    arrangement: Arrangement,
    folder: Path,
    paper: str = "a4",
    gap_mm: float = GAP_MM,
    seconds: float = SECONDS,
    progress: Progress = silent,
    owner: str = "",
    record: Recorder = nullcontext,
    bags: Bags | None = None,
    case_number: str = "",
) -> list[Path]:
    """Returns the PDF, the pick list, mount.json and an image for each sheet. They appear only once all are written.

    `seconds` limits the search for a closer packing. `progress` may cancel the export by raising.
    """
    check_mounting(folder, paper, gap_mm, seconds, owner)
    form = PAPERS[paper]
    bags = bags or Bags.single(Bag("not stated"), len(pile.pieces))
    items = items_of(pile, arrangement, progress)
    if not items:
        raise InputError("there is no piece to mount")
    check_sizes(pile, items, form)

    def report() -> bool:
        """A stop rule that only gives `progress` its turn."""
        progress("Packing sheets", 0, 0)
        return False

    sheets = plan(items, form, gap_mm, seconds, report)
    mounted = _as_pages(pile, form, sheets)
    picks = picks_of(pile, sheets, arrangement.aside)
    images = [f"sheet-{number:03}.png" for number in range(1, len(sheets) + 1)]
    names = [PDF, PICKS, MOUNT, *images]
    with _destination(folder).staged(names, owner, record) as (scratch, _):

        def write(number: int) -> None:
            image = Image.fromarray(page_image(pile, mounted.pages[number]))
            dpi = sheets[number][0].kind.dpi
            image.save(scratch / images[number], dpi=(dpi, dpi), compress_level=2)

        map_with_progress(write, range(len(sheets)), "Writing sheets", progress)
        files = [scratch / image for image in images]
        write_document(pile, bags, case_number, form, sheets, files, picks, progress, scratch / PDF)
        write_picks(pile, bags, picks, scratch / PICKS)
        description = _described(pile, bags, mounted, sheets, images) | {"paper": paper, "gap_mm": gap_mm}
        write_layout(description, scratch / MOUNT)
    return [folder / name for name in names]


def _as_pages(pile: Pile, paper: Paper, sheets: Sequence[Sheet]) -> Arrangement:
    """Each sheet as a page. It has no rows and columns, which would make neighbours of different groups."""
    pages = tuple(
        Page(
            *paper.size(sheet[0].kind.dpi),
            tuple(placement for item in sheet for placement in item.placements),
            tuple(join for item in sheet for join in item.joins),
        )
        for sheet in sheets
    )
    up = [placement.piece for page in pages for placement in page.placements] if pile.duplex else []
    return Arrangement(pages, {other_face(piece): f"the other face of {label(piece)}" for piece in up})


def _described(
    pile: Pile, bags: Bags, mounted: Arrangement, sheets: Sequence[Sheet], images: Sequence[str]
) -> dict[str, Any]:
    """What mount.json holds of the sheets."""
    description = layout(pile, mounted, bags=bags)
    for page, sheet, image in zip(description["pages"], sheets, images, strict=True):
        page["image"] = image
        captions = [item.caption for item in sheet for _ in item.placements]
        for entry, caption in zip(page["pieces"], captions, strict=True):
            entry["item"] = caption
    return description
