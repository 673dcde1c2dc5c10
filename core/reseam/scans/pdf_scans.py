"""Reads the pages of a scanner's PDF, each at the resolution of its picture."""

import math
import threading
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager

import numpy as np
import pypdfium2

from reseam.model.errors import InputError
from reseam.scans.jpeg import decode_jpeg, tidied
from reseam.scans.limits import check_size

POINTS_PER_INCH = 72
LEAST_SHARE = 0.05  # of the page; a smaller picture is a logo
_ONE_AT_A_TIME = threading.Lock()  # PDFium is not thread-safe, even across documents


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


def page_count(data: bytes) -> int:
    with _opened(data) as document:
        return len(document)


def render_page(data: bytes, index: int) -> tuple[np.ndarray, float]:
    """RGB, and the dpi."""
    with _opened(data) as document, closing(document[index]) as page:
        width, height = page.get_size()
        pictures = list(page.get_objects([pypdfium2.raw.FPDF_PAGEOBJ_IMAGE]))
        areas = [_area(picture) for picture in pictures]
        for picture in pictures:
            check_size(*(max(side, 8) for side in picture.get_px_size()))
        if sum(areas) <= LEAST_SHARE * width * height:
            raise InputError("this PDF page holds no scan, only text or drawings")
        # A compact PDF has a coarse picture under a fine mask of the print.
        large = [(p, area) for p, area in zip(pictures, areas, strict=True) if area >= 0.2 * max(areas)]
        scale = max(math.sqrt(math.prod(picture.get_px_size()) / area) for picture, area in large)
        check_size(round(width * scale), round(height * scale))
        for picture in pictures:
            _check(picture)
        # Sizes are rounded up, and one pixel too many would stretch the picture.
        scale -= 0.3 / max(width, height)
        bitmap = page.render(scale, may_draw_forms=False, draw_annots=False, no_smoothimage=True, rev_byteorder=True)
        with closing(bitmap):
            return bitmap.to_numpy()[..., :3].copy(), scale * POINTS_PER_INCH


def _area(picture: pypdfium2.PdfImage) -> float:
    matrix, holder = picture.get_matrix(), picture.container
    while holder:
        matrix, holder = matrix.multiply(holder.get_matrix()), holder.container
    return abs(matrix.a * matrix.d - matrix.b * matrix.c)


def _check(picture: pypdfium2.PdfImage) -> None:
    """PDFium draws as much of a damaged picture as it can, without a word."""
    filters = picture.get_filters()
    if filters[-1:] == ["DCTDecode"]:
        decode_jpeg(tidied(bytes(picture.get_data(decode_simple=True))))
    if filters == ["FlateDecode"]:
        stream, rest = zlib.decompressobj(), bytes(picture.get_data())
        room = 9 * math.prod(picture.get_px_size())
        while rest and room > 0 and not stream.eof:
            room -= len(stream.decompress(rest, 1 << 24))
            rest = stream.unconsumed_tail
        stream.flush()
        if not stream.eof:
            raise InputError("the picture on this PDF page is cut short or damaged")
