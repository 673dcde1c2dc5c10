"""The PDF: the sheets, and after them the pick list with a map of each scan."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path

import numpy as np
from reportlab.graphics.shapes import Drawing, Group, Polygon, String
from reportlab.lib.units import mm
from reportlab.platypus import CondPageBreak, Flowable, PageBreak, Paragraph, SimpleDocTemplate, Spacer, Table

from reseam.export.fonts import BOLD, PLAIN
from reseam.export.mounting.drawing import FAINT, INK, SheetDrawing
from reseam.export.mounting.paper import Paper
from reseam.export.mounting.picks import Pick
from reseam.export.mounting.plan import Sheet
from reseam.export.paragraphs import (
    BODY,
    CELL,
    HEADING,
    MARGIN,
    MARGINS,
    ROOM_FOR_HEADING,
    SHADE,
    TEXT_MARGIN,
    TITLE,
    paragraph,
    table_style,
)
from reseam.export.sheet_marks import MarkedCanvas, canvas_maker
from reseam.model.bags import Bags, code_of
from reseam.model.piece import Pile, label
from reseam.model.progress import Progress
from reseam.model.wording import counted

ROWS_IN_A_TABLE = 400  # splitting a table over pages takes the square of its length
SCAN_COLUMN = {"Scan": 3.6}  # titles, with their shares of the width
COLUMNS = {"Piece": 1, "On the scan": 1.7, "Sheet": 0.9, "On the sheet": 1.8, "Turn": 0.9, "Part of": 2.4, "Bag": 0.8}
# A scan's map grows with its pieces, in points.
LEAST_MAP_HEIGHT, MAP_HEIGHT_PER_PIECE, MOST_MAP_HEIGHT = 240, 2, 560
GUIDE = (
    "Each row follows one point inside a piece: where it lies on the scan, in pixels from the top left corner, and "
    "where it goes on the sheet, in millimetres from the paper's top left corner. The turn is clockwise from how "
    "the piece lies on its scan, and the scanned face goes up."
)


def write_document(
    pile: Pile,
    bags: Bags,
    case_number: str,
    paper: Paper,
    sheets: Sequence[Sheet],
    images: Sequence[Path],
    picks: Sequence[Pick],
    progress: Progress,
    file: Path,
) -> None:
    """Writes the PDF to `file`. `images` has the file with each sheet's pixels."""

    def begin(canvas: MarkedCanvas, document: SimpleDocTemplate) -> None:
        number = document.page
        progress(f"Writing {file.name}", min(number - 1, len(sheets)), len(sheets))
        canvas.setViewerPreference("PrintScaling", "None")
        if number <= len(sheets):
            SheetDrawing(canvas, pile, bags, paper, sheets[number - 1]).draw(
                images[number - 1], f"Mounting sheet {number}"
            )
        else:
            canvas.mark_sheet(TEXT_MARGIN, MARGIN / 2, paper.width * mm - 2 * TEXT_MARGIN)

    story = [flowable for _ in sheets for flowable in (Spacer(0, 0), PageBreak())]
    summary = f"{counted(len(picks), 'piece')} on {counted(len(sheets), 'sheet')} of {paper.name}. {GUIDE}"
    story += [Paragraph("Pick list", TITLE), Paragraph(summary, BODY)]
    story += (paragraph(f"{code_of(number)} is the bag {bag}.") for number, bag in enumerate(bags.listed))
    story += _scans(pile, bags, picks, paper.width * mm - 2 * TEXT_MARGIN)
    size = paper.width * mm, paper.height * mm
    document = SimpleDocTemplate(
        str(file), pagesize=size, title="Mounting sheets", author="", creator="Reseam", **MARGINS
    )
    document.build(story, begin, begin, canvas_maker(case_number))


def _scans(pile: Pile, bags: Bags, picks: Sequence[Pick], width: float) -> Iterator[Flowable]:
    alone = []
    for name, rows in groupby(picks, lambda pick: pile.pieces[pick.piece].scan_name):
        own = list(rows)
        if len(own) == 1:
            alone += own
            continue
        chart = _scan_map(pile, own, width)
        yield from (
            CondPageBreak(chart.height + 90),
            paragraph(name, HEADING),
            Spacer(0, 4),
            chart,
            Spacer(0, 6),
        )
        yield from _tables(pile, bags, own, width, named=False)
    if alone:
        yield from (CondPageBreak(ROOM_FOR_HEADING), Paragraph("Scans of one piece", HEADING))
        yield from _tables(pile, bags, alone, width, named=True)


def _scan_map(pile: Pile, picks: Sequence[Pick], width: float) -> Drawing:
    """A drawing of the pieces as they lie on their scan, since nobody finds a piece by its coordinates."""
    pieces = [pile.pieces[pick.piece] for pick in picks]
    points = np.concatenate([piece.outline for piece in pieces])
    corner = points.min(axis=0)
    extent = np.maximum(np.ptp(points, axis=0), 1)
    height = min(LEAST_MAP_HEIGHT + MAP_HEIGHT_PER_PIECE * len(picks), MOST_MAP_HEIGHT)
    scale = float(min(width / extent[0], height / extent[1]))
    chart = Drawing(extent[0] * scale, extent[1] * scale)

    def placed(pixels: np.ndarray) -> np.ndarray:
        return (pixels - corner) * (scale, -scale) + (0, chart.height)

    for piece in pieces:
        chart.add(Polygon(placed(piece.outline).ravel().tolist(), fillColor=SHADE, strokeColor=FAINT, strokeWidth=0.3))
    for pick, piece in zip(picks, pieces, strict=True):
        text = Group(String(0, -1.7, label(pick.piece), fontName=PLAIN, fontSize=5, textAnchor="middle", fillColor=INK))
        text.translate(*placed(np.array(piece.at)))
        across, down = np.ptp(piece.outline, axis=0)
        text.rotate(90 if down > 1.5 * across else 0)
        chart.add(text)
    return chart


def _tables(pile: Pile, bags: Bags, picks: Sequence[Pick], width: float, named: bool) -> Iterator[Table]:
    """With `named`, each row begins with the name of its scan."""
    columns = SCAN_COLUMN | COLUMNS if named else COLUMNS
    shares = np.array(list(columns.values()))
    style = [
        ("FONT", (0, 0), (-1, -1), PLAIN, CELL.fontSize, CELL.leading),
        ("FONTNAME", (0, 0), (-1, 0), BOLD),
        *table_style(INK),
    ]
    for start in range(0, len(picks), ROWS_IN_A_TABLE):
        rows = [list(columns)]
        for pick in picks[start : start + ROWS_IN_A_TABLE]:
            piece = pile.pieces[pick.piece]
            row = [paragraph(piece.scan_name, CELL)] if named else []
            row += [
                label(pick.piece),
                ", ".join(map(str, piece.at_in_file)),
                pick.sheet,
                f"{pick.x:.0f}, {pick.y:.0f} mm",
            ]
            rows.append([*row, f"{pick.turn}°", paragraph(pick.item, CELL), code_of(bags.numbers[pick.piece])])
        yield Table(rows, (width * shares / shares.sum()).tolist(), style=style, repeatRows=1, splitInRow=1)
