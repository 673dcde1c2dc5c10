"""Puts the session together from its parts."""

from collections.abc import Callable

from PySide6.QtCore import QObject

from reseam.review.before_after import BeforeAfter
from reseam_app.session.cases import Cases
from reseam_app.session.edit_commands import EditCommands
from reseam_app.session.exports import Exports
from reseam_app.session.finder import Finder
from reseam_app.session.gallery import Gallery
from reseam_app.session.holes import Holes
from reseam_app.session.home import Home
from reseam_app.session.jobs import Jobs
from reseam_app.session.proposer import Proposer
from reseam_app.session.reviewer import Reviewer
from reseam_app.session.scheduler import Scheduler
from reseam_app.session.statements import Statements
from reseam_app.session.verifier import Verifier
from reseam_app.session.watcher import Watcher
from reseam_app.session.workbench import Workbench


class Session(QObject):
    """All that a window shows and does, without the window. It needs only Qt's event loop."""

    def __init__(self, parent: QObject | None = None, in_dialog: Callable[[], bool] = lambda: False) -> None:
        """`in_dialog` tells whether the analyst is answering a question about the case."""
        super().__init__(parent)
        self._in_dialog = in_dialog
        self.home = Home()
        self.scheduler = Scheduler(self)
        self.bench = Workbench(self.scheduler, self)
        self.jobs = Jobs(self.scheduler, self)
        self.cases = Cases(self.bench, self.home, self.jobs)
        self.exports = Exports(self.bench, self.home, self.jobs)
        self.edit_commands = EditCommands(self.bench)
        self.statements = Statements(self.bench, self.home)
        self.verifier = Verifier(self.bench, self.jobs)
        self.reviewer = Reviewer(self.bench)
        self.gallery = Gallery(self.bench)
        self.holes = Holes(self.bench)
        self.proposer = Proposer(self.bench)
        self.finder = Finder(self.bench, self.home.preferences.language)
        self.watcher = Watcher(self.bench, self.jobs, self.cases, self._is_occupied)
        self.reviewer.pairs_to_ask_first = lambda: self.finder.doubtful_pairs
        self.watcher.working.connect(self.finder.give_way)

    @property
    def proposals_on_show(self) -> list[BeforeAfter]:
        """They wait while the analyst is being asked something else."""
        occupied = self.reviewer.active or self.gallery.site or self.jobs.busy
        return [] if occupied else self.proposer.waiting

    def close(self) -> None:
        """Stores what is shown, ends all work, and lets go of the case. An unsaved one is deleted."""
        self.scheduler.shut_down()
        self.watcher.stop()
        self.cases.close()

    def _is_occupied(self) -> bool:
        """Whether a change of the pile would disturb what the analyst is doing."""
        return self.bench.holding or self.gallery.site is not None or self._in_dialog()
