"""Labels that never take a file name for markup, names for controls, and buttons that stand for commands."""

from typing import TypeVar

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QIcon
from PySide6.QtWidgets import QAbstractButton, QLabel, QWidget

from reseam_app.ui.theme import ICONS

Control = TypeVar("Control", bound=QWidget)
Button = TypeVar("Button", bound=QAbstractButton)


def named(control: Control, name: str) -> Control:
    """For screen readers."""
    control.setAccessibleName(name)
    return control


def plain_label(text: str = "", *, wrap: bool = False) -> QLabel:
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(wrap)
    label.setText(text)
    return label


def quiet_label(text: str = "", *, wrap: bool = False) -> QLabel:
    label = plain_label(text, wrap=wrap)
    label.setProperty("role", "quiet")
    return label


def heading(text: str = "", scale: float = 1.1) -> QLabel:
    label = plain_label(text)
    font = label.font()
    font.setBold(True)
    font.setPointSizeF(font.pointSizeF() * scale)
    label.setFont(font)
    return label


def bound(button: Button, action: QAction, text: str) -> Button:
    """It does what the action does, and shows its key."""
    button.setText(f"{text} ({action.shortcut().toString()})")
    button.setToolTip(action.statusTip())
    button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    button.clicked.connect(action.trigger)
    button.setEnabled(action.isEnabled())
    action.enabledChanged.connect(button.setEnabled)
    return button


def logo() -> QLabel:
    label = QLabel()
    label.setPixmap(QIcon(str(ICONS / "reseam.svg")).pixmap(72, 72))
    return label
