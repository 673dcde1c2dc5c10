"""Gives the two faces of a piece one outline, whose edge codes carry the ink of both.

A code describes the outline's shape as well as the ink beside it. So that the shape counts once, a seam's evidence is
that of one face, plus that of the other, less that of the bare outline without any ink. The codes hold these three
parts side by side, and one dot product gives the sum.
"""

from collections.abc import Callable

import cv2
import numpy as np

from reseam.evidence.correlate import CODE_SIZE
from reseam.evidence.networks import Networks
from reseam.evidence.outlines.tracing import Outline, Paper
from reseam.model.edges import Side
from reseam.model.faces import first_face, other_face
from reseam.model.piece import Piece, Pile
from reseam.model.progress import Progress, map_with_progress
from reseam.scans.ink import darkness

OTHER_SIDE = np.array([Side.RIGHT, Side.LEFT, Side.TOP, Side.BOTTOM])  # by Side, the same edge on the other face

Tracer = Callable[[Paper, Networks], Outline]


def outlining_face(pile: Pile, face: int) -> int:
    """The face that gives this one its outline: the front of the two, unless that was not scanned."""
    if not pile.duplex:
        return face
    front = first_face(face)
    return front if pile.pieces[front].scanned else other_face(front)


def outlines_of(pile: Pile, trace: Tracer, networks: Networks, progress: Progress) -> list[Outline]:
    """The outline of each of the pile's faces. Those of a piece's two faces mirror each other exactly."""
    if not pile.duplex:
        return map_with_progress(lambda p: trace(Paper(p, pile.dpi), networks), pile.pieces, "Reading edges", progress)

    def both(front: int) -> list[Outline]:
        face = outlining_face(pile, front)
        own = pile.pieces[face].whole()
        other = pile.pieces[other_face(face)]
        inks = darkness(own), _seen_through(other, own), np.zeros(own.image.shape[:2], np.uint8)
        outline = trace(Paper(own, pile.dpi, inks), networks)
        if not other.scanned:  # it says nothing, and the shape is in the first part only
            outline.codes[..., _face_channels(outline) :] = 0
        return [outline, _mirrored(outline)] if face == front else [_mirrored(outline), outline]

    pairs = map_with_progress(both, range(0, len(pile.pieces), 2), "Reading edges", progress)
    return [outline for pair in pairs for outline in pair]


def ink_codes(codes: np.ndarray) -> np.ndarray:
    """Of two-faced codes, what this face's own ink adds to the bare outline."""
    return codes[..., :CODE_SIZE].astype(np.float32) - codes[..., 2 * CODE_SIZE :]


def _seen_through(face: Piece, onto: Piece) -> np.ndarray:
    """The face's darkness, mirrored onto the image of its other face."""
    matrix = np.array([[-1, 0, (face.width + onto.width) / 2 - 1], [0, 1, (onto.height - face.height) / 2]])
    return cv2.warpAffine(darkness(face), matrix, (onto.width, onto.height))


def _face_channels(outline: Outline) -> int:
    return (outline.codes.shape[2] - CODE_SIZE) // 2


def _mirrored(outline: Outline) -> Outline:
    # A band that is read backwards is what the network sees as the opposite view.
    own, other, bare = np.split(outline.codes[::-1, ::-1], [_face_channels(outline), -CODE_SIZE], axis=2)
    points, normals = -outline.points[::-1].conj(), -outline.normals[::-1].conj()
    return Outline(points, normals, OTHER_SIDE[outline.sides[::-1]], np.concatenate([other, own, bare], axis=2))
