"""How well a piece's ink follows the strokes that the analyst has sketched beyond an edge."""

from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np

from reseam.model.piece import MM_PER_INCH, Piece
from reseam.model.pose import POSE_DPI, Pose
from reseam.scans.ink import darkness

MM = POSE_DPI / MM_PER_INCH
Stroke = tuple[complex, ...]  # from the middle of the asked piece's image, in 300ths of an inch


@dataclass(frozen=True)
class SketchParams:
    """Lengths are in millimetres, and scores are log-odds.

    per_mm: pixels at which ink is looked up, and points on a stroke.
    ink: the darkness, of 255, from which a pixel is ink.
    sigma, stray: by which a sketched point misses the true stroke, and the share that miss it altogether.
    sample: the length of a stroke that is one independent witness.
    least_share: of the other evidence, that any candidate is given beside the sketch.
    slid, sliding_cost: of all a shredder's pieces, so many become candidates where they suit the sketch best. Some
        place suits by chance.
    scrap, in_use_cost: a piece in a group of more pieces than a scrap has most likely lies right already, and among
        all those some letter suits any sketch.
    """

    per_mm: float = 4.0
    ink: int = 70
    sigma: float = 0.45
    stray: float = 0.1
    sample: float = 0.7
    least_share: float = 0.003
    slid: int = 40
    sliding_cost: float = 2.0
    scrap: int = 6
    in_use_cost: float = 6.0


PARAMS = SketchParams()


def points_on(strokes: tuple[Stroke, ...]) -> np.ndarray:
    """Evenly spaced."""
    found = [np.zeros(0, complex)]
    for stroke in strokes:
        travelled = np.cumsum([0, *(abs(b - a) for a, b in pairwise(stroke))])
        found.append(np.interp(np.arange(0, travelled[-1] + 1e-6, MM / PARAMS.per_mm), travelled, np.array(stroke)))
    return np.concatenate(found)


class InkMap:
    """For each place on a piece, what a sketched point there says for it. Off its paper that is nothing."""

    def __init__(self, piece: Piece, dpi: float) -> None:
        size = [max(round(side * PARAMS.per_mm * MM_PER_INCH / dpi), 1) for side in (piece.width, piece.height)]
        ink, paper = (
            cv2.resize(own * np.float32(1), size, interpolation=cv2.INTER_AREA)
            for own in (darkness(piece) > PARAMS.ink, piece.image[..., 3] > 0)
        )
        away = cv2.distanceTransform((ink < 1 / 4).view(np.uint8), cv2.DIST_L2, 3).clip(max=1e3) / PARAMS.per_mm
        likely = PARAMS.stray + (1 - PARAMS.stray) * np.exp(-0.5 * (away / PARAMS.sigma) ** 2)
        # A blank piece must lose by a sketched stroke, though all its places are alike.
        usual = max(float((likely * paper).sum() / max(paper.sum(), 1)), 3 * PARAMS.stray)
        self._log_odds = np.pad(np.log(likely / usual) * paper / (PARAMS.per_mm * PARAMS.sample), 1)

    def evidence(self, points: np.ndarray, pose: Pose) -> float:
        """If the piece has this pose on the one that was sketched on."""
        return float(self._summed((points - pose.place) / pose.turn))

    def best_slide(self, points: np.ndarray, pose: Pose, downs: np.ndarray) -> tuple[float, Pose]:
        """The most evidence if the piece lies lower than the pose by one of `downs`, and the pose for that."""
        totals = self._summed((points - pose.place - 1j * downs[:, None]) / pose.turn)
        return float(totals.max()), pose._replace(y=pose.y + float(downs[totals.argmax()]))

    def _summed(self, points: np.ndarray) -> np.ndarray:
        height, width = self._log_odds.shape
        at = points * (PARAMS.per_mm / MM) + complex(width, height) / 2
        rows, columns = at.imag.astype(int).clip(0, height - 1), at.real.astype(int).clip(0, width - 1)
        return self._log_odds[rows, columns].sum(axis=-1)
