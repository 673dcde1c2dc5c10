"""Tells pieces from a plain surface that shows all round them, whatever is printed on them.

The usual way needs paper of one colour on a darker or more strongly coloured backing. Pictures and magazines have no
such colour, and often lie on a white table or under a white lid.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from reseam.scans.masks import disc, filled
from reseam.scans.segment.backing import CONTRAST, Backing, is_strip_shaped


@dataclass(frozen=True)
class SurroundParams:
    """Lengths are in pixels of the picture, once its longer side is shrunk to `size`. Levels are of 255.

    least_size: of a picture's shorter side, in its own pixels. A smaller one is cropped to its piece.
    glance: one in so many of its own rows and columns tells whether the usual way will do.
    flat: the change of level from pixel to pixel up to which a surface is plain.
    least_border: the share of the picture's border that is this surface.
    least_open, open_width: the share of the picture that it covers with patches at least so wide.
    light_sigma: over which its colour may change, with the light.
    least_difference, noise_factor: from that colour, in levels and in times its noise, from which a pixel is paper.
    thinnest: of a piece. A scanner's streaks and the shadow of its rim are thinner.
    usual_width: that most pieces have at least, and words do not.
    least_solid: the share of all that differs from the surface which lies in pieces, and not in words or specks.
    least_unlike: the share of the pieces' area that must differ from it. A frame on a page is empty.
    least_toned, dark: the share of the pieces that is neither of the surface's colour nor black ink.
    least_pictorial: the share of the pieces that is neither paper nor grey ink, for them to count as pictures.
    card_plain: a backing sheet has just its own colour or the paper's on this share of it. Or else:
    card_fill, card_rim, card_gap: it fills so much of its hull, and has its colour on so much of its rim,
        once gaps of this width are closed.
    darkest_shadow, shadow_hue: the share of the surface's brightness that a shadow keeps, and the levels by which it
        may stray from its hue. On a dark surface, white paper has a halo instead.
    shadow_width: within which a piece's edge is sought behind its shadow.
    least_bare: the share of the pieces that is paper of nearly the surface's colour, for that to be no shadow.
    """

    size: int = 500
    least_size: int = 120
    glance: int = 24
    flat: float = 2.5
    least_border: float = 0.8
    least_open: float = 0.15
    open_width: int = 9
    light_sigma: float = 25
    least_difference: float = 5
    noise_factor: float = 5
    thinnest: int = 5
    usual_width: int = 9
    least_solid: float = 0.9
    least_unlike: float = 0.6
    least_toned: float = 0.3
    dark: int = 70
    least_pictorial: float = 0.3
    card_plain: float = 0.7
    card_fill: float = 0.93
    card_rim: float = 0.8
    card_gap: int = 25
    darkest_shadow: float = 0.55
    shadow_hue: float = 10
    shadow_width: int = 8
    least_bare: float = 0.05


PARAMS = SurroundParams()
MOST_PIXELS = 2500  # along the longer side, at which edges are traced


@dataclass(frozen=True, eq=False)
class _Surface:
    colours: np.ndarray  # as it would show at each pixel of the shrunk picture
    tolerance: float  # in levels

    @property
    def usual(self) -> np.ndarray:
        return np.median(self.colours[::8, ::8], axis=(0, 1))

    def differences(self, pixels: np.ndarray) -> np.ndarray:
        """Of a picture of any size, in its most different channel."""
        expected = cv2.resize(self.colours, pixels.shape[1::-1], interpolation=cv2.INTER_LINEAR)
        red, green, blue = cv2.split(cv2.absdiff(pixels, expected))
        return cv2.max(cv2.max(red, green), blue)


def surrounded_paper(pixels: np.ndarray, backing: Backing | None) -> tuple[np.ndarray, Backing | None] | None:
    """255 on the pieces, and the surface if it tints their rims.

    None if no plain surface surrounds them, or if the `backing` that was found serves.
    """
    if min(pixels.shape[:2]) < PARAMS.least_size or is_strip_shaped(pixels.shape):
        return None
    if backing and _plainly_serves(backing, pixels[:: PARAMS.glance, :: PARAMS.glance]):
        return None
    step = max(max(pixels.shape[:2]) // (2 * PARAMS.size), 1)
    small = _resized(pixels[::step, ::step], PARAMS.size)
    if not (surface := _surface_of(small)):
        return None
    unlike = (surface.differences(small) > surface.tolerance).view(np.uint8)
    pieces = _solid(unlike, PARAMS.usual_width)
    if not _are_pieces(small, unlike, pieces) or (backing and _serves(backing, small, surface, pieces)):
        return None
    traced = _traced(_resized(pixels, MOST_PIXELS), surface, _solid(unlike, PARAMS.thinnest))
    tint = Backing(surface.usual, np.full(3, 255.0))
    return cv2.resize(traced, pixels.shape[1::-1], interpolation=cv2.INTER_LINEAR), None if tint.hides_ink else tint


def _resized(pixels: np.ndarray, longest: int) -> np.ndarray:
    scale = longest / max(pixels.shape[:2])
    return cv2.resize(pixels, None, None, scale, scale, cv2.INTER_AREA) if scale < 1 else np.ascontiguousarray(pixels)


def _border(image: np.ndarray) -> np.ndarray:
    """A little inside, since the very first pixels of a scan are often dark."""
    return np.concatenate([image[2], image[-3], image[:, 2], image[:, -3]])


def _surface_of(small: np.ndarray) -> _Surface | None:
    """It is followed inwards from the border, for as long as its colour changes slowly."""
    smooth = cv2.medianBlur(small, 3)
    change = cv2.morphologyEx(smooth, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8)).max(axis=2)
    labels = cv2.connectedComponents((change <= 2 * PARAMS.flat).view(np.uint8), connectivity=4)[1]
    usual = np.median(_border(small), axis=0)
    alike = (np.linalg.norm(_border(small) - usual, axis=1) < 2 * CONTRAST) & (_border(labels) > 0)
    plain = np.isin(labels, _border(labels)[alike]).view(np.uint8)
    wide = cv2.morphologyEx(plain, cv2.MORPH_OPEN, disc(PARAMS.open_width))
    if alike.mean() < PARAMS.least_border or wide.mean() < PARAMS.least_open:
        return None
    # Pale paper may have no edge to stop at, so what strays from the first estimate is left out of the second.
    for _ in range(2):
        sums = cv2.resize(
            np.dstack([small * wide[..., None], wide]).astype(np.float32), None, None, 0.2, 0.2, cv2.INTER_AREA
        )
        narrow, broad = (cv2.GaussianBlur(sums, (0, 0), PARAMS.light_sigma / 5 * times) for times in (1, 5))
        sums = cv2.resize(narrow + 0.01 * broad, small.shape[1::-1], interpolation=cv2.INTER_LINEAR)
        surface = _Surface(np.rint(sums[..., :3] / np.maximum(sums[..., 3:], 1e-12)).astype(np.uint8), 0)
        differences = surface.differences(small)
        tolerance = max(PARAMS.least_difference, PARAMS.noise_factor * float(np.median(differences[wide > 0])))
        wide[differences > tolerance] = 0
    return _Surface(surface.colours, tolerance)


def _solid(unlike: np.ndarray, thinnest: float) -> np.ndarray:
    """What the marked pixels enclose, without lines and specks."""
    closed = cv2.morphologyEx(unlike, cv2.MORPH_CLOSE, disc(3))
    opened = cv2.morphologyEx(filled(closed), cv2.MORPH_OPEN, disc(thinnest), borderValue=(0,))
    return np.asarray(opened, np.uint8)


def _are_pieces(small: np.ndarray, unlike: np.ndarray, pieces: np.ndarray) -> bool:
    """Whether they are not the print on a page or on a cropped piece."""
    marks = cv2.morphologyEx(unlike, cv2.MORPH_OPEN, np.ones((2, 2), np.uint8)) > 0
    if not marks.any() or not pieces.any():
        return False
    inside = pieces > 0
    toned = (unlike > 0) & (small.max(axis=2) > PARAMS.dark)
    return bool(
        inside[marks].mean() > PARAMS.least_solid
        and unlike[inside].mean() > PARAMS.least_unlike
        and toned[inside].mean() > PARAMS.least_toned
    )


def _pictorial_share(colours: np.ndarray, backing: Backing) -> float:
    """Of those that are neither paper nor grey ink."""
    shades = colours @ backing.paper / (backing.paper @ backing.paper)
    unlike = np.linalg.norm(colours - backing.paper, axis=1) > 2 * CONTRAST
    return float(
        (unlike & (np.linalg.norm(colours - shades[:, None] * backing.paper, axis=1) > PARAMS.shadow_hue)).mean()
    )


def _plainly_serves(backing: Backing, sample: np.ndarray) -> bool:
    """Whether a few pixels show plain paper on a tinted backing that reaches the border, as on most scans."""
    if backing.hides_ink or min(sample.shape[:2]) < PARAMS.glance:
        return False
    colours = sample[np.linalg.norm(sample - backing.colour, axis=2) > CONTRAST]
    at_border = np.linalg.norm(np.median(_border(sample), axis=0) - backing.colour) < CONTRAST
    return bool(at_border and len(colours) and _pictorial_share(colours, backing) < PARAMS.least_pictorial / 2)


def _serves(backing: Backing, small: np.ndarray, surface: _Surface, pieces: np.ndarray) -> bool:
    """Whether the backing is a sheet that lies on the surface, or is the surface itself around plain paper."""
    usual, on_pieces = surface.usual, small[pieces > 0].astype(np.float32)
    if np.linalg.norm(usual - backing.colour) < CONTRAST or (backing.light is not None and _same_hue(usual, backing)):
        return _pictorial_share(on_pieces, backing) < PARAMS.least_pictorial
    away = np.linalg.norm(on_pieces[:, None] - (backing.colour, backing.paper), axis=2).min(axis=1)
    if (away < CONTRAST / 2).mean() > PARAMS.card_plain and backing.explains(on_pieces):
        return True
    sheet = filled(cv2.morphologyEx(pieces, cv2.MORPH_CLOSE, disc(PARAMS.card_gap)))
    hull = cv2.convexHull(cv2.findNonZero(sheet))
    corners = cv2.approxPolyDP(hull, 0.02 * cv2.arcLength(hull, True), True)
    inner = cv2.erode(sheet, disc(5))
    rim = (inner > cv2.erode(inner, disc(5))) & (pieces > 0)
    return bool(
        len(corners) == 4
        and sheet.sum() > PARAMS.card_fill * cv2.contourArea(hull)
        and (backing.coverage(small)[rim] < 128).mean() > PARAMS.card_rim
        and (np.linalg.norm(small[rim] - backing.colour, axis=1) < 2 * CONTRAST).mean() > PARAMS.card_rim
    )


def _same_hue(colour: np.ndarray, backing: Backing) -> bool:
    shade = colour @ backing.colour / max(backing.colour @ backing.colour, 1)
    return bool(np.linalg.norm(colour - shade * backing.colour) < PARAMS.shadow_hue and shade < 2)


def _bare_paper(pixels: np.ndarray, inside: np.ndarray, surface: _Surface, scale: float) -> np.ndarray:
    """Marks the patches that have the colour of the pieces' own bare paper, which on a white lid is a shadow's too."""
    colours = pixels[::4, ::4][inside[::4, ::4]]
    pale = colours[np.linalg.norm(colours - surface.usual, axis=1) < CONTRAST]
    if len(pale) <= PARAMS.least_bare * len(colours):
        return np.zeros(inside.shape, bool)
    paper = np.median(pale, axis=0)
    within = np.abs(paper - surface.usual).max() / 2
    # A shadow passes through that colour in a thin line, and a scanner's streaks belong to no piece.
    patches = cv2.morphologyEx(cv2.inRange(pixels, paper - within, paper + within), cv2.MORPH_OPEN, disc(scale)) > 0
    return patches & (cv2.distanceTransform((~inside).view(np.uint8), cv2.DIST_L2, 3) < PARAMS.shadow_width * scale)


def _traced(pixels: np.ndarray, surface: _Surface, pieces: np.ndarray) -> np.ndarray:
    """255 on the pieces, at the resolution of these pixels. Where a shadow may lie, the edge is the steepest change."""
    scale = len(pixels) / len(pieces)
    near = cv2.resize(
        cv2.dilate(pieces, disc(PARAMS.usual_width)), pixels.shape[1::-1], interpolation=cv2.INTER_NEAREST
    )
    smooth = cv2.medianBlur(pixels, 3) if scale > 1 else pixels
    unlike = (surface.differences(smooth) > surface.tolerance).view(np.uint8)
    unlike[near == 0] = 0
    rough = _solid(cv2.morphologyEx(unlike, cv2.MORPH_CLOSE, disc(2 * scale)), 1.5 * scale)
    depth = cv2.distanceTransform(np.pad(rough, 1), cv2.DIST_L2, 3)[1:-1, 1:-1]
    band = (depth > 0) & (depth <= PARAMS.shadow_width * scale)
    own = smooth[band].astype(np.float32)
    lit = cv2.resize(surface.colours, pixels.shape[1::-1], interpolation=cv2.INTER_LINEAR)[band].astype(np.float32)
    shades = (own * lit).sum(axis=1) / ((lit**2).sum(axis=1) + 1)
    shadowy = (shades > PARAMS.darkest_shadow) & (shades < 1 / PARAMS.darkest_shadow)
    shadowy &= np.linalg.norm(own - shades[:, None] * lit, axis=1) < PARAMS.shadow_hue
    shadowy &= ~_bare_paper(smooth, depth > PARAMS.shadow_width * scale, surface, scale)[band]
    markers = rough.astype(np.int32) + 1
    markers[band] = np.where(shadowy | (depth[band] <= 1), 0, 2)
    # OpenCV takes the outermost pixels for a boundary.
    parted = cv2.watershed(cv2.copyMakeBorder(smooth, 1, 1, 1, 1, cv2.BORDER_REPLICATE), np.pad(markers, 1, "edge"))
    count, labels, facts, _ = cv2.connectedComponentsWithStats(filled((parted[1:-1, 1:-1] == 2).view(np.uint8)))
    large = (facts[:, cv2.CC_STAT_AREA] > (PARAMS.thinnest * scale) ** 2 / 2) & (np.arange(count) > 0)
    return (large * np.uint8(255))[np.asarray(labels, np.int32)]
