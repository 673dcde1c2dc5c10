"""The words that `--cut` takes, and the cuts that each of them allows."""

from reseam.model.cuts import CUTS
from reseam.model.piece import CROSSCUT, STAGGERED, STRIPS, TORN

GRID = "grid"
ALLOWED_CUTS = {
    "auto": tuple(CUTS),
    STRIPS: (STRIPS,),
    CROSSCUT: (CROSSCUT, STAGGERED),
    GRID: (CROSSCUT,),
    STAGGERED: (STAGGERED,),
    TORN: (TORN,),
}
CUT_OPTIONS = tuple(ALLOWED_CUTS)


def option_for(cut: str) -> str:
    """The option that asks for just this cut."""
    return next(option for option, cuts in ALLOWED_CUTS.items() if cuts == (cut,))


def with_limits(asked: str) -> str:
    """What is asked for if rows or columns are given too: cross-cut pieces are then a grid."""
    return GRID if asked == CROSSCUT else asked


def covers(asked: str, cut: str) -> bool:
    """Whether pieces of this cut are what was asked for."""
    return cut in ALLOWED_CUTS[asked]


def asks_for_strips(asked: str) -> bool:
    return all(CUTS[cut].single_row for cut in ALLOWED_CUTS[asked])
