"""Tells a file whose end has not been written yet. A copy on Windows has its full size at once, filled with zeros."""

from pathlib import Path

import numpy as np
from PIL import Image

from reseam.model.errors import InputError

LEAST_TAIL_BYTES = 32  # a sound header or list of tags may end in fewer zeros
KEPT_ZERO_BYTES = 16  # at the start of the run, which may be the end of what comes before it
FULL_ROW_SHARE = 0.95  # the share of a row that is not black, if the picture fills it
LEAST_MISSING_PIXELS = 3  # at the end of a row; noise does not make so many black by chance
ABRUPT_ROW_SHARE = 0.1  # the share of its last row that a picture fills if it does not end by degrees

UNFINISHED = "the file is cut short or not completely written: zeros stand in for the end of its picture"
ABRUPT = "its picture ends abruptly in zeros; that may be a feeder's padding, or a copy that was not finished"


def ends_in_zeros(data: bytes) -> bool:
    return data.endswith(bytes(LEAST_TAIL_BYTES))


def file_ends_in_zeros(file: Path, size: int) -> bool:
    if size < LEAST_TAIL_BYTES:
        return False
    try:
        with file.open("rb") as stream:
            stream.seek(size - LEAST_TAIL_BYTES)
            return ends_in_zeros(stream.read(LEAST_TAIL_BYTES))
    except OSError:
        return False


def with_other_tail(data: bytes) -> bytes:
    """With ones in place of the zeros at its end. What that changes in the picture is what those stand for."""
    kept = len(data.rstrip(b"\0")) + KEPT_ZERO_BYTES
    return data[:kept].ljust(len(data), b"\1")


def doubt_about(image: Image.Image, pixels: np.ndarray, other: np.ndarray | None) -> str:
    """Takes a file that ends in zeros, its pixels, and those `with_other_tail` unless that cannot be decoded.

    Raises InputError if the zeros stand for missing data. Gives a doubt if they may.
    """
    if other is not None and np.array_equal(pixels, other):
        return ""  # padding, or another page
    if image.format == "WEBP":
        # Its code for a plain area may be zeros. In place of other data they smear the last rows to the end.
        if (pixels[-1] != np.median(pixels[-1], axis=0)).any(axis=1).mean() <= 0.5:
            return ""
    elif other is not None and (image.format in ("BMP", "PPM") or image.info.get("compression") == "raw"):
        rows = _last_rows(pixels, (pixels != other).any(axis=2))
        if len(rows) < 2:
            return ""
        if not _breaks_off(*rows):
            return ABRUPT if rows.mean() >= ABRUPT_ROW_SHARE else ""
    raise InputError(UNFINISHED)  # no other compression ends in so many zeros


def _last_rows(pixels: np.ndarray, in_tail: np.ndarray) -> np.ndarray:
    """The last two that are stored before the zeros, as True for each pixel of another colour than theirs."""
    # A BMP is stored from the bottom up, and a TIFF may be turned.
    turns = max(range(4), key=lambda each: np.rot90(in_tail, each)[-1].mean())
    zero_colour = pixels[np.unravel_index(in_tail.argmax(), in_tail.shape)]
    filled = np.rot90((pixels != zero_colour).any(axis=2), turns)
    return filled[: len(np.trim_zeros(filled.any(axis=1), "b"))][-2:]


def _breaks_off(before: np.ndarray, last: np.ndarray) -> bool:
    """Whether the picture fills its width and then ends within a row. A sheet ends between rows, or by degrees."""
    ends = slice(LEAST_MISSING_PIXELS), slice(-LEAST_MISSING_PIXELS, None)
    return before.mean() >= FULL_ROW_SHARE and any(before[end].all() and not last[end].any() for end in ends)
