"""Surfaces that people lay pieces on when they have no card. Each takes rows, columns and the dpi, and gives RGB."""

import cv2
import numpy as np

from training.simulate.pages import prose_page


def _noise(rows, columns, down, across, seed):
    """Of unit spread, and smooth over so many pixels."""
    coarse = np.random.default_rng(seed).normal(size=(int(rows / down) + 2, int(columns / across) + 2))
    return cv2.resize(coarse.astype(np.float32), (columns, rows), interpolation=cv2.INTER_CUBIC)


def wood(rows, columns, dpi, light=(214, 178, 128), dark=(120, 74, 38)):
    rings = np.arange(rows)[:, None] / dpi * 22 + 4 * _noise(rows, columns, dpi, 4 * dpi, 0)
    share = 0.35 + 0.3 * np.sin(rings) ** 5 + 0.15 * _noise(rows, columns, dpi / 60, dpi / 3, 1)
    return np.float32(light) + share.clip(0, 1)[..., None].astype(np.float32) * np.float32(np.subtract(dark, light))


def grey_cloth(rows, columns, dpi):
    threads = _noise(rows, columns, dpi / 50, dpi / 8, 2) + _noise(rows, columns, dpi / 8, dpi / 50, 3)
    folds = 1 + 0.1 * _noise(rows, columns, 2 * dpi, dpi, 4)
    return ((150 + 26 * threads) * folds)[..., None] * np.float32((1, 1, 1.04))


def checked_cloth(rows, columns, dpi, squares_per_inch=8):
    stripes = [(np.arange(count) / dpi * squares_per_inch).astype(int) % 2 for count in (rows, columns)]
    colours = np.float32([(222, 214, 190), (196, 112, 100), (160, 30, 40)])[np.add.outer(*stripes)]
    return colours * (1 + 0.06 * _noise(rows, columns, dpi / 50, dpi / 50, 5))[..., None]


def white_lid(rows, columns, dpi):
    """A little greyer than paper."""
    return (240 + _noise(rows, columns, 2 * dpi, 2 * dpi, 6))[..., None] * np.float32((1, 1, 1.01))


SURFACES = {"wood": wood, "grey cloth": grey_cloth, "checked cloth": checked_cloth, "a white lid": white_lid}


def laid_on(surface, colours, alpha, dpi):
    """Paper with this coverage from 0 to 1 on the surface, where it casts a thin shadow down and to the right."""
    reach = round(dpi / 80)
    shadow = cv2.GaussianBlur(np.roll(alpha, (reach, reach), (0, 1)), (0, 0), reach)
    under = surface(*alpha.shape, dpi) * ((1 - 0.25 * shadow) * (1 - alpha))[..., None]
    return np.clip(colours * alpha[..., None] + under + 0.5, 0, 255).astype(np.uint8)


def pale_squares(rows, columns, dpi):
    """A cloth whose border shows none of its palest colour, which then passes for paper."""
    cloth, rim = checked_cloth(rows, columns, dpi, 2), 30
    plain = cloth * 0 + cloth[dpi * 3 // 4, dpi * 3 // 4]
    plain[rim:-rim, rim:-rim] = cloth[rim:-rim, rim:-rim]
    return plain


SCRAPS = (
    [(80, 90), (420, 60), (370, 300), (460, 520), (110, 560)],
    [(560, 150), (900, 200), (840, 700), (680, 520), (540, 640)],
    [(120, 650), (400, 640), (430, 830), (150, 800)],
)
BACKING_STROKE, PAPER_STROKE = ((500, 780), (900, 850)), ((130, 150), (330, 480))


def scraps_on(surface, seed=0):
    """Three printed scraps at 150 dpi, and their mask."""
    page = prose_page(np.random.default_rng(seed), 150, (210, 200))[100:1000, 100:1100]
    mask = cv2.fillPoly(np.zeros(page.shape, np.float32), [np.array(outline) for outline in SCRAPS], (1,))
    return laid_on(surface, page[..., None], cv2.GaussianBlur(mask, (3, 3), 0.6), 150), mask > 0
