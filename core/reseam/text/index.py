"""The words of a case's pages: those that its trail vouches for, and those that were read since it was opened."""

import json
import threading
from collections.abc import Collection, Sequence
from contextlib import nullcontext
from functools import cached_property
from pathlib import Path

from reseam.case import readings, trail
from reseam.case.case import Case
from reseam.case.store import CaseError
from reseam.model.wording import counted
from reseam.text.matching import folded, letters_of
from reseam.text.words import PageText, Word

MOST_STALE_READINGS = 200  # of pages that are gone, kept for undo


class Reading:
    """Of one page. A large case has many, so each is unpacked only when it is needed."""

    def __init__(self, data: bytes, case_path: Path) -> None:
        self.data, self._case_path = data, case_path

    @cached_property
    def text(self) -> PageText:
        try:
            return PageText(tuple(_word(*word) for word in json.loads(self.data)))
        except (ValueError, TypeError, OverflowError):
            cure = "export the text to have them read again"
            raise CaseError(f"{self._case_path}: the words kept for a page cannot be right; {cure}") from None

    @cached_property
    def folded(self) -> str:
        return folded(" ".join(word.text for word in self.text.words))

    @cached_property
    def letters(self) -> str:
        return letters_of(self.folded)


class WordIndex:
    """A reading's key names the page and the language. One thread may read pages while another searches them."""

    def __init__(self, case: Case) -> None:
        self._case = case
        self._lock = threading.Lock()
        # In a transaction, so that no edit on another thread is seen half made.
        with case.store.transaction() if case.store.writable else nullcontext():
            self._trail_holds = not any(trail.broken_links(case.store))
            entries = list(case.trail) if self._trail_holds else []  # a hash in a broken trail vouches for nothing
            sound, self._altered = readings.load(case.store, entries)
        self.latest_language = readings.latest_language(entries)
        self._readings = {key: Reading(data, case.path) for key, data in sound.items()}  # the oldest first
        self._unrecorded: set[str] = set()

    def readings(self) -> dict[str, Reading]:
        """By key, as they are now."""
        with self._lock:
            return dict(self._readings)

    def get(self, key: str) -> Reading:
        return self._readings[key]

    def put(self, key: str, text: PageText) -> None:
        """The case gets it at the next `record`."""
        data = json.dumps(text.words).encode()
        with self._lock:
            if key not in self._readings or self._readings[key].data != data:
                self._readings[key] = Reading(data, self._case.path)
                self._unrecorded.add(key)

    def drop_stale(self, needed: Collection[str]) -> None:
        """Drops the oldest of the other readings."""
        with self._lock:
            stale = [key for key in self._readings if key not in needed]
            for key in stale[:-MOST_STALE_READINGS]:
                del self._readings[key]
                self._unrecorded.discard(key)

    def record(self, language: str) -> bool:
        """Keeps the new readings in the case, with one entry in its trail. Returns whether it did."""
        with self._lock:
            if not (self._unrecorded and self._trail_holds and self._case.store.writable):
                return False
            new = {key: reading.data for key, reading in self._readings.items() if key in self._unrecorded}
            what = f"Read {counted(len(new), 'page')} in the language {language}"
            if self._altered:
                what += f", and dropped the altered words of {counted(len(self._altered), 'page')}"
            self._case.record_reading(what, language, new, self._readings.keys())
            self._unrecorded, self._altered = set(), set()
        return True


def _word(text: str, line: int, box: Sequence[int], confidence: float, turn: int) -> Word:
    (one_word,) = str(text).split()
    left, top, right, bottom = map(int, box)
    return Word(one_word, int(line), (left, top, right, bottom), float(confidence), int(turn) % 4)
