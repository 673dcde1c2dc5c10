"""The Search menu."""

from reseam_app.commands.command import Command, Menu
from reseam_app.commands.context import Context


# fmt: off
def search_menu(context: Context) -> Menu:
    bench, canvas = context.session.bench, context.canvas

    def here() -> frozenset[int]:
        pieces = canvas.around_gap or bench.selection
        context.session.gallery.end()
        return pieces

    entries = [
        Command("run", "&Run", "F5", bench.run,
                enabled=lambda: not bench.searching, tip="Search on from here", short="Run"),
        Command("pause", "&Pause", "F6", bench.pause,
                enabled=lambda: not bench.paused, tip="Stop the search, and keep it stopped while you edit",
                short="Pause"),
        Command("search_here", "Search &Here", "Shift+F5", lambda: bench.search_near(here()),
                enabled=lambda: bench.selection or canvas.gap, short="Here",
                tip="Look for what joins the selection or fills the clicked gap, and change nothing else"),
    ]
    return Menu("search", "&Search", entries)
# fmt: on
