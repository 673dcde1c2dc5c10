"""Decodes a JPEG so that damage shows. Pillow hides libjpeg's warnings and fills in what is missing with grey."""

import io
import re
from contextlib import suppress

import numpy as np
import simplejpeg
from PIL import Image

from reseam.model.errors import InputError

START, END, SCAN = b"\xff\xd8\xff", b"\xff\xd9", 0xDA
MARKER = re.compile(rb"\xff[\xc0-\xcf\xda-\xfe]")
BLOCK = 8
BREAK_RATIO, BREAK_LEVELS = 3, 3  # a break is so many times the steps beside it, and so many grey levels more
FLAT = 2  # grey levels by which rounding varies one colour
# libjpeg warns alike of spare bytes, lost data and odd headers. simplejpeg passes on the text without its code, and
# `strict` only tells warnings from fatal errors, so the words must decide.
SPARE_BYTES_WARNING = "extraneous bytes"
DAMAGE_WARNINGS = ("Corrupt", "Premature")


def tidied(data: bytes) -> bytes:
    """The file without stray bytes before and between the headers, and with the end mark, which viewers forgive."""
    parts = [START[:2]]
    place = data.index(START) + 2
    while marker := MARKER.search(data, place):
        if data[marker.start() + 1] == SCAN:
            return b"".join([*parts, memoryview(data)[marker.start() :], b"" if data.endswith(END) else END])
        place = marker.end() + max(2, int.from_bytes(data[marker.end() : marker.end() + 2], "big"))
        parts.append(data[marker.start() : place])
    raise InputError("the file is cut short or damaged: it ends before the picture begins")


def has_end_mark(data: bytes) -> bool:
    return data.rfind(END) > data.rfind(bytes([0xFF, SCAN]))


def further_sizes(data: bytes) -> list[tuple[int, int]]:
    """Of the pictures after the first in an MPO file, as far as they can be found."""
    sizes = []
    # An editor may drop them and leave their list.
    with suppress(EOFError, OSError, SyntaxError, ValueError), Image.open(io.BytesIO(data), formats=["JPEG"]) as image:
        for number in range(1, getattr(image, "n_frames", 1)):
            image.seek(number)
            sizes.append(image.size)
    return sizes


def decode_jpeg(data: bytes) -> np.ndarray | None:
    """Takes tidied bytes. Gives RGB, or None if it is left to a more lenient reader."""
    try:
        return simplejpeg.decode_jpeg(data)
    except ValueError as error:
        warning = str(error)
    if SPARE_BYTES_WARNING in warning:
        # Many scanners leave bytes over. So does damage, but that also shifts the picture from there on.
        if not _is_whole_without_filler(data):
            check_unbroken(simplejpeg.decode_jpeg(data, "GRAY", strict=False)[..., 0])
        return simplejpeg.decode_jpeg(data, strict=False)
    if any(words in warning for words in DAMAGE_WARNINGS):
        raise InputError(f"the file is cut short or damaged ({warning.removeprefix('Corrupt JPEG data: ')})")
    return None


def check_unbroken(grey: np.ndarray) -> None:
    """Raises InputError at a border between two rows of blocks that is sharper than a scanner's optics allow."""
    grey = grey[:, ::5]
    steps = np.abs(np.diff(grey.astype(np.int16), axis=0)).mean(axis=1)
    borders = np.arange(BLOCK - 1, len(steps) - 1, BLOCK)
    beside = np.maximum(steps[borders - 1], steps[borders + 1])
    broken = borders[steps[borders] > BREAK_RATIO * beside + BREAK_LEVELS] + 1
    # A feeder fills the rows after the sheet's end with one colour.
    if len(broken) and np.ptp(grey[broken[0] :]) > FLAT:
        raise InputError(f"the file is damaged: the picture breaks at row {broken[0]}")


def _is_whole_without_filler(data: bytes) -> bool:
    """Whether all that is left over is a run of one byte before the end mark."""
    body = data[: data.find(END, data.rfind(bytes([0xFF, SCAN])))]
    try:
        # The picture's own last bytes may be the same, and the decoder does not mind one or two too many.
        simplejpeg.decode_jpeg(body[: len(body.rstrip(body[-1:])) + 2] + END, "GRAY")
    except ValueError:
        return False
    return True
