"""The type of evidence for torn pieces."""

from reseam.evidence.outlines.by_hand import HandEvidence
from reseam.evidence.tears.bends import seam_bend


class TearEvidence(HandEvidence):
    NAME = "tears"
    RESTS_ON_SHAPE = True

    def distinctive_part(self, a: int, b: int, turn: complex, shift: complex, evidence: float) -> float:
        """The share of the seam's variance about a straight line that is shape, and not fraying."""
        if evidence <= 0:
            return evidence
        bend = seam_bend(self.shapes, a, b, turn, shift)
        return evidence * bend**2 / (bend**2 + self.fray**2)
