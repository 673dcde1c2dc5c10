"""Writes cases from the simulator, each with its answer. They need no data and none of the system's fonts."""

import cmath
import math
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise
from pathlib import Path

import cv2
import numpy as np
from scipy.spatial import KDTree

from reseam.model.piece import MM_PER_INCH
from tests.benchmarks.answers import BELOW, RIGHT, TOUCHES, TrueJoin, write_answer
from tests.jobs import TrueCell, write_grid
from tests.two_faces import write_two_faced
from training.simulate.job import TrueStrip, write_job
from training.simulate.pieces import Scrap, write_scraps

DPI = 200
PER_MM = DPI / MM_PER_INCH
INK_BELOW = 128  # of 255, in the green channel
LEAST_INK_MM2 = 2  # a piece with less is blank
SLACK_MM = 2.4  # by which a free neighbour may be out of place; about half of a shred's width
TOUCHING_MM = 1  # two outlines are neighbours if they are so near,
SHORTEST_JOIN_MM = 3  # for so long
FAR = 100_000  # pixels; beyond any scan

Cutter = Callable[[np.ndarray], list[Scrap]]


def write_strips(case: Path, pages: Sequence[np.ndarray], rng: np.random.Generator) -> None:
    """The strips lie shuffled on orange sheets, some upside down."""
    strips = write_job(case / "input", pages, DPI, rng)
    columns = Counter(strip.page for strip in strips)
    pieces, cells = [], []
    for strip in strips:
        paper = np.array_split(pages[strip.page], columns[strip.page], axis=1)[strip.column]
        pieces.append({"source": strip.source, "outline": _lane(strip, strips), "blank": _is_blank(paper)})
        cells.append(TrueCell(strip.page, 0, strip.column, strip.turned))
    _write_cell_answer(case, pieces, cells)


def write_cells(case: Path, pages: Sequence[np.ndarray], rows: int, cols: int, rng: np.random.Generator) -> None:
    """A digital cut, with a file for each piece. Half are upside down."""
    cells = write_grid(case / "input", pages, rows, cols, rng, turned=0.5, dpi=DPI)
    pieces = [{"source": name, "blank": _is_blank(cv2.imread(str(case / "input" / name)))} for name in cells]
    _write_cell_answer(case, pieces, list(cells.values()))


def write_free(
    case: Path, pages: Sequence[np.ndarray], cut: Cutter, rng: np.random.Generator, missing: float = 0
) -> None:
    """Staggered or torn pieces, with a file for each."""
    scraps = write_scraps(case / "input", [cut(page) for page in pages], DPI, rng, missing)
    pieces = []
    for name, scrap in scraps.items():
        paper = scrap.image[..., 3] > 127
        y, x = np.argwhere(paper).mean(axis=0)
        pose = _pose(complex(x, y), scrap.turn, scrap.shift)
        blank = _is_blank(scrap.image[..., 1][paper])
        pieces.append({"source": name, "page": scrap.page, "pose": pose, "blank": blank})
    write_answer(case, pieces, _touching(list(scraps.values())))


def write_both_faces(case: Path, cut: str, page_mm: tuple[float, float], rng: np.random.Generator) -> None:
    """A sheet with prose on both sides. Its pieces lie in sleeves, which are scanned from the front and the back."""
    job = write_two_faced(case / "input", cut, page_mm, DPI, rng, tears=4)
    pieces = [
        {
            "source": face.source,
            "outline": face.outline.tolist(),
            "page": face.page,
            "pose": _pose(face.at, face.turn, face.shift),
            "blank": face.blank,
        }
        for face in job.faces
    ]
    index = {(face.page, face.piece): number for number, face in enumerate(job.faces)}
    sides = sorted({face.page for face in job.faces})
    joins = [TrueJoin(index[side, a], index[side, b], TOUCHES) for side in sides for a, b in job.neighbours]
    write_answer(case, pieces, joins)


def _is_blank(pixels: np.ndarray) -> bool:
    green = pixels[..., 1] if pixels.ndim == 3 else pixels
    return bool(np.count_nonzero(green < INK_BELOW) < LEAST_INK_MM2 * PER_MM**2)


def _lane(strip: TrueStrip, strips: Sequence[TrueStrip]) -> list[tuple[float, float]]:
    """The part of its sheet that reaches halfway to the strips on either side."""
    middles = sorted(other.at[0] for other in strips if other.source == strip.source)
    borders = [0, *((left + right) / 2 for left, right in pairwise(middles)), FAR]
    lane = middles.index(strip.at[0])
    left, right = borders[lane], borders[lane + 1]
    return [(left, 0), (right, 0), (right, FAR), (left, FAR)]


def _write_cell_answer(case: Path, pieces: Sequence[dict], cells: Sequence[TrueCell]) -> None:
    index = {(cell.page, cell.row, cell.col): number for number, cell in enumerate(cells)}
    joins = []
    for (page, row, col), number in index.items():
        for side, beside in ((RIGHT, (page, row, col + 1)), (BELOW, (page, row + 1, col))):
            if beside in index:
                joins.append(TrueJoin(number, index[beside], side))
    entries = [piece | {"page": cell.page, "turned": cell.turned} for piece, cell in zip(pieces, cells, strict=True)]
    write_answer(case, entries, joins)


def _pose(at: complex, turn: complex, shift: complex) -> dict:
    on_page = turn * at + shift
    angle = math.degrees(cmath.phase(turn)) % 360
    return {"at": (at.real, at.imag), "x": on_page.real, "y": on_page.imag, "angle": angle, "slack": SLACK_MM * PER_MM}


def _touching(scraps: Sequence[Scrap]) -> list[TrueJoin]:
    outlines = [_outline_on_page(scrap) for scrap in scraps]
    lows = [outline.min(axis=0) - TOUCHING_MM for outline in outlines]
    highs = [outline.max(axis=0) for outline in outlines]
    joins = []
    for b, outline in enumerate(outlines):
        tree = KDTree(outline)
        for a in range(b):
            boxes_meet = (lows[a] < highs[b]).all() and (lows[b] < highs[a]).all()
            if scraps[a].page != scraps[b].page or not boxes_meet:
                continue
            distances, _ = tree.query(outlines[a], distance_upper_bound=TOUCHING_MM)
            shared = outlines[a][np.isfinite(distances)]
            if len(shared) and np.ptp(shared, axis=0).max() >= SHORTEST_JOIN_MM:
                joins.append(TrueJoin(a, b, TOUCHES))
    return joins


def _outline_on_page(scrap: Scrap) -> np.ndarray:
    """Its points' x and y, in millimetres."""
    paper = (scrap.image[..., 3] > 127).view(np.uint8)
    contours, _ = cv2.findContours(paper, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)
    x, y = max(contours, key=len)[:, 0].T
    points = scrap.turn * (x + 1j * y) + scrap.shift
    return np.column_stack([points.real, points.imag]) / PER_MM
