"""Decodes a scan as a viewer shows it, or says why it cannot be read whole."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from PIL import ExifTags, Image, ImageOps, TiffImagePlugin, UnidentifiedImageError

from reseam.model.errors import InputError
from reseam.scans import jpeg
from reseam.scans.limits import MOST_PIXELS, MOST_SHEETS, check_size

SIGNATURES = {
    "PNG": (b"\x89PNG",),
    "BMP": (b"BM",),
    "TIFF": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
    "WEBP": (b"RIFF",),
}
HEAD = 1024  # bytes within which a JPEG or a PDF may begin
READABLE = "PNG, JPEG, BMP, TIFF, WebP or PDF"
NO_IMAGE = f"not a {READABLE} file"
# Programs write 72 or 96 when they do not know.
CREDIBLE_DPI = (99, 2400)
USUAL_PDF_PIXELS = 70_000_000
REDUCED = 1  # the bit of a TIFF page's type that marks a thumbnail
SUBFILE_TYPE = 254

# Our own limit comes first, and names the size.
if Image.MAX_IMAGE_PIXELS:
    Image.MAX_IMAGE_PIXELS = max(Image.MAX_IMAGE_PIXELS, MOST_PIXELS)
# What Pillow warns of is either harmless metadata or reported with the file's name.
warnings.filterwarnings("ignore", module=r"PIL\.TiffImagePlugin")
warnings.filterwarnings("ignore", category=Image.DecompressionBombWarning)


@dataclass(frozen=True, eq=False)
class Scan:
    pixels: np.ndarray  # RGB
    alpha: np.ndarray | None
    dpi: float | None
    doubt: str = ""


def format_of(data: bytes) -> str | None:
    if known := next((name for name, starts in SIGNATURES.items() if data.startswith(starts)), None):
        return known
    return "PDF" if b"%PDF-" in data[:HEAD] else "JPEG" if jpeg.START in data[:64] else None


def sheets_of(data: bytes) -> dict[int, int]:
    """About how many pixels each sheet has, by its number: from 1 in a file of several, and otherwise 0."""
    with _explained():
        if format_of(data) == "PDF":
            # PDFium is slow to load, and most piles do without.
            from reseam.scans.pdf_scans import page_count

            sizes = dict.fromkeys(range(1, min(page_count(data), MOST_SHEETS + 1) + 1), USUAL_PDF_PIXELS)
        else:
            with _opened(data) as image:
                sizes = _tiff_pages(image) if image.format == "TIFF" else {1: image.width * image.height}
    if not 0 < len(sizes) <= MOST_SHEETS:
        raise InputError(f"a file must have 1 to {MOST_SHEETS} pages")
    return {0: sizes[1]} if list(sizes) == [1] else sizes


def decode_scan(data: bytes, sheet: int = 0) -> Scan:
    with _explained():
        if format_of(data) == "PDF":
            from reseam.scans.pdf_scans import render_page

            pixels, dpi = render_page(data, max(sheet - 1, 0))
            return Scan(pixels, None, _credible(dpi))
        with _opened(data) as image:
            if sheet > 1:
                image.seek(sheet - 1)
            check_size(*image.size)
            return _decoded(image, data)


def _decoded(image: Image.Image, data: bytes) -> Scan:
    across, down = map(float, image.info.get("dpi", (0, 0)))
    dpi, doubt = _credible(across), ""
    if dpi and down and abs(across / down - 1) > 0.1:
        doubt = f"its pixels are not square ({across:.0f} × {down:.0f} dpi), so its pieces are stretched; scan it again"
    if image.format == "PNG":
        with _opened(data) as again:
            again.verify()  # decoding alone skips the picture's checksums
    elif image.info.get("compression") == "jpeg":
        _check_jpeg_strips(image, data)
    elif image.format in ("JPEG", "MPO"):
        # Even a blank picture takes a bit for each block, and the decoder would fill all the rest before it complains.
        if 1000 * len(data) < image.width * image.height:
            raise InputError(f"the file is far too short for the {image.width} × {image.height} pixels that it claims")
        pixels = jpeg.decode_jpeg(jpeg.tidied(data))
        if (pixels is None or "progressive" in image.info) and not jpeg.has_end_mark(data):
            raise InputError("the file is cut short: its end mark is missing")
        if pixels is not None and image.mode != "CMYK" and image.getexif().get(ExifTags.Base.Orientation, 1) == 1:
            return Scan(pixels, None, dpi, doubt)
    ImageOps.exif_transpose(image, in_place=True)
    return Scan(*_channels(image), dpi, doubt)


def _check_jpeg_strips(image: Image.Image, data: bytes) -> None:
    tags = image.tag_v2  # type: ignore[attr-defined]
    tables = tags.get(TiffImagePlugin.JPEGTABLES, b"\xff\xd8\xff\xd9")[:-2]
    places, sizes = (tags.get(tag, ()) for tag in (TiffImagePlugin.STRIPOFFSETS, TiffImagePlugin.STRIPBYTECOUNTS))
    for place, size in zip(places, sizes, strict=True):
        jpeg.decode_jpeg(tables + data[place + 2 : place + size])


def _opened(data: bytes) -> Image.Image:
    if not (name := format_of(data)):
        raise InputError(NO_IMAGE)
    return Image.open(io.BytesIO(jpeg.tidied(data) if name == "JPEG" else data), formats=[name])


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except UnidentifiedImageError:
        raise InputError("the file is cut short, damaged, or of a kind of its format that cannot be read") from None
    except Image.DecompressionBombError:
        raise InputError(f"its header claims far more than the {MOST_PIXELS // 10**6} million pixels allowed") from None
    except MemoryError:
        raise InputError("there is not enough free memory to read it") from None
    except Exception as error:  # the readers raise all kinds on a damaged file
        raise InputError(f"the file is cut short or damaged ({error})") from None


def _tiff_pages(image: Image.Image) -> dict[int, int]:
    sizes: dict[int, int] = {}
    for number in range(1, MOST_SHEETS + 2):
        try:
            image.seek(number - 1)
        except EOFError:
            break
        except Exception:
            # The pages before it can still be read. This one is listed, so that decoding it names it.
            return sizes | {number: 0}
        if not image.tag_v2.get(SUBFILE_TYPE, 0) & REDUCED:  # type: ignore[attr-defined]
            sizes[number] = image.width * image.height
    return sizes or {1: 0}


def _credible(dpi: float) -> float | None:
    # PNG and BMP store pixels per metre, so 300 comes back as 299.9994.
    return round(dpi) if CREDIBLE_DPI[0] <= dpi <= CREDIBLE_DPI[1] else None


def _channels(image: Image.Image) -> tuple[np.ndarray, np.ndarray | None]:
    if image.mode.startswith("I") or image.mode == "F":
        # Pillow's own conversion clips instead of scaling, and some scanners fill only 12 or 14 bits.
        values = np.asarray(image)
        full = max(2 ** np.ceil(np.log2(max(float(np.nanmax(values)), 1))) - (image.mode != "F"), 1)
        image = Image.fromarray(np.clip(np.nan_to_num(values * np.float32(255 / full)) + 0.5, 0, 255).astype(np.uint8))
    if not image.has_transparency_data:
        return np.asarray(image if image.mode == "RGB" else image.convert("RGB")), None
    rgba = np.asarray(image.convert("RGBA"))
    alpha = np.ascontiguousarray(rgba[..., 3])
    return np.ascontiguousarray(rgba[..., :3]), alpha if alpha.min() < 128 else None
