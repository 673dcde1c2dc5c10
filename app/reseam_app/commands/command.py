"""What a menu is made of."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Command:
    name: str  # by which the toolbar and the context menu know it, and that of its icon
    text: str
    keys: str  # alternatives are separated by spaces
    run: Callable[[], object]
    enabled: Callable[[], object] = lambda: True
    tip: str = ""
    short: str = ""  # under its icon on the toolbar
    needs_pages: bool = True
    offered: Callable[[], bool] = lambda: True  # for this kind of pile
    checked: Callable[[], bool] | None = None  # for one that is a setting
    repeats: bool = False  # while its key is held down


class Separator:
    """A line between two entries."""


@dataclass(frozen=True)
class Menu:
    name: str
    title: str
    entries: Sequence["Entry"]


Entry = Command | Menu | Separator
SEPARATOR = Separator()
