"""Moves the network's outlines onto the edges that the scan shows at full resolution."""

from collections.abc import Iterable

import cv2
import numpy as np
from scipy.ndimage import find_objects, gaussian_filter1d, median_filter

from reseam.model.kernels import kernel
from reseam.scans.segment.card import CONTRAST
from reseam.scans.segment.labels import nearest_labels
from reseam.scans.segment.network import Prediction
from reseam.scans.segment.network_input import BACKING, distance_to
from reseam.scans.segment.regions import Region, components, region_in

# In the network's pixels.
OUTLINE_REACH = 2.5  # how far the outline may move
DIRECTION_SMOOTHING = 1.5  # of the outline, for the direction across it

# Gains and costs are for each scan pixel along the outline, where a weak edge gains 1.
STRAYING_COST = 0.7  # of a move by the whole reach
STEP_COST = 0.4  # of a step of one scan pixel across
OUTSIDE_EDGE_COST = 0.6  # the share of an edge's gain that leaving it outside costs; print lies inside the paper's edge
PAPER_COLOUR_GAIN = 10  # on a backing with edges of its own, of a whole band of the paper's colours inside

DEEPEST_SHADOW = 0.45  # the share of its brightness that the backing keeps beside a piece
EDGE_PERCENTILES = (20, 60)  # of the strongest edge at each place, that are a weak one and a usual one
FAINTEST_EDGE_LEVELS = 6  # a weak edge counts as at least so strong, so that noise draws little

FINER = 4  # times the network's resolution, at which its outlines are drawn
ROWS_AT_ONCE = 30_000  # OpenCV's limit for a map
FORBIDDEN = 100


def refined(prediction: Prediction, pixels: np.ndarray, labels: Iterable[int]) -> dict[int, Region]:
    """The region on the scan of each of these labels. No pixel is in two."""
    cell = complex(*np.divide(pixels.shape[1::-1], prediction.labels.shape[::-1]))
    nearest = nearest_labels(prediction.labels)
    taken = np.zeros(pixels.shape[:2], np.uint8)
    regions = {}
    windows = find_objects(np.abs(prediction.labels))
    areas = np.bincount(np.abs(prediction.labels).ravel())
    # The small ones first, since a large one's outline may surround them.
    for label in sorted(labels, key=lambda label: areas[abs(label)]):
        outline = _drawn(prediction, nearest, label, windows[abs(label) - 1])
        outline = outline.real * cell.real + 1j * outline.imag * cell.imag - (0.5 + 0.5j)
        outline = _on_edges(outline, pixels, nearest == label, cell)
        region = region_in(np.column_stack([outline.real, outline.imag]), pixels.shape)
        if parts := components(region.filled & ~taken[region.window], 1, region.x, region.y):
            regions[label] = own = max(parts, key=lambda part: part.area)
            taken[own.window] |= own.mask
    return regions


def _drawn(prediction: Prediction, nearest: np.ndarray, label: int, window: tuple[slice, ...]) -> np.ndarray:
    """Its outline as x + iy in the network's view, where whole numbers are the corners of pixels."""
    top, left = (max(part.start - 2, 0) for part in window)
    around = np.s_[top : window[0].stop + 2, left : window[1].stop + 2]
    own = np.where(prediction.labels[around] == label, 0.51, 0).astype(np.float32)
    share = np.maximum((1 - prediction.probabilities[BACKING][around]) * (nearest[around] == label), own)
    fine = cv2.resize(share, None, None, FINER, FINER, cv2.INTER_LINEAR) > min(0.5, 0.7 * share.max())
    contours = cv2.findContours(fine.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0]
    points = max(contours, key=cv2.contourArea)[:, 0] @ (1, 1j)
    return (points + (0.5 + 0.5j)) / FINER + complex(left, top)


def _on_edges(outline: np.ndarray, pixels: np.ndarray, allowed: np.ndarray, cell: complex) -> np.ndarray:
    """The best path through a band along the outline. `allowed` has the network's pixels, of this size on the scan."""
    unit = max(cell.real, cell.imag, 1)
    points = _evenly(_smoothed(_evenly(outline), unit / 3))
    along = np.gradient(_smoothed(points, DIRECTION_SMOOTHING * unit))
    outwards = 1j * along / np.maximum(np.abs(along), 1e-9)
    reach = round(OUTLINE_REACH * unit)
    offsets = np.arange(-reach, reach + 1, dtype=np.float32)
    band = points[:, None].astype(np.complex64) + outwards[:, None].astype(np.complex64) * offsets
    gains = _edge_gains(band, pixels, _is_allowed(band, allowed, cell), round(unit / 2))
    path = _best_path(gains - STRAYING_COST * np.abs(offsets) / reach, STEP_COST)
    # The edge lies between two pixels, and the outline runs through the inner one.
    return points + outwards * (gaussian_filter1d(offsets[path], 1, mode="wrap") - 0.5)


def _evenly(outline: np.ndarray) -> np.ndarray:
    """With its points a pixel apart."""
    closed = np.append(outline, outline[0])
    travelled = np.append(0, np.cumsum(np.abs(np.diff(closed))))
    return np.interp(np.linspace(0, travelled[-1], max(round(travelled[-1]), 4), endpoint=False), travelled, closed)


def _smoothed(outline: np.ndarray, sigma: float) -> np.ndarray:
    return np.asarray(gaussian_filter1d(outline, sigma, mode="wrap"))


def _is_allowed(band: np.ndarray, allowed: np.ndarray, cell: complex) -> np.ndarray:
    columns = np.clip((band.real + 0.5) / cell.real, 0, allowed.shape[1] - 1).astype(np.int32)
    rows = np.clip((band.imag + 0.5) / cell.imag, 0, len(allowed) - 1).astype(np.int32)
    return np.asarray(allowed[rows, columns])


def _edge_gains(band: np.ndarray, pixels: np.ndarray, allowed: np.ndarray, leeway: int) -> np.ndarray:
    """By point of the band, how much it looks like the paper's edge. Its columns run outwards."""
    maps = band.view(np.float32).reshape(*band.shape, 2)
    colours = np.vstack(
        [
            cv2.remap(pixels, maps[top : top + ROWS_AT_ONCE], None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)  # type: ignore[call-overload]
            for top in range(0, len(band), ROWS_AT_ONCE)
        ]
    )
    change = cv2.Sobel(colours, cv2.CV_32F, 1, 0, scale=1 / 8)
    edges = np.sqrt(cv2.transform(change * change, np.ones((1, 3), np.float32) / 3))
    # An edge counts at its steepest alone, so that a wide one still has one place.
    peaks = edges * (edges >= cv2.dilate(edges, np.ones((1, 3), np.uint8)))
    allowed[:, : band.shape[1] // 2 + leeway] = True
    strongest = (edges * allowed).max(axis=1)
    weak, usual = np.maximum(np.percentile(strongest, EDGE_PERCENTILES), FAINTEST_EDGE_LEVELS).tolist()
    gains = np.minimum(peaks / weak, 1) * allowed
    # A backing with edges of its own says nothing by them.
    plain = max(1 - 3 * float(np.median(gains[:, -max(band.shape[1] // 5, 2) :].max(axis=1))), 0)
    # The far edge of a shadow is no edge of paper, and may be left outside.
    of_paper = gains * cv2.dilate(_is_no_shade(colours, allowed, weak), np.ones((1, 3), np.uint8), anchor=(2, 0))
    outside = np.maximum.accumulate(of_paper[:, :0:-1], axis=1)[:, ::-1]
    gains = gains + 0.5 * np.minimum(edges / usual, 1)
    gains[:, :-1] -= OUTSIDE_EDGE_COST * plain * outside
    if plain < 1:
        gains += PAPER_COLOUR_GAIN * (1 - plain) * _paper_inside(colours, allowed)
    return gains - np.float32(FORBIDDEN) * ~allowed


def _paper_inside(colours: np.ndarray, allowed: np.ndarray) -> np.ndarray:
    """By point, how much more the band up to there looks like its inner end than like its outer one."""
    inner, outer = (distance_to(colours, ends) for ends in (colours[:, 0], _outer_ends(colours, allowed)))
    likeness = np.clip((outer.astype(np.float32) - inner) / CONTRAST, -1, 1)
    return np.cumsum(likeness, axis=1) / colours.shape[1]


def _outer_ends(colours: np.ndarray, allowed: np.ndarray) -> np.ndarray:
    return np.asarray(colours[np.arange(len(colours)), allowed.cumprod(axis=1).sum(axis=1) - 1])


def _is_no_shade(colours: np.ndarray, allowed: np.ndarray, least: float) -> np.ndarray:
    """1 where the band differs by so many levels from the backing at its outer end, and from any shadow on that."""
    outermost = _outer_ends(colours, allowed).astype(np.float32)
    backing = median_filter(outermost[::8], (15, 1), mode="wrap").repeat(8, axis=0)[: len(colours), None] + 1
    shades = np.einsum("rck,rck->rc", colours, backing) / np.square(backing).sum(axis=2)
    red, green, blue = cv2.split(np.abs(colours - shades.clip(DEEPEST_SHADOW, 1)[..., None] * backing))
    return np.asarray(np.maximum(np.maximum(red, green), blue) > least, np.uint8)


@kernel
def _best_path(gains: np.ndarray, step_cost: float) -> np.ndarray:
    """A column for each row, with the greatest sum of gains less the cost of its steps (Viterbi)."""
    rows, columns = gains.shape
    total = np.zeros(columns)
    came_from = np.zeros((rows, columns), np.int32)
    for row in range(rows):
        for column in range(columns):
            came_from[row, column] = column
        for way in (1, -1):
            for count in range(1, columns):
                column = count if way == 1 else columns - 1 - count
                if total[column - way] - step_cost > total[column]:
                    total[column] = total[column - way] - step_cost
                    came_from[row, column] = came_from[row, column - way]
        for column in range(columns):
            total[column] += gains[row, column]
    path = np.zeros(rows, np.int32)
    column = int(total.argmax())
    for row in range(rows - 1, -1, -1):
        path[row] = column
        column = came_from[row, column]
    return path
