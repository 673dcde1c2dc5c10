"""The panels around the canvas."""

from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QAbstractItemView, QDockWidget, QFrame, QMainWindow, QScrollArea, QWidget

from reseam.review.sites import Site
from reseam_app.session.session import Session
from reseam_app.ui.canvas.view import Canvas
from reseam_app.ui.panels.browser import Browser
from reseam_app.ui.panels.find import FindPanel
from reseam_app.ui.panels.findings import FindingsPanel
from reseam_app.ui.panels.gallery import GalleryPanel
from reseam_app.ui.panels.lists import ConstraintList, HistoryList, NoticeList
from reseam_app.ui.panels.pages import PageList
from reseam_app.ui.panels.search import SearchPanel
from reseam_app.ui.panels.side_panel import SidePanel

RIGHT, BOTTOM = Qt.DockWidgetArea.RightDockWidgetArea, Qt.DockWidgetArea.BottomDockWidgetArea
LEAST_WIDTH, MOST_WIDTH = 300, 370  # of the column at first, on a small and on a large screen
GALLERY_SHARE, FINDINGS_SHARE = 0.6, 0.38  # of the window's width


def _scrolling(panel: QWidget) -> QScrollArea:
    """Or on a small screen it would push the window past its lower edge."""
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # or a click on a button would take it from a field
    area.setWidget(panel)
    return area


class Panels:
    """They share one column, so that the canvas has most of a small screen. The gallery widens it while it shows."""

    def __init__(self, window: QMainWindow, session: Session, canvas: Canvas) -> None:
        bench = session.bench
        self._window = window
        self._session = session
        self._canvas = canvas
        self._shown = False
        self._before_gallery = "pages", LEAST_WIDTH  # the panel that showed, and its width
        self.pages = PageList(bench, canvas.desk)
        self.gallery = GalleryPanel(session.gallery)
        self.browser = Browser(session.edit_commands, canvas)
        self.search = SearchPanel(bench)
        self.constraints = ConstraintList(session.edit_commands)
        self.history = HistoryList(bench)
        self.notices = NoticeList(bench)
        self.find = FindPanel(session.finder)
        self.findings = FindingsPanel(session.statements)
        self.side = SidePanel()
        self.side.add("pages", "Pages", self.pages)
        self.side.add("gallery", "Gallery", self.gallery)
        self.side.add("pieces", "Pieces", self.browser)
        self.side.add("find", "Find", self.find)
        self.side.add("findings", "Findings", _scrolling(self.findings), self.findings)
        self.side.add("constraints", "Rules", self.constraints)
        self.side.add("history", "History", self.history)
        self.side.add("search", "Search", _scrolling(self.search))
        self.side.add("notices", "Files", self.notices)
        self._column = self._dock("Panels", self.side, RIGHT)
        self.review = self._dock("Review", QWidget(), BOTTOM)
        window.setCorner(Qt.Corner.BottomRightCorner, RIGHT)
        self.side.switched.connect(self._follow_switch)
        self.gallery.typing_ended.connect(canvas.setFocus)
        self.pages.pointed.connect(canvas.look_at)
        self.constraints.pointed.connect(canvas.reveal)
        self.findings.pointed.connect(canvas.reveal)
        self.history.pointed.connect(canvas.reveal)

    @property
    def shows_gallery(self) -> bool:
        return self.side.current == "gallery"

    def set_shown(self, shown: bool) -> None:
        if shown == self._shown:
            return
        self._shown = shown
        self._column.setVisible(shown)
        self.side.show_panel("pages")
        self._set_width(min(max(self._window.width() // 4, LEAST_WIDTH), MOST_WIDTH))

    def give_way(self) -> None:
        """In a window that has become small."""
        most = max(self._window.width() // 3, LEAST_WIDTH)
        if self._column.width() > most and not self.shows_gallery:
            self._set_width(most)

    def bring_up(self, name: str) -> None:
        """With the keyboard's focus."""
        self.side.show_panel(name)
        panel = self.side.panels[name]
        its_list = panel.findChild(QAbstractItemView, options=Qt.FindChildOption.FindDirectChildrenOnly)
        (its_list or panel).setFocus()

    def find_words(self) -> None:
        self.bring_up("find")
        self.find.field.setFocus()
        self.find.field.selectAll()

    def open_gallery(self, centred: bool = False) -> None:
        """For the edge or gap that the analyst last pointed at. The view goes there if the gallery may hide it."""
        canvas = self._canvas
        site, gap = canvas.site, canvas.gap
        if centred or not self.shows_gallery:
            self.side.show_panel("gallery")
            if site:
                QTimer.singleShot(0, canvas, partial(self._centre_on, site))  # once the column has its width
        if site:
            self._session.gallery.open(site, gap and gap[1])

    def close_gallery(self) -> None:
        if self.shows_gallery:
            self.side.show_panel(self._before_gallery[0])

    def toggle_review(self) -> None:
        self.review.setVisible(not self.review.isVisible())

    def set_enabled(self, enabled: bool) -> None:
        for dock in (self._column, self.review):
            dock.setEnabled(enabled)

    def _centre_on(self, site: Site) -> None:
        if site.edge.piece in self._canvas.desk.places:
            self._canvas.centre_on(site, readable=True)

    def _follow_switch(self, before: str, now: str) -> None:
        if now == "gallery":
            self._before_gallery = before, self._column.width()
            self._set_width(round(GALLERY_SHARE * self._window.width()))
        elif before == "gallery":
            self._session.gallery.end()
            self._set_width(self._before_gallery[1])
        if now == "findings":
            self._set_width(max(self._column.width(), round(FINDINGS_SHARE * self._window.width())))

    def _set_width(self, width: int) -> None:
        self._window.resizeDocks([self._column], [width], Qt.Orientation.Horizontal)

    def _dock(self, title: str, panel: QWidget, area: Qt.DockWidgetArea) -> QDockWidget:
        dock = QDockWidget(title, self._window)
        dock.setTitleBarWidget(QWidget())  # the panel has its own heading
        dock.setWidget(panel)
        self._window.addDockWidget(area, dock)
        dock.hide()
        return dock
