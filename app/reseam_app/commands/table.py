"""Every command: its name, its keys, when it is possible and where it is offered."""

from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from typing import Protocol

from PySide6.QtWidgets import QMessageBox

from reseam.model.cells import Side
from reseam.model.cuts import CUTS
from reseam.review.questions import ALTERNATIVES
from reseam_app.commands.actions import Command
from reseam_app.commands.view_commands import PANELS, candidate_commands, view_commands
from reseam_app.session.edit_commands import EditCommands
from reseam_app.session.jobs import Jobs
from reseam_app.session.reviewer import Reviewer
from reseam_app.session.stepper import Stepper
from reseam_app.session.watcher import Watcher
from reseam_app.session.workbench import Workbench
from reseam_app.ui.canvas.guides import FRAMES
from reseam_app.ui.canvas.reading_views import View
from reseam_app.ui.canvas.view import Canvas
from reseam_app.ui.dialogs.asking import finish_pages, lock_above, write_note
from reseam_app.ui.docks import Panels

CHOOSE = " ".join(f"choose_{rank + 1}" for rank in range(ALTERNATIVES))
SUBMENUS = {
    "place": ("&Place", "pick - place_left place_right place_above place_below - apart"),
    "nudge": ("&Nudge", "nudge_left nudge_right nudge_top nudge_bottom"),
    "rotate": ("Rotat&e", "rotate_left rotate_right tilt_left tilt_right"),
    "cut": ("&Kind of Cut", " ".join(f"cut_{cut}" for cut in CUTS)),
    "shift": ("Move on &Desk", "shift_left shift_right shift_top shift_bottom"),
    "reading": ("&Reading View", f"next_view - {' '.join(f'view_{view.name.lower()}' for view in View)} - other_face"),
    "guides": ("&Guides", f"{' '.join(f'frame_{name}' for name in FRAMES)} - baselines columns"),
    "panels": ("Pane&ls", " ".join(f"panel_{name}" for name in PANELS)),
    "recent": ("Open &Recent", ""),
}
ARRANGE = (
    "lock unlock forbid - turn rotate fix free turn_over - swap place nudge - park release shift - finish aside cut"
)
CONTEXT = f"{ARRANGE} - step sketch candidates source note select_page"
OPEN = "open open_files duplex sample - open_case recent add add_files watch"
MENUS = {
    "&File": f"{OPEN} - save save_as - verify export mount - backing - quit",
    "&Edit": "undo redo - select_page select_all - find_words next_hit find - note case_note - preferences",
    "&Arrange": f"{ARRANGE} - lock_above",
    "&Search": "run pause",
    "&Review": f"review candidates - accept reject page_edge later take_back - {CHOOSE}",
    "&Candidates": "next_edge step step_back - try confirm - sketch unsketch",
    "&View": "zoom_in zoom_out actual fit navigator - arrange tidy - marks all_marks reading guides source - panels",
    "&Help": "controls about",
}
TOOLBAR = "open save export - undo redo - run pause - lock forbid turn fix swap aside turn_over - review fit marks"
CONTROLS = """<table cellpadding="3">
<tr><td><b>Click</b></td><td>Select a piece and its nearest edge, or both pieces of a seam's badge</td></tr>
<tr><td><b>Shift+click, Ctrl+click</b></td><td>Select a run or a rectangle; add or remove a piece</td></tr>
<tr><td><b>Drag on the desk, Shift+drag</b></td><td>Select with a rubber band</td></tr>
<tr><td><b>Arrow keys</b></td><td>Select the next piece; with Shift, add it</td></tr>
<tr><td><b>Drag a piece</b></td><td>Try it where it snaps, or park it anywhere else; Esc cancels</td></tr>
<tr><td><b>L or P in a drag</b></td><td>Confirm the join; park it even where it would snap</td></tr>
<tr><td><b>Click an edge or a gap, then J</b></td><td>Step through its candidates; W sketches a stroke</td></tr>
<tr><td><b>Wheel or R in a drag</b></td><td>Rotate a staggered or torn piece</td></tr>
<tr><td><b>Alt+drag</b></td><td>Drag the whole page that the piece is on</td></tr>
<tr><td><b>Wheel, Space+drag, middle drag</b></td><td>Pan</td></tr>
<tr><td><b>Ctrl+wheel, pinch</b></td><td>Zoom</td></tr>
<tr><td><b>Double-click</b></td><td>Zoom to a page</td></tr></table>"""
ARROWS = ("Left", "Right", "Up", "Down")  # by Side


class CommandHost(Protocol):
    """What the commands need of the main window."""

    bench: Workbench
    canvas: Canvas
    edit_commands: EditCommands
    jobs: Jobs
    panels: Panels
    reviewer: Reviewer
    stepper: Stepper
    watcher: Watcher

    def held(self, show_dialog: Callable[[], object]) -> Callable[[], None]: ...

    def ask_preferences(self) -> None: ...

    def find_piece(self) -> None: ...

    def show_candidates(self) -> None: ...

    def show_source(self, piece: int) -> None: ...

    def close(self) -> bool: ...


def all_commands(window: CommandHost) -> dict[str, Command]:
    table = candidate_commands(window.stepper, window.canvas) | view_commands(
        window.bench, window.canvas, window.panels
    )
    return _file(window) | _arrange(window) | _review(window) | _rest(window) | table


# fmt: off
def _file(window: CommandHost) -> dict[str, Command]:
    jobs, watcher = window.jobs, window.watcher

    def watch() -> None:
        watcher.stop() if watcher.folder else jobs.choose_folder(lambda folders: watcher.start(folders[0]))

    start = partial(Command, enabled=lambda: not jobs.busy, needs_pages=False)
    return {
        "open": start("&Open Folder…", "Ctrl+O", lambda: jobs.choose_folder(jobs.open), short="Open"),
        "open_files": start("Open &Files…", "Ctrl+Alt+O", lambda: jobs.choose_files(jobs.open)),
        "duplex": start("Scans Show &Both Faces", "", lambda: jobs.set_duplex(not jobs.duplex),
                        checked=lambda: jobs.duplex,
                        tip="For the scans opened next: xa and xb, or x_front and x_back, show the same pieces"),
        "sample": start("&Try a Sample…", "", jobs.choose_sample),
        "open_case": start("Open &Case…", "Ctrl+Shift+O", jobs.choose_case),
        "add": Command("A&dd Folder…", "Ctrl+I", lambda: jobs.choose_folder(jobs.add), tip="More scans for this case"),
        "add_files": Command("Add F&iles…", "", lambda: jobs.choose_files(jobs.add), tip="More scans for this case"),
        "watch": start("&Watch Folder…", "Ctrl+Shift+W", watch, checked=lambda: watcher.folder is not None,
                       tip="Take in each scan that the scanner writes there. Choose it again to stop"),
        "save": Command("&Save Case", "Ctrl+S", jobs.save, short="Save"),
        "save_as": Command("Save Case &As…", "Ctrl+Shift+S", jobs.choose_save),
        "preferences": start("&Preferences…", "Ctrl+,", window.ask_preferences,
                             tip="Examiner, theme, units, language, folders and cores"),
        "verify": Command("&Verify Case", "", jobs.verify, tip="Check the hashes, and each piece against its scan"),
        "export": Command("&Export…", "Ctrl+E", window.held(jobs.choose_export), lambda: window.bench.state.pages,
                          "Write the pages, and the report", "Export"),
        "mount": Command("Export &Mounting Sheets…", "Ctrl+M", window.held(jobs.choose_mounting),
                         tip="Print the groups and loose pieces at true size, with a pick list"),
        "backing": start("Backing Sheet for &Photos…", "", jobs.choose_backing_sheet,
                         tip="A sheet to print, on which a photo of the pieces has true millimetres"),
        "quit": Command("&Quit", "Ctrl+Q", window.close, needs_pages=False),
    }


def _arrange(window: CommandHost) -> dict[str, Command]:
    edit, bench = window.edit_commands, window.bench

    def chosen() -> frozenset[int]:
        return bench.selection

    def place(text: str, keys: str, side: Side) -> Command:
        return Command(text, keys, lambda: edit.place(side), edit.can_place,
                       offered=lambda: side < Side.TOP or any(side in cut.sides for cut in bench.cuts))

    nudges = {f"nudge_{side.name.lower()}": Command(f"Nudge &{arrow}", f"Alt+{arrow}", partial(edit.nudge, side),
                                                    chosen)
              for side, arrow in zip(Side, ARROWS, strict=True)}

    def rotate(text: str, keys: str, degrees: float) -> Command:
        return Command(text, keys, partial(edit.rotate, degrees), edit.can_rotate,
                       offered=lambda: not all(cut.in_cells for cut in bench.cuts))

    def change_cut(number: int, cut: str) -> Command:
        def differs() -> bool:
            return any(bench.engine.pile.kind_of(piece).cut != cut for piece in chosen())

        return Command(f"{CUTS[cut].title.capitalize()}…", f"Alt+{number}",
                       window.held(lambda: window.jobs.change_cut(chosen(), cut)), differs,
                       "Overrule how the selected pieces were cut")

    shifts = {f"shift_{side.name.lower()}": Command(f"Move &{arrow}", f"Ctrl+Shift+{arrow}",
                                                    partial(window.canvas.move_on_desk, side), chosen)
              for side, arrow in zip(Side, ARROWS, strict=True)}

    return nudges | shifts | {f"cut_{cut}": change_cut(number, cut) for number, cut in enumerate(CUTS, 1)} | {
        "rotate_left": rotate("90° &Left", "[", -90),
        "rotate_right": rotate("90° &Right", "]", 90),
        "tilt_left": rotate("1° L&eft", ",", -1),
        "tilt_right": rotate("1° R&ight", ".", 1),
        "lock": Command("&Lock Together", "L", edit.lock, edit.can_lock, "Keep these neighbours together", "Lock"),
        "unlock": Command("&Unlock", "U", lambda: edit.lift(edit.locks(), "Unlock"), edit.locks),
        "lock_above": Command("Lock Joins Above a &Confidence…", "Shift+L",
                              window.held(lambda: lock_above(window.canvas, edit))),
        "forbid": Command("For&bid Join", "X", edit.forbid, edit.seams,
                          "The selected neighbours do not belong together", "Forbid"),
        "turn": Command("&Turn 180°", "R", edit.turn, chosen, "Turn the selection and fix it that way up", "Turn"),
        "fix": Command("&Fix Orientation", "F", edit.fix, lambda: chosen() - bench.state.constraints.fixed.keys(),
                       "Keep the selection this way up", "Fix"),
        "free": Command("Free &Orientation", "Shift+F", lambda: edit.lift(edit.fixes(), "Free Orientation"),
                        edit.fixes),
        "turn_over": Command("Turn Page O&ver", "T", edit.turn_over, tip="Show the other face", short="Turn Over",
                             offered=lambda: bench.state.constraints.duplex),
        "swap": Command("&Swap", "S", edit.swap, edit.can_swap, "Exchange two pieces or blocks", "Swap",
                        offered=lambda: not bench.cuts or any(cut.in_cells for cut in bench.cuts)),
        "pick": Command("&Pick Up", "Ctrl+X", edit.pick_up, chosen, "Then select a piece and place these beside it"),
        "place_left": place("Place on &Left", "Ctrl+Left", Side.LEFT),
        "place_right": place("Place on &Right", "Ctrl+Right Ctrl+V", Side.RIGHT),
        "place_above": place("Place &Above", "Ctrl+Up", Side.TOP),
        "place_below": place("Place &Below", "Ctrl+Down", Side.BOTTOM),
        "apart": Command("Move to &New Page", "Shift+P", lambda: edit.move_apart(chosen()), chosen),
        "park": Command("Take Out and Par&k", "G", window.canvas.park_beside, chosen,
                        "Put the selection down beside its group, without a rule"),
        "release": Command("Re&lease Parked Pieces", "Shift+G", edit.release, edit.parked,
                           "Let the engine use the selected ones again, or all if none is selected"),
        "finish": Command("Mark Page F&inished", "D", window.held(lambda: finish_pages(window.canvas, bench, edit)),
                          lambda: chosen() - bench.state.constraints.finished.keys(),
                          "Accept all its joins and take it out of the search; Unlock opens it again"),
        "aside": Command("Set &Aside", "Del", edit.set_aside, chosen, "Take the selection off the pages", "Aside"),
    }


def _review(window: CommandHost) -> dict[str, Command]:
    reviewer, bench = window.reviewer, window.bench
    answer = partial(Command, enabled=lambda: reviewer.question)

    def choose(rank: int) -> Command:
        return Command(f"Choose Alternative &{rank + 1}", str(rank + 1), lambda: reviewer.choose(rank),
                       lambda: rank < len(reviewer.candidates), "Lock this neighbour instead")

    return {f"choose_{rank + 1}": choose(rank) for rank in range(ALTERNATIVES)} | {
        "review": Command("&Review Doubts", "V", window.panels.toggle_review,
                          checked=lambda: not window.panels.review.isHidden(),
                          tip="Be asked about the most doubtful join or open edge", short="Review"),
        "candidates": Command("Review This E&dge", "C", window.show_candidates, lambda: window.canvas.edge,
                              "Rank the neighbours for the edge nearest to your last click"),
        "accept": answer("&Accept", "Y", reviewer.accept, tip="It is right as it stands"),
        "reject": answer("Re&ject", "N", reviewer.reject, tip="Forbid this join or, at an open edge, all five shown"),
        "page_edge": answer("Page &Edge", "E", reviewer.page_edge, tip="Nothing in the pile belongs here"),
        "later": answer("&Later", "K", reviewer.later, tip="Ask again after the other doubts"),
        "take_back": Command("&Undo Answer", "Z", reviewer.take_back, lambda: reviewer.active and bench.case.done),
    }


def _rest(window: CommandHost) -> dict[str, Command]:
    bench, canvas = window.bench, window.canvas

    def one() -> bool:
        return len(bench.selection) == 1

    def tidy() -> None:
        window.jobs.tidy_tray(canvas.desk.tray_width, canvas.show_tray)

    def tell(text: str, keys: str, body: str) -> Command:
        return Command(text, keys, lambda: QMessageBox.about(canvas, text.replace("&", ""), body), needs_pages=False)

    about = f"<b>Reseam {version('reseam')}</b><p>Puts shredded documents back together, offline.</p>"
    return {
        "undo": Command("&Undo", "Ctrl+Z", bench.undo, lambda: bench.case.done, short="Undo"),
        "redo": Command("&Redo", "Ctrl+Shift+Z Ctrl+Y", bench.redo, lambda: bench.case.undone, short="Redo"),
        "select_page": Command("Select Pa&ge", "P", lambda: bench.select_pages(bench.selection),
                               lambda: bench.selection),
        "select_all": Command("Select &All", "Ctrl+A", lambda: bench.select(canvas.desk.places)),
        "find_words": Command("Find &Words…", "Ctrl+F", window.panels.find_words, tip="In the text of all pages"),
        "next_hit": Command("Next &Hit", "F3", window.panels.find.next_hit),
        "find": Command("&Find Piece…", "Ctrl+Shift+F", window.find_piece, tip="By its label or its file's name"),
        "note": Command("Not&e on Piece…", "Shift+N", lambda: write_note(canvas, bench, min(bench.selection)), one),
        "case_note": Command("Note on &Case…", "Ctrl+Shift+N", lambda: write_note(canvas, bench, None)),
        "run": Command("&Run", "F5", bench.run, lambda: not bench.searching, "Search on from here", "Run"),
        "pause": Command("&Pause", "F6", bench.pause, lambda: not bench.paused,
                         "Stop the search, and keep it stopped while you edit", "Pause"),
        "zoom_in": Command("Zoom &In", "Ctrl++ Ctrl+=", lambda: canvas.zoom_by(1.4)),
        "zoom_out": Command("Zoom &Out", "Ctrl+-", lambda: canvas.zoom_by(1 / 1.4)),
        "actual": Command("Actual Si&ze", "Ctrl+1", lambda: canvas.zoom_by(1 / canvas.zoom)),
        "fit": Command("Fit All &Pages", "Ctrl+0", canvas.fit, short="Fit"),
        "tidy": Command("&Tidy Tray", "Shift+T", tidy,
                        lambda: any(len(page) == 1 for page in bench.state.pages), "Nest the loose pieces closely"),
        "arrange": Command("&Arrange Desk", "Shift+A", lambda: canvas.show_tray({}), tip="Lay all groups out in order"),
        "marks": Command("Show &Marks", "M", lambda: canvas.show_marks(not canvas.marks_shown),
                         checked=lambda: canvas.marks_shown,
                         tip="Hide the marks to read the pages", short="Marks"),
        "source": Command("S&how on Source Scan", "O", lambda: window.show_source(min(bench.selection)), one),
        "controls": tell("&Mouse and Keys", "F1", CONTROLS),
        "about": tell("&About Reseam", "", about),
    }
# fmt: on
