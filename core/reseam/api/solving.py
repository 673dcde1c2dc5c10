"""The function that scripts and the command line call."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path

from reseam.api.job import Job
from reseam.api.options import Options, PathLike
from reseam.api.result import Result
from reseam.case.store import is_case, is_empty
from reseam.model.bags import Bag
from reseam.model.errors import InputError
from reseam.model.progress import Progress, silent
from reseam.packing.gaps import USUAL_GAPS
from reseam.scans.files.constraints_file import load_entries
from reseam.search.engine import Method


def solve(
    inputs: PathLike | Iterable[PathLike],
    *,
    case: PathLike | None = None,
    examiner: str = "",
    bag: str = "",
    seal: str = "",
    bag_description: str = "",
    bags_apart: bool = False,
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

    `bag` names the evidence bag of the scans given, which is otherwise called after their folder.
    `dpi` is the resolution of all the scans given, whatever their files state.
    `background` is what their pieces lie on: a colour such as `#c08040`, or a picture of the empty backing.
    `stop` is asked after each step of the search, which ends with its best result so far once that is true.
    """
    options = Options(
        constraints=None if constraints is None else Path(constraints),
        cut=cut,
        dpi=dpi,
        background=background,
        duplex=bool(duplex),
        stack=bool(stack),
        score=score,
        method=Method(solver, rows, cols),
        seconds=seconds,
        seed=seed,
        gaps=gaps,
        bag=Bag(bag or "", seal or "", bag_description or ""),
        bags_apart=bool(bags_apart),
    )
    if isinstance(inputs, str | os.PathLike):
        inputs = [inputs]
    paths = [Path(path) for path in inputs]
    scans = [path for path in paths if not is_case(path)]
    cases = [path for path in paths if path not in scans]
    if case is not None:
        cases.append(Path(case))
    cases = list(dict.fromkeys(cases))
    if len(cases) > 1:
        raise InputError(f"{', '.join(map(str, cases))}: give one case at a time")
    if options.constraints:
        load_entries(options.constraints)  # a mistake in it is told before the scans are read
    job = Job(scans, options, progress or silent, stop or _never)
    if not cases:
        return job.without_a_case()
    (case_path,) = cases
    # A missing file among the inputs is a mistake, and not a case to make.
    is_new = is_empty(case_path) if os.path.lexists(case_path) else case_path not in paths
    if scans and is_new:
        return job.in_a_new_case(case_path, examiner)
    return job.in_an_existing_case(case_path, examiner)


def _never() -> bool:
    return False
