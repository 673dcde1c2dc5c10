"""Finds the corners of a backing sheet that was photographed on a table, and the sheet's proportions."""

import math

import cv2
import numpy as np

SHRUNK_SIDE = 1000  # pixels along the longer side of the photo; the other lengths are in those
GRAIN_FILTER_SIZE = 7  # of the median filter that takes out the grain of wood and cloth
EDGE_THRESHOLDS = (90, 55, 35)  # that are tried, on the logarithm of the colours
LEAST_SHEET_SHARE = 0.2  # of the photo
EDGE_REACH = 3.0  # within which a side must have an edge,
LEAST_EDGE_SHARE = 0.8  # along this share of its length
FOCAL_LENGTH_DIAGONALS = 0.62  # of a phone's main camera

# Logarithms make an edge as strong in a shadow as in the light.
LOG_LEVELS = np.rint(255 * np.log1p(np.arange(256) / 16) / np.log1p(255 / 16)).astype(np.uint8)


def shrunk(pixels: np.ndarray) -> tuple[np.ndarray, float]:
    """The photo with at most SHRUNK_SIDE pixels a side, and how many of its own one of those is."""
    factor = math.ceil(max(pixels.shape[:2]) / SHRUNK_SIDE)
    whole = pixels[: len(pixels) // factor * factor, : pixels.shape[1] // factor * factor]
    return cv2.resize(whole, None, None, 1 / factor, 1 / factor, cv2.INTER_AREA), factor


def sheet_corners(small: np.ndarray) -> np.ndarray | None:
    """Of the largest quadrilateral that has an edge all round and lies wholly in the picture, as `clockwise`."""
    smooth = cv2.LUT(cv2.medianBlur(small, GRAIN_FILTER_SIZE), LOG_LEVELS)
    found = []
    for level in EDGE_THRESHOLDS:
        edges = cv2.morphologyEx(cv2.Canny(smooth, level / 2, level), cv2.MORPH_CLOSE, np.ones((5, 5), np.uint8))
        for contour in cv2.findContours(edges, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0]:
            if cv2.contourArea(cv2.convexHull(contour)) > LEAST_SHEET_SHARE * edges.size:
                corners = _quadrilateral(contour[:, 0].astype(np.float32))
                if corners is not None:
                    found.append(corners)
    inside = [each for each in found if (each >= 0).all() and (each < small.shape[1::-1]).all()]
    return clockwise(max(inside, key=lambda each: cv2.contourArea(each.astype(np.float32)))) if inside else None


def clockwise(corners: np.ndarray) -> np.ndarray:
    """From the top left."""
    return corners[np.argsort(np.arctan2(*(corners - corners.mean(axis=0)).T[::-1]))]


def aspect_of(corners: np.ndarray, shape: tuple[int, ...]) -> float:
    """Height over width of the rectangle that a phone sees so in a picture of this shape (Zhang and He, 2007)."""
    square = np.array([(0, 0), (1, 0), (1, 1), (0, 1)], np.float32)
    rays = (corners - np.array(shape[1::-1]) / 2) / (FOCAL_LENGTH_DIAGONALS * np.hypot(shape[0], shape[1]))
    width, height, _ = np.linalg.norm(cv2.getPerspectiveTransform(square, rays.astype(np.float32)), axis=0)
    return float(height / width)


def _quadrilateral(points: np.ndarray) -> np.ndarray | None:
    """Where the lines through a contour's four sides meet, if it has four straight ones."""
    hull = cv2.convexHull(points)
    rough = cv2.approxPolyDP(hull, 0.02 * cv2.arcLength(hull, True), True)[:, 0]
    if len(rough) != 4:
        return None
    lines = []
    for start, stop in zip(rough, np.roll(rough, -1, axis=0), strict=True):
        along = (points - start) @ (1, 1j) / complex(*(stop - start))
        line = np.cross((*start, 1.0), (*stop, 1.0))
        length = float(np.hypot(*(stop - start)))
        # A rough corner may lie beside the true one, so the side is fitted to ever nearer points.
        for reach in (3 * EDGE_REACH, EDGE_REACH):
            near = np.abs(points @ line[:2] + line[2]) < reach * np.hypot(*line[:2])
            near &= np.abs(along.real - 0.5) <= 0.5  # between the two corners
            if near.sum() < 2:
                return None
            dx, dy, x, y = cv2.fitLine(points[near], cv2.DIST_HUBER, 0, 0.01, 0.01).ravel().astype(float)
            line = np.cross((x, y, 1), (x + dx, y + dy, 1))
        stretches_with_edge = len(np.unique((along.real[near] * length / EDGE_REACH).astype(int)))
        if stretches_with_edge < LEAST_EDGE_SHARE * length / EDGE_REACH:
            return None
        lines.append(line)
    corners = np.cross(lines, np.roll(lines, 1, axis=0))
    return corners[:, :2] / corners[:, 2:] if corners[:, 2].all() else None
