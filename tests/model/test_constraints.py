import pytest

from reseam.model.cells import Cell, cells_of, overleaf, seams_of, turn
from reseam.model.constraints import Constraints
from reseam.model.edges import Edge, Side
from reseam.model.errors import Contradiction
from reseam.model.pose import Pose
from reseam.model.rules import Aside, Forbid, Lock, Orient


def right(a, b):
    return frozenset((Edge(a, Side.RIGHT), Edge(b, Side.LEFT)))


def below(a, b):
    return frozenset((Edge(a, Side.BOTTOM), Edge(b, Side.TOP)))


@pytest.mark.parametrize(
    ("causes", "new"),
    [
        ([Lock.in_cells(right(0, 1))], Forbid(right(0, 1))),
        ([Lock.in_cells(right(0, 1))], Lock.in_cells(right(0, 2))),
        ([Lock.in_cells(right(0, 1))], Aside(1)),
        ([Lock.in_cells(right(0, 1)), Lock.in_cells(right(1, 2))], Lock.in_cells(right(2, 0))),
        ([Lock.in_cells(right(0, 1)), Orient(0, 180)], Orient(1, 0)),
        (
            [Lock.in_cells(right(0, 1)), Lock.in_cells(below(0, 2)), Lock.in_cells(right(2, 3))],
            Lock.in_cells(below(1, 4)),
        ),
        ([Lock.in_cells(right(0, 1)), Lock.in_cells(below(0, 2)), Lock.in_cells(right(2, 3))], Forbid(below(1, 3))),
    ],
)
def test_a_contradiction_names_just_the_rules_that_cause_it(causes, new):
    constraints = Constraints().adding([Lock.in_cells(right(8, 9)), *causes, Orient(7, 180)])
    with pytest.raises(Contradiction) as refusal:
        constraints.adding([new])
    assert list(refusal.value.earlier) == causes
    assert str(causes[0]) in str(refusal.value)


def test_locks_make_one_rigid_shape():
    constraints = Constraints().adding([Lock.in_cells(right(0, 1)), Lock.in_cells(below(1, 2)), Orient(2, 180)])
    assert cells_of(constraints.group_of(2)) == (Cell(0), Cell(1, False, 0, 1), Cell(2, False, 1, 1))
    assert constraints.fixed == {0: True, 1: True, 2: True}


def test_with_duplex_a_rule_holds_for_the_other_face_and_is_lifted_from_there():
    constraints = Constraints(duplex=True).adding([Lock.in_cells(right(0, 2))])
    assert constraints.locked == {right(0, 2), right(3, 1)}
    assert not constraints.without([Lock.in_cells(right(3, 1))]).rules
    with pytest.raises(Contradiction):
        constraints.adding([Lock.in_cells(below(0, 3))])
    with pytest.raises(Contradiction):
        Constraints(duplex=True).adding([Lock.in_cells(right(0, 3)), Lock.in_cells(right(3, 0))])


def test_turning_a_block_keeps_its_seams_and_turning_it_over_mirrors_them():
    block = (Cell(0), Cell(2, True, 0, 1), Cell(4, False, 1, 1))
    assert seams_of([turn(block)]) == seams_of([block])
    assert seams_of([overleaf(block)]) == {frozenset(edge.overleaf for edge in met) for met in seams_of([block])}


def test_a_loop_of_posed_locks_must_close():
    row = Constraints().adding([Lock(right(0, 1), pose=Pose(50, 0)), Lock(right(1, 2), pose=Pose(50, 0))])
    assert len(row.adding([Lock(right(0, 2), pose=Pose(105, 5))]).rules) == 3
    with pytest.raises(Contradiction, match="contradicts"):
        row.adding([Lock(right(0, 2), pose=Pose(100, 200))])


def test_a_posed_lock_cannot_be_forbidden_but_another_pose_of_its_pieces_can():
    locked = Constraints().adding([Lock(right(0, 1), pose=Pose(50, 0))])
    assert len(locked.adding([Forbid(right(0, 1), pose=Pose(50, 200))]).rules) == 2
    for pose in (None, Pose(52, 3)):
        with pytest.raises(Contradiction, match="contradicts"):
            locked.adding([Forbid(right(0, 1), pose=pose)])
