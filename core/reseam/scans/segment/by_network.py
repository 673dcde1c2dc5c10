"""Finds the pieces on any backing: the network's things, with their outlines refined."""

from collections.abc import Sequence

import cv2
import numpy as np

from reseam.scans.masks import border_of
from reseam.scans.segment.card import CONTRAST, SHEET_PIXELS, Backing
from reseam.scans.segment.corrections import Example
from reseam.scans.segment.dark_print import linked
from reseam.scans.segment.dust import assumed_per_mm, sifted
from reseam.scans.segment.leftovers import thin_leftovers
from reseam.scans.segment.network import Prediction, predict
from reseam.scans.segment.network_input import BACKING, PAPER, RIM
from reseam.scans.segment.refine import refined
from reseam.scans.segment.segmentation import Form, Segmentation, coverage_by

LEAST_BACKING_SHARE = 0.04  # of a picture, if it has any
SURE_PROBABILITY = 0.75  # from which a pixel is surely paper, or surely none
UNSURE_MARGIN = 0.17  # the analyst is shown patches whose probability is so near a half,
LEAST_UNSURE_AREA = 0.04  # and that have this share of the usual piece's area
MARGIN_BORDER_SHARE = 0.2  # of a margin's outline, that lies on the border
LEAST_BARE_BORDER_SHARE = 0.6  # that is surely no paper, unless the file may be a tile
LEAST_EVEN_SHARE = 0.9  # of the backing that has one colour, for that to be taken out of the pieces' rims


def by_network(pixels: np.ndarray, examples: Sequence[Example]) -> Segmentation:
    prediction = predict(pixels, examples)
    small = cv2.resize(pixels, prediction.labels.shape[::-1], interpolation=cv2.INTER_NEAREST_EXACT)
    # A small file whose paper runs off its border is cropped to one piece.
    cropped = min(pixels.shape[:2]) <= SHEET_PIXELS and not (examples or _is_surrounded(prediction))
    if cropped or (prediction.labels <= 0).mean() < LEAST_BACKING_SHARE:
        return Segmentation(form=Form.NO_BACKING, by_network=True)
    labels = np.unique(prediction.labels[prediction.labels != 0]).tolist()
    # Pieces have positive labels, and clutter negative ones.
    wanted = [label for label in labels if label > 0 or _was_laid(prediction.labels == label, small)]
    found = refined(prediction, pixels, wanted)
    regions = [region for label, region in found.items() if label > 0]
    clutter = [region for label, region in found.items() if label < 0]
    if not sifted(regions, pixels.shape, assumed_per_mm(pixels.shape))[0]:
        return Segmentation(form=Form.NO_BACKING, by_network=True)
    if tint := _tint(prediction, small):
        if tint.hides_ink and tint.colour.sum() < tint.paper.sum() / 2:  # as dark as print
            regions = linked(regions, assumed_per_mm(pixels.shape))
        regions += thin_leftovers(tint, pixels, prediction.labels != 0)
    return Segmentation(
        regions,
        coverage_by([*regions, *clutter], pixels.shape),
        tint=tint,
        by_network=True,
        surrounded=_is_surrounded(prediction),
        clutter=clutter,
        unsure=_unsure(prediction, pixels.shape),
        partings=_partings(prediction.labels),
    )


def _was_laid(clutter: np.ndarray, small: np.ndarray) -> bool:
    """Whether it may yet be a piece. A margin runs along the border, and a stain is nearly of the backing's colour."""
    mask = clutter.view(np.uint8)
    outline = sum(len(part) for part in cv2.findContours(mask, cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)[0])
    around = cv2.dilate(mask, np.ones((7, 7), np.uint8)) > cv2.dilate(mask, np.ones((3, 3), np.uint8))
    if border_of(mask).sum() > MARGIN_BORDER_SHARE * outline or not around.any():
        return False
    return bool(np.linalg.norm(small[clutter] - np.median(small[around], axis=0), axis=1).mean() > CONTRAST)


def _is_surrounded(prediction: Prediction) -> bool:
    border = border_of(prediction.probabilities[PAPER] + prediction.probabilities[RIM])
    return bool((border < 1 - SURE_PROBABILITY).mean() > LEAST_BARE_BORDER_SHARE)


def _partings(labels: np.ndarray) -> int:
    paper = (labels > 0).view(np.uint8)
    return len(np.unique(labels[labels > 0])) - (cv2.connectedComponents(paper, connectivity=4)[0] - 1)


def _tint(prediction: Prediction, small: np.ndarray) -> Backing | None:
    """The backing, if it and the paper each have one colour. `small` is the picture at the size of the view."""
    bare, paper = (small[prediction.probabilities[sort] > SURE_PROBABILITY].astype(float) for sort in (BACKING, PAPER))
    if not (len(bare) and len(paper)):
        return None
    tint = Backing(np.median(bare, axis=0), np.maximum(np.percentile(paper, 75, axis=0), 1))
    even = (np.linalg.norm(bare - tint.colour, axis=1) < CONTRAST).mean() > LEAST_EVEN_SHARE
    return tint if even and tint.explains(np.vstack([bare, paper])) else None


def _unsure(prediction: Prediction, shape: tuple[int, ...]) -> list[np.ndarray]:
    """Polygons on the scan, the largest first."""
    paper = prediction.probabilities[PAPER] + prediction.probabilities[RIM]
    doubtful = (np.abs(paper - 0.5) < UNSURE_MARGIN).view(np.uint8)
    # Every outline is doubtful over a pixel or two.
    doubtful = cv2.morphologyEx(doubtful, cv2.MORPH_OPEN, np.ones((4, 4), np.uint8))
    areas = np.bincount(prediction.labels[prediction.labels > 0])
    least = LEAST_UNSURE_AREA * np.median(areas[prediction.labels[prediction.labels > 0]])
    patches = sorted(cv2.findContours(doubtful, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0], key=cv2.contourArea)
    cell = np.divide(shape[1::-1], prediction.labels.shape[::-1])
    return [(patch[:, 0] + 0.5) * cell for patch in patches[::-1] if cv2.contourArea(patch) > least]
