"""All that is known of torn and cut pieces before any two are compared. Lengths are in model pixels."""

from dataclasses import replace

import numpy as np

from reseam.evidence.bands import MODEL_DPI
from reseam.evidence.networks import Networks
from reseam.evidence.outlines.borders import page_borders
from reseam.evidence.outlines.both_faces import outlines_of
from reseam.evidence.outlines.shapes import BORDER_FIRST, BORDER_LAST, BORDER_NORMAL
from reseam.evidence.outlines.tracing import MM
from reseam.evidence.tears.colours import colours_along
from reseam.evidence.tears.evidence import TearEvidence
from reseam.evidence.tears.lines import lines_along
from reseam.evidence.tears.text_orientation import print_of
from reseam.evidence.tears.tracing import torn
from reseam.model.faces import other_face
from reseam.model.piece import Pile
from reseam.model.progress import Progress, map_with_progress

PAGE_SQUARENESS = 10.0
BORDER_SQUARENESS = 0.003  # for each millimetre; a straight side may as well be a cut, so print counts far more
WIDEST_GAP = 0.05  # of the pieces' size,
LEAST_WIDEST_GAP = 2.0 * MM  # but no less than lips and fraying take


def read_pieces(pile: Pile, progress: Progress, inset: float = 0.0) -> TearEvidence:
    """Each outline is drawn in by the `inset`."""
    networks = Networks()
    outlines = outlines_of(pile, torn, networks, progress)
    straight, borders = page_borders(outlines, MODEL_DPI / pile.dpi)

    def read(piece: int) -> tuple[complex, complex, np.ndarray, float]:
        printed = print_of(pile.pieces[piece], pile.dpi, networks)
        return printed.up, printed.along, *lines_along(printed, outlines[piece])

    ups, alongs, lines, pitches = zip(
        *map_with_progress(read, range(len(outlines)), "Reading print", progress), strict=True
    )
    up, along, pitch = np.array(ups), np.array(alongs), np.array(pitches)
    border_lengths_mm = np.abs(borders[..., BORDER_LAST] - borders[..., BORDER_FIRST]) / MM
    square = BORDER_SQUARENESS * (border_lengths_mm * borders[..., BORDER_NORMAL] ** 4).sum(axis=1)
    square += np.abs(up) * np.abs(along) * np.exp(4j * np.angle(along))
    if pile.duplex:  # the two faces of a page stand the same way up
        other = other_face(np.arange(len(up)))
        up = up - up[other].conj()
        square = square + square[other].conj()
        clearer_overleaf = np.abs(along[other]) > np.abs(along)
        along = np.where(clearer_overleaf, along[other].conj(), along)
        pitch = np.where(clearer_overleaf, pitch[other], pitch)

    bare = TearEvidence.of(outlines, pile.duplex)
    return replace(
        bare,
        points=(bare.points - inset * bare.normals).astype(np.complex64),
        inset=inset,
        gap=max(WIDEST_GAP * bare.size, LEAST_WIDEST_GAP),
        straight=straight,
        borders=borders,
        colours=colours_along(pile, outlines),
        lines=np.vstack(lines).astype(np.float16),
        up=up,
        along=along,
        pitch=pitch,
        square=square,
        page_squareness=PAGE_SQUARENESS,
    )
