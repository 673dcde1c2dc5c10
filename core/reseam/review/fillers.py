"""Ranks the loose pieces that could fill a gap, by their size and by all the seams that they would make there."""

from typing import NamedTuple

import numpy as np

from reseam.model.arrangement import Page
from reseam.model.cuts import CUTS
from reseam.model.faces import faces_of
from reseam.model.state import State
from reseam.packing.gaps import Gap, fit
from reseam.search.candidates.ranking import SHARE_TEMPERATURE
from reseam.search.engine import Engine
from reseam.search.geometry import SnapTarget

MOST_FILLERS = 12
LEAST_FIT = 1e-4  # of a piece's size to the gap; no size rules a piece out


class Filler(NamedTuple):
    target: SnapTarget
    log_odds: float  # against leaving the gap empty


def fillers(engine: Engine, state: State, page: Page, gap: Gap) -> list[Filler]:
    """The likeliest first. Loose are the pieces of the page's kind without a neighbour, and those aside."""
    own, numbering = engine.part_of(page.pieces)
    pile = own.pile
    state = numbering.local_state(state)
    alone = [group[0].piece for group in state.pages if len(group) == 1]
    loose = [face for piece in alone for face in faces_of(piece, pile.duplex)]
    loose += state.constraints.aside(pile)
    targets = own.fillers(state, numbering.local_page(page), gap, loose)
    best: dict[int, tuple[float, SnapTarget]] = {}
    for target in sorted(targets, key=lambda target: -target.evidence):
        if target.guest not in best:
            from_size = np.log(fit(gap, pile.pieces[target.guest], CUTS[pile.cut].by_hand) + LEAST_FIT)
            log_odds = (target.evidence + from_size) / SHARE_TEMPERATURE
            best[target.guest] = log_odds, target.renumbered(numbering.in_pile)
    for_none = own.evidence.odds_against_a_join / SHARE_TEMPERATURE
    ranked = sorted(best.values(), key=lambda entry: -entry[0])
    return [Filler(target, float(log_odds - for_none)) for log_odds, target in ranked[:MOST_FILLERS]]
