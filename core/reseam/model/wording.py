"""Phrases that the command line, the window and the report share."""

import math

from reseam.model.arrangement import Join, Proof
from reseam.model.piece import Pile, label


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def origin(pile: Pile, piece: int) -> str:
    source = pile.pieces[piece].scan_name
    return (
        f"{label(piece)} from {source}"
        if source
        else f"{label(piece)}, the face of {label(piece ^ 1)} that was not scanned"
    )


def describe(join: Join) -> str:
    state = (
        "confirmed" if join.confirmed else f"{percent(join.confidence)} confidence{', locked on trust' * join.locked}"
    )
    return f"Join of {label(join.a)} and {label(join.b)}: {state}"


def proved(proof: Proof) -> str:
    among = "all pairs" if proof.all_pairs else "the candidate pairs"
    if proof.closed:
        return f"Proved the best order under the score, among {among}. That does not prove it true."
    return f"At most {proof.cost - proof.bound:,.1f} above the best order under the score, among {among}."


def percent(confidence: float) -> str:
    """Rounded down, so that a doubt never reads as 99% or 100%."""
    return f"{math.floor(confidence * 1000) / 10:.1f}%" if confidence >= 0.9 else f"{math.floor(confidence * 100)}%"


def storable(text: str) -> str:
    """A name whose bytes are not valid in the system's encoding gets escapes in place of those."""
    return text.encode("utf-8", "backslashreplace").decode()
