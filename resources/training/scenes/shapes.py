"""Outlines of pieces. An outline is an array of complex points, x + iy, in pixels."""

import numpy as np

from training.scenes.chance import Rng, spread, whole


def box(width: float, height: float) -> np.ndarray:
    """About the origin."""
    return np.array([-width - 1j * height, width - 1j * height, width + 1j * height, -width + 1j * height]) / 2


def area_of(outline: np.ndarray) -> float:
    return float(abs((outline.conj() * np.roll(outline, -1)).imag.sum()) / 2)


def in_steps(outline: np.ndarray, step: float) -> np.ndarray:
    """With points added, so that it can be bent."""
    closed = np.append(outline, outline[0])
    corners = np.append(0, np.cumsum(np.abs(np.diff(closed))))
    return np.interp(np.union1d(corners[:-1], np.arange(0, corners[-1], step)), corners, closed)


def waves(rng: Rng, points: np.ndarray, longest: float, steepness: float) -> np.ndarray:
    """How far a tear strays at these points. It goes by the place, so that two sides of one tear mirror."""
    lengths = longest * np.geomspace(1, 0.015, 20)
    phases = (points[:, None] * np.exp(2j * np.pi * rng.random(20)) * 2 * np.pi / lengths).real + rng.uniform(0, 7, 20)
    depths = steepness * longest * (lengths / longest) ** rng.uniform(0.7, 1.3)
    return np.sin(phases) @ (depths * np.exp(2j * np.pi * rng.random(20)))


def parts_of_page(rng: Rng, size: complex, count: int, torn: bool) -> list[np.ndarray]:
    """A page about the origin, cut or torn into so many parts."""
    parts, slant = [box(size.real, size.imag)], spread(rng, 0.03, 1.2)
    while len(parts) < count:
        parts.sort(key=lambda part: area_of(part) * rng.uniform(0.5, 1))
        part = parts.pop()
        width, height = np.ptp(part.real), np.ptp(part.imag)
        normal = np.exp(1j * (rng.normal(0, slant) + np.pi / 2 * (height * rng.uniform(0.6, 1.6) > width)))
        through = rng.dirichlet(np.full(len(part), 4)) @ part
        parts += [_clipped(part, through, way * normal) for way in (1, -1)]
    if not torn:
        return parts
    side = np.sqrt(size.real * size.imag / count)
    parts = [in_steps(part, side / 60) for part in parts]
    points = np.concatenate(parts)
    # The page's own edges stay straight.
    inside = np.minimum(size.real / 2 - np.abs(points.real), size.imag / 2 - np.abs(points.imag))
    points = points + waves(rng, points, side, spread(rng, 0.006, 0.04)) * np.clip(8 * inside / side, 0, 1)
    return np.split(points, np.cumsum([len(part) for part in parts])[:-1])


def _clipped(outline: np.ndarray, through: complex, normal: complex) -> np.ndarray:
    """The part of a convex outline on one side of a line."""
    kept, sides = [], ((outline - through) / normal).real
    for point, following, side, next_side in zip(outline, np.roll(outline, -1), sides, np.roll(sides, -1), strict=True):
        if side >= 0:
            kept.append(point)
        if side * next_side < 0:
            kept.append(point + (following - point) * side / (side - next_side))
    return np.array(kept)


def jagged(rng: Rng, side: float) -> np.ndarray:
    """A polygon with notches, as scissors give that turn on their way."""
    corners = whole(rng, 5, 14)
    angles = 2 * np.pi * (np.arange(corners) + rng.uniform(-0.4, 0.4, corners)) / corners
    star = side * rng.uniform(rng.uniform(0.22, 0.55), 0.75, corners) * np.exp(1j * angles)
    return star.real * rng.uniform(0.6, 1) + 1j * star.imag


def knobbed(rng: Rng, side: float) -> np.ndarray:
    """A square with a knob or a hollow in some sides, as a jigsaw's pieces have."""
    arc = np.exp(1j * np.linspace(1.25 * np.pi, -0.25 * np.pi, 14)) * rng.uniform(0.1, 0.15)
    knob = arc - 1j * arc[0].imag
    sides = [np.append(-0.5, knob.real + 1j * rng.integers(-1, 2) * knob.imag) - 0.5j for _ in range(4)]
    return side * np.concatenate([points * 1j**number for number, points in enumerate(sides)])


def band(rng: Rng, width: float, length: float, ragged: float, curl: float, point: float) -> np.ndarray:
    """A strip or a shred along the x axis. `ragged` and `point`, the slant of its ends, are in widths."""
    along = np.linspace(-0.5, 0.5, int(np.clip(3 * length / width, 6, 90)))
    bend = length * curl * (rng.normal() * along**2 + 0.1 * rng.normal() * np.sin(7 * along + rng.uniform(0, 7)))
    # A strip that twists looks narrower.
    half = (
        width / 2 * (1 - min(3 * curl, 0.3) * rng.random() * np.sin(rng.uniform(2, 9) * along + rng.uniform(0, 7)) ** 2)
    )
    sides = [length * along + 1j * (bend + way * half + rng.normal(0, ragged * width, len(along))) for way in (-1, 1)]
    tips = [length * along[end] + 1j * bend[end] + point * width * rng.uniform(0.5, 1) for end in (-1, 0)]
    for side in sides:
        side[[0, -1]] += rng.normal(0, point * width / 3, 2)
    return np.concatenate([sides[0], tips[:1], sides[1][::-1], tips[1:]])
