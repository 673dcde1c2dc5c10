"""The panels around the canvas."""

from itertools import pairwise

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractItemView, QDockWidget, QFrame, QMainWindow, QScrollArea, QTabWidget, QWidget

from reseam.model.arrangement import Page
from reseam.model.edges import Edge
from reseam.packing.gaps import Gap
from reseam_app.session.session import Session
from reseam_app.ui.canvas.view import Canvas
from reseam_app.ui.panels.browser import Browser
from reseam_app.ui.panels.fillers import FillerList
from reseam_app.ui.panels.find import FindPanel
from reseam_app.ui.panels.lists import ConstraintList, HistoryList, NoticeList
from reseam_app.ui.panels.pages import PageList
from reseam_app.ui.panels.search import SearchPanel

RIGHT, BOTTOM = Qt.DockWidgetArea.RightDockWidgetArea, Qt.DockWidgetArea.BottomDockWidgetArea
LEAST_WIDTH, MOST_WIDTH = 250, 320  # of the column at first, on a small and on a large screen


def _scrolling(panel: QWidget) -> QScrollArea:
    """Or on a small screen it would push the window past its lower edge."""
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setWidget(panel)
    return area


class Panels:
    """They share one column, so that the canvas has most of a small screen. Any can be dragged elsewhere."""

    def __init__(self, window: QMainWindow, session: Session, canvas: Canvas) -> None:
        bench = session.bench
        self._window = window
        self._shown = False
        self.pages = PageList(bench, canvas.desk)
        self.browser = Browser(session.edit_commands, canvas)
        self.search = SearchPanel(bench)
        self.constraints = ConstraintList(session.edit_commands)
        self.history = HistoryList(bench)
        self.notices = NoticeList(bench)
        self.fillers = FillerList(bench, canvas.desk)
        self.find = FindPanel(session.finder)
        self.docks = {
            "pieces": self._dock("Pieces", self.browser, RIGHT),
            "pages": self._dock("Pages", self.pages, RIGHT),
            "search": self._dock("Search", _scrolling(self.search), RIGHT),
            "constraints": self._dock("Rules", self.constraints, RIGHT),
            "history": self._dock("History", self.history, RIGHT),
            "notices": self._dock("Files", self.notices, RIGHT),
            "find": self._dock("Find", self.find, RIGHT),
            "fillers": self._dock("Gap", self.fillers, RIGHT),
        }
        self.review = self._dock("Review", QWidget(), BOTTOM)
        window.setTabPosition(RIGHT, QTabWidget.TabPosition.East)
        window.setCorner(Qt.Corner.BottomRightCorner, RIGHT)
        for before, dock in pairwise(self.docks.values()):
            window.tabifyDockWidget(before, dock)
        self.pages.pointed.connect(canvas.look_at)
        self.constraints.pointed.connect(canvas.reveal)

    def set_shown(self, shown: bool) -> None:
        if shown == self._shown:
            return
        self._shown = shown
        for dock in self.docks.values():
            dock.setVisible(shown)
        self.docks["fillers"].hide()  # until a gap is clicked
        self.docks["pages"].raise_()
        width = min(max(self._window.width() // 4, LEAST_WIDTH), MOST_WIDTH)
        self._window.resizeDocks([self.docks["pages"]], [width], Qt.Orientation.Horizontal)

    def bring_up(self, name: str) -> None:
        """With the keyboard's focus."""
        dock = self.docks[name]
        dock.show()
        dock.raise_()
        panel = dock.widget()
        its_list = panel.findChild(QAbstractItemView, options=Qt.FindChildOption.FindDirectChildrenOnly)
        (its_list or panel).setFocus()

    def find_words(self) -> None:
        self.bring_up("find")
        self.find.field.setFocus()
        self.find.field.selectAll()

    def set_enabled(self, enabled: bool) -> None:
        for dock in (*self.docks.values(), self.review):
            dock.setEnabled(enabled)

    def rank_for_gap(self, page: Page, gap: Gap, edge: Edge) -> None:
        self.fillers.rank(page, gap, edge)
        self.docks["fillers"].show()
        self.docks["fillers"].raise_()

    def toggle_review(self) -> None:
        self.review.setVisible(not self.review.isVisible())

    def _dock(self, title: str, panel: QWidget, area: Qt.DockWidgetArea) -> QDockWidget:
        dock = QDockWidget(title, self._window)
        dock.setWidget(panel)
        self._window.addDockWidget(area, dock)
        dock.hide()
        if counted := getattr(panel, "counted", None):
            counted.connect(lambda count: dock.setWindowTitle(f"{title} ({count})" if count else title))
        return dock
