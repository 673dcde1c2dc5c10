"""Tells from the sizes of pieces of one kind how the paper was cut."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reseam.model.cuts import CUTS
from reseam.model.errors import InputError
from reseam.model.piece import CROSSCUT, MM_PER_INCH, NOT_A_STRIP, ODD_SIZE, STAGGERED, STRIPS, TORN, Piece
from reseam.scans.kinds.cut_options import ALLOWED_CUTS
from reseam.scans.lift.straighten import quarter_turned
from reseam.scans.segment.card import SHORTEST_STRIP_MM, STRIP_ASPECT


@dataclass(frozen=True)
class CutParams:
    """The sizes and shapes that tell the kinds of cut apart. An aspect is a length over a width.

    strip_aspect: from which a piece can be placed among strips.
    widest_strip_mm: wider strips were cut by hand.
    least_staggered_aspect: stubbier pieces are a grid or torn.
    most_crosscut_aspect: more slender pieces are strips; common cross-cut pieces are 4 × 40 mm.
    longest_narrow_crosscut_mm: shorter pieces are no strips, however narrow; fine shredders cut 2 × 30 mm.
    longest_crosscut_mm: longer pieces are not cross-cut.
    size_slack: how far a piece of a grid may be from the usual height and width, as shares.
    even_widths: the median deviation of the widths that blades leave, as a share.
    least_fill, clean_fill: the `side_fill` of a piece that blades cut, and of one that is plainly a rectangle.
    least_wide_fill, widest_page: that of a wide strip, and the width of all of them together, in their lengths.
    side_percentile: of a side's distances from the middle, that counts as its outermost for that.
    fewest_in_a_grid, least_crosscut_share: how many pieces, and what share of all, must look cross-cut.
    least_torn_share: the share of the paper that must lie in torn pieces.
    sample: how many pieces are measured at most.
    least_lying: the logarithm of the aspect from which a cropped rectangle is taken to lie on its side.
    """

    strip_aspect: float = STRIP_ASPECT
    widest_strip_mm: float = 13
    least_staggered_aspect: float = 2.2
    most_crosscut_aspect: float = 12
    longest_narrow_crosscut_mm: float = 65
    longest_crosscut_mm: float = 160
    size_slack: tuple[float, float] = (0.15, 0.4)
    even_widths: float = 0.1
    least_fill: float = 0.8
    clean_fill: float = 0.965
    least_wide_fill: float = 0.9
    widest_page: float = 2.75
    side_percentile: float = 90
    fewest_in_a_grid: int = 4
    least_crosscut_share: float = 0.7
    least_torn_share: float = 0.5
    sample: int = 1000
    least_lying: float = 0.1


@dataclass(frozen=True)
class StaggeredParams:
    """What tells staggered pieces from a grid. Lengths are shares of a whole piece's.

    whole_percentile: the percentile of the lengths that is a whole piece's.
    short: below which a piece is an end piece.
    unlike, fewest_unlike, least_unlike_share: so many end pieces must be so far from their median length.
    length_gap, fewest_gaps: and their sorted lengths must have so many gaps of that size.
    raggedness, sample: or else the ends of so many pieces must be that far from straight, in widths.
    corner_pixels, fewest_columns: so much of an end is left out at each side, and so much must remain.
    largest: the length, and the width as a share of the usual one, above which a piece goes aside.
    least_area: in squared widths, below which it does.
    """

    whole_percentile: float = 70
    short: float = 0.92
    unlike: float = 0.04
    fewest_unlike: int = 3
    least_unlike_share: float = 0.05
    length_gap: float = 0.015
    fewest_gaps: int = 3
    raggedness: float = 0.07
    sample: int = 60
    corner_pixels: int = 2
    fewest_columns: int = 6
    largest: tuple[float, float] = (1.4, 1.6)
    least_area: float = 0.4


CUT, STAGGER = CutParams(), StaggeredParams()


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
    step = len(pieces) // CUT.sample + 1
    pieces, dpis = pieces[::step], dpis[::step]
    per_inch = np.array([dpi or np.median([d for d in dpis if d] or np.nan) for dpi in dpis])[:, None]
    sizes = np.sort(sizes_in_pixels(pieces), axis=1)[:, ::-1]
    aspects, lengths = sizes[:, 0] / sizes[:, 1], (sizes / per_inch)[:, 0] * MM_PER_INCH
    long = (aspects > CUT.most_crosscut_aspect) | (aspects >= CUT.strip_aspect) & (lengths >= SHORTEST_STRIP_MM)
    long &= ~(lengths < CUT.longest_narrow_crosscut_mm)
    sizes = sizes / np.nan_to_num(per_inch, nan=1)
    fill, deviations = side_fill(pieces), np.abs(sizes[:, 1] / np.median(sizes[:, 1]) - 1)
    cut_by_blades = (deviations <= CUT.size_slack[1]) & (fill > CUT.least_fill)
    enough = max(CUT.fewest_in_a_grid, CUT.least_crosscut_share * len(pieces))
    # Blades keep their distance, and hands do not.
    even = np.median(deviations) < CUT.even_widths and np.median(aspects) > CUT.least_staggered_aspect
    cut_by_blades &= even or np.median(fill) > CUT.clean_fill
    short = (cut_by_blades & ~long).sum() >= enough and not np.median(lengths) > CUT.longest_crosscut_mm
    if (known_crosscut or short) and _is_staggered(pieces, sizes):
        return STAGGERED
    if not known_crosscut and _are_wide_strips(pieces, sizes, lengths, fill):
        return STRIPS
    if known_crosscut or (short and (_of_usual_size(sizes) & cut_by_blades).sum() >= enough):
        return CROSSCUT
    torn = np.array([piece.outlined for piece in pieces]) & (aspects < CUT.strip_aspect)
    # A sheet of strips has crumbs too, so it is the area that counts.
    if sizes.prod(axis=1) @ torn > CUT.least_torn_share * sizes.prod(axis=1).sum():
        return TORN
    if (aspects >= CUT.strip_aspect).any():
        return STRIPS
    raise InputError(
        "no strips, cross-cut or torn pieces were found. "
        "Scan the shreds, not an intact page, and lay them on black or coloured card"
    )


def _are_wide_strips(pieces: Sequence[Piece], sizes: np.ndarray, lengths_mm: np.ndarray, fill: np.ndarray) -> bool:
    """Whether they are a few straight strips of one length, as scissors cut them, that make no more than a page."""
    length = float(np.median(sizes[:, 0]))
    return bool(
        len(pieces) > 1
        and all(piece.outlined for piece in pieces)
        and (fill > CUT.least_wide_fill).all()
        and of_one_length(sizes)
        and CUT.least_staggered_aspect < np.median(sizes[:, 0] / sizes[:, 1]) < CUT.strip_aspect
        and sizes[:, 1].sum() < CUT.widest_page * length
        and not np.median(lengths_mm) < SHORTEST_STRIP_MM
    )


def may_be_staggered(pieces: Sequence[Piece], cut: str) -> bool:
    """Whether the cut told is a grid, and real cross-cut pieces with square ends would look the same."""
    slender = (p.outlined and p.height > CUT.least_staggered_aspect * p.paper_width for p in pieces)
    return CUTS[cut].in_grid and bool(np.median(list(slender)))


def _is_staggered(pieces: Sequence[Piece], sizes: np.ndarray) -> bool:
    """Whether the pieces have ragged ends or end pieces of many lengths. Those of a grid's last row are all alike."""
    lengths = sizes[:, 0] / np.percentile(sizes[:, 0], STAGGER.whole_percentile)
    if np.percentile(sizes[:, 0] / sizes[:, 1], STAGGER.whole_percentile) < CUT.least_staggered_aspect:
        return False
    short = lengths[lengths < STAGGER.short]
    fewest = max(STAGGER.fewest_unlike, STAGGER.least_unlike_share * len(pieces))
    unlike = len(short) and (np.abs(short - np.median(short)) > STAGGER.unlike).sum() >= fewest
    # Each size of page leaves a length of its own.
    if unlike and (np.diff(np.sort(short)) > STAGGER.length_gap).sum() >= STAGGER.fewest_gaps:
        return True
    sample = pieces[:: len(pieces) // STAGGER.sample + 1]
    return bool(np.median([_raggedness(piece) for piece in sample]) > STAGGER.raggedness)


def _raggedness(piece: Piece) -> float:
    """How far its two ends are from straight lines, in widths."""
    paper = piece.image[..., 3] > 0
    columns = paper[:, paper.mean(axis=0) > 0.5][:, STAGGER.corner_pixels : -STAGGER.corner_pixels]
    if columns.shape[1] < STAGGER.fewest_columns:
        return 0.0
    ends, xs = np.column_stack([columns.argmax(axis=0), columns[::-1].argmax(axis=0)]), np.arange(columns.shape[1])
    slopes, levels = np.polyfit(xs, ends, 1)
    return float((ends - np.outer(xs, slopes) - levels).std(axis=0).mean() / len(xs))


def stood_alike(pieces: Sequence[Piece], cut: str, settled: int) -> list[Piece]:
    """The pieces of one kind, with the cropped rectangles that lie on their side turned by 90°.

    Strips stand on end. Other rectangles stand as most were scanned, or as the first `settled` stand already.
    """
    if CUTS[cut].by_hand:
        return list(pieces)
    log_aspects = np.array([np.log(piece.height / max(piece.paper_width, 1)) for piece in pieces])
    lying = log_aspects * (1 if CUTS[cut].single_row or np.median(log_aspects[: settled or None]) >= 0 else -1)
    return [
        quarter_turned(piece)
        if number >= settled and lying[number] < -CUT.least_lying and not piece.outlined
        else piece
        for number, piece in enumerate(pieces)
    ]


def misfits(pieces: Sequence[Piece], cut: str, beside: Sequence[Piece] = ()) -> dict[int, str]:
    """The pieces that this cut cannot have made, with the reason. The usual size is theirs, or that of `beside`."""
    sizes = sizes_in_pixels(pieces)
    usual = sizes_in_pixels(beside) if beside else sizes
    if CUTS[cut].single_row:
        wide = np.percentile(usual[:, 0] / usual[:, 1], STAGGER.whole_percentile) < CUT.strip_aspect
        least = CUT.least_staggered_aspect / 2 if wide and of_one_length(usual) else CUT.strip_aspect
        return dict.fromkeys(np.flatnonzero(sizes[:, 0] < least * sizes[:, 1]).tolist(), NOT_A_STRIP)
    if CUTS[cut].by_hand:
        return {}
    if CUTS[cut].on_lattice:
        length, width = np.percentile(usual[:, 0], STAGGER.whole_percentile), np.median(usual[:, 1])
        # Crumbs and splinters have too little edge to be placed by it.
        odd = (sizes > np.multiply(STAGGER.largest, (length, width))).any(axis=1)
        return dict.fromkeys(
            np.flatnonzero(odd | (sizes.prod(axis=1) < STAGGER.least_area * width**2)).tolist(), ODD_SIZE
        )
    # The last row and column of a page are often cut short, so only what is too large cannot be placed.
    large = sizes > np.median(usual, axis=0) * np.add(1, CUT.size_slack)
    return dict.fromkeys(np.flatnonzero(large.any(axis=1)).tolist(), ODD_SIZE)


def side_fill(pieces: Sequence[Piece]) -> np.ndarray:
    """For each straightened piece, how much of the band between its outermost sides is paper."""
    outer = CUT.side_percentile
    bands = [_percentile(p.right, outer) - _percentile(p.left, 100 - outer) for p in pieces]
    return np.array([(p.right - p.left).mean() / max(band, 1) for p, band in zip(pieces, bands, strict=True)])


def _percentile(values: np.ndarray, percent: float) -> float:
    """As NumPy's, without the overhead that dominates on so few values."""
    return float(np.interp(percent / 100 * (len(values) - 1), np.arange(len(values)), np.sort(values)))


def sizes_in_pixels(pieces: Sequence[Piece]) -> np.ndarray:
    """The height and the paper's width of each."""
    return np.array([(piece.height, max(piece.paper_width, 1)) for piece in pieces])


def of_one_length(sizes: np.ndarray) -> bool:
    return bool((np.abs(sizes[:, 0] / np.median(sizes[:, 0]) - 1) < CUT.size_slack[0]).all())


def _of_usual_size(sizes: np.ndarray) -> np.ndarray:
    return (np.abs(sizes / np.median(sizes, axis=0) - 1) <= CUT.size_slack).all(axis=1)
