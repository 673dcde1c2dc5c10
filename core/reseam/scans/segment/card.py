"""Finds the colour of a plain card under pale paper, and tells the two apart by it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import cv2
import numpy as np

from reseam.scans.masks import border_of
from reseam.scans.piece_shapes import STRIP_ASPECT
from reseam.scans.segment.lighting import evenly_lit, in_shadow, light_on

CONTRAST = 50  # least RGB distance between paper and backing
LUMA = np.array([0.299, 0.587, 0.114], np.float32)
SHEET_PIXELS = 450  # an image whose shorter side has fewer is taken to hold one piece
LEAST_TINT = 35  # below this, noise drowns the hue and only brightness is left

# Levels and RGB distances are of 255.
CLIPPED_LEVEL = 250  # from which the scanner has clipped a channel
SHADOW_SPREAD = 18  # how far a shadow's colour may stray from the backing's, but for a clipped channel
SHADOW_COVERAGE = 100  # from which a shadow passes for paper
LEAST_SHADOWED_SHARE = 0.0005  # of the sheet that must do so for shadows to be masked out
DARKEST_LIT_BACKING = 60  # level; a darker backing shows nothing of the light

MARGIN_DIVISOR = 20  # one such part of each side may be a scanner's margin
SURE_PAPER_PERCENTILE = 99.5  # of the brightness of all pixels
PAPER_BRIGHTNESS_RANGE = 90  # in the sum of the channels, by which paper may be darker than that

LEAST_SECOND_COLOUR_SHARE = 0.03  # of the pixels
LEAST_BARE_SHARE = 0.15  # of a sheet with pieces on it that shows the backing,
LEAST_TWO_COLOUR_SHARE = 0.93  # and that has no third colour; a picture has
LEAST_FRAME_SHARE = 0.8  # of the border that is backing around a single piece
LEAST_BESIDE_SHARE = 0.85  # of the rows that have backing beside a single strip
LEAST_LANE_LENGTH = 0.7  # share of the image's height or width that a lane of backing spans
LEAST_LANE_SHARE = 0.04  # of the image that such lanes cover

SHEET_SAMPLES = 500  # rows and columns that are looked at
STRIP_SAMPLES = 400
PIECE_SAMPLES = 72
MOST_COLOURS_COUNTED = 60_000  # from which only a sample is counted
HISTOGRAM_BIN_LEVELS = 32

BAND_PIXELS = 160_000  # that stay in the processor's cache


@dataclass(frozen=True, eq=False)
class Backing:
    """The RGB colours of what the pieces lie on, and of their paper."""

    colour: np.ndarray
    paper: np.ndarray
    light: np.ndarray | None = None  # on a coarse grid over the sheet, where that is not even
    shadowed: bool = False  # by wrinkles, the lid or the pieces themselves

    @property
    def tint(self) -> np.ndarray:
        """The part of the backing's colour that no mix of paper and black ink has."""
        return self.colour - self.paper * (self.colour @ self.paper) / (self.paper @ self.paper)

    @property
    def hides_ink(self) -> bool:
        """On black or grey, ink at an edge looks like backing."""
        return bool(np.linalg.norm(self.tint) < LEAST_TINT)

    @property
    def is_colourless(self) -> bool:
        """Whether it is white or grey under more colourful pieces. Its `tint` is then just the opposite of theirs."""
        return _chroma(self.colour) < min(LEAST_TINT, _chroma(self.paper))

    def explains(self, colours: np.ndarray) -> bool:
        """Whether much of these colours is the backing's, and nearly all a mix of it with paper and black ink."""
        colours = _sample_of(colours).astype(float)
        basis = np.array([self.colour, self.paper])
        rest = colours - colours @ np.linalg.pinv(basis, rcond=0.02) @ basis
        bare = np.linalg.norm(colours - self.colour, axis=1) < 2 * CONTRAST
        return bool(
            bare.mean() > LEAST_BARE_SHARE
            and (np.linalg.norm(rest, axis=1) < CONTRAST / 2).mean() > LEAST_TWO_COLOUR_SHARE
        )

    def coverage(self, pixels: np.ndarray) -> np.ndarray:
        """How much of each pixel is piece and not backing, from 0 to 255."""
        if self.light is not None:
            pixels = evenly_lit(pixels, self.light)
        if self.hides_ink:
            weights = 255 / max((self.paper - self.colour).sum(), 1) * np.ones(3)
            return _in_bands(pixels, [np.append(weights, -weights @ self.colour)] * 3, lambda share, *_: share)
        coverage = self._by_tint(pixels)
        if self.shadowed:
            # Where ink meets the backing, a pixel or two have its hue as well.
            shadow = cv2.morphologyEx(
                in_shadow(pixels, self.colour, self.paper), cv2.MORPH_OPEN, np.ones((3, 3), np.uint8)
            )
            coverage[shadow > 0] = 0
        return coverage

    def _by_tint(self, pixels: np.ndarray) -> np.ndarray:
        tint = self.tint
        strongest = np.eye(3)[self.colour.argmax()]
        # Coloured ink may share some of the tint, but it also lies off to the side of it.
        aside = _unit(np.cross(tint, self.paper))
        aside *= -1 if aside @ strongest < 0 else 1
        # So does a piece's shadow, if the backing is clipped in one channel: that one dims last.
        apart = _unit(np.cross(self.colour, strongest)) if self.colour.max() >= CLIPPED_LEVEL else np.zeros(3)

        def covered(share: np.ndarray, off: np.ndarray, stray: np.ndarray) -> np.ndarray:
            ink = ~_within(off, -CONTRAST, CONTRAST)
            if apart.any():
                shadow = _within(off, 0, 127) & _within(stray, -SHADOW_SPREAD, SHADOW_SPREAD)
                # With the pixels that it shares with the paper.
                ink &= ~np.asarray(cv2.dilate(shadow, np.ones((3, 3), np.uint8)), np.uint8)
            return share | ink

        sums = [np.append(-255 * tint / (tint @ tint), 255), np.append(aside, 128), np.append(apart, 128)]
        return _in_bands(pixels, sums, covered)

    def remove_cast(self, colours: np.ndarray) -> np.ndarray:
        """Takes out the tint that optics and JPEG spill over a piece's rim."""
        if self.is_colourless:  # it spills no hue, so any change would invent one
            return colours
        tint = self.tint
        share = np.clip(colours @ tint / (tint @ tint), 0, 1)
        return np.clip(colours - share[:, None] * tint + 0.5, 0, 255).astype(np.uint8)


def _chroma(colour: np.ndarray) -> float:
    """The RGB distance from the grey of the same brightness."""
    return float(np.linalg.norm(colour - colour.mean()))


def _within(about_128: np.ndarray, least: int, most: int) -> np.ndarray:
    return cv2.inRange(about_128, (128 + least,), (128 + most,))


def _unit(vector: np.ndarray) -> np.ndarray:
    return vector / (np.linalg.norm(vector) or 1)


def _in_bands(pixels: np.ndarray, sums: list[np.ndarray], combined: Callable[..., np.ndarray]) -> np.ndarray:
    """`combined` of three weighted sums of each pixel. OpenCV vectorises only three, and a band stays in the cache."""
    outcome = np.empty(pixels.shape[:2], np.uint8)
    rows = 1 + BAND_PIXELS // pixels.shape[1]
    for top in range(0, len(pixels), rows):
        outcome[top : top + rows] = combined(*cv2.split(cv2.transform(pixels[top : top + rows], np.array(sums))))
    return outcome


def is_strip_shaped(shape: tuple[int, ...]) -> bool:
    return max(shape[:2]) >= STRIP_ASPECT * min(shape[:2])


def paper_colour(pixels: np.ndarray) -> np.ndarray:
    """The brightest common colour, away from the rim where a scanner's margin may lie."""
    small = _subsampled(pixels)
    rows, cols = (n // MARGIN_DIVISOR for n in small.shape[:2])
    colours = _sample_of(small[rows : small.shape[0] - rows, cols : small.shape[1] - cols].reshape(-1, 3))
    return np.maximum(_brightest_mode(colours, SURE_PAPER_PERCENTILE), 1)


def find_backing(pixels: np.ndarray) -> Backing | None:
    """None if the image is paper, or backing, from border to border."""
    sheet = _subsampled(pixels)
    paper = paper_colour(pixels)
    small = sheet.transpose(1, 0, 2) if sheet.shape[1] > sheet.shape[0] else sheet
    if is_strip_shaped(pixels.shape):
        return _backing(small, paper, single=True)
    beside = _backing(small, paper, single=True) if max(pixels.shape[:2]) >= 2 * min(pixels.shape[:2]) else None
    if min(pixels.shape[:2]) <= SHEET_PIXELS:
        return _backing(small, paper, single=False) or beside or _frame(small, paper)
    backing = _backing(small, paper, single=False)
    return _with_lighting(backing, sheet) if backing else beside or _frame(small, paper)


def _with_lighting(backing: Backing, sheet: np.ndarray) -> Backing:
    """The backing with the sheet's uneven light and shadows, if it has any."""
    # Paper that is clipped to white shows nothing of the light, so the backing is preferred.
    guide = backing.colour if backing.colour.max() > DARKEST_LIT_BACKING else backing.paper
    pixels = np.ascontiguousarray(sheet, np.uint8)
    if (light := light_on(sheet, guide)) is not None:
        # Paper and backing were each commonest under a light of their own, so the paper is looked at again.
        light = light / light.max()
        even = evenly_lit(pixels, light)
        paper = paper_colour(even) if backing.paper.sum() > backing.colour.sum() else backing.paper
        other = even.reshape(-1, 3).astype(np.float32)
        other = other[np.linalg.norm(other - paper, axis=1) > CONTRAST]
        if len(other) > LEAST_SECOND_COLOUR_SHARE * sheet[..., 0].size:
            backing = Backing(_mode(other), paper, light)
    if backing.hides_ink:
        return backing
    mistaken = (in_shadow(pixels, backing.colour, backing.paper) > 0) & (backing.coverage(pixels) >= SHADOW_COVERAGE)
    patches = cv2.morphologyEx(mistaken.astype(np.uint8), cv2.MORPH_OPEN, np.ones((2, 2), np.uint8))
    return replace(backing, shadowed=patches.mean() > LEAST_SHADOWED_SHARE)


def _frame(small: np.ndarray, paper: np.ndarray) -> Backing | None:
    """The backing around one piece, which may touch the border here and there."""
    rim = border_of(small)
    colour = _mode(rim)
    framed = (np.linalg.norm(rim - colour, axis=1) < CONTRAST).mean() > LEAST_FRAME_SHARE
    return Backing(colour, paper) if framed and colour.sum() < paper.sum() - 2 * CONTRAST else None


def _backing(small: np.ndarray, paper: np.ndarray, single: bool) -> Backing | None:
    """The backing beside a single piece, or between many."""
    colours = _sample_of((small[:, [0, -1]] if single else small).reshape(-1, 3))
    other = colours[(np.linalg.norm(colours - paper, axis=1) > CONTRAST) & (colours.sum(axis=1) < paper.sum())]
    if len(other) < LEAST_SECOND_COLOUR_SHARE * len(colours):
        return None
    backing = Backing(_mode(other), paper)
    bare = backing.coverage(np.ascontiguousarray(small, np.uint8)) < 128
    # Ink is a second colour too, but it does not run the whole length beside the paper.
    if single:
        return backing if bare[:, [0, -1]].any(axis=1).mean() > LEAST_BESIDE_SHARE else None
    boxes = cv2.connectedComponentsWithStats(bare.astype(np.uint8))[2][1:]
    long = (boxes[:, 3] > LEAST_LANE_LENGTH * bare.shape[0]) | (boxes[:, 2] > LEAST_LANE_LENGTH * bare.shape[1])
    return backing if boxes[long, 4].sum() > LEAST_LANE_SHARE * bare.size else None


def _subsampled(pixels: np.ndarray) -> np.ndarray:
    """Some rows and columns, the outermost among them: enough for the gaps on a sheet, and fewer for one piece."""
    if min(pixels.shape[:2]) > SHEET_PIXELS:
        most = SHEET_SAMPLES
    elif is_strip_shaped(pixels.shape):
        most = STRIP_SAMPLES
    else:
        most = PIECE_SAMPLES
    rows, cols = (np.linspace(0, n - 1, min(n, most)).astype(int) for n in pixels.shape[:2])
    return pixels.take(rows, axis=0).take(cols, axis=1).astype(np.float32)


def _sample_of(colours: np.ndarray) -> np.ndarray:
    """Enough to tell shares by. The step is a prime, so that it does not keep to some columns."""
    return colours if len(colours) < MOST_COLOURS_COUNTED else colours[::11]


def _brightest_mode(colours: np.ndarray, percentile: float) -> np.ndarray:
    """The commonest of the colours that are about as bright as that percentile of them."""
    brightness = colours.sum(axis=1)
    return _mode(colours[brightness >= np.percentile(brightness, percentile) - PAPER_BRIGHTNESS_RANGE])


def _mode(colours: np.ndarray) -> np.ndarray:
    """The median of the colours near the highest bin of their histogram."""
    colours = _sample_of(colours)
    cells = (colours // HISTOGRAM_BIN_LEVELS).astype(int) @ (256 // HISTOGRAM_BIN_LEVELS) ** np.array([2, 1, 0])
    centre = colours[cells == np.bincount(cells).argmax()].mean(axis=0)
    return np.median(colours[np.linalg.norm(colours - centre, axis=1) < CONTRAST], axis=0).astype(float)
