"""Reads the pages of a scanner's PDF, each at the resolution of its picture."""

import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import chain
from typing import NamedTuple

import numpy as np
import pypdfium2
import pypdfium2.raw as pdfium

from reseam.model.errors import InputError
from reseam.model.piece import MM_PER_INCH
from reseam.scans.decode import pdf_covers
from reseam.scans.decode.limits import check_size
from reseam.scans.decode.pdf_covers import left_out
from reseam.scans.decode.pdf_damage import check_decoding, check_stream
from reseam.scans.decode.pdf_entries import PageEntries, page_entries
from reseam.scans.decode.pdf_layers import Layers, area

POINTS_PER_INCH = 72
LEAST_SHARE = 0.05  # of the page; a smaller picture is a logo
COVER_CHECK_DPI = 100  # at which it is told what a viewer hides
COVERED = (
    "a box, a drawing, a picture or an annotation lies over the scan in this PDF; what it covers stays covered, "
    "so some marks on the pieces may not be on the paper"
)
LETTERED = "text such as a Bates number lies over the scan in this PDF; the scan was read without it"
CROPPED = (
    "the PDF hides a part of its scan by cropping, and only what a viewer shows was read; "
    "if pieces lie in that part, undo the cropping in a PDF editor or use the scanner's own file"
)
_ONE_AT_A_TIME = threading.Lock()  # PDFium is not thread-safe, even across documents


class Rendered(NamedTuple):
    pixels: np.ndarray  # RGB
    dpi: float
    doubts: tuple[str, ...] = ()
    adjusted: bool = False  # as `Scan` has it
    uncovered: np.ndarray | None = None  # the pixels without what lies over the scan, if that makes a difference


@contextmanager
def _opened(data: bytes) -> Iterator[pypdfium2.PdfDocument]:
    # PDFium would rebuild what it can of a file that is cut short, and say nothing.
    if b"%%EOF" not in data[-2048:]:
        raise InputError("the file is cut short: the PDF has no end mark")
    with _ONE_AT_A_TIME:
        try:
            with closing(pypdfium2.PdfDocument(data)) as document:
                yield document
        except pypdfium2.PdfiumError as error:
            locked = "password" in str(error)
            raise InputError("the PDF needs a password" if locked else f"the PDF is damaged ({error})") from None


@contextmanager
def opened_page(data: bytes, index: int) -> Iterator[tuple[pypdfium2.PdfDocument, pypdfium2.PdfPage]]:
    with _opened(data) as document, closing(document[index]) as page:
        yield document, page


def page_count(data: bytes) -> int:
    with _opened(data) as document:
        return len(document)


def render_page(data: bytes, index: int) -> Rendered:
    """Takes a file and a page's index. Gives that page as a viewer shows it, but for lettering that hides nothing."""
    with opened_page(data, index) as (document, page):
        entries = page_entries(document, index, data)
        layers = layers_of(page, entries)
        scale = checked_scale(page, layers.scale())
        doubts = _check_pictures(page, entries)
        dpi = scale * POINTS_PER_INCH / entries.unit
        coarse = min(COVER_CHECK_DPI / dpi, 1)
        coarse_scale = scale * coarse
        coarse_per_mm = dpi * coarse / MM_PER_INCH

        with left_out(layers.additions):
            pixels = uncovered = drawn(page, scale)
        lettering = layers.lettering()
        if lettering and pdf_covers.lettering_can_hide_print(page, layers, coarse_scale, coarse_per_mm):
            lettering = []
        if len(layers.additions) > len(lettering) or pdfium.FPDFPage_GetAnnotCount(page):
            pdf_covers.show_form_fields(page)
            with left_out(lettering):
                pixels = drawn(page, scale, annotations=True)
            pdf_covers.black_out_undrawn(page, pixels)
        covered = pixels is not uncovered and not np.array_equal(pixels, uncovered)

        if covered or layers.has_pasted_picture():
            doubts.append(COVERED)
        if lettering:
            doubts.append(LETTERED)
        if pdf_covers.is_cropped(page, layers, coarse_scale, coarse_per_mm):
            doubts.append(CROPPED)
        adjusted = covered or bool(lettering) or scale != layers.unadjusted_scale()
        return Rendered(pixels, dpi, tuple(dict.fromkeys(doubts)), adjusted, uncovered if covered else None)


def layers_of(page: pypdfium2.PdfPage, entries: PageEntries) -> Layers:
    """Raises InputError if the page has no scan, or a picture that is too large or whose data is damaged."""
    width, height = page.get_size()
    objects = list(page.get_objects())
    pictures = [found for found in objects if found.type == pdfium.FPDF_PAGEOBJ_IMAGE]
    for size in chain((picture.get_px_size() for picture in pictures), *entries.mask_sizes.values()):
        check_size(*(max(side, 8) for side in size))
    if sum(map(area, pictures)) <= LEAST_SHARE * width * height:
        raise InputError("this PDF page holds no scan, only text or drawings")
    for picture in pictures:
        check_stream(picture)
    return Layers(objects, entries.mask_sizes)


def _check_pictures(page: pypdfium2.PdfPage, entries: PageEntries) -> list[str]:
    """Raises InputError unless all pictures and their masks can be decoded. Gives the doubts about them."""
    doubts = []
    for picture in page.get_objects([pdfium.FPDF_PAGEOBJ_IMAGE]):
        doubts += check_decoding(picture)
    if entries.masks_as_pdf:
        with closing(pypdfium2.PdfDocument(entries.masks_as_pdf)) as document, closing(document[0]) as masks:
            for mask in masks.get_objects([pdfium.FPDF_PAGEOBJ_IMAGE]):
                check_stream(mask)
                doubts += check_decoding(mask)
    return doubts


def checked_scale(page: pypdfium2.PdfPage, scale: float) -> float:
    """The scale, unless the page would be too large or too small at it."""
    check_size(*(round(side * scale) for side in page.get_size()))
    return scale


def drawn(page: pypdfium2.PdfPage, scale: float, annotations: bool = False) -> np.ndarray:
    """The page in RGB, with so many pixels to a point."""
    # Sizes are rounded up, and one pixel too many would stretch the picture.
    shaved = scale - 0.3 / max(page.get_size())
    bitmap = page.render(shaved, may_draw_forms=False, draw_annots=annotations, no_smoothimage=True, rev_byteorder=True)
    with closing(bitmap):
        return bitmap.to_numpy()[..., :3].copy()
