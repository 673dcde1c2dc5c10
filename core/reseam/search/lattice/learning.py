"""Learns a shredder from the pile itself: a short search finds firm joins, and those tell its stagger and its wear."""

from contextlib import closing

import numpy as np

from reseam.evidence.correlate import CODE_ROW
from reseam.evidence.shreds.evidence import ShredEvidence
from reseam.evidence.shreds.reading import ShredReading
from reseam.evidence.sources import Job, source
from reseam.model.constraints import Constraints
from reseam.model.faces import face_count
from reseam.model.progress import one_blas_thread
from reseam.search.lattice.annealing import Annealing
from reseam.search.lattice.layout import NONE, new_layout
from reseam.search.lattice.moves import Candidates
from reseam.search.lattice.parameters import AnnealingParams, LatticeParams
from reseam.search.lattice.problem import problem_of
from reseam.search.lattice.rounds import search
from reseam.search.lattice.seams import Lattice
from reseam.search.lattice.tally import seams_in

FEWEST_SEAMS = 3  # that both pieces of a join have, for it to count as lying on a loop
RIVALS_PER_JOIN = 4  # the best candidates that those joins rule out, as examples of false seams that look true


@source(revision=1, models=("outlines.onnx", "shred_sides.onnx", "shred_ends.onnx", "upright.onnx", "calibration.json"))
def shred_evidence(job: Job) -> ShredEvidence:
    with one_blas_thread():
        return _refitted(ShredReading(job), job)


def _refitted(reading: ShredReading, job: Job) -> ShredEvidence:
    """The search goes on until it has enough joins on loops."""
    pile, params = job.pile, job.params.shreds
    aside = np.isin(np.arange(0, len(pile.pieces), face_count(pile.duplex)), list(pile.aside))
    problem, pieces = problem_of(reading.evidence, Constraints()), np.arange(len(aside))
    lattice, none = problem.lattice, np.zeros(len(aside))
    start = new_layout(lattice.ways * pieces, np.where(aside, NONE, pieces), none, none, pieces, none)
    strategy, a, b = (
        Annealing(problem, start, LatticeParams(AnnealingParams(params.learning_sweeps))),
        pieces[:0],
        pieces[:0],
    )
    with closing(search(strategy, np.random.default_rng(0))) as steps:
        layout = start
        while strategy.iteration < params.most_learning_iterations and len(a) < min(
            params.enough_learning_joins, len(pieces)
        ):
            job.progress("Learning the shredder", 0, 0)
            if found := next(steps)[1]:
                layout = found[0]
                a, b, _ = seams_in(layout)
                on_loop = np.minimum(layout.degree[a], layout.degree[b]) >= FEWEST_SEAMS
                a, b = a[on_loop], b[on_loop]
    across, down = layout.column[b] - layout.column[a], layout.height[b] - layout.height[a]
    edges, downs = _facing_edges(Candidates(layout.node[a], layout.node[b], across, down, np.zeros(len(a))))
    sides = _side_seams(lattice, edges[across != 0], downs[across != 0])
    return reading.refitted(sides, _rivals(lattice, problem.candidates, sides), downs[across != 0], edges[across == 0])


def _facing_edges(joins: Candidates) -> tuple[np.ndarray, np.ndarray]:
    """The right side or bottom end of one piece and the left side or top end of the other, and how far down that is."""
    in_order = np.where(joins.across, joins.across, joins.down) > 0
    first, second = np.where(in_order, (joins.first, joins.second), (joins.second, joins.first))
    return np.column_stack([first ^ 1, second]), np.where(in_order, joins.down, -joins.down)


def _side_seams(lattice: Lattice, sides: np.ndarray, downs: np.ndarray) -> np.ndarray:
    """Rows of two sides and the sum of their facing points' numbers."""
    return np.column_stack([sides, np.rint((downs - lattice.first_row[sides].sum(axis=1)) / CODE_ROW).astype(int)])


def _rivals(lattice: Lattice, candidates: Candidates, firm: np.ndarray) -> np.ndarray:
    """The best side seams that want half of a side which a `firm` one has, between other pieces."""
    ranked = np.argsort(-candidates.score, kind="stable")
    seams = _side_seams(lattice, *_facing_edges(candidates.only(ranked[candidates.across[ranked] != 0])))
    lengths = np.diff(lattice.start)

    def halves(some: np.ndarray) -> np.ndarray:
        return 2 * some[:, :2] + (2 * some[:, 2:] > lengths[some[:, :2]].sum(axis=1, keepdims=True))

    def pairs(some: np.ndarray) -> np.ndarray:
        return np.sort(some[:, :2] // lattice.ways, axis=1) @ (len(lengths), 1)

    ruled_out = np.isin(halves(seams), halves(firm)).any(axis=1) & ~np.isin(pairs(seams), pairs(firm))
    return seams[ruled_out][: RIVALS_PER_JOIN * len(firm)]
