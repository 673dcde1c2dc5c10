"""The engine for grids, and what that for strips shares with it."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from functools import cached_property

from reseam.evidence.tables.scores import Scores
from reseam.model.arrangement import Arrangement, Page
from reseam.model.cells import Block, Cell, cells_of, groups_of_cells, overleaf, pieces_in, seams_of, turn
from reseam.model.constraints import Constraints
from reseam.model.faces import both_faces, face_count, faces_of, first_face, other_face
from reseam.model.page_names import with_named_first
from reseam.model.piece import Pile
from reseam.model.state import Pieces, State
from reseam.search.candidates.cells import CellRanking
from reseam.search.candidates.gaps import fillers_in_cells
from reseam.search.candidates.ranking import Box, Ranking
from reseam.search.cells.geometry import CellGeometry
from reseam.search.cells.moves import ruled, without
from reseam.search.cells.placing import Placer
from reseam.search.cells.spans import for_solver, spanned
from reseam.search.cells.view import CellView, blocks_in, standing_block
from reseam.search.engine import Method
from reseam.search.geometry import SnapTarget
from reseam.search.grid.aco import Colony
from reseam.search.kind_engine import KindEngine
from reseam.search.page_order import in_order_of
from reseam.search.parameters import Parameters
from reseam.search.solver import Solver
from reseam.search.step import Steps


class CellEngine(KindEngine):
    evidence: Scores

    def __init__(
        self, pile: Pile, evidence: Scores, solvers: Sequence[Solver] = (), params: Parameters = Parameters()
    ) -> None:
        super().__init__(pile, evidence, solvers, params)
        self.geometry = CellGeometry(pile, evidence)
        self.placer = Placer(pile, evidence)
        self.colony = Colony(params.grid_aco)  # its pheromone trail lasts from one search to the next

    @property
    def has_tables(self) -> bool:
        """Whether `tables` would fit in memory."""
        return True

    @cached_property
    def tables(self) -> Scores:
        """The scores of all pairs."""
        return self.evidence.dense()

    def obeying(self, state: State, constraints: Constraints) -> State:
        view = CellView(blocks_in(state), constraints)
        duplex = self.pile.duplex
        aside = constraints.aside(self.pile)
        pages = ruled(without(view.pages, {*_misplaced(view), *aside}), constraints)
        shown = frozenset[int]().union(*map(pieces_in, pages))
        first_faces = set(range(0, len(self.pile.pieces), face_count(duplex)))
        missing = first_faces.difference(shown, aside)
        if duplex:
            missing = {piece for piece in missing if other_face(piece) not in shown}
        blocks = dict.fromkeys(standing_block(constraints, piece) for piece in sorted(missing))
        # With duplex a rigid group is there for each side. That with the front of its first piece is shown.
        loose = (block for block in blocks if _shows_a_front(block, duplex))
        return with_named_first(view.state_with(spanned((*pages, *loose), constraints, self.evidence)))

    def steps(self, start: State, seed: int, method: Method) -> Steps:
        """A solver sees the blocks of a page with a span as pages of their own."""
        if not start.constraints.spans:
            yield from super().steps(start, seed, method)
            return
        apart = State(groups_of_cells(blocks_in(start)), for_solver(start, self.pile))
        with closing(super().steps(apart, seed, method)) as steps:
            for step in steps:
                if step.pages is not None:
                    whole = self.completed(State(step.pages, start.constraints))
                    step = step._replace(pages=in_order_of(start, whole, self.pile).pages)
                yield step

    def arrange(self, state: State, both_faces: bool = False) -> Arrangement:
        return self.placer.arrange(map(cells_of, state.pages), state.constraints, both_faces)

    def candidates(self, state: State, arrangement: Arrangement) -> Ranking:
        return CellRanking(self.placer, CellView.of(state), arrangement)

    def fillers(self, state: State, page: Page, gap: Box, loose: Sequence[int]) -> Iterator[SnapTarget]:
        return fillers_in_cells(self.pile, self.evidence, state.constraints, page, gap, loose)

    def stood_upright(self, pieces: Pieces, state: State) -> State:
        view = CellView.of(state)
        fixed = state.constraints.fixed

        def upright_odds(cell: Cell) -> float:
            odds = sum(self.evidence.upright[face] for face in faces_of(cell.piece, self.pile.duplex))
            return -odds if cell.turned else odds

        def standing(page: Block) -> Block:
            if page[0].piece not in pieces or any(cell.piece in fixed for cell in page):
                return page
            return page if sum(map(upright_odds, page)) >= 0 else turn(page)

        return in_order_of(state, view.state_with(standing(cells_of(page)) for page in state.pages), self.pile)


def _shows_a_front(block: Block, duplex: bool) -> bool:
    first = min(cell.piece for cell in block)
    return first == first_face(first, duplex)


def _misplaced(view: CellView) -> frozenset[int]:
    """Both faces of the rigid groups that do not lie as the locks and fixed orientations say."""
    constraints = view.constraints
    duplex = constraints.duplex
    pages = view.pages_with(both_faces((*constraints.groups, *constraints.fixed), duplex))
    seams = seams_of(pages)
    if duplex:
        seams |= seams_of(map(overleaf, pages))
    turned = {cell.piece: cell.turned for page in pages for cell in page}
    wrong = [min(seam).piece for seam in constraints.locked - seams]
    wrong += [piece for piece, fixed in constraints.fixed.items() if turned.get(piece, fixed) != fixed]
    members = (own.piece for piece in wrong for own in constraints.group_of(piece))
    return both_faces(members, duplex)
