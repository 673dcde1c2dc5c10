"""Piles of cross-cut pieces with their answer, as the product's own import sees them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np

from reseam.model.cells import Block, Cell
from reseam.model.piece import CROSSCUT, MM_PER_INCH, Piece, Pile
from reseam.scans.decode.scan import Scan
from reseam.scans.finding import find_pieces
from reseam.scans.ink import has_ink_at_border, is_blank
from reseam.scans.lift.straighten import whole_file
from training.corpus import rescan, with_paper_under_mask
from training.sheets import Sheet
from training.simulate.scanner import BLACK, ORANGE
from training.simulate.shredder import Shredder, shred

# Which sheets are cut how, and how often.
KINDS = {
    ("intact", "digital"): 27,
    ("mixed", "digital"): 14,
    ("prose", "digital"): 24,
    ("strips", "torn"): 23,
    ("mixed", "torn"): 4,
    ("prose", "torn"): 3,
    ("mixed", "knife"): 3,
    ("prose", "knife"): 2,
}
BOOK = ("book", "digital")

Cuts = Iterator[tuple[int, int, np.ndarray]]  # row, column and image


@dataclass(frozen=True)
class GridPileParams:
    """The piles that are drawn. Where several values are given, a pile takes one of them."""

    most_pieces: int = 320  # of a page
    two_pages: float = 0.15  # the share of piles
    turned: tuple[float, ...] = (0, 0, 0.1, 0.5)  # the share of pieces that lie upside down
    missing: tuple[float, ...] = (0, 0, 0.03, 0.1)  # the share that are lost
    on_black: float = 0.75  # the share of piles; the others lie on orange
    blank_from: int = 195  # the level, of 255, of the darkest pixel of a piece that is left out as blank


PARAMS = GridPileParams()


@dataclass(frozen=True)
class Grid:
    kind: str
    pile: Pile
    pages: tuple[Block, ...]
    share_blank: float  # left out of the pile, where the import would put them aside


def random_grid(sheets: Sequence[Sheet], rng: np.random.Generator, kind: tuple[str, str] | None = None) -> Grid:
    """Cuts one or two of the sheets into a pile. `kind` is a key of KINDS or BOOK, and is drawn if not given."""
    shares = np.array([share * any(sheet.kind == own for sheet in sheets) for (own, _), share in KINDS.items()])
    source, how = kind or list(KINDS)[rng.choice(len(KINDS), p=shares / shares.sum())]
    alike = [sheet for sheet in sheets if sheet.kind == source]
    first = alike[rng.integers(len(alike))]
    others = [sheet for sheet in alike if sheet.dpi == first.dpi and not np.array_equal(sheet.ink, first.ink)]
    chosen = [first, others[rng.integers(len(others))]] if others and rng.random() < PARAMS.two_pages else [first]
    per_mm = first.dpi / MM_PER_INCH
    narrow = how == "torn" or rng.random() < (0.6 if source in ("prose", "book") else 0.15)
    size = (
        rng.uniform(*(12, 26) if narrow and source in ("prose", "book") else (14, 45)) * per_mm,
        rng.uniform(*(5.5, 9) if narrow else (12, 26)) * per_mm,
    )
    if how != "digital":
        size = rng.uniform(28, 55) * per_mm, size[1]
    turned, missing = rng.choice(PARAMS.turned), rng.choice(PARAMS.missing)
    backing = BLACK if rng.random() < PARAMS.on_black else ORANGE
    pieces: list[Piece] = []
    pages, found, cut = [], 0, 0
    for sheet in chosen:
        page = []
        for row, col, image in _shredder_cuts(sheet, size, rng) if how == "torn" else _clean_cuts(sheet, size, rng):
            cut += 1
            if how != "torn" and image[..., 0].min() >= PARAMS.blank_from:
                continue
            turn = bool(rng.random() < turned)
            piece = _scanned(np.ascontiguousarray(np.rot90(image, 2 * turn)), how, sheet.dpi, backing, rng)
            found += piece is not None
            if piece and rng.random() >= missing:
                page.append(Cell(len(pieces), turn, row, col))
                pieces.append(piece)
        pages.append(tuple(page))
    # The files of many piles state no resolution.
    dpi = first.dpi if rng.random() < 0.5 else 300.0
    return Grid(f"{source} {how}", Pile(tuple(pieces), dpi, False, {}, (), CROSSCUT), tuple(pages), 1 - found / cut)


def _clean_cuts(sheet: Sheet, size: tuple[float, float], rng: np.random.Generator) -> Cuts:
    """Cuts the whole page digitally, so that an open edge is a margin unless a piece is missing, as in life."""
    page = sheet.ink[rng.integers(12) :, rng.integers(12) :]
    rows = max(2, round(len(page) / size[0]))
    cols = min(max(2, round(page.shape[1] / size[1])), PARAMS.most_pieces // rows)
    height, width = len(page) // rows, page.shape[1] // cols
    for row, col in np.ndindex(rows, cols):
        ink = page[row * height : (row + 1) * height, col * width : (col + 1) * width]
        yield row, col, cv2.cvtColor(255 - ink, cv2.COLOR_GRAY2RGBA)


def _shredder_cuts(sheet: Sheet, size: tuple[float, float], rng: np.random.Generator) -> Cuts:
    """Cuts the sheet's real strips, or simulated ones, into rows. `size` is a piece's height and width in pixels."""
    shredder = Shredder(size[1] / sheet.dpi * MM_PER_INCH, rng.uniform(0.03, 0.35), rng.uniform(0.01, 0.07))
    strips = sheet.strips or shred(255 - sheet.ink, sheet.dpi, shredder, rng)
    margin, height = 30, int(size[0])
    for col, strip in enumerate(strips[:26]):
        if strip is not None:
            ys = range(margin + rng.integers(-4, 5), len(strip) - margin // 2, height)
            for row, (top, bottom) in enumerate(pairwise(ys[:8])):
                yield row, col, strip[top:bottom]


def _scanned(
    image: np.ndarray, how: str, dpi: float, backing: tuple[int, int, int], rng: np.random.Generator
) -> Piece | None:
    """The piece as an import would find it, or None if it would be set aside or not be found whole."""
    if how == "digital":
        piece = whole_file("piece", image[..., :3].copy())
        return piece if has_ink_at_border(piece) or not is_blank(piece, dpi) else None
    if how == "knife":
        return rescan(image, dpi, ORANGE, rng) if len(image) > 1.2 * image.shape[1] else None
    image = np.pad(with_paper_under_mask(image), ((0, 0), (4, 4), (0, 0)))
    laid = np.where(image[..., 3:] > 0, image[..., :3], np.array(backing, np.uint8))
    jpeg = cv2.imencode(".jpg", laid, [cv2.IMWRITE_JPEG_QUALITY, int(rng.integers(80, 96))])[1]
    found = find_pieces("piece", Scan(np.asarray(cv2.imdecode(jpeg, cv2.IMREAD_COLOR)), None, dpi)).pieces
    return found[0] if len(found) == 1 else None
