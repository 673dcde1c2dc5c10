"""Tells which files among the inputs are passed over without a word. A name alone never rules out a picture."""

import json
from collections.abc import Callable
from pathlib import PurePath

from reseam.scans.decode.formats import format_of, is_zip

CLUTTER = {".reseam", ".reseam-journal", ".txt", ".md", ".json", ".xml", ".xmp", ".csv", ".log", ".db", ".ini"}
CLUTTER |= {".rtf", ".htm", ".html", ".url", ".lnk", ".md5", ".sha1", ".sha256", ".yaml", ".yml", ".toml"}
SYSTEM_FOLDERS = {"__MACOSX", "@eaDir", "$RECYCLE.BIN", "System Volume Information"}
PAGES_MANIFEST, MOUNTING_MANIFEST = ".reseam-export.json", ".reseam-mounting.json"
MANIFESTS = (PAGES_MANIFEST, MOUNTING_MANIFEST)  # an export lists its files there, with their SHA-256
STAGING = ".reseam-staging-"  # begins the name of the folder in which an export is being written
HIDDEN_PICTURES = "a hidden or system folder that holds pictures; if they are scans, move them out of it"


def is_hidden(name: str) -> bool:
    return name.startswith(".") or name in SYSTEM_FOLDERS


def may_hold_scans(head: bytes) -> bool:
    """Takes a file's first bytes."""
    return bool(format_of(head)) or is_zip(head)


def is_clutter(file: PurePath, size: int, head: Callable[[], bytes]) -> bool:
    """Whether both its name and its first bytes say that it is no scan. `head` gives none if it cannot be read."""
    named_so = is_hidden(file.name) or file.suffix.lower() in CLUTTER
    if file.suffix and not named_so:
        return False
    if not size:
        return named_so
    start = head()
    if not start or may_hold_scans(start):
        return False
    return named_so or b"\0" not in start  # such as a README without an extension


def exported_hashes(manifest: bytes) -> dict[str, str]:
    """The SHA-256 by file name, of all that an export wrote beside this manifest."""
    try:
        return dict(json.loads(manifest))
    except (ValueError, TypeError, RecursionError):
        return {}
