"""The seams that are proposed for a simulated pile of torn or cut pieces, each labelled by the answer."""

from typing import NamedTuple

import numpy as np

from reseam.evidence.outlines.facing import facing
from reseam.evidence.tears.candidates import tear_seams
from reseam.evidence.tears.evidence import TearEvidence
from reseam.model.progress import silent
from reseam.search.free.assembly import Assembly

# In the pieces' size: the median distance on the page between a seam's facing points.
TRUE_WITHIN, FALSE_FROM = 0.055, 0.08
CONTACT_WITHIN, CONTACT_DEGREES = 0.11, 7.0  # for a join on a page, where warped pieces have pushed each other aside


class LabelledSeams(NamedTuple):
    """Of one pile. Those that are nearly true are left out."""

    piece_count: int
    pieces: np.ndarray
    features: np.ndarray
    true: np.ndarray


def misplacements(evidence: TearEvidence, places: np.ndarray, pieces: np.ndarray, poses: np.ndarray) -> np.ndarray:
    """By pose of two pieces, how far apart the points that then face each other lay, in the pieces' size."""
    found = np.empty((np.diff(evidence.start).max(), 2), np.int64)
    apart = np.full(len(pieces), np.inf)
    rings = np.split(places, evidence.start[1:-1])
    pairs, numbers = np.unique(pieces, axis=0, return_inverse=True)
    distances = np.array([np.abs(rings[a][::8, None] - rings[b][::8]).min() for a, b in pairs])
    for row in np.flatnonzero(distances[numbers.ravel()] < 2 * FALSE_FROM * evidence.size):
        if count := facing(evidence.shapes, *pieces[row], *poses[row], found):
            apart[row] = np.median(np.abs(places[found[:count, 0]] - places[found[:count, 1]]))
    return apart / evidence.size


def labelled_seams(evidence: TearEvidence, places: np.ndarray) -> LabelledSeams:
    """`places` are the `true_places` of the evidence's points."""
    count = len(evidence.up)
    seams = tear_seams(evidence.shapes, np.arange(count), silent)
    apart = misplacements(evidence, places, seams.pieces, seams.poses)
    clear = (apart < TRUE_WITHIN) | (apart > FALSE_FROM)
    return LabelledSeams(count, seams.pieces[clear], seams.features[clear], apart[clear] < TRUE_WITHIN)


def true_contacts(evidence: TearEvidence, places: np.ndarray, assembly: Assembly) -> np.ndarray:
    """By contact, whether its two pieces lie to each other about as they did on their page."""
    _, turns, shifts = assembly.group_poses
    rings = np.split(evidence.points.astype(complex), evidence.start[1:-1])
    on_page = np.split(places.astype(complex), evidence.start[1:-1])
    true_turns = [np.vdot(ring - ring.mean(), own - own.mean()) for ring, own in zip(rings, on_page, strict=True)]
    true = []
    for a, b, centre in assembly.contacts[["a", "b", "centre"]].tolist():
        on_b = (shifts[a] + turns[a] * centre - shifts[b]) / turns[b]
        apart = on_page[a][np.abs(rings[a] - centre).argmin()] - on_page[b][np.abs(rings[b] - on_b).argmin()]
        turned = np.angle(turns[b] / turns[a] * true_turns[a] / true_turns[b], deg=True)
        true.append(abs(apart) < CONTACT_WITHIN * evidence.size and abs(turned) < CONTACT_DEGREES)
    return np.array(true, bool)
