"""Whether two pieces are scans of the same paper, however each was turned and at whatever resolution."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import cv2
import numpy as np

from reseam.model.disk_cache import thumbnail_of
from reseam.model.piece import Piece
from reseam.scans.faint_marks import strengthened_darkness
from reseam.scans.ink import less_than_a_letter

FINGERPRINT_SIZE = (4, 48)  # across the piece and along it
FRAME_DEVIATIONS = 1.8  # standard deviations of the paper from its middle; those of a rectangle end at 1.73
COMPARISON_DPI = 100
MOST_COMPARED_PIXELS = 1200  # along a piece; a longer one is compared more coarsely
SAME_ASPECT_SHARE = 0.15  # by which the ratios of length to width of two pieces may differ
ALIGNMENT_BLUR_PIXELS = 1.5  # for laying one on the other
LEAST_CORRELATION = 0.85
STROKE_SLACK_PIXELS = 2  # by which a stroke may lie elsewhere
STROKE_DARKNESS = 90  # of 255; such a stroke must show on the other scan too,
TRACE_DARKNESS = 25  # at least as this much

_FINGERPRINTS: WeakKeyDictionary[Piece, np.ndarray] = WeakKeyDictionary()
_REFINING = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 20, 1e-3)


class _Axes(NamedTuple):
    """A piece's own frame, in the pixels of its image. It is known but for a half turn."""

    middle: np.ndarray
    across: np.ndarray  # from the middle to the side
    along: np.ndarray  # and to the end

    @staticmethod
    def of(alpha: np.ndarray) -> "_Axes":
        moments = cv2.moments(alpha)
        mass = max(moments["m00"], 1)
        spread = np.array([[moments["mu20"], moments["mu11"]], [moments["mu11"], moments["mu02"]]]) / mass
        variances, directions = np.linalg.eigh(spread + np.eye(2) / 12)  # a pixel has a spread of its own
        x, y = directions[:, 1]
        width, length = FRAME_DEVIATIONS * np.sqrt(variances)
        middle = np.array([moments["m10"], moments["m01"]]) / mass
        return _Axes(middle, width * np.array([y, -x]), length * np.array([x, y]))

    @property
    def size(self) -> np.ndarray:
        return 2 * np.hypot(*np.transpose([self.across, self.along]))

    def view(self, image: np.ndarray, size: tuple[int, int]) -> np.ndarray:
        """The image in this frame, with so many columns and rows."""
        fine = np.maximum(np.ceil(self.size), size).astype(int)
        steps = np.column_stack([self.across, self.along]) * 2 / fine
        matrix = np.column_stack([steps, self.middle - steps @ (fine - 1) / 2])
        upright = cv2.warpAffine(image, matrix, fine.tolist(), flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP)
        return cv2.resize(upright, size, interpolation=cv2.INTER_AREA)


def fingerprint(piece: Piece) -> np.ndarray:
    """A vector of length 1 that says roughly where the ink is. Reversed, it is that of the piece turned by 180°.

    It comes from the thumbnail, so a large case need not read its pieces for it.
    """
    if (known := _FINGERPRINTS.get(piece)) is None:
        small = thumbnail_of(piece)
        grey = small[..., :3].mean(axis=2, dtype=np.float32)
        alpha = small[..., 3].copy()
        paper = grey.sum() / max(int(alpha.sum()), 1)
        ink = alpha * paper - grey
        values = _Axes.of(alpha).view(ink, FINGERPRINT_SIZE).ravel()
        known = _FINGERPRINTS[piece] = values / max(float(np.linalg.norm(values)), 1e-6)
    return known


def same_paper(first: Piece, second: Piece, dpi: float, second_dpi: float, turned: bool) -> bool:
    """Whether they have the same proportions and marks. If `turned`, their own frames differ by a half turn."""
    first = first.whole()
    second = second.whole()
    own, other = (_Axes.of(cv2.extractChannel(piece.image, 3)) for piece in (first, second))
    if np.ptp(np.log(own.size / other.size)) > SAME_ASPECT_SHARE:
        return False
    scale = min(COMPARISON_DPI / dpi, MOST_COMPARED_PIXELS / own.size[1])
    columns, rows = np.maximum(np.rint(own.size * scale), 8).astype(int).tolist()
    a = own.view(_ink_and_paper(first, dpi), (columns, rows))
    b = other.view(_ink_and_paper(second, second_dpi), (columns, rows))
    if (laid := _laid_on(a, cv2.rotate(b, cv2.ROTATE_180) if turned else b)) is None:
        return False
    window = np.ones((2 * STROKE_SLACK_PIXELS + 1,) * 2, np.uint8)
    # Shadows along a rim change with the way that the sheet lay.
    inner = cv2.erode(np.minimum(a[..., 1], laid[..., 1]), window, borderValue=(0,)) > 127
    lacking = np.zeros(inner.shape, bool)
    for one, another in ((a, laid), (laid, a)):
        lacking |= (one[..., 0] > STROKE_DARKNESS) & (cv2.dilate(another[..., 0].copy(), window) < TRACE_DARKNESS)
    return less_than_a_letter((lacking & inner).view(np.uint8), scale * dpi)


def _ink_and_paper(piece: Piece, dpi: float) -> np.ndarray:
    return np.dstack([strengthened_darkness(piece, dpi), piece.image[..., 3]])


def _laid_on(fixed: np.ndarray, moving: np.ndarray) -> np.ndarray | None:
    """`moving` with its ink on that of `fixed`, or None if the two do not correlate."""
    a, b = (
        cv2.GaussianBlur(view[..., 0].astype(np.float32), (0, 0), ALIGNMENT_BLUR_PIXELS) for view in (fixed, moving)
    )
    try:
        correlation, matrix = cv2.findTransformECC(a, b, np.eye(2, 3, dtype=np.float32), cv2.MOTION_AFFINE, _REFINING)
    except cv2.error:  # how OpenCV says that they have nothing in common
        return None
    if correlation < LEAST_CORRELATION:
        return None
    return cv2.warpAffine(moving, matrix, a.shape[::-1], flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP)
