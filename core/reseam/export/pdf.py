"""Pages and text in PDF."""

import unicodedata
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from html import escape
from itertools import groupby
from pathlib import Path

from PIL import Image
from reportlab import rl_config
from reportlab.lib.units import inch
from reportlab.lib.utils import ImageReader
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFError
from reportlab.pdfgen.canvas import Canvas

from reseam.export.fonts import registered
from reseam.export.kinds import page_dpi
from reseam.export.page_image import page_image
from reseam.export.text_layer import declare_machine_read, draw_words
from reseam.model.arrangement import Arrangement, Page
from reseam.model.piece import Pile
from reseam.model.progress import Progress
from reseam.text.words import PageText

PLAIN, BOLD = "Vera", "VeraBd"  # they come with ReportLab, and have Western letters only
FONT_FOLDERS = ("/usr/share/fonts", "/System/Library/Fonts", "/Library/Fonts", "C:/Windows/Fonts")
WIDER_FONTS = ("DejaVuSans.ttf", "arial.ttf", "Arial Unicode.ttf", "msyh.ttc", "malgun.ttf", "wqy-microhei.ttc")

rl_config.useA85 = 0  # slow, and a quarter larger
for _name in (PLAIN, BOLD):
    registered(_name, f"{_name}.ttf")


def set_properties(canvas: Canvas, title: str) -> None:
    canvas.setTitle(title)
    canvas.setCreator("Reseam")
    canvas.setAuthor("")


def picture(pile: Pile, page: Page) -> ImageReader:
    """The page's pixels in a form that ReportLab stores without loss."""
    return ImageReader(Image.fromarray(page_image(pile, page)))


def write_pages(
    pile: Pile,
    arrangement: Arrangement,
    progress: Progress,
    file: Path,
    text_of: Callable[[Page], PageText] | None = None,
) -> None:
    """Writes a PDF with each page at its true size. With `text_of`, it can be searched."""
    canvas = Canvas(str(file))
    set_properties(canvas, "Reassembled pages")
    if text_of:
        declare_machine_read(canvas)
    for done, page in enumerate(arrangement.pages):
        progress(f"Writing {file.name}", done, len(arrangement.pages))
        dpi = page_dpi(pile, page)
        width, height = page.width * inch / dpi, page.height * inch / dpi
        canvas.setPageSize((width, height))
        canvas.drawImage(picture(pile, page), 0, 0, width, height)
        if text_of:
            draw_words(canvas, text_of(page), inch / dpi, height)
        canvas.showPage()
    canvas.save()


def markup(text: str) -> str:
    """The text as markup for a Paragraph. A character that cannot be drawn is spelled out, never dropped."""
    parts = []
    for font, run in groupby(text, _font_for):
        characters = "".join(run)
        if font is None:
            parts.append("".join(f"[U+{ord(character):04X}]" for character in characters))
        else:
            plain = escape(characters, quote=False).replace("\n", "<br/>")
            parts.append(plain if font == PLAIN else f'<font name="{font}">{plain}</font>')
    return "".join(parts)


@cache
def _font_for(character: str) -> str | None:
    """The first font that can draw the character, if any."""
    if character == "\n" or _has(PLAIN, character):
        return PLAIN
    # Letters are set from left to right, one by one, so other scripts would come out backwards.
    if unicodedata.bidirectional(character) in ("R", "AL") or not character.isprintable():
        return None
    return next((font for font in _wider_fonts() if _has(font, character)), None)


def _has(font: str, character: str) -> bool:
    return character.isprintable() and ord(character) in pdfmetrics.getFont(font).face.charToGlyph


@cache
def _wider_fonts() -> list[str]:
    """Registers those of WIDER_FONTS that this computer has, and returns their names."""
    names = []
    for number, name in enumerate(WIDER_FONTS):
        files = (file for folder in FONT_FOLDERS for file in Path(folder).rglob(name))
        if file := next(files, None):
            with suppress(TTFError, OSError):
                names.append(registered(f"wider{number}", str(file)).fontName)
    return names
