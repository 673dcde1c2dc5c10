"""When the evidence speaks against a lock, on tables that are written by hand. Piece p has the edges 2p and 2p + 1."""

from dataclasses import replace

import numpy as np
import pytest

from reseam.evidence.tables.links import ABSENT
from reseam.model.arrangement import Dispute
from reseam.model.cells import Cell, seam
from reseam.model.constraints import Constraints
from reseam.model.edges import Side
from reseam.model.piece import CROSSCUT, STRIPS
from reseam.model.rules import Aside, Forbid, Lock
from reseam.search.cells.disputes import Disputes
from tests.jobs import odds_table, random_engine

LOCKED = 0, 1, 2  # the right side of piece 0 and the left side of piece 1
FIRST, SECOND = ((Cell(left, False, 0, 0), Cell(left + 1, False, 0, 1)) for left in (0, 2))


def dispute(odds, *rules, pages=(FIRST, SECOND), cut=STRIPS):
    engine, lock = random_engine(np.random.default_rng(0), 6, cut), seam(*FIRST, Side.RIGHT)
    disputes = Disputes(engine.pile, replace(engine.evidence, odds=odds_table(odds), odds_offset=0.0))
    return disputes.on(pages, Constraints((Lock.in_cells(lock), *rules))).get(lock)


@pytest.mark.parametrize(
    ("odds", "expected"),
    [
        pytest.param({LOCKED: -8}, Dispute(None), id="far worse than chance"),
        pytest.param({LOCKED: -6}, None, id="little worse than chance"),
        pytest.param({LOCKED: ABSENT}, None, id="never scored"),
        pytest.param({LOCKED: 1, (0, 1, 8): 6}, Dispute((0, 4)), id="a neighbour fits far better"),
        pytest.param({LOCKED: 1, (0, 1, 8): 5}, None, id="a neighbour fits a little better"),
        pytest.param({LOCKED: 1, (0, 1, 8): 6, (0, 11, 2): 9}, Dispute((1, 5)), id="the best of two is named"),
        pytest.param({LOCKED: -6, (0, 1, 8): -1}, None, id="the better neighbour does not fit either"),
        pytest.param({LOCKED: 1, (0, 1, 0): 9}, None, id="a piece is not its own neighbour"),
        pytest.param({LOCKED: 1, (0, 1, 6): 9, (0, 5, 6): 10}, None, id="the neighbour is held better elsewhere"),
        pytest.param({LOCKED: 1, (0, 1, 6): 9, (0, 5, 6): 8}, Dispute((0, 3)), id="it is held less well elsewhere"),
    ],
)
def test_a_lock_is_disputed_only_on_strong_evidence(odds, expected):
    assert dispute(odds) == expected


@pytest.mark.parametrize("rule", [Aside(4), Forbid(seam(FIRST[0], Cell(4, False), Side.RIGHT))])
def test_a_neighbour_that_a_rule_bars_is_no_evidence(rule):
    assert dispute({LOCKED: 1, (0, 1, 8): 9}, rule) is None


def test_a_loop_outweighs_a_better_neighbour():
    odds = {LOCKED: 1, (0, 1, 8): 9} | dict.fromkeys([(0, 5, 6), (1, 1, 4), (1, 3, 6)], 8)
    assert dispute(odds, cut=CROSSCUT) == Dispute((0, 4))
    assert dispute(odds, pages=[(*FIRST, *(cell._replace(row=1) for cell in SECOND))], cut=CROSSCUT) is None
