"""Describes the kinds of a pile in words, for the analyst to check."""

from collections.abc import Collection, Sequence

import numpy as np

from reseam.model.cuts import CUTS
from reseam.model.faces import face_count
from reseam.model.piece import MM_PER_INCH, Notice, Piece, Pile
from reseam.scans.kinds.classify import Kind
from reseam.scans.piece_shapes import WHOLE_LENGTH_PERCENTILE


def kind_title(cut: str, pieces: Sequence[Piece], dpis: Sequence[float | None]) -> str:
    """Such as "strips, 6.1 mm wide", given a kind's pieces and their dpis. Without those it has no size."""
    sizes = [(piece.paper_width / dpi, piece.height / dpi) for piece, dpi in zip(pieces, dpis, strict=True) if dpi]
    if CUTS[cut].by_hand or not sizes:
        return CUTS[cut].title
    widths, lengths = np.array(sizes).T * MM_PER_INCH
    if CUTS[cut].single_row:
        return f"{CUTS[cut].title}, {np.median(widths):.1f} mm wide"
    return f"{CUTS[cut].title}, {np.median(widths):.1f} × {np.percentile(lengths, WHOLE_LENGTH_PERCENTILE):.0f} mm"


def mixed_pile_notices(pile: Pile, earlier: Collection[Kind]) -> list[Notice]:
    """One notice if the pile is mixed and has a kind that is not among the `earlier` ones, and otherwise none.

    It is given for the first scan of the rarest such kind. A wrong split would lose joins without any other sign.
    """
    new = [members for kind, members in pile.by_kind.items() if Kind(kind.cut, kind.shredder) not in earlier]
    if not new or len(pile.by_kind) == 1:
        return []
    counts = []
    for kind, members in pile.by_kind.items():
        title = kind_title(kind.cut, [pile.pieces[n] for n in members], [kind.dpi] * len(members))
        counts.append(f"{len(members) // face_count(pile.duplex)} {title}")
    cause = (
        f"the pile was read as {len(counts)} kinds of piece, which are never joined to each other: "
        f"{'; '.join(counts)}. If that is wrong, set the kind of cut in the window or with --cut"
    )
    return [Notice(next(pile.pieces[n].scan_name for n in new[-1] if pile.pieces[n].scanned), cause, skipped=False)]
