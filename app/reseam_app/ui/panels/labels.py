"""Labels that never take a file name for markup, and names for controls that have no label."""

from typing import TypeVar

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QWidget

Control = TypeVar("Control", bound=QWidget)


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
