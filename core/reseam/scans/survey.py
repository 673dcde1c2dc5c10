"""Reads every sheet of the inputs. The preview shows the survey, and the pile is made from it."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from os import PathLike
from pathlib import Path

from reseam.model.cuts import CUTS
from reseam.model.errors import InputError
from reseam.model.piece import Notice, Piece, Pile, ScanPath
from reseam.model.progress import Progress, map_with_progress, silent
from reseam.scans.decode.scan import READABLE
from reseam.scans.files.listing import is_same_file, list_scans
from reseam.scans.kinds.telling import Kind, kinds_in, tell_kinds
from reseam.scans.pile_limits import PieceCounter
from reseam.scans.scale.resolution import check_dpi
from reseam.scans.scale.stated_dpi import CHECK, overrulings
from reseam.scans.segment.background import background_of, stroke_on
from reseam.scans.segment.corrections import Correction, Point
from reseam.scans.segment.finding import AsLaid, assumed_dpi
from reseam.scans.sheet import Overruling, Sheet, SheetReader, sheets_in

SAME_SIZE_PIXELS = 2  # by which the files of one digital cut may differ


@dataclass(frozen=True, eq=False)
class Survey:
    """The sheets of one import, with their pieces and the kind of each."""

    inputs: Sequence[Path]
    sheets: tuple[Sheet, ...]
    asked: str = "auto"  # the kind of cut
    kinds: tuple[Kind, ...] = ()  # by piece; empty if they cannot be told, and then `trouble` says why
    trouble: str = ""
    stacked: bool = False  # as Pile has it
    dpi: float | None = None  # that the analyst set for all sheets
    earlier: Pile | None = None  # that these scans are added to

    @property
    def cut(self) -> str:
        """That of the commonest kind, or nothing if it cannot be told."""
        return Counter(self.kinds).most_common(1)[0][0].cut if self.kinds else ""

    @property
    def all_as_laid(self) -> bool:
        """Whether the cut that was asked for leaves every piece unstraightened."""
        return self.asked in CUTS and CUTS[self.asked].by_hand

    @property
    def earlier_kinds(self) -> set[Kind]:
        return set(kinds_in(self.earlier)) if self.earlier else set()

    @property
    def needs_a_look(self) -> bool:
        """Whether a sheet is in doubt, no cut can be told, or a new kind makes or joins a mixed pile."""
        old = self.earlier_kinds
        return bool(self.notices) or not self.kinds or len({*old, *self.kinds}) > max(len(old), 1)

    def kinds_on(self, sheet: int) -> tuple[Kind, ...]:
        """Those of the pieces on the sheet at this place."""
        return self.kinds[self._starts[sheet] : self._starts[sheet + 1]]

    @cached_property
    def _starts(self) -> list[int]:
        return [0, *accumulate(len(sheet.pieces) for sheet in self.sheets)]

    @property
    def notices(self) -> list[Notice]:
        return [notice for sheet in self.sheets for notice in sheet.notices]

    @property
    def pieces(self) -> list[Piece]:
        return [piece for sheet in self.sheets for piece in sheet.pieces]

    @property
    def dpis(self) -> list[float | None]:
        return [sheet.dpi for sheet in self.sheets for _ in sheet.pieces]

    @property
    def aside(self) -> dict[int, str]:
        """By their places in `pieces`, the slivers and what is no shred, with the reason."""
        sheets = zip(self._starts, self.sheets, strict=False)
        return {start + number: why for start, sheet in sheets for number, why in sheet.finds.aside.items()}

    def corrected(self, corrections: Mapping[int, Sequence[Correction]], progress: Progress = silent) -> "Survey":
        """With these in place of the corrections that the sheets at those places had."""
        changed = {n: replace(self.sheets[n], corrections=tuple(some)) for n, some in corrections.items()}
        return replace(self, sheets=self._found_anew(changed, progress)).with_dpi(self.dpi, progress)

    def marked(self, sheet: int, path: Sequence[Point], of_paper: bool, progress: Progress = silent) -> "Survey":
        """With a stroke on the paper or the backing of the sheet at this place. The other sheets learn from it."""
        own = self.sheets[sheet]
        if not (own.correctable and (stroke := stroke_on(own.scan().pixels, path, of_paper))):
            return self
        lessons = {
            number: stroke.lent_by(own.name)
            for number, other in enumerate(self.sheets)
            if other.correctable and (other.finds.whole_page or not other.cropped)
        }
        lessons[sheet] = stroke
        return self.corrected({n: (*self.sheets[n].corrections, new) for n, new in lessons.items()}, progress)

    def with_dpi(self, dpi: float | None, progress: Progress = silent) -> "Survey":
        """With this resolution for all sheets. With None, each has what it states, unless that proves false."""
        found = replace(self, dpi=dpi)
        if dpi:
            found = found._overruled(dict.fromkeys(range(len(self.sheets)), Overruling(float(dpi))), progress)
        else:
            found = found._overruled(overrulings(self._for_measuring(progress), self.earlier), progress)
        return found.cut_as(self.asked, progress)

    def _for_measuring(self, progress: Progress) -> tuple[Sheet, ...]:
        """The sheets, read without their dpi where it may have made the pieces pass for dust or slivers."""
        sheets = [sheet.straightened() for sheet in self.sheets]
        unstated = {
            number: replace(sheet, overruling=Overruling(None))
            for number, sheet in enumerate(sheets)
            if (sheet.finds.incomplete or len(sheet.finds.slivers) > CHECK.most_slivers * len(sheet.pieces))
            and (sheet.dpi or 0) > CHECK.probe_above * assumed_dpi(sheet.size)
        }
        again = replace(self, sheets=tuple(sheets))._found_anew(unstated, progress)
        return tuple(old if new.finds.incomplete else new for old, new in zip(sheets, again, strict=True))

    def _overruled(self, wanted: Mapping[int, Overruling], progress: Progress) -> "Survey":
        """With these overrulings by the sheet's place, and no others. Pieces are found anew where the dpi changes."""
        sheets = tuple(replace(sheet, overruling=wanted.get(number)) for number, sheet in enumerate(self.sheets))
        changed = {
            number: new
            for number, (old, new) in enumerate(zip(self.sheets, sheets, strict=True))
            if new.dpi != old.dpi and old.correctable and (old.finds.whole_page or not old.cropped)
        }
        return replace(self, sheets=replace(self, sheets=sheets)._found_anew(changed, progress))

    def cut_as(self, asked: str, progress: Progress = silent) -> "Survey":
        """With the kinds told anew, for one of CUT_OPTIONS. A sheet is read again if other pieces on it are torn."""
        found = replace(self, asked=asked)
        if not found.all_as_laid:
            only_laid = {n: s for n, s in enumerate(self.sheets) if s.as_laid and not (s.straight_finds or s.cropped)}
            found = replace(found, sheets=found._found_anew(only_laid, progress))
        try:
            kinds = tell_kinds([sheet.straightened() for sheet in found.sheets], asked, self.earlier)
        except InputError as error:
            sheets = tuple(sheet.straightened() for sheet in found.sheets)
            return replace(found, sheets=sheets, kinds=(), trouble=str(error))
        counts = [len(sheet.straightened().pieces) for sheet in found.sheets]
        return found._lifted(_in_runs(kinds, counts), progress)

    def with_kinds(self, kinds: Sequence[Kind], progress: Progress = silent) -> "Survey":
        """With these kinds for its pieces, and each piece lifted as its kind needs."""
        return self._lifted(_in_runs(kinds, [len(sheet.pieces) for sheet in self.sheets]), progress)

    def _lifted(self, kinds: Sequence[Sequence[Kind]], progress: Progress) -> "Survey":
        """Takes the kinds sheet by sheet, and lifts torn pieces as laid and all others straightened."""
        sheets, unread = list(self.sheets), {}
        for number, (sheet, own) in enumerate(zip(self.sheets, kinds, strict=True)):
            torn = frozenset(n for n, kind in enumerate(own) if CUTS[kind.cut].by_hand)
            wanted: AsLaid = torn if 0 < len(torn) < len(own) else bool(torn)
            straight = sheet.straightened()
            if wanted == sheet.as_laid or not own or straight.cropped:
                continue
            if not wanted and not straight.as_laid:
                sheets[number] = straight
            else:
                kept = None if straight.as_laid else straight.finds
                unread[number] = replace(sheet, as_laid=wanted, straight_finds=kept)
        lifted = _read(sheets, unread, progress)
        # A scan of torn pieces alone is searched in another way, which may find more of them or fewer.
        final = [
            kind
            for sheet, own in zip(lifted, kinds, strict=True)
            for kind in (own if len(own) == len(sheet.pieces) else [own[0]] * len(sheet.pieces))
        ]
        return replace(self, sheets=lifted, kinds=tuple(final), trouble="")

    def _found_anew(self, changed: Mapping[int, Sheet], progress: Progress) -> tuple[Sheet, ...]:
        """The sheets, with these read in the places given, as all are read before their kinds are told."""
        unread = {n: replace(sheet, as_laid=self.all_as_laid, straight_finds=None) for n, sheet in changed.items()}
        return _read(self.sheets, unread, progress)


def _read(sheets: Sequence[Sheet], unread: Mapping[int, Sheet], progress: Progress) -> tuple[Sheet, ...]:
    """The sheets, with those of `unread` read and put in their places."""
    read = map_with_progress(SheetReader().read, list(unread.values()), "Reading scans", progress) if unread else []
    changed = dict(zip(unread, read, strict=True))
    return tuple(changed.get(number, sheet) for number, sheet in enumerate(sheets))


def _in_runs(kinds: Sequence[Kind], counts: Sequence[int]) -> list[Sequence[Kind]]:
    return [kinds[end - count : end] for count, end in zip(counts, accumulate(counts), strict=True)]


def survey(
    inputs: Sequence[Path],
    progress: Progress = silent,
    cut: str = "auto",
    dpi: float | None = None,
    limited: bool = False,
    background: str | PathLike[str] | None = None,
) -> Survey:
    """Reads the scans in folders and files. A `dpi` holds for all of them, whatever they state.

    So does a `background`: a colour, or a picture of the empty backing.
    If it is `limited`, reading ends with an InputError once there are more pieces than can be reassembled.
    """
    empty = Survey(inputs, (), cut, dpi=dpi)
    return survey_files(empty, listed(inputs), progress, PieceCounter(cut) if limited else None, background)


def listed(inputs: Sequence[Path], without: Path | None = None) -> dict[str, ScanPath]:
    """As `list_scans`, but raises InputError if there are none."""
    if not (files := list_scans(inputs, without)):
        raise InputError(
            f"{', '.join(map(str, inputs))}: no scans here; choose a folder that holds {READABLE} files of the pieces"
        )
    return files


def survey_files(
    empty: Survey,
    files: Mapping[str, ScanPath],
    progress: Progress,
    counter: PieceCounter | None,
    background: str | PathLike[str] | None = None,
) -> Survey:
    """Reads the files, given by source name, into a survey that has its options but no sheets yet."""
    check_dpi(empty.dpi)
    reader = SheetReader(empty.earlier.pieces if empty.earlier else ())
    overruling = Overruling(float(empty.dpi)) if empty.dpi else None
    corrections = () if background is None else (background_of(background),)
    sheets = [
        replace(sheet, overruling=overruling, as_laid=empty.all_as_laid, corrections=corrections)
        for name, path in files.items()
        if not (background and isinstance(path, Path) and is_same_file(path, Path(background)))
        for sheet in sheets_in(name, path)
    ]
    if not sheets:
        raise InputError(f"{background}: this picture of the backing is the only scan; add those of the pieces")

    def read_and_count(unread: Sheet) -> Sheet:
        sheet = reader.read(unread)
        if counter:
            counter.count(sheet, len(sheets))
        return sheet

    read = map_with_progress(read_and_count, sheets, "Reading scans", progress)
    return replace(empty, sheets=tuple(_compared(read, reader))).with_dpi(empty.dpi, progress)


def _compared(sheets: Sequence[Sheet], reader: SheetReader) -> Iterator[Sheet]:
    """The sheets, with copies skipped or named, and a dark file among cropped ones read as cropped too."""
    first: dict[str, str] = {}
    cropped = Counter(sheet.size for sheet in sheets if sheet.cropped and not sheet.finds.whole_page)
    usual = cropped.most_common(1)[0][0] if 2 * cropped.total() > len(sheets) else None
    for sheet in sheets:
        twin = first.setdefault(sheet.sha256, sheet.source) if sheet.pieces else sheet.source
        # Among files cropped to their piece, one of the same size that seems to show a backing shows dark print.
        if (
            usual
            and not sheet.cropped
            and all(abs(a - b) <= SAME_SIZE_PIXELS for a, b in zip(sheet.size, usual, strict=True))
        ):
            yield reader.read(sheet, cropped=True)
        # No two scans of real paper are alike to the byte, but two pieces of a digital cut may be.
        elif twin != sheet.source and not sheet.cropped:
            yield sheet.skipped(f"a copy of {twin}")
        elif twin != sheet.source and sheet.pieces[0].image[..., :3].min() < 128:
            yield replace(sheet, finds=replace(sheet.finds, doubts=[f"the same as {twin}; both are kept"]))
        else:
            yield sheet
