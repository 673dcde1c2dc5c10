"""The paper's ant colony optimisation (section 7). It serves strips too, as a grid of single rows."""

from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from itertools import cycle
from threading import Event

import numpy as np

from reseam.model.checked import Checked, Count, Share
from reseam.model.progress import cores
from reseam.search.grid.constructions import NO_TRAIL, greedy_matching, prim, row_building
from reseam.search.grid.incumbent import Incumbent
from reseam.search.grid.layouts import layout_cost, neighbours_of
from reseam.search.grid.lp_constructions import multiple_paths, perfect_matching
from reseam.search.grid.matrix import from_matrix, to_matrix
from reseam.search.grid.moves import descend
from reseam.search.grid.problem import NODE, NONE, UNIT, Problem, Tables
from reseam.search.grid.units import Units, units_of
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
            self.trail, self._nodes = trail, problem.nodes

    def learn(self, problem: Problem, layouts: Sequence[np.ndarray], weight: float = 1) -> None:
        """Evaporates the pheromone, and lets each layout deposit `weight` times its own on its seams (section 7.2)."""
        # A new array, since ants of an abandoned search may still be reading the old one.
        least = self.trail.max() * np.float32(LEAST_PHEROMONE)
        trail = np.maximum(self.trail * np.float32(1 - self.params.evaporation), least)
        for layout in layouts:
            neighbours, amount = neighbours_of(layout), weight * _deposit(problem, layout_cost(layout, problem.tables))
            for axis in (0, 1):
                after = neighbours[:, 2 * axis + 1]
                a, b = layout[NODE, after != NONE], layout[NODE, after[after != NONE]]
                # The same seam, with the page turned or turned over.
                for way in range(problem.tables.ways):
                    swapped = way & 1 if axis else way in (1, 2)
                    trail[(axis, b ^ way, a ^ way) if swapped else (axis, a ^ way, b ^ way)] += amount
        self.trail = trail


def _deposit(problem: Problem, cost: int) -> float:
    """The inverse of the paper's cost, for a layout with that `layout_cost`."""
    return UNIT / max(problem.unjoined_cost + cost, UNIT)


def initial_layouts(units: Units, tables: Tables, rng: np.random.Generator) -> Generator[None, None, list[np.ndarray]]:
    """Returns a layout by each of the paper's five constructions, and yields between them."""
    layouts = []
    for construction in CONSTRUCTIONS:
        layouts.append(construction(units, tables, NO_TRAIL, rng.integers(1 << 31)))
        yield
    return [*layouts, (yield from perfect_matching(units, tables)), (yield from multiple_paths(units, tables, rng))]


def aco(best: Incumbent, colony: Colony, rng: np.random.Generator) -> Steps:
    """Improves `best` without end, with the ants on all cores. It yields while it waits, and after each iteration."""
    problem, tables, params, halt = best.problem, best.problem.tables, colony.params, Event()
    yield best.step()
    if not problem.items:
        return
    if colony.trail.size:
        colony.move_to(problem)
        # The analyst's edited pages deposit as much as all ants together.
        colony.learn(problem, [best.layout], params.ants)
    if params.repair:
        best.offer(best.repaired(best.layout, rng))
        yield best.step()
    if not colony.trail.size:
        building = initial_layouts(units_of(problem, best.layout), tables, rng)
        try:
            while True:
                next(building)
                yield best.step()
        except StopIteration as built:
            for layout in built.value:
                best.offer(layout)
            colony.begin(problem, best.cost)
            colony.learn(problem, built.value)
        # Otherwise it would depend on the ants' speed whether an improvement here counts for this iteration.
        yield best.step()

    def ant(construction: Construction, units: Units, trail: np.ndarray, own: np.random.Generator) -> np.ndarray:
        matrix = to_matrix(construction(units, tables, trail, int(own.integers(1 << 31))), tables)
        progress = np.zeros(4, np.int64)
        for _ in range(params.slices):
            if not halt.is_set():
                descend(matrix, tables, progress, ANT_NEIGHBOURHOODS, SLICE_WORK, 0)
        layout = from_matrix(matrix, tables)
        return best.repaired(layout, own) if params.repair and not halt.is_set() else layout

    pool = ThreadPoolExecutor(cores())
    try:
        while True:
            units, found = units_of(problem, best.layout), []
            walks = [
                pool.submit(ant, construction, units, colony.trail, own)
                for construction, own in zip(cycle(params.constructions), rng.spawn(params.ants))
            ]
            for walk in walks:
                while wait([walk], timeout=POLL_SECONDS).not_done:
                    yield best.step()
                found.append(walk.result())
            for layout in found:
                best.offer(layout)
            colony.learn(problem, [*found, best.layout])
            best.iteration += 1
            yield best.step()
    finally:
        halt.set()
        pool.shutdown(cancel_futures=True)
