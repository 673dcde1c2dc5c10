"""The audit trail. Each entry's hash covers the one before, so none can be changed or dropped unnoticed."""

import hashlib
import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from reseam.case.store import Damaged, Store
from reseam.model.bags import Bag
from reseam.model.wording import counted

IMPORT, EDIT, UNDO, REDO, RUN, NOTE, EXPORT = "import", "edit", "undo", "redo", "run", "note", "export"
NUMBERS = "numbers"  # of the case and the exhibit
BAG = "bag"  # corrects one's name, seal or description
FINDING, BLIND_PASS, VERDICT, RESOLUTION = "finding", "blind pass", "verdict", "resolution"
FAILED_EXPORT = "failed export"  # follows an export whose files could not be put in place
BLOBS = ("state", "before", "arrangement", "desk", "desk_before")  # the keys of a detail that name one
SETTINGS = ("version", "model", "score", "stack", "solver", "rows", "cols", "seed")
QUOTED_FINDINGS = "note", "conclusion"  # a transcription is too long for a description
MOST_RULES = 6  # named in a description; the entry itself has them all


@dataclass(frozen=True)
class Entry:
    number: int
    time: str
    examiner: str
    kind: str
    detail: dict[str, Any]  # "what" says it in words, and "state" names the state that it led to
    hash: str


def sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _chained(previous: str, *fields: object) -> str:
    """The hash of an entry with these fields, after the entry with the hash `previous`."""
    return sha256(json.dumps([previous, *fields], default=repr).encode())


def _entry(number: int, time: str, examiner: str, kind: str, detail: str, digest: str) -> Entry:
    return Entry(number, time, examiner, kind, json.loads(detail), digest)


def append(store: Store, examiner: str, kind: str, detail: dict[str, Any]) -> Entry:
    """Adds an entry after the last one and returns it. To be called inside a transaction."""
    if len(head := store.rows("SELECT (SELECT coalesce(max(number), 0) FROM trail), hash FROM head")) != 1:
        raise Damaged(f"{store.path}: the end of its history is damaged, so nothing can be added")
    ((last, previous),) = head
    fields = last + 1, datetime.now(UTC).isoformat(timespec="seconds"), examiner, kind, json.dumps(detail)
    digest = _chained(previous, *fields)
    store.rows("INSERT INTO trail VALUES (?, ?, ?, ?, ?, ?)", *fields, digest)
    store.rows("UPDATE head SET hash = ?", digest)
    return _entry(*fields, digest)


def entries(store: Store) -> list[Entry]:
    """All entries in order, without checking their hashes."""
    return [_entry(*row) for row in store.rows("SELECT * FROM trail ORDER BY number")]


def imports(history: Iterable[Entry]) -> list[Entry]:
    return [entry for entry in history if entry.kind == IMPORT]


def broken_links(store: Store) -> Iterator[str]:
    """A message for each entry that is missing or does not match its hash, and for a history that was cut short."""
    previous = ""
    expected = 1
    # In one query, since the case may be growing in another window.
    rows = store.rows("SELECT *, (SELECT group_concat(hash) FROM head) FROM trail ORDER BY number")
    for number, *fields, digest, _ in rows:
        if number != expected:
            yield f"the history has lost entry {expected}"
        elif _chained(previous, number, *fields) != digest:
            yield f"entry {number} of the history was altered"
        previous = digest
        expected = number + 1
    if not previous or rows[-1][-1] != previous:
        yield "the history has lost its last entries"


def described(entry: Entry) -> str:
    """The entry in a line of words, with its settings and the rules that it changed."""
    detail = entry.detail
    facts = [f"{key} {detail[key]}" for key in SETTINGS if detail.get(key) is not None]
    for key in ("added", "lifted", "corrections"):
        if rules := detail.get(key):
            more = f" and {len(rules) - MOST_RULES} more" if len(rules) > MOST_RULES else ""
            facts.append(f"{key}: {', '.join(rules[:MOST_RULES])}{more}")
    if entry.kind == NOTE:
        facts.append(detail["text"] or "removed")
    if bag := detail.get("bag"):
        facts += [f"bag {Bag(**bag)}", *filter(None, [bag["description"]])]
    if entry.kind in (VERDICT, RESOLUTION) and detail["text"]:
        facts.append(detail["text"])
    if entry.kind == FINDING and detail["finding"] in QUOTED_FINDINGS:
        facts += (text for text, _ in detail["stretches"])
    if entry.kind == EXPORT:
        facts.append(counted(len(detail["files"]), "file"))
    return f"{detail['what']} ({'; '.join(facts)})" if facts else detail["what"]
