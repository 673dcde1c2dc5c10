"""Each page in the report: its picture, its seam map, its joins and its missing paper."""

from collections.abc import Iterator

from reportlab.platypus import CondPageBreak, Flowable, Spacer

from reseam.export.gaps import gaps_of
from reseam.export.joins import scanned_joins, side
from reseam.export.kinds import kind_name, page_kind
from reseam.export.paragraphs import CELL, HEADING, HEIGHT, ROOM_FOR_HEADING, WIDTH, paragraph, section
from reseam.export.report.scope import Scope, piece_and_scan
from reseam.export.seam_map import LEGEND, page_figures
from reseam.model.arrangement import Join, Page
from reseam.model.piece import Pile
from reseam.model.wording import objection, percent, status
from reseam.packing.gaps import Gap
from reseam.packing.missing_strips import missing_strips

ROOM_ABOVE_FIGURE = 62  # points, for its heading and legend
JOIN_COLUMNS = {"Join": 1.0, "Piece": 4.5, "Side": 1.5, "Neighbour": 4.5, "Status": 3.4, "Engine's confidence": 2.1}
GAP_COLUMNS = dict.fromkeys(("Gap", "From the left (mm)", "From the top (mm)", "Width (mm)", "Height (mm)"), 1.0)


def page_sections(scope: Scope, most_gaps: int) -> Iterator[Flowable]:
    for number, page in scope.pages.items():
        if len(page.placements) > 1:
            yield from _page(scope.pile, page, scope.outcome.title(number), gaps_of(scope.pile, page, most_gaps))


def _page(pile: Pile, page: Page, title: str, gaps: list[Gap]) -> Iterator[Flowable]:
    plain, *tiles = page_figures(pile, page, (WIDTH, HEIGHT - ROOM_FOR_HEADING), gaps)
    kind = kind_name(pile, page_kind(pile, page))
    yield from (CondPageBreak(plain.height + ROOM_ABOVE_FIGURE), paragraph(f"{title} ({kind})", HEADING), plain)
    if sides := " and on the ".join(side.name.lower() for side in missing_strips(pile, page)):
        yield paragraph(f"Print runs off the paper on the {sides}, so at least one strip is missing there.", CELL)
    for tile in tiles:
        yield from (CondPageBreak(tile.height + ROOM_ABOVE_FIGURE), paragraph(f"{title}: seam map{tile.part}", HEADING))
        yield from (paragraph(LEGEND, CELL), Spacer(0, 5), tile)
    rows = ((number, *_cells(pile, page, join)) for number, join in enumerate(scanned_joins(pile, page), 1))
    yield from section(f"{title}: joins", JOIN_COLUMNS, rows)
    if gaps:
        rows_of_gaps = ((f"G{number}", *gap.mm) for number, gap in enumerate(gaps, 1))
        yield from section(f"{title}: missing paper", GAP_COLUMNS, rows_of_gaps)


def _cells(pile: Pile, page: Page, join: Join) -> tuple[str, ...]:
    word = f"{status(join)}, but {objection(join)}" if join.dispute else status(join)
    confidence = "not recorded" if join.engine_confidence is None else percent(join.engine_confidence)
    return piece_and_scan(pile, join.a), side(page, join), piece_and_scan(pile, join.b), word, confidence
