"""How many pieces a pile may have. The limits keep scoring and search within about 8 GB."""

import threading
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from reseam.model.errors import InputError
from reseam.model.piece import CROSSCUT, STAGGERED, STRIPS, Pile
from reseam.scans.kinds.telling import Kind, kinds_in, tell_kinds
from reseam.scans.sheet import Sheet


@dataclass(frozen=True)
class PileLimits:
    """The most pieces of each kind. With both faces scanned, each face counts.

    strips: their memory grows with their number, as only likely pairs are scored.
    paired_strips: with both faces, or the score c1 or c2. Like all that follow, they need tables of all pairs.
    grid, staggered, torn: by the kind of cut.
    """

    strips: int = 25_000
    paired_strips: int = 5_000
    grid: int = 5_000
    staggered: int = 6_000
    torn: int = 5_000


PILE_LIMITS = PileLimits()
# With a file for each piece, the first so many tell the pile's size. It is refused then if that is far too large.
SAMPLE_SHEETS, SAMPLE_SLACK = 300, 1.5
CHECKS_PER_LIMIT = 5  # while sheets are read; telling the kinds is not cheap


def check_pile_size(pile: Pile, score: str = "auto") -> None:
    """Raises InputError if a kind has too many pieces to be scored. Blank ones count, since they can be fetched."""
    for kind, members in pile.by_kind.items():
        _check(len(members), kind.cut, pile.duplex or score in ("c1", "c2"), "")


def _check(count: int, cut: str, all_pairs: bool, bound: str, slack: float = 1) -> None:
    limits = PILE_LIMITS
    most, kind = {
        STRIPS: (limits.paired_strips, "strips with both faces or the score c1 or c2")
        if all_pairs
        else (limits.strips, "strips"),
        CROSSCUT: (limits.grid, "cross-cut pieces in a grid"),
        STAGGERED: (limits.staggered, "staggered cross-cut pieces"),
    }.get(cut, (limits.torn, "torn pieces"))
    if count > slack * most:
        raise InputError(
            f"the pile would have {bound}{count:,} pieces, and the limit for {kind} is {most:,}, as more would "
            "outgrow the memory; divide the scans among several cases, by bag or by kind of paper"
        )


class PieceCounter:
    """Counts pieces while sheets are read, so that a pile far too large is refused before all of it is.

    It takes the cut that was asked for and, when adding to a case, its pile and the SHA-256 of its scans by source.
    """

    def __init__(self, asked: str, earlier: Pile | None = None, known: Mapping[str, str] | None = None) -> None:
        self._asked, self._earlier, self._known = asked, earlier, set((known or {}).values())
        self._count, self._read = len(earlier.pieces) if earlier else 0, 0
        self._next_check = self._lowest = min(vars(PILE_LIMITS).values())
        self._sheets: dict[tuple[str, int], Sheet] = {}  # those that gave new pieces
        self._lock = threading.Lock()

    def count(self, sheet: Sheet, total: int) -> None:
        """Takes one of `total` sheets, and raises InputError if the pile is too large. A copy does not count."""
        # As in the survey, a file that is cropped to its piece is never taken for a copy.
        key = sheet.source if sheet.cropped else sheet.sha256, sheet.number
        with self._lock:
            self._read += 1
            if sheet.pieces and sheet.sha256 not in self._known and self._sheets.setdefault(key, sheet) is sheet:
                self._count += len(sheet.pieces)
                if self._count > self._next_check:
                    self._next_check = self._count + self._lowest // CHECKS_PER_LIMIT
                    self._check(self._count, "at least ")
            if self._read == SAMPLE_SHEETS:
                expected = self._count + (total - self._read) * len(self._sheets) // self._read
                if expected > self._lowest:
                    self._check(expected, "about ", SAMPLE_SLACK)

    def _check(self, count: int, bound: str, slack: float = 1) -> None:
        """Checks each kind, as if the pile grew to `count` pieces with the same shares as have been read."""
        old = Counter(kinds_in(self._earlier) if self._earlier else ())
        try:
            new = Counter(tell_kinds(list(self._sheets.values()), self._asked, self._earlier))
        except InputError:
            new = Counter([Kind(STRIPS)])  # of no known cut so far, so the highest limit holds
        for kind, read in new.items():
            expected = old[kind] + (count - old.total()) * read // new.total()
            _check(expected, kind.cut, bool(self._earlier and self._earlier.duplex), bound, slack)
