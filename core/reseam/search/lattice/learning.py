"""Learns a shredder from the pile itself: a short search finds firm joins, and those tell its stagger and its wear."""

from contextlib import closing

import numpy as np

from reseam.evidence.correlate import CODE_ROW
from reseam.evidence.shreds.evidence import ShredEvidence
from reseam.evidence.shreds.reading import ShredReading
from reseam.evidence.sources import Job, source
from reseam.model.constraints import Constraints
from reseam.model.faces import face_count
from reseam.model.piece import Pile
from reseam.model.progress import one_blas_thread
from reseam.search.lattice.annealing import Annealing
from reseam.search.lattice.arrays import Lattice
from reseam.search.lattice.candidates import Candidates
from reseam.search.lattice.layout import NONE, Layout, new_layout
from reseam.search.lattice.parameters import AnnealingParams, LatticeParams
from reseam.search.lattice.problem import Problem, problem_of
from reseam.search.lattice.rounds import search
from reseam.search.lattice.tally import seams_in
from reseam.search.nodes import turned

FEWEST_SEAMS = 3  # that both pieces of a join have, for it to count as lying on a loop
RIVALS_PER_JOIN = 4  # the best candidates that those joins rule out, as examples of false seams that look true


@source(revision=1, models=("outlines.onnx", "shred_sides.onnx", "shred_ends.onnx", "upright.onnx", "calibration.json"))
def shred_evidence(job: Job) -> ShredEvidence:
    with one_blas_thread():
        return _refitted(ShredReading(job), job)


def _refitted(reading: ShredReading, job: Job) -> ShredEvidence:
    problem = problem_of(reading.evidence, Constraints())
    joins = _firm_joins(problem, job)
    edges, downs = _facing_edges(joins)
    sideways = joins.across != 0
    sides = _side_seams(problem.lattice, edges[sideways], downs[sideways])
    rivals = _rivals(problem.lattice, problem.candidates, sides)
    return reading.refitted(sides, rivals, downs[sideways], edges[~sideways])


def _firm_joins(problem: Problem, job: Job) -> Candidates:
    """The search goes on until it has enough joins on loops."""
    params = job.params.shreds
    start = _each_alone(job.pile, problem.lattice)
    strategy = Annealing(problem, start, LatticeParams(AnnealingParams(params.learning_sweeps)))
    enough = min(params.enough_learning_joins, len(start.node))
    joins = Candidates.empty()
    with closing(search(strategy, np.random.default_rng(0))) as steps:
        while strategy.iteration < params.most_learning_iterations and len(joins.first) < enough:
            job.progress("Learning the shredder", 0, 0)
            _, result = next(steps)
            if result:
                joins = _joins_on_loops(result.layout)
    return joins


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
