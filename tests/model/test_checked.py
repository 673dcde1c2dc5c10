from dataclasses import dataclass, replace

import pytest

from reseam.model.checked import Checked, Count, Positive, Share


@dataclass(frozen=True)
class Leaf(Checked):
    sweeps: Count = 3
    heat: Positive = 1.5
    share: Share = 0.0


@dataclass(frozen=True)
class Tree(Checked):
    leaf: Leaf = Leaf()


@pytest.mark.parametrize(
    ("name", "value"),
    [("sweeps", 0), ("sweeps", 2.5), ("sweeps", True), ("heat", 0), ("heat", float("nan")), ("share", 1.01)],
)
def test_a_value_out_of_range_is_refused_by_name(name, value):
    with pytest.raises(ValueError, match=rf"Leaf\.{name} must be"):
        replace(Leaf(), **{name: value})


def test_a_branch_must_be_of_its_own_class():
    assert Tree(Leaf(sweeps=1, heat=2, share=1)).leaf.sweeps == 1
    with pytest.raises(ValueError, match=r"Tree\.leaf must be a Leaf"):
        Tree(leaf=3)
