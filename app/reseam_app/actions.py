"""Every command of the window in one table: its words, shortcut, icon, and when it can be used."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import version

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu, QMessageBox, QToolBar

from reseam.model.arrangement import SURE
from reseam.model.cells import Side
from reseam_app import theme
from reseam_app.acts import Acts
from reseam_app.canvas.view import Canvas
from reseam_app.jobs import Jobs
from reseam_app.workbench import Workbench

PLACE = "pick place_left place_right place_above place_below"
ARRANGE = f"lock unlock forbid - turn fix free turn_over - swap {PLACE} apart - aside"
MENUS = {
    "&File": "open open_files duplex sample - export - quit",
    "&Edit": "undo redo - select_page select_all next_doubt",
    "&Arrange": ARRANGE,
    "&Search": "run pause",
    "&View": "zoom_in zoom_out actual fit - marks -",
    "&Help": "controls about",
}
TOOLBAR = "open export - undo redo - run pause - lock forbid turn fix swap aside turn_over - next_doubt fit marks"
CONTROLS = """<table cellpadding="3">
<tr><td><b>Click</b></td><td>Select a piece, or both pieces of a seam's badge</td></tr>
<tr><td><b>Shift+click, Ctrl+click</b></td><td>Select a run or a rectangle; add or remove a piece</td></tr>
<tr><td><b>Drag on the desk, Shift+drag</b></td><td>Select with a rubber band</td></tr>
<tr><td><b>Arrow keys</b></td><td>Select the next piece; with Shift, add it</td></tr>
<tr><td><b>Drag a piece</b></td><td>Lock it beside the tinted one; Esc cancels</td></tr>
<tr><td><b>Wheel, Space+drag, middle drag</b></td><td>Pan</td></tr>
<tr><td><b>Ctrl+wheel, pinch</b></td><td>Zoom</td></tr>
<tr><td><b>Double-click</b></td><td>Zoom to a page</td></tr></table>"""


@dataclass(frozen=True)
class Command:
    text: str
    keys: str  # alternatives are separated by spaces
    run: Callable[[], object]
    enabled: Callable[[], object] = lambda: True
    tip: str = ""
    short: str = ""  # under its icon on the toolbar
    needs_pages: bool = True
    offered: Callable[[], bool] = lambda: True  # for this kind of pile


def _commands(window: QMainWindow, acts: Acts, canvas: Canvas, jobs: Jobs) -> dict[str, Command]:
    bench, history = acts.bench, acts.bench.history

    def chosen() -> frozenset[int]:
        return bench.selection

    def idle() -> bool:
        return not jobs.busy

    def next_doubt() -> None:
        bench.select(_next_doubt(bench))
        canvas.reveal()

    def select_page() -> None:
        pages = ({cell.piece for cell in page} for page in bench.state.pages)
        bench.select(piece for page in pages if page & bench.selection for piece in page)

    def tell(title: str, text: str) -> Callable[[], None]:
        return lambda: QMessageBox.about(window, title, text)

    about = f"<b>Reseam {version('reseam')}</b><p>Puts shredded documents back together, offline.</p>"
    # fmt: off
    return {
        "open": Command("&Open Folder…", "Ctrl+O", jobs.choose_folder, idle, short="Open", needs_pages=False),
        "open_files": Command("Open &Files…", "Ctrl+Shift+O", jobs.choose_files, idle, needs_pages=False),
        "duplex": Command("Scans Show &Both Faces", "", lambda: jobs.set_duplex(not jobs.duplex), idle,
                          "For the scans opened next: xa and xb, or x_front and x_back, are one piece",
                          needs_pages=False),
        "sample": Command("Try a &Sample", "", jobs.open_sample, idle, needs_pages=False),
        "export": Command("&Export Pages…", "Ctrl+E", jobs.choose_export, lambda: bench.state.pages,
                          "Write a PNG of each page, and layout.json", "Export"),
        "quit": Command("&Quit", "Ctrl+Q", window.close, needs_pages=False),
        "undo": Command("&Undo", "Ctrl+Z", history.undo, history.canUndo, short="Undo"),
        "redo": Command("&Redo", "Ctrl+Shift+Z Ctrl+Y", history.redo, history.canRedo, short="Redo"),
        "select_page": Command("Select &Page", "P", select_page, chosen),
        "select_all": Command("Select &All", "Ctrl+A", lambda: bench.select(canvas.desk.places)),
        "next_doubt": Command("Next &Doubt", "N", next_doubt, lambda: _next_doubt(bench),
                              "Select the joins that are not sure, the weakest first", "Next Doubt"),
        "lock": Command("&Lock Together", "L", acts.lock, acts.can_lock,
                        "Keep the selected neighbours together", "Lock"),
        "unlock": Command("&Unlock", "U", lambda: acts.lift(acts.locks(), "Unlock"), acts.locks),
        "forbid": Command("For&bid Join", "X", acts.forbid, acts.seams,
                          "The selected neighbours do not belong together", "Forbid"),
        "turn": Command("&Turn 180°", "R", acts.turn, chosen, "Turn the selection and fix it that way up", "Turn"),
        "fix": Command("&Fix Orientation", "F", acts.fix, lambda: chosen() - bench.state.constraints.fixed.keys(),
                       "Keep the selection this way up", "Fix"),
        "free": Command("Free &Orientation", "Shift+F", lambda: acts.lift(acts.fixes(), "Free Orientation"),
                        acts.fixes),
        "turn_over": Command("Turn Page O&ver", "T", acts.turn_over, tip="Show the other face", short="Turn Over",
                             offered=lambda: bench.state.constraints.duplex),
        "swap": Command("&Swap", "S", acts.swap, acts.can_swap, "Exchange two pieces or blocks", "Swap"),
        "pick": Command("&Pick Up", "Ctrl+X", acts.pick_up, chosen, "Then select a piece and place these beside it"),
        "place_left": Command("Place on Lef&t", "Ctrl+Shift+V", lambda: acts.place(Side.LEFT), acts.can_place),
        "place_right": Command("Place on &Right", "Ctrl+V", lambda: acts.place(Side.RIGHT), acts.can_place),
        "place_above": Command("Place Abov&e", "Ctrl+Up", lambda: acts.place(Side.TOP), acts.can_place,
                               offered=lambda: bench.is_grid),
        "place_below": Command("Place Belo&w", "Ctrl+Down", lambda: acts.place(Side.BOTTOM), acts.can_place,
                               offered=lambda: bench.is_grid),
        "apart": Command("Move to &New Page", "Shift+P", lambda: acts.move_apart(chosen()), chosen),
        "aside": Command("Set &Aside", "Del", acts.set_aside, chosen, "Take the selection off the pages", "Aside"),
        "run": Command("&Run", "F5", bench.run, lambda: not bench.searching, "Search on from here", "Run"),
        "pause": Command("&Pause", "F6", bench.pause, lambda: not bench.paused,
                         "Stop the search, and keep it stopped while you edit", "Pause"),
        "zoom_in": Command("Zoom &In", "Ctrl++ Ctrl+=", lambda: canvas.zoom_by(1.4)),
        "zoom_out": Command("Zoom &Out", "Ctrl+-", lambda: canvas.zoom_by(1 / 1.4)),
        "actual": Command("Actual Si&ze", "Ctrl+1", lambda: canvas.zoom_by(1 / canvas.zoom)),
        "fit": Command("Fit All &Pages", "Ctrl+0", canvas.fit, short="Fit"),
        "marks": Command("Show &Marks", "M", lambda: canvas.show_marks(not canvas.marks_shown),
                         tip="Hide the marks to read the pages", short="Marks"),
        "controls": Command("&Mouse and Keys", "F1", tell("Mouse and Keys", CONTROLS), needs_pages=False),
        "about": Command("&About Reseam", "", tell("About Reseam", about), needs_pages=False),
    }
    # fmt: on


def _next_doubt(bench: Workbench) -> set[int]:
    joins = sorted((join for join in bench.arrangement.joins if join.confidence < SURE), key=lambda j: j.confidence)
    pairs = [{join.a, join.b} for join in joins]
    after = next((place + 1 for place, pair in enumerate(pairs) if pair == bench.selection), 0)
    return pairs[after % len(pairs)] if pairs else set()


class Actions(dict[str, QAction]):
    def __init__(self, window: QMainWindow, acts: Acts, canvas: Canvas, jobs: Jobs) -> None:
        self._bench, self._jobs = acts.bench, jobs
        self._commands = _commands(window, acts, canvas, jobs)
        for name, command in self._commands.items():
            action = self[name] = QAction(command.text, window)
            action.setShortcuts([QKeySequence(keys) for keys in command.keys.split()])
            action.setStatusTip(command.tip)
            action.setAutoRepeat(name.startswith("zoom") or name in ("undo", "redo"))
            action.triggered.connect(lambda checked=False, run=command.run: run())
            if command.short:
                keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
                action.setToolTip(f"{command.tip or action.iconText()} ({keys})")
                action.setIcon(theme.icon(name))
                action.setIconText(command.short)
        self["duplex"].setCheckable(True)
        self["marks"].setCheckable(True)
        self["marks"].setChecked(True)

    def fill(self, holder: QMenu | QToolBar, names: str) -> None:
        for name in names.split():
            if name == "-":
                holder.addSeparator()
            else:
                holder.addAction(self[name])

    def refresh(self) -> None:
        pages = self._bench.is_open and not self._jobs.busy
        for name, command in self._commands.items():
            self[name].setVisible(command.offered())
            self[name].setEnabled((pages or not command.needs_pages) and bool(command.enabled()))
        self["undo"].setText(f"&Undo {self._bench.history.undoText()}".strip())
        self["redo"].setText(f"&Redo {self._bench.history.redoText()}".strip())
