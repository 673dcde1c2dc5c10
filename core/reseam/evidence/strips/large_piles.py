"""The learned evidence for a pile of strips that is too large for a table of all pairs.

Codes are quantised to bytes, `shortlist` finds candidates, and only those are scored in full.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from reseam.evidence.bands import MODEL_DPI, views
from reseam.evidence.calibration import Calibration, edge_uprightness, pair_terms
from reseam.evidence.correlate import CODE_ROW, CODE_SIZE, SHIFTS, SIGNS
from reseam.evidence.networks import Networks
from reseam.evidence.strips.evidence import SparseStripScores
from reseam.evidence.strips.shortlist import Sketches, earlier_partners, shortlist, sketches
from reseam.evidence.tables.links import Links
from reseam.model.kernels import bare
from reseam.model.piece import Piece, Pile
from reseam.model.progress import Progress, map_with_progress, silent

PAIRS_AT_ONCE = 2000  # in one task of a thread
_EXCLUDED = 99  # taken from the score of a shift that is too large


class LargePileParams(NamedTuple):
    """How the candidates of a large pile are scored."""

    calibrated_up_to: int = 250  # strips; in a larger pile any one partner is less likely in proportion
    levels: int = 80  # steps of a byte to one unit of a code
    refined_rows: int = 5  # code rows tried to either side of the first pass's shift


LARGE_PILE = LargePileParams()


@dataclass(frozen=True, eq=False)
class QuantisedEncoding:
    """An `Encoding` with codes of one byte a number, which take a quarter of the memory."""

    codes: tuple[np.ndarray, np.ndarray]  # by side: row, view, CODE_SIZE, with both views' rows running down the edge
    ink_rows: np.ndarray
    energy: np.ndarray
    upright: float


def large_strip_scores(pile: Pile, progress: Progress = silent) -> SparseStripScores:
    """Sparse scores between the candidates among all sides of the pile."""
    strips = _encoded(pile, range(len(pile.pieces)), progress)
    known = sketches([code for strip in strips.values() for code in strip.codes], progress)
    pairs, odds, shifts, upright = _rated(pile, strips, shortlist(known, progress), progress)
    return _scores(pairs[:, 0], pairs[:, 1], odds, shifts, upright, known)


def more_scores(old: SparseStripScores, pile: Pile, progress: Progress = silent) -> SparseStripScores:
    """Extends the `old` scores, which have sketches and cover the pile's first pieces, to the whole pile.

    The new sides meet each other and all earlier ones, so they become rivals of joins that were made without them.
    """
    assert old.sketches
    earlier = len(old.upright)
    strips = _encoded(pile, range(earlier, len(pile.pieces)), progress)
    known = old.sketches.extended([code for strip in strips.values() for code in strip.codes], progress)
    added = known._replace(values=known.values[2 * earlier :], lengths=known.lengths[2 * earlier :])
    across = earlier_partners(known, 2 * earlier)
    found = np.vstack([across, shortlist(added, progress) + np.array([2 * earlier, 2 * earlier, 0])])
    strips = _encoded(pile, np.unique(across[:, 1] // 2).tolist(), progress) | strips
    pairs, odds, shifts, upright = _rated(pile, strips, found, progress)
    lowered = old.links.values - (pile_size_penalty(len(pile.pieces)) - pile_size_penalty(earlier))
    before = old.links.first, old.links.second, lowered, old.shift.values, old.upright
    after = *pairs.T, odds, shifts, upright[earlier - len(pile.pieces) :]
    first, second, odds, shifts, upright = map(np.append, before, after)
    return replace(_scores(first, second, odds, shifts, upright, known), kept_shifts=old.kept_shifts)


def quantised_encoding(piece: Piece, dpi: float, networks: Networks) -> QuantisedEncoding:
    """Encodes a strip that was scanned at `dpi`."""
    full = networks.encode(views(piece, dpi))
    small = np.clip(np.rint(full.codes * LARGE_PILE.levels), -127, 127).astype(np.int8)
    left, right = (np.stack([code[0], code[1, ::-1]], axis=1) for code in small)
    return QuantisedEncoding((left, right), full.ink_rows, full.energy, full.upright)


def pile_size_penalty(strips: int) -> float:
    """The nats that every join loses for the size of a pile of so many strips."""
    return float(np.log(max(strips / LARGE_PILE.calibrated_up_to, 1)))


def _encoded(pile: Pile, pieces: Sequence[int], progress: Progress) -> dict[int, QuantisedEncoding]:
    networks = Networks()
    strips = map_with_progress(
        lambda n: quantised_encoding(pile.pieces[n], pile.dpi, networks), pieces, "Reading edges", progress
    )
    return dict(zip(pieces, strips, strict=True))


def _rated(
    pile: Pile, encoded: Mapping[int, QuantisedEncoding], found: np.ndarray, progress: Progress
) -> tuple[np.ndarray, ...]:
    """Takes the candidates among some pieces, which ascend.

    Gives the pairs of edges, their log-odds and shifts in pixels, and the upright log-odds of those pieces.
    """
    calibration, strips = Calibration.load(), list(encoded.values())
    edges = (2 * np.array(list(encoded))[:, None] + (0, 1)).ravel()
    found = np.column_stack([np.searchsorted(edges, found[:, :2]), found[:, 2]])
    pairs, raw, shifts = scored_candidates([code for strip in strips for code in strip.codes], found, progress)
    upright = calibration.upright_odds(strips)
    open_odds = calibration.open_odds(strips, len(pile.pieces))
    disagreement = edge_uprightness(upright)[pairs].prod(axis=1)
    odds = np.dot(calibration.seam, pair_terms(raw, disagreement)) - open_odds[pairs].sum(axis=1)
    return edges[pairs], odds - pile_size_penalty(len(pile.pieces)), shifts * CODE_ROW * pile.dpi / MODEL_DPI, upright


def _scores(
    first: np.ndarray, second: np.ndarray, odds: np.ndarray, shifts: np.ndarray, upright: np.ndarray, known: Sketches
) -> SparseStripScores:
    links = Links.of(first, second, odds, 2 * len(upright))
    return SparseStripScores.of(links, Links.of(first, second, shifts, links.edges).values, upright, known)


def scored_candidates(codes: Sequence[np.ndarray], found: np.ndarray, progress: Progress) -> tuple[np.ndarray, ...]:
    """The pairs of edges on a shortlist, each once, and the raw score and shift that `correlate` would give each.

    `codes` holds each edge's quantised code.
    """
    found[:, :2].sort(axis=1)
    found = found[np.unique(found[:, 0] * len(codes) + found[:, 1], return_index=True)[1]]
    signs = SIGNS.astype(np.int8)

    def score(start: int) -> list[tuple[float, float]]:
        scores, turned, last = [], np.zeros(0, np.int8), -1
        for a, b, rough in found[start : start + PAIRS_AT_ONCE].tolist():
            if a != last:
                turned, last = (codes[a][::-1, ::-1] * signs).ravel(), a
            scores.append(_refined_score(turned, codes[b].ravel(), rough))
        return scores

    parts = map_with_progress(score, range(0, len(found), PAIRS_AT_ONCE), "Scoring candidates", progress)
    return found[:, :2], *np.array([row for part in parts for row in part]).reshape(-1, 2).T


@bare
def _refined_score(turned: np.ndarray, other: np.ndarray, rough: int) -> tuple[float, float]:
    """The best score of two flattened codes near the `rough` shift, and its shift, refined by a parabola.

    The first code is turned and signed, so that the score at each shift is one dot product.
    """
    size, near = 2 * CODE_SIZE, LARGE_PILE.refined_rows
    longer = (len(turned) - len(other)) // size
    top, best, before, after, last = 0, -np.inf, 0.0, 0.0, 0.0
    for step in range(-near, near + 1):
        lead = longer // 2 - rough - step
        first, second = turned[max(lead, 0) * size :], other[max(-lead, 0) * size :]
        total = np.int32(0)
        for k in range(min(len(first), len(second))):
            total = np.int32(total + np.int32(first[k]) * np.int32(second[k]))
        excess = max(abs(longer / 2 - lead) - abs(longer) / 2, 0)
        value = total / (2 * LARGE_PILE.levels**2) - np.log1p((excess / SHIFTS.usual) ** 2)
        value -= _EXCLUDED * (excess > SHIFTS.most + near)
        if value > best:
            top, best, before = step, value, last
        elif step == top + 1:
            after = value
        last = value
    offset = (abs(top) < near) * (after - before) / (2 * max(2 * best - before - after, 1e-6))
    return best + (after - before) * offset / 4, longer / 2 - longer // 2 + rough + top + offset
