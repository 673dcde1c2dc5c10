"""How soon an edit shows, under a display: python -m tests.benchmarks.edit_delay CASE [--paused]. It edits the case."""

import random
import sys
import time
from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QApplication

from reseam.search.geometry import SnapTarget
from reseam_app.ui.launch import favour_the_window
from reseam_app.ui.window import Window
from tests.benchmarks.large_window import wait

ROUNDS = 10
PAUSE = 0.7  # seconds between two edits, in which the search goes on


def main():
    app = QApplication([])
    window = Window()
    favour_the_window()
    window.show()
    canvas, bench, commands, spans = window.canvas, window.bench, window.session.edit_commands, {}
    window.files.open([Path(sys.argv[1])])
    wait(app, canvas.isVisible)
    if "--paused" in sys.argv:
        bench.pause()
    rng = random.Random(len(bench.case.trail))  # an earlier run's joins are edited already

    def drop_back():
        """The piece that was parked last, where it lay."""
        commands.drop([target.guest], target)

    edits = [commands.lock, commands.forbid, commands.set_aside, bench.undo, commands.turn, canvas.park_beside]
    for edit in [*edits, drop_back] * ROUNDS:
        due = time.monotonic() + PAUSE
        wait(app, lambda due=due: canvas.desk.settled and time.monotonic() > due)
        if edit is not drop_back:
            ruled = bench.state.constraints.groups
            join = rng.choice([j for j in bench.arrangement.joins if j.a not in ruled and j.b not in ruled])
            target = SnapTarget(join.a, join.b, join.seam, bench.state.pose_on(join.a, join.b))
            bench.select([join.b] if edit == canvas.park_beside else [join.a, join.b])
        entries, start = len(bench.case.trail), time.perf_counter()
        edit()
        canvas.viewport().repaint()
        if len(bench.case.trail) > entries:  # or it was refused
            spans.setdefault(edit.__name__, []).append(1000 * (time.perf_counter() - start))
    for name, own in (spans | {"all": np.concatenate(list(spans.values()))}).items():
        print(f"{name}: {len(own)} edits, median {np.median(own):.0f} ms, 95% within {np.percentile(own, 95):.0f} ms")
    window.close()


if __name__ == "__main__":
    main()
