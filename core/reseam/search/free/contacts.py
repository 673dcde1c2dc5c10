"""Finds where the pieces of each group touch or overlap."""

import numpy as np

from reseam.evidence.contact import contact
from reseam.evidence.outlines.facing import within_reach
from reseam.evidence.outlines.shapes import Shapes
from reseam.model.kernels import kernel
from reseam.search.free.group_poses import AWAY, GroupPoses
from reseam.search.free.rule_arrays import Rules, is_barred

CONTACTS_PER_PIECE = 12  # that there is room for; a piece has about three
SPARE_CONTACTS = 64  # further room, since a few pieces in a heap may all overlap
# A `Contact` of piece b on piece a, with a < b, and whether a rule bars it.
RECORD = np.dtype(
    [
        ("a", "i8"),
        ("b", "i8"),
        ("evidence", "f8"),
        ("length", "i8"),
        ("centre", "c16"),
        ("normal", "c16"),
        ("move", "c16"),
        ("spin", "f8"),
        ("spread", "f8"),
        ("slots", "2i8"),
        ("middle", "2i8"),
        ("barred", "?"),
    ]
)


def contacts_of(shapes: Shapes, rules: Rules, group_poses: GroupPoses, members: np.ndarray | None = None) -> np.ndarray:
    """A RECORD for each two of the members that touch or overlap in one group. By default all pieces are members."""
    if members is None:
        members = np.flatnonzero(group_poses.group != AWAY)
    found = np.zeros(CONTACTS_PER_PIECE * len(members) + SPARE_CONTACTS, RECORD)
    count = _find_contacts(shapes, rules, group_poses, members, found)
    return found[:count]


@kernel
def _find_contacts(
    shapes: Shapes, rules: Rules, group_poses: GroupPoses, members: np.ndarray, found: np.ndarray
) -> int:
    """Takes pieces in ascending order. Fills `found` with their seams and overlaps, and returns how many fitted in."""
    count = 0
    for first in range(len(members)):
        a = members[first]
        back = group_poses.turn[a].conjugate()
        for b in members[first + 1 :]:
            turn = back * group_poses.turn[b]
            shift = back * (group_poses.place[b] - group_poses.place[a])
            if group_poses.group[a] != group_poses.group[b] or not within_reach(shapes, a, b, turn, shift):
                continue
            met = contact(shapes, a, b, turn, shift)
            if (met.length or met.evidence == -np.inf) and count < len(found):
                row = found[count]
                row.a, row.b = a, b
                row.evidence = met.evidence
                row.length = met.length
                row.centre = met.centre
                row.normal = met.normal
                row.move = met.move
                row.spin = met.spin
                row.spread = met.spread
                row.slots[0], row.slots[1] = met.slots_a, met.slots_b
                row.middle[0], row.middle[1] = met.middle_a, met.middle_b
                row.barred = is_barred(shapes, rules, a, b, turn, shift, met)
                count += 1
    return count
