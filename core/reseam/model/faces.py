"""How faces are numbered. With duplex, pieces 2k and 2k + 1 are the front and the back of scrap k.

A `Numbered` is one such number, or an array of them.
"""

from collections.abc import Iterable
from typing import TypeVar

import numpy as np

Numbered = TypeVar("Numbered", int, np.ndarray)


def other_face(piece: Numbered) -> Numbered:
    return piece ^ 1


def face_count(duplex: bool) -> int:
    """How many pieces a scrap of paper gives."""
    return 2 if duplex else 1


def scrap_of(piece: Numbered, duplex: bool = True) -> Numbered:
    """The number of its scrap of paper, which is the same for both faces."""
    return piece // face_count(duplex)


def first_face(piece: Numbered, duplex: bool = True) -> Numbered:
    """The face of the same scrap that has the lower number."""
    return piece - piece % face_count(duplex)


def faces_of(piece: int, duplex: bool = True) -> tuple[int, ...]:
    """The piece, and then its other face if it has one."""
    return (piece, other_face(piece)) if duplex else (piece,)


def both_faces(pieces: Iterable[int], duplex: bool = True) -> frozenset[int]:
    """The pieces, and their other faces if they have any."""
    return frozenset(face for piece in pieces for face in faces_of(piece, duplex))
