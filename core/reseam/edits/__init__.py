"""The analyst's edits, for every kind of cut. Each gives a new state, or raises InputError and changes nothing.

An edit leaves constraints behind that hold it, or the engine would take it back as soon as it resumed. What is only
taken out is parked instead.
"""

from reseam.edits.bags import keep_bags_apart, let_bags_meet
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
from reseam.edits.spacing import close_column, has_columns, insert_column, keep_at_distance, place_beyond_gap
from reseam.edits.statements import accept, decline, ink_goes_on, move_page, name_page, of_one_page

__all__ = [
    "accept",
    "can_swap",
    "carry",
    "close_column",
    "decline",
    "drop",
    "fetch",
    "finish",
    "fix_orientation",
    "forbid",
    "has_columns",
    "ink_goes_on",
    "insert_column",
    "join",
    "keep_at_distance",
    "keep_bags_apart",
    "let_bags_meet",
    "lift",
    "lock",
    "lock_on_trust",
    "loosened",
    "move_apart",
    "move_beside",
    "move_page",
    "name_page",
    "nudge",
    "of_one_page",
    "place_beyond_gap",
    "set_aside",
    "swap",
    "take_out",
    "turn",
    "with_rules",
]
