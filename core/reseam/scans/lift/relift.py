"""Lifts pieces of a pile off their scans once more, straightened or as they lay."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

import cv2
import numpy as np

from reseam.model.disk_cache import DiskCache, rare_facts_of
from reseam.model.errors import InputError
from reseam.model.piece import MM_PER_INCH, Piece, Pile, sheet_name
from reseam.model.progress import Progress, map_with_progress
from reseam.scans.decode.limits import Room
from reseam.scans.decode.piece_scan import scan_of
from reseam.scans.decode.scan import Scan, sheets_of
from reseam.scans.lift.straighten import between_cropped_ends, lift, lift_as_laid, rectangle
from reseam.scans.scale.photos import rectified
from reseam.scans.segment.finder import segment
from reseam.scans.segment.regions import Region, region_in
from reseam.scans.segment.segmentation import Form, Segmentation, coverage_by

SAME_REGION_MM = 1.5  # within which a region must reach as far as the piece's outline
SUPPORT_DIRECTIONS = 16  # in which that is compared
LEAST_PAPER_SHARE = 0.5  # of the outline that must differ from the backing, or else it was picked by hand
SAME_SCALE_SHARE = 0.04  # by which an image may seem larger or smaller than its outline on the scan
SAME_SCALE_PIXELS = 3  # added to that, for the rounding of a small outline


def is_rectangle(piece: Piece) -> bool:
    """Whether both its sides are straight and upright, so that straightening leaves it as it is."""
    return not (piece.outlined or np.ptp(piece.right))


def is_resized(piece: Piece) -> bool:
    """Whether its image is larger or smaller than it is on its scan."""
    return not _is_same_scale(_enlargement(piece), 1, piece)


def lifted_again(
    pile: Pile, numbers: Sequence[int], as_laid: bool, scan_bytes: Callable[[str], bytes], progress: Progress
) -> Mapping[int, tuple[Piece, float]]:
    """These scanned pieces by number, each with its `at` unchanged, at its scan's resolution and with that dpi."""
    by_sheet: dict[tuple[str, int], list[int]] = {}
    for number in numbers:
        by_sheet.setdefault((pile.pieces[number].source, pile.pieces[number].sheet), []).append(number)
    room = Room()
    disk_cache = DiskCache()
    file = lru_cache(2)(scan_bytes)  # the pages of a file follow each other

    def lift_sheet(key: tuple[str, int]) -> dict[int, tuple[Piece, float]]:
        source, sheet = key
        members = by_sheet[key]
        pieces = [pile.pieces[n] for n in members]
        data = file(source)
        try:
            with room.holding(sheets_of(data).get(sheet, 0)):
                scan = rectified(scan_of(pieces[0], data), pieces[0].rectification)
                largest = max(members, key=lambda n: pile.pieces[n].width * pile.pieces[n].height)
                dpi = _scan_dpi(pile.pieces[largest], pile.kind_of(largest).dpi, scan.dpi)
                lifted = _lifted(pieces, scan, dpi / MM_PER_INCH, as_laid)
        except InputError as error:
            raise InputError(f"{sheet_name(source, sheet)}: {error}") from None
        return {n: (disk_cache.kept(piece), dpi) for n, piece in zip(members, lifted, strict=True)}

    sheets = map_with_progress(lift_sheet, sorted(by_sheet), "Reading scans", progress) if by_sheet else []
    return {number: lifted for sheet in sheets for number, lifted in sheet.items()}


def _enlargement(piece: Piece) -> float:
    """Pixels of its image to one of its scan, by the diameters of the two outlines."""
    if (points := cv2.findNonZero(cv2.extractChannel(piece.image, 3))) is None:
        return 1.0
    own, on_scan = (cv2.minEnclosingCircle(each.astype(np.float32))[1] for each in (points, piece.outline))
    return (own + 0.5) / max(on_scan, 0.5)


def _is_same_scale(measured: float, expected: float, piece: Piece) -> bool:
    slack = SAME_SCALE_SHARE + SAME_SCALE_PIXELS * max(measured, 1) / max(piece.width, piece.height)
    return abs(math.log(measured / expected)) < slack


def _scan_dpi(piece: Piece, image_dpi: float, stated: float | None) -> float:
    """The resolution that its scan was taken to have, which is not the `stated` one if that was overruled."""
    measured = _enlargement(piece)
    nearest = min(filter(None, (image_dpi, stated)), key=lambda dpi: abs(math.log(image_dpi / dpi / measured)))
    if _is_same_scale(measured, image_dpi / nearest, piece):
        return nearest
    return max(round(image_dpi / measured), 1)


def _lifted(pieces: Sequence[Piece], scan: Scan, per_mm: float, as_laid: bool) -> list[Piece]:
    """Takes the pieces of one scan."""
    found = Segmentation() if all(map(is_rectangle, pieces)) else segment(scan)
    regions = [*found.regions, *found.clutter]
    supports = np.reshape([_support(region.contour) for region in regions], (-1, SUPPORT_DIRECTIONS))

    def relifted(piece: Piece) -> Piece:
        if is_rectangle(piece) and (box := _box_of(piece)):
            return rectangle(piece.source, scan.pixels, box)
        if found.form is Form.CROPPED_ENDS and found.card and not as_laid:
            whole = between_cropped_ends(piece.source, scan.pixels, found.coverage, found.card, per_mm)
            return replace(whole, at=piece.at, anchor=(piece.at[0] + 0.5, piece.at[1] + 0.5))
        misses = np.abs(supports - _support(piece.outline)).max(axis=1)
        if misses.min(initial=np.inf) < SAME_REGION_MM * per_mm:
            region = regions[misses.argmin()]
            own = found
        else:
            region, own = _as_outlined(region_in(piece.outline, scan.pixels.shape), found, scan.pixels.shape)
        lifter = lift_as_laid if as_laid else lift
        return lifter(piece.source, scan.pixels, own.coverage, region, own.tint, per_mm, piece.at)

    return [replace(relifted(piece), sheet=piece.sheet, **rare_facts_of(piece)) for piece in pieces]


def _box_of(piece: Piece) -> tuple[int, ...] | None:
    """The x, y, width and height that `rectangle` took it from, if it did."""
    x, y = piece.outline.min(axis=0).tolist()
    width, height = np.ptp(piece.outline, axis=0).tolist()
    made_so = piece.outline.dtype.kind == "i" and piece.at == (x + width // 2, y + height // 2)
    return (x, y, width, height) if made_so else None


def _as_outlined(outlined: Region, found: Segmentation, shape: tuple[int, ...]) -> tuple[Region, Segmentation]:
    """The region and the paper of a piece that the preview's corrections made, so that only its outline tells it."""
    if found.coverage.size and not found.by_network:
        mask = outlined.mask & (found.coverage[outlined.window] >= 128)
        if mask.sum() > LEAST_PAPER_SHARE * outlined.area:
            # On black, what has the backing's colour inside the outline is print.
            hides_ink = found.card and found.card.hides_ink
            return (outlined if hides_ink else replace(outlined, mask=mask)), found
    return outlined, Segmentation([outlined], coverage_by([outlined], shape))


def _support(polygon: np.ndarray) -> np.ndarray:
    """Its support function: how far it supports in each of some directions."""
    angles = np.linspace(0, 2 * np.pi, SUPPORT_DIRECTIONS, endpoint=False)
    return (polygon @ np.array([np.cos(angles), np.sin(angles)])).max(axis=0)
