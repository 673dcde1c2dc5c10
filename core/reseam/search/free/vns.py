"""Variable neighbourhood search: grows groups, and then again and again takes some pieces out and grows anew."""

from collections.abc import Collection, Generator
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from reseam.model.checked import Checked, Count, Number
from reseam.search.free.assembly import Assembly, Work
from reseam.search.free.clustering import Cuts
from reseam.search.free.doubts import cuts
from reseam.search.free.group_poses import AWAY

# Margins, gains and noise are in log-odds.
LEAST_KEPT = 0.0  # a part that is held by less is left apart: a missing join is better than a false one
LEAST_GAIN = 1.0  # for a trial to become the best
HOPELESS = 2.0  # so far behind, cutting its weak joins will not save a trial
NOISE = 1.5  # scale of the Gumbel noise with which a shake picks its candidate
SIZE_BONUS = 2  # for a blocked candidate, times the logarithm of its smaller group's size
MOST_PRIORITY = 30  # beyond which blocked candidates are equally likely
GAIN_WEIGHT = 0.2  # of an open candidate's gain, beside its margin,
MOST_GAIN = 40  # up to this
SHAKEN_CONTACTS = 4  # of a weak cut, around which growth goes on
SHOWN_SIZE_WEIGHT = 2  # of the size penalty, in the cuts of what is shown


@dataclass(frozen=True)
class PoseVnsParams(Checked):
    """Growth merges groups down to a margin over their rivals, in log-odds."""

    clear_margin: Number = 3.0  # in the first growth
    fair_margin: Number = 1.0  # in the second, and in each sweep
    bold_margin: Number = -1.0  # after a shake
    sweep_every: Count = 12  # iterations between two growths of the whole pile
    pieces_per_patience: Count = 2  # for each iteration that may pass without a gain
    least_patience: Count = 40
    most_patience: Count = 120

    def patience(self, pieces: int) -> int:
        return int(np.clip(pieces // self.pieces_per_patience, self.least_patience, self.most_patience))


class Shake(IntEnum):
    """The neighbourhoods, in the order in which they are tried."""

    TAKE_OPEN_CANDIDATE = 0
    LIFT_WEAK_PART = 1
    PUSH_ASIDE = 2  # a strong candidate, whatever blocks it
    PUSH_ASIDE_AGAIN = 3
    SCATTER_PATCH = 4


# The iteration, and the best assembly if that is new.
Search = Generator[tuple[int, Assembly | None], None, None]


def vns(best: Assembly, locked: Collection[tuple[int, ...]], rng: np.random.Generator, params: PoseVnsParams) -> Search:
    """Improves on an assembly without end, and yields at each chance to stop. The `locked` pairs never part."""
    yield 0, best
    for least in (params.clear_margin, params.fair_margin):
        trial = best.fork()
        for _ in trial.grow(least):
            yield 0, None
        yield from ((0, None) for _ in _pruned(trial, locked))
        if trial.objective > best.objective + LEAST_GAIN:
            yield 0, (best := trial)
    iteration, depth, weak, swept = 0, 0, cuts(best, locked), True
    while (best.group_poses.group != AWAY).any():
        iteration += 1
        if iteration == 1:
            yield from ((iteration, None) for _ in best.rescore())
        trial, sweeping = best.fork(), iteration % params.sweep_every == 0 and not swept
        if sweeping:
            work = trial.grow(params.fair_margin)
        else:
            work = trial.grow(params.bold_margin, _shake(trial, weak, Shake(depth), rng), rng)
        yield from ((iteration, None) for _ in work)
        if trial.objective > best.objective - HOPELESS:
            yield from ((iteration, None) for _ in _pruned(trial, locked, among=trial.changed_from(best)))
        swept |= sweeping
        if trial.objective > best.objective + LEAST_GAIN:
            best, depth, weak, swept = trial, 0, cuts(trial, locked), False
            yield iteration, best
        else:
            depth = (depth + 1) % len(Shake)
            yield iteration, None


def _shake(trial: Assembly, weak: Cuts, shake: Shake, rng: np.random.Generator) -> np.ndarray:
    """Perturbs the trial, and marks the pieces from which to grow again."""
    pieces = np.zeros(len(trial.group_poses.group), bool)
    if shake in (Shake.PUSH_ASIDE, Shake.PUSH_ASIDE_AGAIN):
        groups, sizes = trial.groups[trial.candidates.pieces], np.bincount(trial.group_poses.group + 1)
        apart = np.flatnonzero((groups[:, 0] != groups[:, 1]) & (groups != AWAY).all(axis=1))
        if len(apart):
            smaller = sizes[groups[apart] + 1].min(axis=1)
            priority = trial.candidates.evidence[apart] + SIZE_BONUS * np.log(smaller)
            priority = np.minimum(priority, MOST_PRIORITY) + NOISE * rng.gumbel(size=len(apart))
            chosen = int(apart[priority.argmax()])
            out = trial.make_room(chosen)
            return out | trial.around(trial.force(chosen))
    if shake == Shake.TAKE_OPEN_CANDIDATE:
        margins = trial.offers()[1]
        if np.isfinite(margins).any():
            priority = np.minimum(margins, 0) + GAIN_WEIGHT * np.minimum(trial.gains, MOST_GAIN)
            priority += NOISE * rng.gumbel(size=len(margins))
            return trial.around(trial.force(int(priority.argmax())))
    if len(weak.margins):
        chosen = int((rng.gumbel(size=len(weak.margins)) - np.arcsinh(weak.margins)).argmax())
        seam = trial.contacts[weak.crossed(chosen)]
        seam = seam[rng.permutation(len(seam))[:SHAKEN_CONTACTS]]
        pieces[seam["a"]] = pieces[seam["b"]] = True
        focus = trial.around(pieces)
        if shake == Shake.SCATTER_PATCH:
            trial.detach(pieces)
            return focus
        part = weak.part(chosen)
        rest = (trial.group_poses.group == trial.group_poses.group[part.argmax()]) & ~part
        trial.detach(part, together=True)
        return focus | min(part, rest, key=np.count_nonzero)
    pieces[rng.choice(np.flatnonzero(trial.group_poses.group != AWAY))] = True
    return pieces


def shown(best: Assembly, locked: Collection[tuple[int, ...]]) -> Assembly:
    """A copy without weak bridges. The search needs them, but it has tried so many that some are luck."""
    trimmed = best.fork()
    list(_pruned(trimmed, locked, SHOWN_SIZE_WEIGHT))
    return trimmed


def _pruned(
    assembly: Assembly, locked: Collection[tuple[int, ...]], size_weight: float = 1, among: np.ndarray | None = None
) -> Work:
    """Cuts wherever too little holds, the weakest first. `among` may mark the pieces of the only groups to look at."""
    while True:
        found, broken = cuts(assembly, locked, size_weight, among), np.zeros(len(assembly.contacts), bool)
        touched: set[int] = set()
        for cut in np.argsort(found.margins)[: int((found.margins < LEAST_KEPT).sum())].tolist():
            seam = assembly.contacts[crossed := found.crossed(cut)]
            ends = {*seam["a"].tolist(), *seam["b"].tolist()}
            if not ends & touched:
                broken[crossed] = True
                touched |= ends
        if not broken.any():
            return
        assembly.regroup(assembly.contacts[~broken])
        yield
