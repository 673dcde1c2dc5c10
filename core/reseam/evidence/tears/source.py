"""The evidence for pieces that hands tore or cut: their outlines, how those fray, and the candidate joins."""

from dataclasses import dataclass, replace

import numpy as np

from reseam.evidence.bands import MODEL_DPI
from reseam.evidence.contact import SIGMA_PER_MEAN
from reseam.evidence.networks import Networks
from reseam.evidence.outlines import tracing
from reseam.evidence.outlines.borders import page_borders, waviness
from reseam.evidence.outlines.both_faces import outlines_of
from reseam.evidence.outlines.colours import colours_along
from reseam.evidence.outlines.evidence import OutlineFeatures
from reseam.evidence.outlines.tracing import MM
from reseam.evidence.scissors.candidates import side_candidates
from reseam.evidence.tears.candidates import tear_candidates
from reseam.evidence.tears.lips import without_lips
from reseam.evidence.tears.stack import stack_hint
from reseam.evidence.tears.text_orientation import text_orientation
from reseam.model.piece import Pile
from reseam.model.progress import Progress, map_with_progress


@dataclass(frozen=True)
class TornParams:
    """How candidates are found. Lengths are in model pixels, and evidence is in log-odds."""

    straight_waviness: float = 0.045 * MM  # of the usual outline, below which the pieces were cut and not torn
    probing_pieces: int = 32  # whose best matches tell the pile's fray
    first_fray: float = 0.2 * MM  # assumed until the pile's own is measured
    frays: tuple[float, float] = (0.07 * MM, 0.6 * MM)  # the least and the most
    lipped_fray: float = 0.16 * MM  # tears that fray more have split the paper, and are compared again
    half_lip: float = 1.3  # in frays
    # Merge penalties beyond the logarithm of the number of outline points. Few of all poses make two tears fit.
    cut_penalty: float = 0
    tear_penalty: float = -6
    least_penalty: float = 4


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
        colours=colours_along(pile, outlines),
        straight_cuts=cut,
    )
    merge_penalty = float(np.log(len(features.points))) + (PARAMS.cut_penalty if cut else PARAMS.tear_penalty)
    merge_penalty = max(merge_penalty, PARAMS.least_penalty)
    fronts, features = np.arange(0, len(outlines), faces), replace(features, merge_penalty=merge_penalty)
    probing = fronts[:: -(-len(fronts) // PARAMS.probing_pieces)]
    features = _with_candidates(replace(features, fray=PARAMS.first_fray), probing, progress)
    if features.fray < PARAMS.lipped_fray:
        return features if len(probing) == len(fronts) else _with_candidates(features, fronts, progress)
    # The two faces of a piece share one outline, and a lip shows on only one of them.
    if not (cut or pile.duplex) and (trimmed := without_lips(pile, progress)):
        outlines = outlines_of(trimmed, tracing.torn, networks, progress)
        straight, borders = page_borders(outlines, MODEL_DPI / pile.dpi)
        kept = {name: getattr(features, name) for name in ("up", "square", "pairs", "fray", "merge_penalty")}
        features = replace(OutlineFeatures.of(outlines), straight=straight, borders=borders, **kept)
        features = replace(features, colours=colours_along(trimmed, outlines))
    # Neighbours overlap by the lips that cannot be seen, so each outline gives up half of a usual one.
    inset = PARAMS.half_lip * features.fray
    inner = features.points - inset * features.normals
    return _with_candidates(replace(features, points=inner.astype(np.complex64), inset=inset), fronts, progress)


def _with_candidates(features: OutlineFeatures, asking: np.ndarray, progress: Progress) -> OutlineFeatures:
    """With the candidates of the `asking` faces, and the fray that each one's best match shows."""
    found = (side_candidates if features.straight_cuts else tear_candidates)(features.shapes, asking, progress)
    pairs, (evidence, misfits) = found[:, :2].real.astype(np.int64), found[:, 4:].real.T
    ranked = np.argsort(-evidence, kind="stable")
    pieces, firsts = np.unique(pairs[ranked] >> features.duplex, return_index=True)
    best = ranked[firsts[np.isin(pieces, asking >> features.duplex)] // 2]
    fray = np.clip(SIGMA_PER_MEAN * np.median(misfits[best]), *PARAMS.frays) if len(best) else PARAMS.first_fray
    return replace(features, candidates=pairs, poses=found[:, 2:4], fray=float(fray))
