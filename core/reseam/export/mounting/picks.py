"""The pick list: scan by scan, where each physical piece lies and where it goes."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from reseam.export.csv_files import as_text, write_table
from reseam.export.mounting.plan import Sheet
from reseam.model.bags import Bags
from reseam.model.faces import other_face
from reseam.model.piece import MM_PER_INCH, Pile, label

COLUMNS = ("source", "label", "x", "y", "sheet", "sheet_x_mm", "sheet_y_mm", "turn", "item", "other_face", "bag")


class Pick(NamedTuple):
    piece: int
    sheet: int  # from 1
    x: float  # where the piece's `at` goes, in mm from the paper's top left corner
    y: float
    turn: int  # degrees clockwise from how it lies on its scan, from −179 to 180
    item: str


def picks_of(pile: Pile, sheets: Sequence[Sheet], aside: Mapping[int, str]) -> list[Pick]:
    """A row for each mounted piece, in the order of the scans. `aside` has the reason by piece."""
    picks = []
    for number, sheet in enumerate(sheets, 1):
        for item in sheet:
            for placement in item.placements:
                piece = pile.pieces[placement.piece]
                x, y = (round(v * MM_PER_INCH / item.kind.dpi, 1) for v in placement.to_page(piece, *piece.anchor))
                loose = f"aside: {aside[placement.piece]}" if placement.piece in aside else "loose"
                part_of = item.caption if len(item.placements) > 1 else loose
                degrees = round(piece.angle + placement.angle) % 360
                turn = degrees - 360 if degrees > 180 else degrees
                picks.append(Pick(placement.piece, number, x, y, turn, part_of))
    return sorted(picks, key=lambda pick: (pile.pieces[pick.piece].source, pile.pieces[pick.piece].sheet, pick.piece))


def write_picks(pile: Pile, bags: Bags, picks: Sequence[Pick], file: Path) -> None:
    """Writes the rows as CSV."""
    write_table(file, COLUMNS, ([*_row(pile, pick), as_text(bags.name_of(pick.piece))] for pick in picks))


def _row(pile: Pile, pick: Pick) -> list[object]:
    piece = pile.pieces[pick.piece]
    other_scan = pile.pieces[other_face(pick.piece)].scan_name if pile.duplex else ""
    on_scan = as_text(piece.scan_name), label(pick.piece), *piece.at_in_file
    return [*on_scan, pick.sheet, pick.x, pick.y, pick.turn, pick.item, as_text(other_scan)]
