"""One layout under way, with all that its kernels need. Two walkers can run on two threads."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from reseam.search.lattice.arrays import Lattice
from reseam.search.lattice.candidates import Candidates, concatenated
from reseam.search.lattice.docking import DOCKING_TOLERANCES, docking_candidates
from reseam.search.lattice.layout import NONE, Layout
from reseam.search.lattice.moves import new_scratch
from reseam.search.lattice.problem import Problem
from reseam.search.lattice.regrouping import regroup
from reseam.search.lattice.seams import new_cache
from reseam.search.lattice.sweeping import sweep
from reseam.search.lattice.tally import seams_in
from reseam.search.seeds import kernel_seed

DOCKING_TRIES = 4  # of each candidate
REGROUPS_AFTER_DOCKING = 10  # each evens out the heights a little
MOST_DOCKING_LOSS = 10.0  # log-odds; the cells between the two groups have yet to be filled

USUAL_RUN_SHARE = 0.3  # from which a join may complete a result
USUAL_JOIN_SCORE = 20.0  # with which it is then tried
COMPLETING_PENALTY = -4.0  # added to the merge penalty
COMPLETING_SWEEPS = 4


class Walker:
    def __init__(self, problem: Problem, layout: Layout, rng: np.random.Generator) -> None:
        self.problem = problem
        self.rng = rng
        self.fillers = Candidates.empty()
        self._cache = new_cache(len(layout.node))
        self._scratch = new_scratch(len(layout.node))
        self.restart(layout)

    def restart(self, layout: Layout) -> None:
        """From a copy of the layout."""
        self.layout = layout.copy()
        self._regroup(self.problem.lattice)

    def sweep(self, extra_penalty: float, temperature: float, candidates: Candidates) -> None:
        """Gives each candidate one chance."""
        self._sweep(self.problem.lattice, candidates, self.problem.penalty + extra_penalty, temperature)
        self._regroup(self.problem.lattice)

    def find_fillers(self) -> None:
        """Candidates for the cells of its layout that are empty or weakly held."""
        problem = self.problem
        self.fillers = problem.fillers.candidates(problem.lattice, problem.bars, self._cache, self.layout, self.rng)

    def dock(self) -> None:
        """Tries whole groups where their outlines fit larger ones, and keeps that unless the seams then refuse it."""
        found = docking_candidates(self.problem.lattice, self.layout, self.rng)
        if not found:
            return
        before = self.layout.copy()
        least_objective = self.objective - MOST_DOCKING_LOSS
        lenient = self.problem.lattice._replace(tolerances=DOCKING_TOLERANCES)
        tried = concatenated(*(found * DOCKING_TRIES))
        if self._sweep(lenient, tried, self.problem.penalty, temperature=0.0):
            for _ in range(REGROUPS_AFTER_DOCKING):
                self._regroup(lenient)
        self._regroup(self.problem.lattice)
        if self.objective < least_objective:
            self.restart(before)

    def complete(self) -> None:
        """Adds the joins that the runs often made, even at a small loss. Their confidence decides if they stay."""
        joins = self.problem.run_joins
        usual = joins.only(joins.score >= USUAL_RUN_SHARE).with_score(USUAL_JOIN_SCORE)
        for _ in range(COMPLETING_SWEEPS):
            self.sweep(COMPLETING_PENALTY, 0.0, usual)

    def objective_with(self, extra_penalty: float) -> float:
        """Up to a constant, if each merge cost so much more."""
        # A group has the name of one of its pieces.
        groups = np.count_nonzero(self.layout.group == np.arange(len(self.layout.group)))
        return self.objective + extra_penalty * groups

    def keep(self, seams: np.ndarray) -> None:
        """Groups become what the locks and the marked ones of `seams_in` hold together."""
        layout = self.layout
        count = len(layout.node)
        a, b, _ = seams_in(layout)
        tails = np.append(a[seams], np.arange(count))
        heads = np.append(b[seams], layout.next_locked)
        links = coo_array((np.ones(len(tails)), (tails, heads)), shape=(count, count))
        _, parts = connected_components(links, directed=False)
        layout.group[:] = np.where(layout.in_play, parts, NONE)
        self._regroup(self.problem.lattice)

    def _sweep(self, lattice: Lattice, candidates: Candidates, penalty: float, temperature: float) -> int:
        """Returns the number of joins made."""
        bars = self.problem.bars
        seed = kernel_seed(self.rng)
        return sweep(lattice, bars, self._cache, self.layout, self._scratch, candidates, penalty, temperature, seed)

    def _regroup(self, lattice: Lattice) -> None:
        problem, scratch = self.problem, self._scratch
        total = regroup(lattice, problem.bars, self._cache, self.layout, scratch.pulls, scratch.block, problem.penalty)
        all_alone = problem.penalty * np.count_nonzero(self.layout.in_play)
        self.objective = total - all_alone
