"""All candidates for one edge or gap, each with where it and its group would lie. Looking at one changes nothing."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from heapq import merge
from typing import NamedTuple

import numpy as np

from reseam import edits
from reseam.model.arrangement import Arrangement, Page
from reseam.model.cuts import CUTS
from reseam.model.edges import Edge, Side
from reseam.model.groups import pieces_on
from reseam.model.page_poses import poses_on
from reseam.model.pose import POSE_DPI, Pose
from reseam.model.state import State
from reseam.packing.gaps import Gap
from reseam.review.fillers import fillers
from reseam.review.reviews import Review
from reseam.review.sketch import MM, InkMap, Stroke, points_on
from reseam.review.sketch import PARAMS as SKETCH
from reseam.search.candidates.ranking import Question
from reseam.search.candidates.spots import Spot
from reseam.search.engine import Engine
from reseam.search.free.snapping import showing
from reseam.search.geometry import SnapTarget

MOST_OFFERS = 300


@dataclass(frozen=True)
class Offer:
    partner: Edge
    pose: Pose  # of its piece, on the one that is asked about
    weight: float  # how well it fits, from 0 to 1; it ranks the offer, and is not shown
    taken: bool = False  # it has a neighbour there now
    target: SnapTarget | None = None  # for a piece that is aside, which Review does not know


class Preview(NamedTuple):
    poses: dict[int, Pose]  # of all that would come, on the piece that is asked about
    evicted: frozenset[int]
    staying: frozenset[int]  # of the asked piece's page, those that they would lie beside


class Offers:
    """For one state. Making it and ranking take seconds in a large pile; the rest is quick."""

    def __init__(
        self,
        engine: Engine,
        state: State,
        arrangement: Arrangement,
        inked: Sequence[bool],
        edge: Edge,
        gap: tuple[Page, Gap] | None = None,
    ) -> None:
        """With a `gap` beside the edge, the pieces aside are offered too."""
        self._engine, self._state, self._arrangement, self.edge = engine, state, arrangement, edge
        self._review, self._kind = Review(engine, state, arrangement, inked), engine.pile.kind_of(edge.piece)
        self._ink = cache(lambda piece: InkMap(engine.pile.pieces[piece], self._kind.dpi))
        found = self._review.candidates(edge, MOST_OFFERS)
        known = [Offer(c.edge, self._review.pose_on(edge, c.edge), c.weight, c.taken) for c in found]
        self._known = list(merge(known, self._from_aside(*gap) if gap else (), key=lambda offer: -offer.weight))

    def share(self, offer: Offer) -> float | None:
        """As Review gives it. A piece that is aside takes no part, and has none."""
        return None if offer.target else self._review.share(self.edge, offer.partner)

    def ranked(self, sketch: tuple[Stroke, ...] = ()) -> list[Offer]:
        """The likeliest first."""
        if not len(points := points_on(sketch)):
            return list(self._known)
        scored = [
            (self._ink(own.partner.piece).evidence(points, own.pose) + np.log(own.weight + SKETCH.least_share), own)
            for own in self._known
        ]
        in_use = {cell.piece for page in self._state.pages if len(page) > SKETCH.scrap for cell in page}
        costs = dict.fromkeys(in_use, SKETCH.in_use_cost)
        scored += self._slid(points, costs)
        return [own for _, own in sorted(scored, key=lambda entry: costs.get(entry[1].partner.piece, 0) - entry[0])]

    def preview(self, offer: Offer) -> Preview | None:
        """None if a rule or a locked piece is in its way."""
        piece, page = offer.partner.piece, self._page_of(self.edge.piece)
        assert page
        if offer.target:
            return Preview({piece: offer.pose}, frozenset(), page.pieces)
        if not (found := self._review.move_for(self.edge, offer.partner)):
            return None
        (moving, target), state = found, showing(self._state, piece)
        if not CUTS[self._kind.cut].in_cells:
            # If the asked piece's group is the smaller, it is that which would move.
            coming = moving if piece in moving else pieces_on(state.page_of(piece))
            poses = {other: state.pose_on(piece, other) for other in coming}
            staying = page.pieces - target.evicted - coming
        else:
            poses, staying = self._coming_with(offer.partner), _behind(page, self.edge) - {piece}
        return Preview({other: offer.pose.then(pose) for other, pose in poses.items()}, target.evicted, staying)

    def made(self, state: State, offer: Offer, confirmed: bool) -> State:
        """With the offer's seam locked: `confirmed`, or else only as placed."""
        if offer.target:
            piece = [offer.target.guest]
            return edits.join(self._engine, edits.fetch(self._engine, state, piece), piece, offer.target, confirmed)
        present = self._review.about(self.edge).partner
        tried = [tuple(sorted((self.edge.piece, present.piece)))] if present else []
        state = State(state.pages, state.constraints.without_trust(tried))
        return self._review.choose(state, Question(self.edge, None, 0), offer.partner, confirmed)

    def _from_aside(self, page: Page, gap: Gap) -> Iterator[Offer]:
        for found in fillers(self._engine, self._state, page, gap):
            if (target := found.target).guest in self._arrangement.aside:
                partner = target.edge_of(target.guest)
                on_host = self._review.pose_on(target.edge_of(target.host), Spot.lying(partner, target.pose))
                pose = poses_on(page, self.edge.piece, self._kind.dpi)[target.host].then(on_host)
                yield Offer(partner, pose, found.weight, target=target)

    def _page_of(self, piece: int) -> Page | None:
        return next((page for page in self._arrangement.pages if piece in page.pieces), None)

    def _coming_with(self, partner: Edge) -> dict[int, Pose]:
        """In rows and columns: the poses on the partner of what lies on its page behind this edge."""
        page = self._page_of(partner.piece)
        if not page or self.edge.piece in page.pieces:
            return {partner.piece: Pose()}
        poses = poses_on(page, partner.piece, self._kind.dpi)
        return {piece: poses[piece] for piece in _behind(page, partner)}

    def _slid(self, points: np.ndarray, costs: dict[int, float]) -> Iterator[tuple[float, Offer]]:
        """A shred's true neighbour is often among no candidates, so every piece is slid along the side."""
        pile, host = self._engine.pile, self.edge.piece
        if not CUTS[self._kind.cut].on_lattice or self.edge.side >= Side.TOP:
            return
        scale, fixed, slid = POSE_DPI / self._kind.dpi, self._state.with_groups([host]), []
        for piece in set(pile.by_kind[self._kind]) - fixed - self._arrangement.aside.keys():
            beside = (pile.pieces[host].paper_width + pile.pieces[piece].paper_width) / 2 * self.edge.side.step[1]
            downs = np.arange(-1, 1, 2 * MM / SKETCH.per_mm / scale / pile.pieces[piece].height)
            for angle in (0, 180):
                pose = Pose(beside * scale, float(points.imag.mean()), angle)
                slid.append(
                    (*self._ink(piece).best_slide(points, pose, downs * scale * pile.pieces[piece].height / 2), piece)
                )
        for evidence, pose, piece in sorted(slid, key=lambda entry: costs.get(entry[2], 0) - entry[0])[: SKETCH.slid]:
            if any(own.partner.piece == piece and own.pose.near(pose, MM, 5) for own in self._known):
                continue
            if partner := self._review.partner_near(self.edge, piece, pose):
                offer = Offer(partner, self._review.pose_on(self.edge, partner), 0.0)
                yield evidence + np.log(SKETCH.least_share) - SKETCH.sliding_cost, offer


def _behind(page: Page, edge: Edge) -> frozenset[int]:
    """The pieces in the edge's own row or column, and in those behind it."""
    own = next(cell for cell in page.cells if cell.piece == edge.piece)
    down, across = own.edge(edge.side).side.step
    return frozenset(c.piece for c in page.cells if (c.row - own.row) * down + (c.col - own.col) * across <= 0)
