"""The commands that step through candidates, and those that change how the desk is seen."""

from dataclasses import replace
from functools import partial

from reseam_app.commands.actions import Command
from reseam_app.session.stepper import Stepper
from reseam_app.session.workbench import Workbench
from reseam_app.ui.canvas.guides import FRAMES
from reseam_app.ui.canvas.reading_views import View
from reseam_app.ui.canvas.view import Canvas
from reseam_app.ui.docks import Panels

PANELS = {
    "pieces": "Pieces",
    "pages": "Pages",
    "search": "Search",
    "constraints": "Rules",
    "history": "History",
    "notices": "Files",
}


def candidate_commands(stepper: Stepper, canvas: Canvas) -> dict[str, Command]:
    def at_an_edge() -> object:
        return stepper.edge or canvas.edge

    return {
        "next_edge": Command(
            "Choose Next &Edge",
            "A",
            canvas.choose_next_edge,
            lambda: len(stepper.bench.selection) == 1,
            "Go round the selected piece",
        ),
        "step": Command(
            "&Next Candidate",
            "J",
            lambda: stepper.step(1, canvas.edge, canvas.gap),
            at_an_edge,
            "Show each candidate for the clicked edge or gap in its place",
        ),
        "step_back": Command(
            "&Previous Candidate", "Shift+J", lambda: stepper.step(-1, None, None), lambda: stepper.edge
        ),
        "try": Command(
            "&Try This One",
            "Return Enter",
            lambda: stepper.take(False),
            lambda: stepper.offer,
            "Lock it as placed, which does not confirm it",
        ),
        "confirm": Command(
            "&Confirm This One", "Ctrl+Return Ctrl+Enter", lambda: stepper.take(True), lambda: stepper.offer
        ),
        "sketch": Command(
            "&Sketch a Stroke",
            "W",
            lambda: stepper.toggle_sketching(canvas.edge, canvas.gap),
            at_an_edge,
            "Draw how the writing goes on, to rank the candidates by it",
            checked=lambda: stepper.sketching,
        ),
        "unsketch": Command("Take &Back Stroke", "Backspace", stepper.take_back_stroke, lambda: stepper.sketch),
    }


def view_commands(bench: Workbench, canvas: Canvas, panels: Panels) -> dict[str, Command]:
    reading, guides, views = canvas.desk.reading, canvas.guides, list(View)

    def put(holder: object, name: str, value: object) -> None:
        setattr(holder, name, value)
        canvas.navigator.follow()
        canvas.viewport().update()

    def switch(text: str, keys: str, holder: object, name: str, on: object = True, off: object = False) -> Command:
        """Sets one of the canvas's settings to `on`, or to `off` if it is that already."""
        return Command(
            text,
            keys,
            lambda: put(holder, name, off if getattr(holder, name) == on else on),
            checked=lambda: getattr(holder, name) == on,
        )

    shown = {
        f"panel_{name}": Command(f"&{title}", f"Ctrl+{number}", partial(panels.bring_up, name))
        for number, (name, title) in enumerate(PANELS.items(), 2)
    }
    chosen = {f"view_{view.name.lower()}": switch(view.value, "", reading, "view", view, View.SCANNED) for view in View}
    frames = {f"frame_{name}": switch(f"&{name} Frame", "", guides, "frame", name, "") for name in FRAMES}
    return (
        shown
        | chosen
        | frames
        | {
            "next_view": Command(
                "&Next View", "Q", lambda: put(reading, "view", views[views.index(reading.view) - len(views) + 1])
            ),
            "other_face": replace(
                switch("&Other Face Shows Through", "Shift+Q", reading, "other_face"),
                offered=lambda: bench.state.constraints.duplex,
            ),
            "baselines": switch("&Baselines", "B", guides, "baselines"),
            "columns": switch("Shredder's &Columns", "Shift+B", guides, "columns"),
            "navigator": switch("&Navigator", "", canvas.navigator, "wanted"),
            "all_marks": switch("Mark &Everything", "Shift+M", canvas.marks, "everything"),
        }
    )
