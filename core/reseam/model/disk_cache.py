"""Keeps a large pile's pixels on the disk. A bin of strips has more of them than a laptop has memory."""

import tempfile
import threading
import weakref
from collections.abc import Callable, Sequence
from dataclasses import fields
from typing import IO, Any, NamedTuple

import cv2
import numpy as np

from reseam.model.errors import InputError
from reseam.model.home_folder import home_folder, made_home_folder
from reseam.model.piece import Piece

HELD_BYTES = 500_000_000  # of pixels, before the rest go to the disk
THUMBNAIL_REDUCTION = 16  # how many times as long a piece's side is as its thumbnail's
FACTS = ("source", "at", "angle", "anchor", "sheet", "paper_width", "outlined")
RARE_FACTS = ("stretch", "rectification")


class Sides(NamedTuple):
    """A piece's arrays, other than its image."""

    outline: np.ndarray
    left: np.ndarray
    right: np.ndarray
    sampling: np.ndarray | None

    @staticmethod
    def of(piece: Piece) -> "Sides":
        return Sides(piece.outline, piece.left, piece.right, piece.sampling)


class CachedPiece(Piece):
    """A piece that fetches its arrays each time that they are asked for."""

    def __init__(
        self, facts: dict[str, Any], thumbnail: np.ndarray, image: Callable[[], np.ndarray], sides: Callable[[], Sides]
    ) -> None:
        vars(self).update(facts, thumbnail=thumbnail, _image=image, _sides=sides)

    thumbnail: np.ndarray
    cache: "DiskCache | None" = None  # that has its pixels, unless a case does
    digest = ""  # of its blob, if it lies in a case
    image = property(lambda self: self._image())  # type: ignore[assignment]
    outline = property(lambda self: self._sides().outline)  # type: ignore[assignment]
    left = property(lambda self: self._sides().left)  # type: ignore[assignment]
    right = property(lambda self: self._sides().right)  # type: ignore[assignment]
    sampling = property(lambda self: self._sides().sampling)  # type: ignore[assignment]
    width = property(lambda self: self.size[0])  # type: ignore[assignment]
    height = property(lambda self: self.size[1])  # type: ignore[assignment]

    def __repr__(self) -> str:
        return f"CachedPiece({self.source!r}, {self.at})"

    def whole(self) -> Piece:
        return Piece(**{field.name: getattr(self, field.name) for field in fields(Piece)})


def facts_of(piece: Piece) -> dict[str, Any]:
    """What is known of a cached piece without fetching anything."""
    facts = {name: getattr(piece, name) for name in FACTS} | {"size": (piece.width, piece.height)}
    return facts | rare_facts_of(piece)


def rare_facts_of(piece: Piece) -> dict[str, Any]:
    """Those that are stored only if the piece has them."""
    return {name: value for name in RARE_FACTS if (value := getattr(piece, name))}


def thumbnail_size(width: int, height: int) -> tuple[int, int]:
    return max(round(width / THUMBNAIL_REDUCTION), 1), max(round(height / THUMBNAIL_REDUCTION), 1)


def thumbnail_of(piece: Piece) -> np.ndarray:
    """RGBA, with the colours multiplied by the alpha."""
    if isinstance(piece, CachedPiece):
        return piece.thumbnail
    half = cv2.cvtColor(np.ascontiguousarray(piece.image[::2]), cv2.COLOR_RGBA2mRGBA)
    return cv2.resize(half, thumbnail_size(piece.width, piece.height), interpolation=cv2.INTER_AREA)


class DiskCache:
    """A file without a name, which goes when the last of its pieces does. Packing would take longer than all else."""

    def __init__(self, held: int = 0) -> None:
        self._lock = threading.Lock()
        self._held = held  # bytes of all pixels so far, in memory or not
        self._end = 0  # of the file
        self._file: IO[bytes] | None = None

    @staticmethod
    def after(pieces: Sequence[Piece]) -> "DiskCache":
        """For pieces that are added to these. However many small imports follow, they share the room and the file."""
        caches = (piece.cache for piece in reversed(pieces) if isinstance(piece, CachedPiece) and piece.cache)
        return next(caches, None) or DiskCache(sum(4 * piece.width * piece.height for piece in pieces))

    def kept(self, piece: Piece) -> Piece:
        """The piece itself while there is room in memory."""
        self._held += piece.image.nbytes
        if self._held <= HELD_BYTES:
            return piece
        place = self._put(np.ascontiguousarray(piece.image))
        shape = piece.image.shape
        sides = Sides.of(piece)
        facts = facts_of(piece) | {"cache": self}
        return CachedPiece(facts, thumbnail_of(piece), lambda: self._get(place, shape), lambda: sides)

    def _put(self, image: np.ndarray) -> int:
        with self._lock:
            try:
                if not self._file:
                    self._file = tempfile.TemporaryFile(dir=made_home_folder())  # noqa: SIM115 (closed with the cache)
                    weakref.finalize(self, self._file.close)
                place = self._end
                self._file.seek(place)
                self._file.write(image.data)
                self._file.flush()
            except OSError as error:
                raise InputError(
                    f"{home_folder()}: this pile needs room here ({error.strerror}); RESEAM_HOME may name another disk"
                ) from None
            self._end += image.nbytes
        return place

    def _get(self, place: int, shape: tuple[int, ...]) -> np.ndarray:
        image = np.empty(shape, np.uint8)
        with self._lock:
            assert self._file
            self._file.seek(place)
            self._file.readinto(image.data.cast("B"))  # type: ignore[attr-defined]
        return image
