"""Parameters for a test that needs some pages to work on, and not the best that a search can do."""

from reseam.evidence.parameters import EvidenceParams, ShredEvidenceParams
from reseam.search.free.vns import PoseVnsParams
from reseam.search.lattice.parameters import AnnealingParams, LatticeParams
from reseam.search.parameters import Parameters

QUICK = Parameters(
    evidence=EvidenceParams(
        shreds=ShredEvidenceParams(sweeps=26, learning_iterations=2, run_iterations=2, most_runs=2)
    ),
    lattice=LatticeParams(AnnealingParams(sweeps=26), least_patience=3, most_patience=3),
    pose_vns=PoseVnsParams(pieces_per_patience=6, least_patience=13, most_patience=40),
)
