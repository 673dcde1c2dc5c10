"""Long work on all cores that reports how far it is and can be abandoned."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache
from typing import TypeVar, cast

from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

# Called with (stage, done, total). It may raise Cancelled.
Progress = Callable[[str, int, int], None]

# Each thread may hold a whole decoded sheet.
MOST_THREADS = 6
_most_cores = 0


def silent(stage: str, done: int, total: int) -> None:
    """The progress callback for callers who do not watch."""


def cores() -> int:
    """Those that long work uses."""
    return min(available_cores(), _most_cores or available_cores())


def limit_cores(most: int) -> None:
    """0 lifts the limit. Results are the same on any number."""
    global _most_cores
    _most_cores = most


def available_cores() -> int:
    """Those that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def thread_pools() -> ThreadpoolController:
    """Finding them takes tens of milliseconds, in which no other Python thread runs."""
    return ThreadpoolController()


def one_blas_thread() -> AbstractContextManager[object]:
    """For work that fills the cores itself, beside which BLAS's own threads would only spin.

    Sums are then also rounded alike on any number of cores.
    """
    return cast(AbstractContextManager[object], thread_pools().limit(limits=1, user_api="blas"))


def map_with_progress(
    work: Callable[[Item], Outcome], items: Sequence[Item], stage: str, progress: Progress
) -> list[Outcome]:
    outcomes: list[Outcome] = []
    progress(stage, 0, len(items))
    pool = ThreadPoolExecutor(min(cores(), MOST_THREADS))
    try:
        with one_blas_thread():
            for outcome in pool.map(work, items):
                outcomes.append(outcome)
                progress(stage, len(outcomes), len(items))
    finally:
        pool.shutdown(cancel_futures=True)
    return outcomes


def map_on_cores(work: Callable[[Item], Outcome], items: Sequence[Item]) -> list[Outcome]:
    """For work that is too short to report."""
    return map_with_progress(work, items, "", silent)
