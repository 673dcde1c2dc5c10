"""Simulated jobs with their answers, for the tests and the benchmarks."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from reseam.evidence.grid.evidence import GridScores
from reseam.evidence.strips.evidence import StripScores
from reseam.model.piece import CROSSCUT, STRIPS, Pile
from reseam.scans.lift.straighten import whole_file
from reseam.search.engines import engine_with

CASES = Path(__file__).parents[2] / "shared" / "cases"
needs_cases = pytest.mark.skipif(not CASES.is_dir(), reason="the public cases are not beside the checkout")


@dataclass(frozen=True)
class TrueCell:
    page: int
    row: int
    col: int
    turned: bool = False


def write_grid(folder, pages, rows, cols, rng, *, turned=0.0, missing=0.0, duplex=False, dpi=None):
    """Cuts the pages digitally and returns each file's true place. With duplex, every second page is a back."""
    folder.mkdir(parents=True, exist_ok=True)
    names, truth = iter(rng.permutation(len(pages) * rows * cols)), {}
    for number in range(0, len(pages), 1 + duplex):
        height, width = pages[number].shape[0] // rows, pages[number].shape[1] // cols
        for row, col in np.ndindex(rows, cols):
            if rng.random() < missing:
                continue
            turn, faces = bool(rng.random() < turned), [(number, col), (number + 1, cols - 1 - col)][: 1 + duplex]
            stem = f"{next(names):04}"
            for (page, place), suffix in zip(faces[:: rng.choice([1, -1])], "ab" if duplex else [""], strict=True):
                piece = pages[page][row * height : (row + 1) * height, place * width : (place + 1) * width]
                Image.fromarray(np.rot90(piece, 2 * turn)).save(folder / f"{stem}{suffix}.png", dpi=dpi and (dpi, dpi))
                truth[f"{stem}{suffix}.png"] = TrueCell(page, row, place, turn)
    return truth


def true_cells(strips):
    """The answer of `write_job`, as a function of an entry of layout.json."""

    def find(entry):
        on_sheet = [strip for strip in strips if strip.source == entry["source"]]
        strip = min(on_sheet, key=lambda strip: abs(strip.at[0] - entry["at"][0]))
        return TrueCell(strip.page, 0, strip.column, strip.turned)

    return find


def judged(layout, find):
    """Whether each join of the layout is true, with its confidence."""
    verdicts = []
    for page in layout["pages"]:
        for join in page["joins"]:
            a, b = (page["pieces"][join[end]] for end in "ab")
            p, q = find(a), find(b)
            ways = {(90 < entry["angle"] < 270) != cell.turned for entry, cell in ((a, p), (b, q))}
            sign = -1 if True in ways else 1
            step = sign * (b["row"] - a["row"]), sign * (b["col"] - a["col"])
            verdicts.append(
                (len(ways) == 1 and p.page == q.page and step == (q.row - p.row, q.col - p.col), join["confidence"])
            )
    return verdicts


def random_engine(rng, count, cut=STRIPS, duplex=False):
    """Pieces with random scores: no order is natural, so a solver tries everything that it may."""
    faces, axes = count * (1 + duplex), 1 + (cut == CROSSCUT)
    pieces = tuple(whole_file(f"{n}.png", np.full((24, 8, 3), 255, np.uint8)) for n in range(faces))
    odds = rng.normal(0, 4, (axes, 2 * faces, 2 * faces)).astype(np.float32)
    odds = odds + odds.transpose(0, 2, 1)
    if duplex:
        edges = np.arange(2 * faces)
        odds = np.stack([t + t[np.ix_(o, o)] for t, o in zip(odds, (edges ^ 3, edges ^ 2), strict=False)])
    shift, upright = np.zeros(odds.shape[1:], np.float32), rng.normal(0, 3, faces)
    scores = StripScores(odds, odds, shift, upright) if axes == 1 else GridScores(odds, odds, shift, upright, 2.0)
    return engine_with(Pile(pieces, 300, False, {}, (), cut, duplex), scores)


def odds_table(odds, pieces=6):
    """A symmetric table of both axes from log-odds by (axis, edge, edge). No other pair fits at all."""
    table = np.full((2, 2 * pieces, 2 * pieces), -50, np.float32)
    for (axis, a, b), value in odds.items():
        table[axis, a, b] = table[axis, b, a] = value
    return table


def finished(work):
    """Runs work that offers chances to stop, without taking any."""
    while True:
        try:
            next(work)
        except StopIteration as end:
            return end.value


def judged_freely(layout, truth, slack):
    """Whether each join's two pieces lie as they did on the page, to `slack` pixels, with its confidence."""

    def to_page(entry):
        """The turn and shift from the layout's page to the true one, as this piece has it."""
        scrap = truth[entry["source"]]
        turn = scrap.turn / np.exp(1j * np.radians(entry["angle"]))
        return turn, scrap.turn * complex(*entry["at"]) + scrap.shift - turn * complex(entry["x"], entry["y"])

    verdicts = []
    for page in layout["pages"]:
        for join in page["joins"]:
            a, b = (page["pieces"][join[end]] for end in "ab")
            (p, s), (q, t), at = to_page(a), to_page(b), complex(b["x"], b["y"])
            together = truth[a["source"]].page == truth[b["source"]].page
            verdicts.append(
                (together and abs(p - q) < 0.15 and abs(p * at + s - q * at - t) < slack, join["confidence"])
            )
    return verdicts
