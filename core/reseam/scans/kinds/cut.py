"""Tells from the sizes of pieces of one kind how the paper was cut."""

from collections.abc import Sequence

import numpy as np

from reseam.model.cuts import CUTS
from reseam.model.errors import InputError
from reseam.model.piece import CROSSCUT, MM_PER_INCH, NOT_A_STRIP, ODD_SIZE, STAGGERED, STRIPS, TORN, Piece
from reseam.scans.kinds.cut_options import ALLOWED_CUTS
from reseam.scans.lift.straighten import quarter_turned
from reseam.scans.piece_shapes import (
    BLADE_WIDTH_DEVIATION,
    FEWEST_IN_A_GRID,
    LEAST_STAGGERED_ASPECT,
    LONGEST_CROSSCUT_MM,
    LONGEST_FINE_CROSSCUT_MM,
    SAME_SIZE_SPREAD,
    SHORTEST_STRIP_MM,
    STRIP_ASPECT,
    WHOLE_LENGTH_PERCENTILE,
)

MOST_PIECES_MEASURED = 1000
MOST_CROSSCUT_ASPECT = 12  # length over width; common cross-cut pieces are 4 × 40 mm
GRID_SIZE_SLACK = (0.15, 0.4)  # how far a piece of a grid may be from the usual height and width, as shares
LEAST_CROSSCUT_SHARE = 0.7  # of the pieces, that must look cross-cut
LEAST_TORN_SHARE = 0.5  # of the paper, that must lie in torn pieces
LYING_LOG_ASPECT = 0.1  # from which a cropped rectangle is taken to lie on its side
WIDEST_PAGE_IN_LENGTHS = 2.75  # of all wide strips together
WIDEST_STRIP_IN_WIDTHS = 3  # of the usual one
FEWEST_SLICE_WIDTHS = 3  # that differ; a grid has two, since its last column may be cut short
ROUNDING_PIXELS = 1  # by which equal digital pieces may differ

# Values of `side_fill`.
BLADE_CUT_FILL = 0.8  # from which blades may have cut a piece
WIDE_STRIP_FILL = 0.9  # from which a wide strip is straight
RECTANGLE_FILL = 0.965  # from which a piece is plainly a rectangle
OUTERMOST_SIDE_PERCENTILE = 90  # of a side's distances from the middle

# Staggered pieces have end pieces of many lengths, which are given as shares of a whole piece's.
END_PIECE_LENGTH = 0.92  # below which a piece is from a page's end
ODD_END_DEVIATION = 0.04  # from the median length of the end pieces
FEWEST_ODD_ENDS = 3
LEAST_ODD_END_SHARE = 0.05  # of all pieces
END_LENGTH_GAP = 0.015  # between their sorted lengths
FEWEST_END_LENGTH_GAPS = 3
# Or else they have ragged ends.
RAGGED_END_WIDTHS = 0.07  # how far those are from straight
RAGGEDNESS_SAMPLE = 60  # pieces
END_CORNER_PIXELS = 2  # that are left out at each side of an end
FEWEST_END_COLUMNS = 6  # that must remain

LARGEST_STAGGERED = (1.4, 1.6)  # in usual lengths and widths; a larger piece goes aside
SMALLEST_STAGGERED_AREA = 0.4  # in squared widths; so does a smaller one


def tell_cut(pieces: Sequence[Piece], dpis: Sequence[float | None], asked: str = "auto") -> str:
    """The cut that most of these straightened pieces show. Raises InputError if there is none.

    Asked for a cross-cut, it tells only whether that is a grid or staggered. Any other cut asked for is returned.
    """
    if not pieces:
        raise InputError("no pieces were found")
    allowed = ALLOWED_CUTS[asked]
    if len(allowed) == 1:
        return allowed[0]
    known_crosscut = asked != "auto"
    step = len(pieces) // MOST_PIECES_MEASURED + 1
    pieces, dpis = pieces[::step], dpis[::step]
    usual_dpi = np.median([dpi for dpi in dpis if dpi] or np.nan)
    per_inch = np.array([dpi or usual_dpi for dpi in dpis])[:, None]
    pixels = np.sort(sizes_in_pixels(pieces), axis=1)[:, ::-1]  # the length first
    aspects = pixels[:, 0] / pixels[:, 1]
    # NaN if no dpi is known. Any comparison with that is false, so a test of length is negated where it should pass.
    lengths = (pixels / per_inch)[:, 0] * MM_PER_INCH
    long = (aspects > MOST_CROSSCUT_ASPECT) | ((aspects >= STRIP_ASPECT) & (lengths >= SHORTEST_STRIP_MM))
    long &= ~(lengths < LONGEST_FINE_CROSSCUT_MM)

    sizes = pixels / np.nan_to_num(per_inch, nan=1)
    fill = side_fill(pieces)
    cut_by_blades = _cut_by_blades(sizes, aspects, fill)
    enough = max(FEWEST_IN_A_GRID, LEAST_CROSSCUT_SHARE * len(pieces))
    short = (cut_by_blades & ~long).sum() >= enough and not np.median(lengths) > LONGEST_CROSSCUT_MM
    if (known_crosscut or short) and _is_staggered(pieces, sizes):
        return STAGGERED
    if not known_crosscut and (_are_wide_strips(pieces, sizes, lengths, fill) or _are_unequal_slices(pieces, pixels)):
        return STRIPS
    if known_crosscut or (short and (_of_usual_size(sizes) & cut_by_blades).sum() >= enough):
        return CROSSCUT
    torn = np.array([piece.outlined for piece in pieces]) & (aspects < STRIP_ASPECT)
    # A sheet of strips has crumbs too, so it is the area that counts.
    areas = sizes.prod(axis=1)
    if areas @ torn > LEAST_TORN_SHARE * areas.sum():
        return TORN
    if (aspects >= STRIP_ASPECT).any():
        return STRIPS
    raise InputError(
        "no strips, cross-cut or torn pieces were found. "
        "Scan the shreds, not an intact page, and lay them on black or coloured card"
    )


def _cut_by_blades(sizes: np.ndarray, aspects: np.ndarray, fill: np.ndarray) -> np.ndarray:
    """Whether each piece has straight sides and about the usual width."""
    deviations = np.abs(sizes[:, 1] / np.median(sizes[:, 1]) - 1)
    straight = (deviations <= GRID_SIZE_SLACK[1]) & (fill > BLADE_CUT_FILL)
    # Blades keep their distance, and hands do not.
    even = np.median(deviations) < BLADE_WIDTH_DEVIATION and np.median(aspects) > LEAST_STAGGERED_ASPECT
    return np.asarray(straight & (even or np.median(fill) > RECTANGLE_FILL))


def _are_wide_strips(pieces: Sequence[Piece], sizes: np.ndarray, lengths_mm: np.ndarray, fill: np.ndarray) -> bool:
    """Whether they are a few straight strips of one length, as scissors cut them, that make no more than a page."""
    length = float(np.median(sizes[:, 0]))
    return bool(
        len(pieces) > 1
        and all(piece.outlined for piece in pieces)
        and (fill > WIDE_STRIP_FILL).all()
        and of_one_length(sizes)
        and LEAST_STAGGERED_ASPECT < np.median(sizes[:, 0] / sizes[:, 1]) < STRIP_ASPECT
        and sizes[:, 1].sum() < WIDEST_PAGE_IN_LENGTHS * length
        and not np.median(lengths_mm) < SHORTEST_STRIP_MM
    )


def _are_unequal_slices(pieces: Sequence[Piece], pixels: np.ndarray) -> bool:
    """Whether they are cropped rectangles of one length and many widths."""
    widths = 1 + np.count_nonzero(np.diff(np.sort(pixels[:, 1])) > ROUNDING_PIXELS)
    one_length = np.ptp(pixels[:, 0]) <= ROUNDING_PIXELS
    return bool(one_length and widths >= FEWEST_SLICE_WIDTHS and not any(piece.outlined for piece in pieces))


def may_be_staggered(pieces: Sequence[Piece], cut: str) -> bool:
    """Whether the cut told is a grid, and real cross-cut pieces with square ends would look the same."""
    slender = (p.outlined and p.height > LEAST_STAGGERED_ASPECT * p.paper_width for p in pieces)
    return CUTS[cut].in_grid and bool(np.median(list(slender)))


def _is_staggered(pieces: Sequence[Piece], sizes: np.ndarray) -> bool:
    """Whether the pieces have ragged ends or end pieces of many lengths. Those of a grid's last row are all alike."""
    lengths = sizes[:, 0] / np.percentile(sizes[:, 0], WHOLE_LENGTH_PERCENTILE)
    if np.percentile(sizes[:, 0] / sizes[:, 1], WHOLE_LENGTH_PERCENTILE) < LEAST_STAGGERED_ASPECT:
        return False
    short = lengths[lengths < END_PIECE_LENGTH]
    fewest = max(FEWEST_ODD_ENDS, LEAST_ODD_END_SHARE * len(pieces))
    unlike = len(short) and (np.abs(short - np.median(short)) > ODD_END_DEVIATION).sum() >= fewest
    # Each size of page leaves a length of its own.
    if unlike and (np.diff(np.sort(short)) > END_LENGTH_GAP).sum() >= FEWEST_END_LENGTH_GAPS:
        return True
    sample = pieces[:: len(pieces) // RAGGEDNESS_SAMPLE + 1]
    return bool(np.median([_raggedness(piece) for piece in sample]) > RAGGED_END_WIDTHS)


def _raggedness(piece: Piece) -> float:
    """How far its two ends are from straight lines, in widths."""
    paper = piece.image[..., 3] > 0
    columns = paper[:, paper.mean(axis=0) > 0.5][:, END_CORNER_PIXELS:-END_CORNER_PIXELS]
    if columns.shape[1] < FEWEST_END_COLUMNS:
        return 0.0
    ends = np.column_stack([columns.argmax(axis=0), columns[::-1].argmax(axis=0)])
    xs = np.arange(columns.shape[1])
    slopes, levels = np.polyfit(xs, ends, 1)
    return float((ends - np.outer(xs, slopes) - levels).std(axis=0).mean() / len(xs))


def stood_alike(pieces: Sequence[Piece], cut: str, settled: int) -> list[Piece]:
    """The pieces of one kind, with the cropped rectangles that lie on their side turned by 90°.

    Strips stand on end. Other rectangles stand as most were scanned, or as the first `settled` stand already.
    """
    if CUTS[cut].by_hand:
        return list(pieces)
    log_aspects = np.array([np.log(piece.height / max(piece.paper_width, 1)) for piece in pieces])
    stand_on_end = CUTS[cut].single_row or np.median(log_aspects[: settled or None]) >= 0
    lying = log_aspects < -LYING_LOG_ASPECT if stand_on_end else log_aspects > LYING_LOG_ASPECT
    return [
        quarter_turned(piece) if number >= settled and lying[number] and not piece.outlined else piece
        for number, piece in enumerate(pieces)
    ]


def misfits(pieces: Sequence[Piece], cut: str, beside: Sequence[Piece] = ()) -> dict[int, str]:
    """The pieces that this cut cannot have made, with the reason. The usual size is theirs, or that of `beside`."""
    sizes = sizes_in_pixels(pieces)
    usual = sizes_in_pixels(beside) if beside else sizes
    if CUTS[cut].single_row:
        wide = np.percentile(usual[:, 0] / usual[:, 1], WHOLE_LENGTH_PERCENTILE) < STRIP_ASPECT
        least = LEAST_STAGGERED_ASPECT / 2 if wide and of_one_length(usual) else STRIP_ASPECT
        stubby = sizes[:, 0] < least * sizes[:, 1]
        return dict.fromkeys(np.flatnonzero(stubby & ~_merely_wider(sizes, usual)).tolist(), NOT_A_STRIP)
    if CUTS[cut].by_hand:
        return {}
    if CUTS[cut].on_lattice:
        length = np.percentile(usual[:, 0], WHOLE_LENGTH_PERCENTILE)
        width = np.median(usual[:, 1])
        large = (sizes > np.multiply(LARGEST_STAGGERED, (length, width))).any(axis=1)
        # Crumbs and splinters have too little edge to be placed by it.
        small = sizes.prod(axis=1) < SMALLEST_STAGGERED_AREA * width**2
        return dict.fromkeys(np.flatnonzero(large | small).tolist(), ODD_SIZE)
    # The last row and column of a page are often cut short, so only what is too large cannot be placed.
    large = sizes > np.median(usual, axis=0) * np.add(1, GRID_SIZE_SLACK)
    return dict.fromkeys(np.flatnonzero(large.any(axis=1)).tolist(), ODD_SIZE)


def _merely_wider(sizes: np.ndarray, usual: np.ndarray) -> np.ndarray:
    """Whether each piece is as long as the usual strip, and no wider than a hand may cut one beside it."""
    length, width = np.median(usual, axis=0)
    as_long = np.abs(sizes[:, 0] / length - 1) < SAME_SIZE_SPREAD[1]
    slender = sizes[:, 0] > LEAST_STAGGERED_ASPECT * sizes[:, 1]
    return as_long & slender & (sizes[:, 1] < WIDEST_STRIP_IN_WIDTHS * width)


def side_fill(pieces: Sequence[Piece]) -> np.ndarray:
    """For each straightened piece, how much of the band between its outermost sides is paper."""
    outer = OUTERMOST_SIDE_PERCENTILE
    bands = [_percentile(p.right, outer) - _percentile(p.left, 100 - outer) for p in pieces]
    return np.array([(p.right - p.left).mean() / max(band, 1) for p, band in zip(pieces, bands, strict=True)])


def _percentile(values: np.ndarray, percent: float) -> float:
    """As NumPy's, without the overhead that dominates on so few values."""
    return float(np.interp(percent / 100 * (len(values) - 1), np.arange(len(values)), np.sort(values)))


def sizes_in_pixels(pieces: Sequence[Piece]) -> np.ndarray:
    """The height and the paper's width of each."""
    return np.array([(piece.height, max(piece.paper_width, 1)) for piece in pieces])


def of_one_length(sizes: np.ndarray) -> bool:
    return bool((np.abs(sizes[:, 0] / np.median(sizes[:, 0]) - 1) < GRID_SIZE_SLACK[0]).all())


def _of_usual_size(sizes: np.ndarray) -> np.ndarray:
    return (np.abs(sizes / np.median(sizes, axis=0) - 1) <= GRID_SIZE_SLACK).all(axis=1)
