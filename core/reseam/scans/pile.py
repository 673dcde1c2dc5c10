"""Reads the inputs into one pile of pieces at one resolution."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from reseam.model.errors import InputError
from reseam.model.piece import BLANK, CROSSCUT, MM_PER_INCH, Notice, Piece, Pile
from reseam.model.progress import Progress, map_with_progress, silent
from reseam.scans.backing import find_backing, is_strip_shaped, paper_colour
from reseam.scans.cut import misfits, stood_alike, tell_cut
from reseam.scans.faces import pair_faces
from reseam.scans.files import Scan, list_scans, read_scan
from reseam.scans.ink import has_ink_at_border, is_blank
from reseam.scans.regions import find_regions
from reseam.scans.resolution import PAGE_INCHES, at_one_resolution
from reseam.scans.straighten import between_cropped_ends, lift, whole_file
from reseam.scans.touching import split_touching

SIDE_PIXELS = (8, 32000)  # OpenCV's remap ends at 32767
LEAST_ASSUMED_DPI = 200  # a small file holds a small piece, not a page scanned coarsely


@dataclass(frozen=True)
class _Found:
    pieces: Sequence[Piece] = ()
    dpi: float | None = None
    notice: Notice | None = None
    size: tuple[int, int] = (0, 0)

    @property
    def cropped(self) -> bool:
        return len(self.pieces) == 1 and self.pieces[0].image.shape[:2] == self.size and not self.pieces[0].outlined


def read_pile(inputs: Sequence[Path], progress: Progress = silent, *, cut: str = "auto", duplex: bool = False) -> Pile:
    files = list_scans(inputs)
    where = ", ".join(map(str, inputs))
    if not files:
        raise InputError(f"{where}: no scans here; Reseam reads PNG, JPEG, BMP, TIFF and WebP files")
    found = _read_all(files, progress)
    notices = [file.notice for file in found if file.notice]
    pieces = [piece for file in found for piece in file.pieces]
    dpis = [file.dpi for file in found for _ in file.pieces]
    try:
        told = tell_cut(pieces, dpis) if cut == "auto" or not pieces else cut
    except InputError as error:
        raise InputError("\n".join([f"{where}: {error}", *map(str, notices)])) from None
    pieces, dpi = at_one_resolution(stood_alike(pieces, told), dpis, told)
    if duplex:
        pieces, lone = pair_faces(pieces)
        notices += lone
    idle = map_with_progress(lambda piece: _tells_nothing(piece, dpi, told), pieces, "Finding blank pieces", progress)
    odd = misfits(pieces, told) if cut == "auto" or told == CROSSCUT else {}
    aside = odd | {i ^ duplex: reason for i, reason in odd.items()}
    aside |= {i: BLANK for i in range(len(pieces)) if idle[i] and idle[i ^ duplex]}
    return Pile(tuple(pieces), dpi, not any(dpis), dict(sorted(aside.items())), tuple(notices), told, duplex)


def find_pieces(source: str, scan: Scan) -> tuple[list[Piece], int]:
    """The pieces on a scan, and how many had to be cut from a neighbour that they touch."""
    shape = scan.pixels.shape[:2]
    if min(shape) < SIDE_PIXELS[0] or max(shape) > SIDE_PIXELS[1]:
        raise InputError(f"{shape[1]} × {shape[0]} pixels; a side must have {SIDE_PIXELS[0]} to {SIDE_PIXELS[1]}")
    per_mm = (scan.dpi or max(max(shape) / PAGE_INCHES, LEAST_ASSUMED_DPI)) / MM_PER_INCH
    backing = None
    if scan.alpha is not None:
        coverage = scan.alpha
    elif backing := find_backing(scan.pixels):
        coverage = backing.coverage(scan.pixels)
        paper = coverage >= 128
        short = 2 * shape[1] <= shape[0] and not is_strip_shaped(shape)
        if short and paper[[0, -1]].mean() > 0.2 and paper[:, shape[1] // 3 : -shape[1] // 3].mean(axis=0).min() > 0.15:
            return [between_cropped_ends(source, scan.pixels, coverage, backing, per_mm)], 0
    elif is_strip_shaped(shape) or paper_colour(scan.pixels).min() > 170:
        return [whole_file(source, scan.pixels)], 0
    else:
        return [], 0
    regions = find_regions(coverage, scan.pixels, per_mm, backing is not None and backing.hides_ink)
    regions, cuts = split_touching(regions, coverage)
    return [lift(source, scan.pixels, coverage, region, backing, per_mm) for region in regions], cuts


def _read_all(files: dict[str, Path], progress: Progress) -> list[_Found]:
    found = map_with_progress(lambda name: _read(name, files[name]), list(files), "Reading scans", progress)
    # Among files cropped to their piece, one of the same size that seems to show a backing shows dark print.
    cropped = [file.size for file in found if file.cropped]
    if 2 * len(cropped) > len(found):
        usual = Counter(cropped).most_common(1)[0][0]
        for index, (name, file) in enumerate(zip(files, found, strict=True)):
            if not file.cropped and all(abs(a - b) <= 2 for a, b in zip(file.size, usual, strict=True)):
                found[index] = _read(name, files[name], cropped=True)
    return found


def _read(source: str, path: Path, cropped: bool = False) -> _Found:
    try:
        scan = read_scan(path)
        pieces, cuts = ([whole_file(source, scan.pixels)], 0) if cropped else find_pieces(source, scan)
    except InputError as error:
        return _Found(notice=Notice(source, str(error)))
    notice = Notice(source, "strips that touch were cut apart; check their edges", skipped=False) if cuts else None
    return _Found(
        pieces, scan.dpi, notice if pieces else Notice(source, "no paper was found on it"), scan.pixels.shape[:2]
    )


def _tells_nothing(piece: Piece, dpi: float, cut: str) -> bool:
    # In a grid, a blank piece with a torn outline is what holds the print on either side together.
    if cut == CROSSCUT and (piece.outlined or has_ink_at_border(piece)):
        return False
    return is_blank(piece, dpi)
