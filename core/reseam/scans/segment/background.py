"""Turns what the analyst says of the backing into corrections: a colour, a picture of it, or a stroke on a sheet."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import ImageColor

from reseam.model.errors import InputError
from reseam.scans.decode.scan import decode_scan
from reseam.scans.files.listing import read_bytes
from reseam.scans.segment.corrections import Background, Correction, Example, Point
from reseam.scans.segment.network_input import Hints, distance_to
from reseam.scans.segment.views import first_view

SAMPLE_STEP = 97  # pixels of a picture of the backing; a prime, so that it does not keep to some columns
# A sheet learns from the strokes on another if so much of it is within so many levels of their backing.
LEAST_SHARED, SAME_COLOUR = 0.15, 20


def background_of(given: str | os.PathLike[str]) -> Background | Example:
    """From a picture of the empty backing, or else a colour such as `#c08040` or `white`."""
    if os.path.lexists(given):
        try:
            pixels = decode_scan(read_bytes(Path(given))).pixels
        except InputError as error:
            raise InputError(f"{given}: {error}") from None
        return Example(False, first_view(pixels).reshape(-1, 3)[::SAMPLE_STEP], origin=Path(given).name)
    try:
        red, green, blue = ImageColor.getrgb(os.fspath(given))[:3]
    except ValueError:
        raise InputError(f"background “{given}” is neither a file nor a colour such as #c08040 or white") from None
    if max(red, green, blue) > 255:
        raise InputError(f"background “{given}” has a level above 255")
    return Background((red, green, blue))


def stroke_on(pixels: np.ndarray, path: Sequence[Point], of_paper: bool) -> Example | None:
    """With what lies under it. None if it misses the picture."""
    small = first_view(pixels)
    stroke = Example(of_paper, np.zeros(0), tuple(path))
    under = stroke.under_stroke(small.shape, pixels.shape)
    return replace(stroke, colours=small[under]) if under.any() else None


def examples_in(corrections: Sequence[Correction], pixels: np.ndarray) -> list[Example]:
    """What these say of this sheet's backing and paper. A colour that is picked replaces all that came before it."""
    examples: list[Example] = []
    for fix in corrections:
        if isinstance(fix, Background):
            examples = [Example(False, np.array([fix.colour], np.uint8))]
        elif isinstance(fix, Example):
            examples.append(fix)
    lent = [example.colours for example in examples if example.borrowed and not example.of_paper]
    if lent and (distance_to(first_view(pixels), np.vstack(lent)) < SAME_COLOUR).mean() > LEAST_SHARED:
        return examples
    return [example for example in examples if not example.borrowed]


def hints_for(examples: Sequence[Example], shape: tuple[int, ...], sheet_shape: tuple[int, ...]) -> Hints:
    """For the network, which sees the sheet shrunk to `shape`."""
    strokes = np.zeros(shape[:2], np.int8)
    for example in examples:
        strokes[example.under_stroke(shape, sheet_shape)] = 1 if example.of_paper else -1
    backing, paper = ([example.colours for example in examples if example.of_paper == sort] for sort in (False, True))
    return Hints(np.vstack(backing) if backing else None, np.vstack(paper) if paper else None, strokes)
