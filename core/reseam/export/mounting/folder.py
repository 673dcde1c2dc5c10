"""Writes a mounting export into a folder, and replaces nothing but the unchanged files of an earlier one."""

import json
import math
import os
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from PIL import Image

from reseam.case.trail import sha256
from reseam.export.layout import layout
from reseam.export.mounting.document import write_document
from reseam.export.mounting.items import items_of
from reseam.export.mounting.paper import PAPERS, Paper
from reseam.export.mounting.picks import picks_of, write_picks
from reseam.export.mounting.plan import Sheet, check_sizes, plan
from reseam.export.page_image import page_image
from reseam.model.arrangement import Arrangement, Page
from reseam.model.errors import InputError
from reseam.model.piece import Pile, label
from reseam.model.progress import Progress, map_with_progress, silent
from reseam.packing.limit import Stop, never

PDF, PICKS, MOUNT = "mounting.pdf", "pick-list.csv", "mount.json"
MANIFEST, OWNER = ".reseam-mounting.json", "case"
GAP_MM, WIDEST_GAP_MM, SECONDS = 3.0, 50.0, 10.0


def check_mounting(
    folder: Path, paper: str = "a4", gap_mm: float = GAP_MM, seconds: float = SECONDS, owner: str | None = None
) -> list[Path]:
    """Raises InputError for options or a folder that cannot be used, and returns the files that would be replaced.

    `owner` is the identity of the case, empty without a case, and None if it is not known yet.
    """
    if paper not in PAPERS:
        raise InputError(f"paper “{paper}” is not supported; choose from {', '.join(PAPERS)}")
    if not 0 <= gap_mm <= WIDEST_GAP_MM:
        raise InputError(f"gap must be from 0 to {WIDEST_GAP_MM:g} mm")
    if not 0 < seconds < math.inf:
        raise InputError("seconds must be a number above 0")
    try:
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder}: this is a file, not a folder")
        if not os.access(next(path for path in (folder, *folder.absolute().parents) if path.exists()), os.W_OK):
            raise InputError(f"{folder}: cannot write here")
        images = [file for file in folder.glob("sheet-[0-9][0-9][0-9]*.png") if file.stem[6:].isdigit()]
        found = [file for file in (*(folder / name for name in (PDF, PICKS, MOUNT)), *images) if os.path.lexists(file)]
        recorded = _manifest(folder)
        for file in found:
            if not file.is_file() or recorded.get(file.name) != sha256(file.read_bytes()):
                cause = "changed since it was exported" if file.name in recorded else "not from an earlier export"
                raise InputError(f"{file}: {cause}, so it is not replaced; choose another folder")
    except OSError as error:
        raise InputError(f"{error.filename}: {error.strerror}") from None
    if found and owner is not None and recorded.get(OWNER) not in ("", owner):
        raise InputError(
            f"{folder}: it holds the sheets of another case, which are not replaced; choose another folder"
        )
    return found


def _manifest(folder: Path) -> dict[str, str]:
    try:
        return dict(json.loads((folder / MANIFEST).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def export_mounting(
    pile: Pile,
    arrangement: Arrangement,
    folder: Path,
    paper: str = "a4",
    gap_mm: float = GAP_MM,
    seconds: float = SECONDS,
    progress: Progress = silent,
    stop: Stop = never,
    owner: str = "",
) -> list[Path]:
    """Returns the PDF, the pick list, mount.json and an image for each sheet. They appear only once all are written.

    `seconds` and `stop` end the search for a closer packing, and the best so far is written.
    """
    check_mounting(folder, paper, gap_mm, seconds, owner)
    form, items = PAPERS[paper], items_of(pile, arrangement, progress)
    if not items:
        raise InputError("there is no piece to mount")
    check_sizes(pile, items, form)

    def stopped() -> bool:
        progress("Packing sheets", 0, 0)
        return stop()

    sheets = plan(items, form, pile.dpi, gap_mm, seconds, stopped)
    mounted, picks = _as_pages(pile, form, sheets), picks_of(pile, sheets, arrangement.aside)
    images = [f"sheet-{number:03}.png" for number in range(1, len(sheets) + 1)]
    names = [PDF, PICKS, MOUNT, *images]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".reseam-", dir=folder) as name:
            scratch = Path(name)

            def write(number: int) -> None:
                image = Image.fromarray(page_image(pile, mounted.pages[number]))
                image.save(scratch / images[number], dpi=(pile.dpi, pile.dpi), compress_level=2)

            map_with_progress(write, range(len(sheets)), "Writing sheets", progress)
            write_document(pile, form, sheets, [scratch / image for image in images], picks, progress, scratch / PDF)
            write_picks(pile, picks, scratch / PICKS)
            description = _described(pile, mounted, sheets, images) | {"paper": paper, "gap_mm": gap_mm}
            (scratch / MOUNT).write_text(json.dumps(description, indent=1) + "\n", encoding="ascii")
            hashes = {file: sha256((scratch / file).read_bytes()) for file in names}
            (scratch / MANIFEST).write_text(json.dumps(hashes | {OWNER: owner}))
            for path in check_mounting(folder, owner=owner):  # again, since the work took a while
                path.unlink()
            for file in (MANIFEST, *names):
                (scratch / file).replace(folder / file)
    except OSError as error:
        raise InputError(f"{folder}: cannot write here ({error.strerror or error})") from None
    return [folder / name for name in names]


def _as_pages(pile: Pile, paper: Paper, sheets: Sequence[Sheet]) -> Arrangement:
    """Without rows and columns: on a sheet they would make neighbours of different groups."""
    pages = tuple(
        Page(
            *paper.size(pile.dpi),
            tuple(placement for item in sheet for placement in item.placements),
            tuple(join for item in sheet for join in item.joins),
        )
        for sheet in sheets
    )
    up = [placement.piece for page in pages for placement in page.placements] if pile.duplex else []
    return Arrangement(pages, {piece ^ 1: f"the other face of {label(piece)}" for piece in up})


def _described(pile: Pile, mounted: Arrangement, sheets: Sequence[Sheet], images: Sequence[str]) -> dict[str, Any]:
    description = layout(pile, mounted)
    for page, sheet, image in zip(description["pages"], sheets, images, strict=True):
        page["image"] = image
        for entry, caption in zip(page["pieces"], (i.caption for i in sheet for _ in i.placements), strict=True):
            entry["item"] = caption
    return description
