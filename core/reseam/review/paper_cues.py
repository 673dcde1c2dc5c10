"""What anybody sees at a glance of a candidate: whether ruling and margin lines go on, and whether the writing does.

The seams' evidence is learned from a narrow band at the edge, and so lets a blank scrap pass beside a broken word.
"""

from collections.abc import Mapping
from functools import cache, partial
from typing import NamedTuple

import cv2
import numpy as np
from scipy.ndimage import label, maximum_filter1d
from scipy.spatial import KDTree

from reseam.model.piece import MM_PER_INCH
from reseam.model.pose import Pose
from reseam.scans.masks import disc
from reseam.scans.writing import MM, SAMPLES_PER_MM, sampled
from reseam.search.engine import Engine

LINE_WIDTH_MM = 1.5  # at most
LINE_CONTRAST = 8  # levels of 255, by which a line is darker than what lies beside it in any colour,
GRAIN_FACTOR = 4  # beyond so many times the paper's own grain in that colour
LINE_DEPTHS = np.array([0.6, 1.0, 1.4]) * MM  # inside the outline, at all of which it must show
WIDEST_CROSSING_MM = 2.5  # a longer stretch of the rim lies along a line, and is not crossed by it
FACING = 1.2 * MM  # within which two outlines make a seam
ALIGNED_MM = 0.5  # by which a line may be out of step there
INK_ALIGNED_MM = 1.0
NEAR_WRITING = 2.5 * MM  # from the asked place, within which ink makes it a place in the writing

# Log-odds, tempered as the candidates' are. They are fitted to the gaps of one real, ruled page, and rounded.
LINE_GOES_ON = 0.05
LINE_BREAKS = -0.15
STROKE_GOES_ON = 0.25
STROKE_BREAKS = -0.45
BLANK_BESIDE_WRITING = -1.5


class Cues(NamedTuple):
    """Counts for one candidate."""

    lines_going_on: int
    lines_broken: int
    strokes_going_on: int
    strokes_broken: int
    blank_beside_writing: bool

    @property
    def log_odds(self) -> float:
        weights = LINE_GOES_ON, LINE_BREAKS, STROKE_GOES_ON, STROKE_BREAKS, BLANK_BESIDE_WRITING
        return float(np.dot(self, weights))


class PaperCues:
    """For the candidates at one place. All poses and places are on the piece that is asked about."""

    def __init__(self, engine: Engine, neighbours: Mapping[int, Pose], place: complex) -> None:
        """`neighbours` are the pieces that a candidate may touch."""
        self._engine = engine
        self._lined_rim = cache(partial(_lined_rim, engine))
        marks = {piece: engine.writing.of(piece) for piece in neighbours}
        points = np.concatenate([pose.place + pose.turn * marks[piece].outline for piece, pose in neighbours.items()])
        self._tree = KDTree(np.column_stack([points.real, points.imag]))
        self._owners = np.repeat(list(neighbours), [len(own.outline) for own in marks.values()])
        self._inked = np.concatenate([own.inked_rim for own in marks.values()])
        self._lined = np.concatenate([self._lined_rim(piece) for piece in neighbours])
        to_ink = (marks[piece].to_ink((place - pose.place) / pose.turn) for piece, pose in neighbours.items())
        self._in_writing = min(to_ink) < NEAR_WRITING

    def of(self, piece: int, pose: Pose) -> Cues:
        marks = self._engine.writing.of(piece)
        points = pose.place + pose.turn * marks.outline
        distances, nearest = self._tree.query(np.column_stack([points.real, points.imag]))
        seam = (distances < FACING) & (self._owners[nearest] != piece)
        inked = self._inked[nearest]
        # Ink hides the lines under it.
        bare = seam & ~_widened(inked | marks.inked_rim, INK_ALIGNED_MM)
        lines = _crossings(self._lined_rim(piece) & bare, self._lined[nearest] & bare, ALIGNED_MM)
        strokes = _crossings(marks.inked_rim & seam, inked & seam, INK_ALIGNED_MM)
        return Cues(*lines, *strokes, self._in_writing and not marks.written)


def _crossings(ours: np.ndarray, theirs: np.ndarray, slack_mm: float) -> tuple[int, int]:
    """Of the marks at a seam, how many are on both its sides, and how many on one only."""
    runs, count = label(_widened(ours | theirs, slack_mm / 2))
    on_both = len(np.intersect1d(runs[ours], runs[theirs]))
    return on_both, count - on_both


def _widened(marked: np.ndarray, mm: float) -> np.ndarray:
    return maximum_filter1d(marked.view(np.uint8), 2 * round(mm * SAMPLES_PER_MM) + 1, mode="wrap") > 0


def _lined_rim(engine: Engine, number: int) -> np.ndarray:
    """By place of the outline, whether a thin line leaves the piece there."""
    piece = engine.pile.pieces[number]
    marks = engine.writing.of(number)
    per_mm = engine.pile.kind_of(number).dpi / MM_PER_INCH
    colours = sampled(piece.image[..., :3], piece, per_mm)
    darker = cv2.morphologyEx(colours, cv2.MORPH_BLACKHAT, disc(LINE_WIDTH_MM * SAMPLES_PER_MM))
    grain = np.median(darker[sampled(piece.image[..., 3], piece, per_mm) >= 0.5], axis=0)
    darker = (darker - GRAIN_FACTOR * grain).max(axis=2)

    probes = (marks.outline[:, None] - marks.outward[:, None] * LINE_DEPTHS) * per_mm / MM
    rows = ((probes.imag / piece.height + 0.5) * darker.shape[0]).astype(int).clip(0, darker.shape[0] - 1)
    columns = ((probes.real / piece.width + 0.5) * darker.shape[1]).astype(int).clip(0, darker.shape[1] - 1)
    lined = darker[rows, columns].min(axis=1, initial=255) > LINE_CONTRAST
    runs, _ = label(lined)
    return lined & (np.bincount(runs, minlength=1)[runs] <= WIDEST_CROSSING_MM * SAMPLES_PER_MM)
