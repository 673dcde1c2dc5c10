"""The type of evidence for pieces with straight cuts."""

from reseam.evidence.outlines.by_hand import HandEvidence
from reseam.evidence.outlines.shapes import Shapes


class ScissorEvidence(HandEvidence):
    NAME = "scissors"
    RESTS_ON_SHAPE = False
    MOST_CONFIDENCE = 0.95  # on real paper two page borders may fit as well as a true seam

    def _with_own_arrays(self, shapes: Shapes) -> Shapes:
        return super()._with_own_arrays(shapes)._replace(straight_cuts=True)
