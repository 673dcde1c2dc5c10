"""The kinds of pieces in a pile, as the exports need them. A page has the cut and resolution of its own pieces."""

from reseam.model.arrangement import Page
from reseam.model.piece import PieceKind, Pile


def page_kind(pile: Pile, page: Page) -> PieceKind:
    return pile.kind_of(page.first_piece)


def page_dpi(pile: Pile, page: Page) -> float:
    return page_kind(pile, page).dpi


def kind_name(pile: Pile, kind: PieceKind) -> str:
    """Such as "torn, 150 dpi". The shredder is named only if the pile has this cut from several."""
    shredders = sorted({other.shredder for other in pile.by_kind if other.cut == kind.cut})
    shredder = f", shredder {shredders.index(kind.shredder) + 1}" if len(shredders) > 1 else ""
    return f"{kind.cut}{shredder}, {kind.dpi:g} dpi"
