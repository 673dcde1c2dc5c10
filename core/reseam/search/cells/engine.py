"""The engine for grids, and what that for strips shares with it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from reseam.evidence.tables.scores import Scores
from reseam.model.arrangement import Arrangement
from reseam.model.cells import Block, overleaf, pieces_on, seams_of, turn
from reseam.model.constraints import Constraints
from reseam.model.piece import Pile
from reseam.model.state import Pieces, State
from reseam.search.cells.geometry import CellGeometry
from reseam.search.cells.moves import ruled, without
from reseam.search.cells.placing import Placer
from reseam.search.engine import KindEngine, Solver, in_order_of
from reseam.search.grid.aco import Colony
from reseam.search.parameters import Parameters


class CellEngine(KindEngine):
    evidence: Scores

    def __init__(
        self, pile: Pile, evidence: Scores, solvers: Sequence[Solver] = (), params: Parameters = Parameters()
    ) -> None:
        super().__init__(pile, evidence, solvers, params)
        self.geometry, self.placer = CellGeometry(pile, evidence), Placer(pile, evidence)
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
        duplex, aside = self.pile.duplex, constraints.aside(self.pile)
        pages = ruled(without(state.pages, {*self._misplaced(state, constraints), *aside}), constraints)
        shown = frozenset[int]().union(*map(pieces_on, pages))
        missing = set(range(0, len(self.pile.pieces), 1 + duplex)).difference(shown, aside)
        groups = dict.fromkeys(constraints.standing_group_of(p) for p in sorted(missing) if p ^ duplex not in shown)
        loose = (group for group in groups if not (duplex and min(cell.piece for cell in group) % 2))
        return State((*pages, *loose), constraints)

    def arrange(self, state: State, both_faces: bool = False) -> Arrangement:
        return self.placer.arrange(state.pages, state.constraints, both_faces)

    def stood_upright(self, pieces: Pieces, state: State) -> State:
        faces, fixed = range(1 + self.pile.duplex), state.constraints.fixed

        def standing(page: Block) -> Block:
            if page[0].piece not in pieces or any(cell.piece in fixed for cell in page):
                return page
            odds = sum(self.evidence.upright[c.piece ^ face] * (-1 if c.turned else 1) for c in page for face in faces)
            return page if odds >= 0 else turn(page)

        return in_order_of(state, replace(state, pages=tuple(map(standing, state.pages))), self.pile)

    def _misplaced(self, state: State, constraints: Constraints) -> set[int]:
        """Both faces of the meta-pieces that do not lie as the locks and fixed orientations say."""
        faces = (0, self.pile.duplex)
        pages = state.pages_with(
            {piece ^ face for piece in (*constraints.groups, *constraints.fixed) for face in faces}
        )
        seams = seams_of([*pages, *(overleaf(page) for page in pages if self.pile.duplex)])
        turned = {cell.piece: cell.turned for page in pages for cell in page}
        wrong = [min(met).piece for met in constraints.locked - seams]
        wrong += [piece for piece, way in constraints.fixed.items() if turned.get(piece, way) != way]
        return {cell.piece ^ face for piece in wrong for cell in constraints.group_of(piece) for face in faces}
