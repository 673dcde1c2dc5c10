"""The learned evidence for a pile of strips that is too large for a table of all pairs.

Codes are quantised to bytes, `shortlist` finds candidates, and only those are scored in full.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from reseam.evidence.bands import MODEL_DPI, views
from reseam.evidence.calibration import Calibration, edge_uprightness, pair_terms
from reseam.evidence.correlate import CODE_ROW, CODE_SIZE, LEAST_CURVATURE, MOST_SHIFT_ROWS, SIGNS, USUAL_SHIFT_ROWS
from reseam.evidence.edge_numbers import piece_of
from reseam.evidence.networks import Networks
from reseam.evidence.strips.evidence import SparseStripScores
from reseam.evidence.strips.shortlist import earlier_partners, shortlist
from reseam.evidence.strips.sketches import Sketches, sketches
from reseam.evidence.tables.links import Links
from reseam.model.kernels import bare
from reseam.model.piece import Piece, Pile
from reseam.model.progress import Progress, map_with_progress, silent

CALIBRATED_UP_TO = 250  # strips; in a larger pile any one partner is less likely in proportion
QUANTISATION_LEVELS = 80  # steps of a byte to one unit of a code
REFINED_ROWS = 5  # code rows tried to either side of the first pass's shift
PAIRS_AT_ONCE = 2000  # in one task of a thread
_EXCLUDED = 99  # taken from the score of a shift that is too large


@dataclass(frozen=True, eq=False)
class QuantisedEncoding:
    """An `Encoding` with codes of one byte a number, which take a quarter of the memory."""

    codes: tuple[np.ndarray, np.ndarray]  # by side: row, view, CODE_SIZE, with both views' rows running down the edge
    ink_rows: np.ndarray
    energy: np.ndarray
    upright: float


class _Candidates(NamedTuple):
    """Pairs of edges that were scored in full."""

    first: np.ndarray
    second: np.ndarray
    odds: np.ndarray
    shifts: np.ndarray  # in pixels


def large_strip_scores(pile: Pile, progress: Progress = silent) -> SparseStripScores:
    """Sparse scores between the candidates among all sides of the pile."""
    strips = _encoded(pile, range(len(pile.pieces)), progress)
    known = sketches(_codes_by_edge(strips.values()), progress)
    candidates, upright = _rated(pile, strips, shortlist(known, progress), progress)
    return _scores(candidates, upright, known)


def more_scores(old: SparseStripScores, pile: Pile, progress: Progress = silent) -> SparseStripScores:
    """Extends the `old` scores, which have sketches and cover the pile's first pieces, to the whole pile.

    The new sides meet each other and all earlier ones, so they become rivals of joins that were made without them.
    """
    assert old.sketches
    old_count = len(old.upright)
    old_edges = 2 * old_count
    new_strips = _encoded(pile, range(old_count, len(pile.pieces)), progress)
    known = old.sketches.extended(_codes_by_edge(new_strips.values()), progress)

    new_with_old = earlier_partners(known, old_edges)
    new_sketches = known._replace(values=known.values[old_edges:], lengths=known.lengths[old_edges:])
    new_with_new = shortlist(new_sketches, progress)
    new_with_new[:, :2] += old_edges
    old_strips = _encoded(pile, np.unique(piece_of(new_with_old[:, 1])).tolist(), progress)
    added, upright = _rated(pile, old_strips | new_strips, np.vstack([new_with_old, new_with_new]), progress)

    further_penalty = pile_size_penalty(len(pile.pieces)) - pile_size_penalty(old_count)
    kept = _Candidates(old.links.first, old.links.second, old.links.values - further_penalty, old.shift.values)
    candidates = _Candidates(*map(np.append, kept, added))
    upright = np.append(old.upright, upright[len(old_strips) :])
    return replace(_scores(candidates, upright, known), kept_shifts=old.kept_shifts)


def quantised_encoding(piece: Piece, dpi: float, networks: Networks) -> QuantisedEncoding:
    """Encodes a strip that was scanned at `dpi`."""
    full = networks.encode(views(piece, dpi))
    small = np.clip(np.rint(full.codes * QUANTISATION_LEVELS), -127, 127).astype(np.int8)
    left, right = (np.stack([code[0], code[1, ::-1]], axis=1) for code in small)
    return QuantisedEncoding((left, right), full.ink_rows, full.energy, full.upright)


def pile_size_penalty(strips: int) -> float:
    """The nats that every join loses for the size of a pile of so many strips."""
    return float(np.log(max(strips / CALIBRATED_UP_TO, 1)))


def _encoded(pile: Pile, pieces: Sequence[int], progress: Progress) -> dict[int, QuantisedEncoding]:
    networks = Networks()
    strips = map_with_progress(
        lambda n: quantised_encoding(pile.pieces[n], pile.dpi, networks), pieces, "Reading edges", progress
    )
    return dict(zip(pieces, strips, strict=True))


def _codes_by_edge(strips: Iterable[QuantisedEncoding]) -> list[np.ndarray]:
    return [code for strip in strips for code in strip.codes]


def _rated(
    pile: Pile, encoded: Mapping[int, QuantisedEncoding], found: np.ndarray, progress: Progress
) -> tuple[_Candidates, np.ndarray]:
    """Scores a shortlist among the `encoded` pieces, which ascend. Also gives the upright log-odds of those pieces."""
    calibration = Calibration.load()
    strips = list(encoded.values())
    edges = (2 * np.array(list(encoded))[:, None] + (0, 1)).ravel()
    among_encoded = np.column_stack([np.searchsorted(edges, found[:, :2]), found[:, 2]])
    pairs, raw, shifts = scored_candidates(_codes_by_edge(strips), among_encoded, progress)
    upright = calibration.upright_odds(strips)
    open_odds = calibration.open_odds(strips, len(pile.pieces))
    disagreement = edge_uprightness(upright)[pairs].prod(axis=1)
    odds = np.dot(calibration.seam, pair_terms(raw, disagreement)) - open_odds[pairs].sum(axis=1)
    odds -= pile_size_penalty(len(pile.pieces))
    first, second = edges[pairs].T
    return _Candidates(first, second, odds, shifts * CODE_ROW * pile.dpi / MODEL_DPI), upright


def _scores(candidates: _Candidates, upright: np.ndarray, known: Sketches) -> SparseStripScores:
    edges = 2 * len(upright)
    odds = Links.of(candidates.first, candidates.second, candidates.odds, edges)
    shifts = Links.of(candidates.first, candidates.second, candidates.shifts, edges)
    return SparseStripScores.of(odds, shifts.values, upright, known)


def scored_candidates(codes: Sequence[np.ndarray], found: np.ndarray, progress: Progress) -> tuple[np.ndarray, ...]:
    """The pairs of edges on a shortlist, each once, and the raw score and shift that `correlate` would give each.

    `codes` holds each edge's quantised code.
    """
    found[:, :2].sort(axis=1)
    _, first_mentions = np.unique(found[:, 0] * len(codes) + found[:, 1], return_index=True)
    found = found[first_mentions]
    signs = SIGNS.astype(np.int8)

    def score(start: int) -> list[tuple[float, float]]:
        scores = []
        for a, rows in groupby(found[start : start + PAIRS_AT_ONCE].tolist(), key=itemgetter(0)):
            turned = (codes[a][::-1, ::-1] * signs).ravel()
            scores += [_refined_score(turned, codes[b].ravel(), rough) for _, b, rough in rows]
        return scores

    parts = map_with_progress(score, range(0, len(found), PAIRS_AT_ONCE), "Scoring candidates", progress)
    raw, shifts = np.array([row for part in parts for row in part]).reshape(-1, 2).T
    return found[:, :2], raw, shifts


@bare
def _refined_score(turned: np.ndarray, other: np.ndarray, rough: int) -> tuple[float, float]:
    """The best score of two flattened codes near the `rough` shift, and its shift, refined by a parabola.

    The first code is turned and signed, so that the score at each shift is one dot product.
    """
    row_size = 2 * CODE_SIZE
    longer = (len(turned) - len(other)) // row_size
    top, best = 0, -np.inf
    before = after = last = 0.0  # the scores beside the best one, and the latest
    for step in range(-REFINED_ROWS, REFINED_ROWS + 1):
        lead = longer // 2 - rough - step
        first = turned[max(lead, 0) * row_size :]
        second = other[max(-lead, 0) * row_size :]
        total = np.int32(0)
        for k in range(min(len(first), len(second))):
            total = np.int32(total + np.int32(first[k]) * np.int32(second[k]))
        excess = max(abs(longer / 2 - lead) - abs(longer) / 2, 0)
        value = total / (2 * QUANTISATION_LEVELS**2) - np.log1p((excess / USUAL_SHIFT_ROWS) ** 2)
        if excess > MOST_SHIFT_ROWS + REFINED_ROWS:
            value -= _EXCLUDED
        if value > best:
            top, best = step, value
            before = last
        elif step == top + 1:
            after = value
        last = value
    rise = after - before if abs(top) < REFINED_ROWS else 0.0
    offset = rise / (2 * max(2 * best - before - after, LEAST_CURVATURE))
    return best + (after - before) * offset / 4, longer / 2 - longer // 2 + rough + top + offset
