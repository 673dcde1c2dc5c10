"""Trains the networks and calibrates them: python -m training CASES, from the resources folder."""

import argparse
import math
import os
import time
from pathlib import Path

import cv2
import numpy as np
import torch

from reseam.model.errors import InputError
from reseam.model.model_files import MODELS_VARIABLE
from reseam.scans.segment.network import FILE as FINDER_FILE
from training.batches import StripBatches
from training.calibrate import calibrate
from training.character_model import build_character_model
from training.corpus import system_fonts
from training.edge_patch_batches import EdgePatchBatches
from training.finder_batches import FinderBatches
from training.fit import fit_edge_patches, fit_edges, fit_outlines, fit_upright
from training.fit_finder import fit_finder
from training.fit_shreds import fit_shapes, fit_shreds
from training.fit_tear_seams import fit_tear_seams, write_network
from training.free_confidence import fit_free_confidence
from training.grid_confidence import fit_grid_confidence
from training.outlines import OutlineBatches
from training.scenes.unseen_prints import unseen_library
from training.seam_classifier import fit_seam_classifier
from training.shred_batches import ShredBatches
from training.sources import Sources, missing_sets
from training.word_weights import fit_word_weights, read_pages

# In the order in which they depend on each other, with the optimiser's steps.
STAGES = {
    "finder": 9400,
    "characters": 0,
    "words": 3000,
    "edges": 4500,
    "upright": 3000,
    "calibration": 0,
    "edge-patches": 7000,
    "seam-classifier": 7000,
    "grid-confidence": 0,
    "outlines": 5000,
    "shred-sides": 10_000,
    "shred-shapes": 3000,
    "shred-ends": 2000,
    "tear-seams": 6000,
    "free-confidence": 0,
}
SHIPPED = Path(__file__).parents[1] / "reseam_resources" / "model"


def train(stage: str, steps: int, sources: Sources, rng: np.random.Generator, out: Path) -> None:
    """Runs one of the STAGES, and writes its network or its weights into the folder `out`."""
    if stage == "finder":
        unseen = FinderBatches(unseen_library(rng, 6), (), sources.seed, unseen=True)
        checkpoint = sources.cache and sources.cache / f"finder-{sources.seed}-{steps}.pt"
        fit_finder(sources.finder_batches(rng), unseen, steps, out / FINDER_FILE, checkpoint)
    elif stage == "characters":
        build_character_model(out)
    elif stage == "words":
        fit_word_weights(read_pages(sources.cases, sources.scale, rng), steps, rng, out)
    elif stage == "edges":
        fit_edges(StripBatches(sources.pages(held_out=False), rng), steps, out / "edges.onnx")
    elif stage == "upright":
        fit_upright(StripBatches(sources.pages(held_out=False), rng), steps, out / "upright.onnx")
    elif stage == "calibration":
        calibrate(sources.pages(held_out=True), rng, out)
    elif stage == "edge-patches":
        fit_edge_patches(EdgePatchBatches(sources.sheets(held_out=False), rng), steps, out / "edge_patches.onnx")
    elif stage == "seam-classifier":
        fit_seam_classifier(sources.seam_examples(out), rng, steps, out / "seam_classifier.onnx")
    elif stage == "outlines":
        batches = OutlineBatches(sources.outline_pages(), rng, out)
        fit_outlines(batches, steps, out / "edges.onnx", out / "outlines.onnx")
    elif stage in ("shred-sides", "shred-ends"):
        shreds, file = ShredBatches(sources.shred_pages(), rng, out), out / f"{stage.replace('-', '_')}.onnx"
        fit_shreds(shreds, stage == "shred-ends", steps, out / "outlines.onnx", file)
    elif stage == "shred-shapes":
        fit_shapes(ShredBatches(sources.shred_pages(), rng, out), steps, out / "shred_shapes.onnx")
    elif stage == "tear-seams":
        write_network(fit_tear_seams(sources.tear_seams(out), rng, steps), out)
    elif stage == "free-confidence":
        fit_free_confidence(sources.free_piles(out), out)
    else:
        fit_grid_confidence(sources.grid_joins(out), out)


def arguments() -> argparse.Namespace:
    """The command line. Exits if it cannot work, since a late stage would say so only after hours."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", type=Path, help="the folder that holds the public sets that may be trained on")
    parser.add_argument("--out", type=Path, help="the folder for the models; by default they replace the shipped ones")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--scale", type=float, default=1.0, help="the share of the pages, piles and steps, for a trial")
    parser.add_argument("--steps", type=int, help="instead of each stage's own number")
    parser.add_argument("--stages", nargs="+", choices=STAGES, default=list(STAGES))
    parser.add_argument("--jobs", type=int, help="processes that prepare pages and piles; by default one for each core")
    parser.add_argument("--cache", type=Path, help="keep prepared pages and the finder's progress here")
    args = parser.parse_args()
    if not 0 < args.scale <= 1:
        parser.error("--scale must be above 0 and at most 1")
    if any(count is not None and count < 1 for count in (args.steps, args.jobs)):
        parser.error("--steps and --jobs must be at least 1")
    if args.scale < 1 and not args.out:
        parser.error("--scale needs --out, so that a trial does not replace the shipped models")
    if missing := missing_sets(args.cases):
        parser.error(f"{args.cases} lacks {', '.join(missing)}")
    return args


def main() -> None:
    args = arguments()
    out = args.out or SHIPPED
    system_fonts()  # exits if some are missing
    out.mkdir(parents=True, exist_ok=True)
    # Some stages run the product, which must not fall back on the shipped models.
    os.environ[MODELS_VARIABLE] = str(out.resolve())
    # One thread, so that the sums and with them the weights do not depend on the core count.
    torch.set_num_threads(1)
    # Once OpenCV has started threads of its own, a forked worker waits for them for ever.
    cv2.setNumThreads(1)
    sources = Sources(args.cases, args.seed, args.cache, args.scale, args.jobs)
    for stage in (stage for stage in STAGES if stage in args.stages):
        began, steps = time.monotonic(), args.steps or math.ceil(STAGES[stage] * args.scale)
        torch.manual_seed(args.seed)
        try:
            train(stage, steps, sources, np.random.default_rng(args.seed), out)
        except InputError as error:
            raise SystemExit(f"{stage}: {error}") from error
        print(f"{stage}: done in {time.monotonic() - began:.0f} s", flush=True)


if __name__ == "__main__":
    main()
