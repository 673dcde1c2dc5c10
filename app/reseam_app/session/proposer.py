"""What the engine would change in the analyst's groups. Nothing of it happens until that is accepted."""

from PySide6.QtCore import QObject, Signal

from reseam import edits
from reseam.model.rules import Remark
from reseam.model.state import State
from reseam.review.before_after import BeforeAfter
from reseam.search.guidance.proposals import is_declined
from reseam_app.session.search import Proposed
from reseam_app.session.workbench import Workbench


class Proposer(QObject):
    changed = Signal()

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._bench = bench
        self._latest: Proposed | None = None
        self.waiting: list[BeforeAfter] = []  # the best first
        bench.proposed.connect(self._take)
        bench.opened.connect(self._take)
        bench.grown.connect(self._take)
        bench.changed.connect(self._follow)

    def accept(self) -> None:
        proposal = self.waiting[0].proposal
        self._bench.edit("Accept Proposal", lambda state: edits.accept(self._bench.engine, state, proposal))

    def decline(self) -> None:
        proposal = self.waiting[0].proposal
        self._bench.edit("Refuse Proposal", lambda state: edits.decline(state, proposal), search=False)

    def put_off(self) -> None:
        """Until the next search makes them again."""
        self._take()

    def _take(self, proposed: Proposed | None = None) -> None:
        self._latest = proposed
        self._follow()

    def _follow(self) -> None:
        """They stand whenever the pages and rules are those that they were made for, so also after an undo."""
        state, latest = self._bench.state, self._latest
        waiting = []
        if latest and latest.shown and _gist(latest.state) == _gist(state):
            waiting = [shown for shown in latest.shown if not is_declined(shown.proposal.change, state)]
        if list(map(id, waiting)) != list(map(id, self.waiting)):
            self.waiting = waiting
            self.changed.emit()


def _gist(state: State) -> tuple[object, ...]:
    return set(state.pages), [rule for rule in state.constraints.rules if not isinstance(rule, Remark)]
