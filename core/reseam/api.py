"""The whole path from scans to pages, for scripts and the command line."""

import math
import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager, closing, nullcontext
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from reseam.case.case import Case
from reseam.case.store import check_new, is_case, is_empty
from reseam.evidence.sources import SCORES
from reseam.export.folder import export_folder
from reseam.export.layout import layout
from reseam.export.page_image import page_image
from reseam.model.arrangement import Arrangement
from reseam.model.cuts import cuts_in
from reseam.model.errors import InputError
from reseam.model.outcome import Outcome
from reseam.model.piece import Pile
from reseam.model.progress import Progress, silent
from reseam.model.state import State
from reseam.packing.gaps import USUAL_GAPS, check_count
from reseam.scans.files.constraints_file import load_entries
from reseam.scans.kinds.cut_options import CUT_OPTIONS, covers, with_limits
from reseam.scans.pile import pile_of, survey_more
from reseam.scans.scale.resolution import check_dpi
from reseam.scans.survey import Survey, survey
from reseam.search.cautions import cautions
from reseam.search.engine import SOLVERS, Engine, Method
from reseam.search.engine_confidence import with_engine_confidence
from reseam.search.engines import applied, engine_for_import
from reseam.search.readings import engine_for_survey
from reseam.search.stop import after_seconds, any_of, never

PathLike = str | os.PathLike[str]
SEARCHING = "Searching"


class Result:
    """The pages that `solve` found."""

    def __init__(
        self,
        pile: Pile,
        arrangement: Arrangement,
        warnings: Iterable[object],
        gaps: int,
        case: Case | None = None,
        engine: Engine | None = None,
    ) -> None:
        self._pile, self._arrangement, self._gaps = pile, arrangement, gaps
        self._warnings, self._case = list(map(str, warnings)), case
        outcome = Outcome(pile, arrangement, case.state.constraints.finished if case else ())
        self._summary, self._cautions = str(outcome), cautions(engine, outcome) if engine else []

    def __str__(self) -> str:
        """How many pages, groups and loose pieces there are, and how many joins to check."""
        return self._summary

    @property
    def cautions(self) -> list[str]:
        """One line for each reason not to trust the pages: little was joined, a lock is disputed, and the like."""
        return list(self._cautions)

    @property
    def warnings(self) -> list[str]:
        """One line for each file that was skipped or needs a look."""
        return list(self._warnings)

    def layout(self) -> dict[str, Any]:
        """What layout.json holds."""
        with self._pieces_at_hand():
            return layout(self._pile, self._arrangement, self._gaps)

    def page_image(self, index: int) -> np.ndarray:
        """The RGB pixels of a page, counted from 0."""
        with self._pieces_at_hand():
            return page_image(self._pile, self._arrangement.pages[index])

    def export(self, folder: PathLike) -> list[Path]:
        """Writes the pages and layout.json, and returns the pages' files. A case records the export."""
        export = partial(export_folder, self._pile, self._arrangement, Path(folder), gaps=self._gaps)
        if case := self._case:
            with case.reopened():
                record = partial(case.recording_export, Path(folder), self._arrangement)
                files = export(owner=case.identity, record=record)
        else:
            files = export()
        return files[: len(self._arrangement.pages)]

    def _pieces_at_hand(self) -> AbstractContextManager[None]:
        return self._case.reopened(writable=False) if self._case and self._case.reads_lazily else nullcontext()


@dataclass(frozen=True)
class _Job:
    """The options of `solve`, checked."""

    scans: Sequence[Path]
    constraints: Path | None
    cut: str
    dpi: float | None
    background: PathLike | None
    duplex: bool
    stack: bool
    score: str
    method: Method
    seconds: float | None
    seed: int
    gaps: int
    progress: Progress
    stop: Callable[[], bool]

    def without_a_case(self) -> Result:
        engine = self._engine()
        state = self._searched(engine, self._ruled(engine, engine.unsorted()))
        warnings = [*engine.pile.notices, *self._unused_stack(engine.pile)]
        arrangement = with_engine_confidence(engine, state, engine.arrange(state, both_faces=True))
        return Result(engine.pile, arrangement, warnings, self.gaps, None, engine)

    def in_a_new_case(self, path: Path, examiner: str) -> Result:
        check_new(path)
        engine = self._engine()
        start = self._ruled(engine, engine.unsorted())  # a mistake here must not leave a case behind
        with closing(Case.create(path, engine, examiner, self.score, self.progress)) as case:
            return self._finished(case, start, engine.pile.notices)

    def going_on(self, path: Path, examiner: str) -> Result:
        with closing(Case.open(path, examiner, self.progress)) as case:
            self._check_fixed_options(case)
            found = self._more_scans(case) if self.scans else None
            warnings: list[object] = [*case.warnings]
            if not (found and found.pieces):
                warnings += self._options_without_new_pieces(case)
            if found:
                warnings += case.add_scans(replace(found, stacked=self.stack), self.progress)
            if self.stack and _has_torn_pieces(case.engine.pile):
                case.take_as_stack(self.progress)
            case.update_evidence(self.progress)
            return self._finished(case, self._ruled(case.engine, case.state), warnings)

    def _check_fixed_options(self, case: Case) -> None:
        if (self.duplex and not case.engine.pile.duplex) or self.score not in ("auto", _score_of(case)):
            raise _unchangeable(case)

    def _more_scans(self, case: Case) -> Survey:
        return survey_more(
            case.engine.pile, case.scans, self.scans, case.path, self.progress, self.dpi, self._cut, self.background
        )

    def _options_without_new_pieces(self, case: Case) -> list[str]:
        """Cut, dpi and background are for new pieces. Raises InputError, or warns, where they would change old ones.

        A command that added scans may be run again, so what it could have asked for is only warned of.
        """
        pile, unused = case.engine.pile, []
        if self.background is not None:
            unused.append(f"{case.path}: its pieces are found already; background is for scans that are added")
        if self.dpi not in (None, *(kind.dpi for kind in pile.by_kind)):
            unused.append(f"{case.path}: this case is at {pile.dpi:g} dpi; dpi is for scans that are added")
        if unused and not self.scans:
            raise InputError(unused[0])
        of_that_cut = [covers(self.cut, kind.cut) for kind in pile.by_kind]
        if not any(of_that_cut):
            raise _unchangeable(case)
        if not all(of_that_cut):
            unused.append(f"{case.path}: its pieces keep their kinds of cut; cut is for scans that are added")
        return unused

    def _unused_stack(self, pile: Pile) -> list[str]:
        return ["stack is for torn pieces, and there are none"] if self.stack and not _has_torn_pieces(pile) else []

    def _finished(self, case: Case, start: State, warnings: Iterable[object]) -> Result:
        if start.constraints != case.state.constraints:
            case.edit("Apply Constraints File", start)
        case.record_run(self._searched(case.engine, start, case.desk.parked), self.seed, self.method)
        warnings = [*warnings, *self._unused_stack(case.engine.pile)]
        return Result(case.engine.pile, case.arrangement(), warnings, self.gaps, case, case.engine)

    @property
    def _cut(self) -> str:
        return with_limits(self.cut) if self.method.rows or self.method.cols else self.cut

    def _engine(self) -> Engine:
        found = survey(self.scans, self.progress, self._cut, self.dpi, limited=True, background=self.background)
        found = replace(found, stacked=self.stack)
        if self.score == self.method.solver == "auto" and not self.method.cols:
            return engine_for_survey(found, self.duplex, self.progress)
        # These options were chosen for the cut that the sizes tell.
        return engine_for_import(pile_of(found, self.progress, self.duplex), self.score, self.progress)

    def _ruled(self, engine: Engine, state: State) -> State:
        if not engine.takes(self.method):
            limit = "with cols " * (self.method.solver in engine.solvers)
            kind = f"{len(engine.pile.pieces)} pieces ({engine.pile.cut})"
            raise InputError(
                f"solver “{self.method.solver}” {limit}cannot search {kind}; use {' or '.join(engine.solvers)}"
            )
        if self.constraints:
            state = applied(self.constraints, engine, state)
        if not state.pages:
            named = ", ".join(map(str, self.scans)) or "the case"
            raise InputError(f"{named}: every piece is blank or aside; were they scanned face up?")
        return state

    def _searched(self, engine: Engine, start: State, parked: frozenset[int] = frozenset()) -> State:
        late = never if self.seconds is None else after_seconds(self.seconds)
        stop = any_of(lambda iterations, stalled: self.stop(), late)
        self.progress(SEARCHING, 0, 0)
        return engine.search(
            start, stop, self.seed, lambda step: self.progress(SEARCHING, step.iteration, 0), self.method, parked
        )


def _has_torn_pieces(pile: Pile) -> bool:
    return any(cut.by_hand for cut in cuts_in(pile))


def _score_of(case: Case) -> str:
    return case.scoring["score"].replace("auto", "learned")


def _unchangeable(case: Case) -> InputError:
    pile = case.engine.pile
    kinds = " and ".join(dict.fromkeys(kind.cut for kind in pile.by_kind))
    holding = f"duplex {kinds}" if pile.duplex else kinds
    return InputError(
        f"{case.path}: this case holds {holding} with the score {_score_of(case)}, and that cannot be changed"
    )


def solve(
    inputs: PathLike | Iterable[PathLike],
    *,
    case: PathLike | None = None,
    examiner: str = "",
    constraints: PathLike | None = None,
    cut: str = "auto",
    dpi: float | None = None,
    background: PathLike | None = None,
    duplex: bool = False,
    stack: bool = False,
    solver: str = "auto",
    score: str = "auto",
    rows: int | None = None,
    cols: int | None = None,
    seconds: float | None = None,
    seed: int = 0,
    gaps: int = USUAL_GAPS,
    progress: Progress | None = None,
    stop: Callable[[], bool] | None = None,
) -> Result:
    """Reassembles the scans in folders and files, or goes on with a case. The options are those of `reseam solve`.

    `dpi` is the resolution of all the scans given, whatever their files state.
    `background` is what their pieces lie on: a colour such as `#c08040`, or a picture of the empty backing.
    `stop` is asked after each step of the search, which ends with its best result so far once that is true.
    """
    _check_choices(cut=(cut, CUT_OPTIONS), solver=(solver, SOLVERS), score=(score, SCORES))
    _check_numbers(seconds, seed, rows, cols)
    check_count(gaps)
    check_dpi(dpi)
    paths = [Path(path) for path in ([inputs] if isinstance(inputs, str | os.PathLike) else inputs)]
    scans = [path for path in paths if not is_case(path)]
    cases = list(
        dict.fromkeys([*(path for path in paths if path not in scans), *([] if case is None else [Path(case)])])
    )
    if len(cases) > 1:
        raise InputError(f"{', '.join(map(str, cases))}: give one case at a time")
    rules, method = None if constraints is None else Path(constraints), Method(solver, rows, cols)
    if rules:
        load_entries(rules)
    job = _Job(
        scans,
        rules,
        cut,
        dpi,
        background,
        bool(duplex),
        bool(stack),
        score,
        method,
        seconds,
        seed,
        gaps,
        progress or silent,
        stop or bool,
    )
    if not cases:
        return job.without_a_case()
    is_new = is_empty(cases[0]) if os.path.lexists(cases[0]) else cases[0] not in paths
    if scans and is_new:
        return job.in_a_new_case(cases[0], examiner)
    return job.going_on(cases[0], examiner)


def _check_choices(**choices: tuple[str, tuple[str, ...]]) -> None:
    for name, (value, offered) in choices.items():
        if value not in offered:
            raise InputError(f"{name} “{value}” is not supported; choose from {', '.join(offered)}")


def _check_numbers(seconds: float | None, seed: int, rows: int | None, cols: int | None) -> None:
    if seconds is not None and not 0 < seconds < math.inf:
        raise InputError("seconds must be a number above 0")
    if seed < 0:
        raise InputError("seed must be 0 or more")
    if any(most is not None and most < 1 for most in (rows, cols)):
        raise InputError("rows and cols must be 1 or more")
