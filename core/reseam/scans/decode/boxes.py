"""Walks the nested boxes that JPEG 2000, AVIF and HEIC files are made of."""

from collections.abc import Iterator


def boxes(data: bytes | memoryview) -> Iterator[tuple[bytes, memoryview]]:
    """The name and the contents of each box. One that claims too much ends where the data does."""
    rest = memoryview(data)
    while len(rest) >= 8:
        size = int.from_bytes(rest[:4]) or len(rest)
        start = 8
        if size == 1:
            size = int.from_bytes(rest[8:16])
            start = 16
        if size < start:
            return
        yield bytes(rest[4:8]), rest[start:size]
        rest = rest[size:]


def box_at(data: bytes, *path: bytes) -> bytes:
    """The contents of the first box at that path of names, or nothing."""
    found = memoryview(data)
    for wanted in path:
        found = next((contents for name, contents in boxes(found) if name == wanted), found[:0])
        found = found[4:] if wanted == b"meta" else found  # that one begins with a version
    return bytes(found)
