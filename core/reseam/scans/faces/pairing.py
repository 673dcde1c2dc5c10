"""Pairs the two faces of each piece: the scans by their file names, and the pieces on them by outline and place."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import PurePosixPath
from typing import NamedTuple

import numpy as np

from reseam.model.disk_cache import DiskCache
from reseam.model.errors import InputError
from reseam.model.faces import other_face
from reseam.model.piece import Notice, Piece
from reseam.scans.faces.alignment import aligned, aligned_alone
from reseam.scans.faces.matching import match_faces
from reseam.scans.faces.outlines import FaceOutline

FACE = re.compile(r"(?:batch-[0-9]+/)?(.*?)(?:(_front|a)|_back|b)", re.IGNORECASE | re.DOTALL)
NAMING = "name the two faces xa and xb, or x_front and x_back"

ScanKey = tuple[str, int, bool]  # the name that both sides share, the page of the file, and whether it is the back


class Paired(NamedTuple):
    faces: list[Piece]  # each front followed by its back
    origins: list[int]  # for each face, its index among the pieces given; a stand-in has that of its other face
    notices: list[Notice]


def pair_faces(pieces: Sequence[Piece], dpis: Sequence[float], settled: int = 0) -> Paired:
    """Takes pieces with the resolution of each image. Gives each front followed by its back.

    The later of two faces is turned and padded, so that their images mirror each other about their middles. An empty
    face stands in for one that was not scanned. The first `settled` are paired already and stay as they are, but a
    later scan takes the place of its stand-in there.
    """
    pairing = _Pairing(pieces, dpis, settled)
    scans = pairing.scans(range(settled, len(pieces)))
    for first, *others in scans.values():
        if others:
            rival, source = pieces[first[0]].source, pieces[others[0][0]].source
            raise InputError(f"{source}: its name makes it the same face as {rival}")
    if not settled and not any((name, page, not back) in scans for name, page, back in scans):
        raise InputError(f"{pieces[0].source}: no scan has a partner; {NAMING}")
    earlier = pairing.scans(number for number in range(settled) if pieces[number].scanned)
    for name, page in dict.fromkeys(key[:2] for key in scans):
        fronts, backs = (scans.get((name, page, back), [[]])[0] for back in (False, True))
        if fronts and backs:
            pairing.add_both(fronts, backs)
        else:
            pairing.add_one(fronts or backs, bool(backs), earlier.get((name, page, not backs), []))
    return Paired(pairing.faces, pairing.origins, pairing.notices)


class _Pairing:
    """The faces paired so far. A piece is its index among those given."""

    def __init__(self, pieces: Sequence[Piece], dpis: Sequence[float], settled: int) -> None:
        self._pieces = pieces
        self._dpis = dpis
        self._disk_cache = DiskCache()
        self.faces, self.origins = list(pieces[:settled]), list(range(settled))
        self.notices: list[Notice] = []
        pages = Counter(source for source, _ in {(piece.source, piece.sheet) for piece in pieces if piece.scanned})
        self._paged = {face_of(source)[0] for source, count in pages.items() if count > 1}

    def scans(self, numbers: Iterable[int]) -> dict[ScanKey, list[list[int]]]:
        """The pieces of each scan that has such a name."""
        found: dict[ScanKey, dict[str, list[int]]] = {}
        for number in numbers:
            piece = self._pieces[number]
            name, back = face_of(piece.source)
            page = max(piece.sheet, 1) if name in self._paged else 0
            found.setdefault((name, page, back), {}).setdefault(piece.source, []).append(number)
        return {key: list(by_source.values()) for key, by_source in found.items()}

    def add_both(self, fronts: list[int], backs: list[int]) -> None:
        """Takes the pieces of the two scans of a sleeve."""
        partners = self._partners(fronts, backs, fronts)
        for front in fronts:
            if front in partners:
                self.faces += [self._pieces[front], partners[front][1]]
                self.origins += [front, partners[front][0]]
            else:
                self._add_lone(front, back=False)
        paired = {number for number, _ in partners.values()}
        lone = [back for back in backs if back not in paired]
        for back in lone:
            self._add_lone(back, back=True)
        self._name_lone([front for front in fronts if front not in partners], backs)
        self._name_lone(lone, fronts)

    def add_one(self, new: list[int], back: bool, earlier: list[list[int]]) -> None:
        """Takes the pieces of one scan, and those of each earlier scan that may show their other faces."""
        count, compared = len(new), list[int]()
        for others in reversed(earlier):
            if new and (waiting := [number for number in others if not self.faces[other_face(number)].scanned]):
                partners = self._partners(others, new, waiting)
                compared = others
                for other, (number, face) in partners.items():
                    self.faces[other_face(other)], self.origins[other_face(other)] = face, number
                    new = [left for left in new if left != number]
        for number in new:
            self._add_lone(number, back)
        if compared or not new:
            self._name_lone(new, compared)
        elif count == 1:
            self._tell(new[0], f"its other face is missing and stays empty; {NAMING}")
        else:
            self._tell(new[0], f"the other faces of its {count} pieces are missing and stay empty; {NAMING}")

    def _partners(self, fixed: list[int], moved: list[int], waiting: list[int]) -> dict[int, tuple[int, Piece]]:
        """By each of the `waiting` among the fixed pieces that has a partner: that one, and its aligned face."""
        pieces, dpis = self._pieces, self._dpis
        if len(fixed) == len(moved) == 1:
            face = aligned_alone(pieces[moved[0]], dpis[moved[0]], pieces[fixed[0]], dpis[fixed[0]])
            return {fixed[0]: (moved[0], self._kept(face, moved[0]))}
        outlines = [FaceOutline.of(pieces[number], dpis[number]) for number in fixed]
        mirrored = [FaceOutline.of(pieces[number], dpis[number]).mirrored() for number in moved]
        found = match_faces(outlines, mirrored)
        partners = {}
        for match in found.matches:
            if (other := fixed[match.fixed]) in waiting:
                number = moved[match.moved]
                face = aligned(pieces[number], dpis[number], outlines[match.fixed], mirrored[match.moved], match.fit)
                partners[other] = number, self._kept(face, number)
                if match.doubt and not found.doubt:
                    pair = f"{_where(pieces[number])} and {_where(pieces[other])} of {pieces[other].scan_name}"
                    self._tell(number, f"check that the faces at {pair} are those of one piece: {match.doubt}")
        if partners and found.doubt:
            other_scan = pieces[fixed[0]].scan_name
            self._tell(moved[0], f"check that its faces are paired rightly with those of {other_scan}: {found.doubt}")
        return partners

    def _kept(self, face: Piece, number: int) -> Piece:
        given = self._pieces[number]
        return given if face is given else self._disk_cache.kept(face)

    def _add_lone(self, number: int, back: bool) -> None:
        faces = [self._pieces[number], self._disk_cache.kept(stand_in(self._pieces[number]))]
        self.faces += reversed(faces) if back else faces
        self.origins += [number, number]

    def _name_lone(self, lone: list[int], others: list[int]) -> None:
        """A notice for the pieces of one scan that have no partner among the others."""
        if lone:
            places = ", ".join(_where(self._pieces[number]) for number in lone)
            which = f"the face at {places} has" if len(lone) == 1 else f"the {len(lone)} faces at {places} have"
            other_scan = self._pieces[others[0]].scan_name
            self._tell(lone[0], f"{which} no partner on {other_scan}; a missing face stays empty")

    def _tell(self, number: int, cause: str) -> None:
        self.notices.append(Notice(self._pieces[number].scan_name, cause, skipped=False))


def _where(piece: Piece) -> str:
    return "({}, {})".format(*piece.at_in_file)


def face_of(source: str) -> tuple[str, bool]:
    """The name that both sides share, and whether this is the back."""
    match = FACE.fullmatch(str(PurePosixPath(source).with_suffix("")))
    return (match[1], not match[2]) if match else (f"/{source}", False)


def stand_in(piece: Piece) -> Piece:
    """The empty other face of a piece."""
    left, right = piece.width - piece.right, piece.width - piece.left
    return replace(piece.whole(), source="", image=np.zeros_like(piece.image), left=left, right=right)
