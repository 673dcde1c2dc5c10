"""The Help menu."""

from importlib.metadata import version

from PySide6.QtWidgets import QMessageBox

from reseam_app.commands.command import Command, Menu
from reseam_app.commands.context import Context

CONTROLS = """<table cellpadding="3">
<tr><td><b>Click</b></td><td>Select a piece and its nearest edge, or both pieces of a seam's badge</td></tr>
<tr><td><b>Shift+click, Ctrl+click</b></td><td>Select a run or a rectangle; add or remove a piece</td></tr>
<tr><td><b>Drag on the desk, Shift+drag</b></td><td>Select with a rubber band</td></tr>
<tr><td><b>Arrow keys</b></td><td>Select the next piece; with Shift, add it</td></tr>
<tr><td><b>Drag a piece</b></td><td>Try it where it snaps, or park it anywhere else; Esc cancels</td></tr>
<tr><td><b>L, P or K in a drag</b></td><td>Confirm the join; park it; keep it at this distance on the page</td></tr>
<tr><td><b>Click a gap, or an edge and J</b></td><td>Show its candidates in the gallery</td></tr>
<tr><td><b>Wheel or R in a drag</b></td><td>Rotate a staggered or torn piece</td></tr>
<tr><td><b>Drag a title, or G in a drag</b></td><td>Drag the whole group</td></tr>
<tr><td><b>Wheel, Space+drag, middle drag</b></td><td>Pan</td></tr>
<tr><td><b>Ctrl+wheel, pinch</b></td><td>Zoom</td></tr>
<tr><td><b>Double-click</b></td><td>Zoom to a page</td></tr></table>"""


def help_menu(context: Context) -> Menu:
    def message(name: str, text: str, keys: str, body: str) -> Command:
        title = text.replace("&", "")
        return Command(name, text, keys, lambda: QMessageBox.about(context.window, title, body), needs_pages=False)

    about = f"<b>Reseam {version('reseam')}</b><p>Puts shredded documents back together, offline.</p>"
    entries = [message("controls", "&Mouse and Keys", "F1", CONTROLS), message("about", "&About Reseam", "", about)]
    return Menu("help", "&Help", entries)
