"""Picks the review for an engine."""

from collections.abc import Sequence

import cv2

from reseam.model.arrangement import Arrangement
from reseam.model.piece import CROSSCUT, FREE_CUTS, MM_PER_INCH, Piece, Pile
from reseam.review.cells import CellReview
from reseam.review.free import FreeReview
from reseam.review.questions import Review
from reseam.scans.ink import darkness, is_blank
from reseam.search.cell_engine import CellEngine
from reseam.search.engine import Engine, State
from reseam.search.free.engine import FreeEngine


def review_of(engine: Engine, state: State, arrangement: Arrangement, inked: Sequence[bool]) -> Review:
    if isinstance(engine, FreeEngine):
        return FreeReview(engine, state, arrangement, inked)
    assert isinstance(engine, CellEngine)
    return CellReview(engine, state, arrangement, inked)


def inked_pieces(pile: Pile) -> list[bool]:
    """Blank strips are aside already. Other blank pieces take part."""
    if pile.cut in FREE_CUTS:
        return [_is_written_on(piece, pile.dpi) for piece in pile.pieces]
    return [
        piece not in pile.aside and not (pile.cut == CROSSCUT and is_blank(shred, pile.dpi))
        for piece, shred in enumerate(pile.pieces)
    ]


def _is_written_on(piece: Piece, dpi: float) -> bool:
    """Ruling is paler than writing."""
    return cv2.countNonZero(cv2.inRange(darkness(piece), (160,), (255,))) > 0.8 * (dpi / MM_PER_INCH) ** 2  # type: ignore[call-overload]
