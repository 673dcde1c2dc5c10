"""From the sheets of an import to their pieces and the kind of each, step by step.

A sheet is segmented once, and its masks are kept. A later step that changes its dpi or its kinds only lifts it again.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from typing import NamedTuple

from reseam.model.cuts import CUTS
from reseam.model.errors import InputError
from reseam.model.piece import Pile
from reseam.model.progress import Progress
from reseam.scans.kinds.classify import Kind, tell_kinds
from reseam.scans.lift.finds import AsLaid
from reseam.scans.pile_limits import PieceCounter
from reseam.scans.reader import SheetReader, with_changes
from reseam.scans.scale.distances import by_distance
from reseam.scans.scale.stated_dpi import overrulings
from reseam.scans.sheet import Overruling, Sheet
from reseam.scans.tiles import Tiles

Sheets = tuple[Sheet, ...]
SAMPLE_SHEETS = 8  # sheets that show whether the rest are tiles


class Classified(NamedTuple):
    sheets: Sheets  # with their final pieces
    kinds: tuple[Kind, ...]  # by piece
    trouble: str = ""  # why there are no kinds


def run(
    listed: Sequence[Sheet],
    cut: str,
    dpi: float | None,
    earlier: Pile | None,
    counter: PieceCounter | None,
    progress: Progress,
) -> Classified:
    """The `cut` and the `dpi` are the analyst's."""
    reader = SheetReader(earlier.pieces if earlier else ())
    sheets = _segmented(listed, reader, counter, progress)
    sheets = _read_alike(sheets, reader, progress)
    sheets = _without_copies(sheets)
    return scaled_and_classified(sheets, cut, dpi, earlier, reader, progress)


def scaled_and_classified(
    sheets: Sheets, cut: str, dpi: float | None, earlier: Pile | None, reader: SheetReader, progress: Progress
) -> Classified:
    """The last two steps. They are taken again whenever the analyst corrects a sheet or sets the dpi."""
    sheets = _at_true_scale(sheets, dpi, earlier, reader, progress)
    return classified(sheets, cut, earlier, reader, progress)


def _segmented(
    sheets: Sequence[Sheet], reader: SheetReader, counter: PieceCounter | None, progress: Progress
) -> Sheets:
    """A sample goes first, so that a folder of tiles is spared the finder."""

    def read(sheet: Sheet, tiles: Tiles) -> Sheet:
        found = reader.segmented(sheet, lambda size: not sheet.corrections and tiles.have_size(sheet.source, size))
        if counter:
            counter.count(found, len(sheets))
        return found

    def after(done: int) -> Progress:
        return lambda stage, more, _: progress(stage, done + more, len(sheets))

    sample = range(0, len(sheets), len(sheets) // SAMPLE_SHEETS) if len(sheets) > 2 * SAMPLE_SHEETS else range(0)
    sheets = with_changes(sheets, {n: partial(read, sheets[n], Tiles(())) for n in sample}, after(0))
    tiles = Tiles(sheets)
    rest = {n: partial(read, sheet, tiles) for n, sheet in enumerate(sheets) if n not in sample}
    return with_changes(sheets, rest, after(len(sample)))


def _read_alike(sheets: Sheets, reader: SheetReader, progress: Progress) -> Sheets:
    """What one file leaves open, the others settle: a file among tiles is a tile, and one among photos a photo."""
    tiles = Tiles(sheets)
    among_photos = any(sheet.dpi_assumed for sheet in sheets)
    changes = {}
    for number, sheet in enumerate(sheets):
        if not sheet.correctable or sheet.cropped:
            continue
        if tiles.include(sheet) and not sheet.corrections:
            changes[number] = partial(reader.segmented, sheet, is_tile=lambda size: True)
        elif among_photos and not sheet.stated_dpi:
            changes[number] = partial(reader.segmented, sheet, among_photos=True)
    return with_changes(sheets, changes, progress)


def _without_copies(sheets: Sheets) -> Sheets:
    """No two scans of real paper are alike to the byte. Two pieces of a digital cut may be, and so both stay."""
    first: dict[str, str] = {}  # the source, by SHA-256
    kept = []
    for sheet in sheets:
        twin = first.setdefault(sheet.sha256, sheet.source) if sheet.pieces else sheet.source
        if twin != sheet.source and not sheet.cropped:
            sheet = sheet.skipped(f"a copy of {twin}")
        elif twin != sheet.source and sheet.pieces[0].image[..., :3].min() < 128:
            sheet = replace(sheet, remarks=(*sheet.remarks, f"the same as {twin}; both are kept"))
        kept.append(sheet)
    return tuple(kept)


def _at_true_scale(
    sheets: Sheets, dpi: float | None, earlier: Pile | None, reader: SheetReader, progress: Progress
) -> Sheets:
    """With this dpi for all sheets. With None each has what it states, unless its pieces show another."""
    if dpi:
        wanted = dict.fromkeys(range(len(sheets)), Overruling(float(dpi)))
    else:
        straight = [sheet.straightened() for sheet in sheets]
        wanted = overrulings(straight, earlier)
        wanted |= by_distance([replace(sheet, overruling=wanted.get(n)) for n, sheet in enumerate(straight)])
    scaled = [replace(sheet, overruling=wanted.get(number)) for number, sheet in enumerate(sheets)]
    # The dpi tells dust from pieces, and how wide a rim is.
    changes = {
        number: partial(reader.lifted, new)
        for number, (old, new) in enumerate(zip(sheets, scaled, strict=True))
        if new.dpi != old.dpi and old.correctable and (old.finds.whole_page or not old.cropped)
    }
    return with_changes(scaled, changes, progress)


def classified(sheets: Sheets, cut: str, earlier: Pile | None, reader: SheetReader, progress: Progress) -> Classified:
    straight = tuple(sheet.straightened() for sheet in sheets)
    try:
        kinds = tell_kinds(straight, cut, earlier)
    except InputError as error:
        return Classified(straight, (), trouble=str(error))
    return lifted_for(kinds, sheets, reader, progress)


def lifted_for(kinds: Sequence[Kind], sheets: Sheets, reader: SheetReader, progress: Progress) -> Classified:
    """Torn pieces are lifted as they lay, and all others straightened. A sheet that fails now loses its kinds too."""
    remaining = iter(kinds)
    by_sheet = [list(islice(remaining, len(sheet.pieces))) for sheet in sheets]
    changes = {}
    for number, (sheet, own) in enumerate(zip(sheets, by_sheet, strict=True)):
        torn = frozenset(n for n, kind in enumerate(own) if CUTS[kind.cut].by_hand)
        wanted: AsLaid = torn if 0 < len(torn) < len(own) else bool(torn)
        if wanted != sheet.as_laid and not sheet.straightened().cropped:
            changes[number] = partial(reader.lifted, sheet, wanted) if wanted else sheet.straightened
    sheets = with_changes(sheets, changes, progress)
    kept = (own for sheet, own in zip(sheets, by_sheet, strict=True) if sheet.pieces)
    return Classified(sheets, tuple(chain.from_iterable(kept)))
