"""A button with a menu, in which any number of filters can be ticked."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QMenu, QPushButton, QSizePolicy

NONE = "No filter"


class FilterButton(QPushButton):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__(NONE)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.chosen: list[str] = []
        self._menu = QMenu(self)
        self._menu.setStyleSheet("QMenu { menu-scrollable: 1; }")  # a pile may have hundreds of scans
        self.setMenu(self._menu)

    def offer(self, names: Sequence[str]) -> None:
        """Those of the chosen that are still offered stay so."""
        self._menu.clear()
        self._menu.addAction(NONE, lambda: self.choose([]))
        self._menu.addSeparator()
        for name in names:
            action = self._menu.addAction(name.replace("&", "&&"), partial(self._toggle, name))
            action.setData(name)
            action.setCheckable(True)
        self._show([name for name in self.chosen if name in names])

    def choose(self, names: list[str]) -> None:
        self._show(names)
        self.changed.emit()

    def _toggle(self, name: str) -> None:
        self.choose([own for own in self.chosen if own != name] if name in self.chosen else [*self.chosen, name])

    def _show(self, names: list[str]) -> None:
        self.chosen = names
        for action in self._menu.actions():
            action.setChecked(action.data() in names)
        self.setText(" + ".join(names).replace("&", "&&") or NONE)
