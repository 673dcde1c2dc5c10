"""Learns a shredder from the pile itself: a short search finds firm joins, and those tell its stagger and its wear.

Independent runs then tell which joins hold.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from reseam.evidence.correlate import CODE_ROW
from reseam.evidence.shreds.evidence import SEAMS_PER_PIECE, ShredEvidence
from reseam.evidence.shreds.reading import LEAST_MERGE_PENALTY, FirmSeams, ShredReading
from reseam.evidence.sources import Job, source
from reseam.model.constraints import Constraints
from reseam.model.faces import face_count
from reseam.model.piece import Pile
from reseam.model.progress import one_blas_thread
from reseam.model.state import State
from reseam.search.free.shred_engine import ShredEngine
from reseam.search.lattice.arrays import Lattice
from reseam.search.lattice.candidates import Candidates
from reseam.search.lattice.layout import NONE, Layout, new_layout
from reseam.search.lattice.problem import problem_of
from reseam.search.lattice.runs import run, shares_of_runs
from reseam.search.lattice.states import layout_of
from reseam.search.lattice.tally import seams_in
from reseam.search.nodes import down_sign, piece_of, turned

NETWORKS = ("outlines", "shred_sides", "shred_shapes", "shred_ends", "upright")
FEWEST_SEAMS = 3  # that both pieces of a join have, for it to count as lying on a loop
LEAST_OPEN_SHARE = 0.2  # of the pieces' outlines, that is taken to lack a neighbour
OPEN_WEIGHT = 2.5  # of its logarithm in the merge penalty, as both the loose pieces and their places grow fewer
LEAST_KEPT_SHARE = 0.05  # of the runs, for a join to be stored
RIVALS_PER_JOIN = 4  # the best candidates that those joins rule out, as examples of false seams that look true


@source(revision=2, models=(*(f"{name}.onnx" for name in NETWORKS), "calibration.json"))
def shred_evidence(job: Job) -> ShredEvidence:
    with one_blas_thread():
        return with_runs(refitted(ShredReading(job), job), job)


def taught(job: Job, engine: ShredEngine, state: State) -> ShredEvidence:
    """As `shred_evidence`, but the short search begins with this state's groups, and keeps its locks.

    The runs still begin with nothing. Otherwise each would confirm the very joins that it was given.
    """
    with one_blas_thread():
        return with_runs(refitted(ShredReading(job), job, lambda lattice: layout_of(engine, lattice, state)), job)


def refitted(reading: ShredReading, job: Job, start: Callable[[Lattice], Layout] | None = None) -> ShredEvidence:
    """With what the firm joins of a short search tell. By default each piece is alone at its start."""
    params = job.params.shreds
    problem = problem_of(reading.evidence, Constraints())
    lattice = problem.lattice
    report = partial(job.progress, "Learning the shredder", 0, 0)
    first = start(lattice) if start else _each_alone(job.pile, lattice)
    firm = run(problem, first, params.sweeps, params.learning_iterations, 0, report).firm
    joins = _joins_on_loops(firm)
    edges, downs = _facing_edges(joins)
    sideways = joins.across != 0
    sides, ends = _side_seams(lattice, edges[sideways], downs[sideways]), edges[~sideways]
    rivals = _rivals(lattice, problem.candidates, sides)
    gaps = downs[~sideways] - lattice.above[ends].sum(axis=1)
    evidence = reading.refitted(FirmSeams(sides, downs[sideways], rivals, ends, gaps))
    return replace(evidence, merge_penalty=_penalty_among(evidence.merge_penalty, firm))


def with_runs(evidence: ShredEvidence, job: Job) -> ShredEvidence:
    """With the joins that independent runs make."""
    problem = problem_of(evidence, Constraints())
    report = partial(job.progress, "Testing the joins")
    joins = shares_of_runs(problem, _each_alone(job.pile, problem.lattice), job.params.shreds, report)
    joins = joins.only(joins.score >= LEAST_KEPT_SHARE)
    pairs = piece_of(np.column_stack([joins.first, joins.second]))
    widths = evidence.shapes.half.real[pairs].sum(axis=1) * joins.across
    poses = np.column_stack([down_sign(joins.second), widths + 1j * joins.down])
    return replace(evidence, run_joins=pairs, run_poses=poses, run_shares=joins.score.clip(0, 1))


def _penalty_among(penalty: float, firm: Layout) -> float:
    """The more of the pile is in place, the fewer places are left for a loose piece, and the less it has to prove."""
    open_share = 1 - firm.degree[firm.in_play].sum() / (SEAMS_PER_PIECE * max(int(firm.in_play.sum()), 1))
    return max(penalty + OPEN_WEIGHT * float(np.log(np.clip(open_share, LEAST_OPEN_SHARE, 1))), LEAST_MERGE_PENALTY)


def _each_alone(pile: Pile, lattice: Lattice) -> Layout:
    first_faces = np.arange(0, len(pile.pieces), face_count(pile.duplex))
    pieces = np.arange(len(first_faces))
    group = np.where(np.isin(first_faces, list(pile.aside)), NONE, pieces)
    zeros = np.zeros(len(pieces))
    return new_layout(lattice.ways * pieces, group, column=zeros, height=zeros, locked=pieces, heading=zeros)


def _joins_on_loops(layout: Layout) -> Candidates:
    a, b, evidence = seams_in(layout)
    across = layout.column[b] - layout.column[a]
    down = layout.height[b] - layout.height[a]
    on_loop = np.minimum(layout.degree[a], layout.degree[b]) >= FEWEST_SEAMS
    return Candidates(layout.node[a], layout.node[b], across, down, evidence).only(on_loop)


def _facing_edges(joins: Candidates) -> tuple[np.ndarray, np.ndarray]:
    """The right side or bottom end of one piece and the left side or top end of the other, and how far down that is."""
    in_order = np.where(joins.across, joins.across, joins.down) > 0
    first, second = np.where(in_order, (joins.first, joins.second), (joins.second, joins.first))
    return np.column_stack([turned(first), second]), np.where(in_order, joins.down, -joins.down)


def _side_seams(lattice: Lattice, sides: np.ndarray, downs: np.ndarray) -> np.ndarray:
    """Rows of two sides and the sum of their facing points' numbers."""
    row_sums = np.rint((downs - lattice.first_row[sides].sum(axis=1)) / CODE_ROW).astype(int)
    return np.column_stack([sides, row_sums])


def _rivals(lattice: Lattice, candidates: Candidates, firm: np.ndarray) -> np.ndarray:
    """The best side seams that want half of a side which a `firm` one has, between other pieces."""
    ranked = candidates.only(np.argsort(-candidates.score, kind="stable"))
    seams = _side_seams(lattice, *_facing_edges(ranked.only(ranked.across != 0)))
    lengths = np.diff(lattice.start)

    def half_sides(some: np.ndarray) -> np.ndarray:
        """For both sides of each seam, a number for the half on which it lies."""
        sides, row_sums = some[:, :2], some[:, 2:]
        in_second_half = 2 * row_sums > lengths[sides].sum(axis=1, keepdims=True)
        return 2 * sides + in_second_half

    def pair_keys(some: np.ndarray) -> np.ndarray:
        lower, higher = np.sort(some[:, :2] // lattice.ways, axis=1).T
        return lower * len(lengths) + higher

    contested = np.isin(half_sides(seams), half_sides(firm)).any(axis=1)
    same_pieces = np.isin(pair_keys(seams), pair_keys(firm))
    return seams[contested & ~same_pieces][: RIVALS_PER_JOIN * len(firm)]
