"""What lies in a picture besides the pieces and their backing."""

import cv2
import numpy as np

from training.scenes import backings
from training.scenes.canvas import CLUTTER, Canvas, Shadow
from training.scenes.chance import (
    Rng,
    clouds,
    colour,
    one_of,
    pick,
    ramp,
    somewhere,
    spread,
    turn,
    unit_of,
    white,
    whole,
)
from training.scenes.prints import Print
from training.scenes.shapes import box
from training.simulate.text import ENGLISH

SCALE = 3  # things are drawn at so many times their size, and then shrunk


def add_surroundings(rng: Rng, canvas: Canvas) -> None:
    """What shows where the backing ends: a scanner's margin, the table, or a book's edge."""
    one_of(rng, {_margin: 5, _table: 3, _book: 3})(rng, canvas)


def add_lid(rng: Rng, canvas: Canvas, shade: np.ndarray) -> None:
    """All round a card that is smaller than the scanner's glass. It is as white as the paper."""
    _cover(canvas, _outside_of_sheet(rng, canvas, 0.13, 0.008, fewest_sides=3), shade, CLUTTER)


def add_things(rng: Rng, canvas: Canvas, shadow: Shadow) -> None:
    """Lays a ruler, a label or the like, mostly near the border."""
    unit, (height, width) = unit_of(canvas.shape), canvas.shape
    for _ in range(whole(rng, 1, 3)):
        sort = one_of(rng, {_ruler: 7, _label: 2, _colour_chart: 1.5, _tape: 1.5, _pen: 1.5, _coin: 1.5, _caption: 3})
        picture, outline = sort(rng, unit * SCALE)
        size, direction = complex(*picture.shape[1::-1]) / SCALE, turn(rng)
        middle, inset = somewhere(rng, canvas.shape), size.imag * rng.uniform(0.3, 1.5)
        if rng.random() < 0.8 and abs(direction.real) > abs(direction.imag):
            middle = complex(middle.real, rng.choice([inset, height - inset]))
        elif rng.random() < 0.8:
            middle = complex(rng.choice([inset, width - inset]), middle.imag)
        outline = box(size.real, size.imag) if outline is None else outline / SCALE
        if not (spot := canvas.spot(outline * direction + middle, 6 * unit)):
            continue
        corner = ((spot.corner - middle) / direction + size / 2) * SCALE
        seen = Print(picture).seen(spot.shape, corner, SCALE / direction).astype(np.float32)
        under = canvas.pixels[spot.window]
        if sort is _caption:
            seen = under + seen / 255 * ((235 if under.mean() < 128 else 20) - under)
        elif sort is _tape:
            seen += rng.uniform(0, 0.8) * (under - seen)
        canvas.paint(spot, seen, CLUTTER, None if sort in (_caption, _tape) else shadow)


def _outside_of_sheet(rng: Rng, canvas: Canvas, most: float, askew: float, fewest_sides: int = 1) -> np.ndarray:
    """By pixel, how far it lies beyond a backing sheet that leaves up to this share of some sides uncovered."""
    (height, width), tilt = canvas.shape, rng.normal(0, askew)
    sides = [(1, width), (1j, height), (-1, width), (-1j, height)]
    shown = rng.permutation(4)[: whole(rng, fewest_sides, 5)]
    beyond = [
        ramp(canvas.shape, way * np.exp(1j * (tilt + rng.normal(0, askew / 2))), complex(width, height) / 2)
        - length * (0.5 - spread(rng, most / 10, most))
        for way, length in (sides[number] for number in shown)
    ]
    return np.asarray(np.max(beyond, axis=0))


def _cover(canvas: Canvas, beyond: np.ndarray, colours: np.ndarray, owner: int) -> None:
    canvas.pixels += np.clip(beyond + 0.5, 0, 1)[..., None] * (colours - canvas.pixels)
    canvas.owners[beyond > 0] = owner


def _margin(rng: Rng, canvas: Canvas) -> None:
    beyond = _outside_of_sheet(rng, canvas, 0.1, 0.008)
    shade = white(rng) * 1.05 if rng.random() < 0.65 else colour(rng, (0, 0.1), (0, 0.7))
    line = 1 - rng.uniform(0, 0.3) * np.exp(-np.abs(beyond) / unit_of(canvas.shape))
    _cover(canvas, beyond, shade * line[..., None], CLUTTER)


def _table(rng: Rng, canvas: Canvas) -> None:
    """It counts as backing, since pieces lie on it too."""
    table = one_of(rng, {backings.wood: 3, backings.dark: 1, backings.grey: 1, backings.cloth: 1, backings.speckled: 1})
    _cover(canvas, _outside_of_sheet(rng, canvas, 0.18, 0.04), table(rng, canvas.shape), 0)


def _book(rng: Rng, canvas: Canvas) -> None:
    """Its leaves, its gutter or the next page, along one side."""
    (height, width), way = canvas.shape, 1j ** int(rng.integers(4)) * np.exp(1j * rng.normal(0, 0.015))
    reach = (width if abs(way.real) > 0.5 else height) * (0.5 - rng.uniform(0.02, 0.13))
    beyond = ramp(canvas.shape, way, complex(width, height) / 2) - reach
    steps = np.arange(0, max(canvas.shape), spread(rng, 1, 12) * unit_of(canvas.shape))
    leaves = np.interp(beyond, steps, 1 - rng.uniform(0.1, 0.7) * rng.random(len(steps)) ** 2).astype(np.float32)
    if rng.random() < 0.5:
        beyond = np.minimum(
            beyond, reach * rng.uniform(0.6, 1) - np.abs(ramp(canvas.shape, way * 1j, complex(width, height) / 2))
        )
    _cover(canvas, beyond, colour(rng, (0, 0.25), (0.55, 1), backings.BROWNS) * leaves[..., None], CLUTTER)


Thing = tuple[np.ndarray, np.ndarray | None]  # its picture, and its outline about the middle unless that is the border


def _blank(length: float, width: float, shade: np.ndarray) -> np.ndarray:
    return np.full((round(width), round(length), 3), np.clip(shade, 0, 255), np.uint8)


def _write(rng: Rng, picture: np.ndarray, text: str, at: tuple[float, float], height: float, level: int) -> None:
    place, face = (round(at[0]), round(at[1])), int(rng.choice([0, 2, 3, 4]))
    cv2.putText(picture, text, place, face, height / 24, (level,) * 3, max(1, round(height / 10)), cv2.LINE_AA)


def _words(rng: Rng, count: int) -> str:
    return " ".join(rng.choice(ENGLISH, count)).title()


def _ruler(rng: Rng, unit: float) -> Thing:
    width = spread(rng, 11, 34) * unit
    shade = (white(rng), colour(rng, (0, 0.1), (0.05, 0.9)), colour(rng, (0.2, 0.9), (0.6, 1)))[rng.integers(3)]
    picture, ink = _blank(width * spread(rng, 3, 11), width, shade), 20 if shade.mean() > 90 else 235
    pitch, both = width / spread(rng, 8, 30), rng.random() < 0.5
    for number, x in enumerate(np.arange(pitch * 3, picture.shape[1] - pitch * 3, pitch)):
        length = round(width * (0.36 if number % 10 == 0 else 0.27 if number % 5 == 0 else 0.18))
        columns = slice(round(x), round(x) + max(1, round(pitch / 4)))
        picture[:length, columns] = ink
        if both:
            picture[-length:, columns] = ink
        if number % 10 == 0:
            _write(rng, picture, str(number // 10), (x - width / 12, width * 0.62), width / 5, ink)
    if rng.random() < 0.4:
        picture[round(width / 2) : round(width / 2) + 2, round(pitch * 3) : -round(pitch * 3)] = ink
        _write(rng, picture, pick(rng, ["cm", "mm", "inches"]), (pitch, width * 0.4), width / 5, ink)
    if rng.random() < 0.25:
        picture[-round(width / 4) :, np.arange(picture.shape[1]) // (10 * pitch) % 2 == 0] = ink
    return picture, None


def _label(rng: Rng, unit: float) -> Thing:
    """With a frame and a bar code, since a bare one cannot be told from a piece."""
    width = spread(rng, 16, 36) * unit
    picture = _blank(width * rng.uniform(1.6, 3), width, colour(rng, (0, 0.6 * rng.integers(2)), (0.9, 1)))
    edge, length = round(width / 12), picture.shape[1]
    cv2.rectangle(picture, (edge, edge), (length - edge, len(picture) - edge), colour(rng, value=(0, 0.8)).tolist(), 3)
    _write(rng, picture, f"{_words(rng, 1)[:5]} {rng.integers(99)}", (2 * edge, width * 0.42), width / 4.5, 20)
    bars = np.repeat(rng.random(length) < 0.5, max(2, edge // 2))[: length - 6 * edge]
    picture[round(width * 0.55) : -2 * edge, 3 * edge : -3 * edge][:, bars] = 15
    return picture, None


def _colour_chart(rng: Rng, unit: float) -> Thing:
    side, rows, columns = round(spread(rng, 6, 14) * unit), whole(rng, 1, 4), whole(rng, 6, 12)
    gap = round(side * rng.uniform(0.05, 0.25))
    picture = _blank(columns * side + gap, rows * side + gap, np.full(3, rng.choice([20, 240])))
    for y in range(0, rows * side, side):
        for x in range(0, columns * side, side):
            picture[y + gap : y + side, x + gap : x + side] = colour(rng, (0.4, 1), (0.4, 1))
    return picture, None


def _tape(rng: Rng, unit: float) -> Thing:
    width = spread(rng, 8, 20) * unit
    picture = _blank(width * rng.uniform(1.5, 5), width, colour(rng, (0.15, 0.7), (0.6, 0.95), (0.08, 0.17)))
    creases = 1 + 0.06 * clouds(rng, (picture.shape[0], picture.shape[1]), 2 * unit, 20 * unit)
    return np.clip(picture * creases[..., None], 0, 255).astype(np.uint8), None


def _pen(rng: Rng, unit: float) -> Thing:
    """Or a finger: anything long and round."""
    finger = rng.random() < 0.3
    width = (spread(rng, 14, 30) if finger else spread(rng, 5, 11)) * unit
    length = width * (4 if finger else rng.uniform(11, 17))
    picture = _blank(length, width, colour(rng, (0.25, 0.55), (0.4, 0.95), (0.03, 0.08)) if finger else colour(rng))
    if not finger:
        picture[:, : round(length * rng.uniform(0.1, 0.35))] = colour(rng)
    across = np.linspace(-1, 1, len(picture))[:, None, None]
    shine = rng.uniform(0, 30 if finger else 130) * np.exp(-(((across - 0.3) * 5) ** 2))
    arc = np.exp(1j * np.linspace(-np.pi / 2, np.pi / 2, 9)) * width / 2 + (length - width) / 2
    return np.clip(picture * (1 - 0.5 * across**2) + shine, 0, 255).astype(np.uint8), np.append(arc, -arc)


def _coin(rng: Rng, unit: float) -> Thing:
    side = spread(rng, 10, 28) * unit
    picture = _blank(side, side, colour(rng, (0, 0.6), (0.45, 0.85), backings.BROWNS))
    relief = 1 + 0.12 * clouds(rng, (len(picture), len(picture)), side / 9)
    picture = np.clip(picture * relief[..., None], 0, 255).astype(np.uint8)
    cv2.circle(picture, (len(picture) // 2,) * 2, round(side * 0.44), (70, 60, 50), 2, cv2.LINE_AA)
    return picture, np.exp(2j * np.pi * np.arange(24) / 24) * side / 2


def _caption(rng: Rng, unit: float) -> Thing:
    """White where there is writing."""
    height, text = spread(rng, 4, 13) * unit, _words(rng, whole(rng, 1, 5))
    picture = _blank(height * (len(text) + 1), height * 1.8, np.zeros(3))
    _write(rng, picture, text, (2, height * 1.25), height, 255)
    x, _, width, _ = cv2.boundingRect(picture[..., 0].copy())
    return picture[:, : x + width + 3], None
