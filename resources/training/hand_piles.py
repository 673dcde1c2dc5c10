"""Piles of torn and cut pieces with their answers: any print or none, parted in any way, scanned or photographed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import cv2
import numpy as np

from reseam.evidence.bands import MODEL_DPI
from reseam.evidence.outlines.evidence import OutlineEvidence
from reseam.model.piece import MM_PER_INCH, TORN, Piece, Pile
from training.corpus import aged, handwriting_fonts, system_fonts
from training.free_piles import Material
from training.scan_files import read_scan
from training.scenes.chance import pick, spread
from training.scenes.material import photographs
from training.simulate.camera import MAP_STEP, Camera, Seen, seen
from training.simulate.cells import in_cells
from training.simulate.hands import Hands, parted
from training.simulate.notes import notes_page
from training.simulate.pages import A4, book_page, prose_page, random_page
from training.simulate.pieces import Scrap

# The share of the piles that have each.
PRINTS = {"real": 0.3, "prose": 0.2, "book": 0.08, "any": 0.12, "notes": 0.08, "picture": 0.16, "blank": 0.06}
EDGES = {"torn": 0.25, "lipped": 0.17, "straight": 0.38, "swerving": 0.2}
PATTERNS = {"halved": 0.52, "cells": 0.25, "crossing": 0.17, "lengthwise": 0.06}
PHOTOGRAPHED = 0.65
WRONG_DPI = 0.3  # the spread of the logarithm of a photo's guessed dpi
MISSING = (0.0, 0.0, 0.0, 0.03, 0.15, 0.3)  # shares of lost pieces; a pile draws one
PIECES = (3, 36)  # the fewest and most of a page
LARGE_PILE, MOST_PAGES = 100, 8  # the most pieces and pages of a pile of several
NARROWEST_PIECE = 12  # pixels; a narrower one is lost

_photographs = cache(photographs)


@dataclass(frozen=True, eq=False)
class HandPile:
    kind: str  # in words, for the tables of results
    pile: Pile
    pages: np.ndarray  # by piece
    maps: list[np.ndarray]  # by piece, as `Seen.on_page` but in model pixels

    @property
    def lipped(self) -> bool:
        return "lipped" in self.kind

    def true_places(self, evidence: OutlineEvidence) -> np.ndarray:
        """By point of the outlines, where it lay. Pages lie far apart."""
        places = []
        for number, (piece, on_page) in enumerate(zip(self.pile.pieces, self.maps, strict=True)):
            pixels = evidence.points[evidence.outline(number)] * (self.pile.dpi / MODEL_DPI)
            cells = (pixels + complex(piece.width - 1, piece.height - 1) / 2) / MAP_STEP
            rows = cells.imag.round().astype(int).clip(0, len(on_page) - 1)
            columns = cells.real.round().astype(int).clip(0, on_page.shape[1] - 1)
            places.append(on_page[rows, columns] + 1e5 * self.pages[number])
        return np.concatenate(places)


def hand_pile(material: Material, rng: np.random.Generator, unseen: bool = False, several: bool = False) -> HandPile:
    """One to three pages, or `several`. An `unseen` pile has kinds of distortion that no other has."""
    printed, edges, pattern = (_drawn(shares, rng) for shares in (PRINTS, EDGES, PATTERNS))
    if edges in ("lipped", "swerving") and pattern != "lengthwise":
        pattern = "halved"
    count = round(spread(rng, 3, 9) if pattern == "lengthwise" else spread(rng, *PIECES))
    dpi = int(rng.choice([100, 125, 150, 200]))
    hands = _hands(edges, pattern == "lengthwise", rng)
    scraps: list[Scrap] = []
    pages = int(rng.choice([1, 1, 1, 2, 3])) if count < 14 else 1
    for number in range(min(LARGE_PILE // count, MOST_PAGES) if several else pages):
        page = _page(printed, material, dpi, rng)
        if pattern in ("cells", "crossing"):
            parts = in_cells(page, dpi, count, hands, pattern == "crossing", rng)
        else:
            parts = parted(page, dpi, count, hands, rng)
        scraps += [replace(part, page=number) for part in parts]
    missing = rng.choice(MISSING)
    scraps = [scraps[n] for rank, n in enumerate(rng.permutation(len(scraps))) if rank < 3 or rng.random() >= missing]

    photographed = unseen or rng.random() < PHOTOGRAPHED
    camera = _phone(rng) if photographed else _scanner(rng)
    if unseen:
        camera = replace(camera, curl=0, rolled=0, crease=rng.uniform(0, 0.08), keystone=rng.uniform(0, 0.04))
    size = float(np.sqrt(np.median([np.count_nonzero(scrap.image[..., 3]) for scrap in scraps])))
    views = [(scrap.page, seen(scrap, dpi, size, camera, rng)) for scrap in scraps]
    views = [(page, view) for page, view in views if min(view.image.shape[:2]) > NARROWEST_PIECE]
    stated = dpi * float(np.exp(rng.normal(0, WRONG_DPI * photographed)))
    kind = f"{printed} {edges} {pattern} {'photo' if photographed else 'scan'}"
    return _pile(kind, views, stated)


def _drawn(shares: dict[str, float], rng: np.random.Generator) -> str:
    return str(rng.choice(list(shares), p=list(shares.values())))


def _hands(edges: str, lengthwise: bool, rng: np.random.Generator) -> Hands:
    slant = rng.uniform(0.3, 2.5) if lengthwise else spread(rng, 2, 35)
    hands = Hands(spread(rng, 0.2, 1.5), rng.uniform(0.02, 0.3), 0, slant, lengthwise, rng.uniform(0.03, 0.14))
    if edges == "torn":
        return hands
    if edges == "lipped":
        return replace(hands, lip_mm=rng.uniform(0.1, 1.2))
    hands = replace(hands, roughness=rng.choice([0, 0, rng.uniform(0, 0.2)]), fray_mm=rng.uniform(0, 0.04))
    if edges == "straight":
        return hands
    return replace(hands, swerve=spread(rng, 0.01, 0.1) / (8 if lengthwise else 1), kinked=rng.random() < 0.6)


def _scanner(rng: np.random.Generator) -> Camera:
    return Camera(
        curl=rng.uniform(0, 0.002),
        lost_mm=_sometimes(rng, 0.5, 0.3),
        nibbled_mm=_sometimes(rng, 0.4, 0.2),
        bitten_mm=_sometimes(rng, 0.15, 0.8),
        shadow=_sometimes(rng, 0.5, 0.3),
        light=rng.uniform(0, 0.03),
        blur=rng.uniform(0.3, 0.9),
    )


def _phone(rng: np.random.Generator) -> Camera:
    return Camera(
        scale=rng.uniform(0, 0.04),
        stretch=rng.uniform(0, 0.025),
        curl=spread(rng, 0.001, 0.018),
        rolled=_sometimes(rng, 0.4, 0.05),
        lost_mm=_sometimes(rng, 0.6, 1.0),
        nibbled_mm=_sometimes(rng, 0.6, 0.5),
        bitten_mm=_sometimes(rng, 0.3, 1.2),
        shadow=_sometimes(rng, 0.5, 0.4),
        light=rng.uniform(0, 0.15),
        blur=rng.uniform(0.3, 1.2),
    )


def _sometimes(rng: np.random.Generator, chance: float, most: float) -> float:
    """Mostly far less than the most."""
    return most * rng.random() ** 2 * (rng.random() < chance)


def _page(printed: str, material: Material, dpi: float, rng: np.random.Generator) -> np.ndarray:
    """RGB."""
    size_mm = A4[0] * rng.uniform(0.7, 1), A4[1] * rng.uniform(0.55, 1)
    width, height = (round(side * dpi / MM_PER_INCH) for side in size_mm)
    if printed == "real":
        page = cv2.resize(read_scan(pick(rng, material.scans)).pixels, None, None, dpi / 300, dpi / 300, cv2.INTER_AREA)
    elif printed == "picture":
        page = _part_of_picture(_photographs(), width, height, rng)
    elif printed == "blank":
        page = np.full((height, width, 3), rng.integers(150, 255, 3), np.uint8)
    elif printed == "notes":
        page = notes_page(rng, dpi, size_mm, handwriting_fonts(rng))
    else:
        typeset = {"prose": prose_page, "book": book_page, "any": random_page}[printed]
        page = aged(typeset(rng, dpi, size_mm, system_fonts()), dpi, rng)
    return cv2.cvtColor(page, cv2.COLOR_GRAY2RGB) if page.ndim == 2 else page


def _part_of_picture(pictures: Sequence[np.ndarray], width: int, height: int, rng: np.random.Generator) -> np.ndarray:
    picture = np.rot90(pick(rng, pictures), int(rng.integers(4)))
    scale = min(picture.shape[0] / height, picture.shape[1] / width) * rng.uniform(0.5, 1)
    rows, columns = int(height * scale), int(width * scale)
    top, left = rng.integers(len(picture) - rows + 1), rng.integers(picture.shape[1] - columns + 1)
    part = picture[top : top + rows, left : left + columns, rng.permutation(3)]
    return cv2.resize(np.ascontiguousarray(part), (width, height), interpolation=cv2.INTER_AREA)


def _pile(kind: str, views: list[tuple[int, Seen]], dpi: float) -> HandPile:
    pieces = tuple(_piece(f"{number}.png", view.image) for number, (_, view) in enumerate(views))
    maps = [view.on_page * (MODEL_DPI / dpi) for _, view in views]
    return HandPile(kind, Pile(pieces, dpi, False, {}, cut=TORN), np.array([page for page, _ in views]), maps)


def _piece(name: str, image: np.ndarray) -> Piece:
    """Finding pieces would take most of the time, and `Camera` has its faults."""
    height, width = image.shape[:2]
    paper = image[..., 3] > 0
    left, right = paper.argmax(axis=1), width - paper[:, ::-1].argmax(axis=1)
    box = np.array([(0, 0), (width, 0), (width, height), (0, height)])
    middle = width // 2, height // 2
    return Piece(name, middle, box, 0.0, image, middle, left.astype(np.float32), right.astype(np.float32))
