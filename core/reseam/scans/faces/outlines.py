"""Compares the outline of one face of a piece with the mirrored outline of another.

Points are complex numbers, x + iy in millimetres, with y down. A rotation is a complex number of length 1.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial import KDTree

from reseam.model.piece import MM_PER_INCH, Piece

SMOOTHING_PIXELS = 1.5  # along the outline; takes out their steps
MOST_POINTS = 2000  # kept of an outline
FITTED_POINTS = 200  # of those, that are fitted to the other outline
COARSE_POINTS = 128  # from which rotations are guessed
HALF_WEIGHT_GAPS_MM = (2.0, 1.0, 0.5, 0.25, 0.25)  # for each step of a fit
FIT_DAMPING = 0.05  # in points; keeps a straight strip from sliding along itself
MOST_GAP_MM = 1.5  # a larger one, as at a folded corner, counts no more
SAME_SCALE_SHARE = 0.05  # by which an image may seem larger than its scan without having been enlarged


@dataclass(frozen=True, eq=False)
class FaceOutline:
    """The outline in a piece's straightened image, and where the piece lies on its scan."""

    ring: np.ndarray  # clockwise, about its centroid
    centroid: complex  # from the middle of the image
    place: complex  # of the centroid on the scan
    rotation: complex  # from the image to the scan
    area: float  # square millimetres
    pixel: float  # the size of the scan's, in millimetres

    @staticmethod
    def of(piece: Piece, dpi: float) -> "FaceOutline":
        """Takes a scanned piece and the resolution of its image."""
        size = MM_PER_INCH / dpi
        contour = _contour(piece)
        polygon = piece.outline.astype(np.float32)
        enlarged = (cv2.minEnclosingCircle(contour)[1] + 0.5) / (cv2.minEnclosingCircle(polygon)[1] + 0.5)
        pixel = size * (enlarged if abs(enlarged - 1) > SAME_SCALE_SHARE + 2 / max(piece.image.shape) else 1)
        ring = gaussian_filter1d(contour[::-1] @ (1, 1j), SMOOTHING_PIXELS, mode="wrap")  # OpenCV goes anticlockwise
        centroid = _centroid(contour)
        middle = complex(piece.width - 1, piece.height - 1) / 2
        return FaceOutline(
            (_resampled(ring, min(len(ring), MOST_POINTS)) - centroid) * size,
            (centroid - middle) * size,
            _centroid(polygon) * pixel,
            np.exp(-1j * np.radians(piece.angle)),
            max(cv2.contourArea(contour), 1) * size**2,
            pixel,
        )

    def mirrored(self) -> "FaceOutline":
        """As it would look through the paper: image and scan are mirrored from left to right."""
        centroid, place = -self.centroid.conjugate(), -self.place.conjugate()
        return FaceOutline(-self.ring[::-1].conj(), centroid, place, self.rotation.conjugate(), self.area, self.pixel)

    @cached_property
    def radius(self) -> float:
        """The root mean square distance of the outline from its centroid."""
        return float(np.sqrt(np.mean(np.abs(self.ring) ** 2))) + self.pixel

    @cached_property
    def normals(self) -> np.ndarray:
        return np.exp(1j * np.angle(-1j * (np.roll(self.ring, -1) - np.roll(self.ring, 1))))

    @cached_property
    def spectrum(self) -> np.ndarray:
        return np.fft.fft(_resampled(self.ring, COARSE_POINTS), norm="ortho")

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(np.column_stack([self.ring.real, self.ring.imag]))

    @cached_property
    def sample(self) -> np.ndarray:
        return _resampled(self.ring, FITTED_POINTS)

    def gaps(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How far each point lies outside the outline, and the outline's normal there."""
        distances, nearest = self._tree.query(np.column_stack([points.real, points.imag]))
        normals = self.normals[nearest]
        across = ((points - self.ring[nearest]) * normals.conj()).real
        # Beyond a corner the nearest point's tangent may pass close by.
        return np.copysign(np.maximum(np.abs(across), distances - abs(self.ring[1] - self.ring[0])), across), normals


class OutlineFit(NamedTuple):
    """A point p of the moved outline lies at `rotation * p + shift` on the fixed one."""

    rotation: complex
    shift: complex
    misfit: float  # the mean gap between the two, in millimetres


def misfit(fixed: FaceOutline, moved: FaceOutline, rotation: complex, shift: complex) -> float:
    """The mean gap, in millimetres, from each outline to the other in this pose."""
    gaps = fixed.gaps(rotation * moved.sample + shift)[0], moved.gaps((fixed.sample - shift) / rotation)[0]
    return float(np.minimum(np.abs(gaps), MOST_GAP_MM).mean())


def fitted(fixed: FaceOutline, moved: FaceOutline, rotation: complex) -> OutlineFit:
    """The best pose near this rotation, by iterative closest points with point-to-line distances."""
    shift = 0j
    for spread in HALF_WEIGHT_GAPS_MM:
        points = rotation * moved.sample + shift
        gaps, normals = fixed.gaps(points)
        terms = np.array([normals.real, normals.imag, (1j * points * normals.conj()).real / fixed.radius])
        weighted = terms / (1 + (gaps / spread) ** 2)
        x, y, arc = np.linalg.solve(weighted @ terms.T + FIT_DAMPING * np.eye(3), -weighted @ gaps)
        spin = np.exp(1j * arc / fixed.radius)
        rotation = rotation * spin
        shift = shift * spin + complex(x, y)
    return OutlineFit(complex(rotation), complex(shift), misfit(fixed, moved, rotation, shift))


def likely_rotations(fixed: FaceOutline, moved: FaceOutline, count: int) -> list[tuple[float, complex]]:
    """At most `count` rotations that bring `moved` near `fixed`, each after its mean squared error, the best first.

    They are the peaks of the circular cross-correlation of the two outlines.
    """
    products = np.fft.ifft(fixed.spectrum * moved.spectrum.conj())
    heights = np.abs(products)
    peaks = np.flatnonzero((heights >= np.roll(heights, 1)) & (heights >= np.roll(heights, -1)))
    energy = np.mean(np.abs(fixed.spectrum) ** 2 + np.abs(moved.spectrum) ** 2)
    best = peaks[np.argsort(-heights[peaks], kind="stable")[:count]]
    return [(float(energy - 2 * heights[peak]), complex(np.exp(1j * np.angle(products[peak])))) for peak in best]


def best_fit(fixed: FaceOutline, moved: FaceOutline, rotations: int = 4) -> OutlineFit:
    """The best pose at any angle, from so many guesses."""
    fits = (fitted(fixed, moved, rotation) for _, rotation in likely_rotations(fixed, moved, rotations))
    return min(fits, key=lambda fit: fit.misfit)


def _contour(piece: Piece) -> np.ndarray:
    """Through the middles of the paper's outermost pixels."""
    paper = np.pad(piece.image[..., 3], 1)
    contours = cv2.findContours(paper, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0]
    if contours and len(longest := max(contours, key=len)) > 3:
        return longest[:, 0].astype(np.float32) - 1
    return np.array([(0, 0), (0, piece.height), (piece.width, piece.height), (piece.width, 0)], np.float32) - 0.5


def _centroid(polygon: np.ndarray) -> complex:
    moments = cv2.moments(polygon[:, None])
    if not moments["m00"]:
        return complex(*polygon.mean(axis=0))
    return complex(moments["m10"], moments["m01"]) / moments["m00"]


def _resampled(ring: np.ndarray, count: int) -> np.ndarray:
    """So many points at even steps along a closed line."""
    steps = np.abs(np.roll(ring, -1) - ring) + 1e-9
    return np.interp(np.arange(count) * steps.sum() / count, np.cumsum(steps) - steps, ring, period=steps.sum())
