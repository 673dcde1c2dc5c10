"""One layout under way, with all that its kernels need. Two walkers can run on two threads."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from reseam.search.lattice import docking, moves
from reseam.search.lattice.fillers import Fillers
from reseam.search.lattice.layout import NONE, Layout, regroup
from reseam.search.lattice.moves import Candidates
from reseam.search.lattice.seams import Bars, Lattice, new_cache
from reseam.search.lattice.tally import seams_in


@dataclass(frozen=True, eq=False)
class Problem:
    lattice: Lattice
    bars: Bars
    candidates: Candidates
    fillers: Fillers
    penalty: float  # the log-odds against a merge of two groups, before looking at them


class Walker:
    def __init__(self, problem: Problem, layout: Layout, rng: np.random.Generator) -> None:
        self.problem, self.rng = problem, rng
        self._cache, self._scratch = new_cache(len(layout.node)), moves.new_scratch(len(layout.node))
        self.fillers = Candidates(*(column[:0] for column in problem.candidates))
        self.restart(layout)

    def restart(self, layout: Layout) -> None:
        """From a copy of the layout."""
        self.layout = layout.copy()
        self._regroup()

    def sweep(self, extra_penalty: float, temperature: float, candidates: Candidates) -> None:
        """Gives each candidate one chance."""
        problem, seed = self.problem, int(self.rng.integers(2**31))
        given = problem.lattice, problem.bars, self._cache, self.layout, self._scratch
        moves.sweep(*given, candidates, problem.penalty + extra_penalty, temperature, seed)
        self._regroup()

    def find_fillers(self) -> None:
        """Candidates for the cells of its layout that are empty or weakly held."""
        self.fillers = self.problem.fillers.candidates(self.problem.bars, self._cache, self.layout, self.rng)

    def dock(self) -> None:
        """Tries whole groups where their outlines fit larger ones, and keeps that unless the seams then refuse it."""
        if not (found := docking.docking_candidates(self.problem.lattice, self.layout, self.rng)):
            return
        problem, before, least = self.problem, self.layout.copy(), self.objective - docking.PARAMS.most_loss
        lattice, tried = docking.lenient(problem.lattice), joined(*found * docking.PARAMS.sweeps)
        given = lattice, problem.bars, self._cache, self.layout, self._scratch
        if moves.sweep(*given, tried, problem.penalty, 0.0, int(self.rng.integers(2**31))):
            for _ in range(docking.PARAMS.evenings):
                self._regroup(lattice)
        self._regroup()
        if self.objective < least:
            self.restart(before)

    def objective_with(self, extra_penalty: float) -> float:
        """Up to a constant, if each merge cost so much more."""
        return self.objective + extra_penalty * np.count_nonzero(self.layout.group == np.arange(len(self.layout.group)))

    def keep(self, seams: np.ndarray) -> None:
        """Groups become what the locks and the marked ones of `seams_in` hold together."""
        layout, pieces = self.layout, np.arange(len(self.layout.node))
        a, b, _ = seams_in(layout)
        links = np.append(a[seams], pieces), np.append(b[seams], layout.next_locked)
        parts = connected_components(coo_array((np.ones(len(links[0])), links), (len(pieces),) * 2), directed=False)[1]
        layout.group[:] = np.where(layout.group == NONE, NONE, parts)
        self._regroup()

    def _regroup(self, lattice: Lattice | None = None) -> None:
        problem, scratch = self.problem, self._scratch
        given = lattice or problem.lattice, problem.bars, self._cache, self.layout, scratch.pulls, scratch.block
        # Against every piece lying alone.
        self.objective = regroup(*given, problem.penalty) - problem.penalty * np.count_nonzero(
            self.layout.group != NONE
        )


def joined(*some: Candidates) -> Candidates:
    return Candidates(*map(np.concatenate, zip(*some, strict=True)))
