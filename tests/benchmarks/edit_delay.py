"""How soon an edit shows, with the search paused: python -m tests.benchmarks.edit_delay CASE. It edits the case."""

import random
import sys
import time
from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QApplication

from reseam_app.window import Window
from tests.benchmarks.large_window import wait

ROUNDS = 4


def main():
    app = QApplication([])
    window = Window()
    window.show()
    canvas, bench, commands, spans = window.canvas, window.bench, window.edit_commands, []
    window.jobs.open([Path(sys.argv[1])])
    wait(app, canvas.isVisible)
    bench.pause()
    rng = random.Random(0)
    for edit in [commands.lock, commands.forbid, commands.set_aside, bench.undo, canvas.park_beside] * ROUNDS:
        wait(app, lambda: canvas.desk.settled)
        join = rng.choice(bench.arrangement.joins)
        bench.select((join.a, join.b))
        start = time.perf_counter()
        edit()
        canvas.viewport().repaint()
        spans.append(1000 * (time.perf_counter() - start))
    usual, most = np.percentile(spans, [50, 95])
    print(f"{len(bench.engine.pile.pieces)} pieces: median {usual:.0f} ms, 95% within {most:.0f} ms")
    window.close()


if __name__ == "__main__":
    main()
