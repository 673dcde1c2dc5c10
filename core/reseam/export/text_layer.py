"""The words of a page as invisible text in a PDF, so that a viewer can search and select them."""

from reportlab.pdfgen.canvas import Canvas

from reseam.export.fonts import registered
from reseam.text.words import MACHINE_READ, PageText

FONT = registered("unseen", "VeraIt.ttf")  # a face that nothing visible uses, since it is given letters that it lacks
INVISIBLE = 3  # PDF's text rendering mode
DESCENT = 0.25  # of a word's height, that lies below its baseline


def declare_machine_read(canvas: Canvas) -> None:
    """In the title, the properties and a bookmark. The pages themselves stay as they are."""
    canvas.setTitle("Reassembled pages, with machine-read text")
    canvas.setSubject(MACHINE_READ)
    canvas.bookmarkPage("first")
    canvas.addOutlineEntry(MACHINE_READ, "first")
    canvas.showOutline()


def draw_words(canvas: Canvas, text: PageText, points_per_pixel: float, page_height: float) -> None:
    for word in text.words:
        left, top, right, bottom = (side * points_per_pixel for side in word.box)
        width, height = max(right - left, 1), max(bottom - top, 1)
        sideways = word.turn % 2 == 1
        length, size = (height, width) if sideways else (width, height)
        # In a PDF y runs upwards, so clockwise is the negative direction.
        along = (-1j) ** word.turn
        middle = complex((left + right) / 2, page_height - (top + bottom) / 2)
        origin = middle - along * length / 2 - 1j * along * (0.5 - DESCENT) * size
        # The space is within the box too, or a viewer would run the words together.
        draw_unseen(canvas, f"{word.text} ", origin, along, length, size)


def draw_unseen(canvas: Canvas, text: str, origin: complex, along: complex, length: float, size: float) -> None:
    """Stretched to this length, from the beginning of its baseline in the direction `along`."""
    for code in map(ord, text):  # no glyph is ever drawn, so any serves
        FONT.face.charToGlyph.setdefault(code, FONT.face.charToGlyph[ord("n")])
        FONT.face.charWidths.setdefault(code, FONT.face.charWidths[ord("n")])
    up = 1j * along
    canvas.saveState()  # or later text would be unseen and stretched too
    layer = canvas.beginText()
    layer.setTextRenderMode(INVISIBLE)
    layer.setFont(FONT.fontName, size)
    layer.setHorizScale(100 * length / (FONT.stringWidth(text, size) or length))
    layer.setTextTransform(along.real, along.imag, up.real, up.imag, origin.real, origin.imag)
    layer.textOut(text)
    canvas.drawText(layer)
    canvas.restoreState()
