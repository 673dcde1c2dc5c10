"""The question that is before the analyst, and what each answer does."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QObject, QTimer, Signal

from reseam.model.cells import Edge
from reseam.review import answers
from reseam.review.questions import Candidate, Question, Review
from reseam.search.engine import State
from reseam_app.workbench import Workbench

WAIT_MS = 700  # for the engine to make what it can of an answer


class Reviewer(QObject):
    """A question stays until it is answered, whatever the engine does meanwhile."""

    asked = Signal(bool)  # whether the question is of its own choosing

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._bench = bench
        self.inked: Sequence[bool] = ()
        self.active = False
        self.question: Question | None = None
        self.candidates: list[Candidate] = []
        self.doubts = 0
        self._later: list[frozenset[Edge]] = []
        self._waiting = QTimer(self, singleShot=True, interval=WAIT_MS)
        self._waiting.timeout.connect(self.ask)
        bench.opened.connect(self._later.clear)
        bench.opened.connect(self._wait)
        bench.edited.connect(self._wait)
        bench.activity_changed.connect(self._ask_if_rested)

    @property
    def waiting(self) -> bool:
        return self._waiting.isActive()

    def set_active(self, active: bool) -> None:
        self.active = active
        self.ask()

    def ask(self, edge: Edge | None = None) -> None:
        """About that edge, or about whatever is most in doubt."""
        self._waiting.stop()
        self.question, self.candidates = None, []
        if self.active and self._bench.is_open:
            review = Review(self._bench.engine, self._bench.state, self._bench.arrangement, self.inked)
            questions = review.questions()
            self.doubts = sum(map(review.is_doubtful, questions))
            if edge:
                self.question = review.about(edge)
            elif questions:
                # What was put off comes back once no other doubt is left, the oldest first.
                rank = {subject: place for place, subject in enumerate(self._later)}
                self.question = min(questions[: self.doubts] or questions, key=lambda q: rank.get(q.subject, -1))
            self.candidates = review.candidates(self.question.edge) if self.question else []
        self.asked.emit(edge is None)

    def accept(self) -> None:
        self._answer("Accept", answers.accept)

    def choose(self, rank: int) -> None:
        partner = self.candidates[rank].edge
        self._answer("Choose Neighbour", lambda state, question: answers.choose(state, question, partner))

    def reject(self) -> None:
        self._answer("Reject", lambda state, question: answers.reject(state, question, self.candidates))

    def page_edge(self) -> None:
        self._answer("Page Edge", answers.page_edge)

    def later(self) -> None:
        if self.question:
            self._later[:] = [
                *(subject for subject in self._later if subject != self.question.subject),
                self.question.subject,
            ]
            self.ask()

    def _answer(self, name: str, answer: Callable[[State, Question], State]) -> None:
        question = self.question
        if question and self._bench.edit(name, lambda state: answer(state, question)) and self.question is question:
            self.ask()

    def _wait(self) -> None:
        if self.active:
            self.question, self.candidates = None, []
            self._waiting.start(WAIT_MS if self._bench.searching else 0)
            self.asked.emit(False)

    def _ask_if_rested(self) -> None:
        if self.waiting and self._bench.settled:
            self.ask()
