"""What an arrangement amounts to: assembled pages, partial groups and loose pieces."""

from collections import Counter
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cached_property, lru_cache

import networkx as nx
import numpy as np

from reseam.model.arrangement import LIKELY, Arrangement, Join, Page
from reseam.model.cuts import CUTS
from reseam.model.piece import BLANK, MM_PER_INCH, WIDEST_PAPER_MM, Piece, PieceKind, Pile
from reseam.model.wording import counted


class Completeness(Enum):
    PAGE = "assembled page"
    GROUP = "partial group"
    LOOSE = "loose piece"


@dataclass(frozen=True)
class OutcomeParams:
    least_fill: float = 0.8  # share of the rectangle around an assembled page that is paper
    least_area_mm2: float = 0.6 * 210 * 297  # of that paper; more than half a sheet of A4 or Letter
    least_share: float = 0.85  # of all paper in play, that makes a smaller group an assembled page too
    most_unlikely: float = 0.5  # share of an assembled page's joins that may be less than likely
    little_joined: float = 0.5  # share of the joins that one page would need, below which a run has failed


@dataclass(frozen=True, eq=False)
class Outcome:
    pile: Pile
    arrangement: Arrangement
    finished: Container[int] = ()  # the pieces of pages that the analyst has marked so
    params: OutcomeParams = OutcomeParams()

    @cached_property
    def completeness(self) -> list[Completeness]:
        """By page of the arrangement."""
        areas = paper_areas(self.pile)
        paper = {kind: self._paper_of(members) for kind, members in self.pile.by_kind.items()}

        def rated(page: Page) -> Completeness:
            if len(page.placements) == 1:
                return Completeness.LOOSE
            return self._rated(page, float(areas[list(page.pieces)].sum()), *paper[self.pile.kind_of(page.first_piece)])

        return list(map(rated, self.arrangement.pages))

    def _paper_of(self, members: Sequence[int]) -> tuple[float, float]:
        """Of one kind of piece: the factor by which blanks add to its pages, and the area that takes part."""
        areas, aside = paper_areas(self.pile), self.arrangement.aside
        in_play = max(areas[[piece for piece in members if piece not in aside]].sum(), 1e-9)
        # Blank pieces that went aside are paper of these pages too, though nobody knows of which.
        blank = areas[[piece for piece in members if aside.get(piece) == BLANK]].sum()
        return 1 + blank / in_play, in_play / (1 + self.pile.duplex)

    def _rated(self, page: Page, area: float, with_blanks: float, in_play: float) -> Completeness:
        box = page.width * page.height * (MM_PER_INCH / self.pile.kind_of(page.first_piece).dpi) ** 2
        filled = area * with_blanks >= self.params.least_fill * box
        large = area * with_blanks >= self.params.least_area_mm2 or area >= self.params.least_share * in_play
        unlikely = page.doubts and sum(join.confidence < LIKELY for join in page.joins)
        plausible = unlikely <= self.params.most_unlikely * len(page.joins) and not self.too_wide(page)
        assembled = filled and large and plausible
        return Completeness.PAGE if assembled or page.placements[0].piece in self.finished else Completeness.GROUP

    def title(self, number: int) -> str:
        """Of the arrangement's page with this number, from 1."""
        return f"{self.completeness[number - 1].name.title()} {number}"

    @property
    def counts(self) -> list[str]:
        """Of pages, groups and loose pieces, in words."""
        counts = Counter(self.completeness)
        return [counted(counts[degree], degree.value) for degree in Completeness]

    @cached_property
    def doubts(self) -> int:
        """The joins to check."""
        return self._count(j for page in self.arrangement.pages if page.doubts for j in page.joins if j.needs_check)

    def _count(self, joins: Iterable[Join]) -> int:
        """A join that shows on both faces of the paper counts once."""
        return len({join.between(self.pile.duplex) for join in joins})

    def width_mm(self, page: Page) -> float:
        return page.width * MM_PER_INCH / self.pile.kind_of(page.first_piece).dpi

    def too_wide(self, page: Page) -> bool:
        """Whether it is wider than paper is, as two pages are that were joined at their margins.

        Pieces cut by hand give no measure if their resolution is a guess.
        """
        guessed = self.pile.dpi_estimated and CUTS[self.pile.kind_of(page.first_piece).cut].by_hand
        vouched = page.first_piece in self.finished
        return bool(page.joins) and not guessed and not vouched and self.width_mm(page) > WIDEST_PAPER_MM

    @cached_property
    def disputed(self) -> list[Join]:
        return [join for page in self.arrangement.pages if page.doubts for join in page.joins if join.dispute]

    def little_joined(self, kind: PieceKind, ignored: Container[int] = ()) -> bool:
        """Whether likely joins leave this kind's pieces in more than half as many parts as there are pieces."""
        pages = [page for page in self.arrangement.pages if self.pile.kind_of(page.first_piece) == kind]
        pieces = {piece for page in pages for piece in page.pieces if piece not in ignored}
        graph = nx.Graph((join.a, join.b) for page in pages for join in page.joins if join.confidence >= LIKELY)
        joined = sum(max(len(part & pieces) - 1, 0) for part in nx.connected_components(graph))
        return joined < self.params.little_joined * (len(pieces) - 1)

    def __str__(self) -> str:
        pieces, pages = self.pile.pieces, self.arrangement.pages
        placed = sum(pieces[piece].scanned for page in pages for piece in page.pieces)
        aside = sum(pieces[piece].scanned for piece in self.arrangement.aside)
        made = "{}, {} and {}".format(*self.counts)
        summary = f"{made} from {counted(placed, 'piece')}, {aside} aside, {counted(self.doubts, 'join')} to check"
        if accepted := self._count(j for j in self.arrangement.joins if j.accepted and j.doubtful):
            summary += f", {counted(accepted, 'doubt')} accepted with finished pages"
        return summary


@lru_cache(1)
def paper_areas(pile: Pile) -> np.ndarray:
    """By piece, in square millimetres."""
    return np.array([_area(piece, pile.kind_of(number)) for number, piece in enumerate(pile.pieces)], float)


def _area(piece: Piece, kind: PieceKind) -> float:
    # A shredder's pieces are of one width, which spares reading their outlines.
    pixels = (piece.right - piece.left).sum() if CUTS[kind.cut].by_hand else piece.height * piece.paper_width
    return float(pixels) * (MM_PER_INCH / kind.dpi) ** 2
