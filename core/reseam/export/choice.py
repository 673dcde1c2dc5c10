"""Which of the pages an export has. A piece that is left out is still listed, so that none is lost."""

import re
from dataclasses import dataclass

from reseam.model.arrangement import Arrangement, Page
from reseam.model.errors import InputError

EACH, ON_A_SHEET, LEFT_OUT = LOOSE_OPTIONS = "each", "sheet", "omit"


@dataclass(frozen=True)
class PageChoice:
    pages: frozenset[int] | None = None  # their numbers, from 1; None for all
    loose: str = EACH  # what becomes of the loose pieces that `pages` does not name

    def numbered(self, arrangement: Arrangement) -> dict[int, Page]:
        """The pages that get a file, by the numbers that they have in the whole arrangement."""
        pages = dict(enumerate(arrangement.pages, 1))
        if self.pages is not None and (beyond := self.pages - pages.keys()):
            raise InputError(f"there is no page {min(beyond)}; the last is {len(pages)}")
        if self.pages is not None:
            return {number: page for number, page in pages.items() if number in self.pages}
        return {number: page for number, page in pages.items() if len(page.placements) > 1 or self.loose == EACH}

    def on_the_sheet(self, arrangement: Arrangement) -> list[Page]:
        own = self.numbered(arrangement)
        loose = (page for n, page in enumerate(arrangement.pages, 1) if len(page.placements) == 1 and n not in own)
        return list(loose) if self.loose == ON_A_SHEET else []


EVERYTHING = PageChoice()


def page_numbers(text: str) -> frozenset[int] | None:
    """From text such as "1, 3-5". None if it is empty."""
    numbers: set[int] = set()
    for part in filter(None, map(str.strip, text.split(","))):
        found = re.fullmatch(r"([1-9][0-9]{0,4})(?:\s*[-–]\s*([1-9][0-9]{0,4}))?", part)
        if not found or int(found[2] or found[1]) < int(found[1]):
            raise InputError(f"“{part}” is no page number or range; write them as 1, 3-5")
        numbers.update(range(int(found[1]), int(found[2] or found[1]) + 1))
    return frozenset(numbers) or None
