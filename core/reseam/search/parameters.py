"""The one tree of all that can be tuned. An engine is built with it, and hands each solver and source its branch."""

# ruff: noqa: RUF009 (the defaults are frozen)
from dataclasses import dataclass

from reseam.evidence.parameters import EvidenceParams
from reseam.model.checked import Checked
from reseam.search.free.vns import PoseVnsParams
from reseam.search.grid.aco import GridAcoParams
from reseam.search.grid.auto import RebuildParams
from reseam.search.grid.vns import GridVnsParams
from reseam.search.lattice.parameters import LatticeParams
from reseam.search.strips.auto import BoundingParams
from reseam.search.strips.vns import StripVnsParams


@dataclass(frozen=True)
class Parameters(Checked):
    evidence: EvidenceParams = EvidenceParams()
    strip_bounding: BoundingParams = BoundingParams()
    strip_vns: StripVnsParams = StripVnsParams()
    grid_rebuild: RebuildParams = RebuildParams()
    grid_vns: GridVnsParams = GridVnsParams()
    grid_aco: GridAcoParams = GridAcoParams()
    lattice: LatticeParams = LatticeParams()
    pose_vns: PoseVnsParams = PoseVnsParams()
