"""Leads the analyst's eye: to Review's question, the next hole, a proposal, and a sample's first steps."""

from PySide6.QtCore import QObject, QTimer
from PySide6.QtWidgets import QMainWindow, QToolBar

from reseam.model.edges import Edge
from reseam.review.sites import Site, site_at
from reseam_app.commands.actions import Actions
from reseam_app.commands.context import Context
from reseam_app.session.search import Proposed
from reseam_app.ui.panels.coach import Coach, CoachStep
from reseam_app.ui.panels.proposal import ProposalCard

FIND_A_HOLE, FILL_IT, READ_A_LINE = range(3)


class Guidance(QObject):
    def __init__(self, window: QMainWindow, context: Context, commands: Actions, toolbar: QToolBar) -> None:
        super().__init__(window)
        self._window = window
        self._session = session = context.session
        self._canvas = canvas = context.canvas
        self._panels = panels = context.panels
        self.proposal = ProposalCard(window, session.bench, context.banner, commands)
        steps = [
            CoachStep(
                "The engine has joined what it could. Click Next Hole to go to where the writing breaks off.",
                lambda: toolbar.widgetForAction(commands["next_hole"]),
            ),
            CoachStep(
                "Double-click the candidate that reads right. If it only lacks a letter, choose Leave a Gap, "
                "and if none fits, Not in the Pile.",
                lambda: panels.gallery.tiles,
                beside=True,
            ),
            CoachStep(
                "Click Read, and sweep over a line that you can read. That confirms its joins.",
                lambda: toolbar.widgetForAction(commands["read"]),
            ),
        ]
        self.coach = Coach(window, steps)

        session.reviewer.asked.connect(self._point_at_question)
        session.holes.found.connect(self._go_to_hole)
        canvas.edge_clicked.connect(self._take_edge)
        canvas.gap_clicked.connect(self._take_gap)
        canvas.escaped.connect(panels.close_gallery)
        self.proposal.put_off.connect(session.proposer.put_off)
        self.proposal.pointed.connect(self._point_at)
        session.bench.proposed.connect(self._report_search)
        session.bench.edited.connect(self._follow_edit)
        session.cases.loaded.connect(self._begin_coaching)
        session.jobs.began.connect(lambda: self.coach.go_to(None))
        asking = session.proposer.changed, session.gallery.changed, session.reviewer.asked
        for signal in (*asking, session.jobs.began, session.jobs.ended, panels.side.switched):
            signal.connect(self._show_proposal)

    def _show_proposal(self) -> None:
        """Over the gallery while that is empty, since the canvas is narrow then."""
        over = self._panels.gallery.tiles if self._panels.shows_gallery else self._canvas
        self.proposal.show_first(self._session.proposals_on_show, over)

    def _point_at(self, pieces: frozenset[int]) -> None:
        self._session.bench.select(pieces)
        self._canvas.reveal()

    def _take_edge(self, edge: Edge) -> None:
        if self._panels.shows_gallery:
            self._panels.open_gallery()
        elif self._session.reviewer.active:
            self._session.reviewer.ask(edge)

    def _take_gap(self) -> None:
        self._panels.review.hide()  # which would ask about the same edge
        self._panels.open_gallery()

    def _point_at_question(self, leading: bool) -> None:
        reviewer, bench = self._session.reviewer, self._session.bench
        if reviewer.question and leading:
            bench.select(edge.piece for edge in reviewer.question.subject)
            site = site_at(bench.engine, reviewer.question.edge)
            if site.edge.piece in self._canvas.desk.places:
                self._canvas.centre_on(site, readable=True)
        if reviewer.active:
            self._canvas.show_edge(reviewer.edge)

    def _go_to_hole(self, site: Site | None) -> None:
        if not site:
            self._window.statusBar().showMessage("No writing breaks off at an open edge.", 10_000)
            self.coach.done(FIND_A_HOLE)
            self.coach.done(FILL_IT)
            return
        self._panels.review.hide()
        self._session.bench.select([site.edge.piece])
        self._canvas.gap = self._canvas.gaps.chosen = None
        self._canvas.show_edge(site.edge, site.place)
        self._panels.open_gallery(centred=True)
        self.coach.done(FIND_A_HOLE)

    def _report_search(self, proposed: Proposed) -> None:
        if proposed.run.near is not None and proposed.state is proposed.run.start and not proposed.shown:
            self._window.statusBar().showMessage(
                "Nothing likely was found here. The gallery shows what else might fit.", 10_000
            )

    def _begin_coaching(self) -> None:
        cases = self._session.cases
        if cases.is_sample:
            cases.is_sample = False
            QTimer.singleShot(0, self, lambda: self.coach.go_to(FIND_A_HOLE))

    def _follow_edit(self) -> None:
        if self.coach.step == FILL_IT:
            self._panels.close_gallery()
            self.coach.done(FILL_IT)
        elif self._canvas.reading:
            self.coach.done(READ_A_LINE)
