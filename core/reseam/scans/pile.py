"""Reads the inputs into one pile of pieces at one resolution."""

import hashlib
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path, PurePosixPath

from reseam.model.errors import InputError
from reseam.model.piece import BLANK, CROSSCUT, MM_PER_INCH, STRIPS, Notice, Piece, Pile, ScanFile
from reseam.model.progress import Progress, map_with_progress, silent
from reseam.scans.backing import find_backing, is_strip_shaped, paper_colour
from reseam.scans.cut import misfits, stood_alike, tell_cut
from reseam.scans.faces import pair_faces
from reseam.scans.files import Scan, decode_scan, list_scans, read_bytes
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
    path: Path = Path()
    sha256: str = ""

    @property
    def cropped(self) -> bool:
        return len(self.pieces) == 1 and self.pieces[0].image.shape[:2] == self.size and not self.pieces[0].outlined


def read_pile(inputs: Sequence[Path], progress: Progress = silent, *, cut: str = "auto", duplex: bool = False) -> Pile:
    found = _read_all(_listed(inputs), progress)
    notices = [file.notice for file in found.values() if file.notice]
    pieces = [piece for file in found.values() for piece in file.pieces]
    try:
        told = tell_cut(pieces, _dpis(found)) if cut == "auto" or not pieces else cut
    except InputError as error:
        raise InputError("\n".join([f"{', '.join(map(str, inputs))}: {error}", *map(str, notices)])) from None
    pile = _extended(Pile((), 0, True, {}, (), told, duplex), found, progress)
    if cut == STRIPS:
        return replace(pile, aside={piece: reason for piece, reason in pile.aside.items() if reason == BLANK})
    return pile


def read_more(
    pile: Pile, known: Mapping[str, str], inputs: Sequence[Path], case: Path, progress: Progress = silent
) -> Pile:
    """The pile with further scans after its own, whose SHA-256 `known` has by source. Its pieces keep their numbers."""
    # Opening the case's own file, should it lie among the scans, would drop the lock on it.
    files = {name: path for name, path in _listed(inputs).items() if path.resolve() != case.resolve()}
    # One prefix for all, so that the two faces of a piece keep names that pair.
    prefixes = (f"batch-{number}/" * (number > 1) for number in count(1))
    prefix = next(prefix for prefix in prefixes if not any(prefix + name in known for name in files))
    found = _read_all({prefix + name: path for name, path in files.items()}, progress)
    earlier: dict[str, list[str]] = {}
    for source, digest in known.items():
        earlier.setdefault(digest, []).append(source)
    for name, file in found.items():
        if (same := earlier.get(file.sha256)) and file.pieces:
            # Two blank pieces cut digitally may well be alike to the byte.
            namesakes = [source for source in same if PurePosixPath(source).name == PurePosixPath(name).name]
            if namesakes or not (file.cropped and is_blank(file.pieces[0], pile.dpi)):
                cause = f"already in the case as {(namesakes or same)[0]}"
                found[name] = _Found(notice=Notice(name.removeprefix(prefix), cause))
    return _extended(pile, found, progress)


def _listed(inputs: Sequence[Path]) -> dict[str, Path]:
    if not (files := list_scans(inputs)):
        raise InputError(
            f"{', '.join(map(str, inputs))}: no scans here; Reseam reads PNG, JPEG, BMP, TIFF and WebP files"
        )
    return files


def _dpis(found: dict[str, _Found]) -> list[float | None]:
    return [file.dpi for file in found.values() for _ in file.pieces]


def _extended(pile: Pile, found: dict[str, _Found], progress: Progress) -> Pile:
    notices = (*pile.notices, *(file.notice for file in found.values() if file.notice))
    files = tuple(ScanFile(name, file.path, file.sha256) for name, file in found.items() if file.pieces)
    if not files:
        return replace(pile, notices=notices, files=())
    old, dpis = len(pile.pieces), _dpis(found)
    pieces = stood_alike([*pile.pieces, *(piece for file in found.values() for piece in file.pieces)], pile.cut, old)
    pieces, dpi = at_one_resolution(pieces, [None if pile.dpi_estimated else pile.dpi] * old + dpis, pile.cut)
    if pile.duplex:
        pieces, lone = pair_faces(pieces, old)
        notices += tuple(lone)
    # Those that are new, or whose missing face has now come.
    fresh = [
        i
        for i in range(len(pieces))
        if i >= old or any(pieces[f].source != pile.pieces[f].source for f in (i, i ^ pile.duplex))
    ]
    tells = map_with_progress(
        lambda i: _tells_nothing(pieces[i], dpi, pile.cut), fresh, "Finding blank pieces", progress
    )
    idle = {i for i, nothing in zip(fresh, tells, strict=True) if nothing}
    aside = {i: reason for i, reason in pile.aside.items() if i not in fresh}
    aside |= {i ^ face: why for i, why in misfits(pieces, pile.cut).items() if i in fresh for face in (0, pile.duplex)}
    aside |= {i: BLANK for i in idle if i ^ pile.duplex in idle}
    aside, estimated = dict(sorted(aside.items())), pile.dpi_estimated and not any(dpis)
    return Pile(tuple(pieces), dpi, estimated, aside, notices, pile.cut, pile.duplex, files)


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


def _read_all(files: dict[str, Path], progress: Progress) -> dict[str, _Found]:
    read = map_with_progress(lambda name: _read(name, files[name]), list(files), "Reading scans", progress)
    found = dict(zip(files, read, strict=True))
    first: dict[str, str] = {}
    cropped = Counter(file.size for file in read if file.cropped)
    usual = cropped.most_common(1)[0][0] if 2 * cropped.total() > len(read) else (-9, -9)
    for name, file in found.items():
        # Among files cropped to their piece, one of the same size that seems to show a backing shows dark print.
        if not file.cropped and all(abs(a - b) <= 2 for a, b in zip(file.size, usual, strict=True)):
            found[name] = _read(name, files[name], cropped=True)
        elif file.pieces and (twin := first.setdefault(file.sha256, name)) != name:
            # No two scans of real paper are alike to the byte, but two pieces of a digital cut may be.
            if not file.cropped:
                found[name] = _Found(notice=Notice(name, f"a copy of {twin}"))
            elif file.pieces[0].image[..., :3].min() < 128:
                found[name] = replace(file, notice=Notice(name, f"the same as {twin}; both are kept", skipped=False))
    return found


def _read(source: str, path: Path, cropped: bool = False) -> _Found:
    try:
        data = read_bytes(path)
        scan = decode_scan(data)
        pieces, cuts = ([whole_file(source, scan.pixels)], 0) if cropped else find_pieces(source, scan)
    except InputError as error:
        return _Found(notice=Notice(source, str(error)))
    notice = Notice(source, "strips that touch were cut apart; check their edges", skipped=False) if cuts else None
    notice = notice if pieces else Notice(source, "no paper was found on it")
    return _Found(pieces, scan.dpi, notice, scan.pixels.shape[:2], path, hashlib.sha256(data).hexdigest())


def _tells_nothing(piece: Piece, dpi: float, cut: str) -> bool:
    # In a grid, a blank piece with a torn outline is what holds the print on either side together.
    if cut == CROSSCUT and (piece.outlined or has_ink_at_border(piece)):
        return False
    return is_blank(piece, dpi)
