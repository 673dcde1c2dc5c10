"""The words that were read, as a case keeps them. They can be read again, so the trail does not cover them."""

import json
import sqlite3
from collections.abc import Collection, Sequence
from contextlib import suppress

from reseam.case.store import CaseError, Damaged, Store
from reseam.text.matching import folded, letters_of
from reseam.text.words import PageText, Word

TABLES = (
    "CREATE TABLE IF NOT EXISTS readings (number INTEGER PRIMARY KEY, key TEXT UNIQUE, language TEXT, words TEXT)",
    "CREATE VIRTUAL TABLE IF NOT EXISTS reading_index USING fts5(letters, folded UNINDEXED, tokenize = 'trigram')",
)
TRIGRAMS_SINCE = (3, 34)
SPARE = 200  # readings of pages that are gone, kept for undo


class WordIndex:
    """A reading's key names the page and the language. A read-only case keeps new ones only while this lives."""

    def __init__(self, store: Store) -> None:
        if sqlite3.sqlite_version_info < TRIGRAMS_SINCE:
            raise CaseError(f"finding words needs SQLite 3.34, and this Python has {sqlite3.sqlite_version}")
        self._store = store
        self._texts: dict[str, PageText] = {}
        self._unstored: dict[str, str] = {}  # the folded text by key

    def keys(self) -> set[str]:
        rows = self._rows("SELECT key FROM readings WHERE number IN (SELECT rowid FROM reading_index)")
        return {*self._unstored, *(key for (key,) in rows)}

    def latest_language(self) -> str:
        rows = self._rows("SELECT language FROM readings ORDER BY number DESC LIMIT 1")
        return str(rows[0][0]) if rows else ""

    def put(self, key: str, language: str, text: PageText) -> None:
        """When it returns the words are on the disk."""
        plain, store = folded(" ".join(word.text for word in text.words)), self._store
        if store.writable:
            with store.transaction():
                for table in TABLES:
                    store.rows(table)
                self._delete(key)
                store.rows("INSERT INTO readings VALUES (NULL, ?, ?, ?)", key, language, json.dumps(text.words))
                insert = "INSERT INTO reading_index (rowid, letters, folded) VALUES (last_insert_rowid(), ?, ?)"
                store.rows(insert, letters_of(plain), plain)
        else:
            self._unstored[key] = plain
        self._texts[key] = text

    def text(self, key: str) -> PageText:
        if key not in self._texts:
            with suppress(ValueError, TypeError):
                ((words,),) = self._rows("SELECT words FROM readings WHERE key = ?", key)
                self._texts[key] = PageText(tuple(_word(*word) for word in json.loads(words)))
        if key not in self._texts:
            raise self.damaged(key)
        return self._texts[key]

    def damaged(self, key: str) -> CaseError:
        """Drops the reading, so that the page is read again, and gives the error that says so."""
        if self._store.writable:
            with self._store.transaction():
                self._delete(key)
        return CaseError(f"{self._store.path}: the words kept for a page are damaged; try again to have it read anew")

    def holding_any(self, parts: Sequence[str]) -> dict[str, str]:
        """By key, the folded text of the readings that may hold one of these strings. With none, of all."""
        query = "SELECT key, folded FROM reading_index JOIN readings ON number = reading_index.rowid"
        if parts:
            # In quotes it is a string, and never FTS5's syntax.
            strings = " OR ".join('"{}"'.format(part.replace('"', '""')) for part in parts)
            rows = self._rows(f"{query} WHERE reading_index MATCH ?", strings)
        else:
            rows = self._rows(query)
        return {key: str(text) for key, text in rows} | self._unstored

    def tidy(self, needed: Collection[str]) -> None:
        """Drops the oldest of the other readings."""
        stale = [key for (key,) in self._rows("SELECT key FROM readings ORDER BY number") if key not in needed]
        if self._store.writable and len(stale) > SPARE:
            with self._store.transaction():
                for key in stale[:-SPARE]:
                    self._delete(key)
                    self._texts.pop(key, None)

    def _delete(self, key: str) -> None:
        self._store.rows("DELETE FROM reading_index WHERE rowid IN (SELECT number FROM readings WHERE key = ?)", key)
        self._store.rows("DELETE FROM readings WHERE key = ?", key)

    def _rows(self, query: str, *values: object) -> list[tuple]:
        made = self._store.rows("SELECT 1 FROM sqlite_master WHERE name = 'reading_index'")
        try:
            return self._store.rows(query, *values) if made else []
        except Damaged:
            if not self._store.writable:
                raise
            with self._store.transaction():
                self._store.rows("INSERT INTO reading_index (reading_index) VALUES ('rebuild')")
            return self._store.rows(query, *values)


def _word(text: str, line: int, box: Sequence[int], confidence: float) -> Word:
    left, top, right, bottom = map(int, box)
    return Word(str(text), int(line), (left, top, right, bottom), float(confidence))
