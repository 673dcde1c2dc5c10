"""The Edit menu."""

from functools import partial

from PySide6.QtWidgets import QInputDialog

from reseam_app.commands.command import SEPARATOR, Command, Entry, Menu
from reseam_app.commands.context import Context
from reseam_app.ui.dialogs.asking import pieces_named, write_note
from reseam_app.ui.dialogs.preferences import PreferencesDialog, put_in_force


# fmt: off
def edit_menu(context: Context) -> Menu:
    bench, canvas, panels = context.session.bench, context.canvas, context.panels
    entries: list[Entry] = [
        Command("undo", "&Undo", "Ctrl+Z", bench.undo, enabled=lambda: bench.case.done, short="Undo", repeats=True),
        Command("redo", "&Redo", "Ctrl+Shift+Z Ctrl+Y", bench.redo,
                enabled=lambda: bench.case.undone, short="Redo", repeats=True),
        SEPARATOR,
        Command("select_page", "Select Pa&ge", "P", lambda: bench.select_pages(bench.selection),
                enabled=lambda: bench.selection),
        Command("select_all", "Select &All", "Ctrl+A", lambda: bench.select(canvas.desk.places)),
        SEPARATOR,
        Command("find_words", "Find &Words…", "Ctrl+F", panels.find_words, tip="In the text of all pages"),
        Command("next_hit", "Next &Hit", "F3", panels.find.next_hit),
        Command("find", "&Find Piece…", "Ctrl+Shift+F", partial(_find_piece, context),
                tip="By its label or its file's name"),
        SEPARATOR,
        Command("note", "Not&e on Piece…", "Shift+N", lambda: write_note(canvas, bench, min(bench.selection)),
                enabled=lambda: len(bench.selection) == 1),
        Command("case_note", "Note on &Case…", "Ctrl+Shift+N", lambda: write_note(canvas, bench, None)),
        SEPARATOR,
        Command("preferences", "&Preferences…", "Ctrl+,", partial(_ask_preferences, context),
                enabled=lambda: not context.session.jobs.busy, needs_pages=False,
                tip="Examiner, theme, units, language, folders and cores"),
    ]
    return Menu("edit", "&Edit", entries)
# fmt: on


def _find_piece(context: Context) -> None:
    prompt = "Its label, such as 17, or part of its file's name"
    text, agreed = QInputDialog.getText(context.window, "Find Piece", prompt)
    if not agreed:
        return
    bench = context.session.bench
    pieces = pieces_named(bench.engine.pile, text)
    bench.select(pieces)
    if bench.selection:
        context.canvas.reveal()
    elif pieces:  # they are aside
        context.panels.bring_up("pieces")
        context.panels.browser.point_at(pieces[0])
    else:
        context.banner.say(f"No piece is called “{text}”.")


def _ask_preferences(context: Context) -> None:
    session = context.session
    dialog = PreferencesDialog(context.window, session.home)
    if not dialog.exec():
        return
    session.cases.set_examiner(dialog.examiner.text())
    session.home.preferences = dialog.preferences
    put_in_force(dialog.preferences)
    session.finder.set_language(dialog.preferences.language)
    context.panels.browser.redraw()
    context.canvas.viewport().update()
