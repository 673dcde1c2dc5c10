"""The Candidates menu, which steps through all that could lie at one edge."""

from reseam_app.commands.command import SEPARATOR, Command, Entry, Menu
from reseam_app.commands.context import Context


# fmt: off
def candidates_menu(context: Context) -> Menu:
    stepper, bench, canvas = context.session.stepper, context.session.bench, context.canvas

    def at_an_edge() -> object:
        return stepper.edge or canvas.edge

    entries: list[Entry] = [
        Command("next_edge", "Choose Next &Edge", "A", canvas.choose_next_edge,
                enabled=lambda: len(bench.selection) == 1, tip="Go round the selected piece"),
        Command("step", "&Next Candidate", "J", lambda: stepper.step(1, canvas.edge, canvas.gap),
                enabled=at_an_edge, tip="Show each candidate for the clicked edge or gap in its place", repeats=True),
        Command("step_back", "&Previous Candidate", "Shift+J", lambda: stepper.step(-1, None, None),
                enabled=lambda: stepper.edge, repeats=True),
        SEPARATOR,
        Command("try", "&Try This One", "Return Enter", lambda: stepper.take(confirmed=False),
                enabled=lambda: stepper.offer, tip="Lock it as placed, which does not confirm it"),
        Command("confirm", "&Confirm This One", "Ctrl+Return Ctrl+Enter", lambda: stepper.take(confirmed=True),
                enabled=lambda: stepper.offer),
        SEPARATOR,
        Command("sketch", "&Sketch a Stroke", "W", lambda: stepper.toggle_sketching(canvas.edge, canvas.gap),
                enabled=at_an_edge, checked=lambda: stepper.sketching,
                tip="Draw how the writing goes on, to rank the candidates by it"),
        Command("unsketch", "Take &Back Stroke", "Backspace", stepper.take_back_stroke, enabled=lambda: stepper.sketch),
    ]
    return Menu("candidates", "&Candidates", entries)
# fmt: on
