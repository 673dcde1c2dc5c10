"""Puts a scene together."""

from dataclasses import dataclass

import cv2
import numpy as np

from training.scenes import backings
from training.scenes.canvas import CLUTTER, Canvas, Shadow
from training.scenes.chance import Rng, Shape, pick, spread, turn, unit_of
from training.scenes.clutter import add_lid, add_surroundings, add_things
from training.scenes.layouts import Cutout, Layout, random_layout
from training.scenes.light import in_sleeve, lit, saved
from training.scenes.paper import Painter, random_paper
from training.scenes.prints import Library
from training.scenes.shapes import box

LEAST_CONTRAST = 14  # levels between paper and backing; with less, only a shadow shows a piece
LEAST_SEEN = 0.85  # share of the outlines
DARK = 110  # level


@dataclass(frozen=True, eq=False)
class Scene:
    pixels: np.ndarray  # RGB
    owners: np.ndarray  # as `Canvas` has them
    backing: str = ""  # its sort


def random_scene(rng: Rng, shape: Shape, library: Library, unseen: bool = False, misleading: bool = False) -> Scene:
    """On an `unseen` backing no network is trained. A `misleading` one is printed, so that only a hint tells it."""
    while not _can_be_seen(scene := _attempt(rng, shape, library, unseen, misleading)):
        pass
    return scene


def _can_be_seen(scene: Scene) -> bool:
    """Whether most of the outlines show. Nobody lays dark pictures on black, and nothing is learnt from them."""
    window = (2 * round(1.5 * unit_of(scene.pixels.shape[:2])) + 1,) * 2
    paper = (scene.owners > 0).astype(np.uint8)
    outline = paper > cv2.erode(paper, np.ones((3, 3), np.uint8))
    if not outline.any():
        return True
    inside, outside = (
        cv2.boxFilter(scene.pixels * side[..., None], cv2.CV_32F, window)[outline]
        / cv2.boxFilter(side, cv2.CV_32F, window)[outline][:, None]
        for side in (paper, 1 - paper)
    )
    # The eye, like a camera, tells less apart in the dark.
    least = np.where(outside.max(axis=1) < DARK, LEAST_CONTRAST, LEAST_CONTRAST / 3)
    return bool((np.abs(inside - outside).max(axis=1) > least).mean() > LEAST_SEEN)


def _attempt(rng: Rng, shape: Shape, library: Library, unseen: bool, misleading: bool) -> Scene:
    backing, sort = backings.random_backing(rng, shape, unseen)
    if misleading:
        under = random_paper(rng, library)
        seen = under.print.seen(shape, under.print.anywhere(rng), turn(rng) * spread(rng, 1, 5) / unit_of(shape))
        backing = cv2.transform(seen.astype(np.float32), under.recolouring)
    canvas, drawn = Canvas(backing), sort is backings.drawn
    photographed = not drawn and rng.random() < (0.35 if sort is backings.lid else 0.65)
    papers = [random_paper(rng, library, drawn) for _ in range(1 if rng.random() < 0.8 else 3)]
    faint = any(
        np.abs(paper.bare.clip(0, 255) - backing[::9, ::9].clip(0, 255).mean(axis=(0, 1))).max() < LEAST_CONTRAST
        for paper in papers
    )
    shadow = _shadow(rng, unit_of(shape), photographed, needed=faint, drawn=drawn)
    if sort in backings.CARDS and papers[0].bare.min() > 190 and rng.random() < 0.35:
        add_lid(rng, canvas, papers[0].bare * rng.uniform(1, 1.03))
    elif not drawn and rng.random() < 0.28:
        add_surroundings(rng, canvas)
    if rng.random() < (0.05 if drawn else 0.3):
        add_things(rng, canvas, shadow)
    layout = _layout(rng, canvas)
    painter = Painter(rng, canvas, layout, shadow, drawn)
    for number, piece in enumerate(layout.pieces, 1):
        painter.lay(piece, pick(rng, papers), number)
    if (canvas.owners > 0).all() and rng.random() < 0.6:
        _add_margins(rng, canvas, papers[0].bare)
    pixels = in_sleeve(rng, canvas.pixels) if not drawn and rng.random() < 0.08 else canvas.pixels
    if photographed:
        pixels = lit(rng, pixels)
    elif rng.random() < 0.4:  # many scanners burn paper out to pure white
        pixels = pixels * float(rng.uniform(1.03, 1.18))
    picture = saved(rng, pixels, drawn)
    if rng.random() < 0.1:
        grey = cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY)
        if _contrast(grey, canvas.owners) > LEAST_CONTRAST:
            picture = cv2.cvtColor(grey, cv2.COLOR_GRAY2RGB)
    return Scene(picture, canvas.owners, sort.__name__)


def _layout(rng: Rng, canvas: Canvas) -> Layout:
    (height, width), chance = canvas.shape, rng.random()
    if chance < 0.012:
        return Layout([], 1, 1)
    if chance < 0.05:  # a file that was cropped to its piece
        return Layout([Cutout(box(2 * width, 2 * height) + complex(width, height) / 2)], width, spread(rng, 20, 210))
    taken = (canvas.owners == CLUTTER).astype(np.uint8)
    if rng.random() < 0.4:  # pieces may reach onto a scanner's margin
        taken = cv2.erode(taken, np.ones((round(7 * unit_of(canvas.shape)),) * 2, np.uint8), borderValue=(0,))
    return random_layout(rng, taken)


def _add_margins(rng: Rng, canvas: Canvas, bare: np.ndarray) -> None:
    """Makes an intact page of paper that fills the picture. A form has a frame, which looks like an outline."""
    top, left = (round(side * rng.uniform(0.05, 0.16)) for side in canvas.shape)
    canvas.pixels[:top] = canvas.pixels[-top:] = canvas.pixels[:, :left] = canvas.pixels[:, -left:] = bare
    if rng.random() < 0.5:
        corner, shade = (canvas.shape[1] - left, canvas.shape[0] - top), bare * rng.uniform(0, 0.55)
        cv2.rectangle(canvas.pixels, (left, top), corner, shade.tolist(), round(unit_of(canvas.shape)))


def _shadow(rng: Rng, unit: float, photographed: bool, needed: bool, drawn: bool) -> Shadow:
    if not needed and rng.random() < (0.7 if drawn else 0.15):
        return Shadow()
    reach = unit * spread(rng, 0.3, 4 if photographed or drawn else 1.3)
    offset = reach * np.exp(1j * rng.uniform(0, 7)) * rng.uniform(0.2, 1)
    return Shadow(spread(rng, 0.1, 0.65), complex(offset), max(reach * rng.uniform(0.4, 1), 0.6 * unit))


def _contrast(grey: np.ndarray, owners: np.ndarray) -> float:
    paper, backing = grey[owners > 0], grey[owners == 0]
    return abs(float(np.median(paper)) - float(np.median(backing))) if paper.size and backing.size else 255
