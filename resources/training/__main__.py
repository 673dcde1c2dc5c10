"""Trains and calibrates the seam model: python -m training CASES, from the resources folder."""

import argparse
import pickle
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import cv2
import numpy as np
import torch

from training import corpus
from training.batches import Batches
from training.calibrate import calibrate
from training.fit import fit_edges, fit_upright

STAGES = ("edges", "upright", "calibration")
SHIPPED = Path(__file__).parents[1] / "reseam_resources" / "model"
SIMULATED_PAGES = 400
SIMULATED_HELD_OUT = 54


def _make(seed: int, numbered: tuple[int, Path | float]) -> list[corpus.Page]:
    number, what = numbered
    rng = np.random.default_rng([seed, number])
    if not isinstance(what, Path):
        return [corpus.simulated_page(rng, height_mm=what)]
    return list(corpus.real_pages(what, rng)) if what.is_dir() else [corpus.reshredded_page(what, rng)]


def _pages(cases: Path, seed: int, held_out: bool, cache: Path | None) -> list[corpus.Page]:
    file = cache / f"{'held-out' if held_out else 'training'}-{seed}.pickle" if cache else None
    if file and file.exists():
        with file.open("rb") as stream:
            return pickle.load(stream)
    real = corpus.real_cases(cases, held_out)
    intact = [scan for case in real for scan in case.glob("intact.jpg")]
    # Short pages give the networks more variety for the time; calibration needs whole ones.
    simulated = [297.0] * SIMULATED_HELD_OUT if held_out else [100.0] * SIMULATED_PAGES
    sources: list[Path | float] = [*real, *intact * (1 if held_out else 3), *simulated]
    with ProcessPoolExecutor(initializer=cv2.setNumThreads, initargs=(1,)) as pool:
        made = pool.map(partial(_make, 2 * seed + held_out), enumerate(sources))
        pages = [page for some in made for page in some]
    if file:
        file.parent.mkdir(parents=True, exist_ok=True)
        with file.with_suffix(".part").open("wb") as stream:
            pickle.dump(pages, stream, protocol=5)
        file.with_suffix(".part").replace(file)
    return pages


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", type=Path, help="the folder that holds sheets-train and strips-marques")
    parser.add_argument("--out", type=Path, default=SHIPPED)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--steps", type=int, default=8000)
    parser.add_argument("--stages", nargs="+", choices=STAGES, default=STAGES)
    parser.add_argument("--cache", type=Path, help="keep the prepared pages here between runs")
    args = parser.parse_args()
    args.out.mkdir(parents=True, exist_ok=True)
    # One thread, so that the sums and with them the weights do not depend on the core count.
    torch.set_num_threads(1)
    for stage in args.stages:
        torch.manual_seed(args.seed)
        rng = np.random.default_rng(args.seed)
        pages = _pages(args.cases, args.seed, stage == "calibration", args.cache)
        if stage == "edges":
            fit_edges(Batches(pages, rng), args.steps, args.out / "edges.onnx")
        elif stage == "upright":
            fit_upright(Batches(pages, rng), args.steps, args.out / "upright.onnx")
        else:
            calibrate(pages, rng, args.out)


if __name__ == "__main__":
    main()
