"""Which of the pages an export has. A piece that is left out is still listed, so that none is lost."""

import re
from dataclasses import dataclass

from reseam.model.arrangement import Arrangement, Page
from reseam.model.errors import InputError

EACH, ON_A_SHEET, LEFT_OUT = LOOSE_OPTIONS = "each", "sheet", "omit"
NUMBER_OR_RANGE = re.compile(r"(?P<first>[1-9][0-9]{0,4})(?:\s*[-–]\s*(?P<last>[1-9][0-9]{0,4}))?")


@dataclass(frozen=True)
class PageChoice:
    pages: frozenset[int] | None = None  # their numbers, from 1; None for all
    loose: str = EACH  # what becomes of the loose pieces that `pages` does not name

    def numbered(self, arrangement: Arrangement) -> dict[int, Page]:
        """The pages that get a file, by the numbers that they have in the whole arrangement."""
        pages = dict(enumerate(arrangement.pages, 1))
        if self.pages is None:
            return {number: page for number, page in pages.items() if len(page.placements) > 1 or self.loose == EACH}
        if beyond := self.pages - pages.keys():
            raise InputError(f"there is no page {min(beyond)}; the last is {len(pages)}")
        return {number: page for number, page in pages.items() if number in self.pages}

    def on_the_sheet(self, arrangement: Arrangement) -> list[Page]:
        """The loose pieces that go on the contact sheet."""
        with_own_file = self.numbered(arrangement)
        if self.loose != ON_A_SHEET:
            return []
        others = (page for number, page in enumerate(arrangement.pages, 1) if number not in with_own_file)
        return [page for page in others if len(page.placements) == 1]


EVERYTHING = PageChoice()


def page_numbers(text: str) -> frozenset[int] | None:
    """From text such as "1, 3-5". None if it is empty."""
    numbers: set[int] = set()
    for part in filter(None, map(str.strip, text.split(","))):
        found = NUMBER_OR_RANGE.fullmatch(part)
        named = range(int(found["first"]), int(found["last"] or found["first"]) + 1) if found else ()
        if not named:
            raise InputError(f"“{part}” is no page number or range; write them as 1, 3-5")
        numbers.update(named)
    return frozenset(numbers) or None
