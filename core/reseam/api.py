"""The whole path from scans to pages, for scripts and the command line."""

import math
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from reseam.export.folder import export_folder
from reseam.export.layout import layout
from reseam.export.page_image import page_image
from reseam.model.arrangement import Arrangement
from reseam.model.constraints import Constraints
from reseam.model.errors import InputError
from reseam.model.piece import CROSSCUT, STRIPS, Pile
from reseam.model.progress import Progress, silent
from reseam.scans.constraints_file import load_entries, read_constraints
from reseam.scans.pile import read_pile
from reseam.seams.scores import SCORES, score_pile
from reseam.search.engine import SOLVERS, Engine, Method, State
from reseam.search.stop import after_seconds, never

PathLike = str | os.PathLike[str]
CUTS = ("auto", STRIPS, CROSSCUT)


class Result:
    """The pages that `solve` found."""

    def __init__(self, pile: Pile, arrangement: Arrangement) -> None:
        self._pile, self._arrangement = pile, arrangement

    @property
    def warnings(self) -> list[str]:
        """One line for each file that was skipped or needs a look."""
        return [str(notice) for notice in self._pile.notices]

    def layout(self) -> dict[str, Any]:
        """What layout.json holds."""
        return layout(self._pile, self._arrangement)

    def page_image(self, index: int) -> np.ndarray:
        """The RGB pixels of a page, counted from 0."""
        return page_image(self._pile, self._arrangement.pages[index])

    def export(self, folder: PathLike) -> list[Path]:
        """Writes the pages and layout.json, and returns the pages' files."""
        return export_folder(self._pile, self._arrangement, Path(folder))


def solve(
    inputs: PathLike | Iterable[PathLike],
    *,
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
    """Reassembles the scans in folders and files. The options are those of `reseam solve`."""
    _check_choices(cut=(cut, CUTS), solver=(solver, SOLVERS), score=(score, SCORES))
    _check_numbers(seconds, seed, rows, cols)
    paths = [Path(path) for path in ([inputs] if isinstance(inputs, str | os.PathLike) else inputs)]
    if constraints is not None:
        load_entries(Path(constraints))
    pile = read_pile(paths, progress or silent, cut=cut, duplex=duplex)
    rules = Constraints(duplex=duplex) if constraints is None else read_constraints(Path(constraints), pile)
    if len(rules.aside(pile)) == len(pile.pieces):
        raise InputError(f"{', '.join(map(str, paths))}: every piece is blank; were they scanned face up?")
    engine = Engine(pile, score_pile(pile, score, progress or silent))
    stop = never if seconds is None else after_seconds(seconds)
    found = engine.search(State(engine.unsorted().pages, rules), stop, seed, method=Method(solver, rows, cols))
    return Result(pile, engine.arrange(found, both_faces=True))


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
