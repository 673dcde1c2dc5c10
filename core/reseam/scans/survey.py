"""What the pipeline made of the inputs. The preview shows and changes the survey, and the pile is made from it."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import accumulate
from os import PathLike
from pathlib import Path

from reseam.model.bags import Bag
from reseam.model.errors import InputError
from reseam.model.piece import Notice, Piece, Pile, ScanPath
from reseam.model.progress import Progress, silent
from reseam.scans import pipeline
from reseam.scans.decode.scan import READABLE
from reseam.scans.files.listing import is_same_file, list_scans
from reseam.scans.kinds.classify import Kind, kinds_in
from reseam.scans.pile_limits import PieceCounter
from reseam.scans.reader import SheetReader, with_changes
from reseam.scans.scale.resolution import check_dpi
from reseam.scans.segment.background import background_of, stroke_on
from reseam.scans.segment.corrections import Correction, Point
from reseam.scans.sheet import Overruling, Sheet, sheets_in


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
    bag: Bag = Bag()  # noqa: RUF009 (frozen)

    @property
    def cut(self) -> str:
        """That of the commonest kind, or nothing if it cannot be told."""
        return Counter(self.kinds).most_common(1)[0][0].cut if self.kinds else ""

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
        reader = SheetReader()
        changed = {n: partial(reader.corrected, self.sheets[n], tuple(some)) for n, some in corrections.items()}
        return replace(self, sheets=with_changes(self.sheets, changed, progress)).with_dpi(self.dpi, progress)

    def marked(self, sheet: int, path: Sequence[Point], of_paper: bool, progress: Progress = silent) -> "Survey":
        """With a stroke on the paper or the backing of the sheet at this place. The other sheets learn from it."""
        own = self.sheets[sheet]
        if not (own.correctable and (stroke := stroke_on(own.scan().pixels, path, of_paper))):
            return self
        examples = {
            number: stroke.lent_by(own.name)
            for number, other in enumerate(self.sheets)
            if other.correctable and (other.finds.whole_page or not other.cropped)
        }
        examples[sheet] = stroke
        return self.corrected({n: (*self.sheets[n].corrections, new) for n, new in examples.items()}, progress)

    def with_dpi(self, dpi: float | None, progress: Progress = silent) -> "Survey":
        """With this resolution for all sheets. With None, each has what it states, unless that proves false."""
        outcome = pipeline.scaled_and_classified(self.sheets, self.asked, dpi, self.earlier, SheetReader(), progress)
        return replace(self, dpi=dpi).with_outcome(outcome)

    def cut_as(self, asked: str, progress: Progress = silent) -> "Survey":
        """With the kinds told anew, for one of CUT_OPTIONS."""
        outcome = pipeline.classified(self.sheets, asked, self.earlier, SheetReader(), progress)
        return replace(self, asked=asked).with_outcome(outcome)

    def with_kinds(self, kinds: Sequence[Kind], progress: Progress = silent) -> "Survey":
        """With these kinds for its pieces, and each piece lifted as its kind needs."""
        return self.with_outcome(pipeline.lifted_for(kinds, self.sheets, SheetReader(), progress))

    def with_outcome(self, outcome: pipeline.Classified) -> "Survey":
        return replace(self, sheets=outcome.sheets, kinds=outcome.kinds, trouble=outcome.trouble)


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
    corrections = () if background is None else (background_of(background),)
    overruling = Overruling(float(empty.dpi)) if empty.dpi else None
    sheets = [
        replace(sheet, overruling=overruling, corrections=corrections)
        for name, path in files.items()
        if not (background and isinstance(path, Path) and is_same_file(path, Path(background)))
        for sheet in sheets_in(name, path)
    ]
    if not sheets:
        raise InputError(f"{background}: this picture of the backing is the only scan; add those of the pieces")
    return empty.with_outcome(pipeline.run(sheets, empty.asked, empty.dpi, empty.earlier, counter, progress))
