"""Pairs the scans of a piece's two faces by their file names."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np

from reseam.model.errors import InputError
from reseam.model.piece import Notice, Piece

FACE = re.compile(r"(.*?)(?:(_front|a)|_back|b)", re.IGNORECASE | re.DOTALL)
NAMING = "name the two faces xa and xb, or x_front and x_back"


def pair_faces(pieces: Sequence[Piece]) -> tuple[list[Piece], list[Notice]]:
    """Each front followed by its back. An empty face stands in for one that was not scanned."""
    source, count = Counter(piece.source for piece in pieces).most_common(1)[0]
    if count > 1:
        raise InputError(f"{source}: it holds {count} pieces, but for duplex each file must hold one face of one piece")
    pairs: dict[tuple[str, bool], list[Piece | None]] = {}
    for piece in pieces:
        match = FACE.fullmatch(str(PurePosixPath(piece.source).with_suffix("")))
        faces = pairs.setdefault((match[1] if match else piece.source, bool(match)), [None, None])
        back = bool(match and not match[2])
        if rival := faces[back]:
            raise InputError(f"{piece.source}: its name makes it the same face as {rival.source}")
        faces[back] = piece
    if not any(map(all, pairs.values())):
        raise InputError(f"{source}: no scan has a partner; {NAMING}")
    paired, notices = [], []
    for faces in pairs.values():
        seen = [face for face in faces if face]
        if len(seen) == 1:
            notices.append(
                Notice(seen[0].source, f"its other face is missing and stays empty; {NAMING}", skipped=False)
            )
        paired += [face or _unseen_back(seen[0]) for face in faces]
    return paired, notices


def _unseen_back(piece: Piece) -> Piece:
    left, right = piece.width - piece.right, piece.width - piece.left
    return replace(piece, source="", image=np.zeros_like(piece.image), left=left, right=right)
