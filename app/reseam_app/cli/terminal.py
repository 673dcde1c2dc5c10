"""What a command does at a terminal: text that is safe to print, a progress bar, and Ctrl-C."""

import io
import shutil
import signal
import sys
import threading
import time
from contextlib import ExitStack
from typing import Self

from reseam.model.kernels import COMPILING, watching_compiler
from reseam_app.printable import one_line

CELLS = 24
REDRAW_EVERY = 0.1  # seconds


def escape_unencodable() -> None:
    """From now on, a character that the console's encoding lacks is printed as an escape and raises no error."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


class Bar(ExitStack):
    """One line on stderr, drawn over and wiped at the end. A pipe or a file gets nothing."""

    def __init__(self) -> None:
        super().__init__()
        self._shown = bool(sys.stderr and sys.stderr.isatty())
        self._stage, self._due, self._length = "", 0.0, 0

    def __enter__(self) -> Self:
        if self._shown:
            self.callback(self._draw, "")
            self.enter_context(watching_compiler(lambda begun: begun and self.report(COMPILING, 0, 0)))
        return self

    def report(self, stage: str, done: int, total: int) -> None:
        if self._shown and (stage != self._stage or time.monotonic() >= self._due):
            self._stage, self._due = stage, time.monotonic() + REDRAW_EVERY
            bar = f"[{'#' * (CELLS * done // total):-<{CELLS}}] {done}/{total}" if total else f"... {done or ''}"
            self._draw(f"{stage} {bar}")

    def _draw(self, line: str) -> None:
        line = one_line(line)[: shutil.get_terminal_size().columns - 1]
        print(f"\r{line:<{self._length}}\r", end="", file=sys.stderr, flush=True)
        self._length = len(line)


class Interrupt(ExitStack):
    """Once the search has a result, the first Ctrl-C only ends the search. Any other stops the command."""

    def __init__(self) -> None:
        super().__init__()
        self.pressed = self._has_result = False

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            self.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, self._take))
        return self

    def asked(self) -> bool:
        self._has_result = True
        return self.pressed

    def _take(self, number: int, frame: object) -> None:
        if self.pressed or not self._has_result:
            raise KeyboardInterrupt
        self.pressed = True
