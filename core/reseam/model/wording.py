"""Phrases that the command line, the window and the report share."""

import math
from collections.abc import Sequence
from statistics import median

from reseam.model.arrangement import Join, Proof
from reseam.model.cuts import CUTS
from reseam.model.faces import face_count, other_face
from reseam.model.piece import MM_PER_INCH, PieceKind, Pile, label

MOST_LABELS = 8  # that a message names


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def labels(pieces: Sequence[int]) -> str:
    """The first few pieces by name, and the number of the rest."""
    more = f" and {len(pieces) - MOST_LABELS} more" if len(pieces) > MOST_LABELS else ""
    return ", ".join(map(label, pieces[:MOST_LABELS])) + more


def origin(pile: Pile, piece: int) -> str:
    source = pile.pieces[piece].scan_name
    if source:
        return f"{label(piece)} from {source}"
    return f"{label(piece)}, the face of {label(other_face(piece))} that was not scanned"


def kind_name(pile: Pile, kind: PieceKind) -> str:
    """The cut and, where the pile has pieces from several shredders of that cut, their usual width and length."""
    cut = CUTS[kind.cut]
    if cut.by_hand or sum(other.cut == kind.cut for other in pile.by_kind) == 1:
        return cut.title
    pieces = [pile.pieces[piece] for piece in pile.by_kind[kind]]
    mm_per_pixel = MM_PER_INCH / kind.dpi
    width = median(piece.paper_width for piece in pieces) * mm_per_pixel
    length = median(piece.height for piece in pieces) * mm_per_pixel
    return f"{cut.title}, {width:.1f} × {length:.0f} mm"


def described_kind(pile: Pile, kind: PieceKind) -> str:
    """Such as "32 pieces (torn)"."""
    scraps = len(pile.by_kind[kind]) // face_count(pile.duplex)
    return f"{counted(scraps, 'piece')} ({kind_name(pile, kind)})"


def status(join: Join) -> str:
    """On whose word the join stands."""
    if join.confirmed:
        return "confirmed"
    if join.accepted:
        return "accepted with the page"
    if join.placed:
        return "placed by the examiner"
    return "locked on trust" if join.locked else "proposed"


def objection(join: Join) -> str:
    """What the evidence says against a lock, as a clause, or nothing."""
    if not join.dispute:
        return ""
    if not join.dispute.better:
        return "the two edges do not fit each other"
    piece, neighbour = join.dispute.better
    if {piece, neighbour} == {join.a, join.b}:
        return "the two fit far better in another position"
    return f"{label(neighbour)} fits {label(piece)} far better"


def disputed(join: Join) -> str:
    return f"The evidence speaks against the lock of {label(join.a)} and {label(join.b)}: {objection(join)}."


def describe(join: Join) -> str:
    facts = [] if join.confirmed else [f"{percent(join.confidence)} confidence"]
    if join.locked:
        facts.append(status(join))
    but = f", but {objection(join)}" if join.dispute else ""
    return "; ".join([f"Join of {label(join.a)} and {label(join.b)}: {', '.join(facts)}{but}", *marks_of(join)])


def marks_of(join: Join) -> list[str]:
    """What makes it a finding in itself."""
    marks = {"between two bags": join.between_bags, "a second examiner disagrees": join.contested}
    return [mark for mark, holds in marks.items() if holds]


def proved(proof: Proof) -> str:
    among = "all pairs" if proof.all_pairs else "the candidate pairs"
    limit = ", but only under the constraints" if proof.constrained else ""
    best = f"the best order under the score, among {among}{limit}."
    if proof.closed:
        return f"Proved {best} That does not prove it true."
    return f"At most {proof.cost - proof.bound:,.1f} above {best}"


def percent(confidence: float) -> str:
    """Rounded down, so that a doubt never reads as 99% or 100%."""
    if confidence >= 0.9:
        return f"{math.floor(confidence * 1000) / 10:.1f}%"
    return f"{math.floor(confidence * 100)}%"


def storable(text: str) -> str:
    """A name whose bytes are not valid in the system's encoding gets escapes in place of those."""
    return text.encode("utf-8", "backslashreplace").decode()
