"""What a report may tell. One on chosen pages tells nothing of the others, and none tells where files lie."""

import re
from dataclasses import dataclass
from functools import cached_property

from reseam.case.case import Case
from reseam.export.choice import PageChoice
from reseam.model.arrangement import Arrangement, Page
from reseam.model.faces import other_face
from reseam.model.outcome import Outcome
from reseam.model.piece import Pile, label

LABEL = re.compile(r"#(\d+)")
# From the root of a POSIX or Windows path to its last separator. A folder's name may hold spaces, but not end in one.
FOLDERS = re.compile(r"""(?<![^\s'"“(])(?:/|[A-Za-z]:[/\\]|\\\\)(?:[^/\\]*[^/\\\s][/\\])+""")


@dataclass(frozen=True, eq=False)
class Scope:
    case: Case
    arrangement: Arrangement  # of the whole case
    choice: PageChoice

    @property
    def partial(self) -> bool:
        return self.choice.pages is not None

    @property
    def pile(self) -> Pile:
        return self.case.engine.pile

    @cached_property
    def outcome(self) -> Outcome:
        return Outcome(self.pile, self.arrangement, self.case.state.constraints.finished)

    @cached_property
    def pages(self) -> dict[int, Page]:
        """Those that are exported, by number."""
        return self.choice.numbered(self.arrangement)

    @cached_property
    def pieces(self) -> frozenset[int]:
        """Those that the report may speak of."""
        if not self.partial:
            return frozenset(range(len(self.pile.pieces)))
        exported = [*self.pages.values(), *self.choice.on_the_sheet(self.arrangement)]
        return frozenset(piece for page in exported for piece in page.pieces)

    @cached_property
    def _scans(self) -> frozenset[str]:
        pieces = [self.pile.pieces[piece] for piece in self.pieces]
        return frozenset(name for piece in pieces for name in (piece.source, piece.scan_name))

    def has_scan(self, name: str) -> bool:
        """Takes the name of a file, or of one of its sheets."""
        return not self.partial or name in self._scans

    def is_concerned_by(self, rule: str) -> bool:
        """Takes a rule in words, as the trail has it. One on a piece's other face holds for this face too."""
        named = {int(number) - 1 for number in LABEL.findall(rule)}
        if self.pile.duplex:
            named |= {other_face(piece) for piece in named}
        return not self.partial or not self.pieces.isdisjoint(named)


def without_folders(text: str) -> str:
    """The text, with each absolute path cut down to its last name."""
    return FOLDERS.sub("", text)


def piece_and_scan(pile: Pile, piece: int) -> str:
    scan = pile.pieces[piece]
    x, y = scan.at_in_file
    return f"{label(piece)} {without_folders(scan.scan_name)} at {x}, {y}"
