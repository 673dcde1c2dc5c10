"""Each page in the report: its picture and findings, and in an annex its seam map, joins and missing paper."""

from collections import Counter
from collections.abc import Iterator

from reportlab.platypus import CondPageBreak, Flowable, Spacer

from reseam.case.findings import NOTE
from reseam.export.gaps import gaps_of
from reseam.export.joins import scanned_joins, side, verdicts_on
from reseam.export.kinds import kind_name, page_kind
from reseam.export.paragraphs import CELL, HEADING, HEIGHT, LABEL, ROOM_FOR_HEADING, WIDTH, paragraph, section
from reseam.export.report import statements
from reseam.export.report.scope import Scope
from reseam.export.seam_map import LEGEND, page_figures
from reseam.model.arrangement import Join, Page
from reseam.model.piece import label
from reseam.model.wording import counted, marks_of, objection, status
from reseam.packing.missing_strips import missing_strips

ROOM_ABOVE_FIGURE = 62  # points, for its heading and legend
ROOM_FOR_ANNEX = 40  # whose title stands above the first seam map
PICTURE_SHARE = 0.72  # of a sheet's height, so that a conclusion has room below
JOIN_COLUMNS = {"Join": 1.3, "Piece": 4.3, "Side": 1.8, "Neighbour": 4.3, "Status": 3.2, "Engine's confidence": 2.5}
GAP_COLUMNS = dict.fromkeys(("Gap", "From the left (mm)", "From the top (mm)", "Width (mm)", "Height (mm)"), 1.0)


def pages_with_findings(scope: Scope) -> Iterator[Flowable]:
    """A loose piece is there only if something was said of it."""
    for number, page in scope.pages.items():
        if len(page.placements) > 1 or number in scope.page_findings:
            yield from _picture(scope, number, page)
            yield from statements.on_page(scope, number, page)
            yield from _notes_on_joins(scope, page)


def seam_maps_and_joins(scope: Scope, most_gaps: int) -> Iterator[Flowable]:
    for number, page in scope.pages.items():
        if len(page.placements) > 1:
            yield from _seam_map_and_joins(scope, scope.outcome.title(number), page, most_gaps)


def _picture(scope: Scope, number: int, page: Page) -> Iterator[Flowable]:
    pile = scope.pile
    plain, *_ = page_figures(pile, page, (WIDTH, PICTURE_SHARE * HEIGHT), [])
    yield CondPageBreak(plain.height + ROOM_ABOVE_FIGURE)
    yield paragraph(f"{scope.title(number)} ({kind_name(pile, page_kind(pile, page))})", HEADING)
    counts = Counter(scope.bags.name_of(piece) for piece in sorted(page.pieces))
    origins = ", ".join(f"{counted(count, 'piece')} from the bag “{name}”" for name, count in counts.items())
    yield from (paragraph(f"{origins}. {statements.state_of_joins(scanned_joins(pile, page))}."), plain, Spacer(0, 4))
    if sides := " and on the ".join(side.name.lower() for side in missing_strips(pile, page)):
        yield paragraph(f"Print runs off the paper on the {sides}, so at least one strip is missing there.")
    if any(span.pieces[0] in page.pieces for span in scope.case.state.constraints.spans):
        yield paragraph(
            "Parts of it do not touch. That they are of one page, and how far apart, is an examiner's word."
        )


def _notes_on_joins(scope: Scope, page: Page) -> Iterator[Flowable]:
    for number, join in enumerate(scanned_joins(scope.pile, page), 1):
        for note in scope.case.findings.on_join(scope.fit(join), NOTE):
            title = f"Note by {note.examiner} on join {number}, of {label(join.a)} and {label(join.b)}"
            yield from (CondPageBreak(ROOM_FOR_HEADING / 2), paragraph(title, LABEL), paragraph(note.text))


def _seam_map_and_joins(scope: Scope, title: str, page: Page, most_gaps: int) -> Iterator[Flowable]:
    gaps = gaps_of(scope.pile, page, most_gaps)
    _, *tiles = page_figures(scope.pile, page, (WIDTH, HEIGHT - ROOM_FOR_HEADING - ROOM_FOR_ANNEX), gaps)
    for tile in tiles:
        yield from (CondPageBreak(tile.height + ROOM_ABOVE_FIGURE), paragraph(f"{title}: seam map{tile.part}", HEADING))
        yield from (paragraph(LEGEND, CELL), Spacer(0, 5), tile)
    rows = ((number, *_cells(scope, page, join)) for number, join in enumerate(scanned_joins(scope.pile, page), 1))
    verified = {"Second examiner": 2.8} if scope.case.second_opinions.passes else {}
    yield from section(f"{title}: joins", JOIN_COLUMNS | verified, rows)
    if gaps:
        rows_of_gaps = ((f"G{number}", *gap.mm) for number, gap in enumerate(gaps, 1))
        yield from section(f"{title}: missing paper", GAP_COLUMNS, rows_of_gaps)


def _cells(scope: Scope, page: Page, join: Join) -> list[str]:
    word = f"{status(join)}, but {objection(join)}" if join.dispute else status(join)
    confidence = statements.engine_confidence(join)
    first, second = map(scope.piece_and_origin, (join.a, join.b))
    cells = [first, side(page, join), second, "; ".join([word, *marks_of(join)]), confidence]
    if (opinions := scope.case.second_opinions).passes:
        cells.append(verdicts_on(opinions, scope.fit(join)))
    return cells
