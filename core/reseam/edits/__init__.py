"""The analyst's edits, for every kind of cut. Each gives a new state, or raises InputError and changes nothing.

An edit leaves constraints behind that hold it, or the engine would take it back as soon as it resumed. What is only
taken out is parked instead.
"""

from reseam.edits.deciding import (
    fetch,
    finish,
    fix_orientation,
    forbid,
    lift,
    lock,
    lock_on_trust,
    nudge,
    set_aside,
    with_rules,
)
from reseam.edits.moving import can_swap, carry, drop, join, move_apart, move_beside, swap, turn
from reseam.edits.parking import loosened, take_out

__all__ = [
    "can_swap",
    "carry",
    "drop",
    "fetch",
    "finish",
    "fix_orientation",
    "forbid",
    "join",
    "lift",
    "lock",
    "lock_on_trust",
    "loosened",
    "move_apart",
    "move_beside",
    "nudge",
    "set_aside",
    "swap",
    "take_out",
    "turn",
    "with_rules",
]
