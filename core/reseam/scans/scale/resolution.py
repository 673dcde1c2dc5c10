"""Brings the pieces of a pile to one resolution, and estimates it where the files state none."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Real

import cv2
import numpy as np

from reseam.model.cuts import CUTS
from reseam.model.disk_cache import DiskCache
from reseam.model.errors import InputError
from reseam.model.piece import MM_PER_INCH, Piece
from reseam.scans.piece_shapes import STRIP_WIDTH_MM

PAGE_INCHES = 11.5  # between Letter and A4
COMMON_DPI = np.array([100, 150, 200, 240, 300, 400, 600, 1200])
USUAL_DPI = 300.0
LEAST_ASSUMED_DPI = 200  # a small file holds a small piece, not a page scanned coarsely
SETTABLE_DPI = (50, 4800)

MOST_OVER_MEDIAN_DPI = 4  # how many times as fine as its median a kind may become
PAGE_LENGTH_PERCENTILE = 90  # of the strips' lengths
PAGE_SQUARE_INCHES = 95
TORN_PIECES_PER_PAGE = 16  # most people stop after the fourth tear

# Differences of natural logarithms, so 0.1 is about 10%.
NEAR_COMMON_DPI = 0.08  # within which an estimate is rounded to a common dpi
NEAR_STATED_DPI = 0.3  # or to one that other scans state
OTHER_STRIP_LENGTH = 0.22  # from which a file's strips are of another length than the others'
SAME_STRIP_SHAPE = 0.2  # within which their width must differ likewise, to show another resolution
SAME_FILE_SCALE = 0.11  # within which two such files have the same one


def assumed_dpi(shape: tuple[int, ...]) -> float:
    """What pieces are found by on a scan of these rows and columns, until its resolution is known."""
    return max(max(shape) / PAGE_INCHES, LEAST_ASSUMED_DPI)


def check_dpi(dpi: object) -> None:
    """Raises InputError unless it is None or a resolution that the analyst may set."""
    if dpi is not None and not (isinstance(dpi, Real) and SETTABLE_DPI[0] <= float(dpi) <= SETTABLE_DPI[1]):
        raise InputError(f"dpi must be a number from {SETTABLE_DPI[0]} to {SETTABLE_DPI[1]}")


def at_one_resolution(pieces: Sequence[Piece], dpis: Sequence[float | None], cut: str) -> tuple[list[Piece], float]:
    """Takes pieces of one kind, each with its dpi or None. Gives them at the finest of those, and that dpi."""
    known = estimated_dpis(pieces, dpis, cut)
    finest = finest_dpi(known)
    disk_cache = DiskCache()
    return [
        piece if dpi == finest else disk_cache.kept(resized(piece, finest / dpi))
        for piece, dpi in zip(pieces, known, strict=True)
    ], finest


def finest_dpi(dpis: Sequence[float]) -> float:
    """The highest, but for a stray one that is far higher: enlarging all else to that would outgrow the memory."""
    most = MOST_OVER_MEDIAN_DPI * np.median(dpis)
    return float(max(dpi for dpi in dpis if dpi <= most))


def estimated_dpis(pieces: Sequence[Piece], dpis: Sequence[float | None], cut: str) -> list[float]:
    """The dpis of pieces of one kind, with an estimate from the pieces' sizes in place of each None."""
    stated = [(piece, dpi) for piece, dpi in zip(pieces, dpis, strict=True) if dpi]
    unstated = [piece for piece, dpi in zip(pieces, dpis, strict=True) if not dpi]
    guesses: dict[Piece, float] = {}
    if not unstated:
        return [float(dpi) for _, dpi in stated]
    for alike in _by_scale(unstated) if CUTS[cut].single_row else [unstated]:
        if CUTS[cut].by_hand:
            guess = float(np.median([dpi for _, dpi in stated])) if stated else _torn_dpi(alike)
        else:
            # A strip is as long as a page. A cross-cut piece may be of any size.
            guess = _estimate_dpi(alike, stated) if stated or CUTS[cut].single_row else USUAL_DPI
        guesses |= dict.fromkeys(alike, guess)
    return [float(dpi or guesses[piece]) for piece, dpi in zip(pieces, dpis, strict=True)]


def _by_scale(strips: list[Piece]) -> list[list[Piece]]:
    """Parts the files whose strips are larger than the others' in length and width alike: those were scanned finer."""
    sheets: dict[str, list[Piece]] = {}
    for strip in strips:
        sheets.setdefault(strip.scan_name, []).append(strip)
    sizes = {
        name: np.log(np.median([(p.height, max(p.paper_width, 1)) for p in on], axis=0)) for name, on in sheets.items()
    }
    usual = sorted(sizes.values(), key=lambda size: size[0])[len(sizes) // 2] if sizes else np.zeros(2)
    groups: dict[float, list[Piece]] = {}
    for name, on in sheets.items():
        longer, wider = sizes[name] - usual
        scaled = abs(longer) > OTHER_STRIP_LENGTH and abs(wider - longer) < min(SAME_STRIP_SHAPE, abs(longer) / 2)
        scale = longer if scaled else 0.0
        scale = next((known for known in groups if abs(known - scale) < SAME_FILE_SCALE), scale)
        groups.setdefault(scale, []).extend(on)
    return list(groups.values())


def _torn_dpi(pieces: list[Piece]) -> float:
    """The common dpi at which a page's share of the pieces has a page's area."""
    area = np.mean([(piece.right - piece.left).sum() for piece in pieces]) * min(len(pieces), TORN_PIECES_PER_PAGE)
    return float(COMMON_DPI[np.abs(np.log(COMMON_DPI**2 * PAGE_SQUARE_INCHES / max(area, 1))).argmin()])


def _estimate_dpi(pieces: list[Piece], stated: list[tuple[Piece, float]]) -> float:
    """The dpi at which the pieces are as wide as those with a stated one, or else as long as a page."""
    width = float(np.median([piece.paper_width for piece in pieces]))
    if stated:
        dpi = width / float(np.median([piece.paper_width / dpi for piece, dpi in stated]))
        usual = np.unique([dpi for _, dpi in stated])
        slack = NEAR_STATED_DPI
    else:
        dpi = float(np.percentile([piece.height for piece in pieces], PAGE_LENGTH_PERCENTILE)) / PAGE_INCHES
        highest, lowest = (width * MM_PER_INCH / mm for mm in STRIP_WIDTH_MM)
        dpi = float(np.clip(dpi, lowest, highest))
        usual, slack = COMMON_DPI, NEAR_COMMON_DPI
    misses = np.abs(np.log(usual / dpi))
    return float(usual[misses.argmin()] if misses.min() < slack else max(round(dpi), 1))


def resized(piece: Piece, factor: float) -> Piece:
    """The piece so many times as large, by repeating pixels and never by blending them."""
    size = max(1, round(piece.width * factor)), max(1, round(piece.height * factor))
    rows = (np.arange(size[1]) + 0.5) / factor - 0.5
    left, right = (factor * np.interp(rows, np.arange(piece.height), side) for side in (piece.left, piece.right))
    return replace(
        piece.whole(),
        image=cv2.resize(piece.image, size, interpolation=cv2.INTER_NEAREST_EXACT),
        anchor=(piece.anchor[0] * factor, piece.anchor[1] * factor),
        left=left.astype(np.float32),
        right=right.astype(np.float32),
    )
