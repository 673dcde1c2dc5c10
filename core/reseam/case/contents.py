"""A case's blobs, each known by its SHA-256, so that the trail's hashes cover them too."""

import json
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any
from weakref import WeakKeyDictionary

import cv2
import numpy as np
from safetensors import SafetensorError

from reseam.case import checks, codec, trail
from reseam.case.store import CaseError, Store
from reseam.case.stored_evidence import pack_evidence, unpack_engine
from reseam.model.arrangement import Arrangement
from reseam.model.disk_cache import CachedPiece, Sides, facts_of, thumbnail_of
from reseam.model.piece import Notice, Piece, PieceKind, Pile, ScanFile
from reseam.model.progress import Progress, map_with_progress, silent
from reseam.model.soundness import numbers, require
from reseam.scans.files.listing import read_bytes
from reseam.search.engine import Engine
from reseam.search.engines import engine_for

READ_AT_ONCE = 1500  # pieces; a case with more reads each when it is needed
PACKED_AT_ONCE = 100
RECALLED_ARRANGEMENTS = 8  # the latest, from which joins get their confidence while the evidence is outdated
FAULTS = (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, EOFError, MemoryError, RecursionError)
FAULTS += (zlib.error, cv2.error, SafetensorError)  # type: ignore[assignment]
_DIGESTS: WeakKeyDictionary[Piece, str] = WeakKeyDictionary()  # so that a later import need not pack a piece again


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
    return _checked(
        store, store.rows("SELECT bytes FROM blobs WHERE sha256 = ?", digest), digest, f"part {str(digest)[:12]}"
    )


def get_scan(store: Store, source: str, digest: str) -> bytes:
    return _checked(store, store.rows("SELECT bytes FROM scans WHERE source = ?", source), digest, f"the scan {source}")


def _checked(store: Store, rows: list[tuple], digest: str, name: str) -> bytes:
    if not rows or not isinstance(rows[0][0], bytes) or trail.sha256(rows[0][0]) != digest:
        raise CaseError(f"{store.path}: {name} {'was altered or damaged' if rows else 'is missing'}")
    return rows[0][0]


def read_scans(files: Sequence[ScanFile], progress: Progress) -> Iterator[tuple[str, str, bytes]]:
    """Rows for the table of scans, one at a time."""
    for done, file in enumerate(files):
        progress("Storing scans", done, len(files))
        try:
            data = read_bytes(file.path)
        except ValueError as error:
            raise CaseError(f"{file.path}: {error}") from None
        if trail.sha256(data) != file.sha256:
            raise CaseError(f"{file.path}: it changed while it was being imported")
        yield file.source, file.sha256, data


def drop_replaced(store: Store, imports: Sequence[trail.Entry], never_taken: dict[str, Any] | None = None) -> None:
    """Deletes the scores and thumbnails of the import before the last. The last one's hold all that they did.

    So go those of a pile that was stored, but `never_taken` into the trail.
    """

    def parts(detail: dict[str, Any]) -> set[str | None]:
        with suppress(CaseError), damage_named(store):
            return {detail["scores"], json.loads(get(store, detail["pile"])).get("thumbnails")}
        return set()

    with store.transaction():
        stale = {entry.detail["scores"] for entry in imports} | parts(never_taken or imports[-2:][0].detail)
        kept = parts(imports[-1].detail)
        for digest in stale - kept if kept else ():
            store.rows("DELETE FROM blobs WHERE sha256 = ?", digest)


def put_pile(store: Store, engine: Engine, progress: Progress) -> dict[str, Any]:
    """Stores all pieces and scores, and returns what the trail must say of them and of the latest import's scans."""
    pile = engine.pile
    facts = {
        "pieces": _put_pieces(store, pile.pieces, progress),
        "aside": list(pile.aside.items()),
        "notices": [(notice.source, notice.cause, notice.skipped) for notice in pile.notices],
        **{name: getattr(pile, name) for name in ("dpi", "dpi_estimated", "cut", "duplex")},
    }
    if pile.kinds:
        numbers = {kind: number for number, kind in enumerate(pile.by_kind)}
        facts |= {"kinds": list(numbers), "kind_of": [numbers[kind] for kind in pile.kinds]}
    if len(pile.pieces) > READ_AT_ONCE or any(isinstance(piece, CachedPiece) for piece in pile.pieces):
        thumbnails = codec.pack_thumbnails(map(thumbnail_of, pile.pieces))
        facts |= {"facts": list(map(facts_of, pile.pieces)), "thumbnails": put(store, thumbnails)}
    return {
        "scans": {file.source: file.sha256 for file in pile.files},
        "pile": put(store, json.dumps(facts).encode()),
        "scores": put(store, pack_evidence(engine)),
    }


def _put_pieces(store: Store, pieces: Sequence[Piece], progress: Progress) -> list[str]:
    digests: list[str] = []
    for start in range(0, len(pieces), PACKED_AT_ONCE):
        progress("Storing pieces", start, len(pieces))
        some = pieces[start : start + PACKED_AT_ONCE]
        known = [_stored_as(store, piece) for piece in some]
        new = [piece for piece, digest in zip(some, known, strict=True) if not digest]
        packed = iter(map_with_progress(codec.pack_piece, new, "", silent))
        digests += [digest or put(store, next(packed)) for digest in known]
    _DIGESTS.update(zip(pieces, digests, strict=True))
    return digests


def _stored_as(store: Store, piece: Piece) -> str:
    """The hash of the piece's blob, if it is known to have one."""
    if isinstance(piece, CachedPiece) and piece.digest:
        return piece.digest
    digest = _DIGESTS.get(piece, "")
    return digest if digest and store.rows("SELECT 1 FROM blobs WHERE sha256 = ?", digest) else ""


def _thumbnails(store: Store, facts: dict[str, Any], latest: bool) -> Iterable[np.ndarray]:
    """An earlier import is only looked at to compare pages, so it does without those that `drop_replaced` took."""
    sizes = [each["size"] for each in facts["facts"]]
    if latest:
        return codec.unpack_thumbnails(get(store, facts["thumbnails"]), sizes)
    return [np.zeros((1, 1, 4), np.uint8)] * len(sizes)


def _cached_pieces(store: Store, facts: dict[str, Any], latest: bool) -> tuple[Piece, ...]:
    """Each is read, and checked against its hash, when it is needed."""

    def piece(digest: str, known: dict[str, Any], thumbnail: np.ndarray) -> CachedPiece:
        def image() -> np.ndarray:
            with damage_named(store):
                pixels = codec.unpack_piece(get(store, digest)).image
                require(pixels.shape == (*known["size"][::-1], 4), "a piece's size")
                return pixels

        own = known | {name: tuple(known[name]) for name in ("at", "anchor", "size")} | {"digest": digest}
        return CachedPiece(own | codec.rare_facts_in(known), thumbnail, image, lambda: sides(digest, known["size"][1]))

    @lru_cache(256)
    def sides(digest: str, rows: int) -> Sides:
        with damage_named(store):
            found = codec.unpack_sides(get(store, digest))
            require(all(numbers(side, (rows,), 1e5) for side in found[1:3]), "a piece's sides")
            return found

    checks.check_facts(facts["facts"])
    thumbnails = _thumbnails(store, facts, latest)
    return tuple(piece(*given) for given in zip(facts["pieces"], facts["facts"], thumbnails, strict=True))


def _read_pieces(store: Store, digests: list[str], progress: Progress) -> tuple[Piece, ...]:
    pieces = map_with_progress(
        lambda digest: codec.unpack_piece(get(store, digest)), digests, "Reading pieces", progress
    )
    for piece in pieces:
        checks.check_piece(piece)
    _DIGESTS.update(zip(pieces, digests, strict=True))
    return tuple(pieces)


def kinds_in(facts: dict[str, Any]) -> tuple[PieceKind, ...]:
    """By piece, from a stored pile's description; none unless it is mixed."""
    kinds = [PieceKind(*kind) for kind in facts.get("kinds", ())]
    return tuple(kinds[number] for number in facts.get("kind_of", ()))


def get_arrangement(store: Store, digest: str, pile: Pile) -> Arrangement | None:
    """None if it is damaged, or was recorded for another pile."""
    with suppress(CaseError), damage_named(store):
        arrangement = codec.unpack_arrangement(get(store, digest))
        checks.check_arrangement(arrangement, pile)
        return arrangement
    return None


def _latest_arrangements(store: Store, entries: Sequence[trail.Entry], pile: Pile) -> Iterator[Arrangement]:
    digests = dict.fromkeys(e.detail["arrangement"] for e in reversed(entries) if "arrangement" in e.detail)
    for digest in list(digests)[:RECALLED_ARRANGEMENTS]:
        if arrangement := get_arrangement(store, digest, pile):
            yield arrangement


def get_engine(store: Store, entries: Sequence[trail.Entry], progress: Progress) -> Engine:
    """For the pile as it stood after these entries."""
    detail = trail.imports(entries)[-1].detail
    latest = detail["pile"] == trail.imports(trail.entries(store))[-1].detail["pile"]
    facts = json.loads(get(store, detail["pile"]))
    pieces = (
        _cached_pieces(store, facts, latest) if "facts" in facts else _read_pieces(store, facts["pieces"], progress)
    )
    notices = tuple(Notice(*notice) for notice in facts["notices"])
    pile = Pile(
        pieces, facts["dpi"], facts["dpi_estimated"], dict(facts["aside"]), notices, facts["cut"], facts["duplex"]
    )
    pile = replace(pile, kinds=kinds_in(facts), stacked=bool(detail.get("stack")))
    checks.check_pile(pile)
    try:
        with damage_named(store):
            return unpack_engine(get(store, detail["scores"]), pile, _latest_arrangements(store, entries, pile))
    except CaseError:
        # They are the one part that can be made again, so their loss must not shut the rest away.
        return engine_for(pile, detail["score"], progress)
