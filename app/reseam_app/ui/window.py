"""The main window: puts the session, the canvas, the panels and the menus together."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QCoreApplication, QEvent, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QGuiApplication, QResizeEvent
from PySide6.QtWidgets import QApplication, QMainWindow, QMenu, QSizePolicy, QStackedWidget, QWidget

from reseam_app.commands.actions import Actions
from reseam_app.commands.context import Context
from reseam_app.commands.file_menu import list_recent
from reseam_app.commands.files import Files
from reseam_app.commands.menus import ALSO_IN_CONTEXT_MENU, IN_PAGE_LIST, NOT_IN_CONTEXT_MENU, TOOLBAR, all_menus
from reseam_app.commands.view_menu import show_source
from reseam_app.session.adviser import Adviser
from reseam_app.session.loading import Loaded
from reseam_app.session.session import Session
from reseam_app.ui import theme
from reseam_app.ui.canvas.view import Canvas
from reseam_app.ui.dialogs.asking import ask
from reseam_app.ui.dialogs.preferences import put_in_force
from reseam_app.ui.docks import Panels
from reseam_app.ui.guidance import Guidance
from reseam_app.ui.panels.banner import Banner
from reseam_app.ui.panels.busy import Busy
from reseam_app.ui.panels.line_up import LineUpPage
from reseam_app.ui.panels.review import ReviewPanel
from reseam_app.ui.panels.welcome import Welcome
from reseam_app.ui.preview.page import Preview
from reseam_app.ui.status import Status

FIRST_SIZE = QSize(1440, 920)
LEAST_CANVAS = QSize(500, 180)
ROOMY = QSize(1100, 640)  # from which the toolbar has room for its words


class Window(QMainWindow):
    compiling = Signal(bool)  # from any thread

    def __init__(self) -> None:
        super().__init__()
        session = self.session = Session(self, in_dialog=lambda: QApplication.activeModalWidget() is not None)
        self.bench = session.bench
        put_in_force(session.home.preferences)
        QGuiApplication.styleHints().colorSchemeChanged.connect(self._follow_system_theme)
        self._told_of_abandoned = False
        self.files = Files(self, session)
        self._build_pages()
        self.panels = Panels(self, session, self.canvas)
        self.status = Status(self.bench)
        self.setStatusBar(self.status)
        self._context = Context(self, session, self.canvas, self.panels, self.banner, self.files)
        self.commands = Actions(self, all_menus(self._context), self._has_pages, lambda: self.bench.looking)
        self.review_panel = ReviewPanel(self.bench, session.reviewer, self.commands)
        self.panels.review.setWidget(self.review_panel)
        self.panels.gallery.add_buttons(self.commands)
        self._build_menus()
        self.guidance = Guidance(self, self._context, self.commands, self._toolbar)
        self._connect_workbench()
        self._connect_canvas()
        self._connect_jobs()
        self._connect_cases()
        self._connect_review()
        self._connect_watcher()
        self.setAcceptDrops(True)
        self.resize(FIRST_SIZE.boundedTo(self.screen().availableSize() * 0.94))
        self._draw_once()
        self._show_page()

    def _build_pages(self) -> None:
        """The middle of the window shows one of these at a time."""
        session = self.session
        self.canvas = Canvas(session)
        self.welcome = Welcome(session.home, session.scheduler)
        self.busy = Busy()
        self.preview = Preview(session.home, session.scheduler)
        self.line_up = LineUpPage(session.verifier)
        self._stack = QStackedWidget()
        for page in (self.welcome, self.busy, self.preview, self.line_up, self.canvas):
            # A stack is as large as its largest page needs, which would push the panels off a small screen.
            page.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
            self._stack.addWidget(page)
        self._stack.setMinimumSize(LEAST_CANVAS)
        self.setCentralWidget(self._stack)
        self.banner = Banner(self._stack)

    def _build_menus(self) -> None:
        commands, menus = self.commands, self.commands.menus
        for menu in commands.menu_bar:
            self.menuBar().addMenu(menu)
        self.context_menu = QMenu(self)
        self.context_menu.addActions(menus["arrange"].actions())
        self.context_menu.removeAction(commands[NOT_IN_CONTEXT_MENU])
        commands.fill(self.context_menu, ALSO_IN_CONTEXT_MENU)
        self.panels.pages.addActions([commands[name] for name in IN_PAGE_LIST.split()])

        self._toolbar = self.addToolBar("Toolbar")
        self._toolbar.setMovable(False)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)  # Qt's own would hide the toolbar and the panels
        self._toolbar.setIconSize(QSize(22, 22))
        commands.fill(self._toolbar, TOOLBAR)
        menus["file"].aboutToShow.connect(partial(list_recent, self._context, menus["recent"]))
        for menu in (self.context_menu, menus["arrange"], menus["tell"]):
            menu.aboutToShow.connect(lambda: self.canvas.hold(True))
            # A menu hides before its action runs, and that must act on what the analyst saw.
            menu.aboutToHide.connect(lambda: QTimer.singleShot(0, self, self._let_go_after_menu))

    def _connect_workbench(self) -> None:
        bench = self.bench
        for signal in (bench.changed, bench.selected, bench.activity_changed, bench.recorded):
            signal.connect(self._refresh)
        self.session.gallery.changed.connect(self._refresh)
        self.session.proposer.changed.connect(self._refresh)
        bench.edited.connect(self.banner.hide)
        bench.refused.connect(self.banner.say)
        Adviser(bench).advised.connect(self.banner.add)  # after the line that hides the banner on an edit

    def _connect_canvas(self) -> None:
        canvas = self.canvas
        canvas.changes.told.connect(self.status.report)
        canvas.desk.pyramids.failed.connect(self.banner.say)
        canvas.zoomed.connect(self.status.show_zoom)
        canvas.menu_wanted.connect(lambda at: self.context_menu.popup(at))
        for signal in (canvas.edge_clicked, canvas.gap_clicked, canvas.tool_changed):
            signal.connect(self._refresh)
        self.panels.browser.source_wanted.connect(partial(show_source, self._context))
        bars = canvas.horizontalScrollBar(), canvas.verticalScrollBar()
        for moved in (canvas.zoomed, *(bar.valueChanged for bar in bars)):
            moved.connect(lambda _: self.session.finder.postpone())

    def _connect_jobs(self) -> None:
        jobs = self.session.jobs
        jobs.began.connect(self._begin_job)
        jobs.progressed.connect(self.busy.report)
        jobs.failed.connect(self.banner.say)
        jobs.reported.connect(self.status.report)
        # A turn later, so that taking in a new case and first drawing it are not one long wait.
        jobs.ended.connect(lambda: QTimer.singleShot(5, self, self._show_page))
        self.busy.cancelled.connect(jobs.cancel)
        self.compiling.connect(self.status.compiling.setVisible)
        self.compiling.connect(self.busy.show_compiling)

    def _connect_cases(self) -> None:
        cases = self.session.cases
        files = self.files
        welcome = self.welcome
        welcome.open.clicked.connect(lambda: files.choose_folder(files.open))
        welcome.case.clicked.connect(files.choose_case)
        welcome.sample_chosen.connect(files.open_sample)
        welcome.case_chosen.connect(files.open_case)
        welcome.duplex.toggled.connect(cases.set_duplex)
        cases.duplex_changed.connect(welcome.duplex.setChecked)
        cases.duplex_changed.connect(self.commands["duplex"].setChecked)
        self.preview.known_bags = lambda: cases.bags_to_add_to
        cases.preview_wanted.connect(self.preview.begin)
        self.preview.ended.connect(cases.end_preview)
        cases.about_to_load.connect(self.canvas.load)
        cases.loaded.connect(self._tell_of_case)

    def _connect_review(self) -> None:
        reviewer = self.session.reviewer
        reviewer.asked.connect(self._refresh)
        shown = self.panels.review.toggleViewAction().toggled
        shown.connect(self.commands["review"].setChecked)
        shown.connect(lambda visible: self.panels.close_gallery() if visible else None)
        shown.connect(reviewer.set_active)
        self.panels.find.review_wanted.connect(self._review_hits)

    def _connect_watcher(self) -> None:
        watcher = self.session.watcher
        watcher.pyramids = lambda: self.canvas.desk.pyramids.held
        watcher.changed.connect(self._show_watching)
        watcher.about_to_grow.connect(self.canvas.grow)
        watcher.warned.connect(self.banner.add)
        watcher.reported.connect(self.status.report)

    def _has_pages(self) -> bool:
        return self.bench.is_open and not self.session.jobs.busy

    def _draw_once(self) -> None:
        """The first layout and drawing of a widget is slow, and is better not felt in the middle of an import."""
        self.panels.set_shown(True)
        for page in (self.busy, self.canvas):
            self._stack.setCurrentWidget(page)
            self.grab()

    def _follow_system_theme(self) -> None:
        theme.use(self.session.home.preferences.theme)

    def _let_go_after_menu(self) -> None:
        self.canvas.hold(self._context.in_held_dialog)

    def _review_hits(self) -> None:
        self.session.reviewer.active = True
        self.panels.review.show()
        self.session.reviewer.lead()
        self.canvas.setFocus()  # or the answers' keys would be typed into the field

    def _show_watching(self) -> None:
        watcher = self.session.watcher
        self.status.watching.setText(f"{watcher.status} ·" if watcher.status else "")
        self.panels.notices.show_too(watcher.refusals)
        self.commands["watch"].setChecked(watcher.folder is not None)

    def _begin_job(self, title: str) -> None:
        self.busy.begin(title)
        self.banner.hide()
        self._show_page()
        # Now, before the job's threads compete for the interpreter and make it several times slower.
        QCoreApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
        self.repaint()

    def _tell_of_case(self, loaded: Loaded) -> None:
        if loaded.messages:
            self.banner.say("\n".join(map(str, loaded.messages)))
        elif not self._told_of_abandoned and self.session.home.abandoned():
            self._told_of_abandoned = True
            self.banner.say("Unsaved work from earlier is waiting under File › Open Recent.")

    def _due_page(self) -> QWidget:
        if self.session.cases.previewing:
            return self.preview
        if self.session.verifier.blind_pass:
            return self.line_up
        if self.session.jobs.busy:
            return self.busy
        return self.canvas if self.bench.is_open else self.welcome

    def _title(self) -> str:
        if not self.bench.is_open:
            return "Reseam"
        name = "Unsaved case" if self.session.cases.unsaved else self.bench.case.path.name
        name += " (looking only)" if self.bench.looking else ""
        # Qt takes "[*]" for the place of a modified mark, and a doubled one for itself.
        return f"{name.replace('[*]', '[*][*]')} – Reseam"

    def _show_page(self) -> None:
        page = self._due_page()
        self._stack.setCurrentWidget(page)
        self.banner.raise_()
        page.setFocus()
        self.panels.set_shown(page not in (self.welcome, self.preview, self.line_up))
        self.status.set_shown(page is not self.line_up)  # it would tell of the joins
        self.panels.set_enabled(page is self.canvas)
        self.setWindowTitle(self._title())
        self._refresh()

    def _refresh(self) -> None:
        self.commands.refresh()
        if self.bench.is_open:
            for name, steps in (("undo", self.bench.case.done), ("redo", self.bench.case.undone)):
                text = f"&{name.title()}"
                self.commands[name].setText(f"{text} {steps[-1].name}" if steps else text)

    def resizeEvent(self, event: QResizeEvent) -> None:
        roomy = self.width() >= ROOMY.width() and self.height() >= ROOMY.height()
        styles = Qt.ToolButtonStyle
        self._toolbar.setToolButtonStyle(styles.ToolButtonTextUnderIcon if roomy else styles.ToolButtonIconOnly)
        super().resizeEvent(event)
        if event.size().width() < event.oldSize().width():
            self.panels.give_way()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if not self.session.jobs.busy and any(url.isLocalFile() for url in event.mimeData().urls()):
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        if paths := [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]:
            # Never a move: the file manager would then delete the scans.
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()
            QTimer.singleShot(0, self, lambda: self.files.take_drop(paths))

    def closeEvent(self, event: QCloseEvent) -> None:
        stopped = self.files.may_stop()
        self.session.verifier.end()
        if not self.panels.findings.store() and not ask(self, "What you typed could not be stored.", "Discard It"):
            stopped = False
        if self.session.cases.previewing:  # or the case could not be saved
            self.preview.cancel.click()
        if stopped and self.files.may_leave(self.close):
            self.session.close()
            event.accept()
        else:
            event.ignore()
