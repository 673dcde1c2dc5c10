"""Shows the question: the seam as it stands, beside its five best alternatives."""

from collections.abc import Mapping

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFrame, QHBoxLayout, QPushButton, QSizePolicy, QVBoxLayout, QWidget

from reseam.model.arrangement import Join
from reseam.model.piece import label
from reseam.model.wording import counted, marks_of, percent, status
from reseam.search.candidates.ranking import ALTERNATIVES, Question, share_text
from reseam.search.candidates.spots import Spot
from reseam_app.session.reviewer import Reviewer
from reseam_app.session.workbench import Workbench
from reseam_app.ui.panels.labels import bound, plain_label
from reseam_app.ui.panels.seam_tile import SeamTile

PLACES = ("left of", "right of", "above", "below")  # by Side


class ReviewPanel(QWidget):
    def __init__(self, bench: Workbench, reviewer: Reviewer, commands: Mapping[str, QAction]) -> None:
        super().__init__()
        self._bench, self._reviewer = bench, reviewer
        self.title = plain_label()
        self.left = plain_label()
        font = self.title.font()
        font.setBold(True)
        self.title.setFont(font)
        self.title.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        top = QHBoxLayout()
        row = QHBoxLayout()
        top.addWidget(self.title, 1)
        top.addWidget(self.left)
        for name, text in (
            ("reject", "Reject"),
            ("page_edge", "Page Edge"),
            ("later", "Later"),
            ("take_back", "Undo"),
            ("review", "Close"),
        ):
            top.addWidget(bound(QPushButton(), commands[name], text))
        self.tiles = [SeamTile() for _ in range(1 + ALTERNATIVES)]
        for rank, tile in enumerate(self.tiles):
            bound(tile.button, commands[f"choose_{rank}" if rank else "accept"], "Choose" if rank else "Accept")
            row.addWidget(tile, 1)
        row.insertWidget(1, QFrame(frameShape=QFrame.Shape.VLine, frameShadow=QFrame.Shadow.Sunken))
        column = QVBoxLayout(self)
        column.addLayout(top)
        column.addLayout(row, 1)
        reviewer.asked.connect(self._show)
        bench.changed.connect(self._show_count)

    def _show(self) -> None:
        reviewer = self._reviewer
        for tile in self.tiles:
            tile.empty()
        self._show_count()
        if reviewer.question:
            self._show_question(reviewer.question)
        else:
            wait = "Looking for candidates…" if reviewer.preparing else "Waiting for the search…"
            self.title.setText(wait if reviewer.waiting else self._nothing_left())

    def _nothing_left(self) -> str:
        if self._reviewer.doubts:
            return "Nothing is left that can be told by looking. The other doubts are on blank paper, and stay marked."
        return "Nothing is left to ask."

    def _show_count(self) -> None:
        text = f"{counted(self._reviewer.doubts, 'join')} to check"
        if self._bench.is_open and (locks := len(self._bench.outcome.disputed)):
            text += f", with {counted(locks, 'lock')} against the evidence"
        self.left.setText(f"{text}   ")

    def _show_question(self, question: Question) -> None:
        reviewer = self._reviewer
        edge = question.edge
        partner = question.partner
        place = f"{PLACES[reviewer.review.facing(edge, partner)]} {label(edge.piece)}"
        if partner:
            (join,) = self._bench.arrangement.joins_among(frozenset((edge.piece, partner.piece)))
            self.title.setText(f"Does {label(partner.piece)} belong {place}?")
            captions = [" · ".join([f"Now {label(partner.piece)}", _standing(join), *marks_of(join)])]
        else:
            self.title.setText(f"What belongs {place}?" if isinstance(edge, Spot) else f"Does the page end {place}?")
            captions = ["Now open"]
        for rank, candidate in enumerate(reviewer.candidates):
            facts = [label(candidate.edge.piece), share_text(reviewer.shares[rank]) if reviewer.shares else "…"]
            facts += self._bench.other_bag(edge.piece, candidate.edge.piece)
            captions.append(" · ".join([*facts, "in use"] if candidate.taken else facts))
        for tile, picture, caption in zip(self.tiles, reviewer.pictures, captions, strict=False):
            tile.show_seam(*picture, caption)


def _standing(join: Join) -> str:
    if join.confirmed:
        return status(join)
    return f"{percent(join.confidence)} · {status(join)}" if join.locked else percent(join.confidence)
