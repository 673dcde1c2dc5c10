"""How large a scan may be, and how many large ones may be open at once."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from reseam.model.errors import InputError

MOST_PIXELS = 300_000_000  # A3 at 1200 dpi has 278 million
SIDE_PIXELS = (8, 32000)  # OpenCV's remap ends at 32767
LARGEST_FILE = 950_000_000  # a case holds each file whole, and SQLite ends at a gigabyte
MOST_SHEETS = 5000  # in one file
PIXELS_AT_ONCE = 150_000_000


def check_size(width: int, height: int) -> None:
    if min(width, height) < SIDE_PIXELS[0] or max(width, height) > SIDE_PIXELS[1]:
        raise InputError(f"{width} × {height} pixels; a side must have {SIDE_PIXELS[0]} to {SIDE_PIXELS[1]}")
    if width * height > MOST_PIXELS:
        raise InputError(
            f"{width} × {height} pixels; a scan may have {MOST_PIXELS // 10**6} million at most, so use a lower dpi"
        )


def check_file_size(size: int) -> None:
    if size > LARGEST_FILE:
        raise InputError(f"{size / 1e6:.0f} MB; a file may have {LARGEST_FILE / 1e6:.0f} MB at most")


class Room:
    """Makes threads with large scans take turns. One alone is always let in."""

    def __init__(self) -> None:
        self._taken = 0
        self._changed = threading.Condition()

    @contextmanager
    def holding(self, pixels: int) -> Iterator[None]:
        with self._changed:
            self._changed.wait_for(lambda: not self._taken or self._taken + pixels <= PIXELS_AT_ONCE)
            self._taken += pixels
        try:
            yield
        finally:
            with self._changed:
                self._taken -= pixels
                self._changed.notify_all()
