"""Exports a case: the pages and layout.json, and the further documents asked for."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial
from pathlib import Path

from reseam.case import findings
from reseam.case.case import Case
from reseam.case.case_numbers import Numbers
from reseam.export.choice import EVERYTHING, PageChoice
from reseam.export.contact_sheet import FILE as CONTACT_SHEET
from reseam.export.contact_sheet import write_contact_sheet
from reseam.export.folder import DOCUMENTS, TEXT, TRANSCRIPTION, Writer, earlier_export, export_folder
from reseam.export.folder_lock import locked
from reseam.export.joins import write_csv
from reseam.export.text_files import write_text
from reseam.export.tiff import write_tiff
from reseam.export.transcriptions import may_be_told, write_transcriptions
from reseam.model.arrangement import Arrangement
from reseam.model.errors import InputError
from reseam.model.progress import Progress, silent
from reseam.packing.gaps import USUAL_GAPS
from reseam.text.reader import Reader


def export_case(
    case: Case,
    folder: Path,
    formats: Collection[str] = (),
    progress: Progress = silent,
    gaps: int = USUAL_GAPS,
    numbers: Numbers | None = None,
    choice: PageChoice = EVERYTHING,
    language: str = "",
) -> list[Path]:
    """Writes the case as it stands, and records that in its trail if the case can be written to.

    Any `numbers` take the place of the case and exhibit numbers that it has. `language` is that of the pages.
    """
    pile, arrangement = case.engine.pile, case.arrangement()
    if not arrangement.pages:
        raise InputError(f"{case.path}: every piece is aside, so there are no pages to export")
    pages = choice.numbered(arrangement)
    if not pages:
        raise InputError(f"{case.path}: it has only loose pieces, so there are no pages to export without them")
    reader = Reader(case, language) if {TEXT, "searchable"} & set(formats) else None
    numbers = (numbers or case.numbers).tidied()
    documents = _documents(case, arrangement, choice, formats, gaps, reader, numbers, progress)
    with locked(folder):
        if reader:
            # An unusable folder is refused before the long work.
            earlier_export(folder, tuple(documents), case.identity)
            reader.read_anew(pile, list(pages.values()), progress)
        case.set_numbers(numbers)
        record = partial(case.recording_export, folder, arrangement)
        rules = case.state.constraints
        return export_folder(
            pile, arrangement, folder, progress, documents, case.identity, gaps, choice, record, rules, case.bags
        )


def _documents(
    case: Case,
    arrangement: Arrangement,
    choice: PageChoice,
    formats: Collection[str],
    gaps: int,
    reader: Reader | None,
    numbers: Numbers,
    progress: Progress,
) -> dict[str, Writer]:
    """What writes each file beside the pages and layout.json, by its name and in the order of writing."""
    pile = case.engine.pile
    pages = choice.numbered(arrangement)
    chosen = replace(arrangement, pages=tuple(pages.values()))
    text_of = partial(reader.text, pile) if reader else None
    by_format: dict[str, Writer] = {
        "tiff": partial(write_tiff, pile, chosen, progress),
        "csv": partial(write_csv, case, pages),
    }
    if {"pdf", "report", "searchable"} & set(formats):
        # ReportLab is slow to import, and most exports do without.
        from reseam.export import pdf, report

        by_format["pdf"] = partial(pdf.write_pages, pile, chosen, progress, case_number=numbers.case_number)
        by_format["searchable"] = partial(by_format["pdf"], text_of=text_of)  # type: ignore[call-arg]
        by_format["report"] = partial(
            report.write_report, case, arrangement, gaps, progress, choice=choice, reader=reader
        )

    documents: dict[str, Writer] = {}
    if loose := choice.on_the_sheet(arrangement):
        documents[CONTACT_SHEET] = partial(write_contact_sheet, pile, loose, progress)
    if text_of and TEXT in formats:
        for number, page in pages.items():
            documents[f"page-{number:03}.txt"] = partial(write_text, text_of, page)
    if TRANSCRIPTION in formats:
        documents |= _transcriptions(case, arrangement, choice)
    # The report comes last, since it gives the hashes of the others.
    for name in sorted(formats, key=lambda name: name == "report"):
        if name in DOCUMENTS:
            documents[DOCUMENTS[name]] = by_format[name]
    return documents


def _transcriptions(case: Case, arrangement: Arrangement, choice: PageChoice) -> dict[str, Writer]:
    """For the pages that have any."""
    pages = choice.numbered(arrangement)
    exported = None if choice.pages is None else frozenset().union(*(page.pieces for page in pages.values()))
    by_page = case.findings.by_page(arrangement.pages)
    documents: dict[str, Writer] = {}
    for number, page in pages.items():
        written = (own for own in by_page.get(number - 1, ()) if own.kind == findings.TRANSCRIPTION)
        if told := [own for own in written if may_be_told(own, exported)]:
            documents[f"transcription-{number:03}.txt"] = partial(write_transcriptions, case.engine.pile, page, told)
    return documents


def mount_case(
    case: Case,
    folder: Path,
    paper: str,
    gap_mm: float,
    seconds: float,
    progress: Progress = silent,
    case_number: str | None = None,
) -> list[Path]:
    """Writes the mounting sheets of the case as it stands, and records that likewise."""
    from reseam.export.mounting import export_mounting

    arrangement = case.arrangement()
    record = partial(case.recording_export, folder, arrangement)
    with locked(folder):
        if case_number is not None:
            case.set_numbers(replace(case.numbers, case_number=case_number))
        return export_mounting(
            case.engine.pile,
            arrangement,
            folder,
            paper,
            gap_mm,
            seconds,
            progress,
            case.identity,
            record,
            case.bags,
            case.numbers.case_number,
        )
