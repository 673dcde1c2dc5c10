"""The finder on generated scenes of kinds that it was not trained on: python -m tests.benchmarks.scenes."""

import argparse
from collections import Counter, defaultdict

import cv2
import numpy as np

from reseam.model.progress import map_on_cores
from reseam.scans.decode.scan import Scan
from reseam.scans.finding import find_pieces
from training.scenes.scene import random_scene
from training.scenes.unseen_prints import unseen_library

SHAPES = ((900, 1200), (1200, 900), (1000, 1000))
NEAR = np.ones((7, 7), np.uint8)  # within which pieces count as touching
WHOLE = 0.85  # the share of their union that a true piece and a found one have in common


def found_owners(finds, shape):
    """By pixel, the number of the piece in play that has it, from 1. The pieces must be lifted as laid."""
    owners = np.zeros(shape, np.int32)
    for number, piece in enumerate(finds.pieces):
        if number not in finds.aside:
            x, y = np.subtract(piece.at, np.floor(piece.anchor)).astype(int)
            owners[y : y + piece.height, x : x + piece.width][piece.image[..., 3] > 0] = number + 1
    return owners


def tally(true, finds):
    """Of the pieces that lie wholly in the picture. `true` has the owners of a scene."""
    true, found = np.maximum(true, 0).astype(np.int32), found_owners(finds, true.shape)
    pairs = np.bincount((true * (found.max() + 1) + found).ravel(), minlength=(true.max() + 1) * (found.max() + 1))
    shared = pairs.reshape(true.max() + 1, -1)
    overlap = shared / np.maximum(shared.sum(axis=1)[:, None] + shared.sum(axis=0) - shared, 1)
    overlap[:, 0] = 0
    cut_off = np.concatenate([true[0], true[-1], true[:, 0], true[:, -1]])
    counted = np.setdiff1d(true, [0, *cut_off])
    whole = counted[overlap[counted].max(axis=1) >= WHOLE]
    rims = np.bincount(true[true > cv2.erode(true.astype(np.float32), np.ones((2, 2)))], minlength=len(shared))
    best = overlap[whole].argmax(axis=1)
    off = shared[whole].sum(axis=1) + shared[:, best].sum(axis=0) - 2 * shared[whole, best]
    invented = int((shared[0, 1:] > shared[1:, 1:].sum(axis=0)).sum())
    touching = true[cv2.dilate(true.astype(np.float32), NEAR) > true]
    touching = np.union1d(touching, true[cv2.erode(np.where(true > 0, true, np.inf).astype(np.float32), NEAR) < true])
    failed = len(whole) < len(counted) or invented > 0
    return Counter(
        scenes=1,
        pieces=len(counted),
        whole=len(whole),
        apart=len(np.setdiff1d(counted, touching)),
        whole_apart=len(np.setdiff1d(whole, touching)),
        invented=invented,
        off=int(off.sum()),
        outline=2 * int(rims[whole].sum()),
        failed=failed,
        named=failed and bool(finds.doubts),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenes", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    library = unseen_library(np.random.default_rng(args.seed), 6)

    def judged(number):
        scene = random_scene(np.random.default_rng([args.seed, number]), SHAPES[number % 3], library, unseen=True)
        return scene.backing, tally(scene.owners, find_pieces("", Scan(scene.pixels, None, None), as_laid=True))

    sums = defaultdict(Counter)
    for backing, counts in map_on_cores(judged, range(args.scenes)):
        sums[backing.replace("_", " ")] += counts
    print("| Backing | Pieces | Whole | Of those that touch none | False pieces | Pixels off | Faulty scenes | Named |")
    for name, own in (*sorted(sums.items()), ("all", sum(sums.values(), Counter()))):
        shares = f"{own['whole'] / own['pieces']:.1%} | {own['whole_apart'] / own['apart']:.1%}"
        faults = f"{own['invented']} | {own['off'] / own['outline']:.2f} | {own['failed']} of {own['scenes']}"
        print(f"| {name} | {own['pieces']} | {shares} | {faults} | {own['named']} |")


if __name__ == "__main__":
    main()
