"""The styles, paragraphs and tables of the report and the pick list."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape

from reportlab.lib.colors import Color, HexColor
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import CondPageBreak, Flowable, Paragraph, Table

from reseam.export.fonts import BOLD, PLAIN
from reseam.export.shaped_paragraph import ShapedParagraph
from reseam.export.shaping import is_plain

MARGIN = 48
MARGINS = dict.fromkeys(("leftMargin", "rightMargin", "topMargin", "bottomMargin"), MARGIN)
TEXT_MARGIN = MARGIN + 6  # a frame has 6 points of padding
WIDTH, HEIGHT = A4[0] - 2 * TEXT_MARGIN, A4[1] - 2 * TEXT_MARGIN
ROOM_FOR_HEADING = 70  # points; with less left on a sheet, a section begins on the next
FACT_NAME_WIDTH = 66
INK, SHADE = HexColor("#222222"), HexColor("#f0f2f5")
BODY = ParagraphStyle("body", fontName=PLAIN, fontSize=9, leading=13, spaceAfter=5)
CELL = ParagraphStyle("cell", BODY, fontSize=7, leading=9, spaceAfter=0)
HEAD = ParagraphStyle("head", CELL, fontName=BOLD)
HEADING = ParagraphStyle("heading", BODY, fontName=BOLD, fontSize=12, leading=16, spaceBefore=12)
LABEL = ParagraphStyle("label", BODY, fontName=BOLD, spaceBefore=6, spaceAfter=2)
SUBHEADING = ParagraphStyle("subheading", HEADING, fontSize=11, spaceBefore=9, spaceAfter=2)
ANNEX = ParagraphStyle("annex", HEADING, fontSize=15, leading=20, spaceBefore=22)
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


def paragraph(text: str, style: ParagraphStyle = BODY) -> Flowable:
    """Any text stays text."""
    if is_plain(text, style.fontName):
        return Paragraph(escape(text, quote=False).replace("\n", "<br/>"), style)
    return ShapedParagraph.of(text, style)


def table(columns: dict[str, float], rows: Iterable[Sequence[object]]) -> Flowable:
    """`columns` has each column's title with its share of the width."""
    cells = [[paragraph(str(value), CELL) for value in row] for row in rows]
    if not cells:
        return paragraph("None.")
    names = [paragraph(name, HEAD) for name in columns]
    widths = [WIDTH * share / sum(columns.values()) for share in columns.values()]
    return Table([names, *cells], widths, style=table_style(INK), repeatRows=1, splitInRow=1)


def section(title: str, columns: dict[str, float], rows: Iterable[Sequence[object]]) -> list[Flowable]:
    """A heading and a table."""
    return [CondPageBreak(ROOM_FOR_HEADING), paragraph(title, HEADING), table(columns, rows)]


def facts_table(facts: Mapping[str, str]) -> Flowable:
    """Each with its name before it. Empty ones are left out."""
    rows = [[paragraph(name, LABEL), paragraph(value)] for name, value in facts.items() if value]
    unpadded = [(f"{side}PADDING", (0, 0), (-1, -1), 0) for side in ("LEFT", "RIGHT", "TOP")]
    style = [("VALIGN", (0, 0), (-1, -1), "TOP"), *unpadded]
    return Table(rows, (FACT_NAME_WIDTH, WIDTH - FACT_NAME_WIDTH), style=style, splitInRow=1)
