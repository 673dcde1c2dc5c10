"""All candidates for one edge or gap, each with where it and its group would lie. Looking at one changes nothing."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from heapq import merge
from typing import NamedTuple

import numpy as np

from reseam import edits
from reseam.model.arrangement import Arrangement, Page
from reseam.model.cells import Cell
from reseam.model.cuts import CUTS
from reseam.model.edges import Edge
from reseam.model.groups import pieces_on
from reseam.model.page_poses import poses_on
from reseam.model.pose import POSE_DPI, Pose
from reseam.model.state import State
from reseam.packing.gaps import Gap
from reseam.review.fillers import fillers
from reseam.review.reviews import Review, open_to_answer
from reseam.review.sketch import MM, SAMPLES_PER_MM, InkMap, Stroke, points_on
from reseam.search.candidates.ranking import Question
from reseam.search.candidates.spots import Spot
from reseam.search.engine import Engine
from reseam.search.geometry import SnapTarget

MOST_OFFERS = 300
LEAST_WEIGHT = 0.003  # of the other evidence, that any candidate is given beside a sketch
# A piece in a larger group than this most likely lies right already, and among all those some letter suits any sketch.
SMALL_GROUP_PIECES = 6
IN_USE_COST = 6.0  # log-odds against such a piece
MOST_SLID_PIECES = 40  # of all a shredder's pieces, so many become candidates where they suit a sketch best
SLIDING_COST = 2.0  # log-odds against those, since some place suits by chance
SAME_OFFER_DEGREES = 5  # within these and a millimetre, a slid piece is offered already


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


class _Slide(NamedTuple):
    """Where a piece suits a sketch best."""

    piece: int
    pose: Pose
    evidence: float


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
        self.edge = edge
        self._engine = engine
        self._state = state
        self._arrangement = arrangement
        self._review = Review(engine, state, arrangement, inked)
        self._kind = engine.pile.kind_of(edge.piece)
        self._ink = cache(lambda piece: InkMap(engine.pile.pieces[piece], self._kind.dpi))
        in_play = [
            Offer(candidate.edge, self._review.pose_on(edge, candidate.edge), candidate.weight, candidate.taken)
            for candidate in self._review.candidates(edge, MOST_OFFERS)
        ]
        aside = self._from_aside(*gap) if gap else ()
        self._known = list(merge(in_play, aside, key=lambda offer: -offer.weight))

    def share(self, offer: Offer) -> float | None:
        """As Review gives it. A piece that is aside takes no part, and has none."""
        return None if offer.target else self._review.share(self.edge, offer.partner)

    def ranked(self, sketch: tuple[Stroke, ...] = ()) -> list[Offer]:
        """The likeliest first."""
        points = points_on(sketch)
        if not len(points):
            return list(self._known)
        scored = []
        for offer in self._known:
            from_sketch = self._ink(offer.partner.piece).evidence(points, offer.pose)
            scored.append((from_sketch + np.log(offer.weight + LEAST_WEIGHT), offer))
        in_use = {own.piece for page in self._state.pages if len(page) > SMALL_GROUP_PIECES for own in page}
        costs = dict.fromkeys(in_use, IN_USE_COST)
        scored += self._slid_offers(points, costs)
        scored.sort(key=lambda entry: costs.get(entry[1].partner.piece, 0) - entry[0])
        return [offer for _, offer in scored]

    def preview(self, offer: Offer) -> Preview | None:
        """None if a rule or a locked piece is in its way."""
        piece = offer.partner.piece
        page = self._page_of(self.edge.piece)
        assert page
        if offer.target:
            return Preview({piece: offer.pose}, frozenset(), page.pieces)
        if not (move := self._review.move_for(self.edge, offer.partner)):
            return None
        moving, target = move
        if CUTS[self._kind.cut].in_cells:
            poses = self._coming_with(offer.partner)
            staying = _behind(page, self.edge) - {piece}
        else:
            state = self._state.showing(piece)
            # If the asked piece's group is the smaller, it is that which would move.
            coming = moving if piece in moving else pieces_on(state.page_of(piece))
            poses = {other: state.pose_on(piece, other) for other in coming}
            staying = page.pieces - target.evicted - coming
        return Preview({other: offer.pose.then(pose) for other, pose in poses.items()}, target.evicted, staying)

    def made(self, state: State, offer: Offer, confirmed: bool) -> State:
        """With the offer's seam locked: `confirmed`, or else only as placed."""
        if offer.target:
            pieces = [offer.target.guest]
            fetched = edits.fetch(self._engine, state, pieces)
            return edits.join(self._engine, fetched, pieces, offer.target, confirmed)
        question = self._review.about(self.edge)
        if question.partner:
            state = open_to_answer(state, question)
        return self._review.choose(state, Question(self.edge, None, 0), offer.partner, confirmed)

    def _from_aside(self, page: Page, gap: Gap) -> Iterator[Offer]:
        for found in fillers(self._engine, self._state, page, gap):
            target = found.target
            if target.guest in self._arrangement.aside:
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

    def _slid_offers(self, points: np.ndarray, costs: dict[int, float]) -> Iterator[tuple[float, Offer]]:
        """A shred's true neighbour is often among no candidates, so every piece is slid along the side."""
        if not CUTS[self._kind.cut].on_lattice or self.edge.side.is_end:
            return
        of_the_kind = set(self._engine.pile.by_kind[self._kind])
        movable = of_the_kind - self._state.with_groups([self.edge.piece]) - self._arrangement.aside.keys()
        slides = [self._best_slide(points, piece, angle) for piece in movable for angle in (0, 180)]
        slides.sort(key=lambda slide: costs.get(slide.piece, 0) - slide.evidence)
        for piece, pose, evidence in slides[:MOST_SLID_PIECES]:
            if any(own.partner.piece == piece and own.pose.near(pose, MM, SAME_OFFER_DEGREES) for own in self._known):
                continue
            if partner := self._review.partner_near(self.edge, piece, pose):
                offer = Offer(partner, self._review.pose_on(self.edge, partner), 0.0)
                yield evidence + np.log(LEAST_WEIGHT) - SLIDING_COST, offer

    def _best_slide(self, points: np.ndarray, piece: int, angle: float) -> _Slide:
        """Of the piece in the column beside the edge, from half its length above the sketch to as far below."""
        host = self._engine.pile.pieces[self.edge.piece]
        guest = self._engine.pile.pieces[piece]
        scale = POSE_DPI / self._kind.dpi
        _, across = self.edge.side.step
        beside = (host.paper_width + guest.paper_width) / 2 * across
        level = Pose(beside * scale, float(points.imag.mean()), angle)
        step = 2 * MM / SAMPLES_PER_MM / scale / guest.height  # one sample, in halves of its length
        downs = np.arange(-1, 1, step) * scale * guest.height / 2
        evidence, pose = self._ink(piece).best_slide(points, level, downs)
        return _Slide(piece, pose, evidence)


def _behind(page: Page, edge: Edge) -> frozenset[int]:
    """The pieces in the edge's own row or column, and in those behind it."""
    own = next(cell for cell in page.cells if cell.piece == edge.piece)
    down, across = own.edge(edge.side).side.step

    def steps_ahead(cell: Cell) -> int:
        return (cell.row - own.row) * down + (cell.col - own.col) * across

    return frozenset(cell.piece for cell in page.cells if steps_ahead(cell) <= 0)
