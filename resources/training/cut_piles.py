"""Generated piles of hand-cut strips and of pictures in pieces, with their answers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np

from reseam.evidence.tables.links import OPEN
from reseam.model.piece import CROSSCUT, STRIPS, Piece, Pile
from training.simulate.hand_cuts import photographed_strips, tiles
from training.simulate.pages import Fonts, book_page, random_page

Rng = np.random.Generator

SORTS = ("written strips", "picture strips", "slices", "tiles", "written slices")
SHARES_MISSING = (0, 0, 0, 0, 0.1, 0.25, 0.6)
TWO_PAGES = 0.2  # share of the piles
FRAMED = 0.2  # share of the pictures
SOME_TURNED = 0.4  # share of the piles


@dataclass(frozen=True)
class CutPile:
    pile: Pile
    partners: np.ndarray  # axis, edge: its true one, or OPEN


def cut_pile(sort: str, photos: Sequence[np.ndarray], fonts: Fonts, rng: Rng) -> CutPile:
    """A pile of one of the SORTS. The `photos` are RGB."""
    rows = int(rng.integers(2, 11)) if sort == "tiles" else 1
    columns = round(
        np.exp(rng.uniform(np.log(3), np.log({"tiles": 11, "slices": 48, "written slices": 40}.get(sort, 18))))
    )
    dpi = float(rng.uniform(110, 260))
    by_place: dict[tuple[int, int, int], Piece] = {}
    for page in range(2 if rng.random() < TWO_PAGES else 1):
        if sort == "written strips":
            size_mm = columns * rng.uniform(7, 14), rng.uniform(100, 280)
            grey = (book_page if rng.random() < 0.5 else random_page)(
                rng, dpi, (max(size_mm[0], 80), size_mm[1]), fonts
            )
            pieces = photographed_strips(cv2.cvtColor(grey, cv2.COLOR_GRAY2RGB), columns, rng)
        elif sort == "written slices":
            grey = random_page(rng, dpi / 2, (rng.uniform(90, 210), rng.uniform(60, 200)), fonts)
            pieces = tiles(cv2.cvtColor(grey, cv2.COLOR_GRAY2RGB), rows, columns, rng)
        elif sort == "picture strips":
            pieces = photographed_strips(_crop(photos, round(dpi * 5), rng), columns, rng)
        else:
            pieces = tiles(_crop(photos, round((dpi - 50) * 5), rng), rows, columns, rng)
        by_place |= {(page, number // columns, number % columns): piece for number, piece in enumerate(pieces)}
    places = list(by_place)
    count = max(round(len(places) * (1 - rng.choice(SHARES_MISSING))), 3)
    places = [places[number] for number in rng.permutation(len(places))[:count]]
    turned = (rng.random(count) < 1 / 2) & (rng.random() < SOME_TURNED)
    pieces = [_turned(by_place[place]) if turn else by_place[place] for place, turn in zip(places, turned, strict=True)]
    # The resolution of a photo is a guess.
    if sort == "written slices":
        dpi /= 2
    stated = dpi * float(np.exp(rng.normal(0, 0.15)))
    pile = Pile(tuple(pieces), stated, False, {}, cut=CROSSCUT if rows > 1 else STRIPS)
    return CutPile(pile, _partners(places, turned))


def _crop(photos: Sequence[np.ndarray], height: int, rng: Rng) -> np.ndarray:
    photo = np.rot90(photos[int(rng.integers(len(photos)))], int(rng.integers(4)))
    rows, columns = (round(side * rng.uniform(0.6, 1)) for side in photo.shape[:2])
    top, left = rng.integers(photo.shape[0] - rows + 1), rng.integers(photo.shape[1] - columns + 1)
    part = np.ascontiguousarray(photo[top : top + rows, left : left + columns])
    picture = cv2.resize(part, (round(height * 1.3), height), interpolation=cv2.INTER_AREA)
    if rng.random() < FRAMED:
        frame = round(height * rng.uniform(0.005, 0.02))
        inside = picture[frame:-frame, frame:-frame].copy()
        picture[:] = rng.choice([0, 255])
        picture[frame:-frame, frame:-frame] = inside
    return picture


def _turned(piece: Piece) -> Piece:
    left, right = (piece.width - side[::-1] for side in (piece.right, piece.left))
    return replace(piece, image=cv2.rotate(piece.image, cv2.ROTATE_180), left=left, right=right)


def _partners(places: list[tuple[int, int, int]], turned: np.ndarray) -> np.ndarray:
    numbers = {place: number for number, place in enumerate(places)}
    partners = np.full((2, 2 * len(places)), OPEN)
    for (page, row, column), piece in numbers.items():
        for axis, following in enumerate([(page, row, column + 1), (page, row + 1, column)]):
            if (other := numbers.get(following)) is not None:
                a, b = 2 * piece + 1 - turned[piece], 2 * other + turned[other]
                partners[axis, [a, b]] = b, a
    return partners
