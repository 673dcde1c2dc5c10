"""Finds the lines of text on a piece, and where they run into its rim. All sizes come from the text itself."""

from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np
from scipy.ndimage import find_objects, gaussian_filter

from reseam.evidence.bands import MODEL_DPI, antialiased
from reseam.model.piece import Piece
from reseam.scans.faint_marks import strengthened_darkness

RIM_PIXELS = 1  # of the scan, which hold the backing's tint and the edge's shadow
LEAST_INK = 40  # darkness, of 255
SMALLEST_MARK_PIXELS = 5  # in height; nothing smaller can be read
FEWEST_MARKS = 3
MARK_PIXELS = 14  # the usual height of a mark in the picture in which lines are traced
MOST_ENLARGEMENT = 2.0  # of that picture

# In heights of the usual mark, which is a letter or a blurred word.
TALLEST_MARK = 4.0  # a taller one is a picture, or a table's rules
SMEAR_ALONG = 1.6  # the Gaussian that makes a ridge of each line
SMEAR_ACROSS = 0.28
COLUMN_WIDTH = 0.5  # of the smeared picture
FAINTEST_RIDGE = 0.2  # of a strong one

# In a line's bodies: the height of its small letters, or of its capitals if it has no others.
END_LENGTH = 8.0  # the stretch at each end that gives the line's place there
SHORTEST_LINE = 1.5
WIDEST_CLEARANCE = 3.0  # between the last ink and the rim; after more, no word goes on
BODY_LEVEL = 0.45  # of the highest row's ink, which the rows of the body exceed
BODY_RANGE = (0.45, 2.5)  # in marks; a thinner line is a rule


class Stretch(NamedTuple):
    """A straight part of a line of text, in model pixels from the middle of the piece's image."""

    middle: complex
    length: float
    body: float


class LineEnd(NamedTuple):
    """Where a line leaves the paper."""

    rim: complex  # on the middle of the line's body
    outwards: int  # 1 if it leaves in the direction of `Lines.along`, else −1
    body: float
    clearance: float  # from the last ink to the rim
    length: float  # from the line's other end to the rim


@dataclass(frozen=True, eq=False)
class Lines:
    """The text of one piece."""

    ink: np.ndarray  # the darkness of the piece's image, at full contrast
    pixel: float  # the size of its pixels, in model pixels
    along: complex  # the direction of the lines
    stretches: tuple[Stretch, ...] = ()  # one for each line, the longest first
    ends: tuple[LineEnd, ...] = ()

    def sampled(self, points: np.ndarray) -> np.ndarray:
        """The ink at a grid of points."""
        height, width = self.ink.shape
        places = (points / self.pixel + complex(width - 1, height - 1) / 2).astype(np.complex64)
        return cv2.remap(self.ink, places.real.copy(), places.imag.copy(), cv2.INTER_LINEAR)


class _Level(NamedTuple):
    """A picture of the piece in which its lines run level."""

    ink: np.ndarray
    paper: np.ndarray
    step: complex  # its pixel p lies at `step * p + origin` on the piece, in model pixels
    origin: complex


def find_lines(piece: Piece, dpi: float, along: complex) -> Lines:
    """`along` is the unit direction of the lines, to about two degrees, or 0 if there are none."""
    pixel = MODEL_DPI / dpi
    nothing = Lines(np.zeros((1, 1), np.uint8), pixel, along)
    if not along:
        return nothing
    paper = (piece.image[..., 3] > 127).view(np.uint8)
    inner = cv2.erode(paper, np.ones((3, 3), np.uint8), iterations=RIM_PIXELS, borderValue=(0,))
    ink = strengthened_darkness(piece, dpi) * inner
    if np.count_nonzero(ink > LEAST_INK) == 0:
        return nothing
    ink = cv2.convertScaleAbs(ink, alpha=255 / np.quantile(ink[ink > LEAST_INK], 0.9))
    mark = _mark_height(_levelled(ink, paper, pixel, along, 1).ink)
    if not mark:
        return nothing
    scale = min(MARK_PIXELS / mark, MOST_ENLARGEMENT)
    level = _levelled(ink, paper, pixel, along, scale)
    stretches, ends = _traced(level, mark * scale)
    stretches.sort(key=lambda stretch: -stretch.length)
    return Lines(antialiased(ink, 2 * scale), pixel, along, tuple(stretches), tuple(ends))


def _levelled(ink: np.ndarray, paper: np.ndarray, pixel: float, along: complex, scale: float) -> _Level:
    height, width = ink.shape
    step = along / scale
    corners = np.array([complex(width, height), complex(width, -height)]) / step
    size = int(np.abs(corners.real).max()) + 3, int(np.abs(corners.imag).max()) + 3
    from_middle = -step * complex(size[0] - 1, size[1] - 1) / 2
    origin = from_middle + complex(width - 1, height - 1) / 2
    matrix = np.array([[step.real, -step.imag, origin.real], [step.imag, step.real, origin.imag]])
    ink = cv2.warpAffine(antialiased(ink, scale), matrix, size, flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP)
    paper = cv2.warpAffine(paper, matrix, size, flags=cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP)
    return _Level(ink, paper, step * pixel, from_middle * pixel)


def _marks(ink: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The labels of the connected marks, and the statistics of each."""
    return cv2.connectedComponentsWithStats((ink > 127).view(np.uint8))[1:3]


def _mark_height(ink: np.ndarray) -> float:
    """The usual one, or 0 if there are too few marks. Weighting by width keeps specks from lowering it."""
    widths, heights = _marks(ink)[1][1:, [cv2.CC_STAT_WIDTH, cv2.CC_STAT_HEIGHT]].T
    is_legible = heights >= SMALLEST_MARK_PIXELS
    if np.count_nonzero(is_legible) < FEWEST_MARKS:
        return 0
    widths, heights = widths[is_legible], heights[is_legible]
    weights = np.minimum(widths, TALLEST_MARK * np.median(heights))
    return float(np.quantile(heights, 0.5, weights=weights, method="inverted_cdf"))


def _traced(level: _Level, mark: float) -> tuple[list[Stretch], list[LineEnd]]:
    labels, statistics = _marks(level.ink)
    is_tall = statistics[:, cv2.CC_STAT_HEIGHT] > TALLEST_MARK * mark
    is_tall[0] = False
    level = level._replace(ink=np.where(is_tall[labels], np.uint8(0), level.ink))
    stretches = []
    ends = []
    for ridge in _ridges(level.ink, mark):
        middle = _fitted(level.ink, ridge[len(ridge) // 2], mark)
        if middle is None:
            continue
        inked = _inked_columns(level.ink, ridge, middle[1])
        if len(inked) == 0 or np.ptp(inked) < SHORTEST_LINE * middle[1]:
            continue
        first, last = int(inked[0]), int(inked[-1])
        unit = abs(level.step)
        place = level.step * complex((first + last) / 2, middle[0]) + level.origin
        stretches.append(Stretch(place, (last - first) * unit, middle[1] * unit))
        for outwards, inner, outer in ((1, first, last), (-1, last, first)):
            if end := _end(level, ridge, mark, inner, outer, outwards):
                ends.append(end)
    return stretches, ends


def _ridges(ink: np.ndarray, mark: float) -> list[np.ndarray]:
    """The points along the middle of each line, from left to right."""
    height, width = ink.shape
    columns = max(round(width / (COLUMN_WIDTH * mark)), 1)
    narrow = cv2.resize(ink, (columns, height), interpolation=cv2.INTER_AREA).astype(np.float32)
    smeared = gaussian_filter(narrow, (SMEAR_ACROSS * mark, SMEAR_ALONG / COLUMN_WIDTH), mode="constant")
    highest = cv2.dilate(smeared, np.ones((int(mark) | 1, 1), np.uint8))
    is_peak = (smeared == highest) & (smeared > 1)
    if not is_peak.any():
        return []
    is_peak &= smeared > FAINTEST_RIDGE * np.quantile(smeared[is_peak], 0.75)
    labels = cv2.connectedComponents(cv2.dilate(is_peak.view(np.uint8), np.ones((3, 1), np.uint8)))[1]
    ridges = []
    for number, (rows, span) in enumerate(find_objects(labels), 1):
        own = labels[rows, span] == number
        ys = np.arange(rows.start, rows.stop) @ own / own.sum(axis=0)
        xs = (np.arange(span.start, span.stop) + 0.5) * width / columns - 0.5
        ridges.append(xs + 1j * ys)
    return ridges


def _fitted(ink: np.ndarray, near: complex, mark: float) -> tuple[float, float] | None:
    """The middle row and the height of the line's body about a point. None if what lies there is no text."""
    reach = round(BODY_RANGE[1] * mark)
    window = cv2.getRectSubPix(ink, (round(END_LENGTH * mark), 2 * reach + 1), (near.real, near.imag))
    profile = cv2.GaussianBlur(window.mean(axis=1), (0, 0), 0.08 * mark).ravel()
    core = round(mark / 3)
    threshold = BODY_LEVEL * profile[reach - core : reach + core + 1].max()
    above = np.flatnonzero(profile[: reach - core + 1] < threshold)
    below = reach + core + np.flatnonzero(profile[reach + core :] < threshold)
    if len(above) == 0 or len(below) == 0:
        return None
    rows = above[-1] + np.flatnonzero(profile[above[-1] : below[0]] >= threshold)
    body = rows[-1] - rows[0] + 1
    if not BODY_RANGE[0] * mark <= body <= BODY_RANGE[1] * mark:
        return None
    return near.imag + (rows[0] + rows[-1]) / 2 - reach, float(body)


def _inked_columns(ink: np.ndarray, ridge: np.ndarray, body: float) -> np.ndarray:
    """Those in which the line's body has ink. A ridge may fade a little before its line does."""
    columns = np.arange(max(int(ridge[0].real - body), 0), min(int(ridge[-1].real + body), ink.shape[1]))
    rows = np.interp(columns, ridge.real, ridge.imag) + np.arange(-body / 2, body / 2)[:, None]
    darkest = ink[np.rint(rows).astype(int).clip(0, len(ink) - 1), columns].max(axis=0)
    return columns[darkest > 100]


def _end(level: _Level, ridge: np.ndarray, mark: float, inner: int, outer: int, outwards: int) -> LineEnd | None:
    """That of a line whose ink runs from the column `inner` to `outer`. None if it stops short of the rim."""
    x = outer - outwards * min(END_LENGTH * mark, abs(outer - inner)) / 2
    fitted = _fitted(level.ink, complex(x, np.interp(x, ridge.real, ridge.imag)), mark)
    if fitted is None:
        return None
    y, body = fitted
    start = round(x)
    row = level.paper[min(max(round(y), 0), len(level.paper) - 1)]
    beyond = np.flatnonzero(row[start::outwards] == 0)
    if len(beyond) == 0 or beyond[0] == 0:
        return None
    rim = start + outwards * (beyond[0] - 0.5)
    clearance = max((rim - outer) * outwards, 0)
    if clearance > WIDEST_CLEARANCE * body:
        return None
    unit = abs(level.step)
    place = complex(level.step * complex(rim, y) + level.origin)
    return LineEnd(place, outwards, body * unit, clearance * unit, abs(rim - inner) * unit)
