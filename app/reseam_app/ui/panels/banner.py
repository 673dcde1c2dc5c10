"""A message over the canvas that does not interrupt the work."""

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtWidgets import QFrame, QHBoxLayout, QToolButton, QWidget

from reseam_app.ui.panels.labels import plain_label

MOST_LINES = 8
WIDTH = 720


class Banner(QFrame):
    """It floats, since taking room in a layout would move the pages under the pointer."""

    def __init__(self, over: QWidget) -> None:
        super().__init__(over)
        self._over = over
        self.message = plain_label(wrap=True)
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        dismiss = QToolButton(autoRaise=True)
        dismiss.setText("Dismiss")
        dismiss.clicked.connect(self.hide)
        row = QHBoxLayout(self)
        row.addWidget(self.message, 1)
        row.addWidget(dismiss, 0, Qt.AlignmentFlag.AlignTop)
        self.setStyleSheet(
            "Banner { background: #fff4d6; border: 1px solid #b86e00; border-radius: 6px; }"
            "QLabel, QToolButton { color: #33260a; background: transparent; }"
        )
        over.installEventFilter(self)
        self.hide()

    def say(self, text: str) -> None:
        lines = text.splitlines()
        if len(lines) > MOST_LINES:
            lines[MOST_LINES:] = [f"and {len(lines) - MOST_LINES} more"]
        self.message.setText("\n".join(lines))
        self._place()
        self.show()
        self.raise_()

    def add(self, text: str) -> None:
        """Above what is on show, which the analyst may not have read yet."""
        self.say(text if self.isHidden() else f"{text}\n{self.message.text()}")

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._place()
        return False

    def _place(self) -> None:
        width = min(WIDTH, self._over.width() - 40)
        height = self.heightForWidth(width)
        self.setGeometry((self._over.width() - width) // 2, self._over.height() - height - 56, width, height)
