"""Finds the pieces on one scan."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import cv2
import numpy as np

from reseam.model.piece import MM_PER_INCH, SLIVER, Piece
from reseam.model.wording import counted
from reseam.scans.decode.scan import Scan
from reseam.scans.lift.straighten import between_cropped_ends, lift, lift_as_laid, whole_file
from reseam.scans.missed_paper import covered_share
from reseam.scans.scale.resolution import PAGE_INCHES
from reseam.scans.segment.backing import LUMA, SHEET_PIXELS, Backing, find_backing, is_strip_shaped, paper_colour
from reseam.scans.segment.corrections import Background, Correction, Drop, Example
from reseam.scans.segment.fringe import without_fringe
from reseam.scans.segment.not_shreds import not_shreds
from reseam.scans.segment.regions import Region, components, find_regions, in_order
from reseam.scans.segment.slivers import slivers_among
from reseam.scans.segment.touching import split_touching, suspects
from reseam.scans.surround import surrounded_paper
from reseam.scans.textured import paper_on_texture, taught_paper

AsLaid = bool | frozenset[int]  # which pieces of a scan are not straightened: all, none, or those of these numbers


@dataclass(frozen=True)
class FindingParams:
    """What a file is taken to hold."""

    least_assumed_dpi: float = 200  # a small file holds a small piece, not a page scanned coarsely
    bright_paper: int = 170  # the luma from which a file without backing is paper
    page_mm: tuple[float, float] = (120, 170)  # a cropped piece is not both so wide and so long
    page_pixels: tuple[int, int] = (1000, 1400)  # the same without a dpi
    most_border_edges: int = 8  # changes between ink and paper along a border of an intact page
    least_opaque: float = 0.8  # share of a sheet that an editor turned or padded
    padding_divisor: int = 8  # one such part of each side may be that padding
    least_crumb: float = 0.05  # share of its file that a crumb covers
    # For a piece whose ends are its file's borders: the share of those rows, and of each middle column, that is paper.
    stubby_ends: tuple[float, float] = (0.5, 0.5)
    slender_ends: tuple[float, float] = (0.2, 0.15)
    slender_aspect: float = 2  # height over width from which the file is slender


@dataclass(frozen=True)
class LaneParams:
    """What tells white strips on a white backing from an intact page."""

    size: int = 1000  # pixels a side that the scan is shrunk to
    ink: float = 0.8  # share of the median brightness below which a pixel is ink
    bands: int = 4  # that are looked at apart, since strips never lie quite straight
    least_pitch: float = 28  # in those pixels; lines of text are closer
    fewest: int = 6


PARAMS, LANES = FindingParams(), LaneParams()
NO_PAPER = "no paper was found on it; if there is some, give --background or mark it in the window's import preview"
MISSED = (
    "its pieces cover about {:.0f}% of what differs from the backing, so some are missing; "
    "give --background or mark it in the window's import preview, or rescan on black or strongly coloured card"
)
INTACT = (
    "it looks like an intact page; scan the shreds instead. If these are shreds, lay them on black or coloured card"
)
TEXTURED = "its backing is patterned or nearly white, so check the outlines in the window's import preview"
WHITE_ON_WHITE = "the pieces cannot be told from their white backing; lay black or coloured card over them and rescan"


@dataclass(frozen=True)
class Finds:
    """What was found on one scan."""

    pieces: Sequence[Piece] = ()
    doubts: Sequence[str] = ()
    flagged: Sequence[int] = field(default=())  # the pieces that may be several
    whole_page: bool = False
    aside: Mapping[int, str] = field(default_factory=dict)  # slivers, and what is no shred, with the reason
    incomplete: bool = False  # no paper was found, or far less than there seems to be
    ruler_dpi: float | None = None

    @property
    def slivers(self) -> list[int]:
        """The pieces that are too narrow to be placed."""
        return [number for number, reason in self.aside.items() if reason == SLIVER]


class Foreground(NamedTuple):
    """What is paper on a scan."""

    coverage: np.ndarray  # of each pixel by paper, from 0 to 255
    backing: Backing | None  # None if it is not one colour that tells the paper
    tint: Backing | None  # whose colour lies on the pieces' rims: the backing, or one that an editor cut away
    doubt: str = ""

    @property
    def hides_ink(self) -> bool:
        return self.backing is not None and self.backing.hides_ink

    @property
    def cropped_ends(self) -> bool:
        """Whether it is one short piece that fills its file from top to bottom."""
        return self.backing is not None and _has_cropped_ends(self.coverage)


def foreground_of(scan: Scan, corrections: Sequence[Correction] = ()) -> Foreground | None:
    """Tells paper as the analyst says, or else by the backing's colour, by what surrounds it or by transparency."""
    scan = scan.for_outlines()

    def opaque(coverage: np.ndarray) -> np.ndarray:
        return coverage if scan.alpha is None else np.minimum(coverage, scan.alpha)

    examples, picked = list[Example](), None
    for fix in corrections:
        if isinstance(fix, Background):
            examples, picked = [], fix.colour
        elif isinstance(fix, Example) and not (picked and fix.borrowed):
            examples.append(fix)
    if examples and (taught := taught_paper(scan.pixels, examples)) is not None:
        return Foreground(opaque(taught), None, None)
    backing = _backing_of(scan, picked)
    if not picked and scan.alpha is None:
        if (textured := paper_on_texture(scan.pixels, backing)) is not None:
            return Foreground(textured, None, None, TEXTURED)
        if surrounded := surrounded_paper(scan.pixels, backing):
            return Foreground(surrounded[0], None, surrounded[1])
    if backing:
        return Foreground(opaque(backing.coverage(scan.pixels)), backing, backing)
    if scan.alpha is None:
        return None
    coverage, tint = without_fringe(scan.pixels, scan.alpha)
    return Foreground(coverage, None, tint)


def segmented(scan: Scan, paper: Foreground, per_mm: float, all_laid: bool) -> tuple[list[Region], list[Region], int]:
    """The regions of the pieces, those of slivers, and in how many places touching pieces were cut apart."""
    pixels = scan.for_outlines().pixels
    margins = paper.backing is not None or not all_laid
    regions, thin = find_regions(paper.coverage, pixels, per_mm, paper.hides_ink, margins)
    slivers = slivers_among(thin, regions, pixels, paper.coverage, per_mm)
    regions, cuts = split_touching(regions or _crumb(paper.coverage), paper.coverage, paper.hides_ink)
    return regions, slivers, cuts


def find_pieces(source: str, scan: Scan, corrections: Sequence[Correction] = (), as_laid: AsLaid = False) -> Finds:
    """The pieces on a scan, with the analyst's corrections made. They are straightened unless wanted `as_laid`."""
    per_mm = (scan.dpi or assumed_dpi(scan.pixels.shape[:2])) / MM_PER_INCH
    if not (paper := foreground_of(scan, corrections)):
        return Finds() if any(isinstance(fix, Drop) for fix in corrections) else _taken_whole(source, scan)
    coverage, backing = paper.coverage, paper.backing
    if backing and not any(map(_is_by_hand, corrections)) and as_laid is not True and paper.cropped_ends:
        return Finds([between_cropped_ends(source, scan.pixels, coverage, backing, per_mm)])
    regions, slivers, cuts = segmented(scan, paper, per_mm, as_laid is True)
    checkable = regions and (backing or scan.alpha is not None)
    covered = covered_share(scan.for_outlines().pixels, scan.alpha, backing, regions + slivers) if checkable else None
    doubts = [NO_PAPER] if not regions else [] if covered is None else [MISSED.format(max(100 * covered, 1))]
    incomplete = bool(doubts)
    doubts += filter(None, [paper.doubt])
    if len(regions) == 1:
        # A file of one piece must stay so, or it could not be paired with its other face.
        doubts += ["a sliver at {:.0f}, {:.0f} was left out".format(*sliver.centre) for sliver in slivers]
    elif slivers:
        regions = in_order(regions + slivers)
    for correction in corrections:
        regions = correction.applied(regions)
    doubts += [f"touching pieces were cut apart in {counted(cuts, 'place')}; check their edges"] * bool(cuts)
    laid = as_laid if isinstance(as_laid, frozenset) else range(len(regions) * as_laid)
    pieces = [
        (lift_as_laid if number in laid else lift)(source, scan.pixels, coverage, region, paper.tint, per_mm)
        for number, region in enumerate(regions)
    ]
    narrow = [number for number, region in enumerate(regions) if region in slivers]
    others, ruler_dpi = not_shreds(
        regions, lambda n: lift(source, scan.pixels, coverage, regions[n], paper.tint, per_mm)
    )
    aside = dict.fromkeys(narrow, SLIVER) | others
    flagged = [regions.index(region) for region in suspects([r for n, r in enumerate(regions) if n not in aside])]
    doubts += [f"{why} at {pieces[n].at[0]}, {pieces[n].at[1]} was set aside" for n, why in others.items()]
    doubts += [f"the piece at {pieces[n].at[0]}, {pieces[n].at[1]} may be several that touch" for n in flagged]
    return Finds(pieces, doubts, flagged, aside=aside, incomplete=incomplete, ruler_dpi=ruler_dpi)


def _is_by_hand(correction: Correction) -> bool:
    """Whether it was made for this sheet, and is not what another sheet's strokes taught."""
    return not (isinstance(correction, Example) and correction.borrowed)


def _taken_whole(source: str, scan: Scan) -> Finds:
    """What a scan without backing or transparency holds: one cropped piece, an intact page, or no paper."""
    bright = paper_colour(scan.for_outlines().pixels) @ LUMA > PARAMS.bright_paper
    if bright and _is_page_sized(scan):
        doubt = WHITE_ON_WHITE if _has_lanes(scan.pixels) else INTACT
        return Finds([whole_file(source, scan.pixels)], [doubt], whole_page=True)
    if bright or is_strip_shaped(scan.pixels.shape):
        return Finds([whole_file(source, scan.pixels)])
    return Finds(doubts=[NO_PAPER], incomplete=True)


def assumed_dpi(shape: tuple[int, ...]) -> float:
    """What pieces are found by on a scan of these rows and columns that states no resolution."""
    return max(max(shape) / PAGE_INCHES, PARAMS.least_assumed_dpi)


def _backing_of(scan: Scan, picked: tuple[int, int, int] | None) -> Backing | None:
    if scan.alpha is None or picked:
        return find_backing(scan.pixels, picked)
    # A sheet that was turned or padded in an editor is transparent at its rim alone.
    if min(scan.alpha.shape) > 2 * SHEET_PIXELS and (scan.alpha[::8, ::8] > 127).mean() > PARAMS.least_opaque:
        rows, cols = (n // PARAMS.padding_divisor for n in scan.alpha.shape)
        if scan.alpha[rows:-rows, cols:-cols].min() > 127 and find_backing(scan.pixels[rows:-rows, cols:-cols]):
            return find_backing(scan.pixels)
    return None


def _has_cropped_ends(coverage: np.ndarray) -> bool:
    """Whether it is one short piece that fills its file from top to bottom."""
    height, width = coverage.shape
    stubby = height < PARAMS.slender_aspect * width
    if is_strip_shaped(coverage.shape) or (stubby and width > SHEET_PIXELS):
        return False
    paper = coverage >= 128
    middle = paper[:, width // 3 : -width // 3].mean(axis=0).min()
    least_ends, least_middle = PARAMS.stubby_ends if stubby else PARAMS.slender_ends
    ends = paper[[0, -1]].mean(axis=1)
    return bool((ends.min() if stubby else ends.mean()) > least_ends and middle > least_middle)


def _crumb(coverage: np.ndarray) -> list[Region]:
    """The largest component of a small file. What would be dust on a sheet is a piece if it has a file of its own."""
    regions = components((coverage >= 128).view(np.uint8), PARAMS.least_crumb * coverage.size)
    return [max(regions, key=lambda region: region.area)] if regions and min(coverage.shape) <= SHEET_PIXELS else []


def _is_page_sized(scan: Scan) -> bool:
    least = np.array(PARAMS.page_mm) * scan.dpi / MM_PER_INCH if scan.dpi else PARAMS.page_pixels
    # Print runs off a large piece of a digital cut, and not off a page.
    borders = (scan.pixels[0], scan.pixels[-1], scan.pixels[:, 0], scan.pixels[:, -1])
    cut_through = any(np.diff(border @ LUMA < 128).sum() > PARAMS.most_border_edges for border in borders)
    return bool((np.sort(scan.pixels.shape[:2]) > least).all()) and not cut_through


def _has_lanes(pixels: np.ndarray) -> bool:
    """Whether many empty lanes run through the print, wider apart than lines of text are."""
    small = cv2.resize(cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY), (LANES.size,) * 2, interpolation=cv2.INTER_AREA)
    ink = small < LANES.ink * np.median(small)
    lanes = []
    for view in (ink, ink.T):
        profiles = np.array([band.any(axis=0) for band in np.split(view, LANES.bands)])
        starts = [np.flatnonzero(np.diff(profile.astype(int)) > 0) for profile in profiles]
        lanes += [len(some) for some in starts if len(some) > 1 and np.median(np.diff(some)) > LANES.least_pitch]
    return max(lanes, default=0) >= LANES.fewest
