"""Candidates for torn pieces: stretches of two outlines that have the same shape, fitted and then checked for ink."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from reseam.evidence.bands import MODEL_DPI
from reseam.evidence.correlate import CODE_ROW
from reseam.evidence.free import tracing
from reseam.evidence.free.borders import page_borders, waviness
from reseam.evidence.free.both_faces import outlines_of
from reseam.evidence.free.contact import PARAMS as CONTACT
from reseam.evidence.free.contact import SIGMA_PER_MEAN, Shapes, contact, settled, tear_evidence
from reseam.evidence.free.lips import without_lips
from reseam.evidence.free.outline_features import OutlineFeatures
from reseam.evidence.free.side_matcher import SideMatcher
from reseam.evidence.free.stack import stack_hint
from reseam.evidence.free.text_orientation import text_orientation
from reseam.evidence.free.tracing import MM
from reseam.evidence.networks import Networks
from reseam.model.kernels import bare
from reseam.model.piece import Pile
from reseam.model.progress import Progress, map_with_progress


@dataclass(frozen=True)
class TornParams:
    """How candidates are found. Lengths are in model pixels, and evidence is in log-odds."""

    straight_waviness: float = 0.045 * MM  # of the usual outline, below which the pieces were cut and not torn
    thinning: int = 3  # points of an outline to one that is compared
    windows: tuple[float, ...] = (16 * MM, 36 * MM)  # lengths of the stretches that are compared
    windows_to_outline: int = 5  # at least so many fit round the median piece
    tried: int = 10  # stretches of each length, for a pair of pieces
    peak_width: int = 5  # offsets between two outlines, in thinned points, of which only the best is tried
    most_bend: float = MM  # a stretch that bends more counts no more
    fit_steps: int = 2  # before a pose is first judged, and again after
    least_rough_evidence: float = 0.0  # of the outlines alone, at that first judgement
    least_evidence: float = 2.0  # of a candidate
    same_shift: float = 2.5 * MM  # within which two poses are one,
    same_turn: float = 0.1  # in radians
    first_fray: float = 0.2 * MM  # assumed until the pile's own is measured
    frays: tuple[float, float] = (0.07 * MM, 0.6 * MM)  # the least and the most
    lipped_fray: float = 0.16 * MM  # tears that fray more have split the paper, and are compared again
    half_lip: float = 1.3  # in frays
    merge_penalty: float = 2  # beyond the logarithm of the number of outline points


PARAMS = TornParams()


def torn_features(pile: Pile, networks: Networks, progress: Progress) -> OutlineFeatures:
    """Reads the outlines and the print of a pile of torn pieces, and finds the candidate joins."""
    outlines = outlines_of(pile, tracing.torn, networks, progress)
    straight, borders = page_borders(outlines, MODEL_DPI / pile.dpi)
    cut = bool(np.median(np.concatenate([waviness(outline.points) for outline in outlines])) < PARAMS.straight_waviness)
    if cut:  # the page's border is then no straighter than the cuts
        straight, borders = straight & False, borders * 0
    turns = map_with_progress(
        lambda n: text_orientation(pile.pieces[n], pile.dpi, borders[n], networks),
        range(len(outlines)),
        "Reading print",
        progress,
    )
    up, square = np.array(turns).T
    if pile.duplex:  # the two faces of a page stand the same way up
        other = np.arange(len(outlines)) ^ 1
        up, square = up - up[other].conj(), square + square[other].conj()
    hint, faces = np.zeros((len(outlines),) * 2, np.float32), 1 + pile.duplex
    if pile.stacked:
        corners = int(((borders[::faces, :, 2] != 0).sum(axis=1) > 1).sum())
        hint = stack_hint(len(outlines) // faces, corners).repeat(faces, axis=0).repeat(faces, axis=1)
    features = replace(
        OutlineFeatures.of(outlines),
        straight=straight,
        borders=borders,
        up=up,
        square=square,
        pairs=hint,
        straight_cuts=cut,
    )
    merge_penalty = float(np.log(len(features.points))) + PARAMS.merge_penalty
    features = _with_candidates(replace(features, fray=PARAMS.first_fray, merge_penalty=merge_penalty), faces, progress)
    if features.fray < PARAMS.lipped_fray:
        return features
    # The two faces of a piece share one outline, and a lip shows on only one of them.
    if not (cut or pile.duplex) and (trimmed := without_lips(pile, progress)):
        outlines = outlines_of(trimmed, tracing.torn, networks, progress)
        straight, borders = page_borders(outlines, MODEL_DPI / pile.dpi)
        kept = {name: getattr(features, name) for name in ("up", "square", "pairs", "fray", "merge_penalty")}
        features = replace(OutlineFeatures.of(outlines), straight=straight, borders=borders, **kept)
    # Neighbours overlap by the lips that cannot be seen, so each outline gives up half of a usual one.
    inset = PARAMS.half_lip * features.fray
    inner = features.points - inset * features.normals
    return _with_candidates(replace(features, points=inner.astype(np.complex64), inset=inset), faces, progress)


def _with_candidates(features: OutlineFeatures, faces: int, progress: Progress) -> OutlineFeatures:
    """With the candidates of each piece's first face, and the fray that they show. A piece has so many `faces`."""
    matcher = (SideMatcher if features.straight_cuts else _Matcher)(features.shapes)
    firsts = range(0, len(features.up), faces)
    rows = map_with_progress(lambda a: matcher.candidates(a, a + faces), firsts, "Comparing edges", progress)
    found = np.array([row for some in rows for row in some], complex).reshape(-1, 6)
    pairs = found[:, :2].real.astype(np.int64)
    return replace(features, candidates=pairs, poses=found[:, 2:4], fray=_fray(pairs // faces, *found[:, 4:].real.T))


def _fray(pairs: np.ndarray, evidence: np.ndarray, misfits: np.ndarray) -> float:
    """How this pile's tears fray, from each piece's best match."""
    best: Sequence[int] = [
        int(np.argmax(np.where((pairs == p).any(axis=1), evidence, -np.inf))) for p in np.unique(pairs)
    ]
    return float(np.clip(SIGMA_PER_MEAN * np.median(misfits[best]), *PARAMS.frays)) if len(best) else PARAMS.first_fray


class _Windows(NamedTuple):
    """All stretches of one length on a thinned-out outline, by their first point."""

    ring: np.ndarray  # twice round
    sums: np.ndarray
    sizes: np.ndarray  # squared distances from their middle
    bends: np.ndarray  # the same from their best line


def _windows(ring: np.ndarray, length: int) -> _Windows:
    stretches = ring[(np.arange(len(ring))[:, None] + np.arange(length)) % len(ring)]
    centred = stretches - stretches.mean(axis=1, keepdims=True)
    sizes = (np.abs(centred) ** 2).sum(axis=1)
    bends = np.clip((sizes - np.abs((centred**2).sum(axis=1))) / 2, 0, length * PARAMS.most_bend**2)
    return _Windows(np.resize(ring, 2 * len(ring) + length), stretches.sum(axis=1), sizes, np.sqrt(bends))


@bare
def _alike(first: _Windows, second: _Windows, length: int, scores: np.ndarray, starts: np.ndarray) -> None:
    """For each offset between the two rings: the best pair of stretches, and where on the first it begins.

    The misfit after the best turn and shift follows from running sums. A stretch that bends counts for more.
    """
    for offset in range(len(scores)):
        cross, j = 0j, offset
        for step in range(length):
            cross += first.ring[step] * second.ring[j + step].conjugate()
        for i in range(len(first.sums)):
            centred = cross - first.sums[i] * second.sums[j].conjugate() * (1 / length)
            misfit = first.sizes[i] + second.sizes[j] - 2 * math.sqrt(centred.real**2 + centred.imag**2) + length
            if min(first.bends[i], second.bends[j]) > scores[offset] * misfit:
                scores[offset], starts[offset] = min(first.bends[i], second.bends[j]) / misfit, i
            cross += first.ring[i + length] * second.ring[j + length].conjugate()
            cross -= first.ring[i] * second.ring[j].conjugate()
            j = j + 1 if j + 1 < len(scores) else 0


class _Matcher:
    """Finds the poses in which two outlines fit: Procrustes fits of stretches, refined by iterative closest points."""

    def __init__(self, shapes: Shapes) -> None:
        rings = [ring[:: PARAMS.thinning] for ring in np.split(shapes.points, shapes.start[1:-1])]
        usual = max(int(np.median([len(ring) for ring in rings])) // PARAMS.windows_to_outline, 3)
        self._shapes, self._lengths = (
            shapes,
            sorted({min(int(size / PARAMS.thinning / CODE_ROW), usual) for size in PARAMS.windows}),
        )
        # Two outlines run along their seam in opposite directions.
        self._windows = [[[_windows(ring[::way], n) for n in self._lengths] for ring in rings] for way in (1, -1)]

    def candidates(self, a: int, first: int) -> list[tuple[complex, ...]]:
        """Rows of a, b, turn, shift, evidence and misfit, for all pieces b from `first` on."""
        return [(a, b, *found) for b in range(first, len(self._shapes.half)) for found in self._fitted(a, b)]

    def _fitted(self, a: int, b: int) -> list[tuple[complex, complex, float, float]]:
        shapes, found = self._shapes, list[tuple[complex, complex, float, float]]()
        pairs = np.empty((shapes.start[b + 1] - shapes.start[b], 2), np.int64)
        misses = np.empty(len(pairs))
        for rough in self._rough(a, b):
            turn, shift, count = settled(shapes, a, b, *rough, PARAMS.fit_steps, pairs, misses)
            if (
                count >= CONTACT.fewest_facing
                and tear_evidence(shapes, pairs[:count], misses) > PARAMS.least_rough_evidence
            ):
                turn, shift, _ = settled(shapes, a, b, turn, shift, PARAMS.fit_steps, pairs, misses)
                if not any(
                    abs(s - shift) < PARAMS.same_shift and abs(t - turn) < PARAMS.same_turn for t, s, *_ in found
                ):
                    met = contact(shapes, a, b, turn, shift)
                    found += [(turn, shift, met.evidence, met.misfit)] * (met.evidence > PARAMS.least_evidence)
        return found

    def _rough(self, a: int, b: int) -> Iterator[tuple[complex, complex]]:
        for length, first, second in zip(self._lengths, self._windows[0][a], self._windows[1][b], strict=True):
            scores, starts = np.zeros(len(second.sums)), np.zeros(len(second.sums), np.int64)
            _alike(first, second, length, scores, starts)
            peaks = np.argsort(-scores * (scores == maximum_filter1d(scores, PARAMS.peak_width, mode="wrap")))[
                : PARAMS.tried
            ]
            own = first.ring[starts[peaks, None] + np.arange(length)]
            other = second.ring[((starts[peaks] + peaks) % len(scores))[:, None] + np.arange(length)]
            middles = own.mean(axis=1), other.mean(axis=1)
            turns = np.exp(1j * np.angle((own * other.conj()).mean(axis=1) - middles[0] * middles[1].conj()))
            yield from zip(turns.tolist(), (middles[0] - turns * middles[1]).tolist(), strict=True)
