"""Tells which pieces stay out of the search: blank ones, and those of a size that their cut cannot have made."""

from collections.abc import Sequence
from itertools import compress

from reseam.model.cuts import CUTS
from reseam.model.faces import faces_of
from reseam.model.piece import BLANK, Piece, PieceKind, Pile
from reseam.model.progress import Progress, map_with_progress
from reseam.scans.faint_marks import is_bare_paper
from reseam.scans.ink import has_ink_at_border
from reseam.scans.kinds.cut import misfits
from reseam.scans.pictures import are_pictures


def judged_anew(
    pile: Pile, numbers: Sequence[int], progress: Progress, all_fit: bool = False
) -> tuple[dict[int, str], list[int]]:
    """The pile's `aside` with these pieces judged anew, and those of them that are of an odd size.

    Both faces of a piece must be among the `numbers`. With `all_fit`, no size is odd.
    """
    pieces = pile.pieces
    judged = set(numbers)
    # A plain piece of a picture is its sky, and its colour tells its place.
    pictures = {kind for kind in pile.by_kind if are_pictures(pile.only(kind))}

    def is_blank(number: int) -> bool:
        return pile.kind_of(number) not in pictures and _is_useless_blank(pieces[number], pile.kind_of(number))

    blanks = map_with_progress(is_blank, numbers, "Finding blank pieces", progress)
    blank = set(compress(numbers, blanks))
    odd: dict[int, str] = {}
    for kind, members in pile.by_kind.items():
        if all_fit or judged.isdisjoint(members):
            continue
        for place, reason in misfits([pieces[n] for n in members], kind.cut).items():
            if members[place] in judged:
                odd[members[place]] = reason
    aside = {n: reason for n, reason in pile.aside.items() if n not in judged}
    aside |= {face: reason for n, reason in odd.items() for face in faces_of(n, pile.duplex)}
    aside |= {n: BLANK for n in blank if blank.issuperset(faces_of(n, pile.duplex))}
    return aside, list(odd)


def _is_useless_blank(piece: Piece, kind: PieceKind) -> bool:
    # A short blank piece with a torn outline is what holds the print on either side together.
    if not CUTS[kind.cut].single_row and (piece.outlined or has_ink_at_border(piece)):
        return False
    return is_bare_paper(piece, kind.dpi)
