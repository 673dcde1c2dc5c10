"""Reads the pages in the background, and keeps the hits for the analyst's terms up to date."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import QObject, QTimer, Signal

from reseam.case.store import CaseError
from reseam.model.arrangement import Arrangement, Page
from reseam.model.faces import other_face
from reseam.model.progress import Progress
from reseam.model.state import State
from reseam.search.engine import Engine
from reseam.text.hits import Hit
from reseam.text.reader import Reader
from reseam.text.transcribed import transcribed_hits
from reseam_app.session.scheduler import Lane, Needs, Priority, Reporter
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

    def __init__(self, bench: Workbench, language: str) -> None:
        super().__init__(bench)
        self.bench, self.language = bench, language
        self.terms: Sequence[str] = ()
        self.found = Found()
        self.current: Hit | None = None
        self._reader: Reader | None = None
        self._making_reader = threading.Lock()  # the reading and the finding must share one
        self._entries_at_opening = 0
        self._asked = False  # for a term, since the case was opened
        self._giving_way = False
        self._stale = False  # the pages have changed since the reading began
        self._hits_stale = False  # likewise, since the finding began
        self._both_faces: tuple[object, Sequence[Page]] = None, ()  # a state, and its pages with both faces
        scheduler = self._scheduler = bench.scheduler
        self._reading = Lane(scheduler, Priority.LONG, Needs.CASE, self._fail_to_read, "The pages could not be read")
        self._finding = Lane(
            scheduler, Priority.INTERACTIVE, Needs.CASE, self._fail_to_find, "The words could not be searched"
        )
        self._reading.published.connect(self._follow_reading)
        self._idle = QTimer(self, singleShot=True)
        self._idle.timeout.connect(self._read)
        scheduler.reserving_case.connect(self._stop_and_record)
        scheduler.case_released.connect(self._follow_pages)
        bench.opened.connect(self._follow_case)
        bench.changed.connect(self._follow_pages)
        bench.stated.connect(self._find_again)
        bench.edited.connect(self._follow_edit)
        bench.activity_changed.connect(self._read_later)

    @property
    def working(self) -> bool:
        return self._finding.busy or self._reading.busy or (bool(self.terms) and self._idle.isActive())

    @property
    def doubtful_pairs(self) -> set[frozenset[int]]:
        """Of the joins that run through a hit, by both faces."""
        pairs = {frozenset((join.a, join.b)) for hit in self.found.hits for join in hit.doubts}
        if self.bench.engine.pile.duplex:
            pairs |= {frozenset(other_face(piece) for piece in pair) for pair in pairs}
        return pairs

    @property
    def _has_case(self) -> bool:
        return self.bench.is_open and not self._scheduler.case_reserved

    def set_terms(self, terms: Sequence[str]) -> None:
        self.terms = terms
        self.current = None
        self._stale = True
        self._asked |= bool(terms)
        self._find()
        self._read_later()

    def set_language(self, language: str) -> None:
        if language == self.language:
            return
        for lane in (self._reading, self._finding):
            lane.cancel()
            lane.wait()  # or it might yet make a reader for the old language
        self._stop_and_record()
        self.language = language
        self._begin()
        self._follow_pages()

    def give_way(self, wanted: bool) -> None:
        """To other work that needs the cores. Reading for a term goes on all the same."""
        if wanted == self._giving_way:
            return
        self._giving_way = wanted
        if wanted:
            self.postpone()
        else:
            self._read_later()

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

    def _stop_and_record(self) -> None:
        self._stale = True
        self._idle.stop()
        self._record()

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
        if self._reader and self._reader.record_is_due:
            self._record()

    def _follow_case(self) -> None:
        self._entries_at_opening = len(self.bench.case.trail)
        self._asked = bool(self.terms)
        self._begin()

    def _begin(self) -> None:
        self._reader = None
        self.found = Found()
        self.current = None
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
        due_soon = self._idle.isActive() and self._idle.interval() == SOON_MS
        if must_wait or not (self._has_case and self._stale):
            self._idle.stop()
        elif not (self._reading.busy or due_soon):
            self._idle.start(SOON_MS if self.terms else IDLE_MS)

    def _read(self) -> None:
        shown = self._shown()
        pile = self.bench.engine.pile

        def read(reporter: Reporter) -> None:
            reader, pages = shown()
            pages_read = 0

            def report(stage: str, done: int, total: int) -> None:
                nonlocal pages_read
                reporter(stage, done, total)
                if done > pages_read:
                    pages_read = done
                    reporter.publish(pages_read)

            reader.read_unrecorded(pile, pages, report)

        self._stale = False
        self._reading.start(read, self._end_reading)

    def _follow_reading(self) -> None:
        self._record_if_due()
        self._find_again()

    def _end_reading(self, nothing: None) -> None:
        self._follow_reading()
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
        known_state, pages = self._both_faces
        if known_state is not state:
            pages = engine.arrange(state, both_faces=True).pages
            self._both_faces = state, pages
        return reader, pages

    def _find(self, delay_ms: int = 0) -> None:
        if not self._has_case:
            return
        self._hits_stale = False
        if not self.terms:
            self._finding.cancel()
            self._take(Found())
            return
        shown = self._shown()
        pile, terms, findings = self.bench.engine.pile, self.terms, self.bench.case.findings

        def find(progress: Progress) -> Found:
            reader, pages = shown()
            unread = len(reader.unread(pile, pages))
            hits = list(transcribed_hits(pile, pages, findings.by_page(pages), terms))
            hits += reader.find(pile, pages, terms, progress, MOST_HITS + 1)
            listed = hits[:MOST_HITS]
            for done, hit in enumerate(listed):
                progress("Finding", done, len(hits))
                hit.precompute()  # here, and not on the window's thread
            hit_terms = {hit.term for hit in hits}
            missed = [term for term in terms if term not in hit_terms]
            return Found(listed, len(hits) > MOST_HITS, missed, unread)

        self._finding.start(find, self._take, delay_ms)

    def _take(self, found: Found) -> None:
        if found != self.found:
            self.found = found
            self.current = self.current and _same_hit(self.current, found.hits)
            self.changed.emit()
        if self._hits_stale:
            self._find(SOON_MS)


def _same_hit(old: Hit, hits: Sequence[Hit]) -> Hit | None:
    return next(
        (hit for hit in hits if (hit.boxes, hit.line) == (old.boxes, old.line) and hit.page.pieces == old.page.pieces),
        None,
    )
