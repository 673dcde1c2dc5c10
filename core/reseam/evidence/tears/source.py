"""The evidence for pieces that hands tore or cut: their outlines and print, the pile's wear and the candidates."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reseam.evidence.outlines.shapes import BORDER_NORMAL
from reseam.evidence.outlines.tracing import MM
from reseam.evidence.sources import Job, source
from reseam.evidence.tears import network
from reseam.evidence.tears.candidates import Seams, best_of_their_kind, tear_seams
from reseam.evidence.tears.evidence import TearEvidence
from reseam.evidence.tears.lips import without_lips
from reseam.evidence.tears.network import UNKNOWN_WEAR, seam_network, wear_of
from reseam.evidence.tears.pieces import read_pieces
from reseam.evidence.tears.stack import stack_hint
from reseam.model.faces import face_count, scrap_of
from reseam.model.piece import Pile
from reseam.model.progress import Progress

PROBING_PIECES = 40  # whose best matches tell the pile's wear
HALF_LIP = 0.25 * MM  # neighbours overlap by the lips that cannot be seen, so each outline gives up half of a usual one
LEAST_CANDIDATE_ODDS = -7.0  # that it is true
MOST_PER_PIECE = 60  # candidates


class _Probe(NamedTuple):
    """One way to read the outlines, with the seams of a sample of the pieces."""

    evidence: TearEvidence  # with its wear
    seams: Seams
    merit: float  # the mean log-odds of the best seams


@source(revision=2, models=("outlines.onnx", "upright.onnx", "calibration.json", network.FILE))
def hand_evidence(job: Job) -> TearEvidence:
    pile = job.pile
    fronts = np.arange(0, len(pile.pieces), face_count(pile.duplex))
    sample = fronts[:: math.ceil(len(fronts) / PROBING_PIECES)]
    evidence, seams, _ = _best_probe(pile, sample, job.progress)
    if len(sample) < len(fronts):
        seams = tear_seams(evidence.shapes, fronts, job.progress)
    evidence = with_candidates(replace(evidence, loop_odds=job.params.tears.loop_odds), seams)
    return replace(evidence, pair_odds=_stack_odds(job, evidence.borders)) if pile.stacked else evidence


def read_without_lips(pile: Pile, progress: Progress) -> TearEvidence | None:
    """None if no lips are seen. The two faces of a piece share one outline, and a lip shows on only one of them."""
    trimmed = None if pile.duplex else without_lips(pile, progress)
    return read_pieces(trimmed, progress, HALF_LIP) if trimmed else None


def _best_probe(pile: Pile, sample: np.ndarray, progress: Progress) -> _Probe:
    """What looks like a lip may be a shadow or a margin, so the outlines are tried with it and without."""
    whole = _probed(read_pieces(pile, progress), sample, progress)
    trimmed = read_without_lips(pile, progress)
    return max(whole, _probed(trimmed, sample, progress), key=lambda probe: probe.merit) if trimmed else whole


def _probed(evidence: TearEvidence, sample: np.ndarray, progress: Progress) -> _Probe:
    seams = tear_seams(evidence.shapes, sample, progress)
    log_odds = seam_network().log_odds(seams.features, UNKNOWN_WEAR)
    wear = wear_of(scrap_of(seams.pieces, evidence.duplex), seams.features, log_odds)
    best = np.sort(log_odds)[-len(sample) :]
    return _Probe(replace(evidence, wear=wear), seams, float(best.sum()) / len(sample))


def with_candidates(evidence: TearEvidence, seams: Seams) -> TearEvidence:
    """The likelier of the seams, weighed by the evidence's wear."""
    faces = len(evidence.up)
    penalty = math.log(faces)
    log_odds = seam_network().log_odds(seams.features, evidence.wear).astype(float)
    likely = log_odds - penalty > LEAST_CANDIDATE_ODDS
    seams, log_odds = seams.only(likely), log_odds[likely]
    kept = np.flatnonzero(best_of_their_kind(evidence.shapes, seams, log_odds))
    kept = np.sort(kept[np.argsort(-log_odds[kept], kind="stable")[: MOST_PER_PIECE * faces // 2]])
    return replace(
        evidence,
        candidates=seams.pieces[kept],
        poses=seams.poses[kept],
        candidate_odds=log_odds[kept] + evidence.loop_odds,
        candidate_ends=seams.ends[kept],
        merge_penalty=penalty + evidence.loop_odds,
    )


def _stack_odds(job: Job, borders: np.ndarray) -> np.ndarray:
    faces = face_count(job.pile.duplex)
    borders_by_scrap = (borders[::faces, :, BORDER_NORMAL] != 0).sum(axis=1)
    corners = int((borders_by_scrap > 1).sum())
    by_scrap = stack_hint(len(borders_by_scrap), corners, job.params.tears.stack_log_odds)
    return by_scrap.repeat(faces, axis=0).repeat(faces, axis=1)
