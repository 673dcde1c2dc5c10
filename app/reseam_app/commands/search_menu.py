"""The Search menu."""

from reseam.search.engines import can_be_taught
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
        Command("learn", "&Learn from My Joins", "Ctrl+F5", context.session.cases.learn_from_groups,
                enabled=lambda: bench.state.constraints.locked,
                offered=lambda: not bench.is_open or can_be_taught(bench.engine),
                tip="Measure the shredder and the paper again on your groups. It takes about as long as the import"),
        Command("bags_apart", "Keep &Bags Apart", "", context.session.edit_commands.switch_bags_apart,
                enabled=lambda: bench.case.bags.several, checked=lambda: bool(bench.state.constraints.bags_apart),
                tip="Never join pieces of two bags"),
    ]
    return Menu("search", "&Search", entries)
# fmt: on
