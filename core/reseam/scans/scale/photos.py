"""Takes the perspective out of a photo of a backing sheet, and gives it a resolution."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from reseam.model.piece import MM_PER_INCH
from reseam.model.rectification import Rectification
from reseam.scans.decode.scan import Scan
from reseam.scans.scale.marked_sheet import BOX, MARKED_SHEETS, marked_field
from reseam.scans.scale.sheet_corners import aspect_of, sheet_corners, shrunk
from reseam.scans.segment.card import SHEET_PIXELS, find_backing

LEAST_KEYSTONE = 0.015  # the share by which a sheet's opposite sides or diagonals differ in a photo, and not in a scan
SAME_ASPECT_SHARE = 0.045  # within which a sheet has the proportions of A4 or Letter
INSET_MM = 0.8  # of a sheet's rim that is left out, since the table may show there
VIEW_DPIS = (150, 300, 600)  # few, so that the photos of a pile get the same one
LEAST_KEPT_RESOLUTION = 0.8  # as a share of the photo's finest

TAKEN_FOR = (
    "it is a photo, and its perspective was taken out. Only what lies on the backing sheet was read, and that was "
    "taken to be {:.0f} × {:.0f} mm. A sheet from “reseam backing” gives true millimetres"
)
BY_MARKERS = "it shows Reseam's {} backing sheet, and only what lies on the coloured field was read"


@dataclass(frozen=True, eq=False)
class View:
    """A scan as pieces are found on it."""

    scan: Scan
    rectification: Rectification | None = None  # that led to it
    dpi_assumed: bool = False


def view_of(scan: Scan, among_photos: bool = False) -> View:
    """The backing sheet from straight above, if it has markers or was photographed. Any other scan stays as it is.

    A photo is known by its perspective. One that was taken squarely is known only `among_photos`.
    """
    if scan.alpha is not None or min(scan.pixels.shape[:2]) <= SHEET_PIXELS:
        return View(scan)
    small, factor = shrunk(scan.pixels)
    if marked := marked_field(small):
        sheet = marked[0]
        corners = (marked[1] + 0.5) * factor - 0.5
        plan, dpi = _planned(corners, np.ptp(sheet.field, axis=0))
        if not _is_skewed(corners) and scan.dpi:  # a scanner's pixels are true already
            plan = _cropping(np.reshape(plan.corners, (4, 2)))
            dpi = scan.dpi
        return _view(scan, plan, dpi, BY_MARKERS.format(sheet.name), assumed=False) or View(scan)
    found = None if scan.dpi else sheet_corners(small)
    if found is None or not (among_photos or _is_skewed(found)):
        return View(scan)
    size = _assumed_size(aspect_of(found, small.shape))
    plan, dpi = _planned((found + 0.5) * factor - 0.5, size)
    return _view(scan, plan, dpi, TAKEN_FOR.format(*size), assumed=True) or View(scan)


def rectified(scan: Scan, rectification: Rectification | None) -> Scan:
    """The scan as the pieces with this rectification were found on it."""
    if not rectification:
        return scan
    uncovered = None if scan.uncovered is None else rectification.view_of(scan.uncovered)
    return replace(scan, pixels=rectification.view_of(scan.pixels), alpha=None, uncovered=uncovered)


def _view(scan: Scan, plan: Rectification, dpi: float, said: str, assumed: bool) -> View | None:
    """None if the sheet is not wholly in the picture, or has nothing on it: it may be a page or a piece itself."""
    corners = np.reshape(plan.corners, (4, 2))
    if corners.min() < 0 or (corners > np.subtract(scan.pixels.shape[1::-1], 1)).any():
        return None
    seen = replace(rectified(scan, plan), dpi=dpi, doubt="; ".join(filter(None, (scan.doubt, said))))
    return View(seen, plan, assumed) if not assumed or _holds_pieces(seen.pixels) else None


def _holds_pieces(pixels: np.ndarray) -> bool:
    backing = find_backing(pixels)
    return backing is not None and backing.explains(pixels[::8, ::8].reshape(-1, 3))


def _is_skewed(corners: np.ndarray) -> bool:
    lengths = np.linalg.norm(corners[[0, 3, 0, 1, 0, 1]] - corners[[1, 2, 3, 2, 2, 3]], axis=1)
    return bool(np.abs(lengths[::2] / lengths[1::2] - 1).max() > LEAST_KEYSTONE)


def _assumed_size(aspect: float) -> np.ndarray:
    """Width and height in millimetres: A4 or Letter if the proportions fit, and otherwise as long as A4."""
    upright = max(aspect, 1 / aspect)
    sizes = [MARKED_SHEETS[name].size for name in ("a4", "letter")]
    fitting = (size for size in sizes if abs(size[1] / size[0] / upright - 1) < SAME_ASPECT_SHARE)
    short, long = next(fitting, (sizes[0][1] / upright, sizes[0][1]))
    return np.array([short, long] if aspect >= 1 else [long, short])


def _planned(corners: np.ndarray, size_mm: np.ndarray) -> tuple[Rectification, float]:
    """For a rectangle of this size with these corners on the photo. Gives the view's dpi too."""
    sides = np.linalg.norm(corners - np.roll(corners, -1, axis=0), axis=1)
    finest = (sides / np.tile(size_mm, 2)).max() * MM_PER_INCH
    dpi = float(next((each for each in VIEW_DPIS if each >= LEAST_KEPT_RESOLUTION * finest), VIEW_DPIS[-1]))
    to_photo = cv2.getPerspectiveTransform((BOX * size_mm).astype(np.float32), corners.astype(np.float32))
    kept = size_mm - 2 * INSET_MM
    inner = cv2.perspectiveTransform((INSET_MM + BOX * kept)[None], to_photo)
    width, height = np.rint(kept * dpi / MM_PER_INCH + 1).astype(int).tolist()
    return Rectification(tuple(inner.round(2).ravel().tolist()), (width, height)), dpi


def _cropping(corners: np.ndarray) -> Rectification:
    """The upright box inside these corners, pixel for pixel."""
    first, last = np.rint(np.sort(corners, axis=0)[1:3])
    width, height = (last - first + 1).astype(int).tolist()
    return Rectification(tuple((first + BOX * (last - first)).ravel().tolist()), (width, height))
