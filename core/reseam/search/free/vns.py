"""Variable neighbourhood search: grows groups, and then again and again takes some pieces out and grows anew."""

from collections.abc import Collection, Generator
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from reseam.evidence.tears.rectangles import Rectangles
from reseam.model.checked import Checked, Count, Number
from reseam.search.free.assembly import Assembly, Work
from reseam.search.free.clustering import Cuts
from reseam.search.free.doubts import cuts
from reseam.search.free.group_poses import AWAY
from reseam.search.free.growing import force, grow, make_room
from reseam.search.free.whole_pages import complete, lost_by_parting, odds_by_group

# Margins, gains and noise are in log-odds.
LEAST_KEPT = 0.0  # a part that is held by less is left apart: a missing join is better than a false one
LEAST_GAIN = 1.0  # for a trial to become the best
HOPELESS = 2.0  # so far behind, cutting its weak joins will not save a trial
NOISE = 1.5  # scale of the Gumbel noise with which a shake picks its candidate
MOST_PRIORITY = 30  # beyond which blocked candidates are equally likely
GAIN_WEIGHT = 0.2  # of an open candidate's gain, beside its margin
MOST_WEIGHED_GAIN = 40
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


def objective(assembly: Assembly, rectangles: Rectangles) -> float:
    """That of its seams, and of the pages that its groups fill."""
    return assembly.objective + sum(odds_by_group(rectangles, assembly.group_poses).values())


def vns(
    best: Assembly,
    rectangles: Rectangles,
    locked: Collection[tuple[int, ...]],
    rng: np.random.Generator,
    params: PoseVnsParams,
) -> Search:
    """Improves on an assembly without end, and yields at each chance to stop. The `locked` pairs never part."""
    yield 0, best
    best_objective = objective(best, rectangles)
    for least in (params.clear_margin, params.fair_margin):
        trial = best.fork()
        yield from _idling(0, grow(trial, least))
        yield from _idling(0, _pruned(trial, rectangles, locked))
        if (reached := objective(trial, rectangles)) > best_objective + LEAST_GAIN:
            best, best_objective = trial, reached
            yield 0, best
    iteration = 0
    shake = Shake.TAKE_OPEN_CANDIDATE
    best_cuts = cuts(best, locked)
    swept = False  # whether the whole pile has been grown since the last gain
    while (best.group_poses.group != AWAY).any():
        iteration += 1
        if iteration == 1:
            yield from _idling(iteration, best.rescore())
        trial = best.fork()
        if iteration % params.sweep_every == 0 and not swept:
            swept = True
            yield from _idling(iteration, grow(trial, params.fair_margin))
            yield from _idling(iteration, complete(trial, rectangles))
        else:
            focus = _shake(trial, best_cuts, shake, rng)
            yield from _idling(iteration, grow(trial, params.bold_margin, focus, rng))
        if objective(trial, rectangles) > best_objective - HOPELESS:
            yield from _idling(iteration, _pruned(trial, rectangles, locked, among=trial.changed_from(best)))
        if (reached := objective(trial, rectangles)) > best_objective + LEAST_GAIN:
            best, best_objective = trial, reached
            best_cuts = cuts(best, locked)
            shake = Shake.TAKE_OPEN_CANDIDATE
            swept = False
            yield iteration, best
        else:
            shake = Shake((shake + 1) % len(Shake))
            yield iteration, None


def _idling(iteration: int, work: Work) -> Search:
    """Does the work, and has nothing new at its chances to stop."""
    for _ in work:
        yield iteration, None


def _shake(trial: Assembly, known_cuts: Cuts, shake: Shake, rng: np.random.Generator) -> np.ndarray:
    """Perturbs the trial, and marks the pieces from which to grow again."""
    focus = None
    if shake in (Shake.PUSH_ASIDE, Shake.PUSH_ASIDE_AGAIN):
        focus = _push_aside(trial, rng)
    elif shake == Shake.TAKE_OPEN_CANDIDATE:
        focus = _take_open_candidate(trial, rng)
    if focus is not None:
        return focus
    if len(known_cuts.margins):
        return _break_weak_cut(trial, known_cuts, shake == Shake.SCATTER_PATCH, rng)
    any_piece = rng.choice(np.flatnonzero(trial.group_poses.group != AWAY))
    return np.arange(trial.piece_count) == any_piece


def _push_aside(trial: Assembly, rng: np.random.Generator) -> np.ndarray | None:
    """None if no candidate is between two groups."""
    groups = trial.groups[trial.candidates.pieces]
    apart = np.flatnonzero((groups[:, 0] != groups[:, 1]) & (groups != AWAY).all(axis=1))
    if not len(apart):
        return None
    priority = np.minimum(trial.candidates.evidence[apart], MOST_PRIORITY) + NOISE * rng.gumbel(size=len(apart))
    chosen = int(apart[priority.argmax()])
    pushed_out = make_room(trial, chosen)
    return pushed_out | trial.around(force(trial, chosen))


def _take_open_candidate(trial: Assembly, rng: np.random.Generator) -> np.ndarray | None:
    """None if none is open."""
    _, margins = trial.offers()
    if not np.isfinite(margins).any():
        return None
    priority = np.minimum(margins, 0) + GAIN_WEIGHT * np.minimum(trial.gains, MOST_WEIGHED_GAIN)
    priority += NOISE * rng.gumbel(size=len(margins))
    return trial.around(force(trial, int(priority.argmax())))


def _break_weak_cut(trial: Assembly, known_cuts: Cuts, scatter: bool, rng: np.random.Generator) -> np.ndarray:
    """Lifts the part on one side of a cut, or else scatters some pieces along it."""
    priority = rng.gumbel(size=len(known_cuts.margins)) - np.arcsinh(known_cuts.margins)
    chosen = int(priority.argmax())
    crossed = trial.contacts[known_cuts.crossed(chosen)]
    shaken = crossed[rng.permutation(len(crossed))[:SHAKEN_CONTACTS]]
    pieces = np.zeros(trial.piece_count, bool)
    pieces[shaken["a"]] = pieces[shaken["b"]] = True
    focus = trial.around(pieces)
    if scatter:
        trial.detach(pieces)
        return focus
    group = trial.group_poses.group
    part = known_cuts.part(chosen)
    rest = (group == group[part.argmax()]) & ~part
    trial.detach(part, together=True)
    return focus | min(part, rest, key=np.count_nonzero)


def shown(best: Assembly, rectangles: Rectangles, locked: Collection[tuple[int, ...]]) -> Assembly:
    """A copy without weak bridges. The search needs them, but it has tried so many that some are luck."""
    trimmed = best.fork()
    list(_pruned(trimmed, rectangles, locked, SHOWN_SIZE_WEIGHT))
    return trimmed


def _pruned(
    assembly: Assembly,
    rectangles: Rectangles,
    locked: Collection[tuple[int, ...]],
    size_weight: float = 1,
    among: np.ndarray | None = None,
) -> Work:
    """Cuts wherever too little holds, the weakest first. `among` may mark the pieces of the only groups to look at."""
    while True:
        found = cuts(assembly, locked, size_weight, among)
        too_weak = np.count_nonzero(found.margins < LEAST_KEPT)
        broken = np.zeros(len(assembly.contacts), bool)
        touched: set[int] = set()  # a cut beside one that was made may hold well enough now
        for cut in np.argsort(found.margins)[:too_weak].tolist():
            if found.margins[cut] + lost_by_parting(rectangles, assembly.group_poses, found.part(cut)) >= LEAST_KEPT:
                continue
            crossed = found.crossed(cut)
            seam = assembly.contacts[crossed]
            ends = {*seam["a"].tolist(), *seam["b"].tolist()}
            if not ends & touched:
                broken[crossed] = True
                touched |= ends
        if not broken.any():
            return
        assembly.regroup(assembly.contacts[~broken])
        yield
