"""The styles, paragraphs and tables of the report and the pick list."""

from collections.abc import Iterable, Sequence

from reportlab.lib.colors import Color, HexColor
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import CondPageBreak, Flowable, Paragraph, Table

from reseam.export.pdf import BOLD, PLAIN, markup

MARGIN = 48
MARGINS = dict.fromkeys(("leftMargin", "rightMargin", "topMargin", "bottomMargin"), MARGIN)
TEXT_MARGIN = MARGIN + 6  # a frame has 6 points of padding
WIDTH, HEIGHT = A4[0] - 2 * TEXT_MARGIN, A4[1] - 2 * TEXT_MARGIN
ROOM_FOR_HEADING = 70  # points; with less left on a sheet, a section begins on the next
FOOTER_SIZE = 6.5
INK, SHADE = HexColor("#222222"), HexColor("#f0f2f5")
BODY = ParagraphStyle("body", fontName=PLAIN, fontSize=9, leading=13, spaceAfter=5)
CELL = ParagraphStyle("cell", BODY, fontSize=7, leading=9, spaceAfter=0)
HEAD = ParagraphStyle("head", CELL, fontName=BOLD)
HEADING = ParagraphStyle("heading", BODY, fontName=BOLD, fontSize=12, leading=16, spaceBefore=12)
TITLE = ParagraphStyle("title", HEADING, fontSize=19, leading=26, spaceBefore=0, spaceAfter=10)


def table_style(ink: Color) -> list[tuple[object, ...]]:
    """A line below the head, and every second row shaded."""
    return [
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("LINEBELOW", (0, 0), (-1, 0), 0.6, ink),
        ("ROWBACKGROUNDS", (0, 1), (-1, -1), [None, SHADE]),
        ("TOPPADDING", (0, 0), (-1, -1), 1.5),
        ("BOTTOMPADDING", (0, 0), (-1, -1), 2.5),
    ]


def paragraph(text: str, style: ParagraphStyle = BODY) -> Paragraph:
    return Paragraph(markup(text), style)


def section(title: str, columns: dict[str, float], rows: Iterable[Sequence[object]]) -> list[Flowable]:
    """A heading and a table. `columns` has each column's title with its share of the width."""
    cells = [[paragraph(str(value), CELL) for value in row] for row in rows]
    names = [paragraph(name, HEAD) for name in columns]
    widths = [WIDTH * share / sum(columns.values()) for share in columns.values()]
    table = Table([names, *cells], widths, style=table_style(INK), repeatRows=1, splitInRow=1)
    return [CondPageBreak(ROOM_FOR_HEADING), paragraph(title, HEADING), table if cells else paragraph("None.")]
