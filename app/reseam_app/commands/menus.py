"""The menu bar, and which of its commands the toolbar and the context menu offer too.

A command is declared once, in its place in the module of its menu.
"""

from reseam_app.commands.arrange_menu import arrange_menu
from reseam_app.commands.command import Menu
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


def all_menus(context: Context) -> list[Menu]:
    makers = file_menu, edit_menu, arrange_menu, tell_menu, gallery_menu, review_menu, search_menu, view_menu, help_menu
    return [make(context) for make in makers]
