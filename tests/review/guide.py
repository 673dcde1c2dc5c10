"""An analyst who knows a page's true poses, and mends it with the window's own acts."""

from collections import Counter
from contextlib import suppress
from typing import NamedTuple

import networkx as nx

from reseam import edits
from reseam.model.cells import cells_of, neighbours
from reseam.model.cuts import cut_of
from reseam.model.errors import InputError
from reseam.model.pose import POSE_DPI
from reseam.model.state import State
from reseam.review.offers import Offers
from reseam.review.reviews import Review, inked_pieces
from reseam.review.sites import site_at
from reseam.review.spots import nearest_spot
from reseam.search.geometry import Hover
from tests.review.oracle import SLACK


class Act(NamedTuple):
    name: str
    state: State  # after it


class Guide:
    """Chooses each act by what the window shows of it beforehand, and never by how the pages turn out.

    A *part* is written pieces that true joins hold together as they lie.
    """

    def __init__(self, engine, truth, wanted):
        """`wanted` are the pairs of written pieces that touch in the `truth`."""
        self.engine, self._truth, self.wanted = engine, truth, wanted
        self._written = {piece for pair in wanted for piece in pair}
        self._inked = inked_pieces(engine.pile)

    def true_joins(self, state):
        page = {piece: number for number, group in enumerate(state.pages) for piece, _ in group}
        together = (pair for pair in self.wanted if page.get(pair[0], -1) == page.get(pair[1], -2))
        return {pair for pair in together if self._is_true(*pair, state.pose_on(*pair))}

    def false_joins(self, state):
        pairs = ((join.a, join.b) for join in self.engine.arrange(state).joins)
        return {pair for pair in pairs if self._written >= set(pair) and not self._is_true(*pair, state.pose_on(*pair))}

    def next_act(self, state, proposals):
        """None if nothing that it knows of can be done."""
        for proposal in proposals[:1]:  # the window shows one at a time
            if self._reads_better(state, proposal.state):
                return Act("accepts a proposal", edits.accept(self.engine, state, proposal))
        parts = self._parts(state)
        for host_part, guest_part in self._meetings(parts):
            pairs = [(a, b) for a in host_part for b in guest_part if tuple(sorted((a, b))) in self.wanted]
            pairs.sort(key=lambda pair: abs(self._truth.pose_on(*pair).place))
            if in_the_way := self._in_the_way(state, parts, *pairs[0], guest_part):
                with suppress(InputError):
                    return Act("takes a false part off", edits.move_apart(self.engine, state, in_the_way))
            for way in (self._from_gallery, self._by_dragging):
                for host, guest in pairs:
                    with suppress(InputError):
                        if act := way(state, host, guest, guest_part):
                            return act
        return None

    def _is_true(self, a, b, pose):
        return self._truth.page_of(a) is self._truth.page_of(b) and pose.near(self._truth.pose_on(a, b), *SLACK)

    def _reads_better(self, before, after):
        return self.true_joins(before) < self.true_joins(after) and self.false_joins(after) <= self.false_joins(before)

    def _parts(self, state):
        graph = nx.Graph(self.true_joins(state))
        graph.add_nodes_from(self._written)
        return sorted(map(frozenset, nx.connected_components(graph)), key=lambda part: (-len(part), min(part)))

    def _meetings(self, parts):
        """The larger and the smaller of each two parts that touched, those with the most joins between them first."""
        number = {piece: index for index, part in enumerate(parts) for piece in part}
        counts = Counter(
            tuple(sorted((number[a], number[b]))) for a, b in sorted(self.wanted) if number[a] != number[b]
        )
        return [(parts[host], parts[guest]) for (host, guest), _ in counts.most_common()]

    def _in_the_way(self, state, parts, host, guest, coming):
        """A false part of several pieces that lies where the others are to go."""
        if cut_of(self.engine.pile, host).in_cells:
            return None
        carried = edits.carry(self.engine, edits.loosened(state, coming), coming, guest)
        target, _ = carried.snap(Hover(host, self._truth.pose_on(host, guest), exact=True))
        for part in parts if target else ():
            piece = min(part)
            if len(part) > 1 and part & target.evicted and not self._is_true(host, piece, state.pose_on(host, piece)):
                return part
        return None

    def _harmless(self, state, coming, evicted):
        """Whether no true join is seen to break."""
        return not any(len(moved & set(pair)) == 1 for pair in self.true_joins(state) for moved in (coming, evicted))

    def _from_gallery(self, state, host, guest, part):
        engine = self.engine
        review = Review(engine, state, engine.arrange(state), self._inked)
        offers = Offers(review, site_at(engine, self._edge_towards(host, guest)))
        for tile in offers.gallery():
            piece = tile.offer.partner.piece
            if piece != guest or not self._shows_truly(host, tile):
                continue
            coming = frozenset(tile.preview.poses)
            if coming >= part and self._harmless(state, coming, tile.preview.evicted):
                return Act("takes one from the gallery", offers.made(state, tile.offer, confirmed=True))
        return None

    def _shows_truly(self, host, tile):
        if cut_of(self.engine.pile, host).in_cells:
            return tile.offer.partner == self._edge_towards(tile.offer.partner.piece, host)
        return self._is_true(host, tile.offer.partner.piece, tile.offer.pose)

    def _by_dragging(self, state, host, guest, part):
        engine = self.engine
        if cut_of(engine.pile, host).in_cells:
            return self._by_placing(state, host, guest, part)
        loosened = edits.loosened(state, part)
        carried = edits.carry(engine, loosened, part, guest)
        for exact in (False, True):
            target, _ = carried.snap(Hover(host, self._truth.pose_on(host, guest), exact=exact))
            if not target or not self._harmless(state, carried.pieces, target.evicted):
                continue
            lands = state.pose_on(host, target.host).then(target.pose).then(state.pose_on(target.guest, guest))
            if self._is_true(host, guest, lands):
                return Act("drags a part", edits.drop(engine, loosened, carried.pieces, target))
        return None

    def _by_placing(self, state, host, guest, part):
        """In rows and columns a part must stand the right way up first, which is an act of its own."""
        angles = state.angles([host, guest])
        if (angles[guest] - angles[host] - self._truth.pose_on(host, guest).angle) % 360:
            return Act("turns a part", edits.turn(self.engine, state, part))
        side = self._edge_towards(host, guest).side
        side = side.opposite if angles[host] else side
        return Act("drags a part", edits.move_beside(self.engine, edits.loosened(state, part), part, host, side, guest))

    def _edge_towards(self, host, guest):
        """Where an analyst would click: in the middle of the seam that is to be."""
        return edge_towards(self.engine, self._truth, host, guest)


def edge_towards(engine, truth, host, guest):
    if cut_of(engine.pile, host).in_cells:
        for a, b, side in neighbours(cells_of(truth.page_of(host))):
            if {a.piece, b.piece} == {host, guest}:
                return a.edge(side) if a.piece == host else b.edge(side.opposite)
    pose = truth.pose_on(host, guest)
    own = engine.writing.of(host).outline
    other = pose.place + pose.turn * engine.writing.of(guest).outline
    distances = abs(own[:, None] - other).min(axis=1)
    near = own[distances < distances.min() + SLACK[0] / 2]
    middle = near[abs(near - near.mean()).argmin()]
    return nearest_spot(engine, host, middle * engine.pile.kind_of(host).dpi / POSE_DPI)[1]
