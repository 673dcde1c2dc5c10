"""Measures of a whole pile, which tell whether it is like those that the confidence was fitted on."""

from dataclasses import dataclass

import numpy as np

from reseam.evidence.correlate import CODE_SIZE
from reseam.evidence.outlines.borders import waviness
from reseam.evidence.outlines.evidence import OutlineFeatures
from reseam.evidence.outlines.tracing import MM


@dataclass(frozen=True)
class TraitParams:
    """What a pile's traits are taken to mean."""

    straight_mm: float = 0.07  # the waviness below which outlines count as straight


PARAMS = TraitParams()
# By name, what it means if a pile has less of it, and more. Where nothing is said, that does no harm.
MEANINGS = {
    "pieces": ("", "it has more pieces"),
    "width": ("its pieces are narrower", "its pieces are wider"),
    "length": ("its pieces are shorter", "its pieces are longer"),
    "waviness": ("", "its edges are more ragged"),
    "ink": ("its edges show less print", "its edges show more print"),
}


def pile_traits(features: OutlineFeatures) -> dict[str, float]:
    """Each is positive. Lengths are the median piece's, in millimetres, and `ink` is the spread of the edge codes."""
    rings, codes = np.split(features.shapes.points, features.start[1:-1]), features.shapes.codes
    if features.duplex:  # each piece counts once, by the face that has more print
        faces = features.more_printed_faces
        rings = [rings[face] for face in faces]
        if not features.compact:
            codes = np.vstack([features.codes[features.outline(f), :, :CODE_SIZE] for f in faces]).astype(np.float32)
    centred = [ring - ring.mean() for ring in rings]
    level = [ring * np.exp(-0.5j * np.angle((ring**2).sum())) for ring in centred]
    traits = {
        "pieces": len(rings),
        "width": np.median([np.ptp(ring.imag) for ring in level]) / MM,
        "length": np.median([np.ptp(ring.real) for ring in level]) / MM,
        "waviness": np.median(np.concatenate([waviness(ring) for ring in rings])) / MM,
        "ink": np.sqrt(codes.var(axis=0).sum()),
    }
    return {name: max(float(value), 1e-3) for name, value in traits.items()}
