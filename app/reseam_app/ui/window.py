"""The main window: puts the canvas, panels and menus together."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QCoreApplication, QEvent, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QResizeEvent
from PySide6.QtWidgets import QApplication, QInputDialog, QMainWindow, QMenu, QSizePolicy, QStackedWidget

from reseam.model.cells import Edge
from reseam.model.errors import InputError
from reseam.model.wording import origin
from reseam_app.commands.actions import Actions
from reseam_app.commands.table import CONTEXT, MENUS, SUBMENUS, TOOLBAR, all_commands
from reseam_app.session.adviser import Adviser
from reseam_app.session.edit_commands import EditCommands
from reseam_app.session.finder import Finder
from reseam_app.session.home import Home
from reseam_app.session.jobs import Jobs
from reseam_app.session.loading import Loaded
from reseam_app.session.reviewer import Reviewer
from reseam_app.session.stepper import Stepper
from reseam_app.session.watcher import Watcher
from reseam_app.session.workbench import Workbench
from reseam_app.ui.canvas.view import Canvas
from reseam_app.ui.dialogs.asking import pieces_named
from reseam_app.ui.dialogs.preferences import PreferencesDialog, put_in_force
from reseam_app.ui.dialogs.source import SourceDialog
from reseam_app.ui.docks import Panels
from reseam_app.ui.panels.banner import Banner
from reseam_app.ui.panels.review import ReviewPanel
from reseam_app.ui.panels.welcome import Busy, Welcome
from reseam_app.ui.preview.page import Preview
from reseam_app.ui.status import Status

LEAST_CANVAS = QSize(500, 180)
ROOMY = QSize(1100, 640)  # from which the toolbar has room for its words


class Window(QMainWindow):
    compiling = Signal(bool)  # from any thread

    def __init__(self) -> None:
        super().__init__()
        self._in_dialog = False
        self.home, self.bench = Home(), Workbench(self)
        put_in_force(self.home.preferences)
        self.edit_commands, self.reviewer, self.jobs = (
            EditCommands(self.bench),
            Reviewer(self.bench),
            Jobs(self.bench, self.home, self),
        )
        self.stepper, self.finder = Stepper(self.bench), Finder(self.bench, self.home.preferences.language)
        self.watcher = Watcher(self.bench, self.jobs, self._occupied)
        self.canvas, self.welcome, self.busy = (
            Canvas(self.edit_commands, self.stepper, self.finder),
            Welcome(self.home, self.jobs),
            Busy(),
        )
        self.panels, self.status = Panels(self, self.edit_commands, self.canvas, self.finder), Status(self.bench)
        self.commands = Actions(self, all_commands(self), SUBMENUS, lambda: self.bench.is_open and not self.jobs.busy)
        self.review_panel = ReviewPanel(self.bench, self.reviewer, self.commands)
        self.panels.review.setWidget(self.review_panel)
        self.preview, self._stack = Preview(self.home), QStackedWidget()
        for page in (self.welcome, self.busy, self.preview, self.canvas):
            # A stack is as large as its largest page needs, which would push the panels off a small screen.
            page.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
            self._stack.addWidget(page)
        self._stack.setMinimumSize(LEAST_CANVAS)
        self.setCentralWidget(self._stack)
        self.setStatusBar(self.status)
        self.banner = Banner(self._stack)
        self._build_menus()
        self._connect()
        self._connect_finder_and_watcher()
        self.setAcceptDrops(True)
        self.resize(QSize(1440, 920).boundedTo(self.screen().availableSize() * 0.94))
        self._rehearse()
        self._show_page()

    def _rehearse(self) -> None:
        """The first layout and drawing of a widget is slow, and is better not felt in the middle of an import."""
        self.panels.set_shown(True)
        for page in (self.busy, self.canvas):
            self._stack.setCurrentWidget(page)
            self.grab()

    def _build_menus(self) -> None:
        self.menus = {title: self.menuBar().addMenu(title) for title in MENUS}
        for title, names in MENUS.items():
            self.commands.fill(self.menus[title], names)
        self.context_menu = QMenu(self)
        self.commands.fill(self.context_menu, CONTEXT)
        toolbar = self._toolbar = self.addToolBar("Toolbar")
        toolbar.setMovable(False)
        toolbar.setIconSize(QSize(22, 22))
        self.commands.fill(toolbar, TOOLBAR)

    def _connect(self) -> None:
        bench, jobs = self.bench, self.jobs
        for signal in (bench.changed, bench.selected, bench.activity_changed, bench.recorded, self.reviewer.asked):
            signal.connect(self._refresh)
        self.stepper.changed.connect(self._refresh)
        self.canvas.changes.told.connect(self.status.report)
        bench.edited.connect(self.banner.hide)
        bench.refused.connect(self.banner.say)
        Adviser(bench).advised.connect(self.banner.add)  # after the line that hides the banner on an edit
        self.canvas.desk.pyramids.failed.connect(self.banner.say)
        jobs.began.connect(self._begin_job)
        jobs.progressed.connect(self.busy.report)
        jobs.surveyed.connect(self.preview.begin)
        self.preview.ended.connect(jobs.end_preview)
        self.compiling.connect(self.status.compiling.setVisible)
        self.compiling.connect(self.busy.show_compiling)
        jobs.loaded.connect(self._open)
        jobs.failed.connect(self.banner.say)
        jobs.reported.connect(self.status.report)
        # A turn later, so that taking in a new case and first drawing it are not one long wait.
        jobs.ended.connect(lambda: QTimer.singleShot(5, self, self._show_page))
        jobs.ended.connect(self._resume)
        jobs.duplex_changed.connect(self.commands["duplex"].setChecked)
        self.busy.cancelled.connect(jobs.cancel)
        self.canvas.zoomed.connect(self.status.show_zoom)
        self.canvas.menu_wanted.connect(lambda at: self.context_menu.popup(at))
        self.canvas.gap_clicked.connect(self.panels.rank_for_gap)
        self.canvas.edge_clicked.connect(self._take_edge)
        self.reviewer.asked.connect(self._point_at_question)
        self.panels.browser.source_wanted.connect(self.show_source)
        self.panels.review.toggleViewAction().toggled.connect(self.commands["review"].setChecked)
        self.panels.review.toggleViewAction().toggled.connect(self.reviewer.set_active)
        self.menus["&File"].aboutToShow.connect(self._list_recent)
        for menu in (self.context_menu, self.menus["&Arrange"]):
            menu.aboutToShow.connect(lambda: self.canvas.hold(True))
            # A menu hides before its action runs, and that must act on what the analyst saw.
            menu.aboutToHide.connect(lambda: QTimer.singleShot(0, self, lambda: self.canvas.hold(self._in_dialog)))

    def _connect_finder_and_watcher(self) -> None:
        self.reviewer.first = lambda: self.finder.doubtful_pairs
        canvas = self.canvas
        for moved in (
            canvas.zoomed,
            canvas.horizontalScrollBar().valueChanged,
            canvas.verticalScrollBar().valueChanged,
        ):
            moved.connect(lambda _: self.finder.postpone())
        self.panels.find.review_wanted.connect(self._review_hits)
        self.watcher.pyramids = lambda: self.canvas.desk.pyramids.held
        self.watcher.changed.connect(self._show_watching)
        self.watcher.grown.connect(self._grow)
        self.watcher.working.connect(self.finder.give_way)
        self.watcher.warned.connect(self.banner.add)
        self.watcher.reported.connect(self.status.report)

    def _review_hits(self) -> None:
        self.reviewer.active = True
        self.panels.review.show()
        self.reviewer.lead()
        self.canvas.setFocus()  # or the answers' keys would be typed into the field

    def _occupied(self) -> bool:
        """Whether a change of the pile would disturb what the analyst is doing."""
        return self.bench.holding or bool(self.stepper.edge) or QApplication.activeModalWidget() is not None

    def _show_watching(self) -> None:
        self.status.watching.setText(self.watcher.status and f"{self.watcher.status} ·")
        self.panels.notices.show_too(self.watcher.refusals)
        self.commands["watch"].setChecked(self.watcher.folder is not None)

    def held(self, show_dialog: Callable[[], object]) -> Callable[[], None]:
        """For a dialog that must act on the pages that the analyst saw when it opened."""

        def run() -> None:
            self.canvas.hold(True)
            self._in_dialog = True
            try:
                show_dialog()
            finally:
                self._in_dialog = False
                self.canvas.hold(False)

        return run

    def ask_preferences(self) -> None:
        dialog = PreferencesDialog(self, self.home)
        if dialog.exec():
            self.jobs.set_examiner(dialog.examiner.text())
            self.home.preferences = dialog.preferences
            put_in_force(dialog.preferences)
            self.finder.set_language(dialog.preferences.language)
            self.panels.browser.redraw()
            self.canvas.viewport().update()

    def find_piece(self) -> None:
        text, agreed = QInputDialog.getText(self, "Find Piece", "Its label, such as 17, or part of its file's name")
        if not agreed:
            return
        pieces = pieces_named(self.bench.engine.pile, text)
        self.bench.select(pieces)
        if self.bench.selection:
            self.canvas.reveal()
        elif pieces:
            self.panels.bring_up("pieces")
            self.panels.browser.point_at(pieces[0])
        else:
            self.banner.say(f"No piece is called “{text}”.")

    def show_source(self, piece: int) -> None:
        if not self.bench.engine.pile.pieces[piece].scanned:
            self.banner.say(f"There is no scan of {origin(self.bench.engine.pile, piece)}.")
            return
        try:
            SourceDialog(self, self.bench.case, piece).show()
        except InputError as error:
            self.banner.say(str(error))

    def show_candidates(self) -> None:
        # Before the panel opens, which would go to a question of its own.
        self.reviewer.active = True
        self.reviewer.ask(self.canvas.edge)
        self.panels.review.show()
        QTimer.singleShot(0, self, self.canvas.reveal)  # once the panel has taken its room

    def _take_edge(self, edge: Edge) -> None:
        if self.reviewer.active:
            self.reviewer.ask(edge)
        self._refresh()

    def _point_at_question(self, leading: bool) -> None:
        question = self.reviewer.question
        if question and leading:
            self.bench.select(edge.piece for edge in question.subject)
            self.canvas.reveal()
        self.canvas.show_edge(self.reviewer.edge)

    def _list_recent(self) -> None:
        menu = self.commands.submenus["recent"]
        menu.clear()
        unsaved = {f"Unsaved: {path.stem}": path for path in self.home.abandoned()}
        for text, path in (unsaved | {str(path): path for path in self.home.recent()}).items():
            menu.addAction(text.replace("&", "&&"), partial(self.jobs.open_case, path))
        menu.setEnabled(not menu.isEmpty() and not self.jobs.busy)

    def _begin_job(self, title: str) -> None:
        self._release()
        self.busy.begin(title)
        self.banner.hide()
        self._show_page()
        # Now, before the job's threads compete for the interpreter and make it several times slower.
        QCoreApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
        self.repaint()

    def _release(self) -> None:
        """Ends all that uses the case on another thread."""
        for part in (self.watcher, self.finder, self.reviewer, self.canvas, self.panels):
            part.release()

    def _resume(self) -> None:
        if not self.jobs.busy:  # one job may begin the next
            self.reviewer.resume()
            self.finder.resume()

    def _grow(self, loaded: Loaded) -> None:
        self.canvas.desk.grow(loaded.case.engine.pile, loaded.pyramids, loaded.share_shown)
        self.bench.inked = loaded.inked
        self.bench.grow(loaded.arrangement)
        if loaded.messages:
            self.banner.add("\n".join(map(str, loaded.messages)))

    def _open(self, loaded: Loaded) -> None:
        self.canvas.desk.load(loaded.case.engine.pile, loaded.pyramids, loaded.share_shown)
        self.canvas.fitting, self.bench.inked = True, loaded.inked
        self.bench.open(loaded.case, loaded.arrangement, search=loaded.has_news)
        if loaded.messages:
            self.banner.say("\n".join(map(str, loaded.messages)))
        elif self.home.abandoned():
            self.banner.say("Unsaved work from earlier is waiting under File › Open Recent.")

    def _show_page(self) -> None:
        idle = self.canvas if self.bench.is_open else self.welcome
        page = self.preview if self.jobs.previewing else self.busy if self.jobs.busy else idle
        self._stack.setCurrentWidget(page)
        self.banner.raise_()
        page.setFocus()
        self.panels.set_shown(page not in (self.welcome, self.preview))
        self.panels.set_enabled(page is self.canvas)
        name = "Unsaved case" if self.jobs.unsaved else self.bench.case.path.name if self.bench.is_open else ""
        # Qt takes "[*]" for the place of a modified mark, and a doubled one for itself.
        self.setWindowTitle(f"{name.replace('[*]', '[*][*]')} – Reseam" if name else "Reseam")
        self._refresh()

    def _refresh(self) -> None:
        self.commands.refresh()
        if self.bench.is_open:
            for name, steps in (("undo", self.bench.case.done), ("redo", self.bench.case.undone)):
                self.commands[name].setText(f"&{name.title()} {steps[-1].name if steps else ''}".strip())

    def resizeEvent(self, event: QResizeEvent) -> None:
        roomy = self.width() >= ROOMY.width() and self.height() >= ROOMY.height()
        styles = Qt.ToolButtonStyle
        self._toolbar.setToolButtonStyle(styles.ToolButtonTextUnderIcon if roomy else styles.ToolButtonIconOnly)
        super().resizeEvent(event)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if not self.jobs.busy and any(url.isLocalFile() for url in event.mimeData().urls()):
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        if paths := [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]:
            # Never a move: the file manager would then delete the scans.
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()
            QTimer.singleShot(0, self, lambda: self.jobs.take_drop(paths))

    def closeEvent(self, event: QCloseEvent) -> None:
        stopped = self.jobs.may_stop()
        if self.jobs.previewing:  # or the case could not be saved
            self.preview.cancel.click()
        if not (stopped and self.jobs.may_leave(self.close)):
            event.ignore()
            return
        self.preview.release()
        self.watcher.stop()
        self._release()
        self.bench.close()
        self.jobs.let_go()
        event.accept()
