"""What the pieces of a scene lie on. Each function gives RGB floats."""

from collections.abc import Callable

import cv2
import numpy as np

from training.scenes.chance import (
    Rng,
    Shape,
    blurred,
    clouds,
    colour,
    mixed,
    one_of,
    pick,
    ramp,
    rough,
    somewhere,
    spread,
    turn,
    unit_of,
    white,
    whole,
)

BROWNS = (0.03, 0.13)  # hues
DRAWN = ((0, 0, 0), (0, 0, 0), (255, 255, 255), (255, 255, 255), (255, 0, 255), (0, 255, 0), (128, 128, 128))


def _shaded(base: np.ndarray, *shades: np.ndarray) -> np.ndarray:
    shade = np.sum(shades, axis=0) + 1
    return cv2.merge([shade * float(level) for level in base])


def drawn(rng: Rng, shape: Shape) -> np.ndarray:
    """One exact colour, as a program fills it in."""
    fill = np.array(pick(rng, DRAWN)) if rng.random() < 0.7 else colour(rng, (0, whole(rng, 0, 2)))
    return np.full((*shape, 3), fill, np.float32)


def _plain(rng: Rng, shape: Shape, base: np.ndarray, most: float) -> np.ndarray:
    unit = unit_of(shape)
    grain, patches = clouds(rng, shape, unit), rough(rng, shape, spread(rng, 10, 150) * unit)
    return _shaded(base, spread(rng, 0.002, most) * grain, spread(rng, 0.002, most) * patches)


def card(rng: Rng, shape: Shape) -> np.ndarray:
    return _plain(rng, shape, colour(rng, (0.1, 1), (0.3, 1)), 0.03)


def pale_card(rng: Rng, shape: Shape) -> np.ndarray:
    """At times with a faint print or a border of its own."""
    base, unit = colour(rng, (0.1, 0.4), (0.88, 1)), unit_of(shape)
    printed = rng.uniform(0, 0.5) * (clouds(rng, shape, 200 * unit, spread(rng, 8, 100) * unit) > 1.2)
    printed = printed * (1 + 0.5 * clouds(rng, shape, 2 * unit))
    return _plain(rng, shape, base, 0.015) * mixed(np.ones(3), (base / 255) ** 2 * 0.9, printed)


def dark(rng: Rng, shape: Shape) -> np.ndarray:
    return _plain(rng, shape, colour(rng, (0, 0.3), (0.02, 0.32)), 0.15)


def grey(rng: Rng, shape: Shape) -> np.ndarray:
    return _plain(rng, shape, colour(rng, (0, 0.12), (0.3, 0.88)), 0.03)


def lid(rng: Rng, shape: Shape) -> np.ndarray:
    return _plain(rng, shape, white(rng) * rng.uniform(0.97, 1.08), 0.008)


def wood(rng: Rng, shape: Shape) -> np.ndarray:
    unit, side = unit_of(shape), int(np.hypot(*shape)) + 2
    square, fine = (side, side), spread(rng, 1, 3) * unit
    across = ramp(square, 1j) / (spread(rng, 4, 30) * unit)
    rings = across + rng.uniform(0.2, 2) * clouds(rng, square, 150 * unit, spread(rng, 15, 60) * unit)
    shade = spread(rng, 0.02, 0.25) * (rings % 1 - 0.5)
    shade += spread(rng, 0.015, 0.12) * clouds(rng, square, spread(rng, 10, 100) * unit, fine)
    shade += spread(rng, 0.02, 0.14) * clouds(rng, square, 250 * unit, spread(rng, 6, 40) * unit)
    if rng.random() < 0.4:
        for top in range(0, side, plank := round(spread(rng, 25, 150) * unit)):
            shade[top : top + plank] += rng.normal(0, 0.09)
            shade[top : top + round(unit)] -= rng.uniform(0, 0.5)
    to_picture = cv2.getRotationMatrix2D((side / 2, side / 2), float(np.angle(turn(rng), deg=True)), 1)
    to_picture[:, 2] += (np.array(shape[::-1]) - side) / 2
    shade = cv2.warpAffine(shade, to_picture, shape[::-1])
    base = colour(rng, (0.12, 0.8), (0.22, 0.92), BROWNS)
    return cv2.merge([float(level) * (1 + shade * more) for level, more in zip(base, (0.85, 1, 1.2), strict=True)])


def _threads(rng: Rng, shape: Shape, pitch: float) -> tuple[np.ndarray, np.ndarray]:
    """By pixel, its place along two square directions, in pitches. Cloth never lies quite straight."""
    direction, sway = turn(rng), rng.uniform(0, 2) * unit_of(shape) * clouds(rng, shape, 70 * unit_of(shape))
    along, across = (ramp(shape, way, somewhere(rng, shape)) + sway for way in (direction, direction * 1j))
    return along / pitch, across / pitch


def cloth(rng: Rng, shape: Shape) -> np.ndarray:
    unit = unit_of(shape)
    along, across = _threads(rng, shape, spread(rng, 2, 6) * unit)
    weave = spread(rng, 0.01, 0.15) * np.sin(2 * np.pi * along) * np.sin(2 * np.pi * across)
    folds = spread(rng, 0.02, 0.25) * (np.abs(clouds(rng, shape, 120 * unit, spread(rng, 20, 120) * unit)) - 0.7)
    fluff = spread(rng, 0.01, 0.12) * clouds(rng, shape, unit)
    return _shaded(colour(rng, (0, 0.8), (0.1, 0.95)), weave, folds, fluff)


def patterned(rng: Rng, shape: Shape) -> np.ndarray:
    """Checks, stripes, dots, tiles, or the lines of a cutting mat."""
    pitch = spread(rng, 6, 70) * unit_of(shape)
    along, across = (np.abs(place % 1 - 0.5) * pitch for place in _threads(rng, shape, pitch))
    wide = pitch * rng.uniform(0.1, 0.28)
    patterns = (
        lambda: (np.clip(wide - along, 0, 1) + np.clip(wide - across, 0, 1)) / 2,
        lambda: wide - along,
        lambda: wide - np.hypot(along, across),
        lambda: rng.uniform(0.6, 1.5) * unit_of(shape) - np.minimum(along, across),
        lambda: 0.5 + (along - pitch / 4) * (across - pitch / 4),
        lambda: 6 * clouds(rng, shape, pitch / 2) - 3,
    )
    first = colour(rng, (0, 0.9), (0.15, 1))
    second = (white(rng), colour(rng), first * rng.uniform(0.6, 0.9))[rng.integers(3)]
    first, second = (first, second) if rng.random() < 0.7 else (second, first)
    pattern = mixed(first, second, pick(rng, patterns)())
    return pattern * _plain(rng, shape, np.ones(3), 0.05)


def speckled(rng: Rng, shape: Shape) -> np.ndarray:
    """Carpet, cork, granite or concrete."""
    base = colour(rng, (0, 0.6), (0.15, 0.9), BROWNS if rng.random() < 0.5 else (0, 1))
    specks = spread(rng, 0.04, 0.3) * rough(rng, shape, spread(rng, 1.5, 14) * unit_of(shape))
    return _shaded(base, specks, spread(rng, 0.01, 0.1) * rough(rng, shape, 80 * unit_of(shape)))


def cardboard(rng: Rng, shape: Shape) -> np.ndarray:
    flutes = spread(rng, 0.003, 0.05) * np.sin(2 * np.pi * _threads(rng, shape, spread(rng, 4, 14) * unit_of(shape))[0])
    fold = np.tanh(ramp(shape, turn(rng), somewhere(rng, shape)) / unit_of(shape)) * rng.normal(0, 0.05)
    return _plain(rng, shape, colour(rng, (0.2, 0.55), (0.45, 0.85), BROWNS), 0.04) * (1 + flutes + fold)[..., None]


def repeated(rng: Rng, shape: Shape) -> np.ndarray:
    """A random motif that repeats, as on oilcloth or wrapping paper."""
    side = round(spread(rng, 8, 90) * unit_of(shape))
    field = rough(rng, (side, side), side * spread(rng, 0.3, 2))
    motif = (field, np.sin(spread(rng, 2, 8) * field), np.sign(field - rng.uniform(0, 1)))[whole(rng, 0, 3)]
    along, across = (np.asarray(place * side, np.float32) for place in _threads(rng, shape, side))
    share = cv2.remap(motif.astype(np.float32), along, across, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REFLECT)
    first = colour(rng, (0, 0.7), (0.2, 0.95))
    second = colour(rng, (0, 0.7)) if rng.random() < 0.4 else first * rng.uniform(0.5, 1.3)
    return mixed(first, second, 0.5 + spread(rng, 0.1, 0.5) * share)


def marble(rng: Rng, shape: Shape) -> np.ndarray:
    veins = np.exp(-np.abs(rough(rng, shape, 90 * unit_of(shape))) * spread(rng, 4, 20)) * rng.uniform(0.15, 0.5)
    return mixed(colour(rng, (0, 0.3), (0.15, 0.85)), colour(rng, (0, 0.3)), veins)


def leather(rng: Rng, shape: Shape) -> np.ndarray:
    seeds = rng.random(shape) > 1 / (spread(rng, 3, 9) * unit_of(shape)) ** 2
    cells = cv2.distanceTransform(seeds.astype(np.uint8), cv2.DIST_L2, 3)
    return _shaded(colour(rng, (0.2, 0.8), (0.15, 0.7)), -rng.uniform(0.05, 0.25) * (cells / cells.mean() - 1))


def herringbone(rng: Rng, shape: Shape) -> np.ndarray:
    along, across = _threads(rng, shape, spread(rng, 4, 14) * unit_of(shape))
    zigzag = np.sin(2 * np.pi * (along + np.abs(across % 4 - 2)))
    return _shaded(colour(rng, (0, 0.7), (0.2, 0.8)), rng.uniform(0.06, 0.25) * zigzag)


def brushed_steel(rng: Rng, shape: Shape) -> np.ndarray:
    unit = unit_of(shape)
    sheen = rng.uniform(0.05, 0.16) * clouds(rng, shape, 70 * unit, 600 * unit)
    return _shaded(colour(rng, (0, 0.08), (0.4, 0.7)), sheen, 0.04 * clouds(rng, shape, 60 * unit, unit))


Backing = Callable[[Rng, Shape], np.ndarray]
TRAINED_ON: dict[Backing, float] = {
    drawn: 12,
    card: 10,
    pale_card: 5,
    dark: 15,
    grey: 9,
    lid: 18,
    wood: 14,
    cloth: 6,
    patterned: 6,
    repeated: 7,
    speckled: 5,
    cardboard: 4,
}
CARDS = (card, pale_card, dark)
UNSEEN: dict[Backing, float] = dict.fromkeys((marble, leather, herringbone, brushed_steel), 1)


def random_backing(rng: Rng, shape: Shape, unseen: bool) -> tuple[np.ndarray, Backing]:
    """The picture, and the function that made it."""
    sort = one_of(rng, UNSEEN if unseen else TRAINED_ON)
    picture = sort(rng, shape)
    if sort is not drawn and rng.random() < 0.25:
        _scuff(rng, picture)
    return picture, sort


def _scuff(rng: Rng, picture: np.ndarray) -> None:
    """Adds dust, scratches and a stain."""
    shape, unit = (len(picture), picture.shape[1]), unit_of((len(picture), picture.shape[1]))
    marks = np.zeros(shape, np.uint8)
    for _ in range(round(spread(rng, 2, 40))):
        start = somewhere(rng, shape)
        end = start + complex(*rng.normal(0, unit * (0.4 if rng.random() < 0.8 else 25), 2))
        ends = ((round(point.real), round(point.imag)) for point in (start, end))
        cv2.line(marks, *ends, (whole(rng, 20, 200),), round(unit), cv2.LINE_AA)  # type: ignore[call-overload]
    stain = blurred((clouds(rng, shape, 50 * unit) > 1.5).astype(np.float32), spread(rng, 1, 3.9)) * rng.uniform(
        0, 0.15
    )
    picture[:] = mixed(picture, 240 if picture.mean() < 170 else 60, marks / np.float32(255) + stain)
