"""Writes pages, layout.json and documents into a folder."""

from collections.abc import Callable, Mapping
from contextlib import nullcontext
from glob import glob
from pathlib import Path

from reseam.case.trail import sha256
from reseam.export.choice import EVERYTHING, PageChoice
from reseam.export.contact_sheet import FILE as CONTACT_SHEET
from reseam.export.destination import Destination, Recorder
from reseam.export.kinds import page_dpi
from reseam.export.layout import layout, write_layout
from reseam.export.page_image import page_image, png_bytes
from reseam.model.arrangement import Arrangement
from reseam.model.bags import Bags
from reseam.model.constraints import NO_RULES, Constraints
from reseam.model.piece import Pile
from reseam.model.progress import Progress, map_with_progress, silent
from reseam.packing.gaps import USUAL_GAPS
from reseam.scans.files.clutter import PAGES_MANIFEST

LAYOUT = "layout.json"
# By format. An export without one still removes its file, which would no longer match the pages.
DOCUMENTS = {
    "report": "report.pdf",
    "pdf": "pages.pdf",
    "tiff": "pages.tif",
    "csv": "joins.csv",
    "searchable": "searchable.pdf",
}
TEXT, TRANSCRIPTION = "text", "transcription"  # the formats that have a file for each page
FORMATS = DOCUMENTS | {TEXT: "page-001.txt, ...", TRANSCRIPTION: "transcription-001.txt, ..."}
Writer = Callable[[Path], None]  # of one further file


def _destination(folder: Path, more: tuple[str, ...]) -> Destination:
    patterns = "page-[0-9]*.txt", "transcription-[0-9]*.txt"
    texts = [name for pattern in patterns for name in glob(pattern, root_dir=folder)]  # noqa: PTH207 (never raises)
    outdated = (*DOCUMENTS.values(), CONTACT_SHEET, *texts)
    return Destination(folder, PAGES_MANIFEST, "page-", (LAYOUT, *more), outdated)


def earlier_export(folder: Path, more: tuple[str, ...] = (), owner: str | None = None) -> list[Path]:
    """The files that an export with `more` documents would replace. It raises as `Destination.replaced` does."""
    return _destination(folder, more).replaced(owner)


def export_folder(
    pile: Pile,
    arrangement: Arrangement,
    folder: Path,
    progress: Progress = silent,
    documents: Mapping[str, Writer] | None = None,
    owner: str = "",
    gaps: int = USUAL_GAPS,
    choice: PageChoice = EVERYTHING,
    record: Recorder = nullcontext,
    rules: Constraints = NO_RULES,
    bags: Bags | None = None,
) -> list[Path]:
    """Writes the export and returns its files, the pages first. They appear only once all of them are written.

    `documents` has a function that writes each further file, by its name. `owner` is the identity of the case.
    """
    documents = documents or {}
    destination = _destination(folder, tuple(documents))
    destination.replaced(owner)  # an unusable folder is refused before the long work
    description = layout(pile, arrangement, gaps, choice, rules, bags)
    pages = [page["image"] for page in description["pages"]]
    chosen = list(choice.numbered(arrangement).values())
    names = [*pages, LAYOUT, *documents]
    with destination.staged(names, owner, record) as (scratch, hashes):

        def write(number: int) -> None:
            page = chosen[number]
            data = png_bytes(page_image(pile, page), page_dpi(pile, page))
            (scratch / pages[number]).write_bytes(data)
            hashes[pages[number]] = sha256(data)

        map_with_progress(write, range(len(pages)), "Writing pages", progress)
        write_layout(description, scratch / LAYOUT)
        for document, writer in documents.items():
            progress(f"Writing {document}", 0, 0)
            writer(scratch / document)
    return [folder / name for name in names]
