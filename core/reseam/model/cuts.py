"""How the pieces of each kind of cut can lie. `search/methods.py` says what scores and searches them.

Other modules ask a `Cut` for a property, and never compare its name.
"""

from dataclasses import dataclass, field

from reseam.model.edges import Side
from reseam.model.error_rates import GRID_RATES, STAGGERED_RATES, STRIP_RATES, TORN_RATES, ErrorRate
from reseam.model.piece import CROSSCUT, STAGGERED, STRIPS, TORN, Pile


@dataclass(frozen=True)
class Cut:
    title: str  # for menus and messages
    plural: str  # what its pieces are called
    most_pieces: int  # in one pile, with each face counted; more would outgrow about 8 GB in scoring and search
    in_cells: bool  # whether its pieces lie in rows and columns; otherwise each has a free pose
    sides: tuple[Side, ...] = tuple(Side)  # on which a piece can have a neighbour
    by_hand: bool = False  # its pieces have any shape, and no long axis that runs down the page
    error_rates: tuple[ErrorRate, ...] = field(kw_only=True, compare=False)  # as measured, for the report

    @property
    def single_row(self) -> bool:
        """Whether a page is one row of pieces, each as long as the page."""
        return Side.TOP not in self.sides

    @property
    def in_grid(self) -> bool:
        """Whether a page is several rows of pieces, whose ends line up."""
        return self.in_cells and not self.single_row

    @property
    def on_lattice(self) -> bool:
        """Whether the pieces lie in a shredder's columns, but their ends do not line up in rows."""
        return not self.in_cells and not self.by_hand


CUTS = {
    # Only the likely pairs of strips are scored. The other cuts need tables of all pairs.
    STRIPS: Cut("strips", "strips", 25_000, in_cells=True, sides=(Side.LEFT, Side.RIGHT), error_rates=STRIP_RATES),
    CROSSCUT: Cut("cross-cut in a grid", "cross-cut pieces in a grid", 5_000, in_cells=True, error_rates=GRID_RATES),
    STAGGERED: Cut(
        "staggered cross-cut", "staggered cross-cut pieces", 6_000, in_cells=False, error_rates=STAGGERED_RATES
    ),
    TORN: Cut("torn", "torn pieces", 5_000, in_cells=False, by_hand=True, error_rates=TORN_RATES),
}


def cut_of(pile: Pile, piece: int) -> Cut:
    return CUTS[pile.kind_of(piece).cut]


def cuts_in(pile: Pile) -> list[Cut]:
    """One for each kind of piece in the pile, the commonest first."""
    return [CUTS[kind.cut] for kind in pile.by_kind]
