"""The commands as Qt actions, for menus, the toolbar and the keyboard."""

from collections.abc import Callable

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QToolBar, QWidget

from reseam_app import theme
from reseam_app.commands import SUBMENUS, Command

REPEATING = ("zoom", "nudge", "tilt", "undo", "redo")


class Actions(dict[str, QAction]):
    def __init__(self, window: QWidget, commands: dict[str, Command], has_pages: Callable[[], bool]) -> None:
        self._commands, self._has_pages = commands, has_pages
        for name, command in commands.items():
            action = self[name] = QAction(command.text, window)
            action.setShortcuts([QKeySequence(keys) for keys in command.keys.split()])
            action.setStatusTip(command.tip)
            action.setAutoRepeat(name.startswith(REPEATING))
            action.triggered.connect(lambda checked=False, run=command.run: run())
            if command.short:
                keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
                action.setToolTip(f"{command.tip or action.iconText()} ({keys})")
                action.setIcon(theme.icon(name))
                action.setIconText(command.short)
        for name in ("duplex", "marks", "review"):
            self[name].setCheckable(True)
        self["marks"].setChecked(True)
        self.submenus = {name: QMenu(title, window) for name, (title, _) in SUBMENUS.items()}
        for name, menu in self.submenus.items():
            self.fill(menu, SUBMENUS[name][1])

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
        self.submenus["rotate"].menuAction().setVisible(self["rotate_left"].isVisible())
