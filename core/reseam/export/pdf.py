"""Pages in PDF."""

from collections.abc import Callable
from pathlib import Path

from PIL import Image
from reportlab import rl_config
from reportlab.lib.units import inch
from reportlab.lib.utils import ImageReader
from reportlab.pdfgen.canvas import Canvas

from reseam.export.kinds import page_dpi
from reseam.export.page_image import page_image
from reseam.export.sheet_marks import MarkedCanvas
from reseam.export.text_layer import declare_machine_read, draw_words
from reseam.model.arrangement import Arrangement, Page
from reseam.model.piece import Pile
from reseam.model.progress import Progress
from reseam.text.words import PageText

FOOT_POINTS = 18  # below a page, so that the mark of its sheet covers no paper
LEAST_WIDTH_POINTS = 130  # for that mark, under a loose piece

rl_config.useA85 = 0  # slow, and a quarter larger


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
    case_number: str = "",
) -> None:
    """Writes a PDF with each page at its true size. With `text_of`, it can be searched."""
    canvas = MarkedCanvas(str(file), case_number=case_number)
    set_properties(canvas, "Reassembled pages")
    if text_of:
        declare_machine_read(canvas)
    for done, page in enumerate(arrangement.pages):
        progress(f"Writing {file.name}", done, len(arrangement.pages))
        dpi = page_dpi(pile, page)
        width, height = page.width * inch / dpi, page.height * inch / dpi
        sheet_width = max(width, LEAST_WIDTH_POINTS)
        canvas.setPageSize((sheet_width, height + FOOT_POINTS))
        canvas.mark_sheet(FOOT_POINTS / 3, FOOT_POINTS / 3, sheet_width - 2 * FOOT_POINTS / 3)
        canvas.translate(0, FOOT_POINTS)
        canvas.drawImage(picture(pile, page), 0, 0, width, height)
        if text_of:
            draw_words(canvas, text_of(page), inch / dpi, height)
        canvas.showPage()
    canvas.save()
