"""Picks the review for an engine."""

from collections.abc import Sequence

from reseam.model.arrangement import Arrangement
from reseam.model.piece import CROSSCUT, Pile
from reseam.review.cells import CellReview
from reseam.review.free import FreeReview
from reseam.review.questions import Review
from reseam.scans.ink import is_blank
from reseam.search.cell_engine import CellEngine
from reseam.search.engine import Engine, State
from reseam.search.free.engine import FreeEngine


def review_of(engine: Engine, state: State, arrangement: Arrangement, inked: Sequence[bool]) -> Review:
    if isinstance(engine, FreeEngine):
        return FreeReview(engine, state, arrangement, inked)
    assert isinstance(engine, CellEngine)
    return CellReview(engine, state, arrangement, inked)


def inked_pieces(pile: Pile) -> list[bool]:
    """Only in a grid do blank pieces take part, and not have their seams weighed one by one."""
    return [
        piece not in pile.aside and not (pile.cut == CROSSCUT and is_blank(shred, pile.dpi))
        for piece, shred in enumerate(pile.pieces)
    ]
