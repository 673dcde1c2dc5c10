"""The report: what was found, on whose word, from which scans, and every step on the way."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

from reportlab.lib.colors import HexColor
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import (
    CondPageBreak,
    Flowable,
    KeepTogether,
    PageBreak,
    Paragraph,
    SimpleDocTemplate,
    Spacer,
    Table,
)

from reseam.case import trail
from reseam.case.case import Case
from reseam.case.verify import INTACT
from reseam.export.choice import EVERYTHING, ON_A_SHEET, PageChoice
from reseam.export.error_rates import ERROR_RATES, ONE_KIND, SOURCE
from reseam.export.gaps import gaps_of
from reseam.export.joins import scanned_joins, side
from reseam.export.kinds import kind_name, page_kind
from reseam.export.pdf import BOLD, PLAIN, markup
from reseam.export.seam_map import LEGEND, page_figures
from reseam.export.software import software
from reseam.model.arrangement import SURE, Arrangement, Join, Page
from reseam.model.outcome import Completeness, Outcome
from reseam.model.piece import Pile, label
from reseam.model.progress import Progress
from reseam.model.rectification import Rectification
from reseam.model.wording import counted, objection, percent, proved, status, storable
from reseam.packing.gaps import Gap
from reseam.packing.missing_strips import missing_strips
from reseam.search.cautions import cautions
from reseam.text.reader import Reader, engine_name

MARGIN = 48
WIDTH, HEIGHT = A4[0] - 2 * MARGIN - 12, A4[1] - 2 * MARGIN - 12  # a frame has 6 points of padding
BODY = ParagraphStyle("body", fontName=PLAIN, fontSize=9, leading=13, spaceAfter=5)
CELL = ParagraphStyle("cell", BODY, fontSize=7, leading=9, spaceAfter=0)
HEAD = ParagraphStyle("head", CELL, fontName=BOLD)
HEADING = ParagraphStyle("heading", BODY, fontName=BOLD, fontSize=12, leading=16, spaceBefore=12)
TITLE = ParagraphStyle("title", HEADING, fontSize=19, leading=26, spaceBefore=0, spaceAfter=10)
BLANK_LINE = "_" * 44  # to be filled in by hand
RATES = (
    "Found is the share of the true joins that the engine made, and Wrong the share of its joins that were false. "
    f"A sure join has a confidence of {SURE:.0%} or more."
)
METHOD = (
    "Each piece was lifted from its scan, straightened and placed without blending. Along a rim, the backing's tint "
    "was taken out. Pale blue-grey marks where there is no paper; nothing was filled in. A confirmed join is one "
    "that the examiner locked, accepted in the review or marked as part of a finished page. A proposed join is the "
    "engine's, and its confidence is an estimate, calibrated on other documents, of how often such a join is true. "
    "A join placed by the examiner was made by moving a piece there, and one locked on trust was locked unseen. "
    "Neither is confirmed, and both keep the engine's confidence."
)
READING = (
    "The text files and the searchable PDF's text, where they are listed below, are machine-read by {} (language: {}). "
    "They may be wrong or incomplete, and little handwriting is read. The program read a copy of each page with "
    "its seams closed, which is not exported. Only the pictures of the pages are evidence."
)
RECTIFIED = (
    "The backing sheet in each picture below was first mapped from its four corners onto a rectangle, which takes out "
    "perspective. Each pixel of that view is the nearest pixel of the picture; none was blended or brightened."
)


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
    pile, head = case.engine.pile, case.trail[-1].hash
    outcome = Outcome(pile, arrangement, case.state.constraints.finished)
    chosen = choice.numbered(arrangement)
    story = [*_summary(case, outcome, chosen, progress), *_reading(reader), *_error_rates(pile)]
    for number, page in chosen.items():
        story += _page(pile, page, outcome.title(number), gaps_of(pile, page, gaps)) if len(page.placements) > 1 else ()
    story += [PageBreak(), *_not_placed(pile, arrangement, choice), *_decisions(case), *_sources(case), *_history(case)]
    story += [*_exported_files(file.parent), *_software(case), _signatures(case)]

    def footer(canvas: Canvas, document: SimpleDocTemplate) -> None:
        progress(f"Writing {file.name}", 0, 0)
        canvas.setFont(PLAIN, 6.5)
        canvas.drawString(MARGIN + 6, MARGIN / 2, f"History up to {head}")
        canvas.drawRightString(A4[0] - MARGIN - 6, MARGIN / 2, f"Sheet {document.page}")

    margins = dict.fromkeys(("leftMargin", "rightMargin", "topMargin", "bottomMargin"), MARGIN)
    document = SimpleDocTemplate(
        str(file), title="Reconstruction report", author=storable(case.examiner), creator="Reseam", **margins
    )
    document.build(story, onFirstPage=footer, onLaterPages=footer)


def _text(text: str, style: ParagraphStyle = BODY) -> Paragraph:
    return Paragraph(markup(text), style)


def _section(title: str, columns: dict[str, float], rows: Iterable[Sequence[object]]) -> list[Flowable]:
    """A heading and a table. `columns` has each column's title with its share of the width."""
    cells = [[_text(str(value), CELL) for value in row] for row in rows]
    style = [
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("LINEBELOW", (0, 0), (-1, 0), 0.6, HexColor("#222222")),
        ("ROWBACKGROUNDS", (0, 1), (-1, -1), [None, HexColor("#f0f2f5")]),
        ("TOPPADDING", (0, 0), (-1, -1), 1.5),
        ("BOTTOMPADDING", (0, 0), (-1, -1), 2.5),
    ]
    widths, names = (
        [WIDTH * share / sum(columns.values()) for share in columns.values()],
        [_text(n, HEAD) for n in columns],
    )
    table = Table([names, *cells], widths, style=style, repeatRows=1, splitInRow=1) if cells else _text("None.")
    return [CondPageBreak(70), _text(title, HEADING), table]


def _summary(case: Case, outcome: Outcome, chosen: Collection[int], progress: Progress) -> Iterator[Flowable]:
    pile, arrangement = outcome.pile, outcome.arrangement
    yield _text("Reconstruction report", TITLE)
    facts = {
        "Case no.": case.numbers.case_number or BLANK_LINE,
        "Exhibit no.": case.numbers.exhibit_number or BLANK_LINE,
        "Case file": case.path.name,
        "Examiner": case.examiner,
        "Written": f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC by Reseam {version('reseam')}",
        "Material": _material(pile, len(case.scans)),
        "Result": str(outcome),
        **(
            {"Caution": "\n".join(warnings)} if (warnings := cautions(case.engine, outcome) + case.new_doubts()) else {}
        ),
        "Integrity": _integrity(case, progress),
        "History": f"{len(case.trail)} entries, the last with SHA-256 {case.trail[-1].hash}",
    }
    if others := len(arrangement.pages) - len(chosen):
        facts["Left out"] = (
            f"{others} of the {len(arrangement.pages)} pages, groups and loose pieces have no picture here."
        )
    if arrangement.proof:
        facts["Order"] = proved(arrangement.proof)
    if note := case.notes.get(None):
        facts["Note"] = note
    for name, value in facts.items():
        yield Paragraph(
            markup(value), ParagraphStyle(name, BODY, leftIndent=66, bulletFontName=BOLD, bulletFontSize=9), name
        )
    rows = []
    for number, page in enumerate(arrangement.pages, 1):
        joins = scanned_joins(pile, page)
        kinds = Counter("confirmed" if join.confirmed else join.confidence >= SURE for join in joins)
        counts = kinds["confirmed"], kinds[True], kinds[False], sum(bool(join.dispute) for join in joins)
        if (completeness := outcome.completeness[number - 1]) is not Completeness.LOOSE:
            kind = kind_name(pile, page_kind(pile, page))
            rows.append((number, completeness.value, kind, len(page.placements), *counts))
    columns = {"Number": 1.3, "What it is": 2.1, "Kind of pieces": 2.6, "Pieces": 1.1, "Joins confirmed": 1.6}
    columns |= {f"Others at {SURE:.0%} or more": 1.9, f"Others below {SURE:.0%}": 1.7, "Disputed locks": 1.4}
    yield from _section("Pages and groups", columns, rows)
    yield from (_text("Method", HEADING), _text(METHOD))
    if views := {piece.scan_name: piece.rectification for piece in pile.pieces if piece.rectification}:
        yield _text(RECTIFIED)
        columns = {"File": 2, "Corners on it, clockwise": 4, "View in pixels": 1.5}
        listed = ((name, _corners(view), "{} × {}".format(*view.size)) for name, view in views.items())
        yield from _section("Rectified pictures", columns, listed)


def _reading(reader: Reader | None) -> Iterator[Flowable]:
    if reader:
        yield _text("Machine-read text", HEADING)
        yield _text(READING.format(engine_name(), reader.language.name))


def _corners(view: Rectification) -> str:
    return "; ".join(f"{x:.0f}, {y:.0f}" for x, y in zip(view.corners[::2], view.corners[1::2], strict=True))


def _material(pile: Pile, scans: int) -> str:
    """A line for the whole pile, and one for each kind of pieces in it."""

    def count(pieces: Iterable[int]) -> str:
        return counted(sum(pile.pieces[piece].scanned for piece in pieces), "face" if pile.duplex else "piece")

    whole = f"{count(range(len(pile.pieces)))} from {counted(scans, 'scan')}"
    estimated = ", at an estimated resolution" * pile.dpi_estimated
    if len(pile.by_kind) == 1:
        return f"{whole} ({kind_name(pile, pile.kind_of(0))}){estimated}"
    kinds = (f"{count(pieces)}: {kind_name(pile, kind)}" for kind, pieces in pile.by_kind.items())
    return "\n".join([f"{whole}{estimated}, of {len(pile.by_kind)} kinds", *kinds])


def _integrity(case: Case, progress: Progress) -> str:
    found = case.verified(progress)
    if found.faults:
        return f"FAILED: {'; '.join(found.faults + found.unchecked)}"
    return f"NOT VERIFIED: {'; '.join(found.unchecked)}. The rest is intact." if found.unchecked else INTACT


def _error_rates(pile: Pile) -> list[Flowable]:
    """A table for each cut that the pile has."""
    columns = {"Test set": 2.3, "What it is": 6.0, "Pages": 1.0, "Found": 1.1, "Wrong": 1.1, "Sure joins true": 2.0}
    tables = []
    for cut in dict.fromkeys(kind.cut for kind in pile.by_kind):
        rows = (
            (r.test_set, r.description, r.pages, f"{r.found:.1f}%", f"{r.wrong:.1f}%", f"{r.sure_true} of {r.sure}")
            for r in ERROR_RATES[cut]
        )
        tables += _section(f"Measured error rates for this kind of cut ({cut})", columns, rows)
    return [*tables, Spacer(0, 5), _text(" ".join([RATES, SOURCE, *[ONE_KIND] * (len(pile.by_kind) > 1)]))]


def _piece_and_scan(pile: Pile, piece: int) -> str:
    scan = pile.pieces[piece]
    return f"{label(piece)} {scan.scan_name} at {scan.at_in_file[0]}, {scan.at_in_file[1]}"


def _page(pile: Pile, page: Page, title: str, gaps: list[Gap]) -> Iterator[Flowable]:
    plain, *tiles = page_figures(pile, page, (WIDTH, HEIGHT - 70), gaps)
    yield from (CondPageBreak(plain.height + 62), _text(f"{title} ({kind_name(pile, page_kind(pile, page))})", HEADING))
    yield plain
    if sides := " and on the ".join(side.name.lower() for side in missing_strips(pile, page)):
        yield _text(f"Print runs off the paper on the {sides}, so at least one strip is missing there.", CELL)
    for tile in tiles:
        yield from (CondPageBreak(tile.height + 62), _text(f"{title}: seam map{tile.part}", HEADING))
        yield from (_text(LEGEND, CELL), Spacer(0, 5), tile)
    rows = (
        (
            n,
            _piece_and_scan(pile, j.a),
            side(page, j),
            _piece_and_scan(pile, j.b),
            _status(j),
            percent(j.confidence) * (not j.confirmed),
        )
        for n, j in enumerate(scanned_joins(pile, page), 1)
    )
    columns = {"Join": 1.0, "Piece": 4.8, "Side": 1.7, "Neighbour": 4.8, "Status": 2.5, "Confidence": 2.2}
    yield from _section(f"{title}: joins", columns, rows)
    if gaps:
        titles = ("Gap", "From the left (mm)", "From the top (mm)", "Width (mm)", "Height (mm)")
        rows_of_gaps = ((f"G{n}", *gap.mm) for n, gap in enumerate(gaps, 1))
        yield from _section(f"{title}: missing paper", dict.fromkeys(titles, 1.0), rows_of_gaps)


def _status(join: Join) -> str:
    return f"{status(join)}, but {objection(join)}" if join.dispute else status(join)


def _not_placed(pile: Pile, arrangement: Arrangement, choice: PageChoice) -> list[Flowable]:
    chosen, otherwise = (
        choice.numbered(arrangement),
        "on the contact sheet" if choice.loose == ON_A_SHEET else "left out",
    )
    alone = ((n, page.placements[0].piece) for n, page in enumerate(arrangement.pages, 1) if len(page.placements) == 1)
    reasons = arrangement.aside | {
        piece: f"no neighbour; {f'exported by itself as page {n}' if n in chosen else otherwise}" for n, piece in alone
    }
    rows = (
        (_piece_and_scan(pile, piece), reason, kind_name(pile, pile.kind_of(piece)))
        for piece, reason in sorted(reasons.items())
        if pile.pieces[piece].scanned
    )
    return _section("Pieces not placed", {"Piece": 2, "Reason": 2, "Kind": 1.3}, rows)


def _decisions(case: Case) -> list[Flowable]:
    notes = sorted((piece, text) for piece, text in case.notes.items() if piece is not None)
    rules = case.state.constraints.rules
    return [
        *_section(
            "Notes on pieces",
            {"Piece": 1, "Note": 2},
            ((_piece_and_scan(case.engine.pile, p), text) for p, text in notes),
        ),
        *_section("Constraints in force", {"Number": 1, "Constraint": 8}, enumerate(rules, 1)),
    ]


def _sources(case: Case) -> list[Flowable]:
    notices = ((notice.source, f"{'skipped: ' * notice.skipped}{notice.cause}") for notice in case.engine.pile.notices)
    return [
        *_section("Source scans", {"File": 2, "SHA-256": 3.4}, case.scans.items()),
        *_section("Files that were skipped or need a look", {"File": 1, "Cause": 2}, notices),
    ]


def _history(case: Case) -> list[Flowable]:
    rows = ((e.number, e.time.replace("T", " ")[:19], e.examiner, trail.described(e), e.hash[:10]) for e in case.trail)
    return _section("Audit trail", {"No.": 0.9, "Time (UTC)": 2.7, "Examiner": 2.2, "Act": 7, "Hash": 1.8}, rows)


def _exported_files(folder: Path) -> list[Flowable]:
    # The pages first, and page-1000.png after page-999.png.
    files = sorted(folder.iterdir(), key=lambda file: (file.suffix != ".png", len(file.name), file.name))
    rows = ((file.name, trail.sha256(file.read_bytes())) for file in files)
    return _section("Files exported with this report", {"File": 2, "SHA-256": 3.4}, rows)


def _software(case: Case) -> list[Flowable]:
    return _section("Software", {"Part": 2, "Version": 3.4}, software(case.trail))


def _signatures(case: Case) -> Flowable:
    """Ruled boxes for the examiner and a reviewer."""
    rows = [
        [_text(name, HEAD) for name in ("", "Name", "Signature", "Date")],
        [_text("Examined by", HEAD), _text(case.examiner, CELL), "", ""],
        [_text("Reviewed by", HEAD), "", "", ""],
        [_text("Reviewer's remarks", HEAD), "", "", ""],
    ]
    style = [
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("GRID", (0, 1), (-1, -1), 0.6, HexColor("#222222")),
        ("SPAN", (1, -1), (-1, -1)),
    ]
    widths = [WIDTH * share for share in (0.18, 0.3, 0.36, 0.16)]
    table = Table(rows, widths, style=style, minRowHeights=(0, 40, 40, 70), splitInRow=1)
    return KeepTogether([_text("Signature and review", HEADING), table])
