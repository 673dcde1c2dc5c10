"""Small files of kinds that Pillow does not write."""

import io
import struct
import zlib
from dataclasses import dataclass, replace
from pathlib import Path

import cv2
import numpy as np
from PIL import Image
from pypdf import PdfWriter
from pypdf.generic import (
    ArrayObject,
    BooleanObject,
    DictionaryObject,
    FloatObject,
    NameObject,
    NumberObject,
    StreamObject,
)

from reseam.scans.lift.straighten import whole_file

# Written with pillow-heif from `picture()`, since Reseam has no HEIC encoder.
# Page 1 is that picture at 300 dpi. Page 2, the primary one, is its left half, stored turned, at 600 × 300 dpi.
HEIC = (Path(__file__).parent / "two-pages.heic").read_bytes()


def picture(width=96, height=64):
    """Soft patches of colour, as a scanner's optics give."""
    coarse = np.random.default_rng(0).integers(30, 226, (height // 16, width // 16, 3), np.uint8)
    return Image.fromarray(cv2.resize(coarse, (width, height), interpolation=cv2.INTER_LINEAR))


def saved(image, kind, **options):
    image.save(stream := io.BytesIO(), kind, **options)
    return stream.getvalue()


def exif_of(across, down, unit=2, orientation=1):
    exif = Image.Exif()
    exif.update({282: across, 283: down, 274: orientation} | ({296: unit} if unit else {}))
    return exif


def box(name, contents):
    return struct.pack(">I4s", 8 + len(contents), name) + contents


def jp2_with_resolution(image, name, across, down):
    """In pixels per metre."""
    data = saved(image, "JPEG2000")
    start = data.index(b"jp2h") - 4
    end = start + int.from_bytes(data[start : start + 4])
    resolution = box(b"res ", box(name, struct.pack(">4H2b", down, 1, across, 1, 0, 0)))
    return data[:start] + box(b"jp2h", data[start + 8 : end] + resolution) + data[end:]


def avif_with_pixel_aspect(image, width, height):
    """The box takes the place of the one for the colours, which the coded picture states too."""
    data = saved(image, "AVIF", quality=95, speed=10)
    start = data.index(b"colrnclx") - 4
    return data[:start] + box(b"pasp", struct.pack(">II", width, height) + bytes(3)) + data[start + 19 :]


def tiff_of(size, payload, tags, order="<"):
    """One page. The payload begins at byte 8, and is the one strip unless the tags say otherwise."""
    tags = {256: size[0], 257: size[1], 273: 8, 278: size[1], 279: len(payload)} | tags
    tags = {tag: value for tag, value in tags.items() if value is not None}
    body, entries = payload + bytes(len(payload) % 2), b""
    for tag, value in sorted(tags.items()):
        values = value if isinstance(value, list) else [value]
        field = struct.pack(f"{order}{len(values)}I", *values)
        if len(values) > 1:
            field, body = struct.pack(f"{order}I", 8 + len(body)), body + field
        entries += struct.pack(f"{order}HHI", tag, 4, len(values)) + field
    head = (b"II" if order == "<" else b"MM") + struct.pack(f"{order}HI", 42, 8 + len(body))
    return head + body + struct.pack(f"{order}H", len(tags)) + entries + bytes(4)


def old_jpeg_tiff(size, data, layout):
    """Of a baseline JPEG: as a `whole file`, as `headers` before a strip, or with its `tables` named by tags."""
    tags = {258: [8, 8, 8], 259: 6, 262: 6, 277: 3, 512: 1, 530: [2, 2]}
    coded = data.index(b"\xff\xda") + 14
    strip = {273: 8 + coded, 279: len(data) - coded}
    if layout != "tables":
        return tiff_of(
            size, data, tags | ({513: 8, 514: coded} | strip if layout == "headers" else {513: 8, 514: len(data)})
        )
    quantising, huffman = (
        [8 + i + 5 for i in range(coded) if data[i : i + 2] == mark] for mark in (b"\xff\xdb", b"\xff\xc4")
    )
    tables = {519: quantising, 520: huffman[::2], 521: huffman[1::2]}
    return tiff_of(size, data, tags | strip | {tag: [*places, places[1]] for tag, places in tables.items()})


@dataclass(frozen=True)
class Coded:
    """A picture for `pdf_of` that is compressed already."""

    image: Image.Image
    filter: str
    data: bytes


def pdf_value(value):
    match value:
        case dict():
            return DictionaryObject({NameObject(f"/{key}"): pdf_value(each) for key, each in value.items()})
        case list():
            return ArrayObject(map(pdf_value, value))
        case str():
            return NameObject(f"/{value}")
        case int():
            return NumberObject(value)
    return FloatObject(value) if isinstance(value, float) else value


def pdf_of(points, pictures, content, form="", annotation=None, **page_entries):
    """One page. `pictures` has by name an image, and perhaps the key and the image of its mask.

    `form` is the content of /Form, and the appearance of an annotation with an "AP".
    """
    writer = PdfWriter()
    page = writer.add_blank_page(*points)

    def stream(data, **entries):
        made = StreamObject()
        made.set_data(data)
        made.update(pdf_value(entries))
        return writer._add_object(made)

    def embedded(image, key=None, mask=None):
        coded = image if isinstance(image, Coded) else Coded(image, "FlateDecode", zlib.compress(image.tobytes()))
        (width, height), mode = coded.image.size, coded.image.mode
        entries = {"Width": width, "Height": height, "Subtype": "Image", "Filter": coded.filter}
        entries |= {"BitsPerComponent": 1 if mode == "1" else 8}
        space = "DeviceRGB" if mode == "RGB" else "DeviceGray"
        entries |= {"ImageMask": BooleanObject(True)} if mode == "1" else {"ColorSpace": space}
        return stream(
            coded.data, **entries, **({key: mask if isinstance(mask, list) else embedded(mask)} if key else {})
        )

    font = {"Type": "Font", "Subtype": "Type1", "BaseFont": "Helvetica"}
    objects = {name: embedded(*given) for name, given in pictures.items()}
    if form:
        objects["Form"] = stream(form.encode(), Subtype="Form", BBox=[0, 0, *points])
    if annotation:
        appearance = {"AP": {"N": objects["Form"]}} if "AP" in annotation else {}
        page_entries["Annots"] = [writer._add_object(pdf_value(annotation | appearance))]
    resources = {"XObject": objects, "Font": {"F": font, "Z": font | {"BaseFont": "ZapfDingbats"}}}
    page.update(pdf_value(page_entries | {"Resources": resources, "Contents": stream(content.encode())}))
    writer.write(out := io.BytesIO())
    return out.getvalue()


def piece_with(stretch=None):
    """Without a stretch, it is of a scan that was not adjusted, or of a case from before any was."""
    return replace(whole_file("scan", np.zeros((8, 8, 3), np.uint8)), stretch=stretch)
