"""The commands as Qt actions, for menus, the toolbar and the keyboard."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QToolBar, QWidget

from reseam_app.ui import theme

REPEATING = ("zoom", "nudge", "tilt", "undo", "redo", "step", "shift")


@dataclass(frozen=True)
class Command:
    text: str
    keys: str  # alternatives are separated by spaces
    run: Callable[[], object]
    enabled: Callable[[], object] = lambda: True
    tip: str = ""
    short: str = ""  # under its icon on the toolbar
    needs_pages: bool = True
    offered: Callable[[], bool] = lambda: True  # for this kind of pile
    checked: Callable[[], bool] | None = None  # for one that is a setting


class Actions(dict[str, QAction]):
    def __init__(
        self,
        window: QWidget,
        commands: dict[str, Command],
        submenus: Mapping[str, tuple[str, str]],
        has_pages: Callable[[], bool],
    ) -> None:
        """Each of the `submenus` has a title, and the names of its commands."""
        self._commands, self._has_pages = commands, has_pages
        for name, command in commands.items():
            action = self[name] = QAction(command.text, window)
            action.setShortcuts([QKeySequence(keys) for keys in command.keys.split()])
            action.setCheckable(command.checked is not None)
            action.setStatusTip(command.tip)
            action.setAutoRepeat(name.startswith(REPEATING))
            action.triggered.connect(lambda checked=False, run=command.run: run())
            if command.short:
                keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
                action.setToolTip(f"{command.tip or action.iconText()} ({keys})")
                action.setIcon(theme.icon(name))
                action.setIconText(command.short)
            if command.checked:
                action.triggered.connect(self.refresh)
        self.submenus = {name: QMenu(title, window) for name, (title, _) in submenus.items()}
        for name, menu in self.submenus.items():
            self.fill(menu, submenus[name][1])

    def fill(self, holder: QMenu | QToolBar, names: str) -> None:
        for name in names.split():
            if name == "-":
                holder.addSeparator()
            else:
                holder.addAction(self[name] if name in self else self.submenus[name].menuAction())

    def refresh(self) -> None:
        pages = self._has_pages()
        for name, command in self._commands.items():
            self[name].setVisible(command.offered())
            self[name].setEnabled((pages or not command.needs_pages) and bool(command.enabled()))
            if command.checked:
                self[name].setChecked(command.checked())
        self.submenus["rotate"].menuAction().setVisible(self["rotate_left"].isVisible())
