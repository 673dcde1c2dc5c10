"""The table of what serves each kind of cut. `model/cuts.py` says how its pieces can lie."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from reseam.evidence.evidence import Evidence
from reseam.evidence.grid.evidence import GridScores
from reseam.evidence.grid.source import grid_scores
from reseam.evidence.seam_words import seam_words
from reseam.evidence.shreds.evidence import ShredEvidence
from reseam.evidence.sources import Job, Source, version_of
from reseam.evidence.strips.evidence import SparseStripScores, StripScores
from reseam.evidence.strips.source import extended_scores, strip_scores
from reseam.evidence.tables.both_faces import both_faces
from reseam.evidence.tables.pixel_costs import thesis_costs
from reseam.evidence.tears.evidence import TearEvidence
from reseam.evidence.tears.reading import tear_words
from reseam.evidence.tears.source import hand_evidence
from reseam.model.piece import CROSSCUT, STAGGERED, STRIPS, TORN, Pile
from reseam.model.state import State
from reseam.search.cells.engine import CellEngine
from reseam.search.free.camera_tilt import without_tilt
from reseam.search.free.hand_engine import HandEngine
from reseam.search.free.shred_engine import ShredEngine
from reseam.search.kind_engine import KindEngine
from reseam.search.lattice.learning import shred_evidence, taught
from reseam.search.solver import Solver
from reseam.search.solvers.grid import GridAco, GridRebuild, GridVns
from reseam.search.solvers.lattice import LatticeAco, LatticeAuto, LatticeVns
from reseam.search.solvers.pose_vns import PoseVns
from reseam.search.solvers.strip_bounding import StripBounding
from reseam.search.solvers.strip_vns import StripVns
from reseam.search.strips.engine import StripEngine


@dataclass(frozen=True)
class CutMethods:
    sources: tuple[Source, ...]  # the first makes the evidence, and the others amend it in turn
    evidence_types: tuple[type[Evidence], ...]  # that they may give
    engine: type[KindEngine]
    solvers: tuple[Solver, ...]  # the first that answers to the name asked for, and serves the pile, is used
    usual_failure: str  # the likely cause if little is joined, and what to try
    # Gives what the first source would for a pile that has grown, from what it gave before. None if it cannot.
    extend: Callable[[Job, Any], Evidence | None] = lambda job, earlier: None
    # For a new pile. Searches it, and gives it corrected by what its joins show; None if they show nothing.
    corrected: Callable[[Any, Callable[[], State]], Pile | None] = lambda engine, search: None
    # Makes the evidence again, with what the groups of an engine's state teach. None if the cut learns nothing so.
    taught: Callable[[Job, Any, State], Evidence] | None = None

    @property
    def version(self) -> str:
        return version_of(self.sources)

    def evidence(self, job: Job) -> Evidence:
        """This is the long part of an import."""
        return self._amended(job, self.sources[0](job))

    def extended_evidence(self, job: Job, earlier: Evidence) -> Evidence | None:
        """For a pile that has grown, if only its new pieces need to be scored."""
        extended = self.extend(job, earlier)
        if extended is None:
            return None
        # A further source that has something to add would count twice for the earlier pieces.
        nothing_added = self._amended(job, extended) is extended
        return extended if nothing_added else None

    def _amended(self, job: Job, evidence: Evidence) -> Evidence:
        for further in self.sources[1:]:
            evidence = further(job, evidence)
        return evidence


_GRID_SOLVERS = (GridRebuild(), GridVns(), GridAco())
METHODS = {
    STRIPS: CutMethods(
        sources=(strip_scores, seam_words, thesis_costs, both_faces),
        evidence_types=(StripScores, SparseStripScores),
        engine=StripEngine,
        solvers=(StripBounding(), StripVns(), *_GRID_SOLVERS),
        usual_failure="little ink crosses the cuts, or the strips' neighbours are not in the pile. Check that all are "
        "face up, add any further scans, and check the kind of cut",
        extend=extended_scores,
    ),
    CROSSCUT: CutMethods(
        sources=(grid_scores, thesis_costs, both_faces),
        evidence_types=(GridScores,),
        engine=CellEngine,
        solvers=_GRID_SOLVERS,
        usual_failure="little ink crosses the cuts, or the pieces are no regular grid. If their ends are staggered, "
        "choose that kind of cut",
    ),
    STAGGERED: CutMethods(
        sources=(shred_evidence,),
        evidence_types=(ShredEvidence,),
        engine=ShredEngine,
        solvers=(LatticeAuto(), LatticeVns(), LatticeAco()),
        usual_failure="the pieces are so narrow or worn that one seam says too little. Solve one page's pieces at a "
        "time, and fill the holes where words break off",
        taught=taught,
    ),
    TORN: CutMethods(
        sources=(hand_evidence, tear_words),
        evidence_types=(TearEvidence,),
        engine=HandEngine,
        solvers=(PoseVns(),),
        usual_failure="the tears are so frayed or split into layers that their outlines no longer match, or the "
        "neighbours are not in the pile. Add any further scans, or place a few pieces by hand and run again",
        corrected=without_tilt,
    ),
}
