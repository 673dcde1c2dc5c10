"""The pages that the network for a shredder's pieces is trained on: real handwriting and print, and simulated."""

from pathlib import Path

import cv2
import numpy as np

from training.scan_files import read_scan
from training.sheets import Sheet
from training.simulate.copybook import copied_page, words_of

PAPER_WINDOW = 61  # pixels over which the paper's own tone is taken; wider than any stroke
HAND_SCALES = (0.55, 1.35)  # old letters are written larger than today's notes
MOTTLING = 0.07  # the darkness, of 1, that is taken off
VARIANTS, COPIES = 2, 12  # of each real page
FEWEST_WORDS = 40  # that a page needs to be copied


def handwritten_sheets(file: Path, rng: np.random.Generator) -> list[Sheet]:
    """A real page as other hands and pens might have left it, and its words copied onto ruled lines."""
    grey = cv2.cvtColor(read_scan(file).pixels, cv2.COLOR_RGB2GRAY)
    paper = cv2.blur(cv2.morphologyEx(grey, cv2.MORPH_CLOSE, np.ones((PAPER_WINDOW // 2,) * 2)), (PAPER_WINDOW,) * 2)
    ink: np.ndarray = 1 - grey / np.maximum(paper.astype(np.float32), 1)
    # Old paper is mottled and shows its other face, which would tell the network where on the page it is.
    ink = np.clip((ink - np.median(ink) - MOTTLING) / np.percentile(ink, 99.5) * 1.2, 0, 1).astype(np.float32)
    pages = [("hand", _varied(ink, rng)) for _ in range(VARIANTS)]
    words = words_of(ink)
    if len(words) >= FEWEST_WORDS:
        pages += [("copied", copied_page(words, rng)) for _ in range(COPIES)]
    return [Sheet(kind, np.rint(255 * page).astype(np.uint8), 300) for kind, page in pages]


def _varied(ink: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Of another size, slant and stroke width."""
    scale, slant = np.exp(rng.uniform(*np.log(HAND_SCALES))), rng.uniform(-0.15, 0.5)
    wide = scale * np.exp(rng.normal(0, 0.15))
    size = round(ink.shape[1] * wide), round(ink.shape[0] * scale)
    ink = cv2.resize(ink, size, interpolation=cv2.INTER_AREA if scale < 1 else cv2.INTER_LINEAR)
    shear = np.array([[1, slant, -slant * size[1] / 2], [0, 1, 0]])
    ink = cv2.warpAffine(ink, shear, size, borderMode=cv2.BORDER_WRAP)
    if thickening := int(rng.choice([0, 0, 2, 3, 5])):
        ink = cv2.dilate(ink, cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (thickening,) * 2))
    return np.clip(ink * rng.uniform(1, 2), 0, 1)
