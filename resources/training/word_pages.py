"""Pages in pieces, with their true seams, for fitting and measuring what the words say."""

from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy.spatial import KDTree

from reseam.evidence.bands import MODEL_DPI
from reseam.evidence.words.meeting import Meeting
from reseam.model.piece import MM_PER_INCH, TORN, Piece, Pile
from training.corpus import SHEETS
from training.scan_files import read_scan
from training.simulate.hands import Hands, parted
from training.simulate.pieces import Scrap
from training.simulate.text import number

PAGE_MM = (190, 150)
POINTS = (8, 9, 10, 10, 11, 11, 12, 12, 14)
DIRECTION_ERROR_DEGREES = 1.2
SHORTEST_SEAM_MM = 15
HOLD_OUT_EVERY = 3  # of the real pages, for measuring


@dataclass(frozen=True, eq=False)
class PartedPage:
    pile: Pile
    along: np.ndarray  # by piece, nearly the direction in which its text reads
    true_gaps: list[Meeting]  # with the pieces in their true places
    closed_up: list[Meeting]  # the same seams with their outlines touching, as a matcher lays them


def intact_pages(cases: Path, held_out: bool) -> list[np.ndarray]:
    """Real scans, in grey."""
    files = sorted((cases / SHEETS).glob("*/intact.jpg"))
    return [grey_page(file) for index, file in enumerate(files) if (index % HOLD_OUT_EVERY == 1) == held_out]


def grey_page(file: Path) -> np.ndarray:
    return cv2.cvtColor(read_scan(file).pixels, cv2.COLOR_RGB2GRAY)


def worded_page(frequencies: dict[str, float], font_file: str, rng: np.random.Generator) -> np.ndarray:
    """Lines of words that are drawn by their frequency, at MODEL_DPI."""
    words = list(frequencies)
    shares = np.array(list(frequencies.values()))
    drawn = iter(rng.choice(len(words), 5000, p=shares / shares.sum()))
    em = rng.choice(POINTS) * MODEL_DPI / 72
    font = ImageFont.truetype(font_file, em)
    width, height = (round(side * MODEL_DPI / MM_PER_INCH) for side in PAGE_MM)
    page = Image.new("L", (width, height), 255)
    in_capitals = rng.random() < 0.08
    for y in np.arange(em, height - 2 * em, em * rng.uniform(1.15, 1.7)):
        text = ""
        while font.getlength(text) < width - 4 * em:
            word = number(rng) if rng.random() < 0.03 else words[next(drawn)]
            word = word.upper() if in_capitals else word.capitalize() if rng.random() < 0.12 else word
            text += word + rng.choice([" ", ", ", ". "], p=[0.88, 0.07, 0.05])
        ImageDraw.Draw(page).text((em, y), text, font=font)
    return np.asarray(page)


def parted_page(page: np.ndarray, count: int, hands: Hands, rng: np.random.Generator) -> PartedPage:
    """From a grey page at MODEL_DPI, as a scanner or a phone gives it at 100 to 300 dpi."""
    dpi = float(np.exp(rng.uniform(np.log(100), np.log(300))))
    small = cv2.resize(page, None, fx=dpi / MODEL_DPI, fy=dpi / MODEL_DPI, interpolation=cv2.INTER_AREA)
    blurred = cv2.GaussianBlur(small, (0, 0), rng.uniform(0.3, 0.9))
    ink = rng.uniform(10, 110)
    levels = ink + blurred * ((245 - ink) / 255) + rng.normal(0, rng.uniform(1, 5), blurred.shape)
    scraps = parted(levels.clip(0, 255).astype(np.uint8), dpi, count, hands, rng)
    errors = np.exp(1j * np.radians(rng.normal(0, DIRECTION_ERROR_DEGREES, len(scraps))))
    along = errors / np.array([scrap.turn for scrap in scraps])
    widest_gap_mm = 0.6 + 4 * hands.fray_mm + 2 * hands.lip_mm
    pile = Pile(tuple(_piece(scrap) for scrap in scraps), dpi, False, {}, cut=TORN)
    return PartedPage(pile, along, *_meetings(scraps, dpi, widest_gap_mm))


def random_hands(rng: np.random.Generator) -> Hands:
    """Scissors or a tear, of which each side loses up to 1.5 mm of paper or of print."""
    return Hands(
        roughness=rng.choice([0, 1]),
        fray_mm=rng.choice([0, 0.1, 0.3, rng.uniform(0.3, 1.5)]),
        lip_mm=rng.choice([0, 0, rng.uniform(0.3, 1.5)]),
        slant=rng.choice([5, 12, 25]),
        aspect=(1, 2.5),  # more cuts across the lines than between them
    )


def _piece(scrap: Scrap) -> Piece:
    height, width = scrap.image.shape[:2]
    return Piece("page", (0, 0), np.zeros((0, 2)), 0, scrap.image, (0, 0), np.zeros(height), np.full(height, width))


def _meetings(scraps: list[Scrap], dpi: float, widest_gap_mm: float) -> tuple[list[Meeting], list[Meeting]]:
    """`PartedPage.true_gaps` and `closed_up`."""
    per_mm = MODEL_DPI / MM_PER_INCH
    pixel = MODEL_DPI / dpi
    middles = [pixel * (scrap.turn * _middle(scrap) + scrap.shift) for scrap in scraps]
    outlines = [pixel * (scrap.turn * _outline(scrap) + scrap.shift) for scrap in scraps]
    true_gaps: list[Meeting] = []
    closed_up: list[Meeting] = []
    for a, b in combinations(range(len(scraps)), 2):
        distances, nearest = KDTree(_pairs(outlines[b])).query(_pairs(outlines[a]))
        # Counting from the farthest point keeps the seam in one run.
        order = np.roll(np.arange(len(distances)), -distances.argmax())
        on_seam = order[distances[order] < widest_gap_mm * per_mm]
        if len(on_seam) * pixel < SHORTEST_SEAM_MM * per_mm:
            continue
        seam = outlines[a][on_seam]
        across = np.mean(outlines[b][nearest[on_seam]] - seam)
        turn_a, turn_b = scraps[a].turn, scraps[b].turn
        for meetings, moved in ((true_gaps, 0), (closed_up, across)):
            shift = (middles[b] - moved - middles[a]) / turn_a
            partner = (seam + moved - middles[b]) / turn_b
            meetings.append(Meeting(a, b, turn_b / turn_a, shift, (seam - middles[a]) / turn_a, partner))
    return true_gaps, closed_up


def _middle(scrap: Scrap) -> complex:
    height, width = scrap.image.shape[:2]
    return complex(width - 1, height - 1) / 2


def _outline(scrap: Scrap) -> np.ndarray:
    paper = (scrap.image[..., 3] > 127).view(np.uint8)
    contour = max(cv2.findContours(paper, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0], key=len)
    return contour[:, 0] @ np.array([1, 1j])


def _pairs(points: np.ndarray) -> np.ndarray:
    return np.column_stack([points.real, points.imag])
