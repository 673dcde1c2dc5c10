"""Checks everything in a case against what its trail recorded."""

import json
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from reseam.case import contents, trail
from reseam.case.store import CaseError, Damaged, Store
from reseam.model.progress import Progress, silent


def verify_file(path: Path, expected: str | None = None) -> tuple[list[str], str]:
    """The faults, and the hash of the last entry. `expected` is the hash of an entry, as noted elsewhere."""
    try:
        with closing(Store(path, writable=False)) as store:
            if found := faults(store):
                return found, ""
            hashes = [digest for (digest,) in store.rows("SELECT hash FROM trail ORDER BY number")]
    except Damaged as error:
        return [str(error).removeprefix(f"{path}: ")], ""
    return [] if expected in (None, *hashes) else [f"the history has no entry with the hash {expected}"], hashes[-1]


def faults(store: Store, progress: Progress = silent) -> list[str]:
    found: list[str] = []
    try:
        with contents.damage_named(store):
            found += trail.broken_links(store)
            found += _altered(store, trail.entries(store), progress)
    except CaseError as error:
        found.append(str(error))
    return [fault.removeprefix(f"{store.path}: ") for fault in found]


def _altered(store: Store, entries: list[trail.Entry], progress: Progress) -> Iterator[str]:
    scans = {source: digest for entry in entries for source, digest in entry.detail.get("scans", {}).items()}
    for source, digest in store.rows("SELECT source, sha256 FROM scans"):
        if digest != scans.get(source):
            yield f"the scan {source} is listed with a hash that the history did not record"
    for done, (source, digest) in enumerate(scans.items()):
        progress("Verifying scans", done, len(scans))
        try:
            contents.get_scan(store, source, digest)
        except CaseError as error:
            yield str(error)
    needed = {
        entry.detail[key]: entry
        for entry in entries
        for key in ("state", "before", "arrangement")
        if key in entry.detail
    }
    for entry in [entry for entry in entries if entry.kind == trail.IMPORT][-1:]:
        pile = json.loads(contents.get(store, entry.detail["pile"]))
        needed |= dict.fromkeys(
            [entry.detail["scores"], *pile["pieces"], pile.get("thumbnails", entry.detail["pile"])], entry
        )
    for done, (digest, entry) in enumerate(needed.items()):
        progress("Verifying pieces", done, len(needed))
        try:
            contents.get(store, digest)
        except CaseError as error:
            yield f"{error}; entry {entry.number} of the history refers to it"
