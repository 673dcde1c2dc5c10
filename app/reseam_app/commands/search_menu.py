"""The Search menu."""

from reseam_app.commands.command import Command, Menu
from reseam_app.commands.context import Context


# fmt: off
def search_menu(context: Context) -> Menu:
    bench = context.session.bench
    entries = [
        Command("run", "&Run", "F5", bench.run,
                enabled=lambda: not bench.searching, tip="Search on from here", short="Run"),
        Command("pause", "&Pause", "F6", bench.pause,
                enabled=lambda: not bench.paused, tip="Stop the search, and keep it stopped while you edit",
                short="Pause"),
    ]
    return Menu("search", "&Search", entries)
# fmt: on
