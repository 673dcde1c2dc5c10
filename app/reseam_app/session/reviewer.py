"""The question that is before the analyst, and what each answer does."""

from collections.abc import Callable, Collection

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal

from reseam.model.arrangement import Arrangement
from reseam.model.edges import Edge
from reseam.model.state import State
from reseam.review.prepared import Prepared, prepared
from reseam.review.reviews import Review, open_to_answer
from reseam.review.surroundings import same_surroundings
from reseam.search.candidates.ranking import Candidate, Question
from reseam_app.session.scheduler import Lane, Needs, Priority
from reseam_app.session.workbench import Workbench

WAIT_MS = 700  # for the engine to make what it can of an answer
FOR_EVER_MS = 600_000


class Reviewer(QObject):
    """A question is about the pages on show. It is withdrawn at once if the search moves a piece that it names."""

    asked = Signal(bool)  # whether the selection and the view should go to the question

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._bench = bench
        self.active = False
        self._shown: Prepared | None = None
        self._basis = Arrangement((), {})  # that it was prepared from
        self._next_basis = self._basis  # the same for one that is being prepared
        self.question: Question | None = None
        self.candidates: list[Candidate] = []
        self.pictures: list[tuple[np.ndarray, bool]] = []  # of the seam as it stands, and with each candidate
        self.pairs_to_ask_first: Callable[[], Collection[frozenset[int]]] = tuple
        self.waiting = False
        self._leading = False  # the analyst is answering, and not at work on a selection of their own
        self._pointed_at: Edge | None = None  # by the analyst
        self._again: Edge | None = None  # to be asked about when the wait is over
        self._later: list[frozenset[Edge]] = []  # the subjects that were put off
        self._patience = QTimer(self, singleShot=True, interval=WAIT_MS)
        self._patience.timeout.connect(self._ask_if_due)
        self._refresher = QTimer(self, singleShot=True, interval=WAIT_MS)
        self._refresher.timeout.connect(self._refresh)
        self._preparer = Lane(bench.scheduler, Priority.INTERACTIVE, Needs.CASE, self._fail, "Review stopped")
        bench.scheduler.reserving_case.connect(self._give_up_preparing)
        bench.scheduler.case_released.connect(self._resume)
        bench.opened.connect(self._begin)
        bench.edited.connect(self._wait)
        bench.grown.connect(self._ask_again)
        bench.activity_changed.connect(self._ask_if_due)
        bench.improved.connect(self._follow)
        bench.rated.connect(self._follow)
        bench.rated.connect(self._ask_if_due)

    @property
    def review(self) -> Review:
        """That which the question came from."""
        assert self._shown is not None
        return self._shown.review

    @property
    def shares(self) -> list[float] | None:
        """By candidate. None while they are worked out anew, after the search has changed something elsewhere."""
        return self._shown.shares if self._shown and self._basis is self._bench.arrangement else None

    @property
    def doubts(self) -> int:
        return self._bench.outcome.doubts if self._bench.is_open else 0

    @property
    def edge(self) -> Edge | None:
        """That which is asked about, or is about to be."""
        if self.question:
            return self.question.edge
        return self._pointed_at if self.preparing else None

    @property
    def preparing(self) -> bool:
        return self._preparer.busy

    @property
    def _may_prepare(self) -> bool:
        return not (self.preparing or self._bench.scheduler.case_reserved)

    def set_active(self, active: bool) -> None:
        if active == self.active:
            return
        self.active = active
        self._leading = active
        if active and self._bench.searching:
            self._wait(patient=True)
        else:
            self.ask()

    def ask(self, edge: Edge | None = None) -> None:
        """About that edge, or about whatever an answer would settle most."""
        self._clear(waiting=False)
        self._pointed_at = edge
        self._again = None
        if not (self.active and self._bench.is_open):
            self._announce()
            return
        if self._bench.scheduler.case_reserved:
            self.waiting = True
            self._again = edge
            self.asked.emit(False)
            return
        if not self._bench.require_evidence():  # the case is opened anew when it has been computed
            self._announce()
            return
        self._prepare(edge)
        if self.preparing:
            self.waiting = True
            self.asked.emit(False)

    def take_back(self) -> None:
        self._leading = True
        self._bench.undo()

    def accept(self) -> None:
        self._answer("Accept", lambda state, question: self.review.accept(state, question))

    def choose(self, rank: int) -> None:
        partner = self.candidates[rank].edge
        self._answer("Choose Neighbour", lambda state, question: self.review.choose(state, question, partner))

    def reject(self) -> None:
        # Whoever picked an edge wants its neighbour, and so the next five.
        self._again = self._pointed_at
        self._answer("Reject", lambda state, question: self.review.reject(state, question, self.candidates))

    def page_edge(self) -> None:
        self._answer("Page Edge", lambda state, question: self.review.page_edge(state, question))

    def later(self) -> None:
        if self.question:
            subject = self.question.subject
            self._later = [other for other in self._later if other != subject] + [subject]
            self.lead()

    def _answer(self, name: str, answer: Callable[[State, Question], State]) -> None:
        if question := self.question:
            self._leading = not self._pointed_at  # whoever picked this edge will pick the next one too
            if not self._bench.edit(name, lambda state: answer(open_to_answer(state, question), question)):
                self._leading = False
                self._again = None
            elif not self.waiting:
                self.ask()

    def lead(self) -> None:
        """Goes to the most urgent question, in place of any that is on show."""
        self._leading = True
        self.ask()

    def _give_up_preparing(self) -> None:
        if self.preparing:
            self._again = self._pointed_at
            self._clear(waiting=True)

    def _resume(self) -> None:
        self._refresh()
        self._ask_if_due()

    def _ask_again(self) -> None:
        """About the same edge, since the new pieces may be its best candidates."""
        self._again = self.edge
        self._wait()

    def _begin(self) -> None:
        self._later.clear()
        self._again = None
        self._wait(patient=True)

    def _wait(self, patient: bool = False) -> None:
        """If `patient`, until the search has ended: half-formed pages are not worth asking about.

        Torn pieces form their groups early, and the search then goes on for minutes.
        """
        if self.active:
            self._clear(waiting=True)
            if patient and not any(cut.by_hand for cut in self._bench.cuts):
                self._patience.start(FOR_EVER_MS)
            else:
                self._patience.start(WAIT_MS if self._bench.searching else 0)
            self.asked.emit(False)

    def _ask_if_due(self) -> None:
        bench = self._bench
        waits_for_search = bench.searching and self._patience.isActive()
        if waits_for_search or bench.arrangement.provisional or bench.holding:
            return
        if self.waiting and self._may_prepare:
            again = self._again if self._again and bench.shown([self._again.piece]) else None
            self.ask(again)

    def _refresh(self) -> None:
        """Keeps the question, and works out its candidates for the pages as they are now."""
        if self._shown and self._basis is not self._bench.arrangement and self._may_prepare:
            self._prepare(self.question)

    def _prepare(self, about: Question | Edge | None) -> None:
        # Taken now, since the search and the analyst go on meanwhile.
        bench = self._bench
        shown = bench.engine, bench.state, bench.arrangement, bench.inked
        later = list(self._later)
        first = self.pairs_to_ask_first()
        self._next_basis = bench.arrangement

        def prepare() -> Prepared:
            return prepared(Review(*shown), about, later, first)

        if all(cut.in_cells for cut in bench.cuts):
            self._take(prepare())
        else:  # trying free pieces in other places takes too long for the window's thread
            self._preparer.start(lambda _: prepare(), self._receive)

    def _follow(self) -> None:
        """After the pages or their confidences have changed without the analyst."""
        if not self._shown:
            return
        if not self._is_current(self._shown, self._basis):
            subject = self.question.subject if self.question else ()
            self._leading = self._bench.selection == frozenset(edge.piece for edge in subject)
            self._withdraw()
            return
        if not self._refresher.isActive():
            self._refresher.start()
        self.asked.emit(False)

    def _is_current(self, result: Prepared, basis: Arrangement) -> bool:
        now = self._bench.arrangement
        return basis is now or same_surroundings(self._bench.engine.pile, basis, now, result.pieces)

    def _withdraw(self) -> None:
        """Whoever picked the edge is asked about it again."""
        self._again = self._pointed_at
        self._wait()

    def _clear(self, waiting: bool) -> None:
        self._patience.stop()
        self._preparer.cancel()
        self._shown = None
        self.question = None
        self.candidates = []
        self.pictures = []
        self.waiting = waiting

    def _receive(self, result: Prepared) -> None:
        self._clear(waiting=False)
        self._take(result)

    def _fail(self, message: str) -> None:
        self._clear(waiting=False)
        self._bench.refused.emit(message)
        self._announce()

    def _take(self, result: Prepared) -> None:
        if not self._is_current(result, self._next_basis):
            self._withdraw()
            return
        self._shown, self._basis = result, self._next_basis
        self.question, self.candidates, self.pictures = result.question, result.candidates, result.pictures
        if self._basis is not self._bench.arrangement:
            self._refresher.start()
        self._announce()

    def _announce(self) -> None:
        # The view must not move under a hand that came onto the canvas meanwhile.
        leading = self._leading and self._pointed_at is None and not self._bench.holding
        self._leading = False
        self.asked.emit(leading)
