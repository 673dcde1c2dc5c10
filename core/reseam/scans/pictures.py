"""Tells a pile of pictures from one of written paper."""

import numpy as np

from reseam.model.piece import Pile
from reseam.scans.segment.card import CONTRAST

LEAST_PAPER_SHARE = 0.6  # of a written piece, that has its commonest colour
SAMPLED_PIECES = 30
SAMPLED_PIXELS = 1000  # of each


def are_pictures(pile: Pile) -> bool:
    """Whether the usual piece has no one colour of paper."""
    shares = []
    for piece in pile.pieces[:: len(pile.pieces) // SAMPLED_PIECES + 1]:
        step = max(round((piece.width * piece.height / SAMPLED_PIXELS) ** 0.5), 4)
        colours = piece.image[::step, ::step, :3][piece.image[::step, ::step, 3] > 0]
        if len(colours):
            shares.append((np.linalg.norm(colours - np.median(colours, axis=0), axis=1) < CONTRAST).mean())
    return bool(shares and np.median(shares) < LEAST_PAPER_SHARE)
