"""What a page is cut into, and how the pieces are laid out."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from training.scenes.chance import Rng, Shape, one_of, pick, somewhere, spread, turn, unit_of, whole
from training.scenes.shapes import area_of, band, box, jagged, knobbed, parts_of_page

MOST_PIECES = 300
MOST_OVERLAP = 0.05  # share of a piece


@dataclass(frozen=True)
class Cutout:
    """A piece on the table."""

    outline: np.ndarray
    turn: complex = 1  # of its print
    shift: complex | None = None  # from its place on the page, if its neighbours continue its print

    def moved(self, turn: complex, to: complex) -> "Cutout":
        return Cutout((self.outline - self.outline.mean()) * turn + to, self.turn * turn)


@dataclass(frozen=True)
class Layout:
    pieces: list[Cutout]
    width: float  # of a usual piece, in pixels
    width_mm: float  # the same on the page
    torn: bool = False


class Table:
    """Keeps pieces from being laid on each other."""

    def __init__(self, taken: np.ndarray) -> None:
        self.taken, self.pieces = taken.copy(), list[Cutout]()
        self.shape: Shape = (taken.shape[0], taken.shape[1])

    def overlap(self, outline: np.ndarray, clearance: int = 0) -> float:
        """The share of the outline's area that is taken."""
        points = np.column_stack([outline.real, outline.imag]).round().astype(np.int32)
        x, y = np.maximum(points.min(axis=0) - clearance, 0)
        right, bottom = np.maximum(points.max(axis=0) + clearance + 1, 0)
        under = self.taken[y:bottom, x:right]
        if not under.size:
            return 1
        mask = cv2.fillPoly(np.zeros(under.shape, np.uint8), [points], (1,), offset=(-x, -y))
        if clearance:
            cv2.polylines(mask, [points - (x, y)], True, (1,), 2 * clearance)
        return np.count_nonzero(mask & under) / max(area_of(outline), 1)

    def lay(self, piece: Cutout) -> None:
        points = np.column_stack([piece.outline.real, piece.outline.imag]).round().astype(np.int32)
        cv2.fillPoly(self.taken, [points], (1,))
        self.pieces.append(piece)

    def scatter(self, rng: Rng, pieces: list[Cutout]) -> None:
        """Anywhere. In some scenes many pieces touch, and in some they reach out of the picture."""
        touching, spills = rng.uniform(0.1, 0.7) * (rng.random() < 0.55), rng.random() < 0.3
        clearance, upright = round(unit_of(self.shape) * rng.uniform(1, 4)), rng.random() < 0.25
        for piece in sorted(pieces, key=lambda piece: -area_of(piece.outline)):
            for _ in range(10):
                direction = np.exp(1j * (rng.normal(0, 0.08) if upright else rng.uniform(0, 7)))
                moved = piece.moved(direction, somewhere(rng, self.shape))
                if not spills:
                    moved = replace(moved, outline=moved.outline + self._way_in(moved.outline, 2 * clearance))
                if not self.overlap(moved.outline, clearance):
                    self.lay(self._pushed(rng, moved) if self.pieces and rng.random() < touching else moved)
                    break

    def _way_in(self, outline: np.ndarray, margin: int) -> complex:
        x, y = (
            max(margin - axis.min(), 0) + min(side - margin - axis.max(), 0)
            for axis, side in ((outline.real, self.shape[1]), (outline.imag, self.shape[0]))
        )
        return complex(x, y)

    def _pushed(self, rng: Rng, piece: Cutout) -> Cutout:
        """Towards the nearest piece, until they touch or overlap a little."""
        way = min((other.outline.mean() - piece.outline.mean() for other in self.pieces), key=abs)
        allowed, free, blocked = spread(rng, 0.001, MOST_OVERLAP), 0.0, 1.0
        for _ in range(7):
            share = (free + blocked) / 2
            free, blocked = (free, share) if self.overlap(piece.outline + share * way) > allowed else (share, blocked)
        return replace(piece, outline=piece.outline + free * way)

    def in_rows(self, rng: Rng, pieces: list[Cutout], gap: float, askew: float, direction: complex) -> None:
        """Side by side, `gap` pixels apart on average, and turned from the direction by a spread of `askew` radians."""
        height, width = self.shape
        middle = complex(width, height) / 2
        if abs(direction.imag) > abs(direction.real):
            height, width = width, height
        # Rows that fill the picture are what a part of a large sheet shows.
        reach = complex(width, height) * (rng.uniform(0.7, 0.97) if rng.random() < 0.7 else 1.3) / 2
        longest, unsteady = max(np.ptp(piece.outline.real) for piece in pieces), rng.uniform(0.1, 0.7)
        rows = max(1, int(2 * reach.real / (longest + gap)))
        row, y, slip = 0, -reach.imag, longest * rng.uniform(0, 0.05)
        for piece in pieces:
            thickness = area_of(piece.outline) / np.ptp(piece.outline.real)
            if y + thickness > reach.imag:
                row, y = row + 1, -reach.imag
            if row == rows:
                break
            x = (row - (rows - 1) / 2) * (longest + gap + slip) + rng.normal(0, slip)
            tilt = np.exp(1j * rng.normal(0, askew))
            for _ in range(4):
                moved = piece.moved(direction * tilt, middle + direction * complex(x, y + thickness / 2))
                if self.overlap(moved.outline) < MOST_OVERLAP:
                    self.lay(moved)
                    break
                y += thickness / 4
            y += thickness + max(gap * rng.normal(1, unsteady), 0)


def random_layout(rng: Rng, taken: np.ndarray) -> Layout:
    """Pieces of any cut, on the pixels that are not `taken`."""
    kinds = {_scraps: 35, _nearly_whole: 6, _one_piece: 21, _strips: 24, _shreds: 8, _cards: 7, _odd_shapes: 5}
    table = Table(taken)
    layout = one_of(rng, kinds)(rng, table)
    if layout.width > 25 * (unit := unit_of(table.shape)) and rng.random() < 0.25:  # a splinter among large pieces
        sizes = [(spread(rng, 2.5, 8) * unit, spread(rng, 25, 150) * unit) for _ in range(whole(rng, 1, 4))]
        table.scatter(rng, [Cutout(band(rng, *size, ragged=0.03, curl=0.01, point=0.1)) for size in sizes])
    return layout


def _page(rng: Rng, area: float) -> complex:
    aspect = spread(rng, 0.6, 1.6)
    return complex(np.sqrt(area * aspect), np.sqrt(area / aspect))


def _scraps(rng: Rng, table: Table) -> Layout:
    count, torn = round(spread(rng, 2, 70 if rng.random() < 0.4 else 16)), rng.random() < 0.6
    area = table.taken.size * rng.uniform(0.12, 0.55)
    table.scatter(rng, [Cutout(part) for part in parts_of_page(rng, _page(rng, area), count, torn)])
    return Layout(table.pieces, np.sqrt(area / count), spread(rng, 120, 280) / np.sqrt(count), torn)


def _nearly_whole(rng: Rng, table: Table) -> Layout:
    """A page that somebody has begun to put together, with narrow gaps."""
    count, torn, (height, width) = round(spread(rng, 2, 20)), rng.random() < 0.7, table.shape
    apart = spread(rng, 0.03, 0.3)
    size = complex(width * rng.uniform(0.6, 0.95), height * rng.uniform(0.6, 0.95)) / (1 + apart)
    side = np.sqrt(size.real * size.imag / count)
    for part in parts_of_page(rng, size, count, torn):
        shift = complex(width, height) / 2 + apart * (part.mean() + side * 0.12 * complex(*rng.normal(size=2)))
        if table.overlap(part + shift) < MOST_OVERLAP:
            table.lay(Cutout(part + shift, shift=shift))
    return Layout(table.pieces, side, spread(rng, 120, 280) / np.sqrt(count), torn)


def _one_piece(rng: Rng, table: Table) -> Layout:
    """It may fill the picture, or lie in a corner of a scanner's glass."""
    torn, (height, width) = rng.random() < 0.8, table.shape
    parts = parts_of_page(rng, _page(rng, 1e5), whole(rng, 2, 12), torn)
    piece = Cutout(pick(rng, parts)).moved(turn(rng), 0)
    xs, ys = piece.outline.real, piece.outline.imag
    fills = rng.uniform(0.85, 1.03) if rng.random() < 0.5 else rng.uniform(0.3, 0.9)
    scales = np.array([width / np.ptp(xs), height / np.ptp(ys)]) * fills
    scales = np.minimum(scales, scales.min() * rng.uniform(1, 1.6))
    xs, ys = (xs - xs.min()) * scales[0], (ys - ys.min()) * scales[1]
    x, y = np.clip(rng.normal(0.5, 0.35, 2), 0, 1) * (width - xs.max(), height - ys.max())
    outline = xs + x + 1j * (ys + y)
    table.lay(replace(piece, outline=outline))
    return Layout(table.pieces, np.sqrt(area_of(outline)), spread(rng, 25, 200), torn)


def _strips(rng: Rng, table: Table) -> Layout:
    unit = unit_of(table.shape)
    width = spread(rng, 5, 16 if rng.random() < 0.5 else 55) * unit
    direction = turn(rng) if table.shape[1] < 2 * table.shape[0] else complex(np.exp(1j * rng.normal(0, 0.02)))
    along = table.shape[int(abs(direction.real) > abs(direction.imag))]
    length = max(along * rng.uniform(0.55, 0.97 if rng.random() < 0.7 else 1.8), 2.5 * width)
    by_hand = rng.random() < 0.3 + width / unit / 50
    ragged, curl = spread(rng, 0.004, 0.05) * rng.integers(2), spread(rng, 0.003, 0.08) * min(8 * unit / width, 1)
    count = 60 if rng.random() < 0.6 else whole(rng, 1, 12)
    widths = width * np.clip(rng.normal(1, 0.2 if by_hand else 0.02, count), 0.6, 1.6)
    pieces = [Cutout(band(rng, each, length, ragged, curl, 0.05)) for each in widths]
    if rng.random() < 0.8:
        gap = max(width * spread(rng, 0.1, 1.6), 1.5 * unit)
        table.in_rows(rng, pieces, gap, spread(rng, 0.02, 0.5) * width / length, direction)
    else:
        table.scatter(rng, pieces[:14])
    return Layout(table.pieces, width, spread(rng, 120, 300) * width / length if by_hand else spread(rng, 3, 9))


def _shreds(rng: Rng, table: Table) -> Layout:
    width, aspect = spread(rng, 4.5, 20) * unit_of(table.shape), spread(rng, 2.5, 13)
    count = int(np.clip(table.taken.size * rng.uniform(0.1, 0.6) / (width**2 * aspect), 3, MOST_PIECES))
    ragged, point, curl = spread(rng, 0.01, 0.07), rng.uniform(0, 0.7), spread(rng, 0.01, 0.15)
    lengths = width * aspect * np.where(rng.random(count) < 0.15, rng.uniform(0.3, 1, count), 1)
    pieces = [Cutout(band(rng, width, length, ragged, curl, point)) for length in lengths]
    if rng.random() < 0.55:
        table.in_rows(rng, pieces, width * spread(rng, 0.25, 1.5), spread(rng, 0.01, 0.12), turn(rng))
    else:
        table.scatter(rng, pieces[:120])
    return Layout(table.pieces, width, spread(rng, 2, 9))


def _cards(rng: Rng, table: Table) -> Layout:
    count, aspect = round(spread(rng, 2, 50)), spread(rng, 1, 4)
    width = np.sqrt(table.taken.size * rng.uniform(0.25, 0.7) / count / aspect)
    pieces = [Cutout(box(width * aspect, width))] * count
    if rng.random() < 0.6:
        table.in_rows(rng, pieces, max(width * spread(rng, 0.04, 0.5), 2), spread(rng, 0.001, 0.05), turn(rng))
    else:
        table.scatter(rng, pieces)
    return Layout(table.pieces, width, spread(rng, 120, 280) / np.sqrt(count * aspect))


def _odd_shapes(rng: Rng, table: Table) -> Layout:
    count, shape = round(spread(rng, 2, 30)), jagged if rng.random() < 0.7 else knobbed
    side = np.sqrt(table.taken.size * rng.uniform(0.15, 0.45) / count)
    table.scatter(rng, [Cutout(shape(rng, side)) for _ in range(count)])
    return Layout(table.pieces, side, spread(rng, 120, 280) / np.sqrt(count))
