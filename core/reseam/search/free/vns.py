"""Variable neighbourhood search: grows groups, and then again and again takes some pieces out and grows anew."""

from collections.abc import Collection, Generator
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from reseam.search.free.assembly import Assembly, Work
from reseam.search.free.clustering import Cuts
from reseam.search.free.doubts import cuts
from reseam.search.free.group_poses import AWAY


@dataclass(frozen=True)
class VnsParams:
    """What the search accepts, and how it shakes. Margins, gains and noise are in log-odds."""

    clear_margin: float = 3.0  # down to which the first growth merges,
    fair_margin: float = 1.0  # the second and each sweep,
    bold_margin: float = -1.0  # and that after a shake
    least_kept: float = 0.0  # a part that is held by less is left apart: a missing join is better than a false one
    least_gain: float = 1.0  # for a trial to become the best
    hopeless: float = 2.0  # so far behind, cutting its weak joins will not save a trial
    sweep_every: int = 12  # iterations between two growths of the whole pile
    pieces_per_patience: int = 2  # pieces for each iteration that may pass without an improvement,
    patience: tuple[int, int] = (40, 120)  # between these limits
    noise: float = 1.5  # scale of the Gumbel noise with which a shake picks its candidate
    size_bonus: float = 2  # for a blocked candidate, times the logarithm of its smaller group's size
    most_priority: float = 30  # beyond which blocked candidates are equally likely
    gain_weight: float = 0.2  # of an open candidate's gain, beside its margin,
    most_gain: float = 40  # up to this
    shaken_contacts: int = 4  # of a weak cut, around which growth goes on
    shown_size_weight: float = 2  # of the size penalty, in the cuts of what is shown


PARAMS = VnsParams()


class Shake(IntEnum):
    """The neighbourhoods, in the order in which they are tried."""

    TAKE_OPEN_CANDIDATE = 0
    LIFT_WEAK_PART = 1
    PUSH_ASIDE = 2  # a strong candidate, whatever blocks it
    PUSH_ASIDE_AGAIN = 3
    SCATTER_PATCH = 4


# The iteration, and the best assembly if that is new.
Search = Generator[tuple[int, Assembly | None], None, None]


def patience(pieces: int) -> int:
    """The iterations without an improvement after which to give up on so many pieces."""
    return int(np.clip(pieces // PARAMS.pieces_per_patience, *PARAMS.patience))


def vns(best: Assembly, locked: Collection[tuple[int, ...]], rng: np.random.Generator) -> Search:
    """Improves on an assembly without end, and yields at each chance to stop. The `locked` pairs never part."""
    yield 0, best
    for least in (PARAMS.clear_margin, PARAMS.fair_margin):
        trial = best.fork()
        for _ in trial.grow(least):
            yield 0, None
        yield from ((0, None) for _ in _pruned(trial, locked))
        if trial.objective > best.objective + PARAMS.least_gain:
            yield 0, (best := trial)
    iteration, depth, weak, swept = 0, 0, cuts(best, locked), True
    while (best.group_poses.group != AWAY).any():
        iteration += 1
        if iteration == 1:
            yield from ((iteration, None) for _ in best.rescore())
        trial, sweeping = best.fork(), iteration % PARAMS.sweep_every == 0 and not swept
        if sweeping:
            work = trial.grow(PARAMS.fair_margin)
        else:
            work = trial.grow(PARAMS.bold_margin, _shake(trial, weak, Shake(depth), rng), rng)
        yield from ((iteration, None) for _ in work)
        if trial.objective > best.objective - PARAMS.hopeless:
            yield from ((iteration, None) for _ in _pruned(trial, locked, among=trial.changed_from(best)))
        swept |= sweeping
        if trial.objective > best.objective + PARAMS.least_gain:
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
            priority = trial.candidates.evidence[apart] + PARAMS.size_bonus * np.log(smaller)
            priority = np.minimum(priority, PARAMS.most_priority) + PARAMS.noise * rng.gumbel(size=len(apart))
            chosen = int(apart[priority.argmax()])
            out = trial.make_room(chosen)
            return out | trial.around(trial.force(chosen))
    if shake == Shake.TAKE_OPEN_CANDIDATE:
        margins = trial.offers()[1]
        if np.isfinite(margins).any():
            priority = np.minimum(margins, 0) + PARAMS.gain_weight * np.minimum(trial.gains, PARAMS.most_gain)
            priority += PARAMS.noise * rng.gumbel(size=len(margins))
            return trial.around(trial.force(int(priority.argmax())))
    if len(weak.margins):
        chosen = int((rng.gumbel(size=len(weak.margins)) - np.arcsinh(weak.margins)).argmax())
        seam = trial.contacts[weak.crossed(chosen)]
        seam = seam[rng.permutation(len(seam))[: PARAMS.shaken_contacts]]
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
    list(_pruned(trimmed, locked, PARAMS.shown_size_weight))
    return trimmed


def _pruned(
    assembly: Assembly, locked: Collection[tuple[int, ...]], size_weight: float = 1, among: np.ndarray | None = None
) -> Work:
    """Cuts wherever too little holds, the weakest first. `among` may mark the pieces of the only groups to look at."""
    while True:
        found, broken = cuts(assembly, locked, size_weight, among), np.zeros(len(assembly.contacts), bool)
        touched: set[int] = set()
        for cut in np.argsort(found.margins)[: int((found.margins < PARAMS.least_kept).sum())].tolist():
            seam = assembly.contacts[crossed := found.crossed(cut)]
            ends = {*seam["a"].tolist(), *seam["b"].tolist()}
            if not ends & touched:
                broken[crossed] = True
                touched |= ends
        if not broken.any():
            return
        assembly.regroup(assembly.contacts[~broken])
        yield
