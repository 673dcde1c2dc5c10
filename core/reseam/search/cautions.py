"""What the analyst must be told about a result: that little was joined and why, and what is not to be trusted."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from reseam.model.cuts import CUTS
from reseam.model.outcome import Outcome, paper_areas
from reseam.model.piece import PieceKind, Pile
from reseam.model.wording import described_kind, disputed
from reseam.scans.ink import is_blank
from reseam.search.engine import Engine
from reseam.search.methods import METHODS


@dataclass(frozen=True)
class CautionParams:
    """When a result is poor, and when the scans are named as the likely cause."""

    fewest_written: int = 10  # of a shredder's pieces, from which its blank ones do not count
    least_dpi: float = 150
    smallest_torn: float = 0.2  # of the largest piece's area; hands rarely leave a quarter of the pieces smaller


CAUTION = CautionParams()
MOST_DISPUTES = 5  # that are named


def cautions(engine: Engine, outcome: Outcome) -> list[str]:
    """A sentence or two each, the gravest first. A sound result has none."""
    said, mixed = [], len(engine.parts) > 1
    for kind, (own, _) in zip(engine.pile.by_kind, engine.parts, strict=True):
        these = described_kind(engine.pile, kind)
        if outcome.little_joined(kind) and outcome.little_joined(kind, _blank_shreds(engine.pile, kind)):
            cause = _trouble_with_scans(engine.pile, kind) or own.hindrance or METHODS[kind.cut].usual_failure
            said.append(f"Little was joined{f' among the {these}' * mixed}. Most likely {cause}.")
        if ways := "; ".join(own.unfamiliar):
            subject = (
                f"join of the {these} can be taken as sure, as they are"
                if mixed
                else "join can be taken as sure, as this pile is"
            )
            said.append(f"No {subject} unlike those that the confidence was fitted on: {ways}.")
        if own.shows_pictures:
            said.append(f"The {these if mixed else 'pieces'} show pictures, so which way is up may be a guess.")
    return said + _too_wide(outcome) + disputed_locks(outcome)


def _too_wide(outcome: Outcome) -> list[str]:
    return [
        f"{outcome.title(number)} is {outcome.width_mm(page):.0f} mm wide, which is more than office paper. "
        "It may be two pages that were joined at their margins, or the resolution may be wrong."
        for number, page in enumerate(outcome.arrangement.pages, 1)
        if outcome.too_wide(page)
    ]


def disputed_locks(outcome: Outcome) -> list[str]:
    more = len(outcome.disputed) - MOST_DISPUTES
    return [*map(disputed, outcome.disputed[:MOST_DISPUTES]), *[f"So it does against {more} more."] * (more > 0)]


@lru_cache(1)
def _blank_shreds(pile: Pile, kind: PieceKind) -> frozenset[int]:
    """A shredder's blank pieces are not set aside, but it is no failure if they stay loose beside written ones."""
    members = pile.by_kind[kind] if CUTS[kind.cut].on_lattice else ()
    blank = frozenset(piece for piece in members if is_blank(pile.pieces[piece], kind.dpi))
    return blank if len(members) - len(blank) >= CAUTION.fewest_written else frozenset()


def _trouble_with_scans(pile: Pile, kind: PieceKind) -> str:
    areas = paper_areas(pile)[list(pile.by_kind[kind])]
    if CUTS[kind.cut].by_hand and np.percentile(areas, 25) < CAUTION.smallest_torn * areas.max():
        return (
            "the paper was not told from its backing, as many pieces are far smaller than the largest. Check the "
            "outlines in the window's preview, or scan again on card of a strong colour"
        )
    if kind.dpi < CAUTION.least_dpi:
        return f"{'about ' * pile.dpi_estimated}{kind.dpi:g} dpi shows too little of the edges. Scan again at 300 dpi"
    return ""
