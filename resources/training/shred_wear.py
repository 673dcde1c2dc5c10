"""What one shredder and one scanner do to the band along an edge. Lengths are in pixels at 300 dpi.

The ranges come from looking at real shreds: rims are lost or peeled, dirty and creased, and fibres lie on the paper.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from reseam.evidence.bands import COLUMN_BORDERS, ROW, pooling
from training.outlines import PER_MM
from training.simulate.shredder import tear_line, wander

REACH = int(COLUMN_BORDERS[-1])  # how far into a piece the network sees
DEPTHS = np.arange(REACH, dtype=np.float32)
POOLING = pooling()[:REACH]
NOISE_ROWS = 60_000
FINE, MEDIUM, SLOW = NOISE_MM = (0.2, 0.7, 3.0)

# The most that a page draws. Darkness is in levels of 255.
WIDTHS = (18, 95)  # of a piece, least and most; the logarithm is drawn evenly
RAGGED = 3.5  # spread of the cut about its line
SIDE_LOSS, END_LOSS = 4.0, 7.0  # that an edge loses all along
NICK = 6.0  # depth of the nicks in a rim
PEELED = 4.0  # how far in the printed layer may be gone
DIRT, CREASES, FIBRES = 110.0, 11.0, 70.0
STRETCH = 0.008  # spread of a piece's length, as a share
SHEAR = 0.08  # spread of the slope that straightening leaves to its lines


class Noise:
    """Long tables to cut from, as drawing fresh noise for every edge would take longer than the network does."""

    def __init__(self, rng: np.random.Generator) -> None:
        self.rng = rng
        self._waves = {scale: wander(rng, NOISE_ROWS, scale * PER_MM / ROW).astype(np.float32) for scale in NOISE_MM}
        self._tears = np.concatenate([tear_line(rng, NOISE_ROWS // 40, PER_MM / ROW) for _ in range(40)])
        self._stains = _stains(rng)

    def waves(self, scale_mm: float, rows: int) -> np.ndarray:
        return self._some(self._waves[scale_mm], rows)

    def tear(self, rows: int) -> np.ndarray:
        return self._some(self._tears, rows)

    def stains(self, rows: int) -> np.ndarray:
        left = self.rng.integers(self._stains.shape[1] - REACH)
        return self._some(self._stains[:, left : left + REACH], rows)

    def _some(self, table: np.ndarray, rows: int) -> np.ndarray:
        start = self.rng.integers(len(table) - rows)
        return table[start : start + rows]


@dataclass(frozen=True)
class Wear:
    """Of all the edges of one page."""

    noise: Noise
    amount: float  # from 0 to 1
    width: float
    ragged: float
    loss: float
    peeled: float
    shear: float
    zoom: float  # pixels of the page to one of the band; a scan's resolution is often unknown
    blur: float
    gamma: float
    contrast: float

    @staticmethod
    def drawn(noise: Noise, ends: bool) -> "Wear":
        rng = noise.rng
        return Wear(
            noise,
            amount=rng.uniform(0.25, 1) ** 0.7,
            width=np.exp(rng.uniform(*np.log(WIDTHS))),
            ragged=rng.uniform(0.2, RAGGED),
            loss=rng.uniform(0, END_LOSS if ends else SIDE_LOSS),
            peeled=PEELED * rng.random() ** 1.5,
            shear=rng.uniform(0.01, SHEAR),
            zoom=np.exp(rng.normal(0, 0.16)),
            blur=rng.uniform(0.3, 1.3),
            gamma=np.exp(rng.normal(0, 0.2)),
            contrast=1.03 - 0.55 * rng.random() ** 1.5,
        )

    def band(
        self, page: np.ndarray, origin: complex, turn: complex, cut: np.ndarray, sign: int, width: float
    ) -> np.ndarray:
        """The pooled ink along an edge of a piece so wide. Its `sign` is 1 for a right edge, and -1 for a left one.

        `cut` has a point for each band row, in a frame that lies on the page at `origin` and `turn`.
        """
        noise, rng, rows = self.noise, self.noise.rng, len(cut)
        down = np.arange(rows) - rows / 2
        slipped = self.amount * ROW * (down * rng.normal(0, STRETCH) + 0.3 * noise.waves(SLOW, rows))
        lost = self.loss * rng.uniform(0.5, 1.5) + self.amount * 0.6 * noise.waves(FINE, rows)
        lost += self.amount * rng.uniform(0, NICK) * np.maximum(noise.waves(MEDIUM, rows) - 1.3, 0)
        edge = cut - sign * lost + 1j * slipped
        slope = self.shear * (rng.normal(0, 0.7) + 0.35 * noise.waves(SLOW, rows))
        # A piece was straightened about its middle, so a slope moves its edge up or down too.
        edge -= 1j * (slope - slope.mean()) * min(width, self.width) / 4
        starts = (origin + edge * self.zoom * turn).astype(np.complex64)
        steps = ((1j * slope - sign) * self.zoom * turn).astype(np.complex64)
        ink = _sampled(page, starts[:, None] + steps[:, None] * (DEPTHS + 0.5), 1j * turn * self.zoom)
        ink = (cv2.GaussianBlur(ink, (5, 1), self.blur) / 255) ** np.float32(self.gamma) * np.float32(self.contrast)
        far_edge = width * rng.uniform(0.94, 1.06) - lost + self.ragged * noise.tear(rows)
        return 255 * self._worn(ink, far_edge.astype(np.float32)) @ POOLING

    def _worn(self, ink: np.ndarray, far_edge: np.ndarray) -> np.ndarray:
        """Print peeled off along the rim, shadows and dirt on both rims, creases and fibres. Ink is from 0 to 1."""
        noise, rng, rows = self.noise, self.noise.rng, len(ink)
        bare = self.amount * self.peeled * np.maximum(noise.waves(SLOW, rows) + rng.normal(0, 0.4), 0)
        ink = ink * np.clip(DEPTHS + 1 - bare[:, None], 0, 1)
        shade = noise.stains(rows) * rng.uniform(0, 1.5)
        inside = far_edge[:, None] - DEPTHS
        for distance in (DEPTHS, np.abs(inside)):
            dirt = rng.uniform(0, DIRT) * np.maximum(noise.waves(MEDIUM, rows) - rng.uniform(-0.3, 1.5), 0)
            dirt *= 1 + 0.5 * np.tanh(noise.waves(FINE, rows))
            shade = shade + dirt[:, None] * np.exp(-distance / rng.uniform(0.7, 4))
        return (ink + (1 - ink) * np.minimum(self.amount * shade / 255, 1)) * (inside > 0)


def _sampled(image: np.ndarray, places: np.ndarray, along: complex) -> np.ndarray:
    """The mean of the two pixels that each band row covers."""
    maps = [(places + np.complex64(way * along)).view(np.float32).reshape(*places.shape, 2) for way in (-0.5, 0.5)]
    first, second = (cv2.remap(image, each, None, cv2.INTER_LINEAR) for each in maps)  # type: ignore[call-overload]
    return (first.astype(np.float32) + second) / 2


def _stains(rng: np.random.Generator, size: int = 2000) -> np.ndarray:
    """Darkness that is on the pieces and was not on the page, in band rows and pixels: creases, grain and fibres."""

    def smooth(cells: tuple[int, int]) -> np.ndarray:
        return cv2.resize(rng.normal(size=cells).astype(np.float32), (size, size), interpolation=cv2.INTER_CUBIC)

    creases = CREASES * (smooth((size // 6, size // 14)) * np.abs(smooth((30, 30))) * 0.7 + smooth((60, 30)) + 0.6)
    fibres = np.zeros((size, size), np.uint8)
    for _ in range(size // 4):
        angles = rng.uniform(0, 2 * np.pi) + np.cumsum(rng.normal(rng.normal(0, 0.15), 0.1, rng.integers(4, 14)))
        path = rng.uniform(0, size, 2) + np.cumsum(np.column_stack([4 * np.cos(angles), 2 * np.sin(angles)]), axis=0)
        cv2.polylines(fibres, [path.astype(np.int32)], False, (rng.uniform(10, FIBRES),), 1, cv2.LINE_AA)
    return np.maximum(creases + fibres + 2 * rng.standard_normal((size, size), np.float32), 0, dtype=np.float32)
