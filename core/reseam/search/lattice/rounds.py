"""What the three searches share: two walkers work side by side, and the joins that both keep making are the result.

What only chance holds together differs from walker to walker, and from sweep to sweep.
"""

from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor, wait
from threading import Event
from typing import NamedTuple

import numpy as np

from reseam.model.progress import cores, one_blas_thread
from reseam.search.lattice.layout import Layout
from reseam.search.lattice.strategy import Strategy
from reseam.search.lattice.tally import Tally
from reseam.search.lattice.walker import Walker

WALKERS = 2  # the same on any number of cores, so that a seed gives the same pages
REPORT_SECONDS = 0.03  # after which the caller gets its next chance to stop

SAMPLES_PER_WALK = 5  # layouts from the end of a walker's iteration, whose joins are counted
STEPS_PER_SAMPLE = 4
FADING = 0.5  # the factor on earlier iterations' counts
RESULT_SHARE = 0.5  # of the counts, that a join needs for the result
RESTART_SHARE = 0.6  # and for a walker to begin with it


class Result(NamedTuple):
    layout: Layout
    objective: float


# The iteration and, at the end of one, what the firm joins hold together.
Search = Generator[tuple[int, Result | None], None, None]


def search(strategy: Strategy, rng: np.random.Generator) -> Search:
    """The walkers meet only between iterations, and begin the next while the caller looks at the last one's result."""
    *walkers, spare = (Walker(strategy.problem, strategy.start, own) for own in rng.spawn(WALKERS + 1))
    tally = strategy.tally
    closed = Event()
    with one_blas_thread(), ThreadPoolExecutor(min(WALKERS, cores())) as pool:
        try:
            walks = [pool.submit(_walk, strategy, walker, closed) for walker in walkers]
            while True:
                while wait(walks, REPORT_SECONDS).not_done:
                    yield strategy.iteration, None
                # In a fixed order, whichever walker was quicker.
                for layouts in zip(*(walk.result() for walk in walks), strict=True):
                    for layout in layouts:
                        tally.add(layout)
                strategy.iteration += 1
                walkers.sort(key=lambda walker: -walker.objective)
                result = _firm_part(walkers[0].layout, tally, RESULT_SHARE, spare)
                agreed = _firm_part(walkers[0].layout, tally, RESTART_SHARE, spare)
                strategy.learn_blades(walkers, agreed.layout)
                strategy.begin(walkers, agreed.layout)
                tally.fade(FADING)
                walks = [pool.submit(_walk, strategy, walker, closed) for walker in walkers]
                yield strategy.iteration, result
        finally:
            closed.set()


def _walk(strategy: Strategy, walker: Walker, closed: Event) -> list[Layout]:
    """One walker's iteration. Returns the layouts to be counted."""
    sampled_steps = range(strategy.steps - 1, -1, -STEPS_PER_SAMPLE)[:SAMPLES_PER_WALK]
    samples = []
    for number in range(strategy.steps):
        if closed.is_set():
            break
        strategy.step(walker, number)
        if number in sampled_steps:
            samples.append(walker.layout.copy())
    return samples


def _firm_part(layout: Layout, tally: Tally, least_share: float, spare: Walker) -> Result:
    """The layout's groups, as far as joins with this share of the counts hold them. The spare walker does the work."""
    spare.restart(layout)
    spare.keep(tally.shares_in(spare.layout) >= least_share)
    return Result(spare.layout, spare.objective)
