"""Reads the blobs of every released format as today's records.

The trail's hashes cover the blobs, so they are never rewritten: a blob is migrated each time that it is read. Those of
formats 1 to 3 do not say which they are, so each goes through every step, and a step leaves alone what it finds done.
"""

import json
import zlib

from reseam.case import records
from reseam.case.migrations import format_2, format_3, format_4
from reseam.case.migrations.npy import read_arrays
from reseam.case.records import Record


def state(data: bytes) -> Record:
    if data.startswith(records.HEADER):
        return records.unpack(data)
    fields = json.loads(zlib.decompress(data))
    return format_4.state(format_3.state(format_2.state(fields)))


def arrangement(data: bytes) -> Record:
    if data.startswith(records.HEADER):
        return records.unpack(data)
    return format_4.arrangement(json.loads(zlib.decompress(data)))


def desk_plan(data: bytes) -> Record:
    if data.startswith(records.HEADER):
        return records.unpack(data)
    return format_4.desk_plan(*read_arrays(zlib.decompress(data)))


def piece(data: bytes) -> Record:
    if data.startswith(records.HEADER):
        return records.unpack(data)
    fields, arrays = read_arrays(data)
    return format_4.piece(format_2.piece(fields), arrays)


def evidence(data: bytes) -> Record:
    if data.startswith(records.HEADER):
        return records.unpack(data)
    return format_4.evidence(*read_arrays(data))
