"""What moving pieces needs of `FreeEngine`, which imports the code that moves them."""

from typing import Protocol

from reseam.evidence.outlines.evidence import OutlineEvidence
from reseam.model.arrangement import Arrangement
from reseam.model.constraints import Constraints
from reseam.model.piece import Pile
from reseam.model.state import State
from reseam.search.free.candidate_joins import Candidates
from reseam.search.free.group_poses import GroupPoses
from reseam.search.free.rule_arrays import Rules


class PoseEngine(Protocol):
    pile: Pile

    @property
    def evidence(self) -> OutlineEvidence: ...

    @property
    def candidate_joins(self) -> Candidates: ...

    def group_poses(self, state: State) -> GroupPoses: ...

    def rules(self, constraints: Constraints) -> Rules: ...

    def arrange_quickly(self, state: State) -> Arrangement: ...

    def completed(self, state: State) -> State: ...
