"""Compiles the inner loops, and tells whoever waits for that."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numba import njit
from numba.core import event

Function = Callable[..., Any]
COMPILING = "Compiling for this computer, which is done once"


def _compiler(**options: object) -> Callable[[Function], Function]:
    def compiled(function: Function) -> Function:
        # Beside a read-only install numba caches in the user's folder, and it raises if that is read-only too.
        try:
            return njit(cache=True, nogil=True, **options)(function)
        except RuntimeError:
            return njit(nogil=True, **options)(function)

    return compiled


kernel = _compiler()
inlined = _compiler(forceinline=True)
# Sums may be reordered, which lets them use vector instructions. Infinities keep their meaning.
summing = _compiler(fastmath={"reassoc", "contract", "nsz"})


class _Watcher(event.Listener):
    def __init__(self, tell: Callable[[bool], object]) -> None:
        self._tell, self._depth = tell, 0

    def on_start(self, happening: event.Event) -> None:
        self._depth += 1
        if self._depth == 1:
            self._tell(True)

    def on_end(self, happening: event.Event) -> None:
        self._depth = max(self._depth - 1, 0)
        if not self._depth:
            self._tell(False)


@contextmanager
def watching_compiler(tell: Callable[[bool], object]) -> Iterator[None]:
    """`tell` hears, on the thread that waits, when compiling begins and ends. A cached kernel does not count."""
    with event.install_listener("numba:compile", _Watcher(tell)):
        yield
