"""Finds digital pieces that were cropped with an overlap, so that one repeats the last pixels of the other.

No stroke goes on across such a seam, so the networks reject it. Yet nothing shows a neighbour more surely.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import cv2
import numpy as np

from reseam.evidence.edge_numbers import piece_of
from reseam.evidence.tables.gradients import QUARTER_TURNS
from reseam.evidence.tables.rereading import AnyScores, edges_in_play, pieces_in_play
from reseam.model.edges import SIDES
from reseam.model.piece import Piece, Pile

MOST_OVERLAP_PIXELS = 64
MOST_ROWS = 400  # to which a longer edge is averaged
MOST_MISMATCH = 0.15  # between a column and its repeat, as a share of that with the columns beside it
ROUNDING = 0.3  # squared grey levels, by which any two rows are taken to differ
SAMPLED_EDGES = 32
# Of a pile's edges. A few repeats may be chance, since print has the same letters and lines over and over.
LEAST_REPEATED_SHARE = 0.2
REPEAT_ODDS = 15.0


def with_overlaps(scores: AnyScores, pile: Pile) -> AnyScores:
    """The seams that repeat pixels are made sure, and are laid so that those pixels show once."""
    pieces = pieces_in_play(pile)
    if len(pieces) < 2 or any(piece.outlined for piece in pieces):
        return scores
    edges = edges_in_play(pile)
    found = [
        (axis, edges[a], edges[b], pixels) for axis in range(scores.AXES) for a, b, pixels in _overlaps(pieces, axis)
    ]
    if not found:
        return scores
    overlaps = np.array(found)
    axes, first, second, _ = overlaps.T
    odds = scores.odds.copy()
    sure = np.maximum(odds[axes, first, second], scores.odds_offset) + REPEAT_ODDS
    odds[axes, first, second] = odds[axes, second, first] = sure
    shift = scores.shift.copy()
    sides = axes == 0
    shift[first[sides], second[sides]] = shift[second[sides], first[sides]] = 0
    return replace(scores, gain=odds, odds=odds, shift=shift, overlaps=overlaps)


def _overlaps(pieces: Sequence[Piece], axis: int) -> list[tuple[int, int, int]]:
    """Each pair of edges that overlap, the lesser first, and by how many pixels."""
    columns = _outer_columns(pieces, axis)
    count = columns.shape[1]
    sample = np.arange(count)[:: count // SAMPLED_EDGES | 1]  # an odd step takes both sides
    repeated = np.zeros(len(sample), bool)
    for repeats in _repeats(columns, sample):
        repeated |= repeats.any(axis=1)
    if repeated.mean() < LEAST_REPEATED_SHARE / 2:
        return []
    pixels = np.zeros((count, count), np.uint8)
    both_ways = np.zeros(count, bool)
    for depth, repeats in enumerate(_repeats(columns, np.arange(count))):
        both_ways |= (repeats & repeats.T).any(axis=1)
        # One way is enough for a seam: a mark on only one of two screenshots must not part them.
        pixels[(repeats | repeats.T) & (pixels == 0)] = depth + 1
    if both_ways.mean() < LEAST_REPEATED_SHARE:
        return []
    return [(a, b, int(pixels[a, b])) for a, b in np.argwhere(np.triu(pixels)).tolist()]


def _repeats(columns: np.ndarray, edges: np.ndarray) -> Iterator[np.ndarray]:
    """For each depth, whether the column there of each of the `edges` is the outermost one of any other edge."""
    outermost = columns[0, :, ::-1].astype(float)
    energies = (outermost**2).sum(axis=1)
    other_piece = piece_of(edges)[:, None] != piece_of(np.arange(len(outermost)))
    for depth in range(len(columns) - 1):
        column = columns[depth, edges].astype(float)
        mismatch = (column**2).sum(axis=1)[:, None] + energies - 2 * column @ outermost.T
        # A column that is plain, or like those beside it, matches by chance.
        beside = (columns[abs(depth - 1), edges], columns[depth + 1, edges], column.mean(axis=1, keepdims=True))
        contrast = np.min([((column - other) ** 2).sum(axis=1) for other in beside], axis=0)
        yield other_piece & (mismatch + ROUNDING * column.shape[1] < MOST_MISMATCH * contrast[:, None])


def _outer_columns(pieces: Sequence[Piece], axis: int) -> np.ndarray:
    """Depth, edge, row: the grey pixels inside each edge, with that edge turned to the right."""
    images = [np.rot90(piece.image, QUARTER_TURNS[side]) for piece in pieces for side in SIDES[2 * axis : 2 * axis + 2]]
    length, width = np.median([image.shape[:2] for image in images], axis=0).astype(int).tolist()
    rows = min(length, MOST_ROWS)
    depths = np.arange(min(width // 2, MOST_OVERLAP_PIXELS) + 1)
    columns = np.empty((len(depths), len(images), rows), np.uint8)
    for edge, image in enumerate(images):
        outer = cv2.cvtColor(np.ascontiguousarray(image[:, -len(depths) :]), cv2.COLOR_RGBA2GRAY)[:, ::-1]
        outer = outer.take(depths, axis=1, mode="clip")
        columns[:, edge] = cv2.resize(outer, (len(depths), rows), interpolation=cv2.INTER_AREA).T
    return columns
