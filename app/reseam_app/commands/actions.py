"""The commands as Qt actions, for menus, the toolbar and the keyboard."""

from collections.abc import Callable, Sequence

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QToolBar, QWidget

from reseam_app.commands.command import Command, Menu
from reseam_app.commands.menus import only_at_work
from reseam_app.ui import theme


class Actions(dict[str, QAction]):
    """By the names of their commands."""

    def __init__(
        self, window: QWidget, menus: Sequence[Menu], has_pages: Callable[[], bool], looking: Callable[[], bool]
    ) -> None:
        self._looking = looking
        self._window = window
        self._has_pages = has_pages
        self._commands: list[Command] = []
        self.menus: dict[str, QMenu] = {}  # by name, submenus too
        self.menu_bar = [self._make_menu(menu) for menu in menus]
        self._only_at_work = only_at_work(menus)

    def fill(self, holder: QMenu | QToolBar, names: str) -> None:
        """A dash among the names is a separator."""
        for name in names.split():
            if name == "-":
                holder.addSeparator()
            else:
                holder.addAction(self[name])

    def refresh(self) -> None:
        has_pages = self._has_pages()
        barred = self._only_at_work if self._looking() else ()
        for command in self._commands:
            action = self[command.name]
            action.setVisible(command.offered())
            possible = (has_pages or not command.needs_pages) and command.name not in barred
            action.setEnabled(possible and bool(command.enabled()))
            if command.checked:
                action.setChecked(command.checked())
        self.menus["rotate"].menuAction().setVisible(self["rotate_left"].isVisible())

    def _make_menu(self, menu: Menu) -> QMenu:
        made = self.menus[menu.name] = QMenu(menu.title, self._window)
        for entry in menu.entries:
            if isinstance(entry, Command):
                made.addAction(self._make_action(entry))
            elif isinstance(entry, Menu):
                made.addMenu(self._make_menu(entry))
            else:
                made.addSeparator()
        return made

    def _make_action(self, command: Command) -> QAction:
        self._commands.append(command)
        action = self[command.name] = QAction(command.text, self._window)
        action.setShortcuts([QKeySequence(keys) for keys in command.keys.split()])
        action.setCheckable(command.checked is not None)
        action.setStatusTip(command.tip)
        action.setAutoRepeat(command.repeats)
        action.triggered.connect(lambda checked=False: command.run())
        if command.short:
            keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
            action.setToolTip(f"{command.tip or action.iconText()} ({keys})")
            action.setIcon(theme.icon(command.name))
            action.setIconText(command.short)
        if command.checked:
            action.triggered.connect(self.refresh)
        return action
