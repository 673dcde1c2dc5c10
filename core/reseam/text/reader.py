"""Reads the pages of a case that have not been read as they stand, and finds terms in them."""

import hashlib
import threading
import time
from collections.abc import Iterable, Sequence
from functools import partial
from importlib.metadata import version
from pathlib import Path

from cachetools import LRUCache, cachedmethod

from reseam.case.case import Case
from reseam.model.arrangement import Page
from reseam.model.cuts import CUTS
from reseam.model.errors import InputError
from reseam.model.piece import MM_PER_INCH, Pile
from reseam.model.progress import Progress, silent
from reseam.text import languages
from reseam.text.hits import Hit
from reseam.text.index import Reading, WordIndex
from reseam.text.matching import WORD_BREAK, Span, Term
from reseam.text.ocr import read_picture
from reseam.text.rendering import for_reading
from reseam.text.words import PageText, Word

READING = "Reading pages"
METHOD = 2  # counts the changes to the rendering or the reading, after which pages are read again
LEAST_LOOSE_MM = 20  # the width and height from which a loose piece can hold a word
RECORD_AFTER_SECONDS = 600  # the most reading that a crash can cost, and the least time between two entries
MOST_KEYED_PIECES = 2 * max(cut.most_pieces for cut in CUTS.values())  # on the pages whose keys are cached


def engine_name() -> str:
    return f"RapidOCR {version('rapidocr')}"


def read_page(pile: Pile, page: Page, language: languages.Language, progress: Progress = silent) -> PageText:
    picture, scale = for_reading(pile, page)

    def on_page(word: Word) -> Word:
        left, top, right, bottom = (round(side / scale) for side in word.box)
        return word._replace(box=(left, top, right, bottom), confidence=round(word.confidence, 2))

    return PageText(tuple(map(on_page, read_picture(picture, language, progress))))


def terms_in(file: Path) -> list[str]:
    """One to a line, in UTF-8 or in UTF-16 with its mark, as Windows writes it."""
    try:
        data = file.read_bytes()
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}") from None
    except UnicodeDecodeError:
        raise InputError(f"{file}: this is no text in UTF-8; save it so, with one term to a line") from None
    if not (terms := list(dict.fromkeys(filter(None, map(str.strip, text.splitlines()))))):
        raise InputError(f"{file}: it lists no terms; write one to a line")
    return terms


class Reader:
    """Pages count as in an export, so `pages` are always those of an arrangement with both faces."""

    def __init__(self, case: Case, language: str = "") -> None:
        """Without a language it takes that of the case's latest reading."""
        self._index = WordIndex(case)
        if not language and self._index.latest_language in languages.installed():
            language = self._index.latest_language
        self.language = languages.language_called(language or languages.DEFAULT)
        self._keys: LRUCache[int, tuple[Page, str]] = LRUCache(
            MOST_KEYED_PIECES, lambda entry: len(entry[0].placements)
        )
        self._keys_lock = threading.Lock()
        self._recorded_at = time.monotonic()

    def unread(self, pile: Pile, pages: Sequence[Page]) -> list[Page]:
        known = self._index.readings()
        return [pages[place] for key, place in self._keyed(pile, pages).items() if key not in known]

    def read_unrecorded(self, pile: Pile, pages: Sequence[Page], progress: Progress = silent) -> None:
        """Reads those of all the case's pages that are unread. It writes nothing, so any thread may do it."""
        self._read(pile, self.unread(pile, pages), progress)
        self._index.drop_stale(self._keyed(pile, pages))

    def read_all(self, pile: Pile, pages: Sequence[Page], progress: Progress = silent) -> None:
        """The same, and keeps the words in the case, even if it is cancelled."""

        def report(stage: str, done: int, total: int) -> None:
            progress(stage, done, total)
            if self.record_is_due:
                self.record()

        try:
            self.read_unrecorded(pile, pages, report)
        finally:
            self.record()

    def read_anew(self, pile: Pile, pages: Sequence[Page], progress: Progress = silent) -> None:
        """For an export, whose text must come from the pixels even if somebody has forged the trail."""
        self._read(pile, [page for page in pages if _is_readable(pile, page)], progress)
        self.record()

    @property
    def record_is_due(self) -> bool:
        return time.monotonic() - self._recorded_at > RECORD_AFTER_SECONDS

    def record(self) -> bool:
        """Keeps what is new in the case, with one entry in its trail. Returns whether there was any."""
        self._recorded_at = time.monotonic()
        return self._index.record(self.language.code)

    def text(self, pile: Pile, page: Page) -> PageText:
        """Of a page that has been read, or is too small for that."""
        return self._index.get(self._key(pile, page)).text if _is_readable(pile, page) else PageText(())

    def find(
        self,
        pile: Pile,
        pages: Sequence[Page],
        terms: Iterable[str],
        progress: Progress = silent,
        most: int | None = None,
    ) -> list[Hit]:
        """On the pages that have been read: term by term, the exact hits first, and then in reading order.

        A term's search ends at its `most` exact hits.
        """
        known = self._index.readings()
        read = [(place, known[key]) for key, place in self._keyed(pile, pages).items() if key in known]
        hits: list[Hit] = []
        for term in map(Term, terms):
            exact: list[Hit] = []
            near: list[Hit] = []
            for place, reading in read:
                progress("Finding", 0, 0)
                if not any(part in reading.letters for part in term.parts):
                    continue
                for span in term.spans(reading.folded):
                    same = term.is_exact(reading.folded, span)
                    hit = Hit(term.text, same, pile, pages[place], place + 1, partial(_words, reading, span))
                    (exact if same else near).append(hit)
                if most and len(exact) >= most:
                    break
            hits += (exact + near)[:most]
        return hits

    def _read(self, pile: Pile, pages: Sequence[Page], progress: Progress) -> None:
        for done, page in enumerate(pages):
            progress(READING, done, len(pages))
            text = read_page(pile, page, self.language, partial(_as_step, progress, done, len(pages)))
            self._index.put(self._key(pile, page), text)

    def _keyed(self, pile: Pile, pages: Sequence[Page]) -> dict[str, int]:
        """The places of the pages that can be read, by key."""
        return {self._key(pile, page): place for place, page in enumerate(pages) if _is_readable(pile, page)}

    def _key(self, pile: Pile, page: Page) -> str:
        return self._page_and_key(pile, page)[1]

    @cachedmethod(
        lambda self: self._keys, key=lambda self, pile, page: id(page.placements), lock=lambda self: self._keys_lock
    )
    def _page_and_key(self, pile: Pile, page: Page) -> tuple[Page, str]:
        """The cache holds the page too, so that no other placements can come to have the identity of its own."""
        poses = sorted((p.piece, round(p.x), round(p.y), round(10 * p.angle) % 3600) for p in page.placements)
        pieces = [pile.pieces[number] for number, *_ in poses]
        sources = [(piece.source, piece.width, piece.height) for piece in pieces]
        facts = repr((METHOD, self.language.code, poses, sources))
        return page, hashlib.sha256(facts.encode()).hexdigest()


def _words(reading: Reading, span: Span) -> tuple[PageText, tuple[Word, ...]]:
    first = reading.folded.count(WORD_BREAK, 0, span.start)
    last = reading.folded.count(WORD_BREAK, 0, span.end)
    return reading.text, reading.text.words[first : last + 1]


def _as_step(progress: Progress, done: int, total: int, *within_the_page: object) -> None:
    """Lets the reading of a page be cancelled, while the count stays that of the pages."""
    progress(READING, done, total)


def _is_readable(pile: Pile, page: Page) -> bool:
    piece, dpi = pile.pieces[page.first_piece], pile.kind_of(page.first_piece).dpi
    return len(page.placements) > 1 or min(piece.width, piece.height) * MM_PER_INCH / dpi >= LEAST_LOOSE_MM
