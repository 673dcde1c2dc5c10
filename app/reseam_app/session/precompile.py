"""Compiles the kernels in a process of its own from the first start, so that the first search need not wait."""

import hashlib
import multiprocessing
import os
import sys
import threading
from contextlib import suppress
from dataclasses import replace
from multiprocessing.process import BaseProcess
from pathlib import Path

import numba

import reseam
from reseam.model.cuts import CUTS
from reseam.model.progress import limit_cores
from reseam.packing.gaps import page_gaps
from reseam.review.reviews import Review
from reseam.scans.lift.straighten import whole_file
from reseam.scans.pile import read_pile
from reseam.search.engines import engine_for
from reseam.text.matching import Term
from reseam_app import samples

SHREDS = 40  # enough to reach every kernel


def start(home: Path) -> None:
    """Does nothing if this install has been through it. The process ends with the window."""
    newest = max(file.stat().st_mtime for file in Path(reseam.__file__).parent.rglob("*.py"))
    stamp = hashlib.sha256(repr((reseam.__file__, newest, sys.version, numba.__version__)).encode()).hexdigest()
    with suppress(OSError):
        if (home / "compiled").read_text() == stamp:
            return
    with suppress(OSError):  # they are then compiled when they are needed
        multiprocessing.get_context("spawn").Process(target=compile_all, args=(home, stamp), daemon=True).start()


def _end_with(window: BaseProcess) -> None:
    window.join()
    os._exit(0)


def compile_all(home: Path, stamp: str) -> None:
    """Takes a few pieces of each cut through a search, Review and the gaps, which leaves the kernels in their cache."""
    if window := multiprocessing.parent_process():  # a window that is killed cannot end this process itself
        threading.Thread(target=_end_with, args=(window,), daemon=True).start()
    if hasattr(os, "nice"):
        os.nice(5)
    limit_cores(1)
    strips, confetti, torn = (read_pile([min((samples.FOLDER / name).iterdir())]) for name in samples.TITLES)
    squares = (
        whole_file("", piece.image[top : top + 48, :48, :3].copy())
        for piece in strips.pieces[:4]
        for top in (400, 448, 496)
    )
    grid_cut = next(name for name, cut in CUTS.items() if cut.in_grid)  # no sample has it
    grid = replace(strips, pieces=tuple(squares), aside={}, cut=grid_cut)
    for pile in (strips, replace(confetti, pieces=confetti.pieces[:SHREDS], aside={}), torn, grid):
        engine = engine_for(pile)
        engine.warm_up(engine.unsorted())
        state = engine.search(engine.unsorted(), lambda iterations, stalled: iterations > 1)
        arrangement = engine.arrange(state)
        review = Review(engine, state, arrangement, [True] * len(pile.pieces))
        for question in review.questions()[:1]:
            review.candidates(question.edge)
        page_gaps(pile, arrangement.pages[0])
    Term("word").spans("word")
    with suppress(OSError):
        home.mkdir(parents=True, exist_ok=True)
        (home / "compiled").write_text(stamp)
