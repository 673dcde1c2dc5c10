"""Rows and columns are a view of poses."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reseam.model.cells import Cell, cells_of, group_of_cells, neighbours, overleaf, parts, seam, tidy
from reseam.model.constraints import Constraints
from reseam.model.edges import Edge, Side, pair_of
from reseam.model.groups import turned_over
from reseam.model.pose import Pose
from reseam.model.rules import Lock
from reseam.model.state import State


def random_block(seed):
    """Of fronts, with holes, and in one part."""
    rng = np.random.default_rng(seed)
    places = [place for place in product(range(4), range(5)) if rng.random() < 0.8]
    pieces = (2 * rng.permutation(len(places))).tolist()
    cells = [Cell(piece, bool(rng.integers(2)), *place) for piece, place in zip(pieces, places, strict=True)]
    return tidy(max(parts(cells), key=len))


@given(st.integers(0, 2**32))
def test_cells_come_back_from_their_poses_on_either_face(seed):
    block = random_block(seed)
    assert cells_of(group_of_cells(block)) == block
    assert cells_of(turned_over(group_of_cells(block))) == overleaf(block)


@given(st.integers(0, 2**32))
def test_a_seam_alone_gives_the_pose_that_its_pieces_have_on_the_page(seed):
    block = random_block(seed)
    state = State((group_of_cells(block),), Constraints(duplex=True))
    for met in (seam(*pair) for pair in neighbours(block)):
        lock = Lock.in_cells(met)
        assert lock.pose == state.pose_on(*pair_of(met))
        assert lock.overleaf == Lock.in_cells(lock.overleaf.seam)
        assert lock.overleaf.pose == state.pose_on(*lock.overleaf.pieces)


@pytest.mark.parametrize("duplex", [False, True])
def test_a_piece_on_no_page_lies_as_scanned(duplex):
    state = State((group_of_cells((Cell(0, True),)),), Constraints(duplex=duplex))
    assert (state.pose_of(0).angle, state.pose_of(2)) == (180, Pose())


def test_a_piece_that_shows_the_same_side_to_its_neighbour_is_turned():
    assert Lock.in_cells(frozenset((Edge(0, Side.RIGHT), Edge(1, Side.RIGHT)))).pose.angle == 180
