"""Puts the report's parts in order, and writes the PDF."""

from pathlib import Path

from reportlab.lib.pagesizes import A4
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import PageBreak, SimpleDocTemplate

from reseam.case.case import Case
from reseam.export.choice import EVERYTHING, PageChoice
from reseam.export.paragraphs import FOOTER_SIZE, MARGIN, MARGINS, TEXT_MARGIN
from reseam.export.pdf import PLAIN
from reseam.export.report import history, method, people, records, summary, unplaced
from reseam.export.report.pages import page_sections
from reseam.export.report.scope import Scope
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
    story = [
        *summary.facts(scope, acts, len(entries), progress),
        *summary.table_of_pages(scope),
        *method.method(scope, reader),
        *method.error_rates(scope.pile),
        *page_sections(scope, gaps),
        PageBreak(),
        *unplaced.pieces_not_placed(scope),
        *unplaced.pictures_of_aside(scope),
        *records.decisions(scope),
        *records.sources(scope),
        *history.audit_trail(entries, len(case.trail)),
        *records.exported_files(file.parent),
        *records.versions(case),
        people.signatures(acts),
    ]

    def footer(canvas: Canvas, document: SimpleDocTemplate) -> None:
        progress(f"Writing {file.name}", 0, 0)
        canvas.setFont(PLAIN, FOOTER_SIZE)
        canvas.drawString(TEXT_MARGIN, MARGIN / 2, f"History up to {head}")
        canvas.drawRightString(A4[0] - TEXT_MARGIN, MARGIN / 2, f"Sheet {document.page}")

    author = "; ".join(f"{name} ({done})" for name, done in acts.items())
    document = SimpleDocTemplate(str(file), title="Reconstruction report", author=author, creator="Reseam", **MARGINS)
    document.build(story, onFirstPage=footer, onLaterPages=footer)
