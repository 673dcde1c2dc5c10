"""Checks everything in a case against what its trail recorded, and its pieces against its scans."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path

from reseam.case import contents, provenance, readings, trail
from reseam.case.entry_checks import check_entry
from reseam.case.history import History
from reseam.case.onlooker import BEING_WRITTEN, Onlooker
from reseam.case.store import CaseError, Damaged, Empty, Store
from reseam.model.progress import Progress, silent
from reseam.model.soundness import require

MOST_ATTEMPTS = 3
INTACT = "all scans and the history match their hashes, and every piece's pixels match its scan"


@dataclass(frozen=True)
class Verification:
    """What `verify` found. A case is intact if both lists are empty."""

    faults: list[str]  # what was altered or damaged
    unchecked: list[str] = field(default_factory=list)  # pieces whose scan cannot be decoded, with the cause
    head: str = ""  # the hash of the last entry, if there is no fault
    warnings: list[str] = field(default_factory=list)  # about files beside the case


def verify_file(path: Path, expected: str | None = None, progress: Progress = silent) -> Verification:
    """As `verify`, for a case that is not open here. `expected` is the hash of an entry, as noted elsewhere."""
    try:
        with closing(Onlooker(path, repairs=True)) as store:
            if store.is_empty and expected is None:
                raise Empty(path)
            found = replace(verify(store, progress), warnings=store.warnings)
            if found.faults or expected is None or store.rows("SELECT 1 FROM trail WHERE hash = ?", expected):
                return found
    except Damaged as error:
        return Verification([str(error).removeprefix(f"{path}: ")])
    return replace(found, faults=[f"the history has no entry with the hash {expected}"], head="")


def verify(store: Store, progress: Progress = silent) -> Verification:
    """Checks the hashes, and if they hold, the pieces' pixels. That decodes every scan."""
    for _ in range(MOST_ATTEMPTS):
        before = store.stamp
        found = _verified_once(store, progress)
        # Another window may have added scans meanwhile, which the entries that were read did not name yet.
        if not found.faults or store.stamp == before:
            return found
    raise CaseError(f"{store.path}: {BEING_WRITTEN}")


def _verified_once(store: Store, progress: Progress) -> Verification:
    if faults := hash_faults(store, progress):
        return Verification(faults)
    try:
        with contents.damage_named(store):
            entries = trail.entries(store)
            history = History()
            for entry in entries:
                check_entry(entry)
                history.follow(entry)
            faults += history.contradictions
            require(imports := trail.imports(entries), "a history without an import")
            faults += provenance.exchanged_pieces(store, imports)
            mismatches, unchecked = provenance.pixel_faults(store, imports, progress)
    except CaseError as error:
        return Verification([*faults, str(error).removeprefix(f"{store.path}: ")])
    return Verification(faults + mismatches, unchecked, "" if faults or mismatches else entries[-1].hash)


def hash_faults(store: Store, progress: Progress = silent) -> list[str]:
    """What does not match the hash that the trail has for it. Nothing is decoded, so opening a case can afford it."""
    found: list[str] = []
    try:
        with contents.damage_named(store):
            found += trail.broken_links(store)
            entries = trail.entries(store)
            found += _altered_scans(store, entries, progress)
            found += _altered_parts(store, entries, progress)
            found += readings.faults(store, entries)
    except CaseError as error:
        found.append(str(error))
    return [fault.removeprefix(f"{store.path}: ") for fault in found]


def _altered_scans(store: Store, entries: list[trail.Entry], progress: Progress) -> Iterator[str]:
    """A message for each scan that the entries name and that is missing or has another hash."""
    scans: dict[str, str] = {}
    for entry in entries:
        for source, digest in entry.detail.get("scans", {}).items():
            if scans.setdefault(source, digest) != digest:
                yield f"entry {entry.number} of the history replaced the scan {source}"
    for source, digest in store.rows("SELECT source, sha256 FROM scans"):
        if digest != scans.get(source):
            yield f"the scan {source} is listed with a hash that the history did not record"
    for done, (source, digest) in enumerate(scans.items()):
        progress("Verifying scans", done, len(scans))
        try:
            contents.get_scan(store, source, digest)
        except CaseError as error:
            yield str(error)


def _altered_parts(store: Store, entries: list[trail.Entry], progress: Progress) -> Iterator[str]:
    """The same for the blobs."""
    needed = {entry.detail[key]: entry for entry in entries for key in trail.BLOBS if key in entry.detail}
    for entry in trail.imports(entries)[-1:]:
        pile = provenance.stored_pile(store, entry)
        parts = [entry.detail["scores"], *pile["pieces"], pile.get("thumbnails", entry.detail["pile"])]
        needed |= dict.fromkeys(parts, entry)
    for done, (digest, entry) in enumerate(needed.items()):
        progress("Verifying pieces", done, len(needed))
        try:
            contents.get(store, digest)
        except CaseError as error:
            yield f"{error}; entry {entry.number} of the history refers to it"
