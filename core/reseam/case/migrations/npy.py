"""Reads the arrays of formats 1 to 3, which `numpy.save` wrote, on any number of threads at once.

`numpy.load` reads the header with `ast`, which in some releases of Python 3.11 raises SystemError if another thread
parses anything meanwhile (CPython's gh-106905). A lock would not do: numba and tracebacks parse too.
"""

import io
import json
import math
import re
import struct
from typing import Any

import numpy as np

MAGIC = b"\x93NUMPY\x01\x00"  # version 1.0, which NumPy writes for every array of plain numbers
_HEADER_LENGTH = struct.Struct("<H")
_TYPE = re.compile(rb"'descr': '([<>|][biufc]\d+)'")
_ORDER = re.compile(rb"'fortran_order': (True|False)")
_SHAPE = re.compile(rb"'shape': \(([\d, ]*)\)")


def read_arrays(data: bytes) -> tuple[dict[str, Any], list[np.ndarray]]:
    """From a line of JSON, and the arrays that follow it."""
    line = io.BytesIO(data).readline()
    start = len(line)
    arrays = []
    while start < len(data):
        array, start = read_array(data, start)
        arrays.append(array)
    return json.loads(line), arrays


def read_array(data: bytes, start: int) -> tuple[np.ndarray, int]:
    """The array that begins at `start`, and where it ends. Raises ValueError if there is none, or only a part."""
    header_start = start + len(MAGIC) + _HEADER_LENGTH.size
    if len(data) < header_start or not data.startswith(MAGIC, start):
        raise ValueError("no array begins here")
    (length,) = _HEADER_LENGTH.unpack_from(data, start + len(MAGIC))
    header = data[header_start : header_start + length]
    kind, order, sizes = _TYPE.search(header), _ORDER.search(header), _SHAPE.search(header)
    if not (kind and order and sizes):
        raise ValueError("an array's header cannot be read")
    dtype = np.dtype(kind[1].decode())
    shape = [int(size) for size in re.findall(rb"\d+", sizes[1])]
    end = header_start + length + math.prod(shape) * dtype.itemsize
    if end > len(data):
        raise ValueError("an array is cut short")
    values = np.frombuffer(data, dtype, math.prod(shape), header_start + length).copy()
    return values.reshape(shape, order="F" if order[1] == b"True" else "C"), end
