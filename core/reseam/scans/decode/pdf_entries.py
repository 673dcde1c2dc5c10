"""Reads the entries of a PDF page that PDFium does not give: the masks of its pictures, and its unit of length.

A copier's layered PDF keeps the print in such a mask, at a finer resolution than any of its pictures.
"""

import io
import logging
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

import pypdfium2

Size = tuple[int, int]
DEEPEST_FORM = 15  # as far as pypdfium2 looks for pictures
# A picture's dictionary is never compressed, but a page's may lie in an object stream.
KEYWORDS = (b"/Mask", b"/SMask", b"/UserUnit", b"/ObjStm")

# It warns of flaws that PDFium has forgiven already.
logging.getLogger("pypdf").addHandler(logging.NullHandler())


@dataclass(frozen=True)
class PageEntries:
    mask_sizes: dict[Size, set[Size]] = field(default_factory=dict)  # by the size of their pictures
    masks_as_pdf: bytes = b""  # of one page that has them as its pictures, if there are any
    unit: float = 1  # the points to one unit of the page's lengths


def page_entries(document: pypdfium2.PdfDocument, index: int, data: bytes) -> PageEntries:
    """Takes a document, a page's index and the file."""
    if not any(keyword in data for keyword in KEYWORDS):  # most files are spared loading a second reader
        return PageEntries()
    from pypdf import PdfReader

    # PDFium's copy of the page is repaired and decrypted, and quick to parse however long the file is.
    with closing(pypdfium2.PdfDocument.new()) as single:
        single.import_pages(document, [index])
        single.save(copy := io.BytesIO())
    page = PdfReader(copy).pages[0]
    sizes: dict[Size, set[Size]] = {}
    masks = []
    for picture in _pictures(page, set()):
        if "/Mask" in picture or picture.get("/SMaskInData"):  # also one by colour, which has no size
            sizes.setdefault(_size(picture), set())
        for mask in (_entry(picture, key) for key in ("/SMask", "/Mask")):
            if _size(mask) != (0, 0):
                sizes.setdefault(_size(picture), set()).add(_size(mask))
                masks.append(mask)
    return PageEntries(sizes, _as_pdf(masks) if masks else b"", _unit(page))


def _unit(page: dict[str, Any]) -> float:
    unit = page["/UserUnit"] if "/UserUnit" in page else None  # noqa: SIM401 (`get` does not follow a reference)
    return float(unit) if isinstance(unit, int | float) and unit > 0 else 1


def _as_pdf(masks: Sequence[Any]) -> bytes:
    from pypdf import PdfWriter
    from pypdf.generic import ContentStream, DictionaryObject, NameObject

    writer = PdfWriter()
    page = writer.add_blank_page(1, 1)
    named = {NameObject(f"/M{number}"): mask.clone(writer).indirect_reference for number, mask in enumerate(masks)}
    page[NameObject("/Resources")] = DictionaryObject({NameObject("/XObject"): DictionaryObject(named)})
    content = ContentStream(None, writer)
    content.set_data("".join(f"{name} Do " for name in named).encode())
    page.replace_contents(content)
    writer.write(file := io.BytesIO())
    return file.getvalue()


def _pictures(holder: dict[str, Any], seen: set[int], depth: int = 0) -> Iterator[dict[str, Any]]:
    """Those among the resources of a page or a form, and of the forms in it."""
    objects = _entry(_entry(holder, "/Resources"), "/XObject")
    for found in (_entry(objects, name) for name in objects):
        if id(found) not in seen and depth < DEEPEST_FORM:
            seen.add(id(found))
            yield from [found] if "/Width" in found else _pictures(found, seen, depth + 1)


def _entry(holder: dict[str, Any], key: str) -> dict[str, Any]:
    """The dictionary under that key, or an empty one. Indexing follows a reference, and `get` does not."""
    return holder[key] if key in holder and isinstance(holder[key], dict) else {}


def _size(picture: dict[str, Any]) -> Size:
    return (int(picture["/Width"]), int(picture["/Height"])) if {"/Width", "/Height"} <= picture.keys() else (0, 0)
