"""Short questions to the analyst."""

import re
from unicodedata import normalize

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QInputDialog, QMessageBox, QWidget

from reseam.model.arrangement import SURE
from reseam.model.piece import Pile, label
from reseam.model.wording import counted, percent
from reseam_app.session.edit_commands import EditCommands
from reseam_app.session.workbench import Workbench


def ask(parent: QWidget, question: str, *choices: str) -> str | None:
    """The choice made, or None for Cancel."""
    box = QMessageBox(QMessageBox.Icon.Question, "Reseam", question, QMessageBox.StandardButton.Cancel, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    buttons = {choice: box.addButton(choice, QMessageBox.ButtonRole.ActionRole) for choice in choices}
    box.setDefaultButton(QMessageBox.StandardButton.Cancel)
    box.exec()
    return next((choice for choice, button in buttons.items() if button is box.clickedButton()), None)


def write_note(parent: QWidget, bench: Workbench, piece: int | None) -> None:
    text = before = bench.case.notes.get(piece, "")
    about = f"Note on {'the case' if piece is None else label(piece)}. It goes into the report."
    # The dialog comes back with the text if that could not be stored.
    while True:
        text, agreed = QInputDialog.getMultiLineText(parent, "Note", about, text)
        if not agreed or text.strip() == before or bench.note(piece, text.strip()):
            return


def name_page(parent: QWidget, bench: Workbench, edit_commands: EditCommands) -> None:
    pages = bench.arrangement.pages
    index = next(index for index, page in enumerate(pages) if min(bench.selection) in page.pieces)
    prompt = "Its name, for the list of pages, layout.json and the report"
    name, agreed = QInputDialog.getText(parent, "Name the Page", prompt, text=bench.page_names.get(index, ""))
    if agreed:
        edit_commands.name_page(name)


def lock_above(parent: QWidget, edit_commands: EditCommands) -> None:
    prompt = "Lock all joins with at least this confidence, in percent.\nThe report lists them as locked on trust."
    least, agreed = QInputDialog.getDouble(parent, "Lock Joins", prompt, 100 * SURE, 0, 99.99, 2)
    if agreed:
        edit_commands.lock_above(least)


def finish_pages(parent: QWidget, bench: Workbench, edit_commands: EditCommands) -> None:
    """Says first how many doubts that accepts, if there are any."""
    chosen = bench.selection - bench.state.constraints.finished.keys()
    shown = bench.engine.arrange(bench.state) if bench.arrangement.provisional else bench.arrangement
    joins = [join for page in shown.pages if not page.pieces.isdisjoint(chosen) for join in page.joins]
    unseen = [join for join in joins if not join.confirmed]
    doubts = [join.confidence for join in unseen if join.doubtful]
    if doubts:
        question = (
            f"This accepts {counted(len(unseen), 'join')} that you have not confirmed, {len(doubts)} of them doubtful. "
            f"The weakest has a confidence of {percent(min(doubts))}.\n\n"
            "They keep the engine's confidence, and exports list them as accepted with the page."
        )
        if not ask(parent, question, f"Accept {counted(len(doubts), 'Doubt')}"):
            return
    edit_commands.finish()


def pieces_named(pile: Pile, text: str) -> list[int]:
    """By label, or else by part of the file's name."""
    if (match := re.fullmatch(r"#?([1-9][0-9]{0,5})", text.strip())) and int(match[1]) <= len(pile.pieces):
        return [int(match[1]) - 1]
    wanted = _folded(text.strip())
    return [number for number, piece in enumerate(pile.pieces) if wanted and wanted in _folded(piece.source)]


def _folded(name: str) -> str:
    """Alike for upper and lower case, and for composed and decomposed Unicode."""
    return normalize("NFC", name.casefold())
