"""Exports a case: the pages and layout.json, and the further documents asked for."""

from collections.abc import Callable, Collection
from functools import partial
from pathlib import Path

from PIL import Image, TiffImagePlugin

from reseam.case.case import Case
from reseam.export.folder import DOCUMENTS, export_folder
from reseam.export.joins import write_csv
from reseam.export.page_image import page_image
from reseam.model.arrangement import Arrangement
from reseam.model.errors import InputError
from reseam.model.piece import Pile
from reseam.model.progress import Progress, silent
from reseam.packing.gaps import USUAL_GAPS


def export_case(
    case: Case, folder: Path, formats: Collection[str] = (), progress: Progress = silent, gaps: int = USUAL_GAPS
) -> list[Path]:
    """Writes the case as it stands, and records that in its trail if the case can be written to."""
    pile, arrangement = case.engine.pile, case.arrangement()
    if not arrangement.pages:
        raise InputError(f"{case.path}: every piece is aside, so there are no pages to export")
    writers: dict[str, Callable[[Path], None]] = {
        "tiff": partial(_write_tiff, pile, arrangement, progress),
        "csv": partial(write_csv, pile, arrangement, case.notes),
    }
    if {"pdf", "report"} & set(formats):
        # ReportLab is slow to import, and most exports do without.
        from reseam.export import pdf, report

        writers["pdf"] = partial(pdf.write_pages, pile, arrangement, progress)
        writers["report"] = partial(report.write_report, case, arrangement, gaps, progress)
    files = export_folder(
        pile, arrangement, folder, progress, {DOCUMENTS[name]: writers[name] for name in formats}, case.identity, gaps
    )
    if case.store.writable:
        case.record_export(files, arrangement)
    return files


def mount_case(
    case: Case, folder: Path, paper: str, gap_mm: float, seconds: float, progress: Progress = silent
) -> list[Path]:
    """Writes the mounting sheets of the case as it stands, and records that likewise."""
    from reseam.export.mounting import export_mounting

    arrangement = case.arrangement()
    files = export_mounting(
        case.engine.pile, arrangement, folder, paper, gap_mm, seconds, progress, owner=case.identity
    )
    if case.store.writable:
        case.record_export(files, arrangement)
    return files


def _write_tiff(pile: Pile, arrangement: Arrangement, progress: Progress, file: Path) -> None:
    with file.open("w+b") as raw, TiffImagePlugin.AppendingTiffWriter(raw) as stream:
        for done, page in enumerate(arrangement.pages):
            progress(f"Writing {file.name}", done, len(arrangement.pages))
            Image.fromarray(page_image(pile, page)).save(
                stream, "TIFF", compression="tiff_lzw", dpi=(pile.dpi, pile.dpi)
            )
            stream.newFrame()
