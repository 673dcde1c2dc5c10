"""What the three searches share: two walkers work side by side, and the joins that both keep making are the result."""

from abc import ABC, abstractmethod
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from itertools import chain, takewhile
from threading import Event

import numpy as np

from reseam.model.progress import cores, one_blas_thread
from reseam.search.lattice.layout import Layout
from reseam.search.lattice.moves import Candidates
from reseam.search.lattice.parameters import LatticeParams
from reseam.search.lattice.tally import Tally
from reseam.search.lattice.walker import Problem, Walker, joined

WALKERS = 2  # the same on any number of cores, so that a seed gives the same pages
REPORT_SECONDS = 0.03  # after which the caller gets its next chance to stop
# The iteration and, at the end of one, a layout of the joins that are firm, with its objective.
Search = Generator[tuple[int, tuple[Layout, float] | None], None, None]


@dataclass(frozen=True)
class RoundParams:
    """How joins are counted. What only chance holds together differs from walker to walker, and from sweep to sweep.

    samples, sample_every: each walker's joins are counted so many times at an iteration's end, so many steps apart.
    fading: the factor on earlier iterations' counts.
    firm_share: of the counts, that a join needs for the result, and `restart_share` for a walker to begin with it.
    known_score: with which a join that a walker has made is tried again, in log-odds.
    first_fill, fill_every: the step at which a walker first seeks groups and pieces for its open cells, and so many
        apart.
    settled_seams, settled_evidence: that a piece needs in what the walkers agree on, for its candidates to be tried
        only once in `settled_every` iterations.
    """

    samples: int = 5
    sample_every: int = 4
    fading: float = 0.5
    firm_share: float = 0.7
    restart_share: float = 0.6
    known_score: float = 14.0
    first_fill: int = 2
    fill_every: int = 8
    settled_seams: int = 5
    settled_evidence: float = 30.0
    settled_every: int = 4


PARAMS = RoundParams()


class Strategy(ABC):
    """What a walker does in an iteration."""

    @property
    @abstractmethod
    def steps(self) -> int:
        """Of an iteration."""

    def __init__(self, problem: Problem, start: Layout, params: LatticeParams) -> None:
        self.params = params
        self.problem, self.start, self.iteration = problem, start, 0
        self.tally, self.candidates = Tally(problem.lattice.ways), problem.candidates

    def begin(self, walkers: Sequence[Walker], agreed: Layout) -> None:
        """Before each iteration but the first. The best walker comes first, and goes on as it is."""
        self.candidates = joined(self.known(PARAMS.known_score), self.unsettled(agreed))
        for walker in walkers[1:]:
            walker.restart(agreed)

    def unsettled(self, agreed: Layout) -> Candidates:
        """The candidates, less most of those of pieces that lie firmly in a group. So finished pages cost little."""
        found, inside = self.problem.candidates, agreed.degree >= PARAMS.settled_seams
        settled = (inside & (agreed.held > PARAMS.settled_evidence)).repeat(self.problem.lattice.ways)
        # A false block may look firm too, so each has its turn now and then.
        in_turn = (np.arange(len(found.score)) + self.iteration) % PARAMS.settled_every == 0
        return found.only(in_turn | ~(settled[found.first] | settled[found.second]))

    def known(self, score: float | np.ndarray) -> Candidates:
        """The joins that the walkers have made, to be tried with this score."""
        shares = self.tally.shares
        return shares._replace(score=np.zeros(len(shares.score)) + score)

    def candidates_for(self, walker: Walker, number: int) -> Candidates:
        """In the step with this number. They include those that the walker's own layout suggests."""
        if number % PARAMS.fill_every == PARAMS.first_fill:
            walker.dock()
            walker.find_fillers()
        return joined(walker.fillers, self.candidates)

    @abstractmethod
    def step(self, walker: Walker, number: int) -> None:
        """It runs on the walker's own thread."""


def search(strategy: Strategy, rng: np.random.Generator) -> Search:
    """The walkers meet only between iterations, and begin the next while the caller looks at the last one's result."""
    *walkers, judge = (Walker(strategy.problem, strategy.start, own) for own in rng.spawn(WALKERS + 1))
    sampled, tally = range(strategy.steps - 1, -1, -PARAMS.sample_every)[: PARAMS.samples], strategy.tally
    closed = Event()

    def walk(walker: Walker) -> list[Layout]:
        samples = []
        for number in takewhile(lambda _: not closed.is_set(), range(strategy.steps)):
            strategy.step(walker, number)
            if number in sampled:
                samples.append(walker.layout.copy())
        return samples

    def firm_part(share: float) -> tuple[Layout, float]:
        judge.restart(walkers[0].layout)
        judge.keep(tally.shares_in(judge.layout) >= share)
        return judge.layout, judge.objective

    with one_blas_thread(), ThreadPoolExecutor(min(WALKERS, cores())) as pool:
        try:
            walks = [pool.submit(walk, walker) for walker in walkers]
            while True:
                while wait(walks, REPORT_SECONDS).not_done:
                    yield strategy.iteration, None
                # In a fixed order, whichever walker was quicker.
                for layout in chain.from_iterable(zip(*(own.result() for own in walks), strict=True)):
                    tally.add(layout)
                strategy.iteration += 1
                walkers.sort(key=lambda walker: -walker.objective)
                found = firm_part(PARAMS.firm_share)
                strategy.begin(walkers, firm_part(PARAMS.restart_share)[0])
                tally.fade(PARAMS.fading)
                walks = [pool.submit(walk, walker) for walker in walkers]
                yield strategy.iteration, found
        finally:
            closed.set()
