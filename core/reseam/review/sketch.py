"""How well a piece's ink follows the strokes that the analyst has sketched beyond an edge."""

from functools import partial
from itertools import pairwise

import cv2
import numpy as np

from reseam.model.piece import MM_PER_INCH, Piece
from reseam.model.pose import Pose
from reseam.scans.ink import darkness
from reseam.scans.writing import MM, SAMPLES_PER_MM, sampled

Stroke = tuple[complex, ...]  # from the middle of the asked piece's image, in 300ths of an inch


INK_DARKNESS = 70  # of 255
LEAST_INK_COVER = 1 / 4  # of such a pixel, for it to be ink
MISS_SIGMA_MM = 0.45  # by which a sketched point misses the true stroke
STRAY_SHARE = 0.1  # of the points, that miss it altogether
INDEPENDENT_MM = 0.7  # the length of a stroke that is one independent witness
FARTHEST_PIXELS = 1e3  # keeps distances finite on a piece without ink


def points_on(strokes: tuple[Stroke, ...]) -> np.ndarray:
    """Evenly spaced."""
    found = [np.zeros(0, complex)]
    for stroke in strokes:
        travelled = np.cumsum([0, *(abs(b - a) for a, b in pairwise(stroke))])
        stops = np.arange(0, travelled[-1] + 1e-6, MM / SAMPLES_PER_MM)  # a mere dot gives one point
        found.append(np.interp(stops, travelled, np.array(stroke)))
    return np.concatenate(found)


class InkMap:
    """For each place on a piece, the log-odds that a sketched point there gives it. Off its paper they are 0."""

    def __init__(self, piece: Piece, dpi: float) -> None:
        cover = partial(sampled, piece=piece, per_mm=dpi / MM_PER_INCH)
        paper = cover(piece.image[..., 3] > 0)
        no_ink = cover(darkness(piece) > INK_DARKNESS) < LEAST_INK_COVER
        pixels_to_ink = cv2.distanceTransform(no_ink.view(np.uint8), cv2.DIST_L2, 3).clip(max=FARTHEST_PIXELS)
        mm_to_ink = pixels_to_ink / SAMPLES_PER_MM
        likelihood = STRAY_SHARE + (1 - STRAY_SHARE) * np.exp(-0.5 * (mm_to_ink / MISS_SIGMA_MM) ** 2)
        mean = float((likelihood * paper).sum() / max(paper.sum(), 1))
        # A blank piece must lose by a sketched stroke, though all its places are alike.
        by_chance = max(mean, 3 * STRAY_SHARE)
        log_odds = np.log(likelihood / by_chance) * paper / (SAMPLES_PER_MM * INDEPENDENT_MM)
        self._log_odds = np.pad(log_odds, 1)

    def evidence(self, points: np.ndarray, pose: Pose) -> float:
        """If the piece has this pose on the one that was sketched on."""
        return float(self._summed((points - pose.place) / pose.turn))

    def best_slide(self, points: np.ndarray, pose: Pose, downs: np.ndarray) -> tuple[float, Pose]:
        """The most evidence if the piece lies lower than the pose by one of `downs`, and the pose for that."""
        totals = self._summed((points - pose.place - 1j * downs[:, None]) / pose.turn)
        return float(totals.max()), pose._replace(y=pose.y + float(downs[totals.argmax()]))

    def _summed(self, points: np.ndarray) -> np.ndarray:
        height, width = self._log_odds.shape
        at = points * (SAMPLES_PER_MM / MM) + complex(width, height) / 2
        rows = at.imag.astype(int).clip(0, height - 1)
        columns = at.real.astype(int).clip(0, width - 1)
        return self._log_odds[rows, columns].sum(axis=-1)
