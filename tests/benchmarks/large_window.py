"""A large case in the window, under a display: python -m tests.benchmarks.large_window CASE. It edits the case."""

import random
import resource
import sys
import time
from pathlib import Path

import numpy as np
from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QApplication

from reseam.edits import move_beside
from reseam.model.edges import Side
from reseam_app.ui.launch import favour_the_window
from reseam_app.ui.window import Window


def wait(app, until):
    while not until():
        app.processEvents()
        time.sleep(0.002)


def frames(app, canvas, step):
    spans = []
    for number in range(60):
        start = time.perf_counter()
        step(number)
        canvas.viewport().repaint()
        app.processEvents()
        spans.append(time.perf_counter() - start)
    return f"{1 / np.mean(spans):.0f} frames a second, the slowest {1000 * max(spans):.0f} ms"


def main():
    app = QApplication([])
    window = Window()
    favour_the_window()
    window.show()
    canvas, bench, edit_commands, start = window.canvas, window.bench, window.session.edit_commands, time.perf_counter()
    window.files.open([Path(sys.argv[1])])
    wait(app, canvas.isVisible)
    canvas.viewport().repaint()
    print(f"{len(bench.engine.pile.pieces)} pieces opened in {time.perf_counter() - start:.1f} s")
    wait(app, lambda: all(canvas.desk.pyramids.has_miniature(page) for page, _ in canvas.desk.pages))
    print("zooming in:", frames(app, canvas, lambda number: canvas.zoom_by(1.07)))
    for zoom in (0.02, 0.06, 0.085, 0.1, 0.3, 1):
        canvas.zoom_by(zoom / canvas.zoom)
        canvas.centerOn(canvas.desk.bounds.center())
        print(f"panning at {zoom:.1%}:", frames(app, canvas, lambda number: canvas.scroll_by(QPoint(9, 5))))
    canvas.zoom_by(0.2)
    pages = [page for page in bench.state.pages if len(page) > 12]
    random.Random(len(bench.case.trail)).shuffle(pages)  # an earlier run's pages are edited already
    edits = {
        "lock": edit_commands.lock,
        "forbid": edit_commands.forbid,
        "turn": edit_commands.turn,
        "aside": edit_commands.set_aside,
        "undo": bench.undo,
    }
    edits["move"] = lambda: bench.edit(
        "Move", lambda state: move_beside(bench.engine, state, bench.selection, pages.pop()[-1].piece, Side.RIGHT)
    )
    every = []
    for name, edit in edits.items():
        spans = []
        for _ in range(9):
            bench.select(cell.piece for cell in pages.pop()[4:6])
            start = time.perf_counter()
            edit()
            canvas.viewport().repaint()
            spans.append(time.perf_counter() - start)
            wait(app, lambda: not bench.searching and not bench.arrangement.provisional)
            solved = time.perf_counter() - start
        every += spans
        usual, most = 1000 * np.median(spans), 1000 * max(spans)
        print(f"{name}: shown after {usual:.0f} ms, at most {most:.0f}; proved again after {solved:.1f} s")
    print(f"all edits: median {1000 * np.median(every):.0f} ms, 95% within {1000 * np.percentile(every, 95):.0f} ms")
    print(f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.1f} GB")
    window.close()


if __name__ == "__main__":
    main()
