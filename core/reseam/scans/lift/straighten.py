"""Lifts a region off its scan and takes out its tilt and curl."""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter1d

from reseam.model.piece import Piece
from reseam.model.sampling import moved_sampling, sampling_of, shifted_sampling
from reseam.scans.lift.edges import trace
from reseam.scans.masks import filled
from reseam.scans.piece_shapes import STRIP_ASPECT
from reseam.scans.segment.card import Backing
from reseam.scans.segment.dust import THINNEST_PIECE_MM
from reseam.scans.segment.regions import Region

TINTED_RIM_MM = 0.45  # how far the backing's colour spills over an edge
LEAST_PAPER_COVERAGE = 160  # of 255; a pixel with less is shared with the backing, and left out
INK_NOTCH_MM = 0.6  # on black, the radius of the notches that are closed in a torn piece's edge
LEAST_CURL_ASPECT = STRIP_ASPECT / 2  # length over width from which curl is taken out
SHORTEST_CURL_WIDTHS = 2.5  # bends shorter than this many strip widths are the tear, and stay
CURL_DEGREE = 3  # of the polynomial that carries the curl out to the ends
GUIDING_WIDTH_SLACK = 0.25  # share by which a row's width may differ from the median and still guide the curl
OTHER_ROW_WEIGHT = 1e-3  # of the other rows
CURL_ROW_STEP = 8  # the curl's filter is so wide that it needs only one row in so many
SAMPLING_ROW_STEP = 32  # rows between those that the sampling map of a curled piece holds


def whole_file(source: str, pixels: np.ndarray) -> Piece:
    """The piece of a file that was cropped to it."""
    return rectangle(source, pixels, (0, 0, pixels.shape[1], len(pixels)))


def rectangle(source: str, pixels: np.ndarray, box: Sequence[int]) -> Piece:
    """The piece that fills this x, y, width and height of the scan."""
    x, y, width, height = box
    middle = (width // 2, height // 2)
    at = (x + middle[0], y + middle[1])
    anchor = (middle[0] + 0.5, middle[1] + 0.5)
    outline = np.add([(0, 0), (width, 0), (width, height), (0, height)], (x, y))
    image = cv2.cvtColor(pixels[y : y + height, x : x + width], cv2.COLOR_RGB2RGBA)
    left = np.zeros(height, np.float32)
    return Piece(source, at, outline, 0.0, image, anchor, left, left + width, sampling=shifted_sampling(*box))


def quarter_turned(piece: Piece) -> Piece:
    """A rectangular piece, turned clockwise."""
    left = np.zeros(piece.width, np.float32)
    size = (piece.width, piece.height)
    return replace(
        piece.whole(),
        angle=piece.angle + 90,
        image=cv2.rotate(piece.image, cv2.ROTATE_90_CLOCKWISE),
        anchor=(piece.height - piece.anchor[1], piece.anchor[0]),
        left=left,
        right=left + piece.height,
        sampling=moved_sampling(piece.sampling, size, size[::-1], lambda points: (points - piece.height) / 1j),
    )


def between_cropped_ends(
    source: str, pixels: np.ndarray, coverage: np.ndarray, backing: Backing, per_mm: float
) -> Piece:
    """A short piece that fills its file from top to bottom. Those two borders are its ends, so it is not turned."""
    left, right = trace(coverage, backing.hides_ink)
    middles = np.arange(pixels.shape[1]) + 0.5
    depth = np.minimum(middles - left[:, None], right[:, None] - middles)
    colours = pixels.copy()
    paper = depth >= 1
    if not backing.hides_ink:
        rim = paper & (depth <= TINTED_RIM_MM * per_mm)
        colours[rim] = backing.remove_cast(colours[rim])
    rows = np.arange(len(left))
    row = len(left) // 2
    at = int((left[row] + right[row]) / 2), row
    border = np.concatenate([np.column_stack([left, rows]), np.column_stack([right, rows])[::-1]])
    outline = cv2.approxPolyDP(border.astype(np.float32), 1.0, True)[:, 0]
    image = np.dstack([colours, paper * np.uint8(255)])
    anchor = (at[0] + 0.5, row + 0.5)
    left = left.astype(np.float32)
    right = right.astype(np.float32)
    sampling = shifted_sampling(0, 0, *paper.shape[::-1])
    return Piece(source, at, outline, 0.0, image, anchor, left, right, sampling=sampling)


def lift(
    source: str,
    pixels: np.ndarray,
    coverage: np.ndarray,
    region: Region,
    backing: Backing | None,
    per_mm: float,
    at: tuple[int, int] | None = None,
) -> Piece:
    """The region as an upright piece, resampled along its smoothed middle line. Its `at` may be given."""
    hides_ink = backing is not None and backing.hides_ink
    # Other pieces may reach into this one's window. The rim is kept for the sub-pixel edge.
    mask = np.pad(region.mask, 2)
    origin = np.array([region.x - 2, region.y - 2])
    own = cv2.dilate(mask, np.ones((3, 3), np.uint8)) * _cut_out(coverage, origin, mask.shape)

    centres, normals, half = _centre_line(region, own, origin, hides_ink)
    grid = _sampling_grid(centres - origin, normals, half)
    straight = cv2.remap(own, grid, None, cv2.INTER_LINEAR)  # type: ignore[call-overload]
    left, right = trace(straight, hides_ink)
    # The nearest pixel, not a blend: whatever is on the page was on the scan.
    on_scan = cv2.add(grid, (*origin.tolist(), 0, 0))
    image = cv2.cvtColor(cv2.remap(pixels, on_scan, None, cv2.INTER_NEAREST), cv2.COLOR_RGB2RGBA)  # type: ignore[call-overload]
    paper = _paper(straight, left, right, hides_ink)
    cv2.insertChannel(paper, image, 3)
    if backing is not None and not hides_ink:
        inner = cv2.erode(paper, np.ones((2 * int(TINTED_RIM_MM * per_mm) + 1,) * 2, np.uint8))
        rim = np.flatnonzero(paper > inner)
        colours = image.reshape(-1, 4)
        colours[rim, :3] = backing.remove_cast(colours.take(rim, axis=0)[:, :3])

    x, y, width, height = cv2.boundingRect(paper)
    if not width:
        x = 0
        y = 0
        width = 2 * half
        height = len(paper)
    rows = slice(y, y + height)
    image = image[rows, x : x + width].copy()
    row = y + height // 2
    if region.width < THINNEST_PIECE_MM * per_mm:  # a sliver may have no paper at its middle
        row = y + int(np.count_nonzero(paper[rows], axis=1).argmax())
    column = int((left[row] + right[row]) / 2)
    if at:
        squared_distances = np.square(on_scan - np.array(at, np.float32)).sum(axis=2)
        row, column = divmod(int(squared_distances.argmin()), on_scan.shape[1])
    place = at or np.rint(on_scan[row, column]).astype(int)
    border = np.concatenate(
        [centres + (left - half)[:, None] * normals, (centres + (right - half)[:, None] * normals)[::-1]]
    )
    return Piece(
        source=source,
        at=(int(place[0]), int(place[1])),
        outline=cv2.approxPolyDP(border.astype(np.float32), 1.0, True)[:, 0],
        angle=float(np.degrees(np.arctan2(*region.direction))),
        image=image,
        anchor=(column - x + 0.5, row - y + 0.5),
        left=(left[rows] - x).astype(np.float32),
        right=(right[rows] - x).astype(np.float32),
        sampling=_sampling(centres, normals, (x - half, y, width, height)),
    )


def lift_as_laid(
    source: str,
    pixels: np.ndarray,
    coverage: np.ndarray,
    region: Region,
    backing: Backing | None,
    per_mm: float,
    at: tuple[int, int] | None = None,
) -> Piece:
    """The region as a piece that lies as on the scan. A torn one has no axis, so it is turned only onto its page."""
    paper = region.filled
    if backing is not None and backing.hides_ink:
        reach = round(INK_NOTCH_MM * per_mm)
        disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * reach + 1,) * 2)
        closed = cv2.morphologyEx(np.pad(paper, 2 * reach), cv2.MORPH_CLOSE, disc)
        inner = cv2.erode(closed, np.ones((3, 3), np.uint8))
        paper = filled(inner[2 * reach : -2 * reach, 2 * reach : -2 * reach])
    depth = cv2.distanceTransform(np.pad(paper, 1), cv2.DIST_L2, 3)[1:-1, 1:-1]
    colours = pixels[region.window].copy()
    if backing is not None and not backing.hides_ink:
        rim = (depth > 0) & (depth <= TINTED_RIM_MM * per_mm)
        colours[rim] = backing.remove_cast(colours[rim])
    x, y = (at[0] - region.x, at[1] - region.y) if at else cv2.minMaxLoc(depth)[3]
    outline = cv2.approxPolyDP(region.contour.astype(np.float32), 1.0, True)[:, 0]
    left, right = (edge.astype(np.float32) for edge in trace(paper * np.uint8(255), hides_ink=False))
    image = np.dstack([colours, paper * np.uint8(255)])
    place = (region.x + x, region.y + y)
    sampling = shifted_sampling(region.x, region.y, *paper.shape[::-1])
    return Piece(source, place, outline, 0.0, image, (x + 0.5, y + 0.5), left, right, sampling=sampling)


def _sampling(centres: np.ndarray, normals: np.ndarray, box: tuple[int, int, int, int]) -> np.ndarray:
    """The map of an image that is this x, y, width and height of the band along a middle line, with x from the line."""
    x, y, width, height = box
    line, across = centres @ (1, 1j), normals @ (1, 1j)
    # Half a row more at each end, for the image's borders.
    rows = np.arange(-1, len(line) + 1)
    line = np.pad(line, 1, "reflect", reflect_type="odd")

    def locate(points: np.ndarray) -> np.ndarray:
        down = y + points.imag - 0.5
        return np.asarray(np.interp(down, rows, line) + (x + points.real) * np.interp(down, rows[1:-1], across))

    step = min(SAMPLING_ROW_STEP, width / 2)
    is_curled = np.ptp(normals, axis=0).any()
    inner_rows = int(height / step) if is_curled else 0
    return sampling_of(locate, width, height, 2 + inner_rows)


def _cut_out(image: np.ndarray, origin: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """A window on the image, black where it reaches over the border."""
    x, y = origin
    part = image[max(y, 0) : y + shape[0], max(x, 0) : x + shape[1]]
    top, left = max(-y, 0), max(-x, 0)
    bottom, right = shape[0] - top - part.shape[0], shape[1] - left - part.shape[1]
    return cv2.copyMakeBorder(part, top, bottom, left, right, cv2.BORDER_CONSTANT)


def _sampling_grid(centres: np.ndarray, normals: np.ndarray, half: int) -> np.ndarray:
    """For each pixel of the straightened piece, its place on the scan."""
    offsets = np.arange(-half, half, dtype=np.float32) + 0.5
    # As one small matrix product, since broadcasting over an axis of two is slow.
    weights = np.zeros((4, len(offsets), 2), np.float32)
    weights[0, :, 0] = 1
    weights[1, :, 1] = 1
    weights[2, :, 0] = offsets
    weights[3, :, 1] = offsets
    return (np.hstack([centres, normals]).astype(np.float32) @ weights.reshape(4, -1)).reshape(len(centres), -1, 2)


def _centre_line(
    region: Region, own: np.ndarray, origin: np.ndarray, hides_ink: bool
) -> tuple[np.ndarray, np.ndarray, int]:
    """Points one pixel apart down the strip's middle, the direction across at each, and the half width."""
    along, centre = region.direction, region.centre
    across = np.array([along[1], -along[0]])
    reach = (region.contour - centre) @ along
    steps = np.arange(reach.min() - 2, reach.max() + 2.5)
    half = int(np.abs((region.contour - centre) @ across).max()) + 4
    line = centre + steps[:, None] * along
    normals = np.tile(across, (len(steps), 1))
    if region.length < LEAST_CURL_ASPECT * region.width:
        return line, normals, half
    upright = cv2.remap(own, _sampling_grid(line - origin, normals, half), None, cv2.INTER_LINEAR)  # type: ignore[call-overload]
    left, right = trace(upright, hides_ink)
    bend = _smoothed_middle(left, right)
    half_width = int(max((right - bend).max(), (bend - left).max())) + 4

    curve = line + (bend - half)[:, None] * across
    travelled = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(curve, axis=0).T))])
    centres = np.stack([np.interp(np.arange(travelled[-1]), travelled, axis) for axis in curve.T], axis=1)
    tangents = np.gradient(centres, axis=0)
    tangents /= np.hypot(*tangents.T)[:, None]
    return centres, tangents[:, ::-1] * (1, -1), half_width


def _smoothed_middle(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """The smooth middle line, from rows of the usual width: ends and torn-off parts would pull it aside."""
    middle = (left + right) / 2
    widths = right - left
    usual = np.median(widths)
    weights = (np.abs(widths - usual) <= GUIDING_WIDTH_SLACK * usual) + OTHER_ROW_WEIGHT
    rows = np.linspace(-1, 1, len(middle))
    trend = np.polyval(np.polyfit(rows, middle, CURL_DEGREE, w=weights), rows)
    step = CURL_ROW_STEP
    coarse = np.arange(0, len(middle), step)
    sums = [np.add.reduceat(values, coarse) for values in ((middle - trend) * weights, weights)]
    rest, weight = (gaussian_filter1d(values, SHORTEST_CURL_WIDTHS * usual / step) for values in sums)
    return trend + gaussian_filter1d(np.interp(np.arange(len(middle)), coarse + (step - 1) / 2, rest / weight), step)


def _paper(coverage: np.ndarray, left: np.ndarray, right: np.ndarray, hides_ink: bool) -> np.ndarray:
    """255 where the straightened piece has paper, without the pixels that it shares with the backing."""
    solid = (coverage >= LEAST_PAPER_COVERAGE).view(np.uint8)
    if hides_ink:
        middles = np.arange(coverage.shape[1], dtype=np.float32) + 0.5
        inside = ((middles >= left[:, None] + 1) & (middles <= right[:, None] - 1)) * np.uint8(255)
    else:
        # Ink of the backing's colour is enclosed by paper; a bay at a ragged end is not.
        inside = np.zeros(coverage.shape, np.uint8)
        contours = cv2.findContours(solid, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
        cv2.drawContours(inside, contours, -1, (255,), cv2.FILLED)
    _, top, _, height = cv2.boundingRect(solid)
    if height:
        inside[:top] = inside[top + height :] = 0
    return inside
