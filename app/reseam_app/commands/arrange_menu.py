"""The Arrange menu: the analyst's edits. The context menu offers them too."""

from collections.abc import Callable
from functools import partial
from typing import Any

from reseam import edits
from reseam.edits.changed_cut import rules_lost
from reseam.model.cuts import CUTS
from reseam.model.edges import Side
from reseam.model.faces import face_count
from reseam.model.state import State
from reseam.model.wording import counted
from reseam_app.commands.command import SEPARATOR, Command, Entry, Menu
from reseam_app.commands.context import Context
from reseam_app.ui.dialogs.asking import ask, finish_pages, lock_above

ARROWS = {Side.LEFT: "Left", Side.RIGHT: "Right", Side.TOP: "Up", Side.BOTTOM: "Down"}


# fmt: off
def arrange_menu(context: Context) -> Menu:
    bench, edit, canvas = context.session.bench, context.session.edit_commands, context.canvas

    def selected() -> frozenset[int]:
        return bench.selection

    def on_selection(name: str, text: str, keys: str, change: Callable[..., State], **more: Any) -> Command:
        """An edit of the selected pieces. The history calls it by its menu text."""
        step = text.replace("&", "")
        return Command(name, text, keys, lambda: edit.apply(step, change, bench.selection), **more)

    nudges = [
        Command(f"nudge_{side.name.lower()}", f"Nudge &{arrow}", f"Alt+{arrow}", partial(edit.nudge, side),
                enabled=selected, repeats=True)
        for side, arrow in ARROWS.items()
    ]
    shifts = [
        Command(f"shift_{side.name.lower()}", f"Move &{arrow}", f"Ctrl+Shift+{arrow}",
                partial(canvas.move_on_desk, side), enabled=selected, repeats=True)
        for side, arrow in ARROWS.items()
    ]
    entries: list[Entry] = [
        Command("lock", "&Lock Together", "L", edit.lock,
                enabled=edit.can_lock, tip="Keep these neighbours together", short="Lock"),
        Command("unlock", "&Unlock", "U", lambda: edit.lift(edit.locks(), "Unlock"), enabled=edit.locks),
        Command("forbid", "For&bid Join", "X", edit.forbid,
                enabled=edit.seams, tip="The selected neighbours do not belong together", short="Forbid"),
        SEPARATOR,
        Command("turn", "&Turn 180°", "R", edit.turn,
                enabled=selected, tip="Turn the selection and fix it that way up", short="Turn"),
        _rotate_menu(context),
        on_selection("fix", "&Fix Orientation", "F", edits.fix_orientation,
                     enabled=lambda: selected() - bench.state.constraints.fixed.keys(),
                     tip="Keep the selection this way up", short="Fix"),
        Command("free", "Free &Orientation", "Shift+F", lambda: edit.lift(edit.fixes(), "Free Orientation"),
                enabled=edit.fixes),
        Command("turn_over", "Turn Page O&ver", "T", edit.turn_over,
                offered=lambda: bench.state.constraints.duplex, tip="Show the other face", short="Turn Over"),
        SEPARATOR,
        Command("swap", "&Swap", "S", edit.swap,
                enabled=edit.can_swap, offered=lambda: not bench.cuts or any(cut.in_cells for cut in bench.cuts),
                tip="Exchange two pieces or blocks", short="Swap"),
        _place_menu(context),
        Menu("nudge", "&Nudge", nudges),
        SEPARATOR,
        Command("park", "Take Out and Par&k", "G", canvas.park_beside,
                enabled=selected, tip="Put the selection down beside its group, without a rule"),
        Command("release", "Re&lease Parked Pieces", "Shift+G", edit.release,
                enabled=edit.parked, tip="Let the engine use the selected ones again, or all if none is selected"),
        Menu("shift", "Move on &Desk", shifts),
        SEPARATOR,
        Command("finish", "Mark Page F&inished", "D", context.held(lambda: finish_pages(canvas, bench, edit)),
                enabled=lambda: selected() - bench.state.constraints.finished.keys(),
                tip="Accept all its joins and take it out of the search; Unlock opens it again"),
        Command("aside", "Set &Aside", "Del", edit.set_aside,
                enabled=selected, tip="Take the selection off the pages", short="Aside"),
        _cut_menu(context),
        SEPARATOR,
        Command("lock_above", "Lock Joins Above a &Confidence…", "Shift+L",
                context.held(lambda: lock_above(canvas, edit))),
    ]
    return Menu("arrange", "&Arrange", entries)


def _rotate_menu(context: Context) -> Menu:
    bench, edit = context.session.bench, context.session.edit_commands

    def rotate(name: str, text: str, keys: str, degrees: float, repeats: bool = False) -> Command:
        return Command(name, text, keys, partial(edit.rotate, degrees), enabled=edit.can_rotate,
                       offered=lambda: not all(cut.in_cells for cut in bench.cuts), repeats=repeats)

    entries = [
        rotate("rotate_left", "90° &Left", "[", -90),
        rotate("rotate_right", "90° &Right", "]", 90),
        rotate("tilt_left", "1° L&eft", ",", -1, repeats=True),
        rotate("tilt_right", "1° R&ight", ".", 1, repeats=True),
    ]
    return Menu("rotate", "Rotat&e", entries)


def _place_menu(context: Context) -> Menu:
    bench, edit = context.session.bench, context.session.edit_commands

    def place(name: str, text: str, keys: str, side: Side) -> Command:
        def offered() -> bool:
            return side in (Side.LEFT, Side.RIGHT) or any(side in cut.sides for cut in bench.cuts)

        return Command(name, text, keys, partial(edit.place, side), enabled=edit.can_place, offered=offered)

    entries: list[Entry] = [
        Command("pick", "&Pick Up", "Ctrl+X", edit.pick_up,
                enabled=lambda: bench.selection, tip="Then select a piece and place these beside it"),
        SEPARATOR,
        place("place_left", "Place on &Left", "Ctrl+Left", Side.LEFT),
        place("place_right", "Place on &Right", "Ctrl+Right Ctrl+V", Side.RIGHT),
        place("place_above", "Place &Above", "Ctrl+Up", Side.TOP),
        place("place_below", "Place &Below", "Ctrl+Down", Side.BOTTOM),
        SEPARATOR,
        Command("apart", "Move to &New Page", "Shift+P", lambda: edit.move_apart(bench.selection),
                enabled=lambda: bench.selection),
    ]
    return Menu("place", "&Place", entries)


def _cut_menu(context: Context) -> Menu:
    bench = context.session.bench

    def differs_from(cut: str) -> bool:
        return any(bench.engine.pile.kind_of(piece).cut != cut for piece in bench.selection)

    entries = [
        Command(f"cut_{cut}", f"{CUTS[cut].title.capitalize()}…", f"Alt+{number}",
                context.held(partial(_change_cut, context, cut)),
                enabled=partial(differs_from, cut), tip="Overrule how the selected pieces were cut")
        for number, cut in enumerate(CUTS, 1)
    ]
    return Menu("cut", "&Kind of Cut", entries)
# fmt: on


def _change_cut(context: Context, cut: str) -> None:
    bench = context.session.bench
    changed = bench.case.of_another_cut(bench.selection, cut)
    scraps = len(changed) // face_count(bench.engine.pile.duplex)
    rules = rules_lost(bench.state, changed)
    loses = f", loses {counted(len(rules), 'constraint')}" if rules else ""
    question = (
        f"Change the cut of {counted(scraps, 'piece')} to {CUTS[cut].title}?\n\n"
        f"The selection comes loose{loses} and is scored again. "
        "Undo does not take this back, but you can change the cut again."
    )
    if ask(context.window, question, "Change"):
        context.session.cases.change_cut(changed, cut)
