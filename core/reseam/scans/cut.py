"""Tells from the pieces' sizes how the paper was cut."""

from collections.abc import Sequence

import numpy as np

from reseam.model.errors import InputError
from reseam.model.piece import CROSSCUT, MM_PER_INCH, NOT_A_STRIP, ODD_SIZE, STAGGERED, STRIPS, TORN, Piece
from reseam.scans.backing import SHORTEST_STRIP_MM, STRIP_ASPECT
from reseam.scans.straighten import quarter_turned

GRID = "grid"
CUTS = ("auto", STRIPS, CROSSCUT, GRID, STAGGERED, TORN)  # that may be asked for
SHORTEST_STAGGERED = 2.2  # widths
LONGEST_CROSSCUT_MM = 65  # however narrow; fine shredders cut 2 × 30 mm
LONGEST_CROSSCUT = 12  # widths; common cross-cut pieces are 4 × 40 mm
LARGEST_CROSSCUT_MM = 160
SIZE_SLACK = (0.15, 0.4)  # of the usual height and width
FEWEST_IN_A_GRID = 4
ENOUGH_TO_TELL = 1000


def tell_cut(pieces: Sequence[Piece], dpis: Sequence[float | None], asked: str = "auto") -> str:
    """Asked for a cross-cut, it tells only whether that is a grid or staggered."""
    if not pieces:
        raise InputError("no pieces were found")
    if asked not in ("auto", CROSSCUT):
        return CROSSCUT if asked == GRID else asked
    pieces, dpis = pieces[:: len(pieces) // ENOUGH_TO_TELL + 1], dpis[:: len(pieces) // ENOUGH_TO_TELL + 1]
    inches = np.array([dpi or np.median([d for d in dpis if d] or np.nan) for dpi in dpis])[:, None]
    sizes = np.sort(_sizes(pieces), axis=1)[:, ::-1]
    aspects, lengths = sizes[:, 0] / sizes[:, 1], (sizes / inches)[:, 0] * MM_PER_INCH
    long = (aspects > LONGEST_CROSSCUT) | (aspects >= STRIP_ASPECT) & (lengths >= SHORTEST_STRIP_MM)
    long &= ~(lengths < LONGEST_CROSSCUT_MM)
    sizes = sizes / np.nan_to_num(inches, nan=1)
    fill = _fill(pieces)
    cut_by_blades = (np.abs(sizes[:, 1] / np.median(sizes[:, 1]) - 1) <= SIZE_SLACK[1]) & (fill > 0.8)
    enough = max(FEWEST_IN_A_GRID, 0.7 * len(pieces))
    # Blades keep their distance, and hands do not.
    even = np.median(np.abs(sizes[:, 1] / np.median(sizes[:, 1]) - 1)) < 0.1 and np.median(aspects) > SHORTEST_STAGGERED
    cut_by_blades &= even or np.median(fill) > 0.965
    if asked == CROSSCUT or ((cut_by_blades & ~long).sum() >= enough and not np.median(lengths) > LARGEST_CROSSCUT_MM):
        if _is_staggered(pieces, sizes):
            return STAGGERED
        if asked == CROSSCUT or (_of_usual_size(sizes) & cut_by_blades).sum() >= enough:
            return CROSSCUT
    torn = np.array([piece.outlined for piece in pieces]) & (aspects < STRIP_ASPECT)
    # A sheet of strips has crumbs too, so it is the area that counts.
    if torn.sum() >= 2 and sizes.prod(axis=1) @ torn > 0.5 * sizes.prod(axis=1).sum():
        return TORN
    if (aspects >= STRIP_ASPECT).any():
        return STRIPS
    raise InputError(
        "no strips, cross-cut or torn pieces were found. "
        "Scan the shreds, not an intact page, and lay them on black or coloured card"
    )


def may_be_staggered(pieces: Sequence[Piece]) -> bool:
    """Of pieces that were told as a grid: real cross-cut pieces with square ends look the same."""
    return bool(np.median([p.outlined and p.height > SHORTEST_STAGGERED * p.paper_width for p in pieces]))


def covers(asked: str, cut: str) -> bool:
    return asked in ("auto", cut) or (asked, cut) in ((GRID, CROSSCUT), (CROSSCUT, STAGGERED))


def _is_staggered(pieces: Sequence[Piece], sizes: np.ndarray) -> bool:
    """A grid has square ends, and no short pieces but those of its last row, which are all alike."""
    lengths = sizes[:, 0] / np.percentile(sizes[:, 0], 70)
    if np.percentile(sizes[:, 0] / sizes[:, 1], 70) < SHORTEST_STAGGERED:
        return False
    short = lengths[lengths < 0.92]
    unlike = len(short) and (np.abs(short - np.median(short)) > 0.04).sum() >= max(3, 0.05 * len(pieces))
    # Each size of page leaves a length of its own.
    unlike = unlike and (np.diff(np.sort(short)) > 0.015).sum() >= 3
    return bool(unlike or np.median([_raggedness(piece) for piece in pieces[:: len(pieces) // 60 + 1]]) > 0.07)


def _raggedness(piece: Piece) -> float:
    """How far its two ends are from straight lines, in widths."""
    paper = piece.image[..., 3] > 0
    columns = paper[:, paper.mean(axis=0) > 0.5][:, 2:-2]
    if columns.shape[1] < 6:
        return 0.0
    ends, xs = np.column_stack([columns.argmax(axis=0), columns[::-1].argmax(axis=0)]), np.arange(columns.shape[1])
    slopes, levels = np.polyfit(xs, ends, 1)
    return float((ends - np.outer(xs, slopes) - levels).std(axis=0).mean() / len(xs))


def stood_alike(pieces: Sequence[Piece], cut: str, settled: int) -> list[Piece]:
    """Strips stand on end. Cropped rectangles stay as most were scanned, or as the first `settled` stand already."""
    if cut == TORN:
        return list(pieces)
    leaning = np.array([np.log(piece.height / max(piece.paper_width, 1)) for piece in pieces])
    way = 1 if cut == STRIPS or np.median(leaning[: settled or None]) >= 0 else -1
    lying = [number >= settled and way * leaning[number] < -0.1 and not p.outlined for number, p in enumerate(pieces)]
    return [quarter_turned(piece) if turn else piece for piece, turn in zip(pieces, lying, strict=True)]


def misfits(pieces: Sequence[Piece], cut: str) -> dict[int, str]:
    """The pieces that this cut cannot have made, with the reason."""
    sizes = _sizes(pieces)
    if cut == STRIPS:
        return dict.fromkeys(np.flatnonzero(sizes[:, 0] < STRIP_ASPECT * sizes[:, 1]).tolist(), NOT_A_STRIP)
    if cut == TORN:
        return {}
    if cut == STAGGERED:
        length, width = np.percentile(sizes[:, 0], 70), np.median(sizes[:, 1])
        # Crumbs and splinters have too little edge to be placed by it.
        odd = (sizes > (1.4 * length, 1.6 * width)).any(axis=1) | (sizes.prod(axis=1) < 0.4 * width**2)
        return dict.fromkeys(np.flatnonzero(odd).tolist(), ODD_SIZE)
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
