"""The evidence for pieces that hands tore or cut: their outlines, how those fray, and the candidate joins.

Lengths are in model pixels.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from reseam.evidence.bands import MODEL_DPI
from reseam.evidence.networks import Networks
from reseam.evidence.outlines.borders import page_borders, waviness
from reseam.evidence.outlines.both_faces import outlines_of
from reseam.evidence.outlines.by_hand import HandEvidence
from reseam.evidence.outlines.candidate_columns import EVIDENCE, MISFIT, PIECE_A, PIECE_B, SHIFT, TURN
from reseam.evidence.outlines.colours import colours_along
from reseam.evidence.outlines.fitting import SIGMA_PER_MEAN
from reseam.evidence.outlines.shapes import BORDER_NORMAL, Shapes
from reseam.evidence.outlines.tracing import MM, Outline
from reseam.evidence.scissors.candidates import side_candidates
from reseam.evidence.scissors.evidence import ScissorEvidence
from reseam.evidence.sources import Job, source
from reseam.evidence.tears.candidates import tear_candidates
from reseam.evidence.tears.evidence import TearEvidence
from reseam.evidence.tears.lips import without_lips
from reseam.evidence.tears.stack import stack_hint
from reseam.evidence.tears.text_orientation import text_orientation
from reseam.evidence.tears.tracing import torn
from reseam.model.faces import face_count, other_face, scrap_of
from reseam.model.piece import Pile
from reseam.model.progress import Progress, map_with_progress

STRAIGHT_WAVINESS = 0.045 * MM  # of the usual outline, below which the pieces were cut and not torn
PROBING_PIECES = 32  # whose best matches tell the pile's fray
FIRST_FRAY = 0.2 * MM  # assumed until the pile's own is measured
LEAST_FRAY, MOST_FRAY = 0.07 * MM, 0.6 * MM
LIPPED_FRAY = 0.16 * MM  # tears that fray more have split the paper, and are compared again
HALF_LIP = 1.3  # in frays

# Takes the faces that ask for partners. Gives a table with the `candidate_columns`.
Matcher = Callable[[Shapes, np.ndarray, Progress], np.ndarray]


@source(revision=1, models=("outlines.onnx", "upright.onnx", "calibration.json"))
def hand_evidence(job: Job) -> HandEvidence:
    """The outlines tell whether the pile was torn or cut."""
    outlines = outlines_of(job.pile, torn, Networks(), job.progress)
    usual_waviness = np.median(np.concatenate([waviness(outline.points) for outline in outlines]))
    return _cut(job, outlines) if usual_waviness < STRAIGHT_WAVINESS else _torn(job, outlines)


def _cut(job: Job, outlines: Sequence[Outline]) -> HandEvidence:
    """It has no page borders, since those are no straighter than the cuts."""
    bare = replace(ScissorEvidence.of(outlines, job.pile.duplex), colours=colours_along(job.pile, outlines))
    evidence = _probed(job, _with_priors(job, bare, job.params.tears.cut_penalty), side_candidates)
    return _with_all_candidates(job, evidence, side_candidates)


def _torn(job: Job, outlines: Sequence[Outline]) -> HandEvidence:
    evidence = _with_priors(job, _torn_outlines(job.pile, outlines), job.params.tears.tear_penalty)
    evidence = _probed(job, evidence, tear_candidates)
    # The two faces of a piece share one outline, and a lip shows on only one of them.
    if evidence.fray >= LIPPED_FRAY and not job.pile.duplex and (trimmed := without_lips(job.pile, job.progress)):
        outlines = outlines_of(trimmed, torn, Networks(), job.progress)
        known = {name: getattr(evidence, name) for name in ("up", "square", "pair_odds", "fray", "merge_penalty")}
        evidence = replace(_torn_outlines(trimmed, outlines), **known)
    return _with_all_candidates(job, evidence, tear_candidates)


def _torn_outlines(pile: Pile, outlines: Sequence[Outline]) -> HandEvidence:
    straight, borders = page_borders(outlines, MODEL_DPI / pile.dpi)
    bare = TearEvidence.of(outlines, pile.duplex)
    return replace(bare, straight=straight, borders=borders, colours=colours_along(pile, outlines))


def _with_priors(job: Job, evidence: HandEvidence, extra_penalty: float) -> HandEvidence:
    """With what is known before any two edges are compared: the way up, the stack's order and the merge penalty."""
    pile = job.pile
    count = len(pile.pieces)
    networks = Networks()

    def orientation(piece: int) -> tuple[complex, complex]:
        return text_orientation(pile.pieces[piece], pile.dpi, evidence.borders[piece], networks)

    up, square = np.array(map_with_progress(orientation, range(count), "Reading print", job.progress)).T
    if pile.duplex:  # the two faces of a page stand the same way up
        other = other_face(np.arange(count))
        up = up - up[other].conj()
        square = square + square[other].conj()
    pair_odds = _stack_odds(job, evidence.borders) if pile.stacked else evidence.pair_odds
    merge_penalty = max(float(np.log(len(evidence.points))) + extra_penalty, job.params.tears.least_penalty)
    return replace(evidence, up=up, square=square, pair_odds=pair_odds, merge_penalty=merge_penalty)


def _stack_odds(job: Job, borders: np.ndarray) -> np.ndarray:
    faces = face_count(job.pile.duplex)
    borders_by_scrap = (borders[::faces, :, BORDER_NORMAL] != 0).sum(axis=1)
    corners = int((borders_by_scrap > 1).sum())
    by_scrap = stack_hint(len(borders_by_scrap), corners, job.params.tears.stack_log_odds)
    return by_scrap.repeat(faces, axis=0).repeat(faces, axis=1)


def _fronts(pile: Pile) -> np.ndarray:
    return np.arange(0, len(pile.pieces), face_count(pile.duplex))


def _probed(job: Job, evidence: HandEvidence, match: Matcher) -> HandEvidence:
    """With the candidates of a sample of the pieces, and so with the pile's fray."""
    fronts = _fronts(job.pile)
    sample = fronts[:: math.ceil(len(fronts) / PROBING_PIECES)]
    return _with_candidates(replace(evidence, fray=FIRST_FRAY), match, sample, job.progress)


def _with_all_candidates(job: Job, probed: HandEvidence, match: Matcher) -> HandEvidence:
    fronts = _fronts(job.pile)
    if probed.fray >= LIPPED_FRAY:
        # Neighbours overlap by the lips that cannot be seen, so each outline gives up half of a usual one.
        inset = HALF_LIP * probed.fray
        inner = probed.points - inset * probed.normals
        probed = replace(probed, points=inner.astype(np.complex64), inset=inset)
    elif len(fronts) <= PROBING_PIECES:  # the sample was the whole pile
        return probed
    return _with_candidates(probed, match, fronts, job.progress)


def _with_candidates(evidence: HandEvidence, match: Matcher, asking: np.ndarray, progress: Progress) -> HandEvidence:
    """With the candidates of the `asking` faces, and the fray that each one's best match shows."""
    found = match(evidence.shapes, asking, progress)
    pairs = found[:, PIECE_A : PIECE_B + 1].real.astype(np.int64)
    log_odds = found[:, EVIDENCE].real
    misfits = found[:, MISFIT].real
    ranked = np.argsort(-log_odds, kind="stable")
    scraps, first_places = np.unique(scrap_of(pairs[ranked], evidence.duplex), return_index=True)
    asked = np.isin(scraps, scrap_of(asking, evidence.duplex))
    best = ranked[first_places[asked] // 2]  # places count through both columns
    fray = np.clip(SIGMA_PER_MEAN * np.median(misfits[best]), LEAST_FRAY, MOST_FRAY) if len(best) else FIRST_FRAY
    return replace(evidence, candidates=pairs, poses=found[:, TURN : SHIFT + 1], fray=float(fray))
