"""The figures for mounting sheets and gaps: python -m tests.benchmarks.packing [PART...] [--seconds N]"""

import argparse
import json
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pypdfium2

from reseam.export.mounting import PAPERS, export_mounting, singly
from reseam.model.arrangement import Page, Placement
from reseam.model.piece import Pile
from reseam.packing.blanket.annealing import anneal
from reseam.packing.blanket.combined import blanket
from reseam.packing.blanket.exact import branch_and_price
from reseam.packing.blanket.gains import gains_of
from reseam.packing.blanket.greedy import fast, split_and_fit
from reseam.packing.gaps import page_gaps
from reseam.packing.nesting.strip import nest
from reseam.packing.rectangles import pack_rectangles
from reseam.packing.shelves import shelve
from reseam.packing.stop import within
from reseam.packing.tray import tidy_tray
from reseam.scans.pile import read_pile
from reseam.search.engines import engine_for
from reseam.search.stop import after_seconds
from tests.jobs import CASES
from tests.packing.instances import blots, brute_force, coverage, cut_square, esicup, mismatch, scrap
from tests.packing.pages import agreement, colour_of, piece_of, printed_size, without_three

WIDTH = 512
# Mean densities in percent, from Table 12 of Umetani and Murakami, "Coordinate descent heuristics for the irregular
# strip packing problem of rasterized shapes".
PUBLISHED_DENSITY = {
    "albano": 87.47,
    "dagli": 85.70,
    "fu": 89.62,
    "jakobs1": 86.54,
    "jakobs2": 78.86,
    "mao": 83.62,
    "marques": 89.33,
    "shapes0": 65.33,
    "shapes1": 71.86,
    "shirts": 84.14,
    "swim": 72.91,
    "trousers": 87.09,
}
GAP_PAGES = ("email-aai20c00", "form-aaw57d00", "letter-dev59e00", "news_article-gfi30c00")


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def timed(work, *arguments):
    start = time.perf_counter()
    return work(*arguments), time.perf_counter() - start


def nesting(seconds):
    nest([[np.tri(5, dtype=bool)]] * 4, 10, failures=1)  # compiles
    row("Instance", "Items", "Overlapping pixels", "Density", "Paper", "By polygon area")
    figures = []
    for file in sorted((CASES / "nesting").glob("*.json")):
        forms, area = esicup(file, WIDTH)
        packing = nest(forms, WIDTH, stop=within(seconds))
        masks = [masks[turn] for masks, turn in zip(forms, packing.turns, strict=True)]
        counts = coverage(masks, packing.corners, WIDTH, packing.length)
        figures.append((100 * counts.mean(), PUBLISHED_DENSITY[file.stem], 100 * area / counts.size))
        row(file.stem, len(forms), (counts > 1).sum(), *(f"{value:.2f}%" for value in figures[-1]))
    row("Mean", "", "", *(f"{value:.2f}%" for value in np.mean(figures, axis=0)))


def tray(_):
    tidy_tray([np.tri(20, dtype=bool)] * 4, 40)
    row("Scraps", "Stopped at once", "After 3 s", "Longest wait to stop")
    for count in (30, 300, 600):
        rng, width, asked, densities = np.random.default_rng(count), int(200 * count**0.5), [], []
        masks = [scrap(rng, rng.uniform(100, 300)) for _ in range(count)]
        for stop in (lambda: True, lambda asked=asked: asked.append(time.perf_counter())):
            corners = tidy_tray(masks, width, 6, 3, stop=stop)
            counts = coverage(masks, corners, width, max(corners[:, 1] + list(map(len, masks))))
            assert counts.max() == 1
            densities.append(f"{counts.mean():.0%}")
        row(count, *densities, f"{1000 * np.diff(asked).max():.0f} ms")


def rectangles(_):
    def print_means(name, figures):
        shelved, searched, seconds = np.mean(figures, axis=0)
        _, worst, _ = np.max(figures, axis=0)
        row(name, *(f"+{excess:.1%}" for excess in (shelved, searched, worst)), f"{seconds:.2f} s")

    row("Rectangles", "NFDH", "Searched", "Worst", "Time")
    pack_rectangles([(1, 1)], 1, moves=1)  # compiles
    every = []
    for count in (17, 25, 29, 49, 73, 97, 199):
        figures = [packed_square(count, seed) for seed in range(10)]
        print_means(count, figures)
        every += figures
    print_means("All", every)
    sizes = np.random.default_rng(0).integers(50, 3000, (10_000, 2))
    slowest = max(timed(shelve, sizes, 20_000)[1] for _ in range(20))
    print(f"Shelves for 10,000 pages: {1000 * slowest:.1f} ms at worst")


def packed_square(count, seed):
    """For a square cut into rectangles: how much too high the shelves and the search pack them, and the seconds."""
    sizes = cut_square(np.random.default_rng([count, seed]), count, pinwheels=seed >= 5)
    assert (len(sizes), sizes.prod(axis=1).sum()) == (count, 200 * 200)
    flat = np.sort(sizes)[:, ::-1]
    shelves_height = (shelve(flat, 200) + flat)[:, 1].max()
    packing, seconds = timed(pack_rectangles, sizes, 200)
    blocks = [np.rot90(np.ones(s[::-1], bool), turn) for s, turn in zip(sizes, packing.turns, strict=True)]
    assert coverage(blocks, packing.corners, 200, packing.length).max() == 1
    return shelves_height / 200 - 1, packing.length / 200 - 1, seconds


def blankets(_):
    equal = 0
    for seed in range(200):
        rng, most = np.random.default_rng(seed), 1 + seed % 4
        mask = rng.random(rng.integers(4, 9, 2)) < rng.uniform(0.4, 0.8)
        boxes, proven = branch_and_price(gains_of(mask), most)
        equal += proven and mismatch(mask, boxes, most) == brute_force(mask, most)
    print(f"Branch-and-price equals brute force on {equal} of 200 masks")
    row("K", "Proven", "Optimum", "Split-and-fit", "FAST", "Annealing", "Product")
    for most in (3, 5, 10, 15):
        errors, proofs = [], 0
        for seed in range(10):
            mask = blots(np.random.default_rng(seed), 24, 24)
            gains, chosen = gains_of(mask), blanket(mask, most)
            best, proven = branch_and_price(gains, most, 0, chosen)
            found = best, split_and_fit(gains, most), fast(gains, most), anneal(gains, most), chosen
            errors.append([mismatch(mask, boxes, most) for boxes in found])
            proofs += proven
        least, *others = np.mean(errors, axis=0)
        row(most, f"{proofs} of 10", f"{least:.1f}", *(f"{error:.1f} (+{error / least - 1:.0%})" for error in others))


def whole_page(case):
    """Torn pieces lie as the truth says, and others as the engine puts them."""
    pile = read_pile([case / "input"])
    if case.parent.name != "torn":
        engine = engine_for(pile)
        pages = engine.arrange(engine.search(engine.unsorted(), after_seconds(10), 0)).pages
        return pile, max(pages, key=lambda page: len(page.placements))
    poses = {entry["source"]: entry["pose"] for entry in json.loads((case / "truth.json").read_text())["pieces"]}
    placements, points = [], []
    for number, piece in enumerate(pile.pieces):
        pose = poses[piece.source]
        turned = Placement(number, 0, 0, pose["angle"])
        x, y = turned.to_page(piece, *np.add(pose["at"], piece.anchor) - piece.at)
        placements.append(replace(turned, x=pose["x"] - x, y=pose["y"] - y))
        points += [
            placements[-1].to_page(piece, *point) for point in piece.outline + np.subtract(piece.anchor, piece.at)
        ]
    return pile, Page(*np.max(points, axis=0).astype(int).tolist(), tuple(placements), ())


def gaps(_):
    row("Cases", "Gaps on whole pages", "Found", "Elsewhere", "Overlap", "Least")
    for name in ("sheets", "crosscut-real", "torn"):
        on_whole_pages, elsewhere, overlaps = 0, 0, []
        for case in sorted((CASES / name).iterdir()):
            if case.name not in GAP_PAGES:
                continue
            pile, whole = whole_page(case)
            on_whole_pages += len(page_gaps(pile, whole))
            for seed in range(3):
                page, removed = without_three(pile, whole, np.random.default_rng(seed))
                found = page_gaps(pile, page)
                elsewhere += len(found)
                for placement in removed:
                    own, overlap = agreement(pile, page, placement, found)
                    elsewhere -= len(own)
                    overlaps.append(overlap)
        in_place = f"{np.count_nonzero(overlaps)} of {len(overlaps)}"
        row(name, on_whole_pages, in_place, elsewhere, f"{np.mean(overlaps):.0%}", f"{min(overlaps):.0%}")


def size(_):
    worst, count = 0, 0
    for paper, dpi in zip(PAPERS, (300, 150, 200), strict=True):
        rng = np.random.default_rng(dpi)
        masks = [scrap(rng, rng.uniform(30, 90) * dpi / 25.4) for _ in range(10)]
        masks += [np.ones(np.int64(rng.uniform((40, 20), (250, 60)) * dpi / 25.4), bool) for _ in range(5)]
        pile = Pile(tuple(piece_of(mask, f"{n}.png", colour_of(n)) for n, mask in enumerate(masks)), dpi, False, {})
        with tempfile.TemporaryDirectory() as folder:
            pdf, _, mount, *_ = export_mounting(pile, singly(pile), Path(folder), paper, seconds=3)
            document = pypdfium2.PdfDocument(pdf.read_bytes())
            for sheet, page in enumerate(json.loads(mount.read_text())["pages"]):
                for entry in page["pieces"]:
                    number = int(entry["label"][1:]) - 1
                    true = np.array(np.rot90(masks[number], round(entry["angle"] / 90)).shape[::-1]) * 25.4 / dpi
                    error = np.abs(printed_size(document, sheet, colour_of(number), 600) / true - 1).max()
                    worst, count = max(worst, error), count + 1
    print(f"Largest error in width or height among {count} printed pieces: {worst:.2%}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (rectangles, tray, blankets, gaps, size, nesting)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    parser.add_argument("--seconds", type=float, default=120, help="for each nesting instance")
    options = parser.parse_args()
    for name in options.parts or parts:
        print(f"\n{name}")
        parts[name](options.seconds)
