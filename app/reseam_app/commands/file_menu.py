"""The File menu."""

from functools import partial

from PySide6.QtWidgets import QMenu

from reseam_app.commands.command import SEPARATOR, Command, Entry, Menu
from reseam_app.commands.context import Context
from reseam_app.commands.exporting import export_backing_sheet, export_mounting_sheets, export_pages
from reseam_app.ui.dialogs.bags import BagsDialog


# fmt: off
def file_menu(context: Context) -> Menu:
    session, files = context.session, context.files
    cases = session.cases
    when_idle = partial(Command, enabled=lambda: not session.jobs.busy, needs_pages=False)
    entries: list[Entry] = [
        when_idle("open", "&Open Folder…", "Ctrl+O", lambda: files.choose_folder(files.open), short="Open"),
        when_idle("open_files", "Open &Files…", "Ctrl+Alt+O", lambda: files.choose_files(files.open)),
        when_idle("duplex", "Scans Show &Both Faces", "", lambda: cases.set_duplex(not cases.duplex),
                  checked=lambda: cases.duplex,
                  tip="For the scans opened next: xa and xb, or x_front and x_back, show the same pieces"),
        when_idle("sample", "&Try a Sample…", "", files.choose_sample),
        SEPARATOR,
        when_idle("open_case", "Open &Case…", "Ctrl+Shift+O", files.choose_case),
        when_idle("look", "Open Case to &Look Only…", "", lambda: files.choose_case(look_only=True),
                  tip="Nothing is written to it, and it may be open elsewhere"),
        Menu("recent", "Open &Recent", []),  # see `list_recent`
        Command("add", "A&dd Folder…", "Ctrl+I", lambda: files.choose_folder(cases.add_scans),
                tip="More scans for this case"),
        Command("add_files", "Add F&iles…", "", lambda: files.choose_files(cases.add_scans),
                tip="More scans for this case"),
        when_idle("watch", "&Watch Folder…", "Ctrl+Shift+W", partial(_toggle_watching, context),
                  checked=lambda: session.watcher.folder is not None,
                  tip="Take in each scan that the scanner writes there. Choose it again to stop"),
        Command("bags", "Ba&gs…", "Ctrl+B", lambda: BagsDialog(context.window, session.statements).exec(),
                tip="Their names, seal numbers and descriptions"),
        SEPARATOR,
        Command("save", "&Save Case", "Ctrl+S", files.save, short="Save"),
        Command("save_as", "Save Case &As…", "Ctrl+Shift+S", files.choose_save),
        SEPARATOR,
        Command("verify", "&Verify Case", "", cases.verify, tip="Check the hashes, and each piece against its scan"),
        Command("export", "&Export…", "Ctrl+E", context.held(partial(export_pages, context)),
                enabled=lambda: session.bench.state.pages, tip="Write the pages, and the report", short="Export"),
        Command("mount", "Export &Mounting Sheets…", "Ctrl+M", context.held(partial(export_mounting_sheets, context)),
                tip="Print the groups and loose pieces at true size, with a pick list"),
        SEPARATOR,
        when_idle("backing", "Backing Sheet for &Photos…", "", partial(export_backing_sheet, context),
                  tip="A sheet to print, on which a photo of the pieces has true millimetres"),
        SEPARATOR,
        Command("quit", "&Quit", "Ctrl+Q", context.window.close, needs_pages=False),
    ]
    return Menu("file", "&File", entries)
# fmt: on


def list_recent(context: Context, menu: QMenu) -> None:
    """Fills Open Recent anew."""
    home = context.session.home
    cases = {f"Unsaved: {path.stem}": path for path in home.abandoned()}
    cases |= {str(path): path for path in home.recent()}
    menu.clear()
    for text, path in cases.items():
        menu.addAction(text.replace("&", "&&"), partial(context.files.open_case, path))
    menu.setEnabled(bool(cases) and not context.session.jobs.busy)


def _toggle_watching(context: Context) -> None:
    watcher = context.session.watcher
    if watcher.folder:
        watcher.stop()
    else:
        context.files.choose_folder(lambda folders: watcher.start(folders[0]))
