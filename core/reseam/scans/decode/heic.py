"""Opens HEIC files."""

import io

from pi_heif import HeifImageFile
from PIL import Image

from reseam.model.errors import InputError
from reseam.scans.decode.boxes import box_at, boxes


def open_heic(data: bytes) -> Image.Image:
    """Takes a file, and gives it undecoded. Raises InputError if the names of its parts are damaged."""
    # The reader crashes the process on a type name that is not UTF-8.
    items = box_at(data, b"meta", b"iinf")
    # The count of items, and each item's number, are longer in the later versions of their boxes.
    names = [
        item[10 if bytes(item[:1]) == b"\3" else 8 :] for _, item in boxes(items[6 if items[:1] == b"\0" else 8 :])
    ]
    properties = boxes(box_at(data, b"meta", b"iprp", b"ipco"))
    auxiliary = [bytes(contents[4:]).partition(b"\0")[0] for name, contents in properties if name == b"auxC"]
    try:
        for name in (*names, *auxiliary):
            bytes(name).decode()
    except UnicodeDecodeError:
        raise InputError("the file is damaged: its list of contents cannot be read") from None
    # Not registered with Pillow, which would change it for a program that uses Reseam as a library.
    return HeifImageFile(io.BytesIO(data))
