"""Shows and edits the pages of a case whose evidence another version made, until that is computed again.

Such evidence says where the pieces' pixels go, and nothing else. A join has the confidence that the case recorded.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from reseam.model.arrangement import Arrangement, Join, Page
from reseam.model.constraints import Constraints, same_place
from reseam.model.errors import Outdated
from reseam.model.page_poses import page_poses
from reseam.model.pose import Pose
from reseam.model.state import Pieces, State
from reseam.search.candidates.ranking import Box, Ranking
from reseam.search.engine import Method
from reseam.search.geometry import SnapTarget
from reseam.search.kind_engine import KindEngine
from reseam.search.step import Steps


class OutdatedEngine(KindEngine):
    def __init__(self, layout: KindEngine, recorded: Iterable[Page]) -> None:
        """`layout` is built on what `Evidence.for_layout` gives. The `recorded` pages come latest first."""
        super().__init__(layout.pile, layout.evidence, params=layout.params)
        self._layout = layout
        self.geometry = layout.geometry
        # By their two pieces, the recorded joins with the poses on their pages.
        self._recorded: dict[frozenset[int], list[tuple[Join, dict[int, Pose]]]] = {}
        for page in recorded:
            poses = page_poses(page, self.pile.dpi)
            for join in page.joins:
                if join.engine_confidence is not None:
                    self._recorded.setdefault(frozenset((join.a, join.b)), []).append((join, poses))

    @property
    def outdated(self) -> bool:
        return True

    def takes(self, method: Method) -> bool:
        return self._layout.takes(method)

    def obeying(self, state: State, constraints: Constraints) -> State:
        return self._layout.obeying(state, constraints)

    def adopt(self, state: State, recorded: Arrangement, poses: bool) -> None:
        self._layout.adopt(state, recorded, poses)

    def arrange(self, state: State, both_faces: bool = False) -> Arrangement:
        laid_out = self._layout.arrange(state, both_faces)
        pages = [replace(page, joins=self._as_recorded(page, state.constraints)) for page in laid_out.pages]
        return Arrangement(tuple(pages), laid_out.aside)

    def warm_up(self, state: State) -> None:
        self.arrange(state)

    def steps(self, start: State, seed: int, method: Method) -> Steps:
        raise Outdated

    def contacts(self, state: State, pieces: Pieces) -> dict[tuple[int, ...], float]:
        raise Outdated

    def candidates(self, state: State, arrangement: Arrangement) -> Ranking:
        raise Outdated

    def fillers(self, state: State, page: Page, gap: Box, loose: Sequence[int]) -> Iterator[SnapTarget]:
        raise Outdated

    def _as_recorded(self, page: Page, constraints: Constraints) -> tuple[Join, ...]:
        """A join that was never recorded as it lies now is in full doubt."""
        poses = page_poses(page, self.pile.dpi)
        joins = []
        for join in page.joins:
            earlier = self._recorded_alike(join, poses)
            confidence = earlier.engine_confidence if earlier else None
            dispute = earlier.dispute if earlier and join.locked else None
            join = replace(join, dispute=dispute)
            if join.confirmed:
                join = replace(join, unlocked_confidence=confidence)
            elif join.seam not in constraints.on_trust:
                join = replace(join, confidence=confidence or 0.0)
            joins.append(join)
        return tuple(joins)

    def _recorded_alike(self, join: Join, poses: dict[int, Pose]) -> Join | None:
        """The first of the recorded joins of the same two pieces in which they lay as they do now."""
        now = _relative_pose(join, poses)
        for earlier, earlier_poses in self._recorded.get(frozenset((join.a, join.b)), ()):
            if same_place(now, _relative_pose(join, earlier_poses)):
                return earlier
        return None


def _relative_pose(join: Join, poses: dict[int, Pose]) -> Pose:
    return poses[join.a].inverse().then(poses[join.b])
