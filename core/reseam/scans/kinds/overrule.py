"""Gives pieces of a pile the kind of cut that the analyst says they have."""

import cmath
import math
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from reseam.model.cuts import CUTS
from reseam.model.disk_cache import DiskCache
from reseam.model.errors import InputError
from reseam.model.faces import faces_of, first_face, other_face
from reseam.model.piece import BLANK, NOT_A_STRIP, ODD_SIZE, Piece, PieceKind, Pile, label
from reseam.model.progress import Progress, silent
from reseam.scans.faces.alignment import aligned
from reseam.scans.faces.outlines import FaceOutline, fitted
from reseam.scans.faces.pairing import stand_in
from reseam.scans.kinds.aside import judged_anew
from reseam.scans.kinds.classify import Kind, costs_in, kinds_in, new_kind
from reseam.scans.kinds.cut import misfits, stood_alike
from reseam.scans.kinds.piece_sizes import sizes_of
from reseam.scans.lift.relift import is_rectangle, is_resized, lifted_again
from reseam.scans.lift.straighten import quarter_turned
from reseam.scans.piece_shapes import FEWEST_IN_A_GRID
from reseam.scans.scale.resolution import finest_dpi, resized

Lifted = Mapping[int, tuple[Piece, float]]  # by number, a piece and the dpi of its image


def with_cut(
    pile: Pile, pieces: Collection[int], cut: str, scan_bytes: Callable[[str], bytes], progress: Progress = silent
) -> Pile:
    """The pile with these pieces, and their other faces, of this cut. `scan_bytes` gives a scan by its source.

    Each joins the kind of that cut among the other pieces that it fits best, at that kind's resolution. They make one
    new kind if there is none, or if most are too large for it. So choosing a whole kind merges it with another of its
    cut. Numbers and each piece's `source`, `sheet` and `at` stay. A piece whose image need not change stays the
    same object.
    """
    if cut not in CUTS:
        raise InputError(f"the cut must be one of {', '.join(CUTS)}")
    if unknown := [n for n in pieces if not 0 <= n < len(pile.pieces)]:
        raise InputError(f"there is no piece {label(unknown[0])}")
    chosen = {face for n in pieces for face in faces_of(n, pile.duplex)}
    hosts = {
        kind: others
        for kind, members in pile.by_kind.items()
        if kind.cut == cut and (others := [n for n in members if n not in chosen])
    }
    if not (moved := sorted(n for n in chosen if pile.kind_of(n) not in hosts)):
        return replace(pile, files=(), corrections=())
    lifted = _lifted(pile, moved, cut, hosts, scan_bytes, progress)
    # The first scanned face speaks for a piece.
    leading = {n: lifted[n] for n in lifted if n == first_face(n, pile.duplex) or other_face(n) not in lifted}
    joined = _hosts_of(pile, leading, hosts, cut) or dict.fromkeys(leading, _own_kind(pile, moved, lifted, cut))
    faces = list(pile.pieces)
    kinds = [pile.kind_of(n) for n in range(len(pile.pieces))]
    disk_cache = DiskCache()

    def kept(number: int, piece: Piece) -> Piece:
        return piece if piece is pile.pieces[number] else disk_cache.kept(piece)

    for kind in dict.fromkeys(joined.values()):
        numbers = [n for n in joined if joined[n] == kind]
        settled = [faces[n] for n in hosts.get(kind, ())]
        guests = [kept(n, _at_dpi(kind.dpi, *lifted[n])) for n in numbers]
        alike = stood_alike([*settled, *guests], cut, len(settled))
        for number, piece in zip(numbers, alike[len(settled) :], strict=True):
            faces[number], kinds[number] = piece, kind
            if pile.duplex:
                other = other_face(number)
                faces[other] = kept(other, _registered_other_face(pile, number, piece, kind.dpi, lifted))
                kinds[other] = kind
    counts = Counter(kinds)
    commonest = counts.most_common(1)[0][0]
    by_piece = tuple(kinds) if len(counts) > 1 else ()
    changed = replace(pile, pieces=tuple(faces), cut=commonest.cut, dpi=commonest.dpi, kinds=by_piece)
    judged = [n for n in moved if faces[n] is not pile.pieces[n] or kinds[n] != pile.kind_of(n)]
    return replace(changed, aside=_aside(changed, judged, progress), files=(), corrections=())


def _lifted(
    pile: Pile,
    numbers: Sequence[int],
    cut: str,
    hosts: Collection[PieceKind],
    scan_bytes: Callable[[str], bytes],
    progress: Progress,
) -> Lifted:
    """The scanned ones of these pieces, straightened or not as the cut needs them."""
    as_laid = CUTS[cut].by_hand
    scanned = [n for n in numbers if pile.pieces[n].scanned]
    rescaling = len({kind.dpi for kind in (*hosts, *map(pile.kind_of, numbers))}) > 1

    def needs_scan(number: int) -> bool:
        piece = pile.pieces[number]
        if CUTS[pile.kind_of(number).cut].by_hand != as_laid and not is_rectangle(piece):
            return True
        # Resizing twice would move pixels further from their places than `verify` lets pass.
        return rescaling and is_resized(piece)

    again = lifted_again(pile, list(filter(needs_scan, scanned)), as_laid, scan_bytes, progress)
    return {n: again.get(n) or (pile.pieces[n], pile.kind_of(n).dpi) for n in scanned}


def _hosts_of(pile: Pile, lifted: Lifted, hosts: Mapping[PieceKind, Sequence[int]], cut: str) -> dict[int, PieceKind]:
    """The host that each piece fits best by its size. Empty if they need a kind of their own."""
    if not hosts:
        return {}
    kinds = list(hosts)
    best = np.zeros(len(lifted), int)
    if len(kinds) > 1:
        old = [(pile.pieces[n], kind.dpi) for kind in kinds for n in hosts[kind]]
        pieces, dpis = zip(*old, *lifted.values(), strict=True)
        sizes = sizes_of(pieces, dpis, [True] * len(dpis), [CUTS[cut].by_hand] * len(dpis))
        labels = [Kind(cut, kind.shredder) for kind in kinds for _ in hosts[kind]]
        best = costs_in(list(dict.fromkeys(labels)), labels, sizes).argmin(axis=1)
    joined = {number: kinds[place] for number, place in zip(lifted, best.tolist(), strict=True)}
    odd = 0
    for kind in kinds:
        if guests := [_at_dpi(kind.dpi, *lifted[n]) for n in joined if joined[n] == kind]:
            own = [pile.pieces[n] for n in hosts[kind]]
            guests = stood_alike([*own, *guests], cut, len(own))[len(own) :]
            odd += len(misfits(guests, cut, beside=own).keys() - misfits(guests, cut).keys())
    most_are_odd = odd >= FEWEST_IN_A_GRID and 2 * odd > len(joined)
    return {} if most_are_odd else joined


def _own_kind(pile: Pile, moved: Collection[int], lifted: Lifted, cut: str) -> PieceKind:
    """A kind that no other piece has. A kind that they had already keeps its number and its resolution."""
    before = {pile.kind_of(n) for n in moved}
    leaving = set(moved)
    if len(before) == 1:
        (kind,) = before
        if kind.cut == cut:
            return kind
    taken = {kind for number, kind in enumerate(kinds_in(pile)) if number not in leaving}
    return PieceKind(cut, finest_dpi([dpi for _, dpi in lifted.values()]), new_kind(cut, taken).shredder)


def _at_dpi(dpi: float, piece: Piece, own_dpi: float) -> Piece:
    return piece if dpi == own_dpi else resized(piece, dpi / own_dpi)


def _registered_other_face(pile: Pile, number: int, face: Piece, dpi: float, lifted: Lifted) -> Piece:
    """Takes the new `face` of this number. Gives its other face, registered with it."""
    before = pile.pieces[number]
    other_before = pile.pieces[other_face(number)]
    if not other_before.scanned:
        return other_before if face is before else stand_in(face)
    other = _at_dpi(dpi, *lifted[other_face(number)])
    if face is before and other is other_before:
        return other
    # The old faces mirrored each other, so the new ones do if they are turned by opposite angles from those.
    degrees = other_before.angle - (face.angle - before.angle) - other.angle
    if is_rectangle(face) and is_rectangle(other):
        for _ in range(round(degrees / 90) % 4):
            other = quarter_turned(other)
        return other
    fixed = FaceOutline.of(face, dpi)
    mirrored = FaceOutline.of(other, dpi).mirrored()
    return aligned(other, dpi, fixed, mirrored, fitted(fixed, mirrored, cmath.rect(1, -math.radians(degrees))))


def _aside(pile: Pile, numbers: Sequence[int], progress: Progress) -> dict[int, str]:
    """The pile's `aside`, with these pieces judged anew unless they are aside for a reason that no cut changes."""
    numbers = [n for n in numbers if pile.aside.get(n, BLANK) in (BLANK, NOT_A_STRIP, ODD_SIZE)]
    aside, odd = judged_anew(pile, numbers, progress)
    # As with `--cut strips`, the analyst's word counts for more than the length of the pieces.
    if any(2 * count > len(pile.by_kind[kind]) for kind, count in Counter(map(pile.kind_of, odd)).items()):
        aside, _ = judged_anew(pile, numbers, progress, all_fit=True)
    return dict(sorted(aside.items()))
