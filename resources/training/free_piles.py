"""Piles of staggered pieces with their answers, as the product's own import sees them."""

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import cv2
import numpy as np
from PIL import Image

from reseam.evidence.sources import Job
from reseam.evidence.strips.source import strip_scores
from reseam.model.cells import Cell
from reseam.model.piece import MM_PER_INCH, STAGGERED, Pile
from reseam.scans.pile import read_pile
from reseam.search.cells.placing import Placer
from training.corpus import (
    SHEETS,
    aged,
    handwriting_fonts,
    handwritten_files,
    in_true_order,
    real_cases,
    with_paper_under_mask,
)
from training.scan_files import read_scan
from training.simulate.notes import notes_page
from training.simulate.pages import A4, prose_page, random_page
from training.simulate.pieces import Scrap, cross_cut, placed_strips
from training.simulate.scanner import ORANGE
from training.simulate.shredder import Shredder

# Not blue, on which blue pen strokes cut their pieces apart.
BACKINGS = (ORANGE, (235, 25, 145), (30, 150, 90))


@dataclass(frozen=True)
class FreePileParams:
    """The piles that are drawn."""

    sheet_mm: tuple[float, float] = (210, 297)  # of the card that the pieces lie on
    missing: tuple[float, ...] = (0.0, 0.0, 0.03, 0.15)  # shares of lost pieces; a pile draws one
    shreds: tuple[int, int] = (120, 400)  # fewest and most pieces of a shredder's page
    strip_mm: tuple[float, float] = (2.3, 6.5)  # their width,
    aspect: tuple[float, float] = (7, 11)  # and their length in widths
    longest_mm: float = 55
    ragged_mm: tuple[float, float] = (0.04, 0.32)
    usual_strip_mm: tuple[float, float] = (3.8, 5)
    usual_ragged_mm: tuple[float, float] = (0.22, 0.3)
    sideways: float = 0.15  # the share of the piles whose pages were fed so
    several_pages: tuple[int, int] = (2, 4)  # fewest and most of a large pile
    ruled: float = 0.5  # the share of those piles that are ruled notes, besides those that are so by chance
    incomplete: float = 0.6  # the share that lack much of their page,
    incomplete_loss: tuple[float, float] = (0.15, 0.6)  # and how much
    real_sides: float = 1 / 6  # the share of those piles that are cut from real strips
    real_pages: float = 0.65  # the share of the other pages that are real scans


PARAMS = FreePileParams()


@dataclass(frozen=True)
class Material:
    """Real paper that the networks were not trained on."""

    scans: Sequence[Path]  # of intact pages
    shredded: Sequence[Path]  # cases of real strips

    @staticmethod
    def held_out(cases: Path) -> "Material":
        real = [case for case in real_cases(cases, held_out=True) if case.parent.name == SHEETS]
        printed = [scan for case in real for scan in case.glob("intact.jpg")]
        # The printed pages are far fewer, and are drawn about as often.
        return Material([*handwritten_files(cases, held_out=True) * 4, *printed * 6], real)


@dataclass(frozen=True, eq=False)
class KnownPile:
    kind: str
    pile: Pile
    origins: list[Scrap | None]  # by piece; its turn and shift lead from the piece's scan to its page


def shredded_pile(material: Material, rng: np.random.Generator, several: bool = False) -> KnownPile:
    """A page or its middle, or `several` pages, from a cross-cut shredder. In some piles the sides are real."""
    step = rng.uniform(0.1, 0.6) if rng.random() < 0.7 else None
    if not several and rng.random() < PARAMS.real_sides:
        strips, dpi = _real_strips(material.shredded[int(rng.integers(len(material.shredded)))])
        kind, pages, length_mm = "real sides", [strips], rng.uniform(24, 52)
    else:
        kind, dpi, shredder = "simulated sides", float(rng.choice([200, 300, 300])), _shredder(rng, several)
        length_mm = min(shredder.strip_mm * rng.uniform(*PARAMS.aspect), PARAMS.longest_mm)
        counts = [np.exp(rng.uniform(*np.log(PARAMS.shreds)))]
        if several:
            counts = [PARAMS.shreds[1]] * int(rng.integers(*PARAMS.several_pages, endpoint=True))
        areas = np.multiply(counts, shredder.strip_mm * length_mm * (dpi / MM_PER_INCH) ** 2)
        quarters = int(rng.random() < PARAMS.sideways)
        fed = (np.rot90(_part_of_page(material, dpi, area, rng), quarters).copy() for area in areas)
        pages = [placed_strips(page, dpi, shredder, rng) for page in fed]
    tip, jitter, worn_mm = rng.uniform(0, (0.7, 0.1, 0.15))
    loss = rng.uniform(*PARAMS.incomplete_loss) * (not several and rng.random() < PARAMS.incomplete)
    cut = (cross_cut(strips, dpi, rng, length_mm, step, tip, jitter, worn_mm) for strips in pages)
    return _scanned(kind, [[scrap for scrap in page if rng.random() >= loss] for page in cut], dpi, rng)


def _shredder(rng: np.random.Generator, usual: bool) -> Shredder:
    """From micro-cut to coarse, and from sharp blades to ragged ones. Large piles give joins only if it is `usual`."""
    wear, ragged_mm = rng.uniform(0.2, 1), rng.uniform(*(PARAMS.usual_ragged_mm if usual else PARAMS.ragged_mm))
    return Shredder(
        strip_mm=rng.uniform(*(PARAMS.usual_strip_mm if usual else PARAMS.strip_mm)),
        ragged_mm=ragged_mm,
        fray_mm=0.02 + 0.05 * wear**2,
        loss_mm=0.2 * wear,
        bevel_mm=0.3 * wear * rng.random(),
        waves_mm=rng.uniform(0.02, 0.06) + ragged_mm * rng.uniform(0, 0.4),
        nick_mm=rng.uniform(0, 0.8),
    )


def _part_of_page(material: Material, dpi: float, area: float, rng: np.random.Generator) -> np.ndarray:
    """Of so many pixels at most. Notes keep their margins, which ruling lets fit each other."""
    if rng.random() < PARAMS.ruled:
        scale = min(1, (area / np.prod(A4)) ** 0.5 * MM_PER_INCH / dpi)
        return notes_page(rng, dpi, (scale * A4[0], scale * A4[1]), handwriting_fonts(rng))
    page = _page(material, dpi, rng)
    spare = np.array(page.shape[:2]) * (1 - min(1, (area / np.prod(page.shape[:2])) ** 0.5))
    top, left = (spare * rng.random(2)).astype(int)
    bottom, right = (page.shape[:2] - spare + (top, left)).astype(int)
    return page[top:bottom, left:right]


def _page(material: Material, dpi: float, rng: np.random.Generator) -> np.ndarray:
    if rng.random() < PARAMS.real_pages:
        scan = read_scan(material.scans[int(rng.integers(len(material.scans)))])
        return cv2.resize(scan.pixels, None, None, dpi / 300, dpi / 300, cv2.INTER_AREA)
    if rng.random() < 0.4:
        return notes_page(rng, dpi)
    return aged((prose_page, random_page)[rng.integers(2)](rng, dpi), dpi, rng)


def _real_strips(case: Path) -> tuple[list[Scrap], float]:
    """The longest run of true neighbours, aligned as the strip engine aligns them."""
    pieces, dpi = in_true_order(case)
    breaks = [-1, *(number for number, piece in enumerate(pieces) if piece is None)]
    first, last = max(pairwise(breaks), key=lambda ends: ends[1] - ends[0])
    pile = Pile(tuple(piece for piece in pieces[first + 1 : last] if piece), dpi, False, {})
    page = Placer(pile, strip_scores(Job(pile))).bare_page(tuple(Cell(n, False, 0, n) for n in range(len(pile.pieces))))
    corners = (complex(*pose.to_page(piece, 0, 0)) for piece, pose in zip(pile.pieces, page.placements, strict=True))
    return [
        Scrap(with_paper_under_mask(piece.image), 1, at) for piece, at in zip(pile.pieces, corners, strict=True)
    ], dpi


def _scanned(kind: str, pages: list[list[Scrap]], dpi: float, rng: np.random.Generator) -> KnownPile:
    """Some pieces go missing, and the others are laid on card in rows, scanned to JPEG and imported."""
    missing, backing = rng.choice(PARAMS.missing), BACKINGS[rng.integers(len(BACKINGS))]
    scraps = [replace(scrap, page=number) for number, page in enumerate(pages) for scrap in page]
    sheets = in_rows([scraps[n] for n in rng.permutation(len(scraps)) if rng.random() >= missing], dpi)
    blur, quality, bend = rng.uniform(0.4, 1.0), int(rng.integers(75, 96)), rng.uniform(0, 0.12) * dpi / MM_PER_INCH
    with tempfile.TemporaryDirectory() as folder:
        for number, sheet in enumerate(sheets):
            pixels = sheet_scan(sheet, dpi, backing, blur, bend, rng)
            Image.fromarray(pixels).save(Path(folder) / f"{number}.jpg", dpi=(dpi, dpi), quality=quality)
        pile = read_pile([Path(folder)], cut=STAGGERED)
    origins = [_origin_at(sheets[int(Path(piece.source).stem)], complex(*piece.at)) for piece in pile.pieces]
    return KnownPile(kind, pile, origins)


def in_rows(scraps: list[Scrap], dpi: float) -> list[list[tuple[complex, Scrap]]]:
    """By sheet, each piece with its top left corner."""
    gap, (width, height) = round(4 * dpi / MM_PER_INCH), (side * dpi / MM_PER_INCH for side in PARAMS.sheet_mm)
    sheets: list[list[tuple[complex, Scrap]]] = [[]]
    x = y = below = 2 * gap
    for scrap in scraps:
        tall, wide = scrap.image.shape[:2]
        if x + wide > width:
            x, y = 2 * gap, below
        if y + tall > height and sheets[-1]:
            sheets.append([])
            x = y = below = 2 * gap
        sheets[-1].append((complex(x, y), scrap))
        x, below = x + wide + gap, max(below, y + tall + gap)
    return sheets


def sheet_scan(
    sheet: list[tuple[complex, Scrap]],
    dpi: float,
    backing: tuple[int, int, int],
    blur: float,
    bend: float,
    rng: np.random.Generator,
) -> np.ndarray:
    """RGB. Paper does not lie flat, so all of it is bent by about `bend` pixels."""
    ends = np.max([(at.imag + scrap.image.shape[0], at.real + scrap.image.shape[1]) for at, scrap in sheet], axis=0)
    height, width = (ends + 20 * dpi / MM_PER_INCH).astype(int).tolist()
    pixels = np.full((height, width, 3), backing, np.uint8)
    for at, scrap in sheet:
        under = pixels[int(at.imag) :, int(at.real) :][: scrap.image.shape[0], : scrap.image.shape[1]]
        alpha = scrap.image[..., 3:] / np.float32(255)
        under[:] = scrap.image[..., :3] * alpha + under * (1 - alpha)
    knots = (np.array([height, width]) * MM_PER_INCH / dpi / 20).astype(int) + 2
    field = cv2.resize(
        rng.normal(0, bend, (*knots, 2)).astype(np.float32), (width, height), None, 0, 0, cv2.INTER_CUBIC
    )
    xs, ys = field[..., 0] + np.arange(width, dtype="f4"), field[..., 1] + np.arange(height, dtype="f4")[:, None]
    pixels = cv2.GaussianBlur(cv2.remap(pixels, xs, ys, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE), (0, 0), blur)
    return np.clip(pixels + 2 * rng.standard_normal((height, width, 1), np.float32), 0, 255).astype(np.uint8)


def _origin_at(sheet: list[tuple[complex, Scrap]], point: complex) -> Scrap | None:
    """The page and pose, without the image, of the scrap at this point of a sheet. None if there is none."""
    for at, scrap in sheet:
        if 0 <= (point - at).real < scrap.image.shape[1] and 0 <= (point - at).imag < scrap.image.shape[0]:
            return Scrap(np.zeros(0), scrap.turn, scrap.shift - scrap.turn * at, scrap.page)
    return None
