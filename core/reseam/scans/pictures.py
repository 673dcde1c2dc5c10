"""Tells a pile of pictures from one of written paper."""

from dataclasses import dataclass

import numpy as np

from reseam.model.piece import Pile
from reseam.scans.segment.card import CONTRAST


@dataclass(frozen=True)
class PictureParams:
    least_paper: float = 0.6  # the share of a written piece that has its commonest colour
    sampled_pieces: int = 30
    sampled_pixels: int = 1000  # of each


PARAMS = PictureParams()


def are_pictures(pile: Pile) -> bool:
    """Whether the usual piece has no one colour of paper."""
    shares = []
    for piece in pile.pieces[:: len(pile.pieces) // PARAMS.sampled_pieces + 1]:
        step = max(round((piece.width * piece.height / PARAMS.sampled_pixels) ** 0.5), 4)
        colours = piece.image[::step, ::step, :3][piece.image[::step, ::step, 3] > 0]
        if len(colours):
            shares.append((np.linalg.norm(colours - np.median(colours, axis=0), axis=1) < CONTRAST).mean())
    return bool(shares and np.median(shares) < PARAMS.least_paper)
