"""What was read on a page."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

MACHINE_READ = (
    "This text is machine-read, and may be wrong or incomplete. Little handwriting is read. Check it on the page."
)
Box = tuple[int, int, int, int]  # left, top, right and bottom, in page pixels


class Word(NamedTuple):
    text: str
    line: int  # counted in reading order, from 0
    box: Box
    confidence: float  # the reader's own that it has just these letters, which is not calibrated
    turn: int = 0  # quarter turns clockwise from upright


@dataclass(frozen=True)
class PageText:
    words: tuple[Word, ...]  # in reading order

    @cached_property
    def lines(self) -> dict[int, str]:
        by_line = groupby(self.words, lambda word: word.line)
        return {line: " ".join(word.text for word in words) for line, words in by_line}


def box_around(words: Iterable[Word]) -> Box:
    lefts, tops, rights, bottoms = zip(*(word.box for word in words), strict=True)
    return min(lefts), min(tops), max(rights), max(bottoms)
