"""Lifts all that was found on one scan, and says what is in doubt."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from reseam.model.piece import MM_PER_INCH, NOT_PAPER, SLIVER, Piece
from reseam.model.wording import counted
from reseam.scans.decode.scan import Scan
from reseam.scans.lift.straighten import between_cropped_ends, lift, lift_as_laid, rectangle, whole_file
from reseam.scans.scale.resolution import assumed_dpi
from reseam.scans.segment.card import is_strip_shaped
from reseam.scans.segment.corrections import Correction, Drop, Merge, Split
from reseam.scans.segment.dust import sifted
from reseam.scans.segment.not_shreds import not_shreds
from reseam.scans.segment.pages import has_lanes, is_bright, is_page_sized
from reseam.scans.segment.regions import Region, in_order
from reseam.scans.segment.segmentation import Form, Segmentation
from reseam.scans.segment.slivers import slivers_among
from reseam.scans.segment.touching import suspects

AsLaid = bool | frozenset[int]  # which pieces of a scan are not straightened: all, none, or those of these numbers

NO_PAPER = "no paper was found on it; if there is some, give --background or mark it in the window's import preview"
INTACT = (
    "it looks like an intact page; scan the shreds instead. If these are shreds, lay them on black or coloured card"
)
WHITE_ON_WHITE = "the pieces cannot be told from their white backing; lay black or coloured card over them and rescan"
UNSURE = "the outlines are in doubt {}; check them in the window's import preview, which hatches such places"
SLICED = "it shows no backing, and was cut into {} along the seams that it has"


@dataclass(frozen=True)
class Finds:
    """What was found on one scan."""

    pieces: Sequence[Piece] = ()
    doubts: Sequence[str] = ()
    flagged: Sequence[int] = field(default=())  # the pieces that may be several
    whole_page: bool = False
    aside: Mapping[int, str] = field(default_factory=dict)  # slivers, and what is no shred, with the reason
    ruler_dpi: float | None = None
    unsure: Sequence[np.ndarray] = ()  # polygons around what may be paper or not


def lifted(source: str, scan: Scan, found: Segmentation, corrections: Sequence[Correction], as_laid: AsLaid) -> Finds:
    """With the analyst's corrections made. The pieces are straightened unless they are wanted `as_laid`."""
    by_hand = [fix for fix in corrections if isinstance(fix, Split | Merge | Drop)]
    per_mm = (scan.dpi or assumed_dpi(scan.pixels.shape[:2])) / MM_PER_INCH
    if found.form in (Form.TILE, Form.NO_BACKING):
        return Finds() if any(isinstance(fix, Drop) for fix in by_hand) else _taken_whole(source, scan, found.form)
    if found.form is Form.SLICES:
        boxes = [(region.x, region.y, *region.mask.shape[::-1]) for region in _corrected(found.regions, by_hand)]
        return Finds(
            [rectangle(source, scan.pixels, box) for box in boxes], [SLICED.format(counted(len(boxes), "piece"))]
        )
    if found.form is Form.CROPPED_ENDS and found.card and not by_hand and as_laid is not True:
        return Finds([between_cropped_ends(source, scan.pixels, found.coverage, found.card, per_mm)])
    return _off_backing(source, scan, found, by_hand, as_laid, per_mm)


def _off_backing(
    source: str, scan: Scan, found: Segmentation, corrections: Sequence[Correction], as_laid: AsLaid, per_mm: float
) -> Finds:
    paper, thin = sifted(found.regions, scan.pixels.shape, per_mm)
    slivers = slivers_among(thin, paper, scan.for_outlines().pixels, found.coverage, per_mm)
    clutter = sifted(found.clutter, scan.pixels.shape, per_mm)[0]
    doubts = [] if paper else [NO_PAPER]
    if len(paper) == 1:
        # A file of one piece must stay so, or it could not be paired with its other face.
        doubts += ["a sliver at {:.0f}, {:.0f} was left out".format(*sliver.centre) for sliver in slivers]
        slivers = []
    regions = _corrected([*paper, *slivers, *clutter], corrections)

    def piece_of(number: int, laid: bool = False) -> Piece:
        lifter = lift_as_laid if laid else lift
        return lifter(source, scan.pixels, found.coverage, regions[number], found.tint, per_mm)

    laid = as_laid if isinstance(as_laid, frozenset) else range(len(regions) if as_laid else 0)
    pieces = [piece_of(number, number in laid) for number in range(len(regions))]
    others, ruler_dpi = not_shreds(regions, piece_of)
    others = {number: NOT_PAPER for number, region in enumerate(regions) if region in clutter} | others
    aside = {number: SLIVER for number, region in enumerate(regions) if region in slivers} | others
    flagged = [regions.index(region) for region in suspects([r for n, r in enumerate(regions) if n not in aside])]
    if found.partings:
        doubts.append(f"touching pieces were cut apart in {counted(found.partings, 'place')}; check their edges")
    if found.unsure:
        places = "around {:.0f}, {:.0f}".format(*found.unsure[0].mean(axis=0))
        if len(found.unsure) > 1:
            places += f" and in {counted(len(found.unsure) - 1, 'other place')}"
        doubts.append(UNSURE.format(places))
    doubts += [f"{why} at {pieces[n].at[0]}, {pieces[n].at[1]} was set aside" for n, why in others.items()]
    doubts += [f"the piece at {pieces[n].at[0]}, {pieces[n].at[1]} may be several that touch" for n in flagged]
    return Finds(pieces, doubts, flagged, aside=aside, ruler_dpi=ruler_dpi, unsure=found.unsure)


def _corrected(found: Sequence[Region], corrections: Sequence[Correction]) -> list[Region]:
    regions = in_order(list(found))
    for correction in corrections:
        regions = correction.applied(regions)
    return regions


def _taken_whole(source: str, scan: Scan, form: Form) -> Finds:
    """What a scan without backing holds: one cropped piece, an intact page, or no paper."""
    if form is Form.TILE:
        return Finds([whole_file(source, scan.pixels)])
    if (bright := is_bright(scan)) and is_page_sized(scan):
        doubt = WHITE_ON_WHITE if has_lanes(scan.pixels) else INTACT
        return Finds([whole_file(source, scan.pixels)], [doubt], whole_page=True)
    if bright or is_strip_shaped(scan.pixels.shape):
        return Finds([whole_file(source, scan.pixels)])
    return Finds(doubts=[NO_PAPER])
