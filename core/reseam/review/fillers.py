"""Ranks the loose pieces that could fill a gap, by their size and by all the seams that they would make there."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import logsumexp

from reseam import edits
from reseam.model.arrangement import Page
from reseam.model.cuts import CUTS
from reseam.model.edges import Edge
from reseam.model.faces import faces_of
from reseam.model.page_poses import poses_on
from reseam.model.state import State
from reseam.packing.gaps import Gap, fit
from reseam.review.reviews import Review
from reseam.search.candidates.ranking import SHARE_TEMPERATURE
from reseam.search.candidates.rivals import same_pose
from reseam.search.candidates.spots import Spot
from reseam.search.engine import Engine
from reseam.search.geometry import SnapTarget

MOST_FILLERS = 12
CANDIDATES_COMPARED = 20  # of the edge beside the gap, among which a filler's join with that edge is looked for
LEAST_FIT = 1e-4  # of a piece's size to the gap; no size rules a piece out

Placing = Callable[[State], State]


@dataclass(frozen=True)
class Filler:
    piece: int
    weight: float  # among the loose pieces and none of them; it ranks them, and is not shown
    target: SnapTarget
    place: Placing  # locks it in the gap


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
    ranked = sorted(best.values(), key=lambda entry: -entry[0])
    for_none = own.evidence.odds_against_a_join / SHARE_TEMPERATURE
    total = logsumexp([for_none, *(log_odds for log_odds, _ in ranked)])
    return [
        Filler(target.guest, float(np.exp(log_odds - total)), target, partial(_place, engine, target))
        for log_odds, target in ranked[:MOST_FILLERS]
    ]


def shares_of(
    review: Review, page: Page, dpi: float, edge: Edge, loose: Sequence[Filler]
) -> Iterator[tuple[int, float]]:
    """For each filler, a neighbour that it would have and Review's share for that join.

    A filler makes several joins. If one is at the edge that is asked about, it is that one, as Review shows it too.
    """
    poses = poses_on(page, edge.piece, dpi)
    at_edge = [candidate.edge for candidate in review.candidates(edge, CANDIDATES_COMPARED)]
    for target in (filler.target for filler in loose):
        host = target.edge_of(target.host)
        own = target.edge_of(target.guest)
        partner: Edge = Spot.lying(own, target.pose)
        pose = poses[target.host].then(review.pose_on(host, partner))
        alike = (one for one in at_edge if one.piece == own.piece and same_pose(review.pose_on(edge, one), pose))
        if found := next(alike, None):
            host, partner = edge, found
        yield host.piece, review.share(host, partner)


def _place(engine: Engine, target: SnapTarget, state: State) -> State:
    return edits.join(engine, edits.fetch(engine, state, [target.guest]), [target.guest], target)
