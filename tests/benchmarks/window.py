"""How long the window's thread is held up, and how soon a search resumes: python -m tests.benchmarks.window FOLDER"""

import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QApplication

from reseam.search import engine
from reseam_app.ui.launch import favour_the_window
from reseam_app.ui.window import Window

TICK_MS = 2
EDITS = 10


def gaps_until(done):
    """The milliseconds between the ticks of a timer on the window's thread."""
    loop, timer, ticks = QEventLoop(), QTimer(timerType=Qt.TimerType.PreciseTimer), [time.perf_counter()]
    timer.timeout.connect(lambda: (ticks.append(time.perf_counter()), done() and loop.quit()))
    timer.start(TICK_MS)
    loop.exec()
    return 1000 * np.diff(ticks)


def main():
    app = QApplication([])
    app.setStyle("Fusion")
    window = Window()
    favour_the_window()
    window.show()
    bench, resumed, search = window.bench, [], engine.Engine.search

    def timed_search(self, start, stop, seed=0, listener=None, *more, **options):
        def listen(step):
            resumed.append((start, time.perf_counter()))
            return listener and listener(step)

        return search(self, start, stop, seed, listen, *more, **options)

    def at_rest():
        return not bench.searching and window.canvas.desk.settled

    def imported():
        if window.preview.isVisible():
            window.preview.go.click()
        return window.canvas.isVisible()

    engine.Engine.search = timed_search
    gaps_until(window.isVisible)
    QTimer.singleShot(0, lambda: window.files.open([Path(name) for name in sys.argv[1:]]))
    stalls = {"import": gaps_until(imported), "first search": gaps_until(at_rest)}
    later, delays = [], []
    for number in np.random.default_rng(0).integers(10_000, size=EDITS):
        join = bench.arrangement.joins[number % len(bench.arrangement.joins)]
        bench.select((join.a, join.b))
        began = time.perf_counter()
        window.session.edit_commands.forbid()
        state = bench.state
        later += [*gaps_until(lambda began=began: at_rest() or time.perf_counter() > began + 1)]
        delays.append(1000 * (next(at for start, at in resumed if start is state) - began))
    for name, gaps in (stalls | {"searches after edits": np.array(later)}).items():
        print(f"{name}: longest stall {gaps.max():.0f} ms, {(gaps > 50).sum()} over 50 ms in {gaps.sum() / 1000:.1f} s")
    print(f"from an edit to the search's first step: median {np.median(delays):.0f} ms, longest {max(delays):.0f} ms")
    window.files.may_leave = lambda again: True
    window.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ["RESEAM_HOME"] = home
        main()
