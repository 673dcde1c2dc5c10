"""The main window: puts the canvas, panels and menus together."""

from pathlib import Path

from PySide6.QtCore import QPoint, QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QDockWidget, QMainWindow, QMenu, QSizePolicy, QStackedWidget, QWidget

from reseam.model.piece import STRIPS
from reseam_app.actions import ARRANGE, MENUS, TOOLBAR, Actions
from reseam_app.acts import Acts
from reseam_app.canvas.view import Canvas, describe
from reseam_app.jobs import Imported, Jobs
from reseam_app.panels.banner import Banner
from reseam_app.panels.labels import plain_label
from reseam_app.panels.lists import AsideList, ConstraintList, NoticeList
from reseam_app.panels.search import SearchPanel
from reseam_app.panels.welcome import Busy, Welcome
from reseam_app.wording import counted, origin
from reseam_app.workbench import Workbench


class Window(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.bench = Workbench(self)
        self.acts = Acts(self.bench)
        self.jobs = Jobs(self.bench, self)
        self.canvas, self.welcome, self.busy = Canvas(self.acts), Welcome(), Busy()
        self.commands = Actions(self, self.acts, self.canvas, self.jobs)
        self._stack = QStackedWidget()
        for page in (self.welcome, self.busy, self.canvas):
            self._stack.addWidget(page)
        self.setCentralWidget(self._stack)
        self.banner = Banner(self._stack)
        self._build_bars()
        self._build_panels()
        self._connect()
        self.setWindowTitle("Reseam")
        self.setAcceptDrops(True)
        self.resize(QSize(1400, 900).boundedTo(self.screen().availableSize() * 0.92))
        self._show_page()

    def _build_bars(self) -> None:
        self.menus = {title: self.menuBar().addMenu(title) for title in MENUS}
        for title, names in MENUS.items():
            self.commands.fill(self.menus[title], names)
        self.context_menu = QMenu(self)
        self.commands.fill(self.context_menu, f"{ARRANGE} - select_page")
        toolbar = self.addToolBar("Toolbar")
        toolbar.setMovable(False)
        toolbar.setIconSize(QSize(22, 22))
        toolbar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
        self.commands.fill(toolbar, TOOLBAR)
        self.selection_status, self.pile_status, self._zoom_status = (plain_label(), plain_label(), plain_label())
        self.selection_status.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.statusBar().addWidget(self.selection_status, 1)
        self.statusBar().addPermanentWidget(self.pile_status)
        self.statusBar().addPermanentWidget(self._zoom_status)

    def _build_panels(self) -> None:
        self.search_panel, self.notices = SearchPanel(self.bench), NoticeList(self.bench)
        self.constraints, self.aside = ConstraintList(self.acts), AsideList(self.acts, self.canvas.desk)
        self._docks = [self._dock("Search", self.search_panel)]
        for title, panel in (("Constraints", self.constraints), ("Aside", self.aside), ("Files", self.notices)):
            dock = self._dock(title, panel)
            panel.counted.connect(lambda n, d=dock, t=title: d.setWindowTitle(f"{t} ({n})" if n else t))
            self._docks.append(dock)
        self.tabifyDockWidget(*self._docks[2:])

    def _dock(self, title: str, panel: QWidget) -> QDockWidget:
        dock = QDockWidget(title, self)
        dock.setWidget(panel)
        self.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, dock)
        self.menus["&View"].addAction(dock.toggleViewAction())
        dock.hide()
        return dock

    def _connect(self) -> None:
        bench, jobs = self.bench, self.jobs
        for signal in (bench.changed, bench.selected, bench.activity_changed, bench.history.indexChanged):
            signal.connect(self._refresh)
        bench.history.indexChanged.connect(self.banner.hide)
        bench.history.cleanChanged.connect(self._show_modified)
        bench.refused.connect(self.banner.say)
        jobs.began.connect(self._begin_job)
        jobs.progressed.connect(self.busy.report)
        jobs.imported.connect(self._open)
        jobs.failed.connect(self.banner.say)
        jobs.reported.connect(self._report)
        jobs.ended.connect(self._show_page)
        self.busy.cancelled.connect(jobs.cancel)
        self.welcome.open.clicked.connect(jobs.choose_folder)
        self.welcome.sample.clicked.connect(jobs.open_sample)
        self.welcome.duplex.toggled.connect(jobs.set_duplex)
        jobs.duplex_changed.connect(self.welcome.duplex.setChecked)
        jobs.duplex_changed.connect(self.commands["duplex"].setChecked)
        self.constraints.pointed.connect(self.canvas.reveal)
        self.aside.fetched.connect(self.canvas.reveal)
        self.canvas.zoomed.connect(lambda zoom: self._zoom_status.setText(f"{zoom:.0%}"))
        self.canvas.menu_wanted.connect(self._pop_up)
        for menu in (self.context_menu, self.menus["&Arrange"]):
            menu.aboutToShow.connect(lambda: self.canvas.hold(True))
            # A menu hides before its action runs, and that must act on what the analyst saw.
            menu.aboutToHide.connect(lambda: QTimer.singleShot(0, self, lambda: self.canvas.hold(False)))

    def _pop_up(self, at: QPoint) -> None:
        self.context_menu.popup(at)

    def _report(self, text: str) -> None:
        self.statusBar().showMessage(text, 10_000)

    def _show_modified(self, clean: bool) -> None:
        self.setWindowModified(not clean)

    def _begin_job(self, title: str) -> None:
        self.busy.begin(title)
        self.banner.hide()
        self._show_page()

    def _open(self, imported: Imported) -> None:
        if not self.bench.is_open:
            for dock in self._docks:
                dock.show()
            self._docks[2].raise_()
            self.resizeDocks(self._docks[:1], [280], Qt.Orientation.Horizontal)
        # Qt takes "[*]" for the place of the modified mark, and a doubled one for itself.
        self.setWindowTitle(f"{imported.name.replace('[*]', '[*][*]')} [*]– Reseam")
        pile = imported.engine.pile
        share = len(imported.engine.unsorted().pages) / len(pile.pieces)
        self.canvas.desk.load(imported.pyramids, pile.cut != STRIPS, share)
        self.canvas.fitting = True
        self.bench.open(imported.engine)
        if notices := pile.notices:
            self.banner.say("\n".join(map(str, notices)))

    def _show_page(self) -> None:
        page = self.busy if self.jobs.busy else self.canvas if self.bench.is_open else self.welcome
        self._stack.setCurrentWidget(page)
        self.banner.raise_()
        page.setFocus()
        for dock in self._docks:
            dock.setEnabled(page is self.canvas)
        self._refresh()

    def _refresh(self) -> None:
        self.commands.refresh()
        if not self.bench.is_open:
            return
        pile, arrangement, chosen = self.bench.engine.pile, self.bench.arrangement, self.bench.selection
        self.pile_status.setText(
            f"{counted(len(arrangement.pages), 'page')} · {counted(len(pile.pieces) >> pile.duplex, 'piece')} · "
            f"{'about ' * pile.dpi_estimated}{pile.dpi:g} dpi ·"
        )
        text = f"{counted(len(chosen), 'piece')} selected" if chosen else ""
        if len(chosen) == 1:
            text = origin(pile, min(chosen))
        self.selection_status.setText(next((describe(j) for j in arrangement.joins if {j.a, j.b} == chosen), text))

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if not self.jobs.busy and any(url.isLocalFile() for url in event.mimeData().urls()):
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        if paths := [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]:
            # Never a move: the file manager would then delete the scans.
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()
            QTimer.singleShot(0, self, lambda: self.jobs.open(paths))

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.jobs.may_discard():
            event.ignore()
            return
        self.bench.history.setClean()
        self.jobs.shut_down()
        self.bench.close()
        self.canvas.desk.glide.stop()
        event.accept()
