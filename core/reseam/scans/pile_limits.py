"""How many pieces a pile may have. The limits keep scoring and search within about 8 GB."""

import threading
from collections import Counter
from collections.abc import Mapping

from reseam.model.cuts import CUTS, Cut
from reseam.model.errors import InputError
from reseam.model.piece import Pile
from reseam.scans.kinds.classify import Kind, kinds_in, tell_kinds
from reseam.scans.sheet import Sheet

MOST_PAIRED_STRIPS = 5_000  # with both faces or the score c1 or c2, which need tables of all pairs
# With a file for each piece, the first so many tell the pile's size. It is refused then if that is far too large.
SAMPLE_SHEETS, SAMPLE_SLACK = 300, 1.5
CHECKS_PER_LIMIT = 5  # while sheets are read; telling the kinds is not cheap


def check_pile_size(pile: Pile, score: str = "auto") -> None:
    """Raises InputError if a kind has too many pieces to be scored. Blank ones count, since they can be fetched."""
    for kind, members in pile.by_kind.items():
        _check(len(members), CUTS[kind.cut], all_pairs=pile.duplex or score in ("c1", "c2"))


def _check(count: int, cut: Cut, all_pairs: bool, bound: str = "", slack: float = 1) -> None:
    most, kind = cut.most_pieces, cut.plural
    if cut.single_row and all_pairs:
        most = MOST_PAIRED_STRIPS
        kind = f"{kind} with both faces or the score c1 or c2"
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
        self._asked = asked
        self._earlier = earlier
        self._known = set((known or {}).values())
        self._count = len(earlier.pieces) if earlier else 0  # of pieces
        self._read = 0  # sheets
        self._lowest = min(MOST_PAIRED_STRIPS, *(cut.most_pieces for cut in CUTS.values()))
        self._next_check = self._lowest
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
        duplex = bool(self._earlier and self._earlier.duplex)
        try:
            new = Counter(tell_kinds(list(self._sheets.values()), self._asked, self._earlier))
        except InputError:
            # The new pieces are of no known cut so far, so the highest limit holds.
            roomiest = max(CUTS, key=lambda cut: CUTS[cut].most_pieces)
            new = Counter([Kind(roomiest)])
        for kind, read in new.items():
            expected = old[kind] + (count - old.total()) * read // new.total()
            _check(expected, CUTS[kind.cut], duplex, bound, slack)
