"""A command's progress at the terminal."""

import shutil
import sys
from contextlib import ExitStack
from typing import Self

from tqdm import tqdm

from reseam.model.kernels import COMPILING, watching_compiler
from reseam_app.printable import one_line

WITH_TOTAL = "{desc} [{bar:24}] {n}/{total}"
WITH_COUNT = "{desc} ... {n}"
STAGE_ALONE = "{desc} ..."


class _Line(tqdm):
    monitor_interval = 0  # every report may redraw it, so it needs no thread that looks after it


class ProgressBar(ExitStack):
    """One line on stderr, drawn over and wiped at the end. A pipe or a file gets nothing."""

    def __init__(self) -> None:
        super().__init__()
        self._line: _Line | None = None

    def __enter__(self) -> Self:
        if sys.stderr and sys.stderr.isatty():
            # Left to itself, tqdm draws nothing on a terminal that states no size.
            columns, rows = shutil.get_terminal_size()
            line = _Line(bar_format="{desc}", ascii="-#", leave=False, miniters=0, ncols=columns - 1, nrows=rows)
            self._line = self.enter_context(line)
            self.enter_context(watching_compiler(self._follow_compiler))
        return self

    def report(self, stage: str, done: int, total: int) -> None:
        line = self._line
        if line is None:
            return
        is_new_stage = line.desc != one_line(stage)
        line.set_description_str(one_line(stage), refresh=False)
        line.total = total
        line.bar_format = _format_for(done, total)
        line.update(done - line.n)
        if is_new_stage:
            line.refresh()

    def _follow_compiler(self, compiling: bool) -> None:
        if compiling:
            self.report(COMPILING, 0, 0)


def _format_for(done: int, total: int) -> str:
    if total:
        return WITH_TOTAL
    return WITH_COUNT if done else STAGE_ALONE
