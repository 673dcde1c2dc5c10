"""What a report may tell. One on chosen pages tells nothing of the others, and none tells where files lie."""

import re
from dataclasses import dataclass
from functools import cached_property

from reseam.case.case import Case
from reseam.case.findings import Finding
from reseam.export.choice import PageChoice
from reseam.export.joins import scanned_joins
from reseam.export.transcriptions import may_be_told
from reseam.model.arrangement import Arrangement, Join, Page
from reseam.model.bags import Bags, code_of
from reseam.model.faces import both_faces, other_face
from reseam.model.fits import Fit
from reseam.model.outcome import Outcome
from reseam.model.page_names import page_names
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

    @property
    def bags(self) -> Bags:
        return self.case.bags

    @cached_property
    def joins(self) -> list[Join]:
        return [join for page in self.pages.values() for join in scanned_joins(self.pile, page)]

    @cached_property
    def fits(self) -> dict[tuple[int, int], Fit]:
        """Those of its joins by their pieces, each once for both faces."""
        return {fit.pieces: fit for fit in map(self.fit, self.joins)}

    @cached_property
    def page_findings(self) -> dict[int, list[Finding]]:
        """By the number of a page."""
        return {index + 1: found for index, found in self.case.findings.by_page(self.arrangement.pages).items()}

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
        return not (self.partial and named) or not self.pieces.isdisjoint(named)

    def has_fit(self, fit: Fit) -> bool:
        """Whether both its pieces are the report's, by either face."""
        return self._faces.issuperset(fit.pieces)

    def stands(self, fit: Fit) -> bool:
        """Whether one of its pages has that join now."""
        return fit.pieces in self.fits and self.fits[fit.pieces].same_as(fit)

    def may_tell(self, finding: Finding) -> bool:
        return self.has_fit(finding.fit) if finding.fit else may_be_told(finding, self.pieces)

    def fit(self, join: Join) -> Fit:
        return Fit.of(self.case.state, join)

    def title(self, number: int) -> str:
        """Of a page, with the name that it was given."""
        name = self._names.get(number - 1)
        return f"{self.outcome.title(number)}, “{name}”" if name else self.outcome.title(number)

    def piece_and_origin(self, piece: int) -> str:
        scan = self.pile.pieces[piece]
        x, y = scan.at_in_file
        bag = f" {code_of(self.bags.numbers[piece])}" if self.bags.several else ""
        return f"{label(piece)}{bag} {without_folders(scan.scan_name)} at {x}, {y}"

    @cached_property
    def _faces(self) -> frozenset[int]:
        return both_faces(self.pieces, self.pile.duplex)

    @cached_property
    def _names(self) -> dict[int, str]:
        return page_names([page.pieces for page in self.arrangement.pages], self.case.state.constraints)


def without_folders(text: str) -> str:
    """The text, with each absolute path cut down to its last name."""
    return FOLDERS.sub("", text)
