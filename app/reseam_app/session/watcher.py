"""Takes in the scans that appear in a folder, while the analyst and the search go on."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from reseam.case.case import Addition
from reseam.case.store import CaseError
from reseam.model.errors import InputError
from reseam.model.piece import Piece
from reseam.model.progress import Progress
from reseam.model.state import State
from reseam.model.wording import counted
from reseam.scans.files import watching
from reseam.scans.survey import Survey, survey
from reseam_app.session import loading
from reseam_app.session.background import Background
from reseam_app.session.jobs import Jobs
from reseam_app.session.workbench import Workbench
from reseam_app.ui.canvas.piece_item import Pyramid


@dataclass(frozen=True)
class Arrival:
    """A scan, as far as it got."""

    versions: Sequence[watching.Version] = ()
    refused: Mapping[Path, str] = field(default_factory=dict)  # with the cause
    found: Survey | None = None  # if it is to begin a case, or if its cut cannot be told
    addition: Addition | None = None
    trouble: str = ""  # with the folder itself


class Watcher(QObject):
    changed = Signal()
    grown = Signal(object)  # Loaded
    warned = Signal(str)
    reported = Signal(str)
    working = Signal(bool)  # on a scan, for which it needs the cores; from any thread

    def __init__(self, bench: Workbench, jobs: Jobs, occupied: Callable[[], bool]) -> None:
        """While the analyst is `occupied`, a scan that is ready waits."""
        super().__init__(bench)
        self._bench, self._jobs, self._occupied = bench, jobs, occupied
        self.pyramids: Callable[[], dict[Piece, Pyramid]] = dict  # those at hand; a canvas replaces it
        self._watch: watching.FolderWatch | None = None
        self._ready: Arrival | None = None
        self._beginning: Arrival | None = None  # of which a case is being made
        self._trouble, self._identity = "", ""
        self._work = Background(self, self._fail, "Watching has stopped")
        self._timer = QTimer(self, interval=round(1000 * watching.PARAMS.poll_seconds))
        self._timer.timeout.connect(self._go_on)
        self._interrupted_search = False
        bench.opened.connect(self._follow_case)
        jobs.ended.connect(self._follow_job)

    @property
    def folder(self) -> Path | None:
        return self._watch.folder if self._watch else None

    @property
    def status(self) -> str:
        if not self._watch:
            return ""
        waiting = f", {counted(len(self._watch.waiting), 'file')} to come" * bool(self._watch.waiting)
        refused = f", {len(self.refusals)} not taken in" * bool(self.refusals)
        return f"Watching {self._watch.folder.name}{', out of reach' if self._trouble else waiting}{refused}"

    @property
    def refusals(self) -> list[str]:
        return _refusals(self._watch.refused) if self._watch else []

    def start(self, folder: Path) -> None:
        """Without an open case, the first scan begins one."""
        self.stop()
        bench = self._bench
        self._identity = bench.case.identity if bench.is_open else ""
        self._watch = watching.FolderWatch(folder, bench.engine.pile.duplex if bench.is_open else self._jobs.duplex)
        self._timer.start()
        self.changed.emit()

    def stop(self) -> None:
        self.release()
        self._timer.stop()
        self._watch, self._trouble, searching, self._interrupted_search = None, "", self._interrupted_search, False
        if searching and not self._jobs.busy:
            self._bench.go_on()
        self.changed.emit()

    def release(self) -> None:
        """Waits until nothing more is done with the case. A scan that was under way is begun again later."""
        self._ready = None
        self._work.abandon()
        QTimer.singleShot(0, self, lambda: self.working.emit(False))  # after any word from the other thread

    def _follow_case(self) -> None:
        first, self._beginning = self._beginning, None
        if self._watch and first:
            self._settle(first)
        elif self._watch and self._identity != self._bench.case.identity:
            self.reported.emit(f"{self._watch.folder} is no longer watched, since another case was opened")
            self._interrupted_search = False
            self.stop()
        self._identity = self._bench.case.identity

    def _follow_job(self) -> None:
        if self._beginning and not self._jobs.busy:
            self._beginning = None
            self._fail("Watching has stopped, since the first scan was not imported.")

    def _fail(self, message: str) -> None:
        self.stop()
        self.warned.emit(message)

    def _go_on(self) -> None:
        if not self._watch or self._work.busy or self._jobs.busy:
            return
        if not self._ready:
            self._work.start_reporting(partial(self._look, self._watch), self._receive)
        elif not self._occupied():
            self._place(self._ready)

    def _look(self, watch: watching.FolderWatch, progress: Progress) -> Arrival:
        case = self._bench.case if self._bench.is_open else None
        try:
            versions = watch.next_scans(case.path if case else None, set(case.scans.values() if case else ()), progress)
        except InputError as error:
            return Arrival(trouble=str(error))
        if not (files := [own.file for own in versions]):
            return Arrival()
        self.working.emit(True)
        try:
            found = case.survey(files, progress) if case else survey(files, progress, limited=True)
            found, refused = watching.usable(found, case.engine.pile if case else None)
            addition = case.prepare(found, progress) if case and found.pieces and found.kinds else None
            arrival = Arrival(versions, refused, found if found.pieces and not addition else None, addition)
        except InputError as error:
            if isinstance(error, CaseError) and watching.unchanged(versions):  # the scan is not at fault
                raise
            arrival = Arrival(versions, dict.fromkeys(files, str(error)))
        # A writer that paused may have gone on meanwhile.
        return arrival if watching.unchanged(versions) else Arrival()

    def _receive(self, arrival: Arrival) -> None:
        assert self._watch
        if arrival.trouble not in ("", self._trouble):
            self.warned.emit(f"{arrival.trouble}. Watching goes on when the folder is back.")
        self._trouble = arrival.trouble
        self.working.emit(False)
        if arrival.addition:
            self._ready = arrival
            self._go_on()
        elif arrival.found and not arrival.found.kinds:
            self._watch.put_off(arrival.versions)
            self.reported.emit(f"Waiting for further scans: {arrival.found.trouble}")
        elif arrival.found:
            self._beginning = arrival
            self._jobs.open_surveyed(arrival.found)
        else:
            self._settle(arrival)
        self.changed.emit()

    def _settle(self, arrival: Arrival) -> None:
        assert self._watch
        self._watch.done(arrival.versions, arrival.refused)
        if refusals := _refusals(arrival.refused):
            self.warned.emit("\n".join(f"{said}. It is tried again when it changes." for said in refusals))

    def _place(self, arrival: Arrival) -> None:
        """The search stops for this, or the pages would never stand still for long enough."""
        assert arrival.addition
        bench, engine = self._bench, arrival.addition.engine
        self._interrupted_search |= bench.searching
        bench.halt()
        state, parked, pyramids = bench.state, bench.plan.parked, self.pyramids()

        def work(progress: Progress) -> tuple[State, loading.Loaded]:
            return loading.grown(bench.case, engine, state, parked, pyramids, progress)

        self._work.start_reporting(work, lambda both: self._take(arrival, state, *both))

    def _take(self, arrival: Arrival, before: State, state: State, loaded: loading.Loaded) -> None:
        assert self._watch
        assert arrival.addition
        bench = self._bench
        if bench.state is not before or self._occupied():
            return
        try:
            bench.halt()
            count = len(arrival.addition.engine.pile.pieces) - len(bench.engine.pile.pieces)
            bench.case.take(arrival.addition, state)
        except InputError as error:
            self._fail(f"Watching has stopped. {error}. All earlier work is safe.")
            return
        self._settle(arrival)
        self._ready, self._interrupted_search = None, False
        self.grown.emit(loaded)
        pile = bench.engine.pile
        names = pile.files[0].source if len(pile.files) == 1 else counted(len(pile.files), "scan")
        self.reported.emit(f"Took in {names}: {counted(count >> pile.duplex, 'piece')}")
        self._work.start(bench.case.drop_replaced, lambda _: None)
        self.changed.emit()


def _refusals(causes: Mapping[Path, str]) -> list[str]:
    return [f"Not taken in: {file.name}: {cause}" for file, cause in causes.items()]
