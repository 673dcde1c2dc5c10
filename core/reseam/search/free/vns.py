"""Grows groups, and then tries again and again to do better by taking some pieces out and growing anew."""

from collections.abc import Collection, Generator

import numpy as np

from reseam.search.free.assembly import Assembly, Work
from reseam.search.free.doubts import Cuts, cuts
from reseam.search.free.table import AWAY

CLEAR, FAIR, BOLD = 3.0, 1.0, -1.0  # margins, in log-odds
LEAST_KEPT = 0.0  # a part that is held by less is left apart: a missing join is better than a false one
LEAST_GAIN = 1.0
SWEEP_EVERY = 12

# The iteration, and the best assembly if that is new.
Search = Generator[tuple[int, Assembly | None], None, None]


def patience(pieces: int) -> int:
    return int(np.clip(pieces // 3, 8, 80))


def vns(best: Assembly, locked: Collection[tuple[int, ...]], rng: np.random.Generator) -> Search:
    yield 0, best
    for least in (CLEAR, FAIR):
        trial = best.fork()
        for _ in trial.grow(least):
            yield 0, None
        yield from ((0, None) for _ in _pruned(trial, locked))
        if trial.worth > best.worth + LEAST_GAIN:
            yield 0, (best := trial)
    iteration, depth, weak, swept = 0, 0, cuts(best, locked), True
    while (best.table.group != AWAY).any():
        iteration += 1
        if iteration == 1:
            yield from ((iteration, None) for _ in best.rescore())
        trial, sweeping = best.fork(), iteration % SWEEP_EVERY == 0 and not swept
        work = trial.grow(FAIR) if sweeping else trial.grow(BOLD, _shake(trial, weak, depth, rng), rng)
        for part in (work, _pruned(trial, locked)):
            yield from ((iteration, None) for _ in part)
        swept |= sweeping
        if trial.worth > best.worth + LEAST_GAIN:
            best, depth, weak, swept = trial, 0, cuts(trial, locked), False
            yield iteration, best
        else:
            depth = (depth + 1) % 4
            yield iteration, None


def _shake(trial: Assembly, weak: Cuts, depth: int, rng: np.random.Generator) -> np.ndarray:
    """Ever more: an open offer is taken, a weak part is lifted off, or a patch falls apart. Returns where to go on."""
    pieces = np.zeros(len(trial.table.group), bool)
    if depth in (0, 2):
        margins = trial.offers()[1]
        if np.isfinite(margins).any():
            merit = np.minimum(margins, 0) + 0.2 * np.minimum(trial.gains, 40) + 1.5 * rng.gumbel(size=len(margins))
            return trial.around(trial.force(int(merit.argmax())))
    if len(weak.margins):
        chosen = int((rng.gumbel(size=len(weak.margins)) - np.arcsinh(weak.margins)).argmax())
        seam = trial.contacts[weak.crossed[chosen]]
        seam = seam[rng.permutation(len(seam))[:4]]
        pieces[seam["a"]] = pieces[seam["b"]] = True
        focus = trial.around(pieces)
        if depth == 3:
            trial.detach(pieces)
        else:
            trial.detach(np.isin(np.arange(len(pieces)), weak.parts[chosen]), together=True)
        return focus
    pieces[rng.choice(np.flatnonzero(trial.table.group != AWAY))] = True
    return pieces


def _pruned(assembly: Assembly, locked: Collection[tuple[int, ...]]) -> Work:
    """Cuts wherever too little holds, the weakest first."""
    while True:
        found, broken = cuts(assembly, locked), np.zeros(len(assembly.contacts), bool)
        touched: set[int] = set()
        for cut in np.argsort(found.margins)[: int((found.margins < LEAST_KEPT).sum())].tolist():
            seam = assembly.contacts[found.crossed[cut]]
            ends = {*seam["a"].tolist(), *seam["b"].tolist()}
            if not ends & touched:
                broken[found.crossed[cut]] = True
                touched |= ends
        if not broken.any():
            return
        assembly.regroup(assembly.contacts[~broken])
        yield
