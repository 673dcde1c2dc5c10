"""The table of what serves each kind of cut: its source of evidence, its engine and its solvers."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from reseam.evidence.grid.source import grid_scores
from reseam.evidence.networks import Networks
from reseam.evidence.outlines.evidence import OutlineFeatures
from reseam.evidence.shreds.reading import StaggeredEvidence
from reseam.evidence.strips.large_piles import large_strip_scores
from reseam.evidence.strips.source import strip_scores
from reseam.evidence.tables.both_faces import with_both_faces
from reseam.evidence.tables.pixel_costs import with_pixel_costs
from reseam.evidence.tables.scores import Scores, is_large
from reseam.evidence.tears.source import torn_features
from reseam.model.piece import CROSSCUT, STAGGERED, STRIPS, TORN, Pile
from reseam.model.progress import Progress, one_blas_thread, silent
from reseam.search.cells.engine import CellEngine
from reseam.search.engine import KindEngine, Solver
from reseam.search.free.engine import FreeEngine
from reseam.search.lattice.learning import learned_features
from reseam.search.solvers.grid_aco import GridAco
from reseam.search.solvers.grid_rebuild import GridRebuild
from reseam.search.solvers.grid_vns import GridVns
from reseam.search.solvers.lattice_aco import LatticeAco
from reseam.search.solvers.lattice_auto import LatticeAuto
from reseam.search.solvers.lattice_vns import LatticeVns
from reseam.search.solvers.pose_vns import PoseVns
from reseam.search.solvers.strip_bounding import StripBounding
from reseam.search.solvers.strip_vns import StripVns
from reseam.search.strips.engine import StripEngine

# Takes a pile of one kind and the value of `--score`, and gives the evidence that the cut's engine is built on.
EvidenceSource = Callable[[Pile, str, Progress], Any]


@dataclass(frozen=True)
class CutMethods:
    source: EvidenceSource
    engine: Callable[[Pile, Any, tuple[Solver, ...]], KindEngine]
    solvers: tuple[Solver, ...]  # the first that answers to the name asked for, and serves the pile, is used


def _strips(pile: Pile, score: str, progress: Progress) -> Scores:
    source = large_strip_scores if is_large(pile, score) else with_both_faces(with_pixel_costs(strip_scores))
    return source(pile, score, progress)


def _staggered(pile: Pile, score: str, progress: Progress) -> OutlineFeatures:
    aside = np.isin(np.arange(0, len(pile.pieces), 1 + pile.duplex), list(pile.aside))
    with one_blas_thread():
        return learned_features(StaggeredEvidence(pile, Networks(), progress), aside, progress)


def _torn(pile: Pile, score: str, progress: Progress) -> OutlineFeatures:
    return torn_features(pile, Networks(), progress)


_GRID_SOLVERS = (GridRebuild(), GridVns(), GridAco())
METHODS = {
    STRIPS: CutMethods(_strips, StripEngine, (StripBounding(), StripVns(), *_GRID_SOLVERS)),
    CROSSCUT: CutMethods(with_both_faces(with_pixel_costs(grid_scores)), CellEngine, _GRID_SOLVERS),
    STAGGERED: CutMethods(_staggered, FreeEngine, (LatticeAuto(), LatticeVns(), LatticeAco(), PoseVns())),
    TORN: CutMethods(_torn, FreeEngine, (PoseVns(),)),
}


def score_pile(pile: Pile, score: str = "auto", progress: Progress = silent) -> Any:
    """The evidence for a pile of one kind. This is the long part of an import."""
    return METHODS[pile.cut].source(pile, score, progress)
