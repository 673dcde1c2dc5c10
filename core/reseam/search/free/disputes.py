"""Finds the locks of freely placed pieces that the evidence speaks against. They stand all the same."""

from collections.abc import Collection

import numpy as np

from reseam.model.arrangement import DISPUTED_BEYOND, Dispute
from reseam.search.free.assembly import Assembly
from reseam.search.free.doubts import cuts
from reseam.search.free.group_poses import AWAY


def disputes(assembly: Assembly, locked: Collection[tuple[int, ...]]) -> dict[tuple[int, ...], Dispute]:
    """The disputes among the `locked` pairs. A lock that loops bear out has none, whatever its own seam says."""
    met, candidates, found = assembly.contacts, assembly.candidates, dict[tuple[int, ...], Dispute]()
    if not locked:
        return {}
    among = np.isin(assembly.groups, assembly.groups[[pair[0] for pair in locked]])
    weak = met[(cuts(assembly, (), among=among).by_contact < -DISPUTED_BEYOND) & assembly.between(locked)]
    if not len(weak):
        return {}
    held, groups = assembly.held, assembly.groups
    for row in weak:
        pair = int(row["a"]), int(row["b"])
        better, least = None, max(assembly.rules.merge_penalty, row["evidence"] + DISPUTED_BEYOND)
        for piece, slots in zip(pair, row["slots"], strict=True):
            numbers, ends = np.nonzero(candidates.pieces == piece)
            same_place = 2 * np.bitwise_count((candidates.slots[numbers, ends] & slots).view(np.uint64))
            wanted = same_place >= np.bitwise_count(slots.view(np.uint64)).clip(1)
            for number, end in zip(numbers[wanted].tolist(), ends[wanted].tolist(), strict=True):
                # What it would gain for this piece, if the other gave up its present neighbour.
                gain = assembly.log_odds[number] - held[assembly.wanted[number, 1 - end]]
                other = int(candidates.pieces[number, 1 - end])
                if gain > least and groups[other] != AWAY and not assembly.is_barred(number):
                    better, least = (piece, other), gain
        if better or row["evidence"] < -DISPUTED_BEYOND:
            found[pair] = Dispute(better)
    return found
