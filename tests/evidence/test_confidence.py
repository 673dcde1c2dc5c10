"""The confidences of strips and grids, on tables so small that the answer can be worked out by hand."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.special import expit

from reseam.evidence.calibration import Calibration, edge_terms
from reseam.evidence.confidence import MOST
from reseam.evidence.grid.join_terms import TERM_KNEE, join_terms
from reseam.evidence.grid.least_cuts import FIRM_ODDS, least_cuts
from reseam.evidence.strips.confidence import margins, strip_confidences
from reseam.evidence.tables.links import OPEN, Links
from reseam.model.cells import Cell, seam
from reseam.model.constraints import Constraints
from reseam.model.edges import Side
from reseam.model.piece import CROSSCUT
from reseam.model.rules import Lock
from reseam.search.cells.placing import Placer
from tests.jobs import odds_table, random_engine

LOCKED, FIRM = -np.inf, FIRM_ODDS
# Piece p has the edges 2p and 2p + 1 on each axis. This is the block of 0 and 1 above 2 and 3, by axis, edge and edge.
SQUARE = [(0, 1, 2), (0, 5, 6), (1, 1, 4), (1, 3, 6)]


def partners(joins):
    partner = np.full((2, 12), OPEN)
    for axis, a, b in joins:
        partner[axis, [a, b]] = b, a
    return partner


def grid_terms(odds, joins, merge_penalty=0.0):
    """Those of the first join, as log-odds again."""
    terms = join_terms(odds_table(odds), merge_penalty, partners(joins), np.array(joins))
    damped = {name: terms[name][0] for name in ("own", "margin", "cut", "swap", "least")}
    log_odds = {name: TERM_KNEE * np.sinh(value) for name, value in damped.items()}
    return SimpleNamespace(**log_odds, cut_by_margins=10 * terms["cut_by_margin"][0])


def strip_margin(odds, joins):
    return margins(Links.best_of(odds_table(odds)[0], 12), partners(joins)[0], np.array([joins[0][1]]))[0]


@pytest.mark.parametrize("margin", [strip_margin, lambda *given: grid_terms(*given).margin], ids=["strips", "grid"])
@pytest.mark.parametrize(
    ("others", "probability"),
    [
        pytest.param({(0, 1, 2): 0}, 1 / 2, id="as likely as two open edges"),
        pytest.param({(0, 1, 8): 20}, 1 / 2, id="a look-alike on the right"),
        pytest.param({(0, 9, 2): 20}, 1 / 2, id="a look-alike on the left"),
        pytest.param({(0, 1, 8): 20, (0, 1, 10): 20}, 1 / 3, id="two look-alikes"),
        pytest.param({(0, 1, 6): 20}, 1, id="a look-alike that is needed elsewhere"),
        pytest.param({(0, 1, 6): 20, (0, 5, 6): LOCKED}, 1, id="a look-alike that is locked elsewhere"),
        pytest.param({(0, 1, 6): 20, (0, 5, 2): 20}, 1 / 2, id="two joins that could exchange partners"),
    ],
)
def test_a_join_shares_its_probability_with_its_alternatives(margin, others, probability):
    odds = dict.fromkeys(SQUARE[:2], 20) | others
    assert expit(margin(odds, SQUARE[:2])) == pytest.approx(probability, abs=1e-3)


@pytest.mark.parametrize(
    ("others", "confidence"),
    [({}, MOST), ({(0, 3, 0): 20}, 1 / 2), ({(0, 1, 8): 20}, 1 / 2)],
    ids=["never certain", "the page's outer edges fit as well", "a look-alike"],
)
def test_the_confidence_of_a_page_of_two_strips(others, confidence):
    links = Links.best_of(odds_table({(0, 1, 2): 20} | others)[0], 12)
    found = strip_confidences(links, partners(SQUARE[:1])[0], [np.array([1, 3])], np.full(4, 7.0))
    assert found == pytest.approx([confidence])


def test_a_loop_holds_a_weak_seam_and_a_lone_seam_pays_the_merge_penalty():
    odds = dict.fromkeys(SQUARE, 10) | {SQUARE[0]: 3}
    held, alone = grid_terms(odds, SQUARE, 2.0), grid_terms({SQUARE[0]: 3}, SQUARE[:1], 2.0)
    assert (held.own, held.cut) == pytest.approx((3, 3 + 10 - 2))
    assert (alone.own, alone.margin, alone.cut, alone.least) == pytest.approx((3, 1, 1, 1))
    assert alone.cut_by_margins == pytest.approx(np.logaddexp(0, 1))
    assert grid_terms(odds | {SQUARE[0]: LOCKED}, SQUARE).own == pytest.approx(FIRM)


@pytest.mark.parametrize("edge", [8, 9], ids=["as it lies", "turned"])
def test_a_piece_that_another_could_replace_is_in_doubt(edge):
    assert grid_terms({SQUARE[0]: 9}, SQUARE[:1]).swap > 9
    assert grid_terms({SQUARE[0]: 9, (0, 1, edge): 9}, SQUARE[:1]).swap == pytest.approx(0, abs=1e-3)


def test_the_least_cut_is_found_where_the_shortest_path_blocks_two_longer_ones():
    short, first, second = [(0, 2), (2, 3), (3, 1)], [(2, 4), (4, 5), (5, 1)], [(0, 6), (6, 7), (7, 3)]
    a, b = np.array([(0, 1), *short, *first, *second]).T.copy()
    assert least_cuts(8, a, b, np.array([0.0, 1, 1, 1, 2, 2, 2, 2, 2, 2]))[0] == 3
    assert least_cuts(8, a, b, np.full(len(a), 20.0))[0] == FIRM


def test_only_a_confirmed_lock_makes_the_joins_of_its_loop_surer_and_none_becomes_certain():
    engine, cells = (
        random_engine(np.random.default_rng(0), 6, CROSSCUT),
        [Cell(n, False, *divmod(n, 2)) for n in range(4)],
    )

    def confidences(odds, *rules):
        placer = Placer(engine.pile, replace(engine.evidence, odds=odds_table(odds)))
        return {(join.a, join.b): join.confidence for join in placer.arrange([tuple(cells)], Constraints(rules)).joins}

    weak, top = dict.fromkeys(SQUARE, 6) | {SQUARE[0]: 0, SQUARE[1]: 1}, seam(cells[0], cells[1], Side.RIGHT)
    free, placed, confirmed = (
        confidences(weak),
        confidences(weak, replace(Lock.in_cells(top), on_trust=0.3)),
        confidences(weak, Lock.in_cells(top)),
    )
    assert free[2, 3] == placed[2, 3] < confirmed[2, 3]
    assert (placed[0, 1], confirmed[0, 1]) == (0.3, 1)
    assert set(confidences(dict.fromkeys(SQUARE, 40)).values()) == {MOST}


def strips(*upright):
    return [
        SimpleNamespace(upright=score, ink_rows=np.full((2, 3), 0.5), energy=np.full(2, np.e - 1)) for score in upright
    ]


def test_the_calibration_weighs_the_raw_score_and_takes_off_the_odds_that_either_edge_is_open():
    calibration = Calibration(seam=(1, 2, 0), page_end=(1, 1, 1, -1, 2, 1), upright=1)
    open_edge = 3 * 0.5 - 1 + 2 + np.log(2)
    odds = calibration.odds(np.full((4, 4), 24, np.float32), strips(0, 0))
    assert odds == pytest.approx(np.full((4, 4), 3 + 2 * np.arcsinh(3) - 2 * open_edge), abs=1e-5)
    assert edge_terms(strips(0, 0), strips=500)[:, -1] == pytest.approx([np.log(500)] * 4)


def test_two_strips_that_disagree_on_which_way_is_up_lose_odds_but_may_still_join():
    calibration, upright = Calibration(seam=(0, 0, 1), page_end=(0,) * 6, upright=9), strips(99, 99)
    odds = calibration.odds(np.zeros((4, 4), np.float32), upright)
    assert (calibration.upright_odds(upright) > 9).all()
    assert (odds[1, 2], odds[1, 3]) == pytest.approx((np.log(2), np.log(0.001)), abs=1e-3)
