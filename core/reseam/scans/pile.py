"""Reads the inputs into one pile of pieces at one resolution."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import cv2
import numpy as np

from reseam.model.errors import InputError
from reseam.model.piece import BLANK, MM_PER_INCH, NOT_A_STRIP, Notice, Piece, Pile
from reseam.model.progress import Progress, map_with_progress, silent
from reseam.scans.backing import STRIP_ASPECT, find_backing, is_strip_shaped, paper_colour
from reseam.scans.files import Scan, list_scans, read_scan
from reseam.scans.ink import is_blank
from reseam.scans.regions import find_regions
from reseam.scans.straighten import lift, whole_file
from reseam.scans.touching import split_touching

PAGE_INCHES = 11.5  # between Letter and A4
STRIP_MM = (2.0, 13.0)
COMMON_DPI = np.array([100, 150, 200, 240, 300, 400, 600, 1200])
SIDE_PIXELS = (8, 32000)  # OpenCV's remap ends at 32767


@dataclass(frozen=True)
class _Found:
    pieces: Sequence[Piece] = ()
    dpi: float | None = None
    notice: Notice | None = None


def read_pile(inputs: Sequence[Path], progress: Progress = silent, *, all_strips: bool = False) -> Pile:
    """Unless `all_strips` says that they are, pieces too short to be strips go aside."""
    files = list_scans(inputs)
    where = ", ".join(map(str, inputs))
    if not files:
        raise InputError(f"{where}: no scans here; Reseam reads PNG, JPEG, BMP, TIFF and WebP files")
    found = map_with_progress(lambda name: _read(name, files[name]), list(files), "Reading scans", progress)
    notices = tuple(file.notice for file in found if file.notice)
    pieces, dpi, estimated = _at_one_resolution(found)
    strips = [all_strips or _is_strip(piece) for piece in pieces]
    if not any(strips):
        cause = "no pieces were found"
        if pieces:
            cause = (
                "no strips were found. Cross-cut and torn pieces are not supported, "
                "and several strips on one scan need a backing that contrasts with the paper"
            )
        raise InputError("\n".join([f"{where}: {cause}", *map(str, notices)]))
    blank = map_with_progress(lambda piece: is_blank(piece, dpi), pieces, "Finding blank strips", progress)
    aside = {i: BLANK if blank[i] else NOT_A_STRIP for i in range(len(pieces)) if blank[i] or not strips[i]}
    return Pile(tuple(pieces), dpi, estimated, aside, notices)


def find_pieces(source: str, scan: Scan) -> tuple[list[Piece], int]:
    """The pieces on a scan, and how many had to be cut from a neighbour that they touch."""
    shape = scan.pixels.shape[:2]
    if min(shape) < SIDE_PIXELS[0] or max(shape) > SIDE_PIXELS[1]:
        raise InputError(f"{shape[1]} × {shape[0]} pixels; a side must have {SIDE_PIXELS[0]} to {SIDE_PIXELS[1]}")
    per_mm = (scan.dpi or max(shape) / PAGE_INCHES) / MM_PER_INCH
    backing = None
    if scan.alpha is not None:
        coverage = scan.alpha
    elif backing := find_backing(scan.pixels):
        coverage = backing.coverage(scan.pixels)
    elif is_strip_shaped(shape) or paper_colour(scan.pixels).min() > 170:
        return [whole_file(source, scan.pixels)], 0
    else:
        return [], 0
    regions = find_regions(coverage, scan.pixels, per_mm, backing is not None and backing.hides_ink)
    regions, cuts = split_touching(regions, coverage)
    return [lift(source, scan.pixels, coverage, region, backing, per_mm) for region in regions], cuts


def _read(source: str, path: Path) -> _Found:
    try:
        scan = read_scan(path)
        pieces, cuts = find_pieces(source, scan)
    except InputError as error:
        return _Found(notice=Notice(source, str(error)))
    if not pieces:
        return _Found(notice=Notice(source, "no paper was found on it"))
    touching = Notice(source, "strips that touch were cut apart; check their edges", skipped=False)
    return _Found(pieces, scan.dpi, touching if cuts else None)


def _is_strip(piece: Piece) -> bool:
    return piece.height >= STRIP_ASPECT * piece.paper_width


def _at_one_resolution(found: list[_Found]) -> tuple[list[Piece], float, bool]:
    """Enlarges coarser scans to the finest, so that no detail is lost. Also: is the dpi only an estimate?"""
    stated = [(piece, file.dpi) for file in found for piece in file.pieces if file.dpi]
    unstated = [piece for file in found for piece in file.pieces if not file.dpi]
    guess = _estimate_dpi(unstated, stated) if unstated else 0.0
    dpi = max((file.dpi or guess for file in found if file.pieces), default=0.0)
    pieces = [_enlarge(piece, dpi / (file.dpi or guess)) for file in found for piece in file.pieces]
    return pieces, dpi, not stated


def _estimate_dpi(pieces: list[Piece], stated: list[tuple[Piece, float]]) -> float:
    width = float(np.median([piece.paper_width for piece in pieces]))
    if stated:
        dpi = width / float(np.median([piece.paper_width / dpi for piece, dpi in stated]))
        usual, slack = np.unique([dpi for _, dpi in stated]), 0.3
    else:
        dpi = float(np.percentile([piece.height for piece in pieces], 90)) / PAGE_INCHES
        dpi = float(np.clip(dpi, width * MM_PER_INCH / STRIP_MM[1], width * MM_PER_INCH / STRIP_MM[0]))
        usual, slack = COMMON_DPI, 0.08
    misses = np.abs(np.log(usual / dpi))
    return float(usual[misses.argmin()] if misses.min() < slack else max(round(dpi), 1))


def _enlarge(piece: Piece, factor: float) -> Piece:
    if factor == 1:
        return piece
    size = round(piece.width * factor), round(piece.height * factor)
    rows = (np.arange(size[1]) + 0.5) / factor - 0.5
    left, right = (factor * np.interp(rows, np.arange(piece.height), side) for side in (piece.left, piece.right))
    return replace(
        piece,
        image=cv2.resize(piece.image, size, interpolation=cv2.INTER_NEAREST_EXACT),
        anchor=(piece.anchor[0] * factor, piece.anchor[1] * factor),
        left=left.astype(np.float32),
        right=right.astype(np.float32),
    )
