"""A case's blobs, each known by its SHA-256, so that the trail's hashes cover them too."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager

import cv2
from safetensors import SafetensorError

from reseam.case import trail
from reseam.case.store import CaseError, Store

FAULTS = (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, EOFError, MemoryError, RecursionError)
FAULTS += (zlib.error, cv2.error, SafetensorError)  # type: ignore[assignment]


@contextmanager
def damage_named(store: Store) -> Iterator[None]:
    try:
        yield
    except CaseError:
        raise
    except FAULTS as error:
        cause = f"{type(error).__name__}: {error}".removeprefix("ValueError: ")
        raise CaseError(f"{store.path}: the file is damaged ({cause})") from None


def put(store: Store, data: bytes) -> str:
    digest = trail.sha256(data)
    with store.transaction():
        store.upgrade()
        store.rows("INSERT OR IGNORE INTO blobs VALUES (?, ?)", digest, data)
    return digest


def get(store: Store, digest: str) -> bytes:
    rows = store.rows("SELECT bytes FROM blobs WHERE sha256 = ?", digest)
    return _checked(store, rows, digest, f"part {str(digest)[:12]}")


def get_scan(store: Store, source: str, digest: str) -> bytes:
    rows = store.rows("SELECT bytes FROM scans WHERE source = ?", source)
    return _checked(store, rows, digest, f"the scan {source}")


def _checked(store: Store, rows: list[tuple], digest: str, name: str) -> bytes:
    if not rows or not isinstance(rows[0][0], bytes) or trail.sha256(rows[0][0]) != digest:
        raise CaseError(f"{store.path}: {name} {'was altered or damaged' if rows else 'is missing'}")
    return rows[0][0]
