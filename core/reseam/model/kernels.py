"""Compiles the inner loops, and tells whoever waits for that."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from numba import njit
from numba.core import event

from reseam.model.kernel_cache import CheckedCache

Function = Callable[..., Any]
COMPILING = "Compiling for this computer, which is done once"


def _compiler(**options: object) -> Callable[[Function], Function]:
    def compiled(function: Function) -> Function:
        dispatcher = njit(nogil=True, **options)(function)
        # Beside a read-only install numba caches in the user's folder, and it raises if that is read-only too.
        with suppress(RuntimeError):
            dispatcher._cache = CheckedCache(function)  # what `cache=True` does with numba's own class
        return dispatcher

    return compiled


kernel = _compiler(no_cfunc_wrapper=True)
inlined = _compiler(no_cfunc_wrapper=True, forceinline=True)
# Sums may be reordered, which lets them use vector instructions. Infinities keep their meaning.
_SUMS = {"reassoc", "contract", "nsz"}
# For those that allocate nothing. Counting references to every array of a tuple would take most of their time.
bare = _compiler(no_cfunc_wrapper=True, _nrt=False, fastmath=_SUMS)
# The same, for other kernels alone: Python must not call them. That spares half of the compiling.
inner = _compiler(no_cfunc_wrapper=True, _nrt=False, fastmath=_SUMS, no_cpython_wrapper=True)


class _Watcher(event.Listener):
    def __init__(self, tell: Callable[[bool], object]) -> None:
        self._tell = tell
        self._depth = 0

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
