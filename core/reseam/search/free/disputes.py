"""Finds the locks of freely placed pieces that the evidence speaks against. They stand all the same."""

from collections.abc import Collection

import numpy as np

from reseam.model.arrangement import DISPUTED_BEYOND, Dispute
from reseam.search.free.assembly import Assembly
from reseam.search.free.doubts import cuts
from reseam.search.free.group_poses import AWAY


def disputes(assembly: Assembly, locked: Collection[tuple[int, ...]]) -> dict[tuple[int, ...], Dispute]:
    """The disputes among the `locked` pairs. A lock that loops bear out has none, whatever its own seam says."""
    if not locked:
        return {}
    groups = assembly.groups
    among = np.isin(groups, groups[[pair[0] for pair in locked]])
    margins = cuts(assembly, (), among=among).by_contact
    weak = assembly.contacts[(margins < -DISPUTED_BEYOND) & assembly.between(locked)]
    if not len(weak):
        return {}
    held = assembly.held
    found: dict[tuple[int, ...], Dispute] = {}
    for met in weak:
        better = _better_neighbour(assembly, met, held, groups)
        if better or met["evidence"] < -DISPUTED_BEYOND:
            found[int(met["a"]), int(met["b"])] = Dispute(better)
    return found


def _better_neighbour(assembly: Assembly, met: np.void, held: np.ndarray, groups: np.ndarray) -> tuple[int, int] | None:
    """One of a contact's pieces, and the neighbour that would fit far better in the same place, if there is one."""
    candidates = assembly.candidates
    better = None
    least = max(assembly.rules.merge_penalty, met["evidence"] + DISPUTED_BEYOND)
    for piece, slots in zip((int(met["a"]), int(met["b"])), met["slots"], strict=True):
        numbers, ends = np.nonzero(candidates.pieces == piece)
        shared_slots = _slot_count(candidates.slots[numbers, ends] & slots)
        same_place = 2 * shared_slots >= _slot_count(slots).clip(1)
        for number, end in zip(numbers[same_place].tolist(), ends[same_place].tolist(), strict=True):
            other_end = 1 - end
            other = int(candidates.pieces[number, other_end])
            # What it would gain for this piece, if the other gave up its present neighbour.
            gain = assembly.log_odds[number] - held[assembly.wanted[number, other_end]]
            if gain > least and groups[other] != AWAY and not assembly.is_barred(number):
                better = piece, other
                least = gain
    return better


def _slot_count(slots: np.ndarray) -> np.ndarray:
    return np.bitwise_count(slots.view(np.uint64))  # a signed number would be counted by its absolute value
