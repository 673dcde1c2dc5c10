"""Shows the question: the seam as it stands, beside its five best alternatives."""

from collections.abc import Mapping

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFrame, QHBoxLayout, QPushButton, QSizePolicy, QVBoxLayout, QWidget

from reseam.model.piece import label
from reseam.model.wording import counted, percent
from reseam.review.questions import ALTERNATIVES, Question
from reseam.review.spots import Spot
from reseam_app.panels.labels import plain_label
from reseam_app.panels.seam_tile import SeamTile
from reseam_app.reviewer import Reviewer
from reseam_app.workbench import Workbench

PLACES = ("left of", "right of", "above", "below")  # by Side


class ReviewPanel(QWidget):
    def __init__(self, bench: Workbench, reviewer: Reviewer, commands: Mapping[str, QAction]) -> None:
        super().__init__()
        self._bench, self._reviewer = bench, reviewer
        self.title, self.left = plain_label(), plain_label()
        font = self.title.font()
        font.setBold(True)
        self.title.setFont(font)
        self.title.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        top, row = QHBoxLayout(), QHBoxLayout()
        top.addWidget(self.title, 1)
        top.addWidget(self.left)
        for name, text in (("reject", "Reject"), ("page_edge", "Page Edge"), ("later", "Later"), ("take_back", "Undo")):
            top.addWidget(_bound(QPushButton(), commands[name], text))
        self.tiles = [SeamTile() for _ in range(1 + ALTERNATIVES)]
        for rank, tile in enumerate(self.tiles):
            _bound(tile.button, commands[f"choose_{rank}" if rank else "accept"], "Choose" if rank else "Accept")
            row.addWidget(tile, 1)
        row.insertWidget(1, QFrame(frameShape=QFrame.Shape.VLine, frameShadow=QFrame.Shadow.Sunken))
        column = QVBoxLayout(self)
        column.addLayout(top)
        column.addLayout(row, 1)
        reviewer.asked.connect(self._show)

    def _show(self) -> None:
        reviewer = self._reviewer
        for tile in self.tiles:
            tile.empty()
        locks = len(self._bench.outcome.disputed) if self._bench.is_open else 0
        disputed = [f"{counted(locks, 'lock')} against the evidence"] * bool(locks)
        if reviewer.question:
            self._show_question(reviewer.question)
            none = "No other doubts" if locks else "No doubts"
            left = f"{counted(reviewer.doubts, 'doubt') if reviewer.doubts else none} left"
            self.left.setText(" · ".join([left, *disputed]) + "   ")
        else:
            wait = "Looking for candidates…" if reviewer.preparing else "Waiting for the search…"
            self.title.setText(wait if reviewer.waiting else "Nothing is left to ask.")
            self.left.setText("".join(disputed))

    def _show_question(self, question: Question) -> None:
        review, edge, partner = self._reviewer.review, question.edge, question.partner
        place = f"{PLACES[review.facing(edge)]} {label(edge.piece)}"
        open_edge = "What belongs" if isinstance(edge, Spot) else "Does the page end"
        self.title.setText(f"Does {label(partner.piece)} belong {place}?" if partner else f"{open_edge} {place}?")
        now = "confirmed" if partner and not question.doubt else percent(min(1 - question.doubt, 0.9999))
        captions = [f"Now {label(partner.piece) if partner else 'open'} · {now}"]
        for candidate in self._reviewer.candidates:
            share = percent(candidate.share) if candidate.share >= 0.01 else "<1%"
            captions.append(f"{label(candidate.edge.piece)} · {share}{' · in use' * candidate.taken}")
        for tile, picture, caption in zip(self.tiles, self._reviewer.pictures, captions, strict=False):
            tile.show_seam(*picture, caption)


def _bound(button: QPushButton, action: QAction, text: str) -> QPushButton:
    button.setText(f"{text} ({action.shortcut().toString()})")
    button.setToolTip(action.statusTip())
    button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    button.clicked.connect(action.trigger)
    button.setEnabled(action.isEnabled())
    action.enabledChanged.connect(button.setEnabled)
    return button
