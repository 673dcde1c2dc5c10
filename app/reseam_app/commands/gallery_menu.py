"""The Gallery menu: finding a place where the writing breaks off, and the piece that belongs there."""

from functools import partial

from reseam_app.commands.command import SEPARATOR, Command, Entry, Menu
from reseam_app.commands.context import Context


# fmt: off
def gallery_menu(context: Context) -> Menu:
    session, canvas, panels = context.session, context.canvas, context.panels
    gallery, bench = session.gallery, session.bench

    def at_an_edge() -> object:
        return gallery.site or canvas.edge

    def step() -> None:
        if gallery.site:
            gallery.step(1)
        else:
            panels.open_gallery()

    def sketch() -> None:
        panels.open_gallery()
        if gallery.site:
            gallery.toggle_sketching()

    def type_word() -> None:
        panels.open_gallery()
        panels.gallery.word.setFocus()

    entries: list[Entry] = [
        Command("next_hole", "Next &Hole", "H", partial(_seek_hole, context, 1),
                tip="Go to the next break in the writing, and show its candidates", short="Next Hole"),
        Command("previous_hole", "Previous H&ole", "Shift+H", partial(_seek_hole, context, -1)),
        Command("next_edge", "Choose Next &Edge", "A", canvas.choose_next_edge,
                enabled=lambda: len(bench.selection) == 1, tip="Go round the selected piece"),
        SEPARATOR,
        Command("step", "Show &Gallery, or Next Candidate", "J", step,
                enabled=at_an_edge, tip="The best candidates for the clicked edge, each in its place", repeats=True),
        Command("step_back", "&Previous Candidate", "Shift+J", lambda: gallery.step(-1),
                enabled=lambda: gallery.shown, repeats=True),
        Command("more", "&More Candidates", "Ctrl+J", gallery.show_more, enabled=lambda: gallery.has_more),
        Command("try", "&Try This One", "Return Enter", lambda: gallery.take(confirmed=False),
                enabled=lambda: gallery.tile, tip="Lock it as placed, which does not confirm it"),
        Command("confirm", "&Confirm This One", "Ctrl+Return Ctrl+Enter", lambda: gallery.take(confirmed=True),
                enabled=lambda: gallery.tile),
        SEPARATOR,
        Command("word", "Type the &Word", "Shift+W", type_word,
                enabled=at_an_edge, tip="Rank the candidates by how well they read as it"),
        Command("sketch", "&Sketch a Stroke", "W", sketch, enabled=at_an_edge, checked=lambda: gallery.sketching,
                tip="Draw how the writing goes on, to rank the candidates by it"),
        Command("unsketch", "Take &Back Stroke", "Backspace", gallery.take_back_stroke,
                enabled=lambda: gallery.hints.sketch),
    ]
    return Menu("gallery", "&Gallery", entries)
# fmt: on


def _seek_hole(context: Context, way: int) -> None:
    site = context.canvas.site
    context.session.gallery.end()  # so that what the search has found meanwhile is shown first
    context.session.holes.seek(site, way)
