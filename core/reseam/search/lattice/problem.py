"""Turns a pile's evidence into the lattice's arrays."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from reseam.evidence.shreds.evidence import ShredEvidence
from reseam.model.constraints import Constraints
from reseam.model.edges import Side
from reseam.search.lattice.fillers import Fillers
from reseam.search.lattice.moves import Candidates
from reseam.search.lattice.seams import APART, Lattice, SeamParams, new_cache, score_seams
from reseam.search.lattice.states import bars_of
from reseam.search.lattice.walker import Problem

_KNOWN: WeakKeyDictionary[ShredEvidence, tuple[Lattice, Candidates, Fillers]] = WeakKeyDictionary()


@dataclass(frozen=True)
class LatticeProblemParams:
    """regular_share, regular_within: whole pieces keep a period if so many are within this share of it.
    both_printed, printed_face_down: if less than this share of the printed faces have print overleaf, a piece that lies
        with its only printed face down has so many log-odds.
    penalty_offset: added to the pile's merge penalty. Level lines and a usual offset are one coincidence, but each seam
        counts them. A cost on each seam instead would let chance hold more blocks together, where the search sticks.
    page_penalty: the merge penalty of a pile of one page, for which the moves' `trial_score` is meant.
    lone_ends_meeting: in place of the seams' `shared_column` and `ends_meeting`, if the pieces keep no period.
    """

    regular_share: float = 0.7
    regular_within: float = 0.05
    both_printed: float = 0.25
    printed_face_down: float = -3.0
    penalty_offset: float = 2.0
    page_penalty: float = 9.2
    lone_ends_meeting: float = 2.0
    seams: SeamParams = SeamParams()  # noqa: RUF009 (a tuple)


PARAMS = LatticeProblemParams()


def problem_of(evidence: ShredEvidence, constraints: Constraints) -> Problem:
    """What does not depend on the constraints is worked out once."""
    if evidence not in _KNOWN:
        lattice = _lattice(evidence)
        _KNOWN[evidence] = lattice, _candidates(evidence, lattice), Fillers(lattice)
    lattice, candidates, fillers = _KNOWN[evidence]
    penalty = evidence.merge_penalty + PARAMS.penalty_offset
    return Problem(lattice, bars_of(evidence, constraints), candidates, fillers, penalty)


def _lattice(evidence: ShredEvidence) -> Lattice:
    shapes = evidence.shapes
    edges = [
        [own.start + np.flatnonzero(shapes.sides[own] == side) for side in Side]
        for own in map(evidence.outline, range(len(evidence.short_by)))
    ]
    sides, ends = [side for own in edges for side in own[:2]], [end for own in edges for end in own[2:]]
    outward = np.tile([-1, 1], len(edges))
    above = np.array([shapes.points[end].imag.mean() for end in ends]) * outward
    lengths = (above[::2] + above[1::2])[evidence.short_by == 0]
    length = float(np.median(lengths))
    regular = np.mean(np.abs(lengths / length - 1) < PARAMS.regular_within) > PARAMS.regular_share
    points = int(np.median(list(map(len, ends))))
    evenly = np.array([end[np.linspace(0, len(end) - 1, points).round().astype(int)] for end in ends])
    return Lattice(
        start=np.cumsum([0, *map(len, sides)]),
        codes=shapes.codes[np.concatenate(sides)].ravel(),
        facing=shapes.facing_codes[np.concatenate([side[::-1] for side in sides])].ravel(),
        channels=shapes.codes.shape[1],
        first_row=np.array([shapes.points[side[0]].imag for side in sides]) * outward,
        reach=np.array([np.median(shapes.points[side].real) for side in sides]) * outward,
        above=above,
        end_codes=shapes.codes[evenly].reshape(len(ends), -1),
        end_facing=shapes.facing_codes[evenly[:, ::-1]].reshape(len(ends), -1),
        border=(shapes.borders[:, :2, 2] != 0).ravel(),
        short_by=shapes.short_by.repeat(2),
        stagger=shapes.stagger,
        length=length,
        period=length if regular else 0.0,
        upright=np.minimum(np.outer(_feed_log_odds(evidence), (1, -1)).ravel(), 0) + _face_up(evidence).repeat(2),
        ways=4 if evidence.duplex else 2,
        params=PARAMS.seams
        if regular
        else PARAMS.seams._replace(shared_column=0.0, ends_meeting=PARAMS.lone_ends_meeting),
    )


def _feed_log_odds(evidence: ShredEvidence) -> np.ndarray:
    """By face, that it lies one way up rather than the other: by its ends if they tell more than its print."""
    odds = evidence.upright_log_odds.astype(float)
    by_print, by_ends = odds[:, ::2].sum(axis=1), odds[:, 1]
    return max(by_print, by_ends, key=lambda own: np.abs(np.tanh(own / 2)).mean())


def _face_up(evidence: ShredEvidence) -> np.ndarray:
    """By face, the log-likelihood that it is up. If few pieces have print on both, the printed faces are one page."""
    printed = evidence.upright_log_odds[:, 0] != 0
    if not evidence.duplex:
        return np.zeros(len(printed))
    other = printed[np.arange(len(printed)) ^ 1]
    one_sided = (printed & other).sum() < PARAMS.both_printed * printed.sum()
    return PARAMS.printed_face_down * (one_sided & other & ~printed)


def _candidates(evidence: ShredEvidence, lattice: Lattice) -> Candidates:
    """The pile's candidate joins. Each is stated with its first piece as scanned."""
    (a, b), (turn, shift), shapes = evidence.candidates.T.astype(np.int64), evidence.poses.T, evidence.shapes
    across = np.sign(shift.real) * (np.abs(shift.real) > shapes.half[a].real / 2 + shapes.half[b].real / 2)
    found = Candidates(
        2 * a, 2 * b + (turn.real < 0), across.astype(np.int64), shift.imag.astype(float), np.zeros(len(a))
    )
    score_seams(lattice, bars_of(evidence, Constraints()), new_cache(1), *found)
    flips = np.arange(lattice.ways)[:, None]
    found.score[:] += (lattice.upright[found.first ^ flips] + lattice.upright[found.second ^ flips]).max(axis=0)
    # In a larger pile each candidate has more rivals, and so is worth fewer tries.
    found.score[:] -= max(evidence.merge_penalty - PARAMS.page_penalty, 0)
    return found.only(np.abs(found.score) < APART / 2)
