"""Finds a term in machine-read text, whatever its case, accents, spaces and punctuation, and despite a few errors."""

import re
import unicodedata
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from reseam.model.kernels import kernel

# Folded text has one of these between two words, and the other where a word has punctuation.
WORD_BREAK, PART_BREAK = " ", "\t"
KEPT_PUNCTUATION = "@#%&"
# Letters that are no plain letter with a mark, as they are typed without them. U+0131 is the dotless i.
SPELLED = {"æ": "ae", "œ": "oe", "þ": "th", "ð": "d", "ŋ": "n", "ĸ": "k", "ə": "e", "ǝ": "e", "\u0131": "i"}
MARKED_LETTER = re.compile("LATIN SMALL LETTER ([A-Z]) WITH ")  # how Unicode names ø, ł or ħ, which do not decompose
APOSTROPHES = "`\u02b9\u02bb\u02bc\u02bd\u02be\u02bf"  # that Unicode counts as letters or symbols
LOOKALIKES = str.maketrans("01i|", "olll")
THORN_READ_AS = "þpb"  # lookalikes of another length: þ folds to th, and p is not b
# An error is a letter that is wrong, missing or extra. From each of these lengths, a term may have one more.
ERROR_FROM_LENGTHS = (5, 10)


class Span(NamedTuple):
    """Of folded text."""

    start: int
    end: int
    errors: int


def folded(text: str) -> str:
    """In small letters without accents, and with breaks in place of spaces and punctuation."""
    # Word by word, since an accent by itself decomposes into a space.
    words = (unicodedata.normalize("NFKD", word.casefold()).replace(WORD_BREAK, "") for word in text.split())
    return "".join(map(_fold, WORD_BREAK.join(words).casefold()))


@cache
def _fold(letter: str) -> str:
    if letter in SPELLED:
        return SPELLED[letter]
    if marked := MARKED_LETTER.match(unicodedata.name(letter, "")):
        return marked[1].lower()
    if letter == WORD_BREAK or letter in KEPT_PUNCTUATION:
        return letter
    kind = unicodedata.category(letter)[0]
    if kind == "M":
        return ""
    return letter if kind in "LNS" and letter not in APOSTROPHES else PART_BREAK


def letters_of(text: str) -> str:
    """Of folded text, without its breaks and with each lookalike as the same letter."""
    return _unbroken(text).translate(LOOKALIKES)


def _unbroken(text: str) -> str:
    return text.replace(WORD_BREAK, "").replace(PART_BREAK, "")


def _codes(text: str) -> np.ndarray:
    return np.frombuffer(text.translate(LOOKALIKES).encode("utf-32-le"), np.uint32)


class _Spelling:
    """Letters that a term may have been read as."""

    def __init__(self, text: str) -> None:
        letters = letters_of(folded(text))
        self.codes = _codes(letters)
        self.errors = sum(len(letters) >= length for length in ERROR_FROM_LENGTHS)
        bounds = [len(letters) * part // (self.errors + 1) for part in range(self.errors + 2)]
        # Any match holds one of these unchanged, as they outnumber the errors.
        self.parts = [letters[start:end] for start, end in pairwise(bounds)]


class Term:
    def __init__(self, text: str) -> None:
        self.text = text
        self._plain = _unbroken(folded(text))
        spellings = dict.fromkeys(text.casefold().replace("þ", letter) for letter in THORN_READ_AS)
        self._spellings = list(map(_Spelling, spellings))
        self.errors = self._spellings[0].errors
        self.parts = [part for spelling in self._spellings for part in spelling.parts]
        # Chinese and Japanese have no spaces, so a word of theirs may begin anywhere and go on in the next line.
        unspaced = any(unicodedata.east_asian_width(letter) == "W" for letter in self._plain)
        breaks = PART_BREAK + WORD_BREAK if unspaced else PART_BREAK
        self._within_a_word = re.compile(f"[{breaks}]*".join(map(re.escape, self._plain)))

    def spans(self, text: str) -> list[Span]:
        """Its matches in folded text. One that is not exact, or runs over several words, must begin a word."""
        if not self._plain:
            return []
        exact = [Span(*found.span(), 0) for found in self._within_a_word.finditer(text)]
        codes = _codes(text)
        near = [Span(*found) for own in self._spellings for found in _matches(own.codes, codes, own.errors)]
        kept: list[Span] = []
        for span in sorted([*exact, *near]):
            if not kept or span.start >= kept[-1].end:
                kept.append(span)
            elif span.errors < kept[-1].errors:
                kept[-1] = span
        return kept

    def is_exact(self, text: str, span: Span) -> bool:
        """Whether it took neither an error nor a lookalike."""
        return _unbroken(text[span.start : span.end]) == self._plain


@kernel
def _matches(term: np.ndarray, text: np.ndarray, most: int) -> list[tuple[int, int, int]]:
    """Sellers' edit distance to the stretches that begin after a break, with the best end for each start."""
    found = [(0, 0, 0)][:0]  # empty, and of a type that numba can tell
    # By the length of the term's beginning: its fewest errors up to this place, and where that match starts.
    errors = np.arange(len(term) + 1)
    starts = np.zeros(len(term) + 1, np.int64)
    for place in range(len(text)):
        if text[place] <= ord(WORD_BREAK):  # either kind of break
            for row in range(len(errors)):
                if row <= errors[row]:
                    errors[row], starts[row] = row, place + 1
            continue
        diagonal, origin = errors[0], starts[0]
        errors[0] += 1
        for row in range(1, len(errors)):
            best, start = diagonal + (term[row - 1] != text[place]), origin
            diagonal, origin = errors[row], starts[row]
            if diagonal + 1 < best:
                best, start = diagonal + 1, origin
            if errors[row - 1] + 1 < best:
                best, start = errors[row - 1] + 1, starts[row - 1]
            errors[row], starts[row] = best, start
        if errors[-1] <= most:
            if not len(found) or found[-1][0] != starts[-1]:
                found.append((starts[-1], place + 1, errors[-1]))
            elif errors[-1] < found[-1][2]:
                found[-1] = starts[-1], place + 1, errors[-1]
    return found
