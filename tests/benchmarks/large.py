"""A bin from `bin_scans`: python -m tests.benchmarks.large whole|first-pass|search|floor FOLDER... [options]."""

import argparse
import json
import resource
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import reseam
from reseam.evidence.correlate import correlate
from reseam.evidence.networks import Networks
from reseam.evidence.strips.large_piles import QUANTISATION_LEVELS, quantised_encoding, scored_candidates
from reseam.evidence.strips.shortlist import shortlist
from reseam.evidence.strips.sketches import USUAL_REACH, sketches
from reseam.export.page_image import png_bytes
from reseam.model.progress import map_with_progress, silent
from reseam.scans.files.listing import list_scans
from reseam.scans.pile import read_pile
from reseam.search.cells.view import blocks_in
from reseam.search.engines import engine_for, engine_with
from reseam.search.strips.problem import UNIT
from tests.jobs import TrueCell, judged, true_cells
from training.scan_files import read_scan
from training.simulate.job import TrueStrip


def timed(work, *given):
    start = time.perf_counter()
    return work(*given), time.perf_counter() - start


def whole(args):
    """Solves the bin from files to pages, and prints its times and accuracy. Joins with a blank strip do not count."""
    start, stages = time.perf_counter(), {}
    result = reseam.solve(
        args.folders, case=args.case, progress=lambda stage, *_: stages.setdefault(stage, time.perf_counter())
    )
    stages["Writing pages"] = time.perf_counter()
    with tempfile.TemporaryDirectory() as out:
        result.export(out)
    end, layout = time.perf_counter(), result.layout()
    print(
        *(f"{name} {span:.0f} s" for name, span in zip(stages, np.diff([*stages.values(), end]), strict=True)), sep=", "
    )
    finders = {
        f.name: true_cells([TrueStrip(**s) for s in json.loads((f / "truth.json").read_text())]) for f in args.folders
    }

    def find(entry):
        folder, name = entry["source"].split("/")
        cell = finders[folder](entry | {"source": name})
        return TrueCell(int(folder) + cell.page, 0, cell.col, cell.turned)

    shown = {(cell.page, cell.col) for page in layout["pages"] for cell in map(find, page["pieces"])}
    joins, (true, sure) = sum((page, col + 1) in shown for page, col in shown), np.array(judged(layout, find)).T
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"{len(shown) + len(layout['aside'])} strips, {end - start:.0f} s, {memory:.1f} GB")
    print(f"found {true.sum() / joins:.2%} of {joins}, wrong {1 - true.mean():.2%}")
    print(f"{len(layout['aside'])} aside, gap {layout['cost'] - layout['bound']:g}")
    for name, inside in (("sure", sure >= 0.99), ("others", sure < 0.99)):
        print(f"{name}: {true[inside].sum():.0f} of {inside.sum()} true, {sure[inside].sum():.1f} expected")


def first_pass(args):
    """What it keeps of the pairs that the full score, over all pairs, makes each other's best. And its speed."""
    pile, networks = read_pile(args.folders), Networks()
    inked = [piece for number, piece in enumerate(pile.pieces) if number not in pile.aside]
    codes = [
        code
        for strip in map_with_progress(lambda p: quantised_encoding(p, pile.dpi, networks), inked, "", silent)
        for code in strip.codes
    ]
    pieces, lengths = np.arange(len(codes)) // 2, np.array([len(code) for code in codes])
    known = sketches(codes)
    kept = set(map(tuple, scored_candidates(codes, shortlist(known), silent)[0].tolist()))
    raw = correlate(
        [np.stack([code[:, 0], code[::-1, 1]]) / np.float32(QUANTISATION_LEVELS) for code in codes[: args.most]]
    )[0]
    raw[pieces[: len(raw), None] == pieces[: len(raw)]] = -99
    best = [(a, int(b)) for a, b in enumerate(raw.argmax(axis=1)) if a < b and raw[b].argmax() == a and raw[a, b] > 15]
    print(f"kept {sum(pair in kept for pair in best)} of {len(best)} among {len(codes)} edges")
    # Repeated to a bin's size, where the triangle's diagonal blocks no longer count.
    sketch, lengths = (np.resize(values, (8192, *values.shape[1:])) for values in (known.values, lengths))
    seconds = timed(shortlist, known._replace(values=sketch, lengths=lengths))[1]
    rate, square = (
        8192**2 * sketch[0].size * (2 * USUAL_REACH + 1) / seconds,
        np.ones((4096, 4096), np.float32),
    )
    best_rate = 2 * 4096**3 / min(timed(np.matmul, square, square.copy())[1] for _ in range(3))
    print(f"all pairs at {rate / 1e9:.0f} GFLOP/s, {rate / best_rate:.0%} of NumPy's {best_rate / 1e9:.0f}")


def search(args):
    """Against LKH, as a TSP: a strip is two nodes tied at no cost, and an arc that gains nothing is a page break."""
    import elkai

    pile = read_pile(args.folders)
    engine = engine_for(pile)
    engine_with(pile, engine.evidence).search(start := engine.unsorted(), keep_weak_joins=True)  # loads the kernels
    with threadpool_limits(1):
        state, ours = timed(partial(engine.search, keep_weak_joins=True), start)
    proof, edges = (
        engine.proof(state),
        np.array([2 * c.piece + side for p in start.pages for c in p for side in (0, 1)]),
    )
    gains = np.rint(UNIT * engine.evidence.gain_links.dense()[np.ix_(edges, edges)].clip(0).astype(float)).astype(int)
    table, own = 2 * gains.max() - gains, np.arange(len(edges))
    table[own, own ^ 1] = table[own, own] = gains[own, own ^ 1] = 0
    rights = [np.searchsorted(edges, [2 * c.piece + (not c.turned) for c in page]) for page in blocks_in(state)]
    gain = sum(gains[row[:-1], row[1:] ^ 1].sum() for row in rights)
    print(f"{len(edges) // 2} strips: gain {gain / UNIT} in {ours:.2f} s, gap {proof.cost - proof.bound:g}", flush=True)
    tour, theirs = timed(elkai.DistanceMatrix(table.tolist()).solve_tsp, 1)
    print(f"LKH, one run: gain {gains[tour[:-1], tour[1:]].sum() / UNIT} in {theirs:.1f} s")


def floor(args):
    """Compares the whole run with the time that decoding the files and encoding the pages alone takes."""
    with tempfile.TemporaryDirectory() as out:
        result, seconds = timed(reseam.solve, args.folders)
        seconds += timed(result.export, out)[1]
    pages = [result.page_image(number) for number in range(len(result.layout()["pages"]))]
    jobs = [lambda file=file: read_scan(file) for file in list_scans(args.folders).values()]
    jobs += [lambda page=page: png_bytes(page, 300) for page in pages]
    alone = sum(timed(job)[1] for job in jobs)
    spread = timed(map_with_progress, lambda job: job() and None, jobs, "", silent)[1]
    print(f"{seconds:.1f} s: {seconds / alone:.1f} times that on one core, {seconds / spread:.1f} times that on all")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=("whole", "first-pass", "search", "floor"))
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--case", type=Path, help="for whole: also keep a case")
    parser.add_argument("--most", type=int, default=1000, help="for first-pass: the edges that are scored in full")
    arguments = parser.parse_args()
    globals()[arguments.part.replace("-", "_")](arguments)
