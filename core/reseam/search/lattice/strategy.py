"""What a search method decides: the steps of a walker's iteration, and the candidates that it tries in them."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reseam.search.lattice.blades import blade_steps, by_blade_steps
from reseam.search.lattice.candidates import Candidates, concatenated
from reseam.search.lattice.layout import Layout
from reseam.search.lattice.parameters import LatticeParams
from reseam.search.lattice.problem import Problem
from reseam.search.lattice.tally import Tally
from reseam.search.lattice.walker import Walker

KNOWN_JOIN_SCORE = 14.0  # log-odds with which a join that a walker has made is tried again

FIRST_FILL_STEP = 2  # at which a walker first seeks groups and pieces for its open cells
STEPS_PER_FILL = 8

# A piece is settled if it has so many seams, with more than this evidence, in what the walkers agree on.
SETTLED_SEAMS = 5
SETTLED_EVIDENCE = 30.0
ITERATIONS_PER_SETTLED_TRIAL = 4  # its candidates are tried only once in so many


class Strategy(ABC):
    def __init__(self, problem: Problem, start: Layout, params: LatticeParams) -> None:
        self.problem = self._given = problem
        self.start = start
        self.params = params
        self.iteration = 0
        self.tally = Tally(problem.lattice.ways)
        self.candidates = problem.candidates

    @property
    @abstractmethod
    def steps(self) -> int:
        """Of an iteration."""

    @abstractmethod
    def step(self, walker: Walker, number: int) -> None:
        """It runs on the walker's own thread."""

    def learn_blades(self, walkers: Sequence[Walker], agreed: Layout) -> None:
        """From now on the walkers know the steps that the agreed groups tell each other."""
        given = self._given
        lattice = given.lattice._replace(blade_steps=blade_steps(given.lattice, agreed))
        self.problem = replace(given, lattice=lattice, candidates=by_blade_steps(lattice, given.candidates))
        for walker in walkers:
            walker.problem = self.problem

    def begin(self, walkers: Sequence[Walker], agreed: Layout) -> None:
        """Before each iteration but the first. The best walker comes first, and goes on as it is."""
        known = self.tally.shares.with_score(KNOWN_JOIN_SCORE)
        self.candidates = concatenated(known, self.unsettled(agreed))
        for walker in walkers[1:]:
            walker.restart(agreed)

    def unsettled(self, agreed: Layout) -> Candidates:
        """The candidates, less most of those of pieces that lie firmly in a group. So finished pages cost little."""
        found = self.problem.candidates
        settled_pieces = (agreed.degree >= SETTLED_SEAMS) & (agreed.held > SETTLED_EVIDENCE)
        settled_nodes = settled_pieces.repeat(self.problem.lattice.ways)
        settled = settled_nodes[found.first] | settled_nodes[found.second]
        # A false block may look firm too, so each has its turn now and then.
        in_turn = (np.arange(len(found.score)) + self.iteration) % ITERATIONS_PER_SETTLED_TRIAL == 0
        return found.only(in_turn | ~settled)

    def candidates_for(self, walker: Walker, number: int) -> Candidates:
        """In the step with this number. They include those that the walker's own layout suggests."""
        if number % STEPS_PER_FILL == FIRST_FILL_STEP:
            walker.dock()
            walker.find_fillers()
        return concatenated(walker.fillers, self.candidates)
