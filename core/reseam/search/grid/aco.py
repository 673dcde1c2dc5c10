"""The paper's ant colony optimisation (section 7). It serves strips too, as a grid of single rows."""

from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from itertools import cycle
from threading import Event

import numpy as np

from reseam.model.checked import Checked, Count, Share
from reseam.model.progress import cores
from reseam.search.grid.choices import NO_TRAIL
from reseam.search.grid.constructions import greedy_matching, row_building
from reseam.search.grid.descent import descend, new_progress
from reseam.search.grid.incumbent import Incumbent
from reseam.search.grid.layouts import layout_cost, neighbours_of
from reseam.search.grid.lp_constructions import multiple_paths, perfect_matching
from reseam.search.grid.matrix import from_matrix, to_matrix
from reseam.search.grid.prim import prim
from reseam.search.grid.problem import NODE, NONE, UNIT, Problem, Tables
from reseam.search.grid.sides import HORIZONTAL, VERTICAL, forward_side
from reseam.search.grid.units import Units, units_of
from reseam.search.nodes import across_sign, down_sign, flipped
from reseam.search.seeds import kernel_seed
from reseam.search.step import Steps

Construction = Callable[[Units, Tables, np.ndarray, int], np.ndarray]

CONSTRUCTIONS = (greedy_matching, row_building, prim)
POLL_SECONDS = 0.01  # between two chances to stop while the ants work
LEAST_PHEROMONE = 1e-6  # as a share of the most, so that no seam becomes impossible
ANT_NEIGHBOURHOODS = 3  # of an ant's VND: N1 to N3, as in the paper
# The paper gives an ant 500 ms. Work is counted instead, so that a seed gives the same result.
SLICE_WORK = 1_000_000  # seams looked at between two chances to stop


@dataclass(frozen=True)
class GridAcoParams(Checked):
    """In one iteration each ant constructs a layout and improves it by the VND."""

    patience: Count = 6  # iterations without a gain before the search ends
    ants: Count = 18  # as in the paper
    constructions: tuple = CONSTRUCTIONS  # that the ants use in turn
    evaporation: Share = 0.15  # of the pheromone, in each iteration; the paper gives no value
    slices: Count = 8  # of work, in an ant's VND
    repair: bool = True  # whether each ant ends with `Incumbent.repaired`, which the paper does not have


class Colony:
    """The two pheromone matrices. They outlive a search, so an edit does not cost what the ants have learned."""

    def __init__(self, params: GridAcoParams) -> None:
        self.params = params
        self.trail = NO_TRAIL  # axis, node, node
        self._nodes = np.zeros(0, int)

    def begin(self, problem: Problem, cost: int) -> None:
        """Sets all pheromone to the paper's τ⁰ (equation 12), given the least `cost` of the initial layouts."""
        count = len(problem.nodes)
        self.trail = np.full((2, count, count), self.params.ants * _deposit(problem, cost), np.float32)
        self._nodes = problem.nodes

    def move_to(self, problem: Problem) -> None:
        """Follows pieces that were set aside or fetched since the last search."""
        if not np.array_equal(self._nodes, problem.nodes):
            trail = np.full((2, len(problem.nodes), len(problem.nodes)), np.median(self.trail), np.float32)
            _, old, new = np.intersect1d(self._nodes, problem.nodes, return_indices=True)
            trail[:, new[:, None], new] = self.trail[:, old[:, None], old]
            self.trail = trail
            self._nodes = problem.nodes

    def learn(self, problem: Problem, layouts: Sequence[np.ndarray], weight: float = 1) -> None:
        """Evaporates the pheromone, and lets each layout deposit `weight` times its own on its seams (section 7.2)."""
        # A new array, since ants of an abandoned search may still be reading the old one.
        least = self.trail.max() * np.float32(LEAST_PHEROMONE)
        trail = np.maximum(self.trail * np.float32(1 - self.params.evaporation), least)
        for layout in layouts:
            amount = weight * _deposit(problem, layout_cost(layout, problem.tables))
            _add_to_seams(trail, layout, problem.tables.ways, amount)
        self.trail = trail


def _deposit(problem: Problem, cost: int) -> float:
    """The inverse of the paper's cost, for a layout with that `layout_cost`."""
    return UNIT / max(problem.unjoined_cost + cost, UNIT)


def _add_to_seams(trail: np.ndarray, layout: np.ndarray, ways: int, amount: float) -> None:
    neighbours = neighbours_of(layout)
    for axis, sign_after in ((HORIZONTAL, across_sign), (VERTICAL, down_sign)):
        following = neighbours[:, forward_side(axis)]
        joined = following != NONE
        a, b = layout[NODE, joined], layout[NODE, following[joined]]
        # The same seams, with the page turned or turned over.
        for flip in range(ways):
            first, second = (a, b) if sign_after(flip) > 0 else (b, a)
            trail[axis, flipped(first, flip), flipped(second, flip)] += amount


def aco(best: Incumbent, colony: Colony, rng: np.random.Generator) -> Steps:
    """Improves `best` without end, with the ants on all cores. It yields while it waits, and after each iteration."""
    problem = best.problem
    yield best.step()
    if not problem.items:
        return
    if colony.trail.size:
        colony.move_to(problem)
        # The analyst's edited pages deposit as much as all ants together.
        colony.learn(problem, [best.layout], colony.params.ants)
    if colony.params.repair:
        best.offer(best.repaired(best.layout, rng))
        yield best.step()
    if not colony.trail.size:
        yield from _lay_first_trail(best, colony, rng)
    yield from _iterations(best, colony, rng)


def _lay_first_trail(best: Incumbent, colony: Colony, rng: np.random.Generator) -> Steps:
    problem = best.problem
    building = _initial_layouts(units_of(problem, best.layout), problem.tables, rng)
    try:
        while True:
            next(building)
            yield best.step()
    except StopIteration as built:
        layouts = built.value
    for layout in layouts:
        best.offer(layout)
    colony.begin(problem, best.cost)
    colony.learn(problem, layouts)
    # Otherwise it would depend on the ants' speed whether an improvement here counts for this iteration.
    yield best.step()


def _initial_layouts(units: Units, tables: Tables, rng: np.random.Generator) -> Generator[None, None, list[np.ndarray]]:
    """Returns a layout by each of the paper's five constructions, and yields between them."""
    layouts = []
    for construction in CONSTRUCTIONS:
        layouts.append(construction(units, tables, NO_TRAIL, kernel_seed(rng)))
        yield
    layouts.append((yield from perfect_matching(units, tables)))
    layouts.append((yield from multiple_paths(units, tables, rng)))
    return layouts


def _iterations(best: Incumbent, colony: Colony, rng: np.random.Generator) -> Steps:
    tables = best.problem.tables
    params = colony.params
    halt = Event()

    def ant(construction: Construction, units: Units, trail: np.ndarray, own: np.random.Generator) -> np.ndarray:
        matrix = to_matrix(construction(units, tables, trail, kernel_seed(own)), tables)
        progress = new_progress()
        for _ in range(params.slices):
            if not halt.is_set():
                descend(matrix, tables, progress, ANT_NEIGHBOURHOODS, SLICE_WORK, 0)
        layout = from_matrix(matrix, tables)
        return best.repaired(layout, own) if params.repair and not halt.is_set() else layout

    pool = ThreadPoolExecutor(cores())
    try:
        while True:
            units = units_of(best.problem, best.layout)
            walks = [
                pool.submit(ant, construction, units, colony.trail, own)
                for construction, own in zip(cycle(params.constructions), rng.spawn(params.ants))
            ]
            found = []
            for walk in walks:
                while wait([walk], timeout=POLL_SECONDS).not_done:
                    yield best.step()
                found.append(walk.result())
            for layout in found:
                best.offer(layout)
            colony.learn(best.problem, [*found, best.layout])
            best.iteration += 1
            yield best.step()
    finally:
        halt.set()
        pool.shutdown(cancel_futures=True)
