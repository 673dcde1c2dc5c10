"""Turns a pile's evidence into the lattice's arrays. Scores are log-odds."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from reseam.evidence.shreds.evidence import ShredEvidence
from reseam.model.constraints import Constraints
from reseam.model.edges import Side
from reseam.model.faces import other_face
from reseam.search.lattice.arrays import Bars, Lattice, usual_tolerances
from reseam.search.lattice.bars import bars_of
from reseam.search.lattice.candidates import Candidates, concatenated
from reseam.search.lattice.fillers import Fillers
from reseam.search.lattice.seams import APART, new_cache, score_seams
from reseam.search.nodes import flipped, node_of, nodes_per_scrap

PERIODIC_SHARE = 0.7  # whole pieces keep a period if more than this share of them
PERIOD_TOLERANCE = 0.05  # differ from it by less than this share
ODD_FROM_SHARE = 0.9  # of the whole pieces, that are nearer their usual length than an odd one is
MOST_LENGTH_ERROR = 0.07  # of that one, as a share

# Once the sides have placed two pieces in one column, it is a coincidence that they fit the blade's cuts there.
SHARED_COLUMN_EVIDENCE = 3.0
ENDS_MEETING_EVIDENCE = 1.2
APERIODIC_ENDS_MEETING_EVIDENCE = 2.0  # in place of both, if the pieces keep no period

ONE_SIDED_SHARE = 0.25  # if less than this share of the printed faces have print overleaf,
PRINT_DOWN_EVIDENCE = -3.0  # this counts against a piece that lies with its only printed face down

# Added to the pile's merge penalty. With less, chance fills the open cells of an incomplete page with false blocks.
EXTRA_MERGE_PENALTY = 3.0
ONE_PAGE_MERGE_PENALTY = 8.5  # of a pile of one page, for which the sweep's SURE_TRIAL_SCORE is meant
RUN_JOIN_SCORE = 14.0  # with which a join is tried that all runs have made,
RUN_SHARE_WEIGHT = 3.0  # and the weight there of the logarithm of its share

_KNOWN: WeakKeyDictionary[ShredEvidence, tuple[Lattice, Candidates, Fillers]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Problem:
    lattice: Lattice
    bars: Bars
    candidates: Candidates
    fillers: Fillers
    run_joins: Candidates  # each with its share of the independent runs
    penalty: float  # the log-odds against a merge of two groups, before looking at them


def problem_of(evidence: ShredEvidence, constraints: Constraints) -> Problem:
    """What does not depend on the constraints is worked out once."""
    run_joins = _on_lattice(evidence, evidence.run_joins, evidence.run_poses).with_score(evidence.run_shares)
    if evidence not in _KNOWN:
        lattice = _lattice(evidence)
        # What the runs found is tried first, so that the result depends little on the seed.
        known = run_joins.with_score(RUN_JOIN_SCORE + RUN_SHARE_WEIGHT * np.log(run_joins.score + 1e-9))
        candidates = concatenated(known, _candidates(evidence, lattice))
        _KNOWN[evidence] = lattice, candidates, Fillers(lattice)
    lattice, candidates, fillers = _KNOWN[evidence]
    penalty = evidence.merge_penalty + EXTRA_MERGE_PENALTY
    return Problem(lattice, bars_of(evidence, constraints), candidates, fillers, run_joins, penalty)


def _lattice(evidence: ShredEvidence) -> Lattice:
    shapes = evidence.shapes
    sides = _edge_points(evidence, (Side.LEFT, Side.RIGHT))
    ends = _edge_points(evidence, (Side.TOP, Side.BOTTOM))
    outward = np.tile([-1, 1], len(evidence.short_by))
    above = np.array([shapes.points[end].imag.mean() for end in ends]) * outward + evidence.end_gap / 2
    whole_lengths = above.reshape(-1, 2).sum(axis=1)[evidence.short_by == 0]
    length = float(np.median(whole_lengths))
    periodic = np.mean(np.abs(whole_lengths / length - 1) < PERIOD_TOLERANCE) > PERIODIC_SHARE
    length_error = min(float(np.quantile(np.abs(whole_lengths - length), ODD_FROM_SHARE)), MOST_LENGTH_ERROR * length)
    even_ends = _resampled(ends)
    way_up = np.minimum(np.outer(_feed_log_odds(evidence), (1, -1)).ravel(), 0)
    return Lattice(
        start=np.cumsum([0, *map(len, sides)]),
        codes=shapes.codes[np.concatenate(sides)].ravel(),
        facing=shapes.facing_codes[np.concatenate([side[::-1] for side in sides])].ravel(),
        channels=shapes.codes.shape[1],
        first_row=np.array([shapes.points[side[0]].imag for side in sides]) * outward,
        reach=np.array([np.median(shapes.points[side].real) for side in sides]) * outward,
        above=above,
        end_codes=shapes.codes[even_ends].reshape(len(ends), -1),
        end_facing=shapes.facing_codes[even_ends[:, ::-1]].reshape(len(ends), -1),
        border=(shapes.borders[:, :2, 2] != 0).ravel(),
        short_by=shapes.short_by.repeat(2),
        stagger=shapes.stagger,
        blade_steps=np.zeros(len(above)),
        seam_cost=shapes.seam_cost,
        length=length,
        period=length if periodic else 0.0,
        upright=way_up + _face_up(evidence).repeat(2),
        ways=nodes_per_scrap(evidence.duplex),
        shared_column_evidence=SHARED_COLUMN_EVIDENCE if periodic else 0.0,
        ends_meeting_evidence=ENDS_MEETING_EVIDENCE if periodic else APERIODIC_ENDS_MEETING_EVIDENCE,
        tolerances=usual_tolerances(float(evidence.end_gap_sigma), length_error),
    )


def _edge_points(evidence: ShredEvidence, opposite_sides: tuple[Side, Side]) -> list[np.ndarray]:
    """By node, the numbers of the outline's points on the edge that then faces as the first of the two sides."""
    edges = []
    for face in range(len(evidence.short_by)):
        outline = evidence.outline(face)
        for side in opposite_sides:
            edges.append(outline.start + np.flatnonzero(evidence.shapes.sides[outline] == side))
    return edges


def _resampled(ends: list[np.ndarray]) -> np.ndarray:
    """The same number of points from each end, evenly spread."""
    count = int(np.median([len(end) for end in ends]))
    return np.array([end[np.linspace(0, len(end) - 1, count).round().astype(int)] for end in ends])


def _feed_log_odds(evidence: ShredEvidence) -> np.ndarray:
    """By face, that it lies one way up rather than the other: by its ends if they tell more than its print."""
    odds = evidence.upright_log_odds.astype(float)
    by_print = odds[:, ::2].sum(axis=1)
    by_ends = odds[:, 1]
    return max(by_print, by_ends, key=_mean_certainty)


def _mean_certainty(log_odds: np.ndarray) -> float:
    return np.abs(np.tanh(log_odds / 2)).mean()


def _face_up(evidence: ShredEvidence) -> np.ndarray:
    """By face, the log-likelihood that it is up. If few pieces have print on both, the printed faces are one page."""
    printed = evidence.upright_log_odds[:, 0] != 0
    if not evidence.duplex:
        return np.zeros(len(printed))
    printed_overleaf = printed[other_face(np.arange(len(printed)))]
    one_sided = (printed & printed_overleaf).sum() < ONE_SIDED_SHARE * printed.sum()
    return np.where(one_sided & printed_overleaf & ~printed, PRINT_DOWN_EVIDENCE, 0.0)


def _on_lattice(evidence: ShredEvidence, pairs: np.ndarray, poses: np.ndarray) -> Candidates:
    """Without scores. Each is stated with its first piece as scanned."""
    a, b = pairs.T.astype(np.int64)
    turn, shift = poses.T
    half_width = evidence.shapes.half.real
    side_by_side = np.abs(shift.real) > half_width[a] / 2 + half_width[b] / 2
    across = np.where(side_by_side, np.sign(shift.real), 0).astype(np.int64)
    return Candidates(node_of(a), node_of(b, turn.real < 0), across, shift.imag.astype(float), np.zeros(len(a)))


def _candidates(evidence: ShredEvidence, lattice: Lattice) -> Candidates:
    """The pile's candidate joins, with their evidence."""
    first, second, across, down, score = _on_lattice(evidence, evidence.candidates, evidence.poses)
    score_seams(lattice, bars_of(evidence, Constraints()), new_cache(1), first, second, across, down, score)
    flips = np.arange(lattice.ways)[:, None]
    score += (lattice.upright[flipped(first, flips)] + lattice.upright[flipped(second, flips)]).max(axis=0)
    # In a larger pile each candidate has more rivals, and so is worth fewer tries.
    score -= max(evidence.merge_penalty - ONE_PAGE_MERGE_PENALTY, 0)
    neither_apart_nor_barred = np.abs(score) < APART / 2
    return Candidates(first, second, across, down, score).only(neither_apart_nor_barred)
