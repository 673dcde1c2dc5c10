"""What the analyst must be told about a result: that little was joined and why, and what is not to be trusted."""

from functools import lru_cache

import numpy as np

from reseam.model.cuts import CUTS
from reseam.model.outcome import Outcome, paper_areas
from reseam.model.piece import PieceKind, Pile
from reseam.model.wording import counted, described_kind, disputed
from reseam.scans.ink import is_blank
from reseam.search.engine import Engine
from reseam.search.kind_engine import KindEngine
from reseam.search.methods import METHODS

FEWEST_WRITTEN_SHREDS = 10  # from which a shredder's blank pieces do not count as a failure to join
LEAST_DPI = 150  # below which the scans are named as the likely cause of a poor result
SMALLEST_TORN_SHARE = 0.2  # of the largest piece's area; hands rarely leave a quarter of the pieces smaller
MOST_DISPUTES = 5  # that are named


def cautions(engine: Engine, outcome: Outcome) -> list[str]:
    """A sentence or two each, the gravest first. A sound result has none."""
    said = []
    for kind, part in zip(engine.pile.by_kind, engine.parts, strict=True):
        said += _about_kind(engine, kind, part.engine, outcome)
    return said + _too_wide(outcome) + objections(outcome)


def _about_kind(engine: Engine, kind: PieceKind, kind_engine: KindEngine, outcome: Outcome) -> list[str]:
    pile = engine.pile
    mixed = len(engine.parts) > 1
    these = described_kind(pile, kind) if mixed else "pieces"
    said = []
    if outcome.little_joined(kind) and outcome.little_joined(kind, _blank_shreds(pile, kind)):
        cause = _trouble_with_scans(pile, kind) or kind_engine.hindrance or METHODS[kind.cut].usual_failure
        where = f" among the {these}" if mixed else ""
        said.append(f"Little was joined{where}. Most likely {cause}.")
    if ways := "; ".join(kind_engine.unfamiliar):
        if mixed:
            opening = f"No join of the {these} can be taken as sure, as they are"
        else:
            opening = "No join can be taken as sure, as this pile is"
        said.append(f"{opening} unlike those that the confidence was fitted on: {ways}.")
    if kind_engine.shows_pictures:
        said.append(f"The {these} show pictures, so which way is up may be a guess.")
    return said


def _too_wide(outcome: Outcome) -> list[str]:
    return [
        f"{outcome.title(number)} is {outcome.width_mm(page):.0f} mm wide, which is more than office paper. "
        "It may be two pages that were joined at their margins, or the resolution may be wrong."
        for number, page in enumerate(outcome.arrangement.pages, 1)
        if outcome.too_wide(page)
    ]


def objections(outcome: Outcome) -> list[str]:
    """Those of the evidence against locks, and those of a second examiner."""
    said = [disputed(dispute) for dispute in outcome.disputed[:MOST_DISPUTES]]
    unnamed = len(outcome.disputed) - MOST_DISPUTES
    if unnamed > 0:
        said.append(f"So it does against {unnamed} more.")
    joins = (join for page in outcome.arrangement.pages for join in page.marked_joins if join.contested)
    if contested := {join.between(outcome.pile.duplex) for join in joins}:
        said.append(f"A second examiner disagrees with {counted(len(contested), 'join')}, and that is not resolved.")
    return said


@lru_cache(1)
def _blank_shreds(pile: Pile, kind: PieceKind) -> frozenset[int]:
    """A shredder's blank pieces are not set aside, but it is no failure if they stay loose beside written ones."""
    if not CUTS[kind.cut].on_lattice:
        return frozenset()
    members = pile.by_kind[kind]
    blank = frozenset(piece for piece in members if is_blank(pile.pieces[piece], kind.dpi))
    written = len(members) - len(blank)
    return blank if written >= FEWEST_WRITTEN_SHREDS else frozenset()


def _trouble_with_scans(pile: Pile, kind: PieceKind) -> str:
    areas = paper_areas(pile)[list(pile.by_kind[kind])]
    lower_quartile = np.percentile(areas, 25)
    if CUTS[kind.cut].by_hand and lower_quartile < SMALLEST_TORN_SHARE * areas.max():
        return (
            "the paper was not told from its backing, as many pieces are far smaller than the largest. Check the "
            "outlines in the window's preview, or scan again on card of a strong colour"
        )
    if kind.dpi < LEAST_DPI:
        about = "about " if pile.dpi_estimated else ""
        return f"{about}{kind.dpi:g} dpi shows too little of the edges. Scan again at 300 dpi"
    return ""
