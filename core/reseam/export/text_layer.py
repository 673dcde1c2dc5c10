"""The words of a page as invisible text in a PDF, so that a viewer can search and select them."""

from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas

from reseam.text.words import MACHINE_READ, PageText

FONT = TTFont("unseen", "VeraIt.ttf")  # a face that nothing visible uses, since it is given letters that it lacks
INVISIBLE = 3  # PDF's text rendering mode
DESCENT = 0.25  # of a word's height, that lies below its baseline

pdfmetrics.registerFont(FONT)


def declare_machine_read(canvas: Canvas) -> None:
    """In the title, the properties and a bookmark. The pages themselves stay as they are."""
    canvas.setTitle("Reassembled pages, with machine-read text")
    canvas.setSubject(MACHINE_READ)
    canvas.bookmarkPage("first")
    canvas.addOutlineEntry(MACHINE_READ, "first")
    canvas.showOutline()


def draw_words(canvas: Canvas, text: PageText, points_per_pixel: float, page_height: float) -> None:
    layer = canvas.beginText()
    layer.setTextRenderMode(INVISIBLE)
    for word in text.words:
        for code in map(ord, word.text):  # no glyph is ever drawn, so any serves
            FONT.face.charToGlyph.setdefault(code, FONT.face.charToGlyph[ord("n")])
            FONT.face.charWidths.setdefault(code, FONT.face.charWidths[ord("n")])
        left, top, right, bottom = (side * points_per_pixel for side in word.box)
        size = max(bottom - top, 1)
        layer.setFont(FONT.fontName, size)
        # The space is within the box too, or a viewer would run the words together.
        layer.setHorizScale(100 * max(right - left, 1) / FONT.stringWidth(f"{word.text} ", size))
        layer.setTextOrigin(left, page_height - bottom + DESCENT * size)
        layer.textOut(f"{word.text} ")
    canvas.drawText(layer)
