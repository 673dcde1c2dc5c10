"""Finds the pieces on one scan."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import cv2
import numpy as np

from reseam.model.piece import MM_PER_INCH, Piece
from reseam.model.wording import counted
from reseam.scans.backing import LUMA, SHEET_PIXELS, Backing, find_backing, is_strip_shaped, paper_colour
from reseam.scans.corrections import Background, Correction, Drop
from reseam.scans.decode import Scan
from reseam.scans.regions import Region, components, find_regions
from reseam.scans.resolution import PAGE_INCHES
from reseam.scans.straighten import between_cropped_ends, lift, lift_as_laid, whole_file
from reseam.scans.touching import split_touching, suspects

LEAST_ASSUMED_DPI = 200  # a small file holds a small piece, not a page scanned coarsely
PAGE_MM = (120, 170)  # a cropped piece is not both so wide and so long
PAGE_PIXELS = (1000, 1400)
NO_PAPER = "no paper was found on it; if there is some, pick the background in the window's import preview"
INTACT = (
    "it looks like an intact page; scan the shreds instead. If these are shreds, lay them on black or coloured card"
)
WHITE_ON_WHITE = "the pieces cannot be told from their white backing; lay black or coloured card over them and rescan"


@dataclass(frozen=True)
class Finds:
    pieces: Sequence[Piece] = ()
    doubts: Sequence[str] = ()
    flagged: Sequence[int] = field(default=())  # the pieces that may be several
    whole_page: bool = False


def find_pieces(source: str, scan: Scan, corrections: Sequence[Correction] = (), as_laid: bool = False) -> Finds:
    shape = scan.pixels.shape[:2]
    per_mm = (scan.dpi or max(max(shape) / PAGE_INCHES, LEAST_ASSUMED_DPI)) / MM_PER_INCH
    picked = next((fix.colour for fix in reversed(corrections) if isinstance(fix, Background)), None)
    backing = _backing_of(scan, picked)
    if backing:
        coverage = backing.coverage(scan.pixels)
        coverage = coverage if scan.alpha is None else np.minimum(coverage, scan.alpha)
        if not corrections and not as_laid and _has_cropped_ends(coverage):
            return Finds([between_cropped_ends(source, scan.pixels, coverage, backing, per_mm)])
    elif scan.alpha is not None:
        coverage = scan.alpha
    elif any(isinstance(fix, Drop) for fix in corrections):
        return Finds()
    elif _is_page_sized(scan) and paper_colour(scan.pixels) @ LUMA > 170:
        doubt = WHITE_ON_WHITE if _has_lanes(scan.pixels) else INTACT
        return Finds([whole_file(source, scan.pixels)], [doubt], whole_page=True)
    elif is_strip_shaped(shape) or paper_colour(scan.pixels) @ LUMA > 170:
        return Finds([whole_file(source, scan.pixels)])
    else:
        return Finds(doubts=[NO_PAPER])
    hides_ink = backing is not None and backing.hides_ink
    regions = find_regions(
        coverage, scan.pixels, per_mm, hides_ink, margins=backing is not None or not as_laid
    ) or _crumb(coverage)
    regions, cuts = split_touching(regions, coverage, hides_ink)
    doubts = [NO_PAPER] * (not regions)
    for correction in corrections:
        regions = correction.applied(regions)
    doubts += [f"touching pieces were cut apart in {counted(cuts, 'place')}; check their edges"] * bool(cuts)
    flagged = [regions.index(region) for region in suspects(regions)]
    take = lift_as_laid if as_laid else lift
    pieces = [take(source, scan.pixels, coverage, region, backing, per_mm) for region in regions]
    doubts += [f"the piece at {pieces[n].at[0]}, {pieces[n].at[1]} may be several that touch" for n in flagged]
    return Finds(pieces, doubts, flagged)


def _backing_of(scan: Scan, picked: tuple[int, int, int] | None) -> Backing | None:
    if scan.alpha is None or picked:
        return find_backing(scan.pixels, picked)
    # A sheet that was turned or padded in an editor is transparent at its rim alone.
    if min(scan.alpha.shape) > 2 * SHEET_PIXELS and (scan.alpha[::8, ::8] > 127).mean() > 0.8:
        rows, cols = (n // 8 for n in scan.alpha.shape)
        if scan.alpha[rows:-rows, cols:-cols].min() > 127 and find_backing(scan.pixels[rows:-rows, cols:-cols]):
            return find_backing(scan.pixels)
    return None


def _has_cropped_ends(coverage: np.ndarray) -> bool:
    """Whether it is one short piece that fills its file from top to bottom."""
    height, width = coverage.shape
    if is_strip_shaped(coverage.shape) or (height < 2 * width and width > SHEET_PIXELS):
        return False
    paper = coverage >= 128
    middle = paper[:, width // 3 : -width // 3].mean(axis=0).min()
    if height < 2 * width:
        return bool(paper[0].mean() > 0.5 < paper[-1].mean() and middle > 0.5)
    return bool(paper[[0, -1]].mean() > 0.2 and middle > 0.15)


def _crumb(coverage: np.ndarray) -> list[Region]:
    """What would be dust on a sheet is a piece if somebody gave it a file of its own."""
    regions = components((coverage >= 128).view(np.uint8), 0.05 * coverage.size)
    return [max(regions, key=lambda region: region.area)] if regions and min(coverage.shape) <= SHEET_PIXELS else []


def _is_page_sized(scan: Scan) -> bool:
    least = np.array(PAGE_MM) * scan.dpi / MM_PER_INCH if scan.dpi else PAGE_PIXELS
    # Print runs off a large piece of a digital cut, and not off a page.
    borders = (scan.pixels[0], scan.pixels[-1], scan.pixels[:, 0], scan.pixels[:, -1])
    cut_through = any(np.diff(border @ LUMA < 128).sum() > 8 for border in borders)
    return bool((np.sort(scan.pixels.shape[:2]) > least).all()) and not cut_through


def _has_lanes(pixels: np.ndarray) -> bool:
    """Whether many empty lanes run through the print, wider apart than lines of text are."""
    small = cv2.resize(cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY), (1000, 1000), interpolation=cv2.INTER_AREA)
    ink = small < 0.8 * np.median(small)
    lanes = []
    for view in (ink, ink.T):
        # In bands, since strips never lie quite straight.
        profiles = np.array([band.any(axis=0) for band in np.split(view, 4)])
        starts = [np.flatnonzero(np.diff(profile.astype(int)) > 0) for profile in profiles]
        lanes.append(max(len(some) if len(some) > 1 and np.median(np.diff(some)) > 28 else 0 for some in starts))
    return max(lanes) >= 6
