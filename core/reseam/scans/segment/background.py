"""Turns what the analyst says of the backing into corrections: a colour, a picture of it, or a stroke on a sheet."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import ImageColor

from reseam.model.errors import InputError
from reseam.scans.appearance import PARAMS as APPEARANCE
from reseam.scans.appearance import appearances, shrunk
from reseam.scans.decode.scan import decode_scan
from reseam.scans.files.listing import read_bytes
from reseam.scans.segment.corrections import Background, Example, Point


def background_of(given: str | os.PathLike[str]) -> Background | Example:
    """From a picture of the empty backing, or else a colour such as `#c08040` or `white`."""
    if os.path.lexists(given):
        try:
            pixels = decode_scan(read_bytes(Path(given))).pixels
        except InputError as error:
            raise InputError(f"{given}: {error}") from None
        features = appearances(shrunk(pixels))
        rows = features.reshape(-1, features.shape[-1])
        # A prime step, so that it does not keep to some columns.
        return Example(False, rows[:: 7 if len(rows) > APPEARANCE.most_samples else 1], origin=Path(given).name)
    try:
        red, green, blue = ImageColor.getrgb(os.fspath(given))[:3]
    except ValueError:
        raise InputError(f"background “{given}” is neither a file nor a colour such as #c08040 or white") from None
    if max(red, green, blue) > 255:
        raise InputError(f"background “{given}” has a level above 255")
    return Background((red, green, blue))


def stroke_on(pixels: np.ndarray, path: Sequence[Point], of_paper: bool) -> Example | None:
    """With what lies under it. None if it misses the picture."""
    small, stroke = shrunk(pixels), Example(of_paper, np.zeros(0), tuple(path))
    under = np.zeros(small.shape[:2], np.uint8)
    stroke.draw(under, len(small) / len(pixels), 1)
    return replace(stroke, features=appearances(small)[under > 0]) if under.any() else None
