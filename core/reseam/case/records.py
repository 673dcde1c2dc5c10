"""The form of a case's blobs: a line that names the format, and then a safetensors file. Nothing in it is executable.

The array `fields` holds zlib-compressed JSON. The others are the record's own.
"""

import json
import zlib
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import safetensors.numpy

HEADER = b"reseam 4\n"
FIELDS = "fields"
COMPLEX = ":complex"  # ends the name of an array whose last axis is the real and the imaginary part


class Record(NamedTuple):
    fields: dict[str, Any]
    arrays: Mapping[str, np.ndarray]


def pack(record: Record, encode: Callable[[Any], Any] | None = None) -> bytes:
    """`encode` turns what JSON cannot hold into what it can."""
    text = json.dumps(record.fields, default=encode)
    stored = {FIELDS: as_array(zlib.compress(text.encode(), 1))}
    for name, array in record.arrays.items():
        if np.iscomplexobj(array):  # safetensors has no double-precision complex type
            name += COMPLEX
            array = np.stack([array.real, array.imag], axis=-1)
        stored[name] = np.asarray(array, order="C")  # safetensors copies the memory as it lies
    return HEADER + safetensors.numpy.save(stored)


def unpack(data: bytes) -> Record:
    stored = safetensors.numpy.load(data.removeprefix(HEADER))
    fields = json.loads(zlib.decompress(stored.pop(FIELDS).tobytes()))
    arrays = {}
    for name, array in stored.items():
        if name.endswith(COMPLEX):
            name = name.removesuffix(COMPLEX)
            complex_type = np.promote_types(array.dtype, np.complex64)
            array = array.view(complex_type)[..., 0]
        arrays[name] = array
    return Record(fields, arrays)


def as_array(data: bytes) -> np.ndarray:
    return np.frombuffer(data, np.uint8)
