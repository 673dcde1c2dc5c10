"""Puts the report's parts in order, and writes the PDF."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from reportlab.platypus import CondPageBreak, Flowable, PageBreak, SimpleDocTemplate

from reseam.case.case import Case
from reseam.export.choice import EVERYTHING, PageChoice
from reseam.export.fonts import PLAIN
from reseam.export.paragraphs import ANNEX, HEIGHT, MARGIN, MARGINS, TEXT_MARGIN, WIDTH, paragraph
from reseam.export.report import (
    bags,
    history,
    method,
    pages,
    people,
    records,
    statements,
    summary,
    unplaced,
    verification,
)
from reseam.export.report.close_ups import close_ups
from reseam.export.report.first_sheet import first_sheet
from reseam.export.report.scope import Scope
from reseam.export.sheet_marks import SIZE, MarkedCanvas, canvas_maker
from reseam.model.arrangement import Arrangement
from reseam.model.progress import Progress
from reseam.text.reader import Reader


def write_report(
    case: Case,
    arrangement: Arrangement,
    gaps: int,
    progress: Progress,
    file: Path,
    choice: PageChoice = EVERYTHING,
    reader: Reader | None = None,
) -> None:
    """Writes the report as a PDF. It lists the hash of every file beside `file`, so the export's others come first.

    `reader` is the one whose text the export has.
    """
    scope = Scope(case, arrangement, choice)
    head = case.trail[-1].hash
    entries = history.shown_entries(scope)
    acts = people.acts_by_person(entries, case.examiner)
    accounts = bags.accounts(scope)
    cautions = summary.cautions_on(scope)
    integrity = summary.integrity(scope, progress)
    story = [
        first_sheet(scope, accounts, acts, cautions, integrity.in_plain_words),
        PageBreak(),
        *pages.pages_with_findings(scope),
        *close_ups(scope),
        *method.method(scope, reader),
        *method.error_rates(scope.pile),
        people.signatures(acts),
        PageBreak(),
        *_annex("A: The case's record", summary.facts(scope, acts, len(entries), cautions, integrity.in_full)),
        *summary.table_of_pages(scope),
        *_annex("B: Every piece, by bag", bags.annex(scope, accounts)),
        *_annex("C: Verification by a second examiner", verification.annex(scope)),
        *_annex("D: Seam maps and joins", pages.seam_maps_and_joins(scope, gaps), room=HEIGHT - 1),
        *_annex("E: Pieces on no page", unplaced.pieces_not_placed(scope)),
        *unplaced.pictures_of_aside(scope),
        *_annex("F: Notes and constraints", records.decisions(scope)),
        *statements.left_behind(scope),
        *_annex("G: Files, audit trail and software", records.sources(scope)),
        *history.audit_trail(entries, len(case.trail)),
        *records.exported_files(file.parent),
        *records.versions(case),
    ]

    def footer(canvas: MarkedCanvas, document: SimpleDocTemplate) -> None:
        progress(f"Writing {file.name}", 0, 0)
        canvas.mark_sheet(TEXT_MARGIN, MARGIN / 2 + 1.4 * SIZE, WIDTH)
        canvas.setFont(PLAIN, SIZE)
        canvas.drawString(TEXT_MARGIN, MARGIN / 2, f"History up to {head}")

    author = "; ".join(f"{name} ({done})" for name, done in acts.items())
    document = SimpleDocTemplate(str(file), title="Reconstruction report", author=author, creator="Reseam", **MARGINS)
    document.build(story, footer, footer, canvas_maker(case.numbers.case_number))


def _annex(title: str, content: Iterable[Flowable], room: float = HEIGHT / 5) -> Iterator[Flowable]:
    """It begins on a new sheet unless so much `room` is left."""
    yield from (CondPageBreak(room), paragraph(f"Annex {title}", ANNEX))
    yield from list(content) or [paragraph("Nothing in this report.")]
