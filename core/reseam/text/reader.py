"""Reads the pages of a case that have not been read as they stand, and finds terms in them."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from pathlib import Path

from reseam.case.store import Store
from reseam.model.arrangement import Page
from reseam.model.errors import InputError
from reseam.model.piece import MM_PER_INCH, Pile
from reseam.model.progress import Progress, silent
from reseam.text import languages
from reseam.text.hits import Hit
from reseam.text.index import WordIndex
from reseam.text.matching import WORD_BREAK, Span, Term
from reseam.text.ocr import read_picture
from reseam.text.rendering import for_reading
from reseam.text.words import PageText, Word

READING = "Reading pages"
METHOD = 1  # counts the changes to the rendering or the reading, after which pages are read again


@dataclass(frozen=True)
class ReaderParams:
    least_loose_mm: float = 20  # the width and height from which a loose piece can hold a word


PARAMS = ReaderParams()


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

    def __init__(self, store: Store, language: str = "") -> None:
        """Without a language it takes that of the case's latest reading."""
        self._index = WordIndex(store)
        if not language and (latest := self._index.latest_language()) in languages.installed():
            language = latest
        self.language = languages.language_called(language or languages.DEFAULT)
        self._keys: dict[int, tuple[Page, str]] = {}  # by the identity of a page's placements

    def unread(self, pile: Pile, pages: Sequence[Page]) -> list[Page]:
        known = self._index.keys()
        return [pages[place] for key, place in self._keyed(pile, pages).items() if key not in known]

    def read(self, pile: Pile, pages: Sequence[Page], progress: Progress = silent) -> None:
        """Each page is stored as soon as it is read, so little is lost if this is cancelled or killed."""
        unread = self.unread(pile, pages)
        for done, page in enumerate(unread):
            progress(READING, done, len(unread))
            text = read_page(pile, page, self.language, partial(_as_step, progress, done, len(unread)))
            self._index.put(self._key(pile, page), self.language.code, text)

    def read_all(self, pile: Pile, pages: Sequence[Page], progress: Progress = silent) -> None:
        """As `read`, for all the pages of the case. Old readings of others are dropped."""
        self.read(pile, pages, progress)
        self._index.tidy(self._keyed(pile, pages))

    def text(self, pile: Pile, page: Page) -> PageText:
        """Of a page that has been read, or is too small for that."""
        return self._index.text(self._key(pile, page)) if _is_readable(pile, page) else PageText(())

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
        places, hits = self._keyed(pile, pages), list[Hit]()
        for term in map(Term, terms):
            progress("Finding", 0, 0)
            texts, exact, near = self._index.holding_any(term.parts), list[Hit](), list[Hit]()
            for key in filter(texts.__contains__, places):
                for span in term.spans(text := texts[key]):
                    same, words = term.is_exact(text, span), partial(self._words, key, text, span)
                    (exact if same else near).append(
                        Hit(term.text, same, pile, pages[places[key]], places[key] + 1, words)
                    )
                if most and len(exact) >= most:
                    break
            hits += (exact + near)[:most]
        return hits

    def _words(self, key: str, folded: str, span: Span) -> tuple[PageText, tuple[Word, ...]]:
        text = self._index.text(key)
        first, last = (folded.count(WORD_BREAK, 0, place) for place in span[:2])
        if last >= len(text.words):
            raise self._index.damaged(key)
        return text, text.words[first : last + 1]

    def _keyed(self, pile: Pile, pages: Sequence[Page]) -> dict[str, int]:
        """The places of the pages that can be read, by key."""
        keyed = {self._key(pile, page): place for place, page in enumerate(pages) if _is_readable(pile, page)}
        if len(self._keys) > 2 * len(pages):
            self._keys = {id(pages[place].placements): (pages[place], key) for key, place in keyed.items()}
        return keyed

    def _key(self, pile: Pile, page: Page) -> str:
        if not (known := self._keys.get(id(page.placements))):
            poses = sorted((p.piece, round(p.x), round(p.y), round(10 * p.angle) % 3600) for p in page.placements)
            pieces = [(own.source, own.width, own.height) for own in (pile.pieces[pose[0]] for pose in poses)]
            facts = repr((METHOD, self.language.code, poses, pieces)).encode()
            known = self._keys[id(page.placements)] = page, hashlib.sha256(facts).hexdigest()
        return known[1]


def _as_step(progress: Progress, done: int, total: int, *within_the_page: object) -> None:
    """Lets the reading of a page be cancelled, while the count stays that of the pages."""
    progress(READING, done, total)


def _is_readable(pile: Pile, page: Page) -> bool:
    piece, dpi = pile.pieces[page.first_piece], pile.kind_of(page.first_piece).dpi
    return len(page.placements) > 1 or min(piece.width, piece.height) * MM_PER_INCH / dpi >= PARAMS.least_loose_mm
