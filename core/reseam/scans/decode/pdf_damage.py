"""Checks the pictures of a PDF page. PDFium draws as much of a damaged one as it can, or nothing, without a word."""

import math
import zlib

import pypdfium2

from reseam.model.errors import InputError
from reseam.scans.decode import jbig2
from reseam.scans.decode.jpeg import decode_jpeg, tidied

CUT_SHORT = "the picture on this PDF page is cut short or damaged"
JPEG_2000_END = b"\xff\xd9"
LOSSY_JBIG2 = (
    "its print is stored as JBIG2 symbols, which can put one character in place of a similar one, such as 8 for 6; "
    "check what matters against the paper, or rescan without that compression"
)


def check_stream(picture: pypdfium2.PdfImage) -> None:
    """Raises InputError for damaged JPEG or Flate data."""
    filters = picture.get_filters()
    if filters[-1:] == ["DCTDecode"]:
        decode_jpeg(tidied(bytes(picture.get_data(decode_simple=True))))
    if filters == ["FlateDecode"]:
        stream = zlib.decompressobj()
        rest = bytes(picture.get_data())
        room = 9 * math.prod(picture.get_px_size())
        while rest and room > 0 and not stream.eof:
            room -= len(stream.decompress(rest, 1 << 24))
            rest = stream.unconsumed_tail
        stream.flush()
        if not stream.eof:
            raise InputError(CUT_SHORT)


def check_decoding(picture: pypdfium2.PdfImage) -> list[str]:
    """Raises InputError unless PDFium can decode all of it. Gives the doubts about its compression."""
    coding = picture.get_filters()[-1:]
    doubts = []
    if coding == ["JBIG2Decode"] and jbig2.segment_types(_coded(picture)) & jbig2.TEXT_REGIONS:
        doubts.append(LOSSY_JBIG2)
    if coding == ["JPXDecode"] and not _has_jpeg_2000_end(_coded(picture)):
        raise InputError(CUT_SHORT)
    try:
        picture.get_bitmap()
    except pypdfium2.PdfiumError:
        raise InputError(
            "a picture on this PDF page is damaged, or of a kind that cannot be decoded"
            + "".join(f" ({name})" for name in coding)
        ) from None
    return doubts


def _coded(picture: pypdfium2.PdfImage) -> bytes:
    return bytes(picture.get_data(decode_simple=True))


def _has_jpeg_2000_end(data: bytes) -> bool:
    """Coded data never holds that mark, and boxes may follow it."""
    return data.rfind(JPEG_2000_END) > data.find(b"\xff\x93")  # the mark that begins the coded data
