"""Gives the pixels that a case's piece was cut from, whichever release cut it.

A case keeps each scan's bytes, and each piece's place in the decoded picture. Earlier releases decoded some files to
other pixels than `decode_scan` does, and read some that it refuses. Their pieces can be shown, checked and lifted again
only on those pixels, so the two old ways of decoding are kept here. No new piece is found on them.
"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from reseam.model.errors import InputError
from reseam.model.piece import Piece
from reseam.scans.decode.formats import format_of
from reseam.scans.decode.scan import Scan, credible_dpi, decode_picture, decode_scan, read_errors_explained


class UnreadableScan(InputError):
    """No release can have decoded these bytes."""


def scan_of(piece: Piece, data: bytes) -> Scan:
    """Takes a piece and the bytes of its file. Gives its sheet, before any rectification, or raises InputError."""
    # Since scans have been adjusted, each piece of an adjusted one has a stretch, if only of 1.
    if piece.stretch:
        return decode_scan(data, piece.sheet)
    with suppress(InputError):
        scan = decode_scan(data, piece.sheet)
        if not scan.adjusted:
            return scan
    return _unadjusted(data, piece.sheet)


def possible_scans_of(piece: Piece, data: bytes) -> Iterator[Scan]:
    """`scan_of` the piece, and then whatever else a release made of its sheet.

    Each shows only what the bytes hold, so a piece that fits any of them is honest. They are for checking alone, since
    one may bare what a PDF covers. Ends with UnreadableScan if even the most lenient way of decoding fails.
    """
    likeliest = None
    with suppress(InputError):
        likeliest = scan_of(piece, data)
    if likeliest:
        yield likeliest
    for decode in (decode_scan, _without_overlays, _unadjusted):
        try:
            scan = decode(data, piece.sheet)
        except InputError as error:
            if decode is _unadjusted:
                raise UnreadableScan(error) from None
            continue
        if not (likeliest and scan.dpi == likeliest.dpi and np.array_equal(scan.pixels, likeliest.pixels)):
            yield scan


def _without_overlays(data: bytes, sheet: int) -> Scan:
    """As the last releases before 0.2 decoded it.

    They left out whatever a PDF lays over its scan, and read a picture whose end is still zeros. Nothing in a piece
    tells these from later ones, so `scan_of` keeps the covers.
    """
    if format_of(data) != "PDF":
        return decode_picture(data, sheet)
    from reseam.scans.decode import pdf_covers, pdf_entries, pdf_scans  # PDFium is slow to load

    index = max(sheet - 1, 0)
    with read_errors_explained(), pdf_scans.opened_page(data, index) as (document, page):
        layers = pdf_scans.layers_of(page, pdf_entries.page_entries(document, index, data))
        scale = pdf_scans.checked_scale(page, layers.scale())
        with pdf_covers.left_out(layers.overlays()):
            pixels = pdf_scans.drawn(page, scale)
    return Scan(pixels, None, credible_dpi(scale * pdf_scans.POINTS_PER_INCH))


def _unadjusted(data: bytes, sheet: int) -> Scan:
    """As the first releases decoded it.

    Oblong pixels stay so, a deep WhiteIsZero TIFF is a negative, and damaged JPEG data in a TIFF is read over. A PDF
    page shows all but its annotations, at the mean resolution of its large pictures.
    """
    if format_of(data) != "PDF":
        return decode_picture(data, sheet, as_stored=True)
    from reseam.scans.decode import pdf_entries, pdf_scans

    with read_errors_explained(), pdf_scans.opened_page(data, max(sheet - 1, 0)) as (_, page):
        layers = pdf_scans.layers_of(page, pdf_entries.PageEntries())
        scale = pdf_scans.checked_scale(page, layers.unadjusted_scale())
        pixels = pdf_scans.drawn(page, scale)
    return Scan(pixels, None, credible_dpi(scale * pdf_scans.POINTS_PER_INCH))
