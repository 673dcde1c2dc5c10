"""Tells a pile of pictures from one of written paper."""

from collections.abc import Iterator, Sequence

import numpy as np

from reseam.model.piece import Piece, Pile
from reseam.scans.segment.card import CONTRAST

LEAST_PAPER_SHARE = 0.6  # of a written piece, that has its commonest colour
DARKEST_GROUND = 120  # of 255, for paper in a dim photo
MOST_GROUND_DIFFERENCE = 15  # between the usual piece's commonest colour and the pile's
SAMPLED_PIECES = 30
SAMPLED_PIXELS = 1000  # of each


def are_pictures(pile: Pile) -> bool:
    """Whether the usual piece has no one colour of paper, or the pieces are digital and share none."""
    if not any(piece.outlined for piece in pile.pieces[:SAMPLED_PIECES]) and not have_one_pale_ground(pile.pieces):
        return True
    shares = [
        (np.linalg.norm(colours - np.median(colours, axis=0), axis=1) < CONTRAST).mean()
        for colours in _sampled_colours(pile.pieces)
    ]
    return bool(shares and np.median(shares) < LEAST_PAPER_SHARE)


def have_one_pale_ground(pieces: Sequence[Piece]) -> bool:
    """As paper has. The small pieces of a calm picture each have one colour too, but it is dark or differs."""
    grounds = np.array([np.median(colours, axis=0) for colours in _sampled_colours(pieces)])
    if not len(grounds):
        return True
    usual = np.median(grounds, axis=0)
    difference = np.median(np.linalg.norm(grounds - usual, axis=1))
    return bool(usual.mean() >= DARKEST_GROUND and difference <= MOST_GROUND_DIFFERENCE)


def _sampled_colours(pieces: Sequence[Piece]) -> Iterator[np.ndarray]:
    """For some of the pieces, some of their pixels."""
    for piece in pieces[:: len(pieces) // SAMPLED_PIECES + 1]:
        step = max(round((piece.width * piece.height / SAMPLED_PIXELS) ** 0.5), 4)
        colours = piece.image[::step, ::step, :3][piece.image[::step, ::step, 3] > 0]
        if len(colours):
            yield colours
