"""Tells from the pieces' sizes how the paper was cut."""

from collections.abc import Sequence

import numpy as np

from reseam.model.errors import InputError
from reseam.model.piece import CROSSCUT, MM_PER_INCH, NOT_A_STRIP, ODD_SIZE, STRIPS, Piece
from reseam.scans.backing import SHORTEST_STRIP_MM, STRIP_ASPECT
from reseam.scans.straighten import quarter_turned

LONGEST_CROSSCUT = 12  # widths; common cross-cut pieces are 4 × 40 mm
LARGEST_CROSSCUT_MM = 160
SIZE_SLACK = (0.15, 0.4)  # of the usual height and width
FEWEST_IN_A_GRID = 4


def tell_cut(pieces: Sequence[Piece], dpis: Sequence[float | None]) -> str:
    if not pieces:
        raise InputError("no pieces were found")
    inches = np.array([dpi or np.median([d for d in dpis if d] or np.nan) for dpi in dpis])[:, None]
    sizes = np.sort(_sizes(pieces), axis=1)[:, ::-1]
    aspects, lengths = sizes[:, 0] / sizes[:, 1], (sizes / inches)[:, 0] * MM_PER_INCH
    long = (aspects > LONGEST_CROSSCUT) | (aspects >= STRIP_ASPECT) & (lengths >= SHORTEST_STRIP_MM)
    fitting = _of_usual_size(sizes / np.nan_to_num(inches, nan=1)) & (_fill(pieces) > 0.8) & ~long
    if fitting.sum() >= max(FEWEST_IN_A_GRID, 0.7 * len(pieces)) and not np.median(lengths) > LARGEST_CROSSCUT_MM:
        return CROSSCUT
    if (aspects >= STRIP_ASPECT).any():
        return STRIPS
    raise InputError(
        "neither strips nor rectangles of one size were found. Torn pieces are not supported, "
        "and several pieces on one scan need a backing that contrasts with the paper"
    )


def stood_alike(pieces: Sequence[Piece], cut: str, settled: int) -> list[Piece]:
    """Strips stand on end. Cropped rectangles stay as most were scanned, or as the first `settled` stand already."""
    leaning = np.array([np.log(piece.height / max(piece.paper_width, 1)) for piece in pieces])
    way = 1 if cut == STRIPS or np.median(leaning[: settled or None]) >= 0 else -1
    lying = [number >= settled and way * leaning[number] < -0.1 and not p.outlined for number, p in enumerate(pieces)]
    return [quarter_turned(piece) if turn else piece for piece, turn in zip(pieces, lying, strict=True)]


def misfits(pieces: Sequence[Piece], cut: str) -> dict[int, str]:
    """The pieces that this cut cannot have made, with the reason."""
    sizes = _sizes(pieces)
    if cut == STRIPS:
        return dict.fromkeys(np.flatnonzero(sizes[:, 0] < STRIP_ASPECT * sizes[:, 1]).tolist(), NOT_A_STRIP)
    # The last row and column of a page are often cut short, so only what is too large cannot be placed.
    large = sizes > np.median(sizes, axis=0) * np.add(1, SIZE_SLACK)
    return dict.fromkeys(np.flatnonzero(large.any(axis=1)).tolist(), ODD_SIZE)


def _sizes(pieces: Sequence[Piece]) -> np.ndarray:
    return np.array([(piece.height, max(piece.paper_width, 1)) for piece in pieces])


def _of_usual_size(sizes: np.ndarray) -> np.ndarray:
    return (np.abs(sizes / np.median(sizes, axis=0) - 1) <= SIZE_SLACK).all(axis=1)


def _fill(pieces: Sequence[Piece]) -> np.ndarray:
    """How much of the rectangle around each piece's outline is paper."""
    return np.array(
        [(p.right - p.left).mean() / max(np.percentile(p.right, 90) - np.percentile(p.left, 10), 1) for p in pieces]
    )
