"""A cache whose entries differ much in size, which `functools.lru_cache` cannot allow for."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

Value = TypeVar("Value")


class Recent(Generic[Value]):
    """Keeps the values that were last asked for, up to a total size. Threads may share it."""

    def __init__(self, most: int) -> None:
        self._most, self._total, self._lock = most, 0, threading.Lock()
        self._kept: OrderedDict[Hashable, tuple[Value, int]] = OrderedDict()

    def get(self, key: Hashable, size: int, make: Callable[[], Value]) -> Value:
        """The value that is kept under this key, or else a new one."""
        with self._lock:
            if known := self._kept.get(key):
                self._kept.move_to_end(key)
                return known[0]
        value = make()
        with self._lock:
            self._total += size * (key not in self._kept)
            self._kept[key] = value, size
            while self._total > self._most:
                self._total -= self._kept.popitem(last=False)[1][1]
        return value
