"""The options of `solve`, and the checks that need no scan to be read."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from reseam.evidence.sources import SCORES
from reseam.model.bags import Bag
from reseam.model.errors import InputError
from reseam.packing.gaps import check_count
from reseam.scans.kinds.cut_options import CUT_OPTIONS, with_limits
from reseam.scans.scale.resolution import check_dpi
from reseam.search.engine import SOLVERS, Method

PathLike = str | os.PathLike[str]


@dataclass(frozen=True, kw_only=True)
class Options:
    """Raises InputError, which names the option that cannot be used."""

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
    bag: Bag
    bags_apart: bool

    def __post_init__(self) -> None:
        _check_choice("cut", self.cut, CUT_OPTIONS)
        _check_choice("solver", self.method.solver, SOLVERS)
        _check_choice("score", self.score, SCORES)
        if self.seconds is not None and not 0 < self.seconds < math.inf:
            raise InputError("seconds must be a number above 0")
        if self.seed < 0:
            raise InputError("seed must be 0 or more")
        if any(most is not None and most < 1 for most in (self.method.rows, self.method.cols)):
            raise InputError("rows and cols must be 1 or more")
        check_count(self.gaps)
        check_dpi(self.dpi)
        self.bag.tidied()

    @property
    def cut_to_expect(self) -> str:
        """A limit on rows or columns says something of the cut too."""
        return with_limits(self.cut) if self.method.rows or self.method.cols else self.cut


def _check_choice(name: str, value: str, offered: Sequence[str]) -> None:
    if value not in offered:
        raise InputError(f"{name} “{value}” is not supported; choose from {', '.join(offered)}")
