"""Packing instances, and checks that share no code with the solvers."""

import json
from itertools import combinations

import cv2
import numpy as np


def rasterised(polygon):
    """Every pixel that the polygon's inside reaches, so that a layout of the masks holds for the polygons too."""
    points = polygon - polygon.min(axis=0)
    width, height = np.ceil(points.max(axis=0) - 1e-6).astype(int)
    xs, ys = np.arange(width) + 0.5, np.arange(height)[:, None] + 0.5
    inside, touched = np.zeros((height, width), bool), np.zeros((height, width), bool)
    for a, b in zip(points, np.roll(points, -1, axis=0), strict=True):
        if a[1] != b[1]:
            inside ^= ((a[1] > ys) != (b[1] > ys)) & (xs < a[0] + (ys - a[1]) * (b[0] - a[0]) / (b[1] - a[1]))
        (x0, y0), (x1, y1), (dx, dy) = np.minimum(a, b), np.maximum(a, b), b - a
        near = (np.abs(xs - (x0 + x1) / 2) < (x1 - x0) / 2 + 0.5 - 1e-6) & (
            np.abs(ys - (y0 + y1) / 2) < (y1 - y0) / 2 + 0.5 - 1e-6
        )
        touched |= near & (np.abs((xs - a[0]) * dy - (ys - a[1]) * dx) < (abs(dx) + abs(dy)) / 2 - 1e-6)
    return inside | touched


def esicup(file, width):
    """Each item's masks with the strip's fixed side along x, and the polygons' summed area, in pixels."""
    instance, forms, area = json.loads(file.read_text()), [], 0.0
    for item in instance["items"]:
        polygon = np.array(item["shape"]["data"])[:, ::-1] * width / instance["strip_height"]
        mask = rasterised(polygon)
        forms += [[np.rot90(mask, round(angle / 90)) for angle in item["allowed_orientations"]]] * item["demand"]
        area += cv2.contourArea(polygon.astype(np.float32)) * item["demand"]
    return forms, area


def coverage(masks, corners, width, length):
    """How many masks cover each pixel. Fails if one leaves the frame."""
    counts = np.zeros((length, width), int)
    for mask, (x, y) in zip(masks, corners, strict=True):
        assert 0 <= x <= width - mask.shape[1]
        assert 0 <= y <= length - mask.shape[0]
        counts[y : y + mask.shape[0], x : x + mask.shape[1]] += mask
    return counts


def cut_square(rng, count, pinwheels=False):
    """Sizes of rectangles that fill 200 × 200, shuffled and turned. A pinwheel of five is no guillotine cut."""
    sizes = [(200, 200)]
    while len(sizes) < count:
        areas = np.array([w * h * (max(w, h) >= 6) for w, h in sizes], float)
        w, h = sizes.pop(rng.choice(len(sizes), p=areas / areas.sum()))
        if pinwheels and min(w, h) >= 12 and len(sizes) + 5 <= count:
            (a, b), (c, d) = ((rng.integers(s // 6, s // 2), s - rng.integers(s // 6, s // 2)) for s in (w, h))
            sizes += [(b, c), (w - b, d), (w - a, h - d), (a, h - c), (b - a, d - c)]
        else:
            w, h = (w, h) if h < 6 or (w >= 6 and rng.random() < w / (w + h)) else (h, w)
            cut = rng.integers(w // 5 + 1, w - w // 5)
            sizes += [(cut, h), (w - cut, h)]
    return rng.permuted(rng.permutation(sizes), axis=1)


def scrap(rng, size):
    """A star-shaped mask of about that size, like a torn piece."""
    count = rng.integers(4, 9)
    angles = (np.arange(count) + rng.uniform(0, 0.8, count)) * 2 * np.pi / count
    points = np.column_stack([np.cos(angles), np.sin(angles)]) * rng.uniform(0.3, 0.7, (count, 1)) * size
    return rasterised(points)


def blots(rng, height, width):
    """A mask of a few overlapping blots."""
    field = cv2.GaussianBlur(rng.normal(size=(height, width)), (0, 0), max(min(height, width) / 10, 0.5))
    return field > np.quantile(field, 0.55)


def mismatch(mask, rectangles, most):
    """Pixels in which the blanket differs from the mask. Fails if it is no blanket."""
    assert len(rectangles) <= most
    masks = [np.ones((bottom - top, right - left), bool) for left, top, right, bottom in rectangles]
    assert all(part.size for part in masks)
    counts = coverage(masks, [rectangle[:2] for rectangle in rectangles], *mask.shape[::-1])
    assert counts.max() <= 1
    return int((counts != mask).sum())


def brute_force(mask, most):
    """The least mismatch of any blanket. A rectangle that gains nothing can be in no best one."""
    height, width = mask.shape
    found = []
    for left, right in combinations(range(width + 1), 2):
        for top, bottom in combinations(range(height + 1), 2):
            part = mask[top:bottom, left:right]
            if (gain := 2 * int(part.sum()) - part.size) > 0:
                bits = sum((2**right - 2**left) << (row * width) for row in range(top, bottom))
                found.append((gain, bits))
    found.sort(reverse=True)

    def best(candidates, left, gained, record):
        record = max(record, gained)
        for place, (gain, bits) in enumerate(candidates if left else ()):
            if gained + left * gain <= record:
                break
            record = best([c for c in candidates[place + 1 :] if not c[1] & bits], left - 1, gained + gain, record)
        return record

    return int(mask.sum()) - best(found, most, 0, 0)
