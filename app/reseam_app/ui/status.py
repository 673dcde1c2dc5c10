"""The status bar: what is selected, what the pile is, and the zoom."""

from PySide6.QtWidgets import QSizePolicy, QStatusBar

from reseam.model.faces import face_count
from reseam.model.kernels import COMPILING
from reseam.model.wording import counted, describe, kind_name
from reseam_app.session.workbench import Workbench
from reseam_app.ui.panels.labels import plain_label


class Status(QStatusBar):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench = bench
        self.selection = plain_label()
        self.pile = plain_label()
        self._zoom = plain_label()
        self.selection.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.addWidget(self.selection, 1)
        self.compiling = plain_label(f"{COMPILING}… ·")
        self.addPermanentWidget(self.compiling)
        self.compiling.hide()
        self.watching = plain_label()
        self.activity = plain_label()
        self.addPermanentWidget(self.watching)
        self.addPermanentWidget(self.activity)
        self.addPermanentWidget(self.pile)
        self.pile.setMinimumWidth(1)
        bench.activity_changed.connect(self._show_activity)
        bench.changed.connect(self._show_activity)
        self.addPermanentWidget(self._zoom)
        for signal in (bench.changed, bench.selected, bench.recorded):
            signal.connect(self._show)

    def report(self, text: str) -> None:
        self.showMessage(text, 10_000)

    def set_shown(self, shown: bool) -> None:
        """A message that came while it was hidden would be drawn over its labels."""
        if shown == self.isHidden():
            message = self.currentMessage()
            self.clearMessage()
            self.setVisible(shown)
            self.report(message)

    def show_zoom(self, zoom: float) -> None:
        self._zoom.setText(f"{zoom:.0%}")

    def _show_activity(self) -> None:
        if self._bench.looking:
            self.activity.setText("Looking only ·")
        elif self._bench.arrangement.provisional:
            self.activity.setText("Rating joins… ·")
        elif self._bench.paused:
            self.activity.setText("Paused ·")
        else:
            self.activity.setText("Searching… ·" if self._bench.searching else "")

    def _show(self) -> None:
        self.pile.setText(self._pile_text())
        self.selection.setText(self._selection_text())

    def _pile_text(self) -> str:
        pile, outcome = self._bench.engine.pile, self._bench.outcome
        scraps = len(pile.pieces) // face_count(pile.duplex)
        resolutions = " and ".join(dict.fromkeys(f"{kind.dpi:g}" for kind in pile.by_kind))
        about = "about " if pile.dpi_estimated else ""
        return (
            f"{', '.join(outcome.counts)} · {counted(outcome.doubts, 'join')} to check · "
            f"{counted(scraps, 'piece')} in all · {about}{resolutions} dpi ·"
        )

    def _selection_text(self) -> str:
        chosen = self._bench.selection
        if len(chosen) == 1:
            return self._piece_text(min(chosen))
        if len(chosen) == 2 and (joins := self._bench.arrangement.joins_among(chosen)):
            return describe(joins[0])
        return f"{counted(len(chosen), 'piece')} selected" if chosen else ""

    def _piece_text(self, piece: int) -> str:
        pile = self._bench.engine.pile
        facts = [self._bench.origin(piece)]
        if pile.kinds:
            facts.append(kind_name(pile, pile.kind_of(piece)))
        if piece in self._bench.plan.parked:
            facts.append("parked")
        if note := " ".join(self._bench.case.notes.get(piece, "").split()):
            facts.append(note)
        return " · ".join(facts)
