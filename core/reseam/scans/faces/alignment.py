"""Turns and pads the image of a face, so that it mirrors that of the other face about the same middle point."""

import cmath
import math
from dataclasses import replace

import cv2
import numpy as np

from reseam.model.piece import MM_PER_INCH, Piece
from reseam.model.sampling import moved_sampling
from reseam.scans.faces.outlines import FaceOutline, OutlineFit, best_fit, fitted, misfit
from reseam.scans.lift.edges import trace
from reseam.scans.piece_shapes import STRIP_ASPECT

LEAST_SWING_PIXELS = 0.75  # by which a rotation must move the outline to be worth resampling for
# A file of one piece is taken as it is, unless its misfit is more than so many times the best, and than so much.
CLEAR_MISFIT_RATIO = 2.5
CLEAR_MISFIT_MM = 0.1


def aligned(piece: Piece, dpi: float, fixed: FaceOutline, moved: FaceOutline, fit: OutlineFit) -> Piece:
    """The piece as the mirror image of its other face. `fit` takes `moved`, its mirrored outline, onto that one's."""
    mirrored_middle = moved.centroid - (fit.shift + fixed.centroid) / fit.rotation
    middle = complex(piece.width, piece.height) / 2 - mirrored_middle.conjugate() * dpi / MM_PER_INCH
    degrees = -math.degrees(cmath.phase(fit.rotation))
    step = 180 if _may_be_uncurled(piece) else 90
    square = step * round(degrees / step)
    if step == 180 or abs(math.radians(degrees - square)) * moved.radius < LEAST_SWING_PIXELS * moved.pixel:
        degrees = square
    return _turned(piece, degrees, middle)


def aligned_alone(piece: Piece, dpi: float, other: Piece, other_dpi: float) -> Piece:
    """For a face with a file to itself. It stays as it is, unless its outline clearly fits in another pose."""
    if not (piece.outlined and other.outlined):
        return piece
    fixed = FaceOutline.of(other, other_dpi)
    moved = FaceOutline.of(piece, dpi).mirrored()
    if _may_be_uncurled(piece):
        present = fitted(fixed, moved, 1).misfit
        fit = fitted(fixed, moved, -1)
    else:
        present = misfit(fixed, moved, 1, moved.centroid - fixed.centroid)
        fit = best_fit(fixed, moved)
    clearly = present > max(CLEAR_MISFIT_RATIO * fit.misfit, CLEAR_MISFIT_MM)
    return aligned(piece, dpi, fixed, moved, fit) if clearly else piece


def _may_be_uncurled(piece: Piece) -> bool:
    """Each row of such a piece has its own direction on the scan, so the rows must stay rows."""
    return piece.angle != 0 and piece.height >= 0.9 * STRIP_ASPECT / 2 * piece.paper_width


def _turned(piece: Piece, degrees: float, middle: complex) -> Piece:
    """Turned clockwise about its anchor, and padded until this point of its present image is the middle."""
    piece, anchor, square = piece.whole(), complex(*piece.anchor), degrees % 90 == 0
    rotation = 1j ** (round(degrees) // 90 % 4) if square else cmath.rect(1, math.radians(degrees))
    if square:
        corners = np.array([0, complex(piece.width, piece.height)])
    else:
        corners = (cv2.findNonZero(piece.image[..., 3]).reshape(-1, 2) @ (1, 1j)) + (0.5 + 0.5j)
    # The anchor stays the middle of a pixel.
    origin = 0j if square else 0.5 + 0.5j - rotation * anchor
    corners, middle = rotation * corners + origin, rotation * middle + origin
    (left, width), (top, height) = _centred(corners.real, middle.real), _centred(corners.imag, middle.imag)
    origin -= complex(left, top)
    if degrees % 360 == 0 and (width, height) == (piece.width, piece.height):
        return piece
    shift = origin + (rotation - 1) * (0.5 + 0.5j)  # OpenCV counts from the middle of a pixel
    matrix = np.array([[rotation.real, -rotation.imag, shift.real], [rotation.imag, rotation.real, shift.imag]])
    # The nearest pixel, not a blend: whatever is on the page was on the scan.
    image = cv2.warpAffine(piece.image, matrix, (width, height), flags=cv2.INTER_NEAREST)
    if degrees % 180 == 0:
        sides = np.array([piece.left, piece.right])
        sides = (sides if rotation == 1 else -sides[::-1, ::-1]) + origin.real
        above = round(origin.imag)
        if rotation != 1:
            above -= piece.height
        sides = np.pad(sides, ((0, 0), (above, height - piece.height - above)), mode="edge")
    else:
        _open_bays(image, cv2.warpAffine(np.ascontiguousarray(piece.image[..., 3]), matrix, (width, height)))
        sides = np.array(trace(np.ascontiguousarray(image[..., 3]), hides_ink=False))
    anchor = rotation * anchor + origin
    first, second = sides.astype(np.float32)
    moved_anchor = round(anchor.real, 9), round(anchor.imag, 9)
    sizes = (piece.width, piece.height), (width, height)
    sampling = moved_sampling(piece.sampling, *sizes, lambda points: (points - origin) / rotation)
    return replace(
        piece,
        angle=piece.angle + degrees,
        image=image,
        anchor=moved_anchor,
        left=first,
        right=second,
        sampling=sampling,
    )


def _centred(values: np.ndarray, middle: float) -> tuple[int, int]:
    """The first pixel and the number of pixels of a range that holds the values and has this middle."""
    middle = round(2 * middle) / 2
    first = min(math.floor(values.min()), round(2 * middle) - math.ceil(values.max()))
    return first, round(2 * (middle - first))


def _open_bays(image: np.ndarray, coverage: np.ndarray) -> None:
    """Taking the nearest pixel may close the mouth of a narrow bay, and a hole in a piece would look like tampering."""
    while True:
        holes = cv2.floodFill(np.pad(image[..., 3], 1), None, (0, 0), (255,), flags=8)[1][1:-1, 1:-1] == 0  # type: ignore[call-overload]
        mouths = (cv2.dilate(holes.view(np.uint8), np.ones((3, 3), np.uint8)) > 0) & (coverage < 255)
        if not image[mouths, 3].any():
            return
        image[mouths, 3] = 0
