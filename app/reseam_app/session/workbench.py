"""The open case: what is shown of it, and its search. Widgets subscribe; none is needed."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import QObject, Signal

from reseam.case.case import Case
from reseam.model.arrangement import Arrangement
from reseam.model.constraints import Constraints
from reseam.model.cuts import Cut, cuts_in
from reseam.model.desk_plan import DeskPlan, lying_as_before
from reseam.model.errors import InputError, Outdated
from reseam.model.faces import faces_of
from reseam.model.groups import pieces_on
from reseam.model.outcome import Outcome
from reseam.model.page_names import page_names
from reseam.model.state import State
from reseam.model.wording import origin
from reseam.packing.gaps import USUAL_GAPS
from reseam.search.engine import Engine, Method
from reseam.search.guidance.holding import grouped_pieces, held_after_edit, worked_pieces
from reseam.search.guidance.runs import Run
from reseam_app.session.scheduler import Lane, Needs, Priority, Scheduler
from reseam_app.session.search import Search, Snapshot

RATE_AFTER_MS = 100
LOOKING = "This case is open to look only, so nothing in it can be changed."
Laying = Callable[[DeskPlan, State], DeskPlan]


class Workbench(QObject):
    opened = Signal()
    grown = Signal()  # the pile has further pieces, and the work goes on as it was
    changed = Signal()  # the state and arrangement
    edited = Signal()  # by the analyst, undo and redo included
    rated = Signal()  # a provisional arrangement has got its confidences
    recorded = Signal()  # the trail has a new entry
    stated = Signal()  # that is a finding, a verdict or the correction of a bag
    selected = Signal()
    activity_changed = Signal()  # searching, paused or idle
    costed = Signal(float, bool)  # a cost, and whether it is the first after an edit
    improved = Signal(object, object)  # by the engine: the Arrangement before and after
    proposed = Signal(object)  # Proposed, at the end of a search
    refused = Signal(str)
    gaps_changed = Signal()
    evidence_wanted = Signal(bool)  # it is outdated; and whether a search is to follow

    def __init__(self, scheduler: Scheduler, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.scheduler = scheduler
        self._case: Case | None = None
        self.state = State((), Constraints())  # ahead of the case's while a search runs
        self.arrangement = Arrangement((), {})
        self._outcome: Outcome | None = None
        self._names: tuple[State, dict[int, str]] | None = None
        self.plan = DeskPlan()  # as of the latest edit
        self.places: Callable[[], np.ndarray] = lambda: self.plan.places  # as they are shown; a canvas replaces it
        self.inked: Sequence[bool] = ()  # by piece
        self.selection: frozenset[int] = frozenset()
        self.paused = False
        self.method = Method()
        self.most_gaps = USUAL_GAPS
        self._seed = 0
        self._formed = False  # the groups are as a whole search has left them, and so an edit holds them all
        self.holding = False
        self._comparing = False
        self._held: Snapshot | None = None  # that waits for the analyst's hand
        self._held_rating: Arrangement | None = None  # likewise
        self._costed: Run | None = None  # the last one whose cost was told
        self._unrecorded: Run | None = None  # that gave the state on show, which the case does not have yet
        self._interrupted = False  # the search was stopped for other work, and is to go on after that
        self._rater = Lane(
            scheduler, Priority.INTERACTIVE, Needs.CASE, self.refused.emit, "The joins could not be rated"
        )
        self._search = Search(scheduler, self.refused.emit, self)
        self._search.improved.connect(self._receive)
        self._search.proposed.connect(self.proposed)
        self._search.ended.connect(self._end_search)
        scheduler.reserving_case.connect(self._interrupt_search)
        scheduler.case_released.connect(self._go_on_after_job)

    @property
    def is_open(self) -> bool:
        return self._case is not None

    @property
    def case(self) -> Case:
        assert self._case is not None
        return self._case

    @property
    def engine(self) -> Engine:
        return self.case.engine

    @property
    def looking(self) -> bool:
        """Whether the case is open to look only."""
        return self.is_open and self.case.only_looked_at

    @property
    def outcome(self) -> Outcome:
        if not self._outcome or self._outcome.arrangement is not self.arrangement:
            self._outcome = Outcome(self.engine.pile, self.arrangement, self.state.constraints.finished)
        return self._outcome

    @property
    def page_names(self) -> dict[int, str]:
        """By the index of a page of the arrangement."""
        if not self._names or self._names[0] is not self.state:
            self._names = (
                self.state,
                page_names([page.pieces for page in self.arrangement.pages], self.state.constraints),
            )
        return self._names[1]

    def page_title(self, index: int) -> str:
        return self.page_names.get(index) or self.outcome.title(index + 1)

    def other_bag(self, host: int, candidate: int) -> list[str]:
        """A remark on a candidate, if it would make a join between two bags."""
        numbers = self.case.bags.numbers
        return ["other bag"] if numbers[host] != numbers[candidate] else []

    def origin(self, piece: int) -> str:
        return f"{origin(self.engine.pile, piece)}, bag “{self.case.bags.name_of(piece)}”"

    @property
    def cuts(self) -> list[Cut]:
        """Those of the open pile."""
        return cuts_in(self.engine.pile) if self.is_open else []

    @property
    def searching(self) -> bool:
        return self._search.running

    @property
    def settled(self) -> bool:
        """Whether the last search ran until it found nothing better."""
        return self._search.has_ended

    def open(self, case: Case, arrangement: Arrangement, inked: Sequence[bool], search: bool) -> None:
        """A saved case is shown as it was left, and is not searched until the analyst acts."""
        self.scheduler.cancel_work_on_case()  # it was for the pile as that was before
        if case is not self._case:
            self.paused = False
            self._interrupted = False
            self.method = case.method
        if not case.engine.takes(self.method):
            self.method = Method()
        self._case = case
        self.inked = inked
        self.selection = frozenset()
        self._formed = not search
        self._unrecorded = None
        self._search.request(None)
        self._rate_later(False)
        self.state, self.plan = case.state, case.desk
        self.arrangement = case.with_marks(arrangement, case.state)
        self.opened.emit()
        self.changed.emit()
        self.recorded.emit()
        self._restart_search(search)

    def grow(self, arrangement: Arrangement, inked: Sequence[bool]) -> None:
        """After the case has taken further scans."""
        if not self.engine.takes(self.method):
            self.method = Method()
        self.inked = inked
        self._interrupted = False
        self._formed = False
        self.grown.emit()
        self._show(self.case.state, arrangement)
        self.recorded.emit()
        self._restart_search()

    def require_evidence(self, then_search: bool = False) -> bool:
        """Whether the evidence is current. If not, a job computes it again."""
        if self.engine.outdated and self.looking:
            self.refused.emit(LOOKING)
        elif self.engine.outdated:
            self.evidence_wanted.emit(then_search)
        return not self.engine.outdated

    def stand_still(self) -> None:
        """Until `resume_search`, only an edit changes the pages. What is shown is stored."""
        self._interrupt_search()
        self._rater.wait()

    def resume_search(self) -> None:
        """If it was interrupted. While a job has the case, this follows by itself afterwards."""
        if self._interrupted and not self.scheduler.case_reserved:
            self._interrupted = False
            if not self.searching:
                self._restart_search()

    def shown(self, pieces: Iterable[int]) -> frozenset[int]:
        """Those that lie on pages, each by the face that it shows."""
        faces = {face for piece in pieces for face in faces_of(piece, self.state.constraints.duplex)}
        if not faces:
            return frozenset()
        return frozenset(piece for page in self.state.pages for piece in pieces_on(page) & faces)

    def select(self, pieces: Iterable[int]) -> None:
        chosen = self.shown(pieces)
        if chosen != self.selection:
            self.selection = chosen
            self.selected.emit()

    def select_pages(self, pieces: Collection[int]) -> None:
        pages = (page for page in map(pieces_on, self.state.pages) if not page.isdisjoint(pieces))
        self.select(piece for page in pages for piece in page)

    def edit(
        self,
        name: str,
        edit: Callable[[State], State],
        lay: Laying | None = None,
        search: bool = True,
        turned: frozenset[int] = frozenset(),
    ) -> bool:
        """Makes the edit one step of the undo history, or says why it cannot be done.

        `lay` changes the plan of the desk, given the new state. Without `search`, only one that is running goes on.
        Parked pieces keep their angle, but for those that the edit has `turned`.
        """
        try:
            after = edit(self.state)
        except Outdated:
            self.refused.emit(f"{name} needs current evidence. Do it again when that has been computed.")
            return self.require_evidence()
        except InputError as error:
            self.refused.emit(f"{name} was refused. {error}.")
            return False
        if after == self.state and not lay:
            return True
        before = replace(self.plan, places=self.places())
        plan = (lay(before, after) if lay else before).within(after)
        if after == self.state:
            after = self.state  # the very same object, by which others know that nothing has changed
        else:
            unturned = plan.parked - turned
            after = lying_as_before(after, self.state, unturned)
        ruled = set(after.constraints.rules) ^ set(self.state.constraints.rules)
        pieces = {piece for rule in ruled for piece in rule.pieces} or self.selection
        return self._step(name, lambda: self.case.edit(name, after, (before, plan), pieces), search)

    def lay(self, name: str, change: Callable[[DeskPlan], DeskPlan], search: bool) -> None:
        """A step of the undo history that changes only the plan of the desk."""
        self.edit(name, lambda state: state, lambda plan, _: change(plan), search)

    def view(self, state: State) -> None:
        """Shows the same pages in another way, which is not a decision and leaves no trace."""
        searching = self.searching
        self._show(state, self.engine.arrange_quickly(state))
        if searching:
            self._restart_search()
        self.edited.emit()

    def undo(self) -> None:
        self._step("Undo", self.case.undo)

    def redo(self) -> None:
        self._step("Redo", self.case.redo)

    def note(self, piece: int | None, text: str) -> bool:
        return self._write("The note", lambda: self.case.note(piece, text))

    def record(self, name: str, write: Callable[[], None]) -> bool:
        """An entry that changes no page. Gives whether it was stored, and otherwise says why not."""
        if stored := self._write(name, write):
            self.show_records()
        return stored

    def show_records(self) -> None:
        """After entries that change no page, but may change the marks on its joins."""
        if self.case.with_marks(self.arrangement, self.state) is not self.arrangement:
            self._show(self.state, self.arrangement)
        self.recorded.emit()
        self.stated.emit()

    def run(self) -> None:
        self.paused = False
        self._seed += 1  # or running again would only repeat the last search
        self._formed = False
        self._restart_search()

    def search_on(self) -> None:
        """As after an edit."""
        self._restart_search()

    def search_near(self, pieces: frozenset[int]) -> None:
        """A short search that joins only to these pieces. It runs even while the search is paused."""
        if self.require_evidence() and self._record_run():
            self._seed += 1
            self._search.request(replace(self._run(grouped_pieces(self.state.pages)), near=pieces))
            self.activity_changed.emit()

    def choose(self, method: Method) -> None:
        if method != self.method:
            self.method = method
            self._formed = False
            self._restart_search()

    def set_most_gaps(self, most: int) -> None:
        self.most_gaps = most
        self.gaps_changed.emit()

    def pause(self) -> None:
        self.paused = True
        self._restart_search()

    def hold(self, holding: bool) -> None:
        """While the analyst's hand is on the canvas, results wait."""
        self.holding = holding
        held, self._held = self._held, None
        if held:
            self._receive(held)
        if self._held_rating:
            self._take_rating(self._held_rating)
        if not holding and self.is_open:
            self.activity_changed.emit()

    def set_comparing(self, comparing: bool) -> None:
        """While candidates are shown in place the search's results wait too, or those would be for other pages."""
        self._comparing = comparing
        if not comparing and self._held:
            self.hold(self.holding)

    def _step(self, name: str, write: Callable[[], None], search: bool = True) -> bool:
        if not (self._record_run(name, interrupted=True) and self._write(name, write)):
            return False
        same_state = self.case.state == self.state
        parked_before = self.plan.parked
        search = search or self.searching
        self.state, self.plan = self.case.state, self.case.desk
        # A search need not hear that a group lies elsewhere on the desk.
        restart = not same_state or self.plan.parked != parked_before
        # The engine works while the new pages are measured and drawn, unless it would hold that up.
        draw_first = self.case.reads_lazily
        if restart:
            self._request(search and not draw_first)
        self._show(self.state, self.arrangement if same_state else self.engine.arrange_quickly(self.state))
        if restart and draw_first:
            self._request(search)
        self.activity_changed.emit()
        self.edited.emit()
        return True

    def _write(self, name: str, write: Callable[[], None]) -> bool:
        if self.looking:
            self.refused.emit(LOOKING)
            return False
        try:
            write()
        except InputError as error:
            self.refused.emit(f"{name} could not be stored. {error}. All earlier work is safe.")
            return False
        self.recorded.emit()
        return True

    def _record_run(self, name: str = "The search's result", interrupted: bool = False) -> bool:
        run = self._unrecorded
        if not run:
            return True
        if interrupted:
            write = partial(self.case.record_interrupted_run, self.state, run.seed, run.method)
        else:
            # The case records both faces, and only one is shown.
            whole = None if self.state.constraints.duplex else self.arrangement
            write = partial(self.case.record_run, self.state, run.seed, run.method, whole)
        if not self._write(name, write):
            return False
        self._unrecorded = None
        return True

    def _interrupt_search(self) -> None:
        self._interrupted |= self.searching
        self._restart_search(False)

    def _go_on_after_job(self) -> None:
        self.resume_search()
        if self.arrangement.provisional:
            self._rate_later(True)

    def _restart_search(self, search: bool = True) -> None:
        self._record_run()
        self._request(search)
        self.activity_changed.emit()

    def _request(self, search: bool) -> None:
        if search and not (self.paused or self.looking) and self.require_evidence(then_search=True):
            held = held_after_edit(self.state) if self._formed else worked_pieces(self.state)
            self._search.request(self._run(held))
        else:
            self._search.request(None)

    def _run(self, held: frozenset[int]) -> Run:
        return Run(self.engine, self.state, self._seed, self.method, self.plan.parked, held)

    def _show(self, state: State, arrangement: Arrangement) -> None:
        self.state, self.arrangement = state, self.case.with_marks(arrangement, state)
        self.changed.emit()
        self.select(self.selection)
        self._rate_later(arrangement.provisional)

    def _rate_later(self, wanted: bool) -> None:
        """In place of any rating under way. It waits a moment, so that it does not hold up the drawing of the edit."""
        self._held_rating = None
        self._rater.cancel()
        if wanted:
            engine, state = self.engine, self.state
            self._rater.start(lambda _: engine.arrange(state), self._take_rating, RATE_AFTER_MS)

    def _take_rating(self, arrangement: Arrangement) -> None:
        self._held_rating = arrangement
        if not self.holding:
            self._show(self.state, arrangement)
            self.rated.emit()

    def _receive(self, snapshot: Snapshot) -> None:
        if snapshot.run is not self._search.run:
            return
        if self.holding or self._comparing:
            self._held = snapshot
            return
        self.costed.emit(snapshot.cost, snapshot.run is not self._costed)
        self._costed = snapshot.run
        self._unrecorded = snapshot.run
        if snapshot.arrangement and snapshot.state != self.state:
            before = self.arrangement
            self._show(snapshot.state, snapshot.arrangement)
            self.improved.emit(before, self.arrangement)
        if self._search.has_ended:
            self._record_run()

    def _end_search(self) -> None:
        if (run := self._search.run) and run.near is None:
            self._formed = True
        self._record_run()
        self.activity_changed.emit()
