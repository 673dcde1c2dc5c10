"""The words that were read on pages, as a case keeps them. Only those whose hash the trail has are ever used."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress

from reseam.case import trail
from reseam.case.store import Damaged, Store
from reseam.model.wording import counted

READING = "reading"  # the kind of entry. Its "readings" has the SHA-256 of each page's words, by key.
TABLE = "CREATE TABLE IF NOT EXISTS readings (number INTEGER PRIMARY KEY, key TEXT UNIQUE, language TEXT, words TEXT)"


def latest_language(entries: Iterable[trail.Entry]) -> str:
    """The code of the language that pages were last read in, if any were."""
    codes = [str(entry.detail.get("language", "")) for entry in entries if entry.kind == READING]
    return codes[-1] if codes else ""


def load(store: Store, entries: Iterable[trail.Entry]) -> tuple[dict[str, bytes], set[str]]:
    """The words that are as the entries recorded them, by key and the oldest first, and the keys of the altered.

    Rows that no entry names, such as those of earlier releases, are in neither.
    """
    hashes: dict[str, str] = {}
    for entry in entries:
        if entry.kind == READING and isinstance(listed := entry.detail.get("readings"), dict):
            hashes |= listed
    sound = {}
    altered = set()
    if hashes and store.rows("SELECT 1 FROM sqlite_master WHERE name = 'readings'"):
        for raw_key, words in store.rows("SELECT CAST(key AS BLOB), CAST(words AS BLOB) FROM readings ORDER BY number"):
            key = _as_text(raw_key)
            if hashes.get(key) == trail.sha256(words or b""):
                sound[key] = words
            elif key in hashes:
                altered.add(key)
    return sound, altered


def faults(store: Store, entries: Iterable[trail.Entry]) -> Iterator[str]:
    """A message if kept words are not those that the entries recorded."""
    _, altered = load(store, entries)
    if altered:
        yield f"the words kept for {counted(len(altered), 'page')} were altered or damaged, and are not used"


def put(store: Store, language: str, new: Mapping[str, bytes], kept: Collection[str]) -> dict[str, object]:
    """Stores the `new` words in place of all but the `kept` ones, and returns what the trail must say of them.

    To be called inside the transaction that adds that entry.
    """
    store.rows(TABLE)
    with suppress(Damaged):  # earlier releases made this index, and nothing reads it
        store.rows("DROP TABLE IF EXISTS reading_index")
    for row, raw_key in store.rows("SELECT rowid, CAST(key AS BLOB) FROM readings"):
        key = _as_text(raw_key)
        if key in new or key not in kept:
            store.rows("DELETE FROM readings WHERE rowid = ?", row)
    for key, words in new.items():
        store.rows("INSERT INTO readings VALUES (NULL, ?, ?, ?)", key, language, words.decode())
    return {"language": language, "readings": {key: trail.sha256(words) for key, words in new.items()}}


def _as_text(key: bytes | None) -> str:
    """Keys are fetched as bytes, since SQLite's module raises on text that is no UTF-8."""
    return (key or b"").decode(errors="replace")
