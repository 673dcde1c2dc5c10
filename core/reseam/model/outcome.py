"""What an arrangement amounts to: assembled pages, partial groups and loose pieces."""

from collections import Counter
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cached_property, lru_cache
from typing import NamedTuple

import networkx as nx
import numpy as np

from reseam.model.arrangement import LIKELY, Arrangement, Join, Page
from reseam.model.cuts import CUTS
from reseam.model.faces import face_count
from reseam.model.piece import BLANK, MM_PER_INCH, WIDEST_PAPER_MM, Piece, PieceKind, Pile
from reseam.model.wording import counted

# What makes a group an assembled page.
LEAST_FILL = 0.8  # the share of the rectangle around it that is paper
LEAST_PAGE_MM2 = 0.6 * 210 * 297  # of that paper; more than half a sheet of A4 or Letter
LEAST_SHARE_OF_PILE = 0.85  # of all paper in play, that makes a smaller group an assembled page too
MOST_UNLIKELY_SHARE = 0.5  # of its joins, that may be less than likely

LITTLE_JOINED_SHARE = 0.5  # of the joins that one page would need, below which a run has failed


class Completeness(Enum):
    PAGE = "assembled page"
    GROUP = "partial group"
    LOOSE = "loose piece"


class _Paper(NamedTuple):
    """Of one kind of piece."""

    in_play_mm2: float  # with each scrap counted once
    with_blanks: float  # the factor by which the blank pieces aside add to its pages


@dataclass(frozen=True, eq=False)
class Outcome:
    pile: Pile
    arrangement: Arrangement
    finished: Container[int] = ()  # the pieces of pages that the analyst has marked so

    @cached_property
    def completeness(self) -> list[Completeness]:
        """By page of the arrangement."""
        paper = {kind: self._paper_of(members) for kind, members in self.pile.by_kind.items()}
        return [self._rated(page, paper[self.pile.kind_of(page.first_piece)]) for page in self.arrangement.pages]

    def _paper_of(self, members: Sequence[int]) -> _Paper:
        areas = paper_areas(self.pile)
        aside = self.arrangement.aside
        in_play = max(areas[[piece for piece in members if piece not in aside]].sum(), 1e-9)
        # Blank pieces that went aside are paper of these pages too, though nobody knows of which.
        blank = areas[[piece for piece in members if aside.get(piece) == BLANK]].sum()
        return _Paper(in_play / face_count(self.pile.duplex), with_blanks=1 + blank / in_play)

    def _rated(self, page: Page, paper: _Paper) -> Completeness:
        if len(page.placements) == 1:
            return Completeness.LOOSE
        if page.first_piece in self.finished:
            return Completeness.PAGE
        area = float(paper_areas(self.pile)[list(page.pieces)].sum())
        with_blanks = area * paper.with_blanks
        box = page.width * page.height * (MM_PER_INCH / self.pile.kind_of(page.first_piece).dpi) ** 2
        filled = with_blanks >= LEAST_FILL * box
        large = with_blanks >= LEAST_PAGE_MM2 or area >= LEAST_SHARE_OF_PILE * paper.in_play_mm2
        unlikely = sum(join.confidence < LIKELY for join in page.joins) if page.doubts else 0
        plausible = unlikely <= MOST_UNLIKELY_SHARE * len(page.joins) and not self.too_wide(page)
        return Completeness.PAGE if filled and large and plausible else Completeness.GROUP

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
        return self._count(self._joins_to_check)

    @cached_property
    def _joins_to_check(self) -> list[Join]:
        doubtful_pages = (page for page in self.arrangement.pages if page.doubts)
        return [join for page in doubtful_pages for join in page.joins if join.needs_check]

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
        return [join for join in self._joins_to_check if join.dispute]

    def little_joined(self, kind: PieceKind, ignored: Container[int] = ()) -> bool:
        """Whether likely joins leave this kind's pieces in more than half as many parts as there are pieces."""
        pages = [page for page in self.arrangement.pages if self.pile.kind_of(page.first_piece) == kind]
        pieces = {piece for page in pages for piece in page.pieces if piece not in ignored}
        graph = nx.Graph((join.a, join.b) for page in pages for join in page.joins if join.confidence >= LIKELY)
        joined = sum(max(len(part & pieces) - 1, 0) for part in nx.connected_components(graph))
        return joined < LITTLE_JOINED_SHARE * (len(pieces) - 1)

    def __str__(self) -> str:
        pieces = self.pile.pieces
        placed = sum(pieces[piece].scanned for page in self.arrangement.pages for piece in page.pieces)
        aside = sum(pieces[piece].scanned for piece in self.arrangement.aside)
        made = "{}, {} and {}".format(*self.counts)
        summary = f"{made} from {counted(placed, 'piece')}, {aside} aside, {counted(self.doubts, 'join')} to check"
        if accepted := self._count(join for join in self.arrangement.joins if join.accepted and join.doubtful):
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
