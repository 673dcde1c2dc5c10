"""Fits the weights that rate a seam against its rivals: python -m training.rival_weights PHOTOS

It prints them for `tables/gradients.py` and `strips/stretching.py`. PHOTOS is a folder of JPEG photographs.
"""

import argparse
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
from scipy.optimize import minimize
from scipy.special import logsumexp

from reseam.evidence.bands import views
from reseam.evidence.calibration import Calibration
from reseam.evidence.correlate import correlate
from reseam.evidence.edge_numbers import piece_of
from reseam.evidence.networks import Networks
from reseam.evidence.strips.stretching import elastic_reading, measured_stretch, network_reading
from reseam.evidence.tables.gradients import gradient_reading
from reseam.evidence.tables.links import OPEN
from reseam.evidence.tables.rivals import Reading
from training.corpus import system_fonts
from training.cut_piles import SORTS, CutPile, cut_pile

PILES = 70  # of each sort
PHOTO_PIXELS = 1800  # along the longer side
CANDIDATES = 20  # of each edge; the others are too unlikely to count
RIDGE = 0.05
NO_CANDIDATE = -1e3  # log-odds


class Choices(NamedTuple):
    """What each edge could be joined to. Staying open has the log-odds 0."""

    terms: np.ndarray  # edge, candidate, term
    offsets: np.ndarray  # edge, candidate: added to its log-odds
    true: np.ndarray  # edge, candidate; an open edge has none
    weights: np.ndarray  # edge


def choices(reading: Reading, partners: np.ndarray) -> Choices:
    edges = np.arange(len(partners))
    true = (partners[:, None] == edges) & (partners[:, None] != OPEN)
    own_piece = piece_of(edges)[:, None] == piece_of(edges)
    ranking = np.where(true, np.inf, np.where(own_piece, -np.inf, reading.scores))
    # A small pile is filled up with the edges' own pieces, which are no candidates.
    best = edges[:, None], np.argsort(-ranking, axis=1).take(np.arange(CANDIDATES), axis=1, mode="clip")
    terms = np.stack([np.broadcast_to(term, true.shape)[best] for term in reading.terms()], axis=2)
    # The edges of one pile are not independent, and small piles are as common as large ones.
    weights = np.full(len(edges), len(edges) ** -0.5)
    return Choices(terms, NO_CANDIDATE * own_piece[best], true[best], weights)


def fitted_weights(piles: Sequence[Choices]) -> tuple[float, ...]:
    """By a conditional logit, as the confidence sets a join against all else that its edges could do."""
    terms, offsets, true, weights = map(np.concatenate, zip(*piles, strict=True))

    def loss(factors: np.ndarray) -> tuple[float, np.ndarray]:
        odds = terms @ factors + offsets
        total = np.logaddexp(0, logsumexp(odds, axis=1))
        value = weights @ (total - (odds * true).sum(axis=1)) + RIDGE * factors @ factors
        errors = (np.exp(odds - total[:, None]) - true) * weights[:, None]
        return value, np.tensordot(errors, terms, 2) + 2 * RIDGE * factors

    return tuple(minimize(loss, np.zeros(terms.shape[2]), jac=True).x.round(2).tolist())


def readings_of(sort: str, cut: CutPile) -> Iterator[Reading]:
    """For each axis, as the product would read it."""
    pile = cut.pile
    if sort != "written strips":
        yield from (gradient_reading(pile.pieces, axis) for axis in range(2 if sort == "tiles" else 1))
        return
    encodings = [Networks().encode(views(piece, pile.dpi)) for piece in pile.pieces]
    codes = [code for encoding in encodings for code in encoding.codes]
    raw, shifts = correlate(codes)
    odds = Calibration.load().odds(raw, encodings)
    stretch = measured_stretch(codes, odds)
    if stretch:
        yield elastic_reading(pile.pieces, encodings, stretch, pile.dpi)
    else:
        yield network_reading(encodings, odds, shifts)


def read_photo(path: Path) -> np.ndarray:
    photo = cv2.cvtColor(np.asarray(cv2.imread(str(path))), cv2.COLOR_BGR2RGB)
    scale = min(PHOTO_PIXELS / max(photo.shape), 1)
    return cv2.resize(photo, None, None, scale, scale, cv2.INTER_AREA)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", type=Path)
    photos = [read_photo(path) for path in sorted(parser.parse_args().photos.glob("*.jpg"))]
    by_cue: dict[str, list[Choices]] = {"stretching": [], "gradients": []}
    for number, sort in enumerate(SORTS):
        for seed in range(PILES):
            cut = cut_pile(sort, photos, system_fonts(), np.random.default_rng([number, seed]))
            found = map(choices, readings_of(sort, cut), cut.partners)
            by_cue["stretching" if sort == "written strips" else "gradients"].extend(found)
    for name, piles in by_cue.items():
        print(f"{name}: {fitted_weights(piles)}")


if __name__ == "__main__":
    main()
