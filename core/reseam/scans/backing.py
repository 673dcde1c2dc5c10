"""Finds the colour that the pieces lie on, and tells it from paper."""

from dataclasses import dataclass

import cv2
import numpy as np

STRIP_ASPECT = 8  # length over width from which something is a strip
SHORTEST_STRIP_MM = 90
CONTRAST = 50  # least RGB distance between paper and backing
LEAST_TINT = 35  # below this, noise drowns the hue and only brightness is left


@dataclass(frozen=True, eq=False)
class Backing:
    colour: np.ndarray
    paper: np.ndarray

    @property
    def tint(self) -> np.ndarray:
        """The part of the backing's colour that no mix of paper and black ink has."""
        return self.colour - self.paper * (self.colour @ self.paper) / (self.paper @ self.paper)

    @property
    def hides_ink(self) -> bool:
        """On black or grey, ink at an edge looks like backing."""
        return bool(np.linalg.norm(self.tint) < LEAST_TINT)

    def coverage(self, pixels: np.ndarray) -> np.ndarray:
        """How much of each pixel is piece and not backing, from 0 to 255."""
        if self.hides_ink:
            weights = 255 / (self.paper - self.colour).sum() * np.ones(3)
            return cv2.transform(pixels, np.append(weights, -weights @ self.colour)[None])
        tint = self.tint
        coverage = cv2.transform(pixels, np.append(-255 * tint / (tint @ tint), 255)[None])
        # Coloured ink may share some of the tint, but it also lies off to the side of it.
        across = np.cross(tint, self.paper)
        off = cv2.transform(pixels, np.append(across / np.linalg.norm(across), 128)[None])
        coverage[cv2.inRange(off, np.array([128 - CONTRAST]), np.array([128 + CONTRAST])) == 0] = 255
        return coverage

    def remove_cast(self, colours: np.ndarray) -> np.ndarray:
        """Takes out the tint that optics and JPEG spill over a piece's rim."""
        tint = self.tint
        share = np.clip(colours @ tint / (tint @ tint), 0, 1)
        return np.clip(colours - share[:, None] * tint + 0.5, 0, 255).astype(np.uint8)


def is_strip_shaped(shape: tuple[int, ...]) -> bool:
    return max(shape[:2]) >= STRIP_ASPECT * min(shape[:2])


def paper_colour(pixels: np.ndarray) -> np.ndarray:
    """The brightest common colour, away from the rim where a scanner's margin may lie."""
    small = _thin_out(pixels)
    rows, cols = small.shape[0] // 20, small.shape[1] // 20
    colours = small[rows : small.shape[0] - rows, cols : small.shape[1] - cols].reshape(-1, 3)
    brightness = colours.sum(axis=1)
    return np.maximum(_commonest(colours[brightness >= np.percentile(brightness, 99.5) - 90]), 1)


def find_backing(pixels: np.ndarray) -> Backing | None:
    """None if the image is paper, or backing, from border to border."""
    paper, small = paper_colour(pixels), _thin_out(pixels)
    if small.shape[1] > small.shape[0]:
        small = small.transpose(1, 0, 2)
    if is_strip_shaped(pixels.shape):
        return _backing(small, paper, single=True)
    beside = _backing(small, paper, single=True) if max(pixels.shape[:2]) >= 2 * min(pixels.shape[:2]) else None
    return _backing(small, paper, single=False) or beside


def _backing(small: np.ndarray, paper: np.ndarray, single: bool) -> Backing | None:
    """That beside a single piece, or that between many."""
    colours = (small[:, [0, -1]] if single else small).reshape(-1, 3)
    other = colours[(np.linalg.norm(colours - paper, axis=1) > CONTRAST) & (colours.sum(axis=1) < paper.sum())]
    if len(other) < 0.03 * len(colours):
        return None
    backing = Backing(_commonest(other), paper)
    bare = backing.coverage(np.ascontiguousarray(small, np.uint8)) < 128
    # Ink is a second colour too, but it does not run the whole length beside the paper.
    if single:
        return backing if bare[:, [0, -1]].any(axis=1).mean() > 0.85 else None
    boxes = cv2.connectedComponentsWithStats(bare.astype(np.uint8))[2][1:]
    long = (boxes[:, 3] > 0.7 * bare.shape[0]) | (boxes[:, 2] > 0.7 * bare.shape[1])
    return backing if boxes[long, 4].sum() > 0.04 * bare.size else None


def _thin_out(pixels: np.ndarray) -> np.ndarray:
    """Some rows and columns, the outermost among them: enough for the gaps on a sheet, and fewer for one piece."""
    most = 500 if min(pixels.shape[:2]) > 450 else 400 if is_strip_shaped(pixels.shape) else 72
    rows, cols = (np.linspace(0, n - 1, min(n, most)).astype(int) for n in pixels.shape[:2])
    return pixels[np.ix_(rows, cols)].astype(np.float32)


def _commonest(colours: np.ndarray) -> np.ndarray:
    cells = (colours // 32).astype(int) @ (64, 8, 1)
    centre = colours[cells == np.bincount(cells).argmax()].mean(axis=0)
    return np.median(colours[np.linalg.norm(colours - centre, axis=1) < CONTRAST], axis=0).astype(float)
