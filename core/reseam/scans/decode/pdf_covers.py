"""Tells what a viewer hides of a PDF page's scan: what lies over it, and what is cropped off."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from ctypes import c_int, cast, create_string_buffer

import cv2
import numpy as np
import pypdfium2
import pypdfium2.raw as pdfium

from reseam.scans.decode.pdf_layers import Layers, corners

SMALL_LETTER_MM = 1.5  # lettering that covers no square of this side can be read through
LEAST_CROPPED_MM = 1  # a scanner may round its page by less
LEAST_SQUARE_PIXELS = 3  # for either, since the edge of a picture is rounded

# Viewers draw these from their entries if they bring no appearance of their own, and PDFium does not.
UNDRAWN = {
    pdfium.FPDF_ANNOT_FREETEXT,
    pdfium.FPDF_ANNOT_LINE,
    pdfium.FPDF_ANNOT_POLYGON,
    pdfium.FPDF_ANNOT_POLYLINE,
    pdfium.FPDF_ANNOT_STAMP,
}
NOT_SHOWN = pdfium.FPDF_ANNOT_FLAG_HIDDEN | pdfium.FPDF_ANNOT_FLAG_NOVIEW


@contextmanager
def left_out(objects: Sequence[pypdfium2.PdfObject]) -> Iterator[None]:
    """The page is drawn without these meanwhile."""
    for each in objects:
        pdfium.FPDFPageObj_SetIsActive(each, False)
    try:
        yield
    finally:
        for each in objects:
            pdfium.FPDFPageObj_SetIsActive(each, True)


def lettering_can_hide_print(page: pypdfium2.PdfPage, layers: Layers, scale: float, per_mm: float) -> bool:
    """Blocks can, and so can letters that are huge or typed over each other.

    It is looked at with this `scale` of the page, which gives so many pixels `per_mm`.
    """
    with left_out(layers.all_but(layers.lettering())):
        opaque = _opacity(page, scale) >= 128
    return _holds_square(opaque, SMALL_LETTER_MM * per_mm)


def is_cropped(page: pypdfium2.PdfPage, layers: Layers, scale: float, per_mm: float) -> bool:
    """Whether the page's box or a clipping path cuts into the scan."""
    left, bottom, right, top = page.get_bbox()
    slack = LEAST_CROPPED_MM * per_mm / scale
    points = (point for picture in layers.scan_pictures() for point in corners(picture))
    if not all(left - slack <= x <= right + slack and bottom - slack <= y <= top + slack for x, y in points):
        return True
    opaque = [picture for picture in layers.scan_pictures() if layers.is_opaque(picture)]
    with left_out(layers.all_but(opaque)):
        opacity = _opacity(page, scale)
    expected = np.zeros_like(opacity)
    for picture in opaque:
        cv2.fillConvexPoly(expected, _on_image(page, opacity, corners(picture)), (1,))
    return _holds_square((expected > 0) & (opacity == 0), LEAST_CROPPED_MM * per_mm)


def show_form_fields(page: pypdfium2.PdfPage) -> None:
    """PDFium draws their appearances only for a program that fills in forms, so in memory they become stamps."""
    stamp = create_string_buffer("Stamp\0".encode("utf-16-le"))
    for annotation in _annotations(page):
        is_field = pdfium.FPDFAnnot_GetSubtype(annotation) == pdfium.FPDF_ANNOT_WIDGET
        if is_field and pdfium.FPDFAnnot_HasKey(annotation, b"AP"):
            pdfium.FPDFAnnot_SetStringValue(annotation, b"Subtype", cast(stamp, pdfium.FPDF_WIDESTRING))


def black_out_undrawn(page: pypdfium2.PdfPage, pixels: np.ndarray) -> None:
    """Covers what is marked for redaction, and the place of each annotation that only other viewers draw."""
    box = pdfium.FS_RECTF()
    for annotation in filter(_is_undrawn, _annotations(page)):
        if pdfium.FPDFAnnot_GetRect(annotation, box):
            first, last = _on_image(page, pixels, [(box.left, box.top), (box.right, box.bottom)]).tolist()
            cv2.rectangle(pixels, first, last, (0, 0, 0), cv2.FILLED)


def _annotations(page: pypdfium2.PdfPage) -> Iterator[pdfium.FPDF_ANNOTATION]:
    for number in range(pdfium.FPDFPage_GetAnnotCount(page)):
        annotation = pdfium.FPDFPage_GetAnnot(page, number)
        try:
            yield annotation
        finally:
            pdfium.FPDFPage_CloseAnnot(annotation)


def _is_undrawn(annotation: pdfium.FPDF_ANNOTATION) -> bool:
    kind = pdfium.FPDFAnnot_GetSubtype(annotation)
    if kind == pdfium.FPDF_ANNOT_REDACT:  # its appearance is only a frame until it is applied
        return True
    shown = not pdfium.FPDFAnnot_GetFlags(annotation) & NOT_SHOWN
    return kind in UNDRAWN and shown and not pdfium.FPDFAnnot_HasKey(annotation, b"AP")


def _holds_square(mask: np.ndarray, side: float) -> bool:
    size = int(np.clip(round(side), LEAST_SQUARE_PIXELS, min(mask.shape)))
    return bool(cv2.erode(mask.view(np.uint8), np.ones((size, size), np.uint8), borderValue=(0,)).any())


def _on_image(page: pypdfium2.PdfPage, image: np.ndarray, points: Sequence[tuple[float, float]]) -> np.ndarray:
    """Takes points of the page, and gives their pixels in a rendering of it."""
    height, width = image.shape[:2]
    placed = []
    for point in points:
        x, y = c_int(), c_int()
        pdfium.FPDF_PageToDevice(page, 0, 0, width, height, 0, *point, x, y)
        placed.append((x.value, y.value))
    return np.array(placed, np.int32)


def _opacity(page: pypdfium2.PdfPage, scale: float) -> np.ndarray:
    with closing(page.render(scale, may_draw_forms=False, draw_annots=False, fill_color=(0, 0, 0, 0))) as bitmap:
        return bitmap.to_numpy()[..., 3].copy()
