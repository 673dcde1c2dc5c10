"""The loose pieces that could fill the gap that was clicked."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QIcon, QPixmap
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QPushButton, QVBoxLayout, QWidget

from reseam.model.arrangement import Page
from reseam.model.edges import Edge
from reseam.model.piece import label
from reseam.model.progress import Progress
from reseam.packing.gaps import Gap
from reseam.review.fillers import Filler, fillers, shares_of
from reseam.review.reviews import Review
from reseam.search.candidates.ranking import share_text
from reseam_app.session.scheduler import Lane, Needs, Priority
from reseam_app.session.units import lengths
from reseam_app.session.workbench import Workbench
from reseam_app.ui.canvas.desk import Desk
from reseam_app.ui.panels.labels import plain_label

THUMBNAIL = QSize(56, 72)
INVITATION = "Click a gap on a page to rank the loose pieces for it."


class FillerList(QWidget):
    def __init__(self, bench: Workbench, desk: Desk) -> None:
        super().__init__()
        self._bench, self._desk = bench, desk
        self.ranked: list[Filler] = []
        failure = "The pieces for the gap could not be rated"
        self._rater = Lane(bench.scheduler, Priority.INTERACTIVE, Needs.CASE, bench.refused.emit, failure)
        self.title = plain_label(INVITATION, wrap=True)
        self.list = QListWidget()
        self.button = QPushButton("Place in the Gap")
        self.list.setAccessibleName("Pieces for the gap")
        self.list.setIconSize(THUMBNAIL)
        self.list.setAlternatingRowColors(True)
        column = QVBoxLayout(self)
        for widget in (self.title, self.list, self.button):
            column.addWidget(widget)
        self.button.setEnabled(False)
        self.button.clicked.connect(self._place)
        self.list.itemActivated.connect(self._place)
        self.list.itemClicked.connect(lambda item: bench.select([self.ranked[self.list.row(item)].piece]))
        for signal in (bench.opened, bench.changed, bench.gaps_changed):
            signal.connect(lambda: self._fill(INVITATION, []))

    def rank(self, page: Page, gap: Gap, edge: Edge) -> None:
        """`edge` faces the gap."""
        bench = self._bench
        if not bench.require_evidence():
            return
        ranked = fillers(bench.engine, bench.state, page, gap)
        x, y, width, height = gap.mm
        where = f"{lengths(width, height)}, {lengths(x)} from the left and {lengths(y)} from the top."
        self._fill(where + (" Loose pieces, the best fit first:" if ranked else " No loose piece fits there."), ranked)
        loose = [filler for filler in ranked if filler.piece not in bench.arrangement.aside]
        shown = bench.engine, bench.state, bench.arrangement, bench.inked
        dpi = bench.engine.pile.kind_of(edge.piece).dpi

        def rate(progress: Progress) -> dict[int, tuple[int, float]]:
            shares: dict[int, tuple[int, float]] = {}
            for filler, share in zip(loose, shares_of(Review(*shown), page, dpi, edge, loose), strict=True):
                progress("Rating", len(shares), len(loose))
                shares[filler.piece] = share
            return shares

        if loose:
            self._rater.start(rate, self._show_shares)

    def _show_shares(self, shares: dict[int, tuple[int, float]]) -> None:
        for row, filler in enumerate(self.ranked):
            if filler.piece in shares:
                neighbour, share = shares[filler.piece]
                self.list.item(row).setText(f"{label(filler.piece)} · {share_text(share)} beside {label(neighbour)}")

    def _fill(self, title: str, ranked: list[Filler]) -> None:
        self._rater.cancel()
        self.ranked = ranked
        self.title.setText(title)
        self.list.clear()
        for filler in ranked:
            image = self._desk.pieces[filler.piece].levels[0]
            image = image.scaled(
                THUMBNAIL * 2, Qt.AspectRatioMode.KeepAspectRatio, Qt.TransformationMode.SmoothTransformation
            )
            share = "aside, so not rated" if filler.piece in self._bench.arrangement.aside else "…"
            self.list.addItem(QListWidgetItem(QIcon(QPixmap.fromImage(image)), f"{label(filler.piece)} · {share}"))
        self.list.setCurrentRow(0)
        self.button.setEnabled(bool(ranked))

    def _place(self) -> None:
        self._bench.edit("Fill Gap", self.ranked[self.list.currentRow()].place)
