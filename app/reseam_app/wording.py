"""Phrases that the command line and the window share."""

import math

from reseam.model.piece import Pile, label


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def origin(pile: Pile, piece: int) -> str:
    source = pile.pieces[piece].source
    return (
        f"{label(piece)} from {source}"
        if source
        else f"{label(piece)}, the face of {label(piece ^ 1)} that was not scanned"
    )


def percent(confidence: float) -> str:
    """Rounded down, so that a doubt never reads as 99% or 100%."""
    return f"{math.floor(confidence * 1000) / 10:.1f}%" if confidence >= 0.9 else f"{math.floor(confidence * 100)}%"
