"""Tells a file's format by its first bytes. Formats have Pillow's names."""

import re

from reseam.scans.decode import jpeg

HEAD = 1024  # bytes within which a JPEG or a PDF may begin
SIGNATURES = {
    "PNG": rb"\x89PNG",
    "BMP": rb"(?s)BM.{13}\0",  # with the size of its header, because a note may begin with "BM" too
    "TIFF": rb"II[*+]\0|MM\0[*+]",
    "WEBP": rb"RIFF",
    "GIF": rb"GIF8[79]a",
    "JPEG2000": rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51",
    # With its width and height, because a note may begin with "P1" too.
    "PPM": rb"P[1-6](?:(?:\s|#[^\r\n]*+)++\d++){2}",
}
# Videos have the same container, and an AVIF lists the general brands too.
BRANDS = {"AVIF": {b"avif", b"avis"}, "HEIF": {b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx", b"mif1"}}
# A member, the end of an empty archive, and the first part of a split one.
ZIP_STARTS = (b"PK\x03\x04", b"PK\x05\x06", b"PK\x07\x08")


def is_zip(head: bytes) -> bool:
    return head.startswith(ZIP_STARTS)


def format_of(data: bytes) -> str | None:
    """Takes a file, or its first HEAD bytes. Gives None unless it is of a format that is read."""
    head = data[:HEAD]
    if known := next((name for name, start in SIGNATURES.items() if re.match(start, head)), None):
        return known
    if head[4:8] == b"ftyp":
        listed = {head[place : place + 4] for place in range(8, min(int.from_bytes(head[:4]), HEAD), 4)}
        return next((name for name, brands in BRANDS.items() if brands & listed), None)
    return "PDF" if b"%PDF-" in head else "JPEG" if jpeg.START in head[:64] else None
