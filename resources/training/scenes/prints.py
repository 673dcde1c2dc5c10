"""What is printed on the paper of a scene."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from reseam.model.piece import MM_PER_INCH
from training.scenes.chance import Rng, clouds, colour, mixed, pick, rough, somewhere, spread, white, whole
from training.simulate.notes import notes_page
from training.simulate.pages import Fonts, book_page, random_page

DPI = 110
PER_MM = DPI / MM_PER_INCH
SIZE_MM = (190.0, 230.0)
SHAPE = (round(SIZE_MM[1] * PER_MM), round(SIZE_MM[0] * PER_MM))


class Print:
    """An RGB page at DPI, and at ever coarser scales, so that a piece of any size is cut from it quickly."""

    def __init__(self, page: np.ndarray) -> None:
        self.levels = [cv2.cvtColor(page, cv2.COLOR_GRAY2RGB) if page.ndim == 2 else np.ascontiguousarray(page)]
        while min(self.levels[-1].shape[:2]) > 40:
            self.levels.append(cv2.resize(self.levels[-1], None, None, 0.5, 0.5, cv2.INTER_AREA))

    def anywhere(self, rng: Rng) -> complex:
        rows, columns = self.levels[0].shape[:2]
        return somewhere(rng, (rows, columns))

    def seen(self, shape: tuple[int, ...], corner: complex, step: complex) -> np.ndarray:
        """A window of this shape, which starts at `corner` on the page and moves by `step` with each column."""
        level = int(np.clip(np.log2(abs(step)) + 0.7, 0, len(self.levels) - 1))
        corner, step = corner / 2**level, step / 2**level
        to_page = np.array([[step.real, -step.imag, corner.real], [step.imag, step.real, corner.imag]])
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        return cv2.warpAffine(self.levels[level], to_page, shape[1::-1], flags=flags, borderMode=cv2.BORDER_REFLECT)


@dataclass(frozen=True)
class Library:
    """The prints that scenes are made of."""

    documents: Sequence[Print]  # ink on pale paper
    magazines: Sequence[Print]
    pictures: Sequence[Print]


def library(
    rng: Rng,
    count: int,
    fonts: Fonts | None = None,
    pages: Sequence[np.ndarray] = (),
    photos: Sequence[np.ndarray] = (),
) -> Library:
    """With about `count` generated prints of each sort, besides these real RGB `pages` and `photos`."""
    printed = [(random_page if n % 3 else book_page)(rng, DPI, SIZE_MM, fonts or {}) for n in range(count)]
    hands = [[str(rng.choice(fonts["en"]))] if fonts else [] for _ in range(count // 3 + 1)]
    notes = [notes_page(rng, DPI, SIZE_MM, hand) for hand in hands]
    squared = [_squared(rng, page) for page in notes[::3]]
    texts = [Print(page) for page in printed]
    real = [Print(_fitted(photo)) for photo in photos]
    pictures = [*real, *real, *(Print(_painting(rng, real)) for _ in range(count // 2 + 1))]
    magazines = [Print(_magazine(rng, texts, pictures)) for _ in range(count)]
    texts += [Print(_newspaper(rng, texts)) for _ in range(count // 4 + 1)]
    return Library([*texts, *map(Print, [*notes, *squared, *map(_fitted, pages)])], magazines, pictures)


def _fitted(picture: np.ndarray) -> np.ndarray:
    """With as many pixels as a page."""
    scale = np.sqrt(SHAPE[0] * SHAPE[1] / picture[..., 0].size)
    return cv2.resize(picture, None, None, scale, scale, cv2.INTER_AREA if scale < 1 else cv2.INTER_CUBIC)


def in_bytes(picture: np.ndarray) -> np.ndarray:
    return np.clip(picture, 0, 255).astype(np.uint8)


def _squared(rng: Rng, page: np.ndarray) -> np.ndarray:
    page, pitch, ink = page.copy(), round(rng.uniform(4, 8) * PER_MM), colour(rng, (0, 0.4), (0.6, 0.85)) / 255
    page[::pitch] = page[::pitch] * ink
    page[:, ::pitch] = page[:, ::pitch] * ink
    return page


def _painting(rng: Rng, photos: Sequence[Print]) -> np.ndarray:
    """Shapes of all sizes that hide each other, which has the edges and plain areas of photographs and cartoons."""
    palette = [colour(rng, (0, rng.random())) for _ in range(whole(rng, 3, 12))]
    page = mixed(palette[0], palette[1], 0.5 + 0.4 * rough(rng, SHAPE, 500))
    for radius in sorted(
        (spread(rng, 6, 300) ** 2 / 300 + 4 for _ in range(round(spread(rng, 20, 900)))), reverse=True
    ):
        corners = rng.choice([3, 4, 4, 6, 20])
        ring = np.exp(2j * np.pi * (np.arange(corners) + 0.5) / corners) * radius
        ring = (ring.real * spread(rng, 0.15, 1.5) + 1j * ring.imag) * np.exp(1j * rng.uniform(0, 7) * rng.integers(2))
        ring += somewhere(rng, SHAPE)
        shade = pick(rng, palette) * rng.uniform(0.5, 1.3)
        cv2.fillPoly(page, [np.column_stack([ring.real, ring.imag]).astype(np.int32)], shade.tolist())
    page *= 1 + rng.uniform(0, 0.25) * rough(rng, SHAPE, spread(rng, 20, 300))[..., None]
    for _ in range(rng.choice([0, 3, 12])):  # poles and wires, which look like gaps
        start, end = (somewhere(rng, SHAPE) for _ in "ab")
        ends = (round(start.real), round(start.imag)), (round(end.real), round(end.imag))
        cv2.line(page, *ends, colour(rng, (0, 0.3), (-0.5, 1.5)).tolist(), round(spread(rng, 2, 20)))
    if photos and rng.random() < 0.6:
        photo = pick(rng, photos)
        seen = photo.seen(SHAPE, photo.anywhere(rng), spread(rng, 0.7, 3)).astype(np.float32)
        page = mixed(page, seen, 0.6 + spread(rng, 0.5, 20) * clouds(rng, SHAPE, 300))
    return in_bytes(cv2.GaussianBlur(page, (0, 0), spread(rng, 0.5, 2.5)))


def panels_of_page(rng: Rng, count: int) -> list[tuple[int, int, int, int]]:
    """Tops, lefts, bottoms and rights that divide a page."""
    panels = [(0, 0, *SHAPE)]
    while len(panels) < count:
        panels.sort(key=lambda p: (p[2] - p[0]) * (p[3] - p[1]))
        top, left, bottom, right = panels.pop()
        share = rng.uniform(0.2, 0.8)
        y, x = round(top + share * (bottom - top)), round(left + share * (right - left))
        across = [(top, left, y, right), (y, left, bottom, right)]
        panels += across if bottom - top > right - left else [(top, left, bottom, x), (top, x, bottom, right)]
    return panels


def _magazine(rng: Rng, texts: Sequence[Print], pictures: Sequence[Print]) -> np.ndarray:
    """Pictures, headlines and text, also pale on dark."""
    paper = white(rng) if rng.random() < 0.75 else colour(rng)
    page, gutter = np.full((*SHAPE, 3), paper, np.float32), int(rng.choice([0, 8, 16]))
    for top, left, bottom, right in panels_of_page(rng, whole(rng, 3, 12)):
        panel = page[top + gutter : bottom - gutter, left + gutter : right - gutter]
        sort = rng.random()
        if not panel.size:
            continue
        if sort < 0.42:
            picture = pick(rng, pictures)
            panel[:] = picture.seen(panel.shape, picture.anywhere(rng), spread(rng, 0.7, 3))
        elif sort < 0.62:
            panel[:] = colour(rng)
        if sort > 0.3:
            text, headline = pick(rng, texts), rng.random() < 0.3
            step = spread(rng, 0.12, 0.5) if headline else spread(rng, 0.8, 1.6)
            ink = 1 - text.seen(panel.shape, complex(*rng.uniform(20, 200, 2)), step)[..., 0] / np.float32(255)
            pen = colour(rng) if rng.random() < 0.2 else np.full(3, 15 if panel.mean() > 120 else 245, np.float32)
            panel[:] = mixed(panel, pen, (ink - 0.25) * 4 if headline else ink)
        for inset in rng.integers(gutter, gutter + 30, rng.choice([0, 0, 1, 2])).tolist():
            frame = colour(rng, value=(0, 1 if rng.random() < 0.6 else 0.2)).tolist()
            cv2.rectangle(
                page, (left + inset, top + inset), (right - inset, bottom - inset), frame, round(spread(rng, 1, 25))
            )
    return in_bytes(page)


def _newspaper(rng: Rng, texts: Sequence[Print]) -> np.ndarray:
    """Small print under heavy headlines, with black bars."""
    bands: list[np.ndarray] = []
    while sum(len(band) for band in bands) < SHAPE[0]:
        text, headline = pick(rng, texts), len(bands) % 2 == 0
        step = spread(rng, 0.08, 0.4) if headline else spread(rng, 1, 2)
        rows = round(30 / step if headline else rng.uniform(100, 400))
        band = text.seen((rows, SHAPE[1]), complex(*rng.uniform(60, 300, 2)), step)
        if headline:
            band = in_bytes((cv2.erode(band, np.ones((round(rng.uniform(0.3, 1) / step),) * 2, np.uint8)) - 150.0) * 8)
        bands.append(255 - band if headline and rng.random() < 0.15 else band)
    return np.vstack(bands)
