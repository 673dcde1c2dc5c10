"""The Tell menu: what the analyst sees or knows, and the engine cannot."""

from collections.abc import Callable

from reseam import edits
from reseam.review.sites import Site
from reseam_app.commands.command import SEPARATOR, Command, Entry, Menu
from reseam_app.commands.context import Context
from reseam_app.ui.dialogs.asking import name_page


# fmt: off
def tell_menu(context: Context) -> Menu:
    session, canvas = context.session, context.canvas
    bench, edit = session.bench, session.edit_commands

    def at_site(name: str, text: str, keys: str, act: Callable[[Site], object], tip: str) -> Command:
        def run() -> None:
            if site := canvas.site:
                act(site)

        return Command(name, text, keys, run, enabled=lambda: canvas.edge, tip=tip)

    def ink_goes_on(site: Site) -> None:
        asking = session.gallery.site is not None
        edit.ink_goes_on(site)
        if asking:
            context.panels.open_gallery()

    def insert_column() -> None:
        if session.gallery.tile:
            session.gallery.take_with_gap()
        else:
            edit.apply("Insert a Column", edits.insert_column, canvas.edge)

    def close_column() -> None:
        edit.apply("Close a Column", edits.close_column, canvas.edge)

    def column(name: str, text: str, keys: str, run: Callable[[], None], tip: str) -> Command:
        return Command(name, text, keys, run, tip=tip,
                       enabled=lambda: canvas.edge and edits.has_columns(bench.engine, canvas.edge),
                       offered=lambda: not bench.cuts or not all(cut.by_hand for cut in bench.cuts))

    def on_one_page() -> bool:
        return len(bench.state.pages_with(bench.selection)) == 1

    entries: list[Entry] = [
        Command("read", "I Have &Read This", "I", lambda: canvas.set_reading(not canvas.reading),
                checked=lambda: canvas.reading, short="Read",
                tip="Sweep over a line or a region that you can read, to confirm its joins"),
        SEPARATOR,
        at_site("ink", "&Ink Must Go On Here", "Shift+I", ink_goes_on,
                "No neighbour may be blank at the clicked place"),
        at_site("missing", "This Is &Not in the Pile", "Shift+E", edit.not_in_the_pile,
                "The piece that belongs at the clicked edge or gap is lost"),
        Command("one_page", "These Belong to &One Page", "Ctrl+G",
                lambda: edit.apply("One Page", edits.of_one_page, bench.selection),
                enabled=lambda: len(bench.selection) > 1,
                tip="They are offered to each other first, and never join those that you put on another page"),
        SEPARATOR,
        column("insert_column", "Insert a &Column", "C", insert_column,
               "Leave room for one lost column beyond the clicked edge, or before the gallery's candidate"),
        column("close_column", "C&lose a Column", "Shift+C", close_column,
               "Take out the column beyond the clicked edge"),
        SEPARATOR,
        Command("name_page", "Name the &Page…", "F2", context.held(lambda: name_page(canvas, bench, edit)),
                enabled=on_one_page),
        Command("page_up", "Move Page &Up the List", "Ctrl+PgUp", lambda: edit.move_page(-1), enabled=on_one_page),
        Command("page_down", "Move Page &Down the List", "Ctrl+PgDown", lambda: edit.move_page(1), enabled=on_one_page),
    ]
    return Menu("tell", "&Tell", entries)
# fmt: on
