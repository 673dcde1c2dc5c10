"""The joins as a table, numbered as on the report's seam maps."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from reseam.export.csv_files import as_text, write_table
from reseam.model.arrangement import Join, Page, rounded_down
from reseam.model.edges import Side
from reseam.model.piece import Pile, label
from reseam.model.wording import objection, status

PIECE_COLUMNS = [f"{end}_{column}" for end in "ab" for column in ("label", "source", "x", "y", "note")]
COLUMNS = ("page", "join", "side", "status", "confidence", *PIECE_COLUMNS, "engine_confidence", "disputed")


def scanned_joins(pile: Pile, page: Page) -> list[Join]:
    """The page's joins, without those of a face that was not scanned."""
    return [join for join in page.joins if pile.pieces[join.a].scanned and pile.pieces[join.b].scanned]


def side(page: Page, join: Join) -> str:
    """Where b lies from a: "right" or "below" on a page with rows and columns, and "touches" on any other."""
    if join.trace or not page.cells:
        return "touches"
    return "below" if min(join.seam).side >= Side.TOP else "right"


def write_csv(pile: Pile, pages: Mapping[int, Page], notes: Mapping[int | None, str], file: Path) -> None:
    """Writes a row for each join of these pages, by number, with the notes on its two pieces."""
    write_table(file, COLUMNS, _rows(pile, pages, notes))


def _rows(pile: Pile, pages: Mapping[int, Page], notes: Mapping[int | None, str]) -> Iterator[list[object]]:
    for page_number, page in pages.items():
        for number, join in enumerate(scanned_joins(pile, page), 1):
            row: list[object] = [page_number, number, side(page, join), status(join), join.stated_confidence]
            for piece in (join.a, join.b):
                scan = pile.pieces[piece]
                row += [label(piece), as_text(scan.scan_name), *scan.at_in_file, as_text(notes.get(piece, ""))]
            engine_confidence = "" if join.engine_confidence is None else rounded_down(join.engine_confidence)
            yield [*row, engine_confidence, objection(join)]
