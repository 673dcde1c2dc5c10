"""The paper's ant colony optimisation (section 7). It serves strips too, as a grid of single rows."""

import os
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from threading import Event

import numpy as np

from reseam.search.grid.board import board_of, layout_of
from reseam.search.grid.constructions import NO_TRAIL, greedy_matching, prim, row_building
from reseam.search.grid.incumbent import Incumbent
from reseam.search.grid.moves import descend
from reseam.search.grid.places import links_of, total
from reseam.search.grid.problem import NODE, NONE, UNIT, Problem, Tables
from reseam.search.grid.programmes import multiple_paths, perfect_matching
from reseam.search.grid.units import Units, units_of
from reseam.search.step import Steps

Construction = Callable[[Units, Tables, np.ndarray, int], np.ndarray]

PATIENCE = 6
ANTS = 18
EVAPORATION = 0.15
CONSTRUCTIONS = (greedy_matching, row_building, prim)
LEVELS = 3
# The paper gives an ant 500 ms. Work is counted instead, so that a seed gives the same result.
ANT_SLICES, SLICE = 8, 1_000_000


class Colony:
    """The two pheromone matrices. They outlive a search, so an edit does not cost what the ants have learned."""

    def __init__(self) -> None:
        self.trail = NO_TRAIL  # axis, node, node
        self._nodes = np.zeros(0, int)

    def begin(self, problem: Problem, cost: int) -> None:
        self.trail = np.full((2, len(problem.nodes), len(problem.nodes)), ANTS * _deposit(problem, cost), np.float32)
        self._nodes = problem.nodes

    def move_to(self, problem: Problem) -> None:
        """Follows pieces that were set aside or fetched since the last search."""
        if not np.array_equal(self._nodes, problem.nodes):
            trail = np.full((2, len(problem.nodes), len(problem.nodes)), np.median(self.trail), np.float32)
            _, old, new = np.intersect1d(self._nodes, problem.nodes, return_indices=True)
            trail[:, new[:, None], new] = self.trail[:, old[:, None], old]
            self.trail, self._nodes = trail, problem.nodes

    def learn(self, problem: Problem, layouts: Sequence[np.ndarray], weight: float = 1) -> None:
        # A new array, since ants of an abandoned search may still be reading the old one.
        trail = np.maximum(self.trail * np.float32(1 - EVAPORATION), self.trail.max() * np.float32(1e-6))
        for layout in layouts:
            links, amount = links_of(layout), weight * _deposit(problem, total(layout, problem.tables))
            for axis in (0, 1):
                after = links[:, 2 * axis + 1]
                a, b = layout[NODE, after != NONE], layout[NODE, after[after != NONE]]
                for way in range(problem.tables.ways):
                    swapped = way & 1 if axis else way in (1, 2)
                    trail[(axis, b ^ way, a ^ way) if swapped else (axis, a ^ way, b ^ way)] += amount
        self.trail = trail


def _deposit(problem: Problem, cost: int) -> float:
    return UNIT / max(problem.apart + cost, UNIT)


def five_starts(units: Units, tables: Tables, rng: np.random.Generator) -> Generator[None, None, list[np.ndarray]]:
    layouts = []
    for construction in CONSTRUCTIONS:
        layouts.append(construction(units, tables, NO_TRAIL, rng.integers(1 << 31)))
        yield
    return [*layouts, (yield from perfect_matching(units, tables)), (yield from multiple_paths(units, tables, rng))]


def aco(
    best: Incumbent,
    colony: Colony,
    rng: np.random.Generator,
    mend: bool = True,
    ants: Sequence[Construction] = CONSTRUCTIONS,
) -> Steps:
    """Without `mend` it is the published method; with it, each ant ends by growing its pages again."""
    problem, tables, halt = best.problem, best.problem.tables, Event()
    yield best.step()
    if not problem.items:
        return
    if colony.trail.size:
        colony.move_to(problem)
        colony.learn(problem, [best.layout], ANTS)
    if mend:
        best.offer(best.mended(best.layout, rng))
        yield best.step()
    if not colony.trail.size:
        building = five_starts(units_of(problem, best.layout), tables, rng)
        try:
            while True:
                next(building)
                yield best.step()
        except StopIteration as built:
            for layout in built.value:
                best.offer(layout)
            colony.begin(problem, best.cost)
            colony.learn(problem, built.value)

    def ant(construction: Construction, units: Units, trail: np.ndarray, own: np.random.Generator) -> np.ndarray:
        board = board_of(construction(units, tables, trail, int(own.integers(1 << 31))), tables)
        progress = np.zeros(4, np.int64)
        for _ in range(ANT_SLICES):
            if not halt.is_set():
                descend(board, tables, progress, LEVELS, SLICE, 0)
        layout = layout_of(board, tables)
        return best.mended(layout, own) if mend and not halt.is_set() else layout

    pool = ThreadPoolExecutor(os.cpu_count())
    try:
        while True:
            units, found = units_of(problem, best.layout), []
            walks = [
                pool.submit(ant, ants[n % len(ants)], units, colony.trail, own) for n, own in enumerate(rng.spawn(ANTS))
            ]
            for walk in walks:
                while wait([walk], timeout=0.01).not_done:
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
