"""Reads the list of segments in JBIG2 data as a PDF embeds it (ITU-T T.88, section 7.2)."""

from reseam.model.errors import InputError

TEXT_REGIONS = {4, 6, 7}  # they place symbols from a dictionary
REGIONS = TEXT_REGIONS | {20, 22, 23, 36, 38, 39, 40, 42, 43}
LEAST_HEADER = 11  # bytes
UNKNOWN_LENGTH = 0xFFFFFFFF
LONG_COUNT = 7  # in place of the count of segments referred to, if that needs more than three bits


def segment_types(data: bytes) -> set[int]:
    """Raises InputError if a segment is cut short or none draws anything. PDFium says nothing of either."""
    types, place = set(), 0
    while len(data) - place >= LEAST_HEADER:
        kind, length, place = _header(data, place)
        types.add(kind)
        if length == UNKNOWN_LENGTH:  # only decoding it finds its end
            break
        place += length
    if place > len(data) or not types & REGIONS:
        raise InputError("a JBIG2 picture on this PDF page is cut short or damaged")
    return types


def _header(data: bytes, start: int) -> tuple[int, int, int]:
    """A segment's type, the length of its data, and where that begins."""
    number = int.from_bytes(data[start : start + 4])
    flags = data[start + 4]
    count = data[start + 5] >> 5
    if count == LONG_COUNT:
        count = int.from_bytes(data[start + 5 : start + 9]) & 0x1FFFFFFF
        references = start + 9 + (count + 8) // 8
    else:
        references = start + 6
    reference_size = 1 if number <= 256 else 2 if number <= 65536 else 4
    page_size = 4 if flags & 0x40 else 1
    length_at = references + count * reference_size + page_size
    return flags & 0x3F, int.from_bytes(data[length_at : length_at + 4]), length_at + 4
