"""Pages of pieces, each with a continuous pose."""

import cmath
import math
from dataclasses import dataclass, replace
from functools import cached_property

from reseam.model.cells import Block, renumbered_block
from reseam.model.edges import Numbers, Seam, renumbered_seam
from reseam.model.faces import scrap_of
from reseam.model.piece import Piece

SURE = 0.99
LIKELY = 0.8
EVEN = 0.5  # a join below this is likelier false than true
DISPUTED_BEYOND = math.log(100)  # the log-odds against a lock at which it is flagged


def rounded_down(confidence: float) -> float:
    """To the four digits that exports give, so that no join looks surer than it is."""
    return math.floor(confidence * 1e4 + 1e-3) / 1e4


@dataclass(frozen=True)
class Placement:
    piece: int
    x: float  # of the middle of the piece's image, in page pixels
    y: float
    angle: float  # of the piece's image, in degrees clockwise

    def to_page(self, piece: Piece, x: float, y: float) -> tuple[float, float]:
        """Where a point of the piece's image lies on the page."""
        point = complex(x - piece.width / 2, y - piece.height / 2) * cmath.rect(1, math.radians(self.angle))
        return self.x + point.real, self.y + point.imag


@dataclass(frozen=True)
class Dispute:
    """The evidence speaks against a lock."""

    better: tuple[int, int] | None = None  # one of its pieces, and the neighbour that fits that far better


@dataclass(frozen=True)
class Join:
    a: int  # pieces; their relative pose is that of their placements
    b: int
    seam: Seam
    confidence: float
    locked: bool = False
    trace: tuple[tuple[float, float], ...] = ()  # where it runs on the page, if that has no rows and columns
    placed: bool = False  # locked by a drop, which does not confirm it
    dispute: Dispute | None = None
    accepted: bool = False  # locked with its finished page, which does not confirm it either
    unlocked_confidence: float | None = None  # of a confirmed join, as the engine rates it with no lock in force
    # These two follow from the case's records. No engine sets them, and they are not stored.
    between_bags: bool = False
    contested: bool = False  # by a second examiner, whose disagreement is not resolved

    @property
    def stated_confidence(self) -> float:
        return rounded_down(self.confidence)

    @property
    def confirmed(self) -> bool:
        """By the analyst. A join that is locked in any other way keeps the engine's confidence, never 1."""
        return self.confidence == 1

    @property
    def engine_confidence(self) -> float | None:
        """Whatever the analyst said. For a confirmed join it is None until `with_engine_confidence` has rated it."""
        return self.unlocked_confidence if self.confirmed else self.confidence

    @property
    def doubtful(self) -> bool:
        return self.confidence < SURE or self.dispute is not None

    @property
    def needs_check(self) -> bool:
        """A doubt that was accepted with its page is still marked in exports, but no longer asked about."""
        return self.dispute is not None or (self.confidence < SURE and not self.accepted)

    def between(self, duplex: bool) -> frozenset[int]:
        """Its two scraps of paper, which are the same on either face."""
        return frozenset((scrap_of(self.a, duplex), scrap_of(self.b, duplex)))

    def renumbered(self, numbers: Numbers) -> "Join":
        dispute = self.dispute
        if dispute and dispute.better:
            piece, neighbour = dispute.better
            dispute = Dispute((numbers[piece], numbers[neighbour]))
        seam = renumbered_seam(self.seam, numbers)
        return replace(self, a=numbers[self.a], b=numbers[self.b], seam=seam, dispute=dispute)


@dataclass(frozen=True)
class Page:
    width: int
    height: int
    placements: tuple[Placement, ...]
    joins: tuple[Join, ...]
    cells: Block = ()  # for cuts that have rows and columns

    @cached_property
    def first_piece(self) -> int:
        """All pieces of a page are of one kind, so this one tells its cut and resolution."""
        return self.placements[0].piece

    @cached_property
    def pieces(self) -> frozenset[int]:
        return frozenset(placement.piece for placement in self.placements)

    @cached_property
    def doubts(self) -> int:
        return sum(join.needs_check for join in self.joins)

    @cached_property
    def marked_joins(self) -> list[Join]:
        """Those that are between bags or contested."""
        return [join for join in self.joins if join.between_bags or join.contested]

    def renumbered(self, numbers: Numbers) -> "Page":
        placements = tuple(Placement(numbers[p.piece], p.x, p.y, p.angle) for p in self.placements)
        joins = tuple(join.renumbered(numbers) for join in self.joins)
        return Page(self.width, self.height, placements, joins, renumbered_block(self.cells, numbers))


@dataclass(frozen=True)
class Proof:
    """About the score, not the truth: no order of the strips that obeys the analyst costs less than `bound`."""

    cost: float
    bound: float
    all_pairs: bool  # otherwise only orders of the first pass's candidates are covered
    constrained: bool = False  # the analyst's constraints rule out some orders, which are then not covered

    @property
    def closed(self) -> bool:
        return self.cost <= self.bound


@dataclass(frozen=True)
class Arrangement:
    """Every piece of the pile is on one page or aside."""

    pages: tuple[Page, ...]
    aside: dict[int, str]  # the reason by piece
    proof: Proof | None = None
    provisional: bool = False  # its confidences date from before an edit, so it is only shown and never stored

    @property
    def blocks(self) -> tuple[Block, ...]:
        return tuple(page.cells for page in self.pages)

    @property
    def joins(self) -> list[Join]:
        return [join for page in self.pages for join in page.joins]

    def joins_among(self, pieces: frozenset[int]) -> list[Join]:
        pages = (page for page in self.pages if page.joins and not page.pieces.isdisjoint(pieces))
        return [join for page in pages for join in page.joins if join.a in pieces and join.b in pieces]
