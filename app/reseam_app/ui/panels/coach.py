"""The first three steps with a sample, each shown at the control that it is about."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from PySide6.QtCore import QEvent, QObject, QPoint, Qt, QTimer
from PySide6.QtWidgets import QFrame, QHBoxLayout, QToolButton, QWidget

from reseam_app.ui import theme
from reseam_app.ui.panels.labels import plain_label

WIDTH = 340


class CoachStep(NamedTuple):
    text: str
    control: Callable[[], QWidget]
    beside: bool = False  # it is shown to the left of that, and not below


class Coach(QFrame):
    def __init__(self, window: QWidget, steps: Sequence[CoachStep]) -> None:
        super().__init__(window)
        self._window = window
        self._steps = steps
        self.step: int | None = None
        self.text = plain_label(wrap=True)
        skip = QToolButton()
        skip.setText("Skip")
        skip.clicked.connect(lambda: self.go_to(None))
        row = QHBoxLayout(self)
        row.addWidget(self.text, 1)
        row.addWidget(skip, 0, Qt.AlignmentFlag.AlignTop)
        window.installEventFilter(self)
        self.hide()

    def go_to(self, step: int | None) -> None:
        self.step = step if step is not None and step < len(self._steps) else None
        self.setVisible(self.step is not None)
        if self.step is not None:
            self.text.setText(f"Step {self.step + 1} of {len(self._steps)}\n{self._steps[self.step].text}")
            pointing = "right" if self._steps[self.step].beside else "left"
            self.setStyleSheet(
                f"Coach {{ background: {theme.RULE.name()}; border-radius: 12px; border-top-{pointing}-radius: 0; }}"
                "QLabel, QToolButton { color: white; background: transparent; }"
            )
            self._place_soon()

    def done(self, step: int) -> None:
        if step == self.step:
            self.go_to(step + 1)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._place_soon()
        return False

    def _place_soon(self) -> None:
        """Once the window has laid its controls out."""
        QTimer.singleShot(0, self, self._place)

    def _place(self) -> None:
        if self.step is not None:
            step = self._steps[self.step]
            control = step.control()
            on_control = QPoint(-WIDTH - 4, 8) if step.beside else QPoint(control.width() // 2, control.height() + 2)
            corner = control.mapTo(self._window, on_control)
            left = max(min(corner.x(), self._window.width() - WIDTH), 0)
            self.setGeometry(left, corner.y(), WIDTH, self.heightForWidth(WIDTH))
            self.raise_()
