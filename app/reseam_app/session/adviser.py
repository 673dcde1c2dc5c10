"""Tells the analyst when a result is not to be trusted: after a search, and at once for a disputed lock."""

from PySide6.QtCore import QObject, Signal

from reseam.case import trail
from reseam.case.case import LEARNED
from reseam.model.outcome import Completeness
from reseam.search.cautions import cautions, objections
from reseam.search.engines import can_be_taught
from reseam_app.session.workbench import Workbench

LOCKS_TO_LEARN_FROM = 5
LEARNING = "Your joins can now teach the engine this shredder, which may find many more: Search › Learn from My Joins."


class Adviser(QObject):
    """A caution is given when it arises, and not again after every edit for as long as it holds."""

    advised = Signal(str)

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._bench = bench
        self._given: set[str] = set()
        self._disputes: set[str] = set()  # as of the last edit
        bench.opened.connect(self._given.clear)
        bench.edited.connect(self._after_edit)
        bench.rated.connect(self._after_edit)
        bench.activity_changed.connect(self._after_search)

    def _after_edit(self) -> None:
        disputes = objections(self._bench.outcome)
        self._given.difference_update(self._disputes.difference(disputes))
        self._disputes = set(disputes)
        self._give(disputes)

    def _after_search(self) -> None:
        if self._bench.settled and not self._bench.holding:
            self._give([*cautions(self._bench.engine, self._bench.outcome), *self._about_learning()])

    def _about_learning(self) -> list[str]:
        bench = self._bench
        in_pieces = Completeness.PAGE not in bench.outcome.completeness
        has_lessons = len(bench.state.constraints.locked) >= LOCKS_TO_LEARN_FROM
        return [LEARNING] if in_pieces and has_lessons and can_be_taught(bench.engine) and not self._has_learned else []

    @property
    def _has_learned(self) -> bool:
        return any(entry.detail["what"] == LEARNED for entry in trail.imports(self._bench.case.trail))

    def _give(self, said: list[str]) -> None:
        if new := [caution for caution in said if caution not in self._given]:
            self._given.update(new)
            self.advised.emit("\n".join(new))
