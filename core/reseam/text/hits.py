"""A place where a term was found, and the doubtful joins that run through it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise

import cv2

from reseam.model.arrangement import Join, Page
from reseam.model.piece import MM_PER_INCH, Pile
from reseam.model.seam_line import seam_line
from reseam.model.wording import counted
from reseam.text.words import Box, PageText, Word, box_around

Point = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Hit:
    """Most of it is worked out when it is asked for, since a short term has thousands."""

    term: str
    exact: bool  # otherwise it took an error or a lookalike, and may be another word
    pile: Pile
    page: Page
    number: int  # of the page, as in an export
    _look_up: Callable[[], tuple[PageText, tuple[Word, ...]]]  # the page's text, and the words that match

    @cached_property
    def _text_and_words(self) -> tuple[PageText, tuple[Word, ...]]:
        return self._look_up()

    @cached_property
    def boxes(self) -> list[Box]:
        """One for each line that it has words in."""
        _, words = self._text_and_words
        return [box_around(in_line) for _, in_line in groupby(words, lambda word: word.line)]

    @property
    def turn(self) -> int:
        """Of its first word, in quarter turns clockwise from upright."""
        _, words = self._text_and_words
        return words[0].turn

    @property
    def title(self) -> str:
        """Where it is, and any reason to doubt it."""
        return " · ".join([f"Page {self.number}", *self.cautions])

    @property
    def cautions(self) -> list[str]:
        cautions = [] if self.exact else ["near match"]
        if self.doubts:
            cautions.append(f"crosses {counted(len(self.doubts), 'doubtful join')}")
        if any(self._crosses(join, box) for join in self.page.marked_joins if join.between_bags for box in self.boxes):
            cautions.append("crosses a join between two bags")
        return cautions

    def precompute(self) -> None:
        """All that is slow the first time."""
        self.line, self.doubts  # noqa: B018 (they are cached)

    @cached_property
    def line(self) -> str:
        text, words = self._text_and_words
        return " / ".join(text.lines[line] for line in dict.fromkeys(word.line for word in words))

    @property
    def mm(self) -> Point:
        """Where it begins, from the page's left and top."""
        left, top, _, _ = self.boxes[0]
        dpi = self.pile.kind_of(self.page.first_piece).dpi
        return left * MM_PER_INCH / dpi, top * MM_PER_INCH / dpi

    @cached_property
    def doubts(self) -> list[Join]:
        doubtful = (join for join in self.page.joins if join.doubtful or join.contested)
        return [join for join in doubtful if any(self._crosses(join, box) for box in self.boxes)]

    def _crosses(self, join: Join, box: Box) -> bool:
        left, top, right, bottom = box
        rect = left, top, right - left, bottom - top
        points = [(round(x), round(y)) for x, y in seam_line(self.pile, self.page, join)]
        return any(cv2.clipLine(rect, start, end)[0] for start, end in pairwise(points))
