"""The paper of a scene's pieces: its colour, its print, and how it curls, creases and tears."""

from dataclasses import dataclass

import cv2
import numpy as np

from training.scenes.canvas import Canvas, Shadow, Spot
from training.scenes.chance import (
    Rng,
    clouds,
    colour,
    mixed,
    one_of,
    pick,
    ramp,
    somewhere,
    spread,
    unit_of,
    white,
    whole,
)
from training.scenes.layouts import Cutout, Layout
from training.scenes.prints import PER_MM, Library, Print


@dataclass(frozen=True)
class Paper:
    """One page."""

    print: Print
    recolouring: np.ndarray  # a matrix of 3 × 4, from the print's colours to this page's
    zoom: float = 1  # of the print; some people write large, and cut narrow

    @property
    def bare(self) -> np.ndarray:
        """Its colour where the print is white."""
        return self.recolouring @ np.array([255, 255, 255, 1], np.float32)


def random_paper(rng: Rng, library: Library, drawn: bool = False) -> Paper:
    """What a program has `drawn` is more often a mere shape."""
    sort = one_of(rng, {"document": 48, "magazine": 24, "picture": 20, "blank": 24 if drawn else 7})
    prints = {"magazine": library.magazines, "picture": library.pictures}.get(sort, library.documents)
    page = pick(rng, prints)
    if sort in ("magazine", "picture"):
        hues = np.eye(3)[rng.permutation(3) if rng.random() < 0.6 else np.arange(3)]
        vivid = spread(rng, 0.7, 1.6) if rng.random() < 0.88 else 0
        matrix = (vivid * hues + (1 - vivid) / 3) * rng.uniform(0.85, 1.15)
        return Paper(page, np.column_stack([matrix, np.full(3, rng.uniform(-15, 25))]), spread(rng, 0.5, 1.5))
    tints = {"white": 62, "newsprint": 12, "pale": 16, "any": 10} if sort == "document" else {"white": 1, "any": 1.5}
    bare = {
        "white": white(rng),
        "newsprint": colour(rng, (0.03, 0.3), (0.7, 0.95), (0.06, 0.17)),
        "pale": colour(rng, (0.1, 0.55), (0.8, 1)),
        "any": colour(rng, (0, whole(rng, 0, 2)), (-0.2, 1)).clip(0),
    }[one_of(rng, tints)]
    ink = colour(rng, (0, 0.9), (0, 0.25 if rng.random() < 0.7 else 0.7)) if bare.mean() > 80 else white(rng)
    ink = bare if sort == "blank" else ink
    zoom = spread(rng, 0.7, 1.5) if rng.random() < 0.75 else spread(rng, 1.5, 9)
    return Paper(page, np.column_stack([np.diag((bare - ink) / 255), ink]), zoom)


class Painter:
    """Lays the pieces of one scene. Those that a program has `drawn` lie quite flat."""

    def __init__(self, rng: Rng, canvas: Canvas, layout: Layout, shadow: Shadow, drawn: bool) -> None:
        self.rng, self.canvas, self.layout, self.shadow = rng, canvas, layout, shadow
        self.unit = unit_of(canvas.shape)
        real = not drawn
        self.curl = spread(rng, 0.005, 0.12) * real
        self.crumpled = spread(rng, 0.02, 0.12) * (real and rng.random() < 0.25)
        self.lip = layout.width * spread(rng, 0.01, 0.06) * (layout.torn and rng.random() < 0.55)
        self.rim = rng.uniform(-0.1, 0.3) * (rng.random() < 0.35)  # how much darker the cut itself is
        self.origin = complex(*rng.uniform(0, 800, 2))

    def lay(self, piece: Cutout, paper: Paper, number: int) -> None:
        rng, shadow = self.rng, self.shadow
        if not (spot := self.canvas.spot(piece.outline, 2 + abs(shadow.offset) * 1.5 + 2.5 * shadow.blur)):
            return
        step = PER_MM * self.layout.width_mm / self.layout.width / paper.zoom / piece.turn
        if piece.shift is None:
            corner = paper.print.anywhere(rng) + (spot.corner - piece.outline.mean()) * step
        else:
            corner = self.origin + (spot.corner - piece.shift) * step
        colours = cv2.transform(paper.print.seen(spot.shape, corner, step).astype(np.float32), paper.recolouring)
        if paper.zoom > 3:  # enlarged print would be blurred, and a felt pen's is not
            colours = np.clip(paper.bare + (colours - paper.bare) * 1.6, 0, 255).astype(np.float32)
        if self.lip:
            depth = cv2.distanceTransform(np.uint8(spot.cover > 0.5), cv2.DIST_L2, 3)  # type: ignore[call-overload]
            colours = mixed(colours, 243, self.lip * clouds(rng, spot.shape, self.layout.width / 2) - depth + 1)
        colours = colours * cv2.cvtColor(self._shading(spot), cv2.COLOR_GRAY2RGB)
        lifted = rng.uniform(0.5, 1.5) if self.curl else 1
        self.canvas.paint(spot, colours, number, Shadow(shadow.depth, shadow.offset * lifted, shadow.blur))

    def _shading(self, spot: Spot) -> np.ndarray:
        rng, shade = self.rng, np.ones(spot.shape, np.float32)
        if self.curl:
            shade += self.curl * (clouds(rng, spot.shape, 3 * self.layout.width) - 0.5)
        if self.crumpled:
            shade -= self.crumpled * np.abs(clouds(rng, spot.shape, spread(rng, 5, 30) * self.unit))
            crease = ramp(spot.shape, np.exp(1j * rng.uniform(0, 7)), somewhere(rng, spot.shape)) / self.unit
            shade -= self.crumpled * rng.uniform(0, 1.6) * (crease > 0) * np.exp(-np.abs(crease) / spread(rng, 1, 40))
        if self.rim:
            shade -= 2 * self.rim * (1 - cv2.GaussianBlur(spot.cover, (0, 0), 0.7 * self.unit))
        return shade
