"""Reads the pages in the background, and keeps the hits for the analyst's terms up to date."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import QObject, QTimer, Signal

from reseam.case.store import CaseError
from reseam.model.arrangement import Arrangement, Page
from reseam.model.progress import Progress
from reseam.model.state import State
from reseam.search.engine import Engine
from reseam.text.hits import Hit
from reseam.text.reader import Reader
from reseam_app.session.background import Background
from reseam_app.session.workbench import Workbench

IDLE_MS = 2000  # for which the pages must stand still before they are read, unless a term waits for that
SOON_MS = 300
MOST_HITS = 500  # that are listed


@dataclass(frozen=True)
class Found:
    hits: Sequence[Hit] = ()
    more: bool = False  # than are listed
    missed: Sequence[str] = ()  # the terms without a hit
    unread: int = 0  # pages that were not searched


class Finder(QObject):
    changed = Signal()
    pointed = Signal()
    _page_read = Signal()

    def __init__(self, bench: Workbench, language: str) -> None:
        super().__init__(bench)
        self.bench, self.language = bench, language
        self.terms: Sequence[str] = ()
        self.found = Found()
        self.current: Hit | None = None
        self._reader: Reader | None = None
        self._making_reader = threading.Lock()  # the reading and the finding must share one
        self._entries_at_opening, self._asked = 0, False
        self._released = self._giving_way = False
        # Whether the pages have changed since the reading, or the finding, began.
        self._stale = self._hits_stale = False
        self._both_faces: tuple[object, Sequence[Page]] = None, ()
        self._reading = Background(self, self._fail_to_read, "The pages could not be read")
        self._finding = Background(self, self._fail_to_find, "The words could not be searched")
        self._idle = QTimer(self, singleShot=True)
        self._idle.timeout.connect(self._read)
        self._page_read.connect(self._find_again)
        self._page_read.connect(self._record_if_due)
        bench.opened.connect(self._follow_case)
        bench.changed.connect(self._follow_pages)
        bench.edited.connect(self._follow_edit)
        bench.activity_changed.connect(self._read_later)

    @property
    def working(self) -> bool:
        return self._finding.busy or self._reading.busy or (bool(self.terms) and self._idle.isActive())

    @property
    def doubtful_pairs(self) -> set[frozenset[int]]:
        """Of the joins that run through a hit, by both faces."""
        faces = range(1 + self.bench.engine.pile.duplex)
        return {frozenset((j.a ^ face, j.b ^ face)) for hit in self.found.hits for j in hit.doubts for face in faces}

    def set_terms(self, terms: Sequence[str]) -> None:
        self.terms, self.current, self._stale = terms, None, True
        self._asked |= bool(terms)
        self._find()
        self._read_later()

    def set_language(self, language: str) -> None:
        if language != self.language:
            self.release()
            self.language = language
            self._begin()
            self.resume()

    def give_way(self, wanted: bool) -> None:
        """To other work that needs the cores. Reading for a term goes on all the same."""
        if wanted != self._giving_way:
            self._giving_way = wanted
            self.postpone() if wanted else self._read_later()

    def postpone(self) -> None:
        """Reading that no term waits for begins again after a rest, so that it does not slow the view."""
        if not self.terms and (self._reading.busy or self._idle.isActive()):
            self._follow_pages()

    def point_at(self, hit: Hit) -> None:
        """Its page is turned over if it shows its other face."""
        if hit.page.first_piece not in (shown := self.bench.shown([hit.page.first_piece])):
            self.bench.view(self.bench.state.turned_over(shown))
        self.current = hit
        self.pointed.emit()

    def release(self) -> None:
        """Until `resume`, reads nothing of the case, so that another thread may use it or it may be closed."""
        in_use = not self._released
        self._released, self._stale = True, True
        self._idle.stop()
        self._reading.abandon()
        self._finding.abandon()
        if in_use:
            self._record()

    def resume(self) -> None:
        if self._released:
            self._released = False
            self._follow_pages()

    def _record(self) -> None:
        """A case that was only looked at keeps its last hash."""
        if not (self._reader and self.bench.is_open):
            return
        worked_on = self._asked or len(self.bench.case.trail) > self._entries_at_opening
        try:
            if worked_on and self._reader.record():
                self.bench.recorded.emit()
        except CaseError as error:
            self.bench.refused.emit(f"The words that were read could not be kept. {error}")

    def _record_if_due(self) -> None:
        if self._reader and self._reader.record_is_due and not self._released:
            self._record()

    def _follow_case(self) -> None:
        self._entries_at_opening, self._asked = len(self.bench.case.trail), bool(self.terms)
        self._begin()

    def _begin(self) -> None:
        self._reader, self.found, self.current = None, Found(), None
        self.changed.emit()

    def _follow_pages(self) -> None:
        """A search changes them several times a second, and work for a term must come to an end all the same."""
        self._stale = True
        if self.terms:
            self._find_again(SOON_MS)
        else:
            self._reading.cancel()
            self._idle.stop()
        self._read_later()

    def _follow_edit(self) -> None:
        self._reading.cancel()
        self._follow_pages()

    def _fail_to_read(self, message: str) -> None:
        self._stale = False  # it is tried again at the next edit or term
        self.bench.refused.emit(message)

    def _fail_to_find(self, message: str) -> None:
        self._hits_stale = False
        self._take(Found(unread=len(self.bench.arrangement.pages)))
        self.bench.refused.emit(message)

    def _read_later(self) -> None:
        """A search needs the cores, and its pages would soon be others. Only a term has them read meanwhile."""
        must_wait = (self.bench.searching or self._giving_way) and not self.terms
        if not self.bench.is_open or self._released or not self._stale or must_wait:
            self._idle.stop()
        elif not self._reading.busy and not (self._idle.isActive() and self._idle.interval() == SOON_MS):
            self._idle.start(SOON_MS if self.terms else IDLE_MS)

    def _read(self) -> None:
        shown = self._shown()

        def read(progress: Progress) -> None:
            (reader, pages), told = shown(), 0

            def report(stage: str, done: int, total: int) -> None:
                nonlocal told
                progress(stage, done, total)
                if done > told:
                    told = done
                    self._page_read.emit()

            reader.read_unrecorded(pile, pages, report)

        pile, self._stale = self.bench.engine.pile, False
        self._reading.start_reporting(read, self._end_reading)

    def _end_reading(self, nothing: None) -> None:
        self._record_if_due()
        self._find_again()
        self._read_later()

    def _find_again(self, delay_ms: int = 0) -> None:
        """After any search for the terms that is under way."""
        self._hits_stale = self._finding.busy
        if not self._finding.busy:
            self._find(delay_ms)

    def _shown(self) -> Callable[[], tuple[Reader, Sequence[Page]]]:
        """The pages as they stand now, to be worked out on another thread."""
        bench = self.bench
        return partial(self._pages, bench.engine, bench.state, bench.arrangement)

    def _pages(self, engine: Engine, state: State, shown: Arrangement) -> tuple[Reader, Sequence[Page]]:
        with self._making_reader:
            reader = self._reader = self._reader or Reader(self.bench.case, self.language)
        if not engine.pile.duplex:
            return reader, shown.pages
        if (both := self._both_faces)[0] is not state:
            both = self._both_faces = state, engine.arrange(state, both_faces=True).pages
        return reader, both[1]

    def _find(self, delay_ms: int = 0) -> None:
        if not self.bench.is_open or self._released:
            return
        self._hits_stale = False
        if not self.terms:
            self._finding.cancel()
            self._take(Found())
            return
        shown, pile, terms = self._shown(), self.bench.engine.pile, self.terms

        def find(progress: Progress) -> Found:
            reader, pages = shown()
            unread, hits = len(reader.unread(pile, pages)), reader.find(pile, pages, terms, progress, MOST_HITS + 1)
            for done, hit in enumerate(hits[:MOST_HITS]):
                progress("Finding", done, len(hits))
                hit.precompute()  # here, and not on the window's thread
            hit_terms = {hit.term for hit in hits}
            return Found(
                hits[:MOST_HITS], len(hits) > MOST_HITS, [term for term in terms if term not in hit_terms], unread
            )

        self._finding.start_reporting(find, self._take, delay_ms)

    def _take(self, found: Found) -> None:
        if found != self.found:
            self.found, old = found, self.current
            same = (hit for hit in found.hits if old and hit.boxes == old.boxes and hit.page.pieces == old.page.pieces)
            self.current = next(same, None)
            self.changed.emit()
        if self._hits_stale:
            self._find(SOON_MS)
