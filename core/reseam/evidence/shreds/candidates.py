"""The candidate joins of a shredder's pieces: the best overlaps of their sides, and the best partners of their ends."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reseam.evidence.edge_numbers import piece_of
from reseam.evidence.outlines.tracing import OUTWARD, Outline, outward_sign
from reseam.evidence.shreds.ends import leading_ends
from reseam.evidence.shreds.evidence import ShredEvidence
from reseam.evidence.shreds.sliding import Peaks, Slider, each_once
from reseam.evidence.shreds.stagger import learned_stagger
from reseam.evidence.shreds.tracing import ENDS, SIDES
from reseam.evidence.shreds.wear import seam_cost
from reseam.model.faces import first_face, other_face, scrap_of
from reseam.model.progress import Progress

SAMPLED_SIDES = 500  # at most, from whose overlaps the wear and the stagger are first learned
CANDIDATES_PER_END = 6
BLOCK = 256  # ends in one matrix product


def slider_of(outlines: Sequence[Outline], feed: np.ndarray, duplex: bool) -> Slider:
    """The outlines have compact codes, and `feed` is as `end_measures` takes it."""
    codes = [outline.codes[outline.of(side)] for outline in outlines for side in SIDES]
    tops = np.array([points[0].imag for points in _turned_to_the_right(outlines)])
    return Slider(codes, tops, rightness=np.outer(feed, (-1, 1)).ravel(), duplex=duplex)


def sampled_peaks(slider: Slider, short_by: np.ndarray, progress: Progress) -> Peaks:
    """The best overlaps of a sample of the whole pieces' sides."""
    whole = np.flatnonzero(short_by.repeat(len(SIDES)) == 0)
    odd_step = (len(whole) // SAMPLED_SIDES + 1) | 1  # so that it takes both left and right sides
    return slider.peaks(whole[::odd_step], stagger=np.zeros(1), progress=progress)


def with_candidates(
    evidence: ShredEvidence, outlines: Sequence[Outline], feed: np.ndarray, period: int, progress: Progress
) -> ShredEvidence:
    """A sample of the sides tells the cost of a seam and the stagger, which then helps to choose the overlaps of all.

    `period` is as `stagger_table` takes it.
    """
    slider = slider_of(outlines, feed, evidence.duplex)
    sides = len(SIDES) * len(outlines)
    sampled = sampled_peaks(slider, evidence.short_by, progress)
    cost = seam_cost(sampled, poses=scrap_of(len(outlines), evidence.duplex) * period)
    sampled = each_once(sampled)
    whole = sampled.only(evidence.short_by[piece_of(sampled.first)] + evidence.short_by[piece_of(sampled.second)] == 0)
    stagger = learned_stagger(whole, whole.score - cost - evidence.merge_penalty, period, sides)
    reaches = np.array([np.median(points.real) for points in _turned_to_the_right(outlines)])
    side_pairs, side_poses = _side_candidates(each_once(slider.peaks(np.arange(sides), stagger, progress)), reaches)
    end_pairs, end_poses = _end_candidates(outlines, feed)
    pairs = np.vstack([side_pairs, end_pairs])
    poses = np.vstack([side_poses, end_poses])
    if evidence.duplex:
        a, b = pairs.T
        kept = (a == first_face(a)) & (b != other_face(a))
        pairs, poses = pairs[kept], poses[kept]
    return replace(evidence, stagger=stagger, seam_cost=cost, candidates=pairs, poses=poses)


def _turned_to_the_right(outlines: Sequence[Outline]) -> list[np.ndarray]:
    """The points of each side, with its piece turned to have it on the right."""
    return [outline.points[outline.of(side)] * outward_sign(side) for outline in outlines for side in SIDES]


def _side_candidates(peaks: Peaks, reaches: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The pieces and the pose of each overlap. `reaches` says by side how far it lies from its piece's middle."""
    a, b = peaks.first, peaks.second
    outward = np.resize([outward_sign(side) for side in SIDES], len(reaches))
    turns = -outward[a] * outward[b]
    shifts = outward[a] * (reaches[a] + reaches[b] + 1j * peaks.down)
    return np.column_stack([piece_of(a), piece_of(b)]), np.column_stack([turns, shifts])


def _end_candidates(outlines: Sequence[Outline], feed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The pieces and the pose of the best partners for each end."""
    ends = [(outline, side) for outline in outlines for side in ENDS]
    a, b = _best_end_pairs([outline.codes[outline.of(side)] for outline, side in ends], leading_ends(feed)).T
    middles = np.array([outline.points[outline.of(side)].mean() for outline, side in ends])
    outward = np.array([OUTWARD[side] for _, side in ends])
    turns = -outward[a] / outward[b]
    shifts = middles[a] - turns * middles[b]
    return np.column_stack([piece_of(a), piece_of(b)]), np.column_stack([turns, shifts])


def _best_end_pairs(codes: Sequence[np.ndarray], leading: np.ndarray) -> np.ndarray:
    """Takes each end's codes, and `leading_ends`. Gives rows of two ends on different pieces, the earlier first."""
    count = len(codes)
    rows = int(np.median([len(code) for code in codes]))
    stretched = np.array([_resampled(code, rows) for code in codes])
    own = stretched.reshape(count, -1)
    facing = (stretched[:, ::-1, ::-1] / 2).reshape(count, -1).T
    kept = min(CANDIDATES_PER_END, count - 1)
    best = []
    for block in np.array_split(np.arange(count), count // BLOCK + 1):
        scores = own[block] @ facing + np.log1p(-np.outer(leading[block], leading))
        best.append(np.argpartition(-scores, kept)[:, :kept])
    pairs = np.column_stack([np.arange(count).repeat(kept), np.vstack(best).ravel()])
    pairs = np.unique(np.sort(pairs, axis=1), axis=0)
    return pairs[piece_of(pairs[:, 0]) != piece_of(pairs[:, 1])]


def _resampled(code: np.ndarray, rows: int) -> np.ndarray:
    nearest = np.rint(np.linspace(0, len(code) - 1, rows)).astype(int)
    return code[nearest]
