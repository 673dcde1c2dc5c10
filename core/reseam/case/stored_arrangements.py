"""The arrangements that searches and exports have recorded. One that is damaged is passed over."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from reseam.case import checks, codec, contents, trail
from reseam.case.migrations.format_3 import with_accepted_joins
from reseam.case.store import CaseError, Store
from reseam.model.arrangement import Arrangement
from reseam.model.constraints import Constraints
from reseam.model.piece import Pile

RECALLED_ARRANGEMENTS = 8  # the latest, from which joins get their confidence while the evidence is outdated


def standing_arrangement(
    store: Store, entries: Sequence[trail.Entry], pile: Pile, constraints: Constraints
) -> Arrangement | None:
    """The one that was recorded for the state that these entries lead to, which has these constraints."""
    for entry in reversed(entries):
        detail = entry.detail
        digest = detail.get("arrangement")
        if digest and (recorded := _read(store, digest, pile)):
            if recorded.proof:
                recorded = replace(recorded, proof=replace(recorded.proof, constrained=constraints.restrictive))
            return with_accepted_joins(recorded, constraints)
        # An edit that only moved a group on the desk leaves the pages as they were.
        if "state" in detail and detail["state"] != detail.get("before"):
            break
    return None


def latest_arrangements(store: Store, entries: Sequence[trail.Entry], pile: Pile) -> Iterator[Arrangement]:
    """Of whichever states, the latest first."""
    digests = (entry.detail["arrangement"] for entry in reversed(entries) if "arrangement" in entry.detail)
    for digest in list(dict.fromkeys(digests))[:RECALLED_ARRANGEMENTS]:
        if arrangement := _read(store, digest, pile):
            yield arrangement


def _read(store: Store, digest: str, pile: Pile) -> Arrangement | None:
    """None if it is damaged, or was recorded for another pile."""
    with suppress(CaseError), contents.damage_named(store):
        arrangement = codec.unpack_arrangement(contents.get(store, digest))
        checks.check_arrangement(arrangement, pile)
        return arrangement
    return None
