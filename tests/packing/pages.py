"""Pages that are known to be whole, cut in each way, for the gap and mounting tests."""

from dataclasses import replace

import cv2
import numpy as np
from scipy.spatial import KDTree

from reseam.model.arrangement import Page, Placement
from reseam.model.piece import Piece, Pile

DPI = 127  # 5 pixels to the millimetre
WIDTH, HEIGHT = 600, 800
CUTS = ("strips", "grid", "staggered", "torn")


def piece_of(mask, name, colour=(40, 90, 160)):
    image = np.dstack([np.full((*mask.shape, 3), colour, np.uint8), mask * np.uint8(255)])
    left, right = mask.argmax(axis=1), mask.shape[1] - mask[:, ::-1].argmax(axis=1)
    x, y = cv2.minMaxLoc(cv2.distanceTransform(np.pad(mask, 1).astype(np.uint8), cv2.DIST_L2, 3)[1:-1, 1:-1])[3]
    outline = cv2.findContours(mask.astype(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0][0][:, 0]
    return Piece(name, (x, y), outline, 0.0, image, (x + 0.5, y + 0.5), np.float32(left), np.float32(right))


def colour_of(number):
    return 20 + number % 15 * 12, 20 + number // 15 * 12, 160


def cut_page(cut, rng):
    """The pile and its page. Seams are open by a pixel or two, pieces lie any way up, and strips end unevenly."""
    ys, xs = np.indices((HEIGHT, WIDTH))
    columns = np.clip((xs + 2 * np.sin(ys / 17)) // 40, 0, WIDTH // 40 - 1).astype(int)
    if cut == "torn":
        seeds = np.mgrid[100:HEIGHT:200, 100:WIDTH:200].reshape(2, -1).T + rng.uniform(-50, 50, (12, 2))
        owners = KDTree(seeds).query(np.dstack([ys, xs])[::2, ::2])[1].repeat(2, axis=0).repeat(2, axis=1)
    elif cut == "strips":
        top, bottom = rng.integers(0, 25, (2, columns.max() + 1))
        owners = np.where((ys < top[columns]) | (ys >= HEIGHT - bottom[columns]), -1, columns)
    else:
        offsets = rng.integers(-40, 40, columns.max() + 1) * (cut == "staggered")
        owners = columns * 4 + np.clip((ys + offsets[columns]) // 200, 0, 3)
    pieces, placements = [], []
    for number in range(owners.max() + 1):
        mask = cv2.erode((owners == number).view(np.uint8), np.ones((2, 2), np.uint8))
        x, y, width, height = cv2.boundingRect(mask)
        turns = int(rng.integers(4) if cut == "torn" else 2 * rng.integers(2))
        pieces.append(piece_of(np.rot90(mask[y : y + height, x : x + width], turns) > 0, "scan.png", colour_of(number)))
        placements.append(Placement(number, x + width / 2, y + height / 2, 90.0 * turns))
    return Pile(tuple(pieces), DPI, False, {}), Page(WIDTH, HEIGHT, tuple(placements), ())


def without_three(pile, page, rng):
    """The page without three whole-sized pieces that do not touch, and their placements."""
    area = {p.piece: float((pile.pieces[p.piece].right - pile.pieces[p.piece].left).sum()) for p in page.placements}
    usual = [p for p in page.placements if area[p.piece] > 0.7 * np.median(list(area.values()))]
    while True:
        gone = [usual[place] for place in rng.choice(len(usual), 3, replace=False)]
        if sum(footprint(pile, page, placement, 15) for placement in gone).max() == 1:
            return replace(page, placements=tuple(p for p in page.placements if p not in gone)), gone


def footprint(pile, page, placement, grown=1):
    piece, mask = pile.pieces[placement.piece], np.zeros((page.height, page.width), np.uint8)
    contours = cv2.findContours(piece.image[..., 3].copy(), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    for contour in contours:
        cv2.fillPoly(mask, [np.array([placement.to_page(piece, x, y) for x, y in contour[:, 0]], np.int32)], 1)
    return cv2.dilate(mask, np.ones((grown, grown), np.uint8))


def agreement(pile, page, placement, gaps):
    """The gaps that lie mostly where the piece was, and their intersection over union with it."""
    was, covered = footprint(pile, page, placement) > 0, np.zeros((page.height, page.width), bool)
    own = [gap for gap in gaps if was[gap.y : gap.y + gap.height, gap.x : gap.x + gap.width].mean() > 0.5]
    for gap in own:
        covered[gap.y : gap.y + gap.height, gap.x : gap.x + gap.width] = True
    return own, (was & covered).sum() / (was | covered).sum()


def printed_size(document, sheet, colour, dpi=254):
    """Width and height in mm of what has this colour on the rendered page."""
    pixels = np.asarray(document[sheet].render(scale=dpi / 72).to_pil().convert("RGB"))
    near = cv2.inRange(pixels, np.array(colour) - 4, np.array(colour) + 4)
    return np.array(cv2.boundingRect(near)[2:]) * 25.4 / dpi
