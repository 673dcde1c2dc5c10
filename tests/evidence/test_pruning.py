"""A pair that a rule shuts out must not count as a rival in the confidence, nor be offered in Review."""

import numpy as np
import pytest

from reseam.evidence.tables.pruning import pruned, pruned_links
from reseam.model.constraints import Constraints
from reseam.model.rules import Aside, Orient
from tests.jobs import random_engine


@pytest.fixture(params=["dense", "sparse"])
def open_pairs(request):
    engine = random_engine(np.random.default_rng(0), 4)
    engine.evidence.odds[:] = np.abs(engine.evidence.odds) + 1

    def under(*rules):
        if request.param == "dense":
            table = pruned(engine.evidence.odds, engine.pile, Constraints(rules))[0]
            return set(map(tuple, np.argwhere(np.isfinite(table)).tolist()))
        links = pruned_links(engine.evidence.links, engine.pile, Constraints(rules))
        return set(map(tuple, np.column_stack([links.first, links.second])[np.isfinite(links.values)].tolist()))

    return under


def test_a_piece_that_is_aside_has_no_partner(open_pairs):
    assert open_pairs(Aside(1)) == {pair for pair in open_pairs() if not {2, 3} & set(pair)} != open_pairs()


def test_two_fixed_pieces_meet_only_right_to_left(open_pairs):
    # Edge 2 * piece + 1 is the right one as scanned.
    assert open_pairs() - open_pairs(Orient(0, 0), Orient(1, 180)) == {(1, 2), (2, 1), (0, 3), (3, 0)}
