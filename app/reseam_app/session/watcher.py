"""Takes in the scans that appear in a folder, while the analyst and the search go on."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from reseam.case.case import Case
from reseam.case.imports import Addition
from reseam.case.store import CaseError
from reseam.model.errors import InputError
from reseam.model.faces import face_count
from reseam.model.piece import Piece
from reseam.model.progress import Progress
from reseam.model.state import State
from reseam.model.wording import counted
from reseam.scans.files import watching
from reseam.scans.survey import Survey, survey
from reseam_app.session import loading
from reseam_app.session.cases import Cases
from reseam_app.session.jobs import Jobs
from reseam_app.session.pyramid import Pyramid
from reseam_app.session.scheduler import Lane, Needs, Priority, Reporter
from reseam_app.session.workbench import Workbench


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
    about_to_grow = Signal(object)  # Loaded, just before the workbench takes it
    warned = Signal(str)
    reported = Signal(str)
    working = Signal(bool)  # on a scan, for which it needs the cores

    def __init__(self, bench: Workbench, jobs: Jobs, cases: Cases, occupied: Callable[[], bool]) -> None:
        """While the analyst is `occupied`, a scan that is ready waits."""
        super().__init__(bench)
        self._bench = bench
        self._jobs = jobs
        self._cases = cases
        self._occupied = occupied
        self.pyramids: Callable[[], dict[Piece, Pyramid]] = dict  # those at hand; a canvas replaces it
        self._watch: watching.FolderWatch | None = None
        self._ready: Arrival | None = None  # that is scored, and waits to be put on the desk
        self._beginning: Arrival | None = None  # of which a case is being made
        self._trouble = ""  # with the folder, at the last look
        self._identity = ""  # of the case that the scans are for
        self._lane = Lane(bench.scheduler, Priority.LONG, Needs.CASE, self._fail, "Watching has stopped")
        self._lane.published.connect(lambda _: self.working.emit(True))
        self._timer = QTimer(self, interval=round(1000 * watching.POLL_SECONDS))
        self._timer.timeout.connect(self._go_on)
        bench.opened.connect(self._follow_case)
        bench.scheduler.reserving_case.connect(self._drop_work)

    @property
    def folder(self) -> Path | None:
        return self._watch.folder if self._watch else None

    @property
    def status(self) -> str:
        if not self._watch:
            return ""
        facts = [f"Watching {self._watch.folder.name}"]
        if self._trouble:
            facts.append("out of reach")
        elif self._watch.waiting:
            facts.append(f"{counted(len(self._watch.waiting), 'file')} to come")
        if self.refusals:
            facts.append(f"{len(self.refusals)} not taken in")
        return ", ".join(facts)

    @property
    def refusals(self) -> list[str]:
        return _refusals(self._watch.refused) if self._watch else []

    def start(self, folder: Path) -> None:
        """Without an open case, the first scan begins one."""
        self.stop()
        bench = self._bench
        self._identity = bench.case.identity if bench.is_open else ""
        self._watch = watching.FolderWatch(folder, bench.engine.pile.duplex if bench.is_open else self._cases.duplex)
        self._timer.start()
        self.changed.emit()

    def stop(self) -> None:
        self._drop_work()
        self._timer.stop()
        self._watch = None
        self._trouble = ""
        self._bench.resume_search()
        self.changed.emit()

    def _drop_work(self) -> None:
        """A scan that was under way is begun again later."""
        self._ready = None
        self._lane.cancel()
        self.working.emit(False)

    def _follow_case(self) -> None:
        first, self._beginning = self._beginning, None
        if self._watch and first:
            self._settle(first)
        elif self._watch and self._identity != self._bench.case.identity:
            self.reported.emit(f"{self._watch.folder} is no longer watched, since another case was opened")
            self.stop()
        self._identity = self._bench.case.identity

    def _fail_to_begin(self) -> None:
        self._beginning = None
        self._fail("Watching has stopped, since the first scan was not imported.")

    def _fail(self, message: str) -> None:
        self.stop()
        self.warned.emit(message)

    def _go_on(self) -> None:
        if not self._watch or self._lane.busy or self._jobs.busy:
            return
        if not self._ready:
            case = self._bench.case if self._bench.is_open else None
            self._lane.start(partial(_next_arrival, self._watch, case), self._receive)
        elif not self._occupied():
            self._place(self._ready)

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
            self._cases.open_surveyed(arrival.found, otherwise=self._fail_to_begin)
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
        bench.stand_still()
        state, parked = bench.state, bench.plan.parked
        pyramids = self.pyramids()

        def work(progress: Progress) -> tuple[State, loading.Loaded]:
            return loading.grown(bench.case, engine, state, parked, pyramids, progress)

        self._lane.start(work, lambda both: self._take(arrival, state, *both))

    def _take(self, arrival: Arrival, before: State, state: State, loaded: loading.Loaded) -> None:
        assert self._watch
        assert arrival.addition
        bench = self._bench
        if bench.state is not before or self._occupied():
            return
        pieces_before = len(bench.engine.pile.pieces)
        try:
            bench.stand_still()
            bench.case.take(arrival.addition, state)
        except InputError as error:
            self._fail(f"Watching has stopped. {error}. All earlier work is safe.")
            return
        self._settle(arrival)
        self._ready = None
        self.about_to_grow.emit(loaded)
        bench.grow(loaded.arrangement, loaded.inked)
        if loaded.messages:
            self.warned.emit("\n".join(map(str, loaded.messages)))
        pile = bench.engine.pile
        names = pile.files[0].source if len(pile.files) == 1 else counted(len(pile.files), "scan")
        scraps = (len(pile.pieces) - pieces_before) // face_count(pile.duplex)
        self.reported.emit(f"Took in {names}: {counted(scraps, 'piece')}")
        case = bench.case
        self._lane.start(lambda _: case.drop_replaced(), lambda _: None)
        self.changed.emit()


def _next_arrival(watch: watching.FolderWatch, case: Case | None, reporter: Reporter) -> Arrival:
    """Looks into the folder. It publishes the files when it begins to work on some."""
    case_file = case.path if case else None
    known = set(case.scans.values()) if case else set()
    try:
        versions = watch.next_scans(case_file, known, reporter)
    except InputError as error:
        return Arrival(trouble=str(error))
    if not versions:
        return Arrival()
    files = [own.file for own in versions]
    reporter.publish(files)
    try:
        arrival = _scored(versions, watch.folder, case, reporter)
    except InputError as error:
        if isinstance(error, CaseError) and watching.unchanged(versions):  # the scan is not at fault
            raise
        arrival = Arrival(versions, dict.fromkeys(files, str(error)))
    # A writer that paused may have gone on meanwhile.
    return arrival if watching.unchanged(versions) else Arrival()


def _scored(versions: Sequence[watching.Version], folder: Path, case: Case | None, progress: Progress) -> Arrival:
    files = [own.file for own in versions]
    found = case.survey(files, progress) if case else survey(files, progress, limited=True)
    found, refused = watching.usable(found, case.engine.pile if case else None)
    found = replace(found, inputs=[folder])  # which decides the bag
    if not found.pieces:
        return Arrival(versions, refused)
    if case and found.kinds:
        return Arrival(versions, refused, addition=case.prepare(found, progress))
    return Arrival(versions, refused, found)


def _refusals(causes: Mapping[Path, str]) -> list[str]:
    return [f"Not taken in: {file.name}: {cause}" for file, cause in causes.items()]
