"""Tells the analyst when a result is not to be trusted: after a search, and at once for a disputed lock."""

from PySide6.QtCore import QObject, Signal

from reseam.search.cautions import cautions, disputed_locks
from reseam_app.session.workbench import Workbench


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
        disputes = disputed_locks(self._bench.outcome)
        self._given.difference_update(self._disputes.difference(disputes))
        self._disputes = set(disputes)
        self._give(disputes)

    def _after_search(self) -> None:
        if self._bench.settled and not self._bench.holding:
            self._give(cautions(self._bench.engine, self._bench.outcome))

    def _give(self, said: list[str]) -> None:
        if new := [caution for caution in said if caution not in self._given]:
            self._given.update(new)
            self.advised.emit("\n".join(new))
