"""The status bar: what is selected, what the pile is, and the zoom."""

from PySide6.QtWidgets import QSizePolicy, QStatusBar

from reseam.model.kernels import COMPILING
from reseam.model.wording import counted, describe, kind_name, origin
from reseam_app.session.workbench import Workbench
from reseam_app.ui.panels.labels import plain_label


class Status(QStatusBar):
    def __init__(self, bench: Workbench) -> None:
        super().__init__()
        self._bench = bench
        self.selection, self.pile, self._zoom = plain_label(), plain_label(), plain_label()
        self.selection.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.addWidget(self.selection, 1)
        self.compiling = plain_label(f"{COMPILING}… ·")
        self.addPermanentWidget(self.compiling)
        self.compiling.hide()
        self.watching, self.activity = plain_label(), plain_label()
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

    def show_zoom(self, zoom: float) -> None:
        self._zoom.setText(f"{zoom:.0%}")

    def _show_activity(self) -> None:
        search = "Paused ·" if self._bench.paused else "Searching… ·" * self._bench.searching
        self.activity.setText("Rating joins… ·" if self._bench.arrangement.provisional else search)

    def _show(self) -> None:
        pile, arrangement, chosen = self._bench.engine.pile, self._bench.arrangement, self._bench.selection
        outcome = self._bench.outcome
        resolutions = " and ".join(dict.fromkeys(f"{kind.dpi:g}" for kind in pile.by_kind))
        self.pile.setText(
            f"{', '.join(outcome.counts)} · {counted(outcome.doubts, 'join')} to check · "
            f"{counted(len(pile.pieces) >> pile.duplex, 'piece')} in all · "
            f"{'about ' * pile.dpi_estimated}{resolutions} dpi ·"
        )
        text = f"{counted(len(chosen), 'piece')} selected" if chosen else ""
        if len(chosen) == 1:
            note = " ".join(self._bench.case.notes.get(min(chosen), "").split())
            kind = f" · {kind_name(pile, pile.kind_of(min(chosen)))}" if pile.kinds else ""
            kind += " · parked" * (min(chosen) in self._bench.plan.parked)
            text = f"{origin(pile, min(chosen))}{kind}{note and ' · '}{note}"
        self.selection.setText(next(map(describe, arrangement.joins_among(chosen) if len(chosen) == 2 else ()), text))
