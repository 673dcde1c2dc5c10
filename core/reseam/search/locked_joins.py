"""What the analyst's locks make of the joins that they hold, for every cut."""

from collections.abc import Mapping
from typing import NamedTuple

from reseam.model.arrangement import Dispute, Join
from reseam.model.constraints import Constraints
from reseam.model.edges import Seam


class Locked(NamedTuple):
    """What a lock makes of its join."""

    confidence: float | None  # None leaves it to the engine
    placed: bool
    accepted: bool
    dispute: Dispute | None

    @staticmethod
    def of(seam: Seam, constraints: Constraints, dispute: Dispute | None) -> "Locked":
        confidence = 1.0 if seam in constraints.confirmed else constraints.on_trust.get(seam)
        return Locked(confidence, seam in constraints.placed, seam in constraints.accepted, dispute)

    def join(self, a: int, b: int, seam: Seam, rated: float, trace: tuple[tuple[float, float], ...] = ()) -> Join:
        """`rated` is the engine's present confidence."""
        confidence = rated if self.confidence is None else self.confidence
        return Join(
            a,
            b,
            seam,
            confidence,
            locked=True,
            trace=trace,
            placed=self.placed,
            dispute=self.dispute,
            accepted=self.accepted,
        )


def locks_of(constraints: Constraints, disputes: Mapping[Seam, Dispute]) -> dict[Seam, Locked]:
    return {seam: Locked.of(seam, constraints, disputes.get(seam)) for seam in constraints.locked}
