"""The View menu."""

from dataclasses import replace
from functools import partial

from reseam.model.errors import InputError
from reseam.model.wording import origin
from reseam_app.commands.command import SEPARATOR, Command, Entry, Menu
from reseam_app.commands.context import Context
from reseam_app.session.tray import tidied
from reseam_app.ui.canvas.guides import FRAMES
from reseam_app.ui.canvas.reading_views import View
from reseam_app.ui.canvas.view import Canvas
from reseam_app.ui.dialogs.source import SourceDialog

ZOOM_STEP = 1.4
PANELS_WITH_KEYS = {  # from Ctrl+2 on
    "pieces": "Pieces",
    "pages": "Pages",
    "search": "Search",
    "constraints": "Rules",
    "history": "History",
    "notices": "Files",
    "findings": "Findings",
}


class _Settings:
    """The attributes of one part of the canvas, as commands."""

    def __init__(self, canvas: Canvas, part: object) -> None:
        self._canvas = canvas
        self._part = part

    def set(self, attribute: str, value: object) -> None:
        setattr(self._part, attribute, value)
        self._canvas.navigator.follow()
        self._canvas.viewport().update()

    def switch(
        self, name: str, text: str, keys: str, attribute: str, on: object = True, off: object = False
    ) -> Command:
        """Sets the attribute to `on`, or to `off` if it is that already."""

        def is_on() -> bool:
            return bool(getattr(self._part, attribute) == on)

        return Command(name, text, keys, lambda: self.set(attribute, off if is_on() else on), checked=is_on)


# fmt: off
def view_menu(context: Context) -> Menu:
    bench, canvas = context.session.bench, context.canvas
    panels = [
        Command(f"panel_{name}", f"&{title}", f"Ctrl+{number}", partial(context.panels.bring_up, name))
        for number, (name, title) in enumerate(PANELS_WITH_KEYS.items(), 2)
    ]
    entries: list[Entry] = [
        Command("zoom_in", "Zoom &In", "Ctrl++ Ctrl+=", lambda: canvas.zoom_by(ZOOM_STEP), repeats=True),
        Command("zoom_out", "Zoom &Out", "Ctrl+-", lambda: canvas.zoom_by(1 / ZOOM_STEP), repeats=True),
        Command("actual", "Actual Si&ze", "Ctrl+1", lambda: canvas.zoom_by(1 / canvas.zoom)),
        Command("fit", "Fit All &Pages", "Ctrl+0", canvas.fit, short="Fit"),
        _Settings(canvas, canvas.navigator).switch("navigator", "&Navigator", "", "wanted"),
        SEPARATOR,
        Command("arrange", "&Arrange Desk", "Shift+A", lambda: canvas.show_tray({}), tip="Lay all groups out in order"),
        Command("tidy", "&Tidy Tray", "Shift+T", partial(_tidy_tray, context),
                enabled=lambda: any(len(page) == 1 for page in bench.state.pages), tip="Nest the loose pieces closely"),
        SEPARATOR,
        Command("marks", "Show &Marks", "M", lambda: canvas.show_marks(not canvas.marks_shown),
                checked=lambda: canvas.marks_shown, tip="Hide the marks to read the pages", short="Marks"),
        _Settings(canvas, canvas.marks).switch("all_marks", "Mark &Everything", "Shift+M", "everything"),
        _reading_menu(context),
        _guides_menu(canvas),
        Command("source", "S&how on Source Scan", "O", lambda: show_source(context, min(bench.selection)),
                enabled=lambda: len(bench.selection) == 1),
        SEPARATOR,
        Menu("panels", "Pane&ls", panels),
    ]
    return Menu("view", "&View", entries)
# fmt: on


def show_source(context: Context, piece: int) -> None:
    case = context.session.bench.case
    if not case.engine.pile.pieces[piece].scanned:
        context.banner.say(f"There is no scan of {origin(case.engine.pile, piece)}.")
        return
    try:
        SourceDialog(context.window, case, piece).show()
    except InputError as error:
        context.banner.say(str(error))


def _reading_menu(context: Context) -> Menu:
    reading = context.canvas.desk.reading
    settings = _Settings(context.canvas, reading)
    views = list(View)

    def show_next() -> None:
        following = (views.index(reading.view) + 1) % len(views)
        settings.set("view", views[following])

    other_face = settings.switch("other_face", "&Other Face Shows Through", "Shift+Q", "other_face")
    entries: list[Entry] = [
        Command("next_view", "&Next View", "Q", show_next),
        SEPARATOR,
        *(settings.switch(f"view_{view.name.lower()}", view.value, "", "view", view, View.SCANNED) for view in views),
        SEPARATOR,
        replace(other_face, offered=lambda: context.session.bench.state.constraints.duplex),
    ]
    return Menu("reading", "&Reading View", entries)


def _guides_menu(canvas: Canvas) -> Menu:
    settings = _Settings(canvas, canvas.guides)
    entries: list[Entry] = [
        *(settings.switch(f"frame_{name}", f"&{name} Frame", "", "frame", name, "") for name in FRAMES),
        SEPARATOR,
        settings.switch("baselines", "&Baselines", "B", "baselines"),
        settings.switch("columns", "Shredder's &Columns", "Shift+B", "columns"),
    ]
    return Menu("guides", "&Guides", entries)


def _tidy_tray(context: Context) -> None:
    bench, canvas = context.session.bench, context.canvas
    work = partial(tidied, bench.engine.pile, bench.arrangement.pages, canvas.desk.tray_width)
    context.session.jobs.start("Tidying the tray", work, canvas.show_tray)
