"""Asks the words which way up torn and cut pieces are, and about the candidates that are in doubt."""

from dataclasses import replace

import numpy as np

from reseam.evidence.sources import Job, source
from reseam.evidence.tears.evidence import TearEvidence
from reseam.evidence.tears.seam_points import seam_points
from reseam.evidence.words.meeting import Meeting
from reseam.evidence.words.words import MODELS, Words
from reseam.model.faces import other_face
from reseam.model.progress import map_on_cores, map_with_progress

MOST_PIECES = 64  # that are read for their way up, those with the clearest lines; no seams of a larger pile are
DOUBTFUL_ODDS = (-6.0, 4.0)  # that a candidate is true, between which its words are read
TAKEN_WITHIN = 0.08  # of the pieces' size; a seam whose middle is so near one beyond doubt is not read
CHORD_POINTS = 32
MOST_ODDS = 8.0  # at which the words' log-odds level off, since two copies of a page both make words
ODDS_PER_NETWORK_UP = 0.75  # the upright network is less sure of torn pieces than of strips
UP_PER_ODDS = 0.5  # the length of `up` for the log-odds of a piece's words,
MOST_UP = 4.0  # up to this
MOST_CANDIDATES, MOST_HALVES = 400, 320  # that are read
AT_ONCE = 8  # candidates; the budget is looked at between fixed batches, and so ends alike on any number of cores


@source(revision=1, models=MODELS)
def tear_words(job: Job, evidence: TearEvidence) -> TearEvidence:
    clearest = np.argsort(-np.abs(evidence.along), kind="stable")[:MOST_PIECES]
    along = np.zeros_like(evidence.along)
    along[clearest] = np.exp(1j * np.angle(evidence.along[clearest])) * (evidence.along[clearest] != 0)
    by_network = (evidence.up * (-1j * along).conj()).real * ODDS_PER_NETWORK_UP
    words = Words(job.pile, along, by_network)
    upright = np.array(map_with_progress(words.upright, range(len(along)), "Reading words", job.progress))
    # Where the network was sure, the words were not asked and only repeat it.
    up = -1j * along * np.clip(UP_PER_ODDS * upright, -MOST_UP, MOST_UP) * (upright != by_network)
    if evidence.duplex:  # the two faces of a page stand the same way up
        up = up - up[other_face(np.arange(len(up)))].conj()
    odds = evidence.candidate_odds.copy()
    if len(along) <= MOST_PIECES and words.language().trust:
        odds += _said(job, evidence, words)
    return replace(evidence, up=evidence.up + up, candidate_odds=odds)


def _said(job: Job, evidence: TearEvidence, words: Words) -> np.ndarray:
    """By candidate. The likeliest of those in doubt come first, as far as the budget goes."""

    def read(candidate: int) -> float:
        return sum(map(words.log_odds, _meetings(evidence, candidate)))

    asked = _in_doubt(evidence)[:MOST_CANDIDATES]
    said = np.zeros(len(evidence.candidate_odds))
    for start in range(0, len(asked), AT_ONCE):
        job.progress("Reading words", start, len(asked))
        batch = asked[start : start + AT_ONCE]
        said[batch] = map_on_cores(read, batch.tolist())
        if words.halves_read > MOST_HALVES:
            break
    return MOST_ODDS * np.tanh(said / MOST_ODDS)


def _in_doubt(evidence: TearEvidence) -> np.ndarray:
    """The numbers of those candidates, the likeliest first."""
    log_odds = evidence.candidate_odds - evidence.merge_penalty
    turns, shifts = evidence.poses.T[..., None]
    # A row for each side of each candidate.
    pieces = evidence.candidates.ravel()
    firsts, lasts = (
        np.stack([turns * evidence.candidate_ends + shifts, evidence.candidate_ends], axis=1).reshape(-1, 2).T
    )
    taken = np.zeros(len(pieces), bool)
    for row in np.flatnonzero(log_odds.repeat(2) >= DOUBTFUL_ODDS[1]):
        chord = np.linspace(firsts[row], lasts[row], CHORD_POINTS)
        own = np.flatnonzero(pieces == pieces[row])
        distances = np.abs((firsts[own, None] + lasts[own, None]) / 2 - chord).min(axis=1)
        taken[own] |= distances < TAKEN_WITHIN * evidence.size
    doubtful = (log_odds > DOUBTFUL_ODDS[0]) & (log_odds < DOUBTFUL_ODDS[1]) & ~taken.reshape(-1, 2).any(axis=1)
    ranked = np.argsort(-log_odds, kind="stable")
    return ranked[doubtful[ranked]]


def _meetings(evidence: TearEvidence, candidate: int) -> list[Meeting]:
    """One for each face of the seam."""
    a, b = evidence.candidates[candidate].tolist()
    turn, shift = evidence.poses[candidate].tolist()
    seam, partner = seam_points(evidence.shapes, a, b, turn, shift)
    front = Meeting(a, b, turn, shift, seam, partner)
    if not evidence.duplex:
        return [front]
    return [
        front,
        Meeting(other_face(a), other_face(b), turn.conjugate(), -shift.conjugate(), -seam.conj(), -partner.conj()),
    ]
