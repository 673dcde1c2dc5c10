"""What Review says is true of the pages, and one number means one thing: on seeded, spoiled piles of every cut."""

from collections import defaultdict
from dataclasses import replace
from functools import cache

import cv2
import numpy as np
import pytest

from reseam import edits
from reseam.export.page_image import EMPTY, page_image
from reseam.model.edges import Side, pair_of
from reseam.model.outcome import Outcome
from reseam.model.piece import CROSSCUT, STAGGERED, STRIPS
from reseam.model.pose import Pose
from reseam.review.reviews import Review
from reseam.review.spots import spots_around
from reseam.search.candidates.rivals import Landing, Proposal, Rivals, Stretch
from reseam.search.candidates.spots import Spot
from reseam.search.stop import after_iterations
from tests.jobs import random_engine

CELLS = {"strips": (12, STRIPS), "grid": (16, CROSSCUT), "two-faced grid": (9, CROSSCUT, True)}
WHOLE = 1 + 1e-6
ASKED = 6  # questions of a pile whose candidates are looked at


@cache
def solved(engine):
    return engine.search(engine.unsorted(), after_iterations(2))


def spoiled(engine, rng):
    """Some pieces have come loose, and two have changed places."""
    state = solved(engine)
    page = [cell.piece for cell in state.pages[0]]
    first, second, *loose = rng.permutation(page)[: 2 + max(len(page) // 6, 2)].tolist()
    if engine.pile.cut == STAGGERED:
        own, other = state.pose_of(first), state.pose_of(second)
        state = state.with_poses({first: other._replace(angle=own.angle), second: own._replace(angle=other.angle)})
    pages = (tuple(own for own in state.pages[0] if own.piece not in loose), *state.pages[1:])
    return engine.completed(replace(state, pages=pages))


class Pile:
    def __init__(self, engine, state):
        self.engine, self.state, self.arrangement = engine, state, engine.arrange(state)
        self.review = self.new_review()
        self.questions = self.review.questions()
        self.placements = {own.piece: own for page in self.arrangement.pages for own in page.placements}

    def new_review(self):
        return Review(self.engine, self.state, self.arrangement, [True] * len(self.engine.pile.pieces))

    def shares_at(self, edge, most=5):
        return [(own.edge, self.review.share(edge, own.edge)) for own in self.review.candidates(edge, most)]

    def join(self, question):
        (join,) = self.arrangement.joins_among(frozenset(edge.piece for edge in question.subject))
        return join


@pytest.fixture(scope="module", params=[*CELLS, "staggered_engine", "torn_engine", "sleeve_engine"])
def piles(request):
    def made(rng):
        if request.param in CELLS:
            engine = random_engine(rng, *CELLS[request.param])
            return Pile(engine, engine.search(engine.unsorted(), after_iterations(1)))
        engine = request.getfixturevalue(request.param)
        return Pile(engine, spoiled(engine, rng))

    return [made(np.random.default_rng(seed)) for seed in range(2)]


def lies_towards(pile, piece, side, offset):
    """Whether what lies at this offset on the page is on that side. A shred's own column is above and below it."""
    along = (offset / complex(*side.step[::-1])).real
    if pile.engine.pile.cut != STAGGERED:
        return along > 0
    in_its_column = abs(offset.real) < pile.engine.pile.pieces[piece].paper_width / 2
    return along > 0 and in_its_column == (side >= Side.TOP)


def test_the_side_that_is_named_is_where_the_piece_lies(piles):
    for pile in piles:
        review = pile.review
        for question in (question for question in pile.questions if question.partner):
            own, other = (pile.placements[edge.piece] for edge in (question.edge, question.partner))
            side = review.facing(question.edge, question.partner)
            assert lies_towards(pile, own.piece, side, complex(other.x - own.x, other.y - own.y))
            if pile.engine.pile.cut == STAGGERED:  # so the picture and the candidates are of that side too
                assert review.facing(question.edge) == side


def test_the_candidates_for_a_shred_lie_on_the_side_that_is_named(staggered_engine):
    pile = Pile(staggered_engine, spoiled(staggered_engine, np.random.default_rng(0)))
    for question in pile.questions[:ASKED]:
        edge, review = question.edge, pile.review
        turn = Pose(angle=pile.placements[edge.piece].angle).turn * staggered_engine.pile.dpi / 300
        for candidate in review.candidates(edge):
            offset = turn * review.pose_on(edge, candidate.edge).place
            assert lies_towards(pile, edge.piece, review.facing(edge, question.partner), offset)
            assert review.move_for(edge, candidate.edge)  # or its picture would show a gap


def test_the_alternatives_at_an_edge_sum_to_at_most_one(piles):
    totals = []
    for pile in piles:
        for question in pile.questions[:ASKED]:
            present = pile.join(question).confidence if question.partner else 0
            totals.append(present + sum(share for _, share in pile.shares_at(question.edge, 10)))
    assert 0.5 < max(totals) <= WHOLE


def test_a_longer_list_begins_with_the_same_candidates_and_shares(piles):
    for pile in piles:
        other = pile.new_review()
        for edge in (question.edge for question in pile.questions[:2]):
            longer = [(own.edge, other.share(edge, own.edge)) for own in other.candidates(edge, 20)[:5]]
            assert longer == pile.shares_at(edge)


def test_a_join_has_one_share_from_wherever_it_is_seen(piles):
    compared = 0
    for pile in piles:
        for edge in (question.edge for question in pile.questions[:ASKED]):
            for partner, share in pile.shares_at(edge)[:2]:
                if partner.piece not in pile.placements:
                    continue
                pose = pile.review.pose_on(edge, partner).inverse()
                for back in pile.review.candidates(partner):
                    if back.edge.piece == edge.piece and pile.review.pose_on(partner, back.edge).near(pose):
                        assert pile.review.share(partner, back.edge) == pytest.approx(share, abs=1e-6)
                        compared += share > 0
    assert compared


def test_one_edge_is_not_promised_to_several_places(piles):
    for pile in piles:
        offered = defaultdict(dict)
        for edge in (question.edge for question in pile.questions[:ASKED]):
            for partner, share in pile.shares_at(edge):
                # A tear may run along two sides of a piece, and is one place all the same.
                point, place = (partner.point, (edge.piece, partner.pose)) if isinstance(partner, Spot) else (0, edge)
                offered[partner, point][place] = share
        assert all(sum(shares.values()) <= WHOLE for shares in offered.values())


def test_each_question_is_about_the_pages_as_they_lie_and_each_doubt_is_asked_about(piles):
    for pile in piles:
        asked = set()
        for question in pile.questions:
            if question.partner:
                assert 1 - question.doubt == pytest.approx(pile.join(question).confidence)
                asked |= {pair_of(question.subject)} if pile.join(question).needs_check else set()
        for question in (question for question in pile.questions[:ASKED] if not question.partner):
            assert not pile.review.about(question.edge).partner
        assert len(asked) == Outcome(pile.engine.pile, pile.arrangement).doubts


def test_a_doubt_between_pieces_that_other_locks_hold_is_asked_about(staggered_engine, monkeypatch):
    monkeypatch.setattr("reseam.model.arrangement.SURE", 1)  # every join is then to be checked
    engine, state = staggered_engine, solved(staggered_engine)
    joins = {pair_of(join.seam): join for join in engine.arrange(state).joins}
    a, b, c = next((a, b, c) for a, b in joins for first, c in joins if first == a and (b, c) in joins)
    pile = Pile(engine, edits.lock(engine, state, [joins[a, b].seam, joins[a, c].seam]))
    question = next(question for question in pile.questions if pair_of(question.subject) == (b, c))
    assert pile.join(question).needs_check
    assert Pile(engine, pile.review.accept(pile.state, question)).join(question).confirmed


@pytest.mark.parametrize("name", ["strip_engine", "staggered_engine"])
def test_a_join_is_shown_and_confirmed_as_it_is_exported(name, request):
    engine = request.getfixturevalue(name)
    join = max(engine.arrange(solved(engine)).pages[0].joins, key=lambda join: join.confidence)
    pile = Pile(engine, edits.nudge(solved(engine), [join.b], 0.3, 1))
    edges = spots_around(engine, join.a) or [edge for edge in join.seam if edge.piece == join.a]
    question = next(own for own in map(pile.review.about, edges) if own.partner and own.partner.piece == join.b)
    picture, _ = pile.review.picture(question.edge, question.partner)
    page = pile.arrangement.pages[0]
    assert is_cut_from(picture, page_image(engine.pile, page))
    assert engine.arrange(pile.review.accept(pile.state, question)).pages[0].placements == page.placements


def is_cut_from(picture, image):
    height, width = picture.shape[:2]
    padded = cv2.copyMakeBorder(image, height, height, width, width, cv2.BORDER_CONSTANT, value=EMPTY)
    left, top = cv2.minMaxLoc(cv2.matchTemplate(padded, picture, cv2.TM_SQDIFF))[2]
    # A piece at a slant is sampled at the nearest pixel, which rounding may tip either way.
    return (padded[top : top + height, left : left + width] != picture).any(axis=2).mean() < 0.02


def test_a_seam_that_only_touches_the_end_of_a_sure_one_keeps_its_share():
    corner, long = Stretch(0b1, None), Stretch(0b111111111, None)
    proposal = Proposal(1, 0, Pose(), long, long, log_odds=10, move=0)
    assert Rivals([proposal], [(corner, 0.999)]).share(proposal) > 0.99
    assert Rivals([proposal], [(long, 0.9)]).share(proposal) == pytest.approx(0.1, abs=1e-3)


def test_one_piece_shares_its_evidence_between_its_places_in_a_group():
    sides, places = (Side.LEFT, Side.RIGHT, Side.TOP), (Pose(0, 0), Pose(0, 0), Pose(900, 0))
    left, right, elsewhere = proposals = [
        Proposal(n, 0, Pose(), Stretch(0b1111, side), Stretch(0b1111, side), 10, move=n // 2, landing=Landing(7, place))
        for n, (side, place) in enumerate(zip(sides, places, strict=True))
    ]
    rivals = Rivals(proposals, [])
    assert [rivals.share(own) for own in (left, right, elsewhere)] == pytest.approx([0.5] * 3, abs=1e-3)
