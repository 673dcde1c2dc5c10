"""Many pages with lipped tears in one pile: python -m tests.benchmarks.torn_pile FOLDER [--pages 20]"""

import argparse
import json
import resource
import subprocess
import sys
import time
from functools import partial
from itertools import combinations
from multiprocessing import Pool
from pathlib import Path

import cv2
import numpy as np

from reseam.model.piece import MM_PER_INCH
from tests.jobs import judged_freely
from training.simulate.hands import Hands, parted
from training.simulate.notes import notes_page
from training.simulate.pages import prose_page, random_page
from training.simulate.pieces import Scrap, write_scraps

DPI, PIECES, MISSING = 200, 32, 0.03
HANDS = Hands(lip_mm=0.8)
SLACK_MM = 3.5  # by which a true join's piece may be out of place
TOUCHING_MM, SHORTEST_JOIN_MM = 1.0, 10  # two pieces are neighbours if their paper is so near, for so long


def torn_page(seed, number):
    rng = np.random.default_rng([seed, number])
    return parted((prose_page, random_page, notes_page)[number % 3](rng, DPI), DPI, PIECES, HANDS, rng)


def write_pile(folder, pages, seed):
    with Pool() as pool:
        scraps = pool.map(partial(torn_page, seed), range(pages))
    truth = write_scraps(folder / "input", scraps, DPI, np.random.default_rng(seed), MISSING)
    poses = {name: [s.page, s.turn.real, s.turn.imag, s.shift.real, s.shift.imag] for name, s in truth.items()}
    (folder / "answer.json").write_text(json.dumps({"poses": poses, "joins": true_joins(truth)}))


def true_joins(truth):
    """The pairs of file names."""
    per_mm, outlines = DPI / MM_PER_INCH, {}
    for name, scrap in truth.items():
        mask = (scrap.image[..., 3] > 127).view(np.uint8)
        ring = max(cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0], key=len)[:, 0] @ (1, 1j)
        ring = scrap.turn * ring + scrap.shift
        outlines[name] = np.column_stack([ring.real, ring.imag]).astype(np.float32)
    joins = []
    for a, b in combinations(truth, 2):
        if truth[a].page == truth[b].page and cv2.intersectConvexConvex(*map(_box, (outlines[a], outlines[b])))[0]:
            near = [
                cv2.pointPolygonTest(outlines[a], p.tolist(), True) > -TOUCHING_MM * per_mm for p in outlines[b][::4]
            ]
            if any(near) and np.ptp(outlines[b][::4][near], axis=0).max() > SHORTEST_JOIN_MM * per_mm:
                joins.append((a, b))
    return joins


def _box(outline):
    (left, top), (right, bottom) = outline.min(axis=0) - 10, outline.max(axis=0) + 10
    return np.array([(left, top), (right, top), (right, bottom), (left, bottom)])


def read_answer(folder):
    answer = json.loads((folder / "answer.json").read_text())
    truth = {n: Scrap(None, complex(*v[1:3]), complex(*v[3:]), v[0]) for n, v in answer["poses"].items()}
    return truth, set(map(frozenset, answer["joins"]))


def scored(layout, truth, joins):
    verdicts = judged_freely(layout, truth, SLACK_MM * DPI / MM_PER_INCH)
    names = [
        frozenset(page["pieces"][join[end]]["source"] for end in "ab")
        for page in layout["pages"]
        for join in page["joins"]
    ]
    found = {pair for pair, (true, _) in zip(names, verdicts, strict=True) if true} & joins
    sure = [true for true, confidence in verdicts if confidence >= 0.99]
    wrong = sum(not true for true, _ in verdicts) / max(len(verdicts), 1)
    return f"found {len(found) / len(joins):.1%} of {len(joins)}, wrong {wrong:.1%}, sure {sum(sure)} of {len(sure)}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where the pile is written, or was written before")
    parser.add_argument("--pages", type=int, default=20)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    if not (given.folder / "answer.json").exists():
        write_pile(given.folder, given.pages, given.seed)
    out, began = given.folder / "out", time.perf_counter()
    subprocess.run([sys.executable, "-m", "reseam_app", "solve", given.folder / "input", "--out", out], check=True)
    seconds, peak = time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    truth, joins = read_answer(given.folder)
    figures = scored(json.loads((out / "layout.json").read_text()), truth, joins)
    print(f"{len(truth)} pieces: {figures}; {seconds:.0f} s, {peak / 1e6:.1f} GB")


if __name__ == "__main__":
    main()
