"""A join for a second examiner: its neighbour among the best others, all drawn alike and in random order."""

import random
from typing import NamedTuple

import numpy as np

from reseam.model.cuts import cut_of
from reseam.model.edges import Side
from reseam.model.faces import scrap_of
from reseam.model.fits import Fit
from reseam.model.page_poses import page_poses, poses_on
from reseam.model.pose import POSE_DPI
from reseam.model.state import State
from reseam.review.in_place import picture_of
from reseam.review.reviews import Review, inked_pieces
from reseam.review.sites import site_at
from reseam.scans.writing import MM
from reseam.search.candidates.ranking import ALTERNATIVES
from reseam.search.engine import Engine

SHOWN_ACROSS, MOST_SHOWN_ALONG = 20 * MM, 56 * MM  # a shredder's seam
SHOWN_BY_HAND = 70 * MM
AROUND_A_SIDE = 8 * MM  # that is shown of the others beyond a short one's ends, together


class LineUp(NamedTuple):
    pieces: list[int]  # as they are shown
    pictures: list[np.ndarray]  # RGB, each of one neighbour alone with the piece that is asked about
    partner: int  # the one of them that is on the page
    side: str  # on which the neighbours lie


class LineUps:
    """For one state. The other neighbours are those that would fit best if nothing were joined, locked or refused."""

    def __init__(self, engine: Engine, state: State) -> None:
        self._engine = engine
        arrangement = engine.arrange(state)
        joins = ((page, join) for page in arrangement.pages for join in page.joins)
        scanned = [(page, join) for page, join in joins if all(engine.pile.pieces[p].scanned for p in (join.a, join.b))]
        self._joins = {Fit.of(state, join).pieces: (Fit.of(state, join), page, join) for page, join in scanned}
        inked = inked_pieces(engine.pile)
        self._as_joined = Review(engine, state, arrangement, inked)
        loose = engine.completed(State((), state.constraints.unprejudiced))
        self._as_loose = Review(engine, loose, engine.arrange(loose), inked)

    def fits_among(self, pieces: frozenset[int] | None) -> list[Fit]:
        """The joins on the pages that have any of these pieces, or on all."""
        return [fit for fit, page, _ in self._joins.values() if pieces is None or not pieces.isdisjoint(page.pieces)]

    def still_stands(self, fit: Fit) -> bool:
        return fit.pieces in self._joins and self._joins[fit.pieces][0].same_as(fit)

    def of(self, fit: Fit) -> LineUp:
        engine, review = self._engine, self._as_loose
        _, page, join = self._joins[fit.pieces]
        question = self._as_joined.about_join(join)
        host = question.edge.piece
        partner = join.a + join.b - host
        dpi = engine.pile.kind_of(host).dpi

        # Each scrap once, since a verdict names the piece that was chosen.
        poses = {partner: poses_on(page, host, dpi)[partner]}
        for candidate in review.candidates(question.edge, 2 * ALTERNATIVES):
            scraps = {scrap_of(piece, engine.pile.duplex) for piece in poses}
            if len(poses) <= ALTERNATIVES and scrap_of(candidate.edge.piece, engine.pile.duplex) not in scraps:
                poses[candidate.edge.piece] = review.pose_on(question.edge, candidate.edge)
        pieces = random.SystemRandom().sample(list(poses), len(poses))

        on_page = page_poses(page, dpi)[host]
        middle = on_page.place + on_page.turn * site_at(engine, question.edge).place
        facing = self._as_joined.facing(question.edge, question.partner)
        size = self._shown(host, facing)
        pairs = ({host: on_page, piece: on_page.then(poses[piece])} for piece in pieces)
        pictures = [picture_of(engine, pair, (), middle, size).pixels for pair in pairs]
        return LineUp(pieces, pictures, partner, facing.name.lower())

    def _shown(self, host: int, facing: Side) -> complex:
        """The width and height of a picture."""
        pile = self._engine.pile
        if cut_of(pile, host).by_hand:
            return complex(SHOWN_BY_HAND, SHOWN_BY_HAND)
        piece = pile.pieces[host]
        side = (piece.width if facing.is_end else piece.height) * POSE_DPI / pile.kind_of(host).dpi
        along = min(side + AROUND_A_SIDE, MOST_SHOWN_ALONG)
        return complex(along, SHOWN_ACROSS) if facing.is_end else complex(SHOWN_ACROSS, along)
