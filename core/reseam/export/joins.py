"""The joins as a table, numbered as on the report's seam maps."""

import csv
from collections.abc import Mapping
from pathlib import Path

from reseam.model.arrangement import Join, Page, rounded_down
from reseam.model.cells import Side
from reseam.model.piece import Pile, label
from reseam.model.wording import objection, status

COLUMNS = ("page", "join", "side", "status", "confidence")
PIECE_COLUMNS = ("label", "source", "x", "y", "note")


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
    # Without the byte-order mark, Excel takes the file for a legacy encoding.
    with file.open("w", newline="", encoding="utf-8-sig", errors="backslashreplace") as stream:
        table = csv.writer(stream, quoting=csv.QUOTE_NONNUMERIC)
        of_pieces = (f"{end}_{column}" for end in "ab" for column in PIECE_COLUMNS)
        table.writerow([*COLUMNS, *of_pieces, "engine_confidence", "disputed"])
        for page_number, page in pages.items():
            for number, join in enumerate(scanned_joins(pile, page), 1):
                row: list[object] = [page_number, number, side(page, join), status(join), join.stated_confidence]
                for piece in (join.a, join.b):
                    scan = pile.pieces[piece]
                    row += [label(piece), as_text(scan.scan_name), *scan.at_in_file, as_text(notes.get(piece, ""))]
                own = join.engine_confidence
                table.writerow([*row, "" if own is None else rounded_down(own), objection(join)])


def as_text(text: str) -> str:
    """The text, after an apostrophe if it begins like a formula. A spreadsheet would run it, quoted or not."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@", "'")) or text[:1].isspace() else text
