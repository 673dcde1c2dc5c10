"""Watching a folder, in the window: python -m tests.benchmarks.watching PART ...

feed CASE...       gives the scans of cases one at a time, and scores the result beside one import of all
add CASE SCAN...   times each scan from its writing to the end of the search; it adds them to the case
find CASE TERM...  times each term on a case; 60 pages are read, and their words stand in for the others'
kill CASE...       kills a window at random while it takes in and reads the scans of cases
"""

import os
import random
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from itertools import cycle
from pathlib import Path

from PySide6.QtWidgets import QApplication

import reseam
from reseam.case import readings
from reseam.case.case import Case
from reseam.export.layout import layout
from reseam.text.reader import Reader
from reseam_app.session.finder import MOST_HITS
from reseam_app.ui.launch import favour_the_window
from reseam_app.ui.window import Window
from tests.benchmarks.answers import read_answer
from tests.benchmarks.large_window import wait
from tests.benchmarks.scorer import score

REALLY_READ = 60


class Watching:
    def __init__(self, folder, case=None):
        self.app, self.window, self.folder = QApplication([]), Window(), folder
        self.bench, self.window.files.may_leave = self.window.bench, lambda again: True
        favour_the_window()
        self.window.show()
        if case:
            self.window.files.open([Path(case)])
            wait(self.app, self.window.canvas.isVisible)
        self.window.session.watcher.start(folder)

    @property
    def scans(self):
        return len(self.bench.case.scans) if self.bench.is_open else 0

    def feed(self, scan):
        """The seconds until it is on the desk, and until the search has ended."""
        before, start = self.scans, time.perf_counter()
        shutil.copyfile(scan, self.folder / Path(scan).name)
        wait(self.app, lambda: self.scans > before)
        shown = time.perf_counter() - start
        wait(self.app, lambda: self.bench.settled)
        return shown, time.perf_counter() - start


def scans_of(cases):
    scans = sorted(scan for case in cases for scan in Path(case, "input").iterdir())
    return random.Random(0).sample(scans, len(scans))


def feed(folder, *cases):
    answer = read_answer([Path(case) for case in cases])
    watching = Watching(folder)
    slowest = max(watching.feed(scan)[1] for scan in scans_of(cases))
    fed = layout(watching.bench.engine.pile, watching.bench.arrangement)
    watching.window.close()
    for name, result in (("one at a time", fed), ("all at once", reseam.solve(folder).layout())):
        print(f"{name}: {score(result, answer)}")
    print(f"the slowest scan was placed after {slowest:.1f} s")


def add(folder, case, *scans):
    watching = Watching(folder, case)
    for scan in scans:
        shown, placed = watching.feed(scan)
        print(
            f"{len(watching.bench.engine.pile.pieces)} pieces: shown after {shown:.1f} s, placed after {placed:.1f} s"
        )
    watching.window.close()


def find(folder, path, *terms):
    with closing(Case.open(Path(path), writable=False)) as case:
        pile, pages, reader = case.engine.pile, case.arrangement().pages, Reader(case)
        unread, start = reader.unread(pile, pages), time.perf_counter()
        some = random.Random(0).sample(unread, min(REALLY_READ, len(unread)))
        reader.read_unrecorded(pile, some)
        print(f"{len(some)} of {len(unread)} pages and groups read in {time.perf_counter() - start:.0f} s")
        texts = cycle([reader.text(pile, page) for page in some])
        for page in reader.unread(pile, pages):
            reader._index.put(reader._key(pile, page), next(texts))
        print(sum(len(reader.text(pile, page).words) for page in pages), "words")
        start = time.perf_counter()
        reader.find(pile, pages, ["compiled"])
        print(f"the first search, which unpacks them, takes {time.perf_counter() - start:.1f} s")
        for term in terms:
            start = time.perf_counter()
            hits = reader.find(pile, pages, [term], most=MOST_HITS + 1)
            print(f"{term}: {len(hits)} hits in {1000 * (time.perf_counter() - start):.0f} ms")


def until_killed(folder, case, watched):
    """Prints how many scans and recorded readings the case has, whenever that changes."""
    watching, printed = Watching(Path(watched), case), None
    watching.window.session.finder.set_terms(["the"])
    while True:
        watching.app.processEvents()
        time.sleep(0.01)
        counts = counts_in(watching.bench.case)
        if counts != printed:
            print(*counts, flush=True)
            printed = counts


def counts_in(case):
    with case.store.transaction():  # so that nothing is counted before it is committed
        return len(case.scans), len(readings.load(case.store, case.trail)[0])


def kill(folder, *cases):
    watched, path = folder / "scanner", folder / "job.reseam"
    watched.mkdir()
    scans = [shutil.copy(scan, watched) for scan in scans_of(cases)]
    rng = random.Random(0)
    reseam.solve(scans[0], case=path)
    for kills in range(1, 100):
        command = [sys.executable, "-m", __spec__.name, "until_killed", path, watched]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as window:
            first = window.stdout.readline()
            time.sleep(rng.uniform(2, 12))
            window.kill()
            seen = list(map(int, (first + window.stdout.read()).split()[-2:]))
        with closing(Case.open(path)) as case:
            kept = counts_in(case)
            print(f"scans and readings: {seen} before the kill, {kept} after it", flush=True)
            assert not case.warnings
            assert all(now >= before for now, before in zip(kept, seen, strict=True))
            if kept[0] == len(scans):
                print(f"after {kills} kills: {len(case.engine.pile.pieces)} pieces, {kept[1]} readings,", case.faults())
                return


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home, tempfile.TemporaryDirectory() as scanner:
        os.environ["RESEAM_HOME"] = home
        parts = {part.__name__: part for part in (feed, add, find, kill, until_killed)}
        parts[sys.argv[1]](Path(scanner), *sys.argv[2:])
