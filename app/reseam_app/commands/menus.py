"""The menu bar, and which of its commands the toolbar and the context menu offer too.

A command is declared once, in its place in the module of its menu.
"""

from collections.abc import Iterator, Sequence

from reseam_app.commands.arrange_menu import arrange_menu
from reseam_app.commands.command import Command, Menu
from reseam_app.commands.context import Context
from reseam_app.commands.edit_menu import edit_menu
from reseam_app.commands.file_menu import file_menu
from reseam_app.commands.gallery_menu import gallery_menu
from reseam_app.commands.help_menu import help_menu
from reseam_app.commands.review_menu import review_menu
from reseam_app.commands.search_menu import search_menu
from reseam_app.commands.tell_menu import tell_menu
from reseam_app.commands.view_menu import view_menu

TOOLBAR = (
    "open save export - undo redo - run pause search_here - next_hole read review - "
    "lock forbid turn fix swap aside turn_over - fit marks"
)
# The context menu is the Arrange menu without the first of these, and with the second.
NOT_IN_CONTEXT_MENU = "lock_above"
ALSO_IN_CONTEXT_MENU = "- step search_here ink missing one_page insert_column close_column - source note select_page"
IN_PAGE_LIST = "name_page page_up page_down finish"
# What a case that is open to look only does not offer: these menus but for one command, and these other commands.
MENUS_THAT_WRITE, IN_THEM_TO_LOOK = "arrange tell gallery review search", "turn_over"
COMMANDS_THAT_WRITE = "undo redo note case_note add add_files watch save save_as"


def all_menus(context: Context) -> list[Menu]:
    makers = file_menu, edit_menu, arrange_menu, tell_menu, gallery_menu, review_menu, search_menu, view_menu, help_menu
    return [make(context) for make in makers]


def only_at_work(menus: Sequence[Menu]) -> set[str]:
    """The names of the commands that write to the case."""
    in_menus = {name for menu in menus if menu.name in MENUS_THAT_WRITE.split() for name in _commands_in(menu)}
    return in_menus - {IN_THEM_TO_LOOK} | set(COMMANDS_THAT_WRITE.split())


def _commands_in(menu: Menu) -> Iterator[str]:
    for entry in menu.entries:
        if isinstance(entry, Menu):
            yield from _commands_in(entry)
        elif isinstance(entry, Command):
            yield entry.name
