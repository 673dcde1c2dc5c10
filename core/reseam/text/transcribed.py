"""Finds terms in the examiners' transcriptions."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

from reseam.case.findings import TRANSCRIPTION, Finding, Stretch, marked_text
from reseam.model.arrangement import Page
from reseam.model.piece import Pile
from reseam.text.hits import Hit
from reseam.text.matching import WORD_BREAK, Span, Term, folded
from reseam.text.words import Box, PageText


@dataclass(frozen=True, eq=False)
class TranscribedHit(Hit):
    """It has a page, but no place on it."""

    finding: Finding
    span: Span  # in the folded text

    @property
    def boxes(self) -> list[Box]:
        return []

    @property
    def cautions(self) -> list[str]:
        start, end = self._in_text
        marks = sorted({mark for _, mark in self._letters[start:end] if mark})
        changed = ["the page has changed since"] if self._page_has_changed else []
        return [f"transcribed by {self.finding.examiner}", *marks, *super().cautions, *changed]

    def precompute(self) -> None:
        self.line, self._page_has_changed  # noqa: B018 (they are cached)

    @cached_property
    def line(self) -> str:
        text = _plain(self.finding)
        start, end = self._in_text
        letters = self._letters[text.rfind("\n", 0, start) + 1 : f"{text}\n".index("\n", end)]
        runs = groupby(letters, lambda letter: letter.mark)
        stretches = [Stretch("".join(letter.text for letter in run), mark) for mark, run in runs]
        return marked_text(stretches).replace("\n", " / ")

    @cached_property
    def _page_has_changed(self) -> bool:
        return bool(self.finding.change_of(self.pile, self.page))

    @cached_property
    def _letters(self) -> list[Stretch]:
        return [Stretch(letter, mark) for text, mark in self.finding.stretches for letter in text]

    @cached_property
    def _in_text(self) -> tuple[int, int]:
        """Where its words begin and end."""
        text = _plain(self.finding)
        words = list(re.finditer(r"\S+", text))
        first, last = (folded(text).count(WORD_BREAK, 0, place) for place in (self.span.start, self.span.end))
        return words[first].start(), words[last].end()


def transcribed_hits(
    pile: Pile, pages: Sequence[Page], by_page: Mapping[int, Sequence[Finding]], terms: Sequence[str]
) -> Iterator[Hit]:
    """Takes the findings by the index of their page."""
    written = [(index, own) for index in sorted(by_page) for own in by_page[index] if own.kind == TRANSCRIPTION]
    texts = [folded(_plain(own)) for _, own in written]
    for term in map(Term, terms):
        for (index, own), text in zip(written, texts, strict=True):
            for span in term.spans(text):
                exact = term.is_exact(text, span)
                yield TranscribedHit(term.text, exact, pile, pages[index], index + 1, _nothing_read, own, span)


def _plain(finding: Finding) -> str:
    return "".join(stretch.text for stretch in finding.stretches)


def _nothing_read() -> tuple[PageText, tuple[()]]:
    return PageText(()), ()
