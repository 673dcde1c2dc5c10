"""The one test of the rules that every solver in the table of methods must pass, on every cut that it serves."""

from dataclasses import replace

import numpy as np
import pytest

from reseam import edits
from reseam.model.cuts import CUTS
from reseam.model.edges import Side, pair_of
from reseam.model.page_poses import poses_on
from reseam.model.piece import STAGGERED, TORN
from reseam.model.pose import POSE_DPI, Pose
from reseam.model.rules import Aside, Forbid, Missing, Orient
from reseam.review.reviews import Review
from reseam.search.engine import Method
from reseam.search.guidance.changes import Joins
from reseam.search.guidance.holding import grouped_pieces
from reseam.search.guidance.runs import Run
from reseam.search.methods import METHODS
from reseam.search.stop import after_iterations
from tests.jobs import random_engine
from tests.search.rules import assert_sound

FREE_PILES = {STAGGERED: "staggered_engine", TORN: "torn_engine"}
RULES = [
    "forbid",
    "forbid_a_pose",
    "lock",
    "span",
    "orient",
    "border",
    "missing",
    "ink",
    "two_pages",
    "aside",
    "finish",
]
SOLVERS = [
    pytest.param((cut, solver), id=f"{cut}-{type(solver).__name__}")
    for cut, methods in METHODS.items()
    for solver in methods.solvers
]


class Trial:
    """An engine that has only the one solver, and what that finds without rules."""

    def __init__(self, engine, method):
        self.engine, self.method = engine, method
        self.free = self.states(engine.unsorted())[-1]
        self.arrangement = engine.arrange(self.free)
        self.join = max(self.arrangement.joins, key=lambda join: join.confidence)

    def states(self, start):
        steps = []
        self.engine.search(start, after_iterations(2), 1, steps.append, self.method)
        return [start, *(replace(start, pages=s.pages) for s in steps if s.pages is not None)]

    def forbid(self):
        return edits.forbid(self.engine, self.free, [self.join.seam])

    def forbid_a_pose(self):
        rule = Forbid(self.join.seam, pose=self.free.pose_on(*pair_of(self.join.seam)))
        return edits.with_rules(self.engine, self.free, [rule])

    def lock(self):
        joined = {frozenset(pair_of(join.seam)) for join in self.arrangement.joins}
        host = self.join.a
        guest = next(
            c.piece for p in self.free.pages for c in p if len({host, c.piece}) == 2 and {host, c.piece} not in joined
        )
        return edits.move_beside(self.engine, self.free, [guest], host, Side.RIGHT)

    def orient(self):
        """Of two neighbours, one is fixed as it lies and the other upside down."""
        a, b = self.join.a, self.join.b
        angles = self.free.angles([a, b])
        return edits.with_rules(self.engine, self.free, [Orient(a, angles[a]), Orient(b, (angles[b] + 180) % 360)])

    def border(self):
        review = Review(self.engine, self.free, self.arrangement, [True] * len(self.engine.pile.pieces))
        question = min((q for q in review.questions() if q.partner), key=lambda question: question.doubt)
        return review.page_edge(self.free, question)

    def missing(self):
        (border,) = self.border().constraints.rules
        return edits.with_rules(self.engine, self.free, [Missing(border.piece, border.side, border.at)])

    def span(self):
        """Two neighbours, by themselves, with room for a piece between them."""
        a, b = self.join.a, self.join.b
        apart = edits.take_out(self.engine, edits.take_out(self.engine, self.free, [a]), [b])
        piece = self.engine.pile.pieces[a]
        across = (piece.width + piece.height if CUTS[self.engine.pile.cut].by_hand else piece.width) * 2
        return edits.keep_at_distance(self.engine, apart, [b], a, b, Pose(across * POSE_DPI / self.engine.pile.dpi))

    def ink(self):
        """At a place of a seam where the neighbour has none."""
        writing = self.engine.writing
        for page in self.arrangement.pages:
            for join in sorted(page.joins, key=lambda join: -join.confidence):
                pose = poses_on(page, join.b, self.engine.pile.dpi)[join.a]
                for place in writing.of(join.a).outline[::3].tolist():
                    there = pose.place + pose.turn * place
                    if writing.of(join.b).to_outline(there) < 6 and writing.of(join.b).to_ink(there) > 40:
                        return edits.ink_goes_on(self.engine, self.free, join.a, place)
        raise AssertionError

    def two_pages(self):
        a, b = self.join.a, self.join.b
        others = [own.piece for page in self.free.pages for own in page if own.piece not in (a, b)]
        first = edits.of_one_page(self.engine, self.free, [a, others[0]])
        return edits.of_one_page(self.engine, first, [b, others[-1]])

    def aside(self):
        return edits.with_rules(self.engine, self.free, [Aside(self.join.a)])

    def finish(self):
        """A page of two pieces, whose neighbours would gladly join it."""
        apart = edits.move_apart(self.engine, self.free, [self.join.a, self.join.b])
        return edits.finish(self.engine, edits.lift(self.engine, apart, apart.constraints.rules), [self.join.a])


@pytest.fixture(scope="module", params=SOLVERS)
def trial(request):
    cut, solver = request.param
    if CUTS[cut].in_cells:
        scored = random_engine(np.random.default_rng(4), 14, cut)
    else:
        scored = request.getfixturevalue(FREE_PILES[cut])
    return Trial(METHODS[cut].engine(scored.pile, scored.evidence, (solver,), scored.params), Method(solver.names[0]))


@pytest.mark.parametrize("rule", RULES)
def test_every_step_keeps_a_rule_that_goes_against_the_evidence(trial, rule):
    engine, edited = trial.engine, getattr(trial, rule)()
    with pytest.raises(AssertionError):
        assert_sound(engine, replace(trial.free, constraints=edited.constraints))
    scattered = engine.obeying(engine.unsorted(), edited.constraints)
    for start in (edited, scattered):
        states = trial.states(start)
        for state in states:
            assert_sound(engine, state)
    assert len(states[-1].pages) < len(scattered.pages)


def test_a_search_takes_no_held_group_apart(trial):
    """Two of the pieces lie against the evidence, and no rule says so."""
    engine, placed = trial.engine, trial.lock()
    start = edits.lift(engine, placed, placed.constraints.rules)
    run = Run(engine, start, 1, trial.method, held=grouped_pieces(start.pages))
    shown = []
    run.search(after_iterations(2), lambda state, cost: shown.append(state))
    for state in shown:
        assert_sound(engine, state)
        assert not Joins(engine, start).lacking_in(Joins(engine, state))
    assert shown
