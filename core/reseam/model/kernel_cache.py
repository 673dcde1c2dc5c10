"""A disk cache for compiled kernels that survives a power cut and an upgrade.

Numba's own does not sync its files, raises on a damaged one, and would run damaged machine code. It also looks only
at a kernel's own file, though kernels and constants of other files are compiled into it.
"""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.serialize import dumps

from reseam.model.imported_sources import imported_sources_hash


class CheckedCache(FunctionCache):
    """Takes a Python function. Raises RuntimeError if no folder for the cache can be written to."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # Under a name of their own, since numba's plain cache could not read these files.
        name = f"{self._impl.filename_base}.sum"
        imported = imported_sources_hash(Path(function.__code__.co_filename), function.__module__)
        stamp = self._impl.locator.get_source_stamp(), imported
        self._cache_file = _CheckedFiles(self.cache_path, name, stamp)


class _CheckedFiles(IndexDataCacheFile):
    """A kernel's index and data files. Each entry carries a checksum, and says what it was compiled from."""

    def save(self, key: object, data: object) -> None:
        # The index is written first, so after a power cut it may point to the data of an earlier source.
        entry = dumps((self._version, self._source_stamp, key, data))
        with suppress(OSError):  # a full disk costs only the compiling
            try:
                self._load_index()
            except Exception:  # unpickling raises all kinds
                self.flush()
            super().save(key, hashlib.sha256(entry).digest() + entry)

    def load(self, key: object) -> object:
        """The entry's data. None if it is missing or damaged, and then numba compiles and saves it again."""
        with suppress(Exception):
            stored = super().load(key) or b""
            checksum, entry = stored[:32], stored[32:]
            if hashlib.sha256(entry).digest() == checksum:
                *origin, data = pickle.loads(entry)
                if origin == [self._version, self._source_stamp, key]:
                    return data
        return None
