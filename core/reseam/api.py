"""The whole path from scans to pages, for scripts and the command line."""

import math
import os
from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from reseam.case.case import Case
from reseam.case.store import check_new, is_case
from reseam.export.folder import export_folder
from reseam.export.layout import layout
from reseam.export.page_image import page_image
from reseam.model.arrangement import Arrangement
from reseam.model.errors import InputError
from reseam.model.piece import CROSSCUT, STRIPS, Pile
from reseam.model.progress import Progress, silent
from reseam.scans.constraints_file import load_entries, read_constraints
from reseam.scans.pile import read_pile
from reseam.seams.scores import SCORES, score_pile
from reseam.search.edits import obeying
from reseam.search.engine import SOLVERS, Engine, Method, State
from reseam.search.stop import after_seconds, never

PathLike = str | os.PathLike[str]
CUTS = ("auto", STRIPS, CROSSCUT)


class Result:
    """The pages that `solve` found."""

    def __init__(
        self, pile: Pile, arrangement: Arrangement, warnings: Iterable[object], case: Case | None = None
    ) -> None:
        self._pile, self._arrangement = pile, arrangement
        self._warnings, self._case = list(map(str, warnings)), case

    @property
    def warnings(self) -> list[str]:
        """One line for each file that was skipped or needs a look."""
        return list(self._warnings)

    def layout(self) -> dict[str, Any]:
        """What layout.json holds."""
        return layout(self._pile, self._arrangement)

    def page_image(self, index: int) -> np.ndarray:
        """The RGB pixels of a page, counted from 0."""
        return page_image(self._pile, self._arrangement.pages[index])

    def export(self, folder: PathLike) -> list[Path]:
        """Writes the pages and layout.json, and returns the pages' files. A case records the export."""
        files = export_folder(
            self._pile, self._arrangement, Path(folder), owner=self._case.identity if self._case else ""
        )
        if self._case:
            with self._case.reopened():
                self._case.record_export(files, self._arrangement)
        return files[: len(self._arrangement.pages)]


@dataclass(frozen=True)
class _Job:
    scans: Sequence[Path]
    cut: str
    duplex: bool
    score: str
    progress: Progress

    def engine(self) -> Engine:
        pile = read_pile(self.scans, self.progress, cut=self.cut, duplex=self.duplex)
        return Engine(pile, score_pile(pile, self.score, self.progress))

    def add_to(self, case: Case) -> Sequence[object]:
        pile, score = case.engine.pile, case.scoring["score"].replace("auto", "learned")
        if self.cut not in ("auto", pile.cut) or self.duplex > pile.duplex or self.score not in ("auto", score):
            kind = f"{'duplex ' * pile.duplex}{pile.cut} with the score {score}"
            raise InputError(f"{case.path}: this case holds {kind}, and that cannot be changed")
        return [*case.warnings, *(case.add_scans(self.scans, self.progress) if self.scans else ())]


def solve(
    inputs: PathLike | Iterable[PathLike],
    *,
    case: PathLike | None = None,
    examiner: str = "",
    constraints: PathLike | None = None,
    cut: str = "auto",
    duplex: bool = False,
    solver: str = "auto",
    score: str = "auto",
    rows: int | None = None,
    cols: int | None = None,
    seconds: float | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Result:
    """Reassembles the scans in folders and files, or goes on with a case. The options are those of `reseam solve`."""
    _check_choices(cut=(cut, CUTS), solver=(solver, SOLVERS), score=(score, SCORES))
    _check_numbers(seconds, seed, rows, cols)
    paths = [Path(path) for path in ([inputs] if isinstance(inputs, str | os.PathLike) else inputs)]
    cases = [path for path in paths if is_case(path)]
    job = _Job([path for path in paths if path not in cases], cut, bool(duplex), score, progress or silent)
    cases = list(dict.fromkeys([*cases, *([] if case is None else [Path(case)])]))
    if len(cases) > 1:
        raise InputError(f"{', '.join(map(str, cases))}: give one case at a time")
    if constraints is not None:
        load_entries(Path(constraints))
    method = Method(solver, rows, cols)

    def ruled(engine: Engine, state: State) -> State:
        if constraints is not None:
            state = obeying(engine, state, read_constraints(Path(constraints), engine.pile, state.constraints))
        if not state.pages:
            raise InputError(f"{', '.join(map(str, paths))}: every piece is blank or aside; were they scanned face up?")
        return state

    def searched(engine: Engine, start: State) -> State:
        return engine.search(start, never if seconds is None else after_seconds(seconds), seed, method=method)

    going_on = bool(cases) and (os.path.lexists(cases[0]) or not job.scans or cases[0] in paths)
    if not going_on:
        for path in cases:
            check_new(path)
        engine = job.engine()
        start = ruled(engine, engine.unsorted())
        if not cases:
            return Result(engine.pile, engine.arrange(searched(engine, start), both_faces=True), engine.pile.notices)
    opened = Case.open(cases[0], examiner) if going_on else Case.create(cases[0], engine, examiner, score, job.progress)
    with closing(opened):
        warnings = job.add_to(opened) if going_on else opened.engine.pile.notices
        if (start := ruled(opened.engine, opened.state)).constraints != opened.state.constraints:
            opened.edit("Apply Constraints File", start)
        opened.record_run(searched(opened.engine, start), seed, method)
        return Result(opened.engine.pile, opened.arrangement(), warnings, opened)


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
