"""Leads from one break in the writing to the next."""

from PySide6.QtCore import QObject, Signal

from reseam.model.arrangement import Page
from reseam.model.page_poses import page_poses
from reseam.review.sites import Site, holes, reading_order
from reseam_app.session.scheduler import Lane, Needs, Priority, Reporter
from reseam_app.session.workbench import Workbench


class Holes(QObject):
    found = Signal(object)  # a Site, or None if no writing breaks off anywhere

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._bench = bench
        self._lane = Lane(bench.scheduler, Priority.INTERACTIVE, Needs.CASE, bench.refused.emit, "No hole was found")
        bench.changed.connect(self._start_again)
        bench.opened.connect(self._lane.cancel)
        self._asked: tuple[Site | None, int] = None, 1

    @property
    def seeking(self) -> bool:
        return self._lane.busy

    def seek(self, after: Site | None, way: int) -> None:
        """In reading order through all pages, or against it. Without a site, from the first selected group on."""
        self._asked = after, way
        bench = self._bench
        engine, constraints = bench.engine, bench.state.constraints
        pages = list(bench.arrangement.pages)[::way]
        start = frozenset([after.edge.piece]) if after else bench.selection
        first = next((number for number, page in enumerate(pages) if page.pieces & start), 0)
        pages = pages[first:] + pages[: first + 1]  # the first again, for what lies before the site

        def is_later(site: Site, page: Page) -> bool:
            if not after or after.edge.piece not in page.pieces:
                return True
            poses = page_poses(page, engine.pile.kind_of(page.first_piece).dpi)
            this, that = reading_order(site, poses), reading_order(after, poses)
            return this > that if way > 0 else this < that

        def work(reporter: Reporter) -> Site | None:
            for number, page in enumerate(pages):
                reporter("Looking for holes", number, len(pages))
                for site in holes(engine, page, constraints)[::way]:
                    if number or is_later(site, page):
                        return site
            return None

        self._lane.start(work, self.found.emit)

    def _start_again(self) -> None:
        if self.seeking:
            self.seek(*self._asked)
