"""A pile's pieces in a case. Those of a large pile are read when they are needed."""

from collections.abc import Iterable, Sequence
from functools import lru_cache, partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from reseam.case import checks, codec, contents
from reseam.case.store import Store
from reseam.model.disk_cache import CachedPiece, Sides, facts_of, thumbnail_of
from reseam.model.piece import Piece
from reseam.model.progress import Progress, map_on_cores, map_with_progress

READ_AT_ONCE = 1500  # pieces; a case with more reads each when it is needed
PACKED_AT_ONCE = 100
SIDES_KEPT = 256  # pieces of a large pile, whose sides stay in memory
_DIGESTS: WeakKeyDictionary[Piece, str] = WeakKeyDictionary()  # so that a later import need not pack a piece again


def put_pieces(store: Store, pieces: Sequence[Piece], progress: Progress) -> list[str]:
    """Stores those that are not stored yet, and returns the hashes of all."""
    digests: list[str] = []
    for start in range(0, len(pieces), PACKED_AT_ONCE):
        progress("Storing pieces", start, len(pieces))
        some = pieces[start : start + PACKED_AT_ONCE]
        known = [_stored_as(store, piece) for piece in some]
        new = [piece for piece, digest in zip(some, known, strict=True) if not digest]
        packed = iter(map_on_cores(codec.pack_piece, new))
        digests += [digest or contents.put(store, next(packed)) for digest in known]
    _DIGESTS.update(zip(pieces, digests, strict=True))
    return digests


def put_previews(store: Store, pieces: Sequence[Piece]) -> dict[str, Any]:
    """For a large pile's description: what is known of each piece without reading it. Nothing for a small pile."""
    if len(pieces) <= READ_AT_ONCE and not any(isinstance(piece, CachedPiece) for piece in pieces):
        return {}
    thumbnails = codec.pack_thumbnails(map(thumbnail_of, pieces))
    return {"facts": list(map(facts_of, pieces)), "thumbnails": contents.put(store, thumbnails)}


def get_pieces(store: Store, description: dict[str, Any], latest: bool, progress: Progress) -> tuple[Piece, ...]:
    """Those of a stored pile. Only the `latest` import still has its thumbnails."""
    if "facts" in description:
        return _cached_pieces(store, description, latest)
    return _read_pieces(store, description["pieces"], progress)


def _stored_as(store: Store, piece: Piece) -> str:
    """The hash of the piece's blob, if it is known to have one."""
    if isinstance(piece, CachedPiece) and piece.digest:
        return piece.digest
    digest = _DIGESTS.get(piece, "")
    return digest if digest and store.rows("SELECT 1 FROM blobs WHERE sha256 = ?", digest) else ""


def _read_pieces(store: Store, digests: list[str], progress: Progress) -> tuple[Piece, ...]:
    pieces = map_with_progress(
        lambda digest: codec.unpack_piece(contents.get(store, digest)), digests, "Reading pieces", progress
    )
    for piece in pieces:
        checks.check_piece(piece)
    _DIGESTS.update(zip(pieces, digests, strict=True))
    return tuple(pieces)


def _cached_pieces(store: Store, description: dict[str, Any], latest: bool) -> tuple[Piece, ...]:
    """Each is read, and checked against its hash, when it is needed."""

    def image(digest: str, width: int, height: int) -> np.ndarray:
        with contents.damage_named(store):
            pixels = codec.unpack_piece(contents.get(store, digest)).image
            checks.check_image(pixels, width, height)
            return pixels

    @lru_cache(SIDES_KEPT)
    def sides(digest: str, height: int) -> Sides:
        with contents.damage_named(store):
            found = codec.unpack_sides(contents.get(store, digest))
            checks.check_sides(found, height)
            return found

    def piece(digest: str, stored: dict[str, Any], thumbnail: np.ndarray) -> CachedPiece:
        width, height = stored["size"]
        pairs = {name: tuple(stored[name]) for name in ("at", "anchor", "size")}
        facts = stored | pairs | codec.rare_facts_in(stored) | {"digest": digest}
        return CachedPiece(facts, thumbnail, partial(image, digest, width, height), partial(sides, digest, height))

    checks.check_facts(description["facts"])
    thumbnails = _thumbnails(store, description, latest)
    return tuple(piece(*given) for given in zip(description["pieces"], description["facts"], thumbnails, strict=True))


def _thumbnails(store: Store, description: dict[str, Any], latest: bool) -> Iterable[np.ndarray]:
    """An earlier import is only looked at to compare pages, so it does without."""
    sizes = [facts["size"] for facts in description["facts"]]
    if latest:
        return codec.unpack_thumbnails(contents.get(store, description["thumbnails"]), sizes)
    return [np.zeros((1, 1, 4), np.uint8)] * len(sizes)
