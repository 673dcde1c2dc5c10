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
from reseam.model.piece import Pile
from reseam.model.progress import Progress, silent
from reseam.scans.constraints_file import load_entries, read_constraints
from reseam.scans.pile import read_pile
from reseam.seams.scores import SCORES, score_pile
from reseam.search.engine import Engine, State
from reseam.search.stop import after_seconds, never

PathLike = str | os.PathLike[str]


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
    seconds: float | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Result:
    """Reassembles the scans in folders and files. The options are those of `reseam solve`."""
    _check_options(cut, duplex, solver, score, seconds, seed)
    paths = [Path(path) for path in ([inputs] if isinstance(inputs, str | os.PathLike) else inputs)]
    if constraints is not None:
        load_entries(Path(constraints))
    pile = read_pile(paths, progress or silent, all_strips=cut == "strips")
    rules = Constraints() if constraints is None else read_constraints(Path(constraints), pile)
    if len(rules.aside(pile)) == len(pile.pieces):
        raise InputError(f"{', '.join(map(str, paths))}: every strip is blank; were they scanned face up?")
    engine = Engine(pile, score_pile(pile, score, progress or silent))
    stop = never if seconds is None else after_seconds(seconds)
    return Result(pile, engine.arrange(engine.search(State(engine.unsorted().pages, rules), stop, seed)))


def _check_options(cut: str, duplex: bool, solver: str, score: str, seconds: float | None, seed: int) -> None:
    offered = (("cut", cut, ("auto", "strips")), ("solver", solver, ("auto", "vns")), ("score", score, SCORES))
    for name, value, values in offered:
        if value not in values:
            raise InputError(f"{name} “{value}” is not supported; choose from {', '.join(values)}")
    if duplex:
        raise InputError("duplex is not supported; solve each face by itself")
    if seconds is not None and not 0 < seconds < math.inf:
        raise InputError("seconds must be a number above 0")
    if seed < 0:
        raise InputError("seed must be 0 or more")
