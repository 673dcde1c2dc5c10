"""Turns pages of strips into poses and joins. Unchanged pages come from a cache, since there may be hundreds."""

from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from reseam.evidence.strips.confidence import strip_confidences
from reseam.evidence.tables.pruning import pruned_links
from reseam.evidence.tables.scores import Scores
from reseam.model.arrangement import Arrangement, Page
from reseam.model.cells import Block, neighbours, seam, tidy_parts
from reseam.model.constraints import Constraints
from reseam.model.edges import Edge, Seam, Side
from reseam.model.piece import MM_PER_INCH, Pile
from reseam.model.rules import Nudge
from reseam.search.cells.placing import Placer, nudges_on
from reseam.search.locked_joins import Locked, locks_of
from reseam.search.strips.graph import partners_in, right_edges

BUILT_PAGES_PER_PIECE = 3  # that the cache keeps
CONFIDENCE_STEPS = 1e4  # finer steps than are shown would have every page built again after every edit


class StripPlacer(Placer):
    """A `Placer` whose confidences come from the sparse table of the sides' log-odds."""

    def __init__(self, pile: Pile, scores: Scores) -> None:
        super().__init__(pile, scores)
        self._built = lru_cache(BUILT_PAGES_PER_PIECE * len(pile.pieces))(self._build)
        self._widths_mm = np.array([piece.paper_width for piece in pile.pieces]) * MM_PER_INCH / pile.dpi
        self._recorded: dict[int, tuple[Page, int]] = {}  # by piece, its page and its place there

    def remember(self, arrangement: Arrangement) -> None:
        """Takes the poses of a recorded arrangement, which spares reading every piece's outline."""
        for page in arrangement.pages:
            self.frames[page.cells, ()] = page.width, page.height, page.placements
            self._recorded |= {cell.piece: (page, place) for place, cell in enumerate(page.cells)}

    def follow(self, earlier: "StripPlacer") -> None:
        """As `remember`, with the poses that are known for the same pile without its last pieces."""
        self.frames = earlier.frames.copy()
        self._recorded = earlier._recorded.copy()

    def provisional(self, pages: tuple[Block, ...], constraints: Constraints) -> Arrangement | None:
        """With the confidences and disputes of the latest arrangement, if there is one. A new join has none."""
        if not (latest := self._latest):
            return None
        (_, before, _), rated = latest
        known = {page.cells: page for page in rated.pages}
        changed_rules = set(before.rules) ^ set(constraints.rules)
        ruled = {piece for rule in changed_rules for piece in rule.pieces}
        kept = {cells: page for cells in pages if (page := known.get(cells)) and ruled.isdisjoint(page.pieces)}
        changed_pages = [page for cells, page in known.items() if cells not in kept]
        joins = [join for page in changed_pages for join in page.joins]
        confidence = defaultdict(float, {join.seam: join.confidence for join in joins if not join.confirmed})
        locks = locks_of(constraints, {join.seam: join.dispute for join in joins if join.dispute})

        def built(cells: Block) -> Page:
            return self._page(cells, confidence, locks, nudges_on(cells, constraints))

        shown = tuple(kept.get(cells) or built(cells) for cells in pages)
        return Arrangement(shown, constraints.aside(self.pile), provisional=True)

    def _measure_offset(self, first: Edge, second: Edge) -> np.ndarray:
        """A recorded seam keeps its offset when its page is edited."""
        page, a = self._recorded.get(first.piece, (None, 0))
        other, b = self._recorded.get(second.piece, (None, 0))
        if page is None or page is not other or abs(a - b) != 1:
            return super()._measure_offset(first, second)
        side = Side.RIGHT if a < b else Side.LEFT
        if (page.cells[a].edge(side), page.cells[b].edge(side.opposite)) != (first, second):
            return super()._measure_offset(first, second)
        start, end = page.placements[min(a, b)], page.placements[max(a, b)]
        return np.array([end.x - start.x, end.y - start.y])

    def confidences_on(
        self, some: list[Block], faces: list[Block], constraints: Constraints
    ) -> dict[Block, np.ndarray]:
        """For some of all the faces that have joins, the confidences of these from left to right."""
        rows = [right_edges(page) for page in some]
        odds = pruned_links(self.scores.links, self.pile, constraints.unfinished)
        confidences = strip_confidences(odds, partners_in(faces, odds.edges), rows, self._widths_mm)
        confidences = np.floor(confidences * CONFIDENCE_STEPS + 1e-3) / CONFIDENCE_STEPS
        page_ends = np.cumsum([len(row) - 1 for row in rows])
        return dict(zip(some, np.split(confidences, page_ends), strict=False))

    def _pages(self, shown: Iterable[Block], faces: tuple[Block, ...], constraints: Constraints) -> Iterable[Page]:
        blocks_of = tidy_parts if constraints.spans else lambda page: (page,)
        joined = [block for page in faces for block in blocks_of(page) if len(block) > 1]
        by_block = self.confidences_on(joined, joined, constraints)
        ruled = {*constraints.groups, *constraints.nudges}
        locked = locks_of(constraints, self._disputes.on(faces, constraints))
        for cells in shown:
            locks: tuple[tuple[Seam, Locked], ...] = ()
            nudges: tuple[Nudge, ...] = ()
            if ruled and not ruled.isdisjoint(cell.piece for cell in cells):
                seams = (seam(*pair) for pair in neighbours(cells))
                locks = tuple((met, locked[met]) for met in seams if met in locked)
                nudges = nudges_on(cells, constraints)
            confidences = b"".join(by_block[block].tobytes() for block in blocks_of(cells) if len(block) > 1)
            yield self._built(cells, confidences, locks, nudges)

    def _build(
        self, cells: Block, confidences: bytes, locks: tuple[tuple[Seam, Locked], ...], nudges: tuple[Nudge, ...]
    ) -> Page:
        """The page with its poses. Its joins' `confidences` run from left to right, and are bytes for the cache."""
        seams = (seam(*pair) for pair in neighbours(cells))
        confidence = dict(zip(seams, np.frombuffer(confidences).tolist(), strict=True))
        return self._page(cells, confidence, dict(locks), nudges)
