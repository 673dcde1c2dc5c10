"""Checks that a case's pieces come from its scans, and that no later import has exchanged one."""

import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache, partial
from itertools import pairwise
from typing import Any, NamedTuple

import cv2
import numpy as np

from reseam.case import checks, codec, contents, trail
from reseam.case.imports import kinds_in
from reseam.case.pixel_check import comes_from
from reseam.case.store import Store
from reseam.model.disk_cache import RARE_FACTS, rare_facts_of
from reseam.model.errors import InputError
from reseam.model.piece import Piece, sheet_name
from reseam.model.progress import Progress, map_with_progress
from reseam.model.wording import labels
from reseam.scans.decode.limits import Room
from reseam.scans.decode.piece_scan import UnreadableScan, possible_scans_of
from reseam.scans.decode.scan import sheets_of
from reseam.scans.scale.photos import rectified

PLACE = ("source", "sheet", "at", "angle")  # of a piece on its scan
REPEATED = (*PLACE, "anchor", *RARE_FACTS)


class _Outcome(NamedTuple):
    """Of comparing the pieces of one sheet with it."""

    fault: str = ""
    doubt: str = ""  # why they could not be compared


def stored_pile(store: Store, entry: trail.Entry) -> dict[str, Any]:
    """The description of the pile that an import left, with the hashes of its `pieces`."""
    return json.loads(contents.get(store, entry.detail["pile"]))


def stored_piece(store: Store, digest: str) -> Piece:
    piece = codec.unpack_piece(contents.get(store, digest))
    checks.check_piece(piece)
    return piece


def exchanged_pieces(store: Store, imports: Sequence[trail.Entry]) -> Iterator[str]:
    """A fault for each import that did more than add pieces of its own scans and enlarge the earlier ones.

    A piece whose cut the analyst changed may be straightened anew, from the same place on the same scan.
    """
    for earlier, entry in pairwise(imports):
        old, new = stored_pile(store, earlier), stored_pile(store, entry)
        recut = _recut(old, new, entry)
        exchanged = []
        for number in range(max(len(old["pieces"]), len(new["pieces"]))):
            was, now = (pile["pieces"][number : number + 1] for pile in (old, new))
            if was != now:
                before, after = (stored_piece(store, digests[0]) if digests else None for digests in (was, now))
                if not _may_follow(before, after, entry, number in recut):
                    exchanged.append(number)
        if exchanged:
            yield f"entry {entry.number} of the history exchanged, removed or repeated {labels(exchanged)}"


def _recut(old: dict[str, Any], new: dict[str, Any], entry: trail.Entry) -> set[int]:
    """The pieces that the entry says it gave another cut, and that do have another in the new pile."""
    was, now = ([k.cut for k in kinds_in(pile)] or [pile["cut"]] * len(pile["pieces"]) for pile in (old, new))
    differing = {number for number, (before, after) in enumerate(zip(was, now, strict=False)) if before != after}
    return differing.intersection(entry.detail.get("overruled", ()))


def _may_follow(before: Piece | None, after: Piece | None, entry: trail.Entry, recut: bool) -> bool:
    if after is None:
        return False
    if before is None or not before.scanned:
        return not after.scanned or after.source in entry.detail["scans"]
    if rare_facts_of(before) != rare_facts_of(after):
        return False
    if recut:
        return (before.source, before.sheet, before.at) == (after.source, after.sheet, after.at)
    if any(getattr(before, name) != getattr(after, name) for name in PLACE):
        return False
    resized = cv2.resize(before.image, (after.width, after.height), interpolation=cv2.INTER_NEAREST_EXACT)
    return np.array_equal(resized, after.image)


def pixel_faults(store: Store, imports: Sequence[trail.Entry], progress: Progress) -> tuple[list[str], list[str]]:
    """Compares the latest import's pieces with the scans. Gives the faults, and what could not be compared and why."""
    scans = {source: digest for entry in imports for source, digest in entry.detail["scans"].items()}
    pile = stored_pile(store, imports[-1])
    room = Room()
    by_sheet: dict[tuple[str, int], list[int]] = {}
    misdescribed = []
    for number, digest in enumerate(pile["pieces"]):
        progress("Listing pieces", number, len(pile["pieces"]))
        own = codec.unpack_piece_facts(contents.get(store, digest))
        by_sheet.setdefault((own["source"], own.get("sheet", 0)), []).append(number)
        # A large case repeats these beside its pieces, and exports what it has there.
        if "facts" in pile and any(pile["facts"][number].get(name, 0) != own.get(name, 0) for name in REPEATED):
            misdescribed.append(number)

    def piece(number: int) -> Piece:
        return stored_piece(store, pile["pieces"][number])

    kinds = kinds_in(pile)

    def dpi(number: int) -> float:
        return kinds[number].dpi if kinds else pile["dpi"]

    @lru_cache(2)  # the pages of one file follow each other
    def file(source: str) -> bytes:
        return contents.get_scan(store, source, scans[source])

    @lru_cache(2)
    def sizes(source: str) -> dict[int, int]:
        with suppress(InputError):  # decoding names the cause
            return sheets_of(file(source))
        return {}

    def compare(key: tuple[str, int]) -> _Outcome:
        source, sheet = key
        name = sheet_name(source, sheet)
        strays = by_sheet[key]  # the pieces that no scan explains so far
        if not source:
            strays = [number for number in strays if piece(number).image.any()]
            return _Outcome(fault=f"the pixels of {labels(strays)} come from no scan" if strays else "")
        if source not in scans or (sizes(source) and sheet not in sizes(source)):
            return _Outcome(fault=f"the case has no scan {name}, which {labels(strays)} should come from")
        data = file(source)
        try:
            with room.holding(sizes(source).get(sheet, 0)):
                for scan in possible_scans_of(piece(strays[0]), data):
                    view = lru_cache(1)(partial(rectified, scan))
                    pieces = ((number, piece(number)) for number in strays)
                    strays = [n for n, each in pieces if not comes_from(each, view(each.rectification), dpi(n))]
                    if not strays:
                        return _Outcome()
        except UnreadableScan as error:
            cause = f"the scan {name} cannot be read: {error}"
            return _Outcome(doubt=f"{labels(strays)} could not be checked, since {cause}")
        return _Outcome(fault=f"the pixels of {labels(strays)} are not those of the scan {name}")

    outcomes = map_with_progress(compare, sorted(by_sheet), "Comparing pieces with their scans", progress)
    faults = [outcome.fault for outcome in outcomes if outcome.fault]
    if misdescribed:
        faults.insert(0, f"the case misstates where on the scans it found {labels(misdescribed)}")
    return faults, [outcome.doubt for outcome in outcomes if outcome.doubt]
