"""Decodes a scan as a viewer shows it, or says why it cannot be read whole."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace

import cv2
import numpy as np
from PIL import ExifTags, Image, ImageOps, UnidentifiedImageError

from reseam.model.errors import InputError
from reseam.scans.decode import jpeg, pnm, tiff, zero_tail
from reseam.scans.decode.boxes import box_at, boxes
from reseam.scans.decode.formats import HEAD as HEAD
from reseam.scans.decode.formats import format_of as format_of
from reseam.scans.decode.limits import MOST_PIXELS, MOST_SHEETS, check_size
from reseam.scans.decode.pixel_shape import SIDEWAYS, density_of

READABLE = "PNG, JPEG, TIFF, PDF, HEIC, AVIF, WebP, JPEG 2000, BMP, GIF or PNM"
SUFFIXES = "png jpg jpeg tif tiff pdf heic heif hif avif webp jp2 j2k jpf jpx bmp gif pnm ppm pgm pbm"  # for dialogs
MAY_HAVE_PAGES = ("PDF", "TIFF", "GIF", "AVIF", "HEIF")
NO_IMAGE = f"not a {READABLE} file"
ONLY_THE_FIRST = "it holds several pictures, and only the first was read; save each as a file of its own"
# Programs write 72 or 96 when they do not know.
CREDIBLE_DPI = (99, 2400)
USUAL_PDF_PIXELS = 70_000_000
MOST_AVIF_PIXELS = 16384**2

# Our own limit comes first, and names the size. Pillow's is set for the whole process: its readers of TIFF and GIF
# consult it while they decode, and no call takes a limit of its own.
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
    stretch: tuple[float, float] = (1.0, 1.0)  # `pixels` across and down for each of the file's, if those are oblong
    # Whether `pixels` differ from the picture as it is stored: they were made square or positive, or a PDF's masks,
    # covers or lettering changed them.
    adjusted: bool = False
    # `pixels` without what a PDF lays over them. They tell where the paper is, and must never be shown.
    uncovered: np.ndarray | None = None

    def for_outlines(self) -> "Scan":
        """As its paper is found on it, so that a box over the scan neither splits a piece nor becomes one."""
        return self if self.uncovered is None else replace(self, pixels=self.uncovered, uncovered=None)


def sheets_of(data: bytes) -> dict[int, int]:
    """About how many pixels each sheet has, by its number: from 1 in a file of several, and otherwise 0."""
    with read_errors_explained():
        if format_of(data) == "PDF":
            # PDFium is slow to load, and most piles do without.
            from reseam.scans.decode.pdf_scans import page_count

            sizes = dict.fromkeys(range(1, min(page_count(data), MOST_SHEETS + 1) + 1), USUAL_PDF_PIXELS)
        else:
            with _opened(data) as image:
                if image.format == "TIFF":
                    sizes = tiff.page_sizes(image)
                else:
                    count = getattr(image, "n_frames", 1) if image.format in MAY_HAVE_PAGES else 1
                    sizes = dict.fromkeys(range(1, min(count, MOST_SHEETS + 1) + 1), image.width * image.height)
    if not 0 < len(sizes) <= MOST_SHEETS:
        raise InputError(f"a file must have 1 to {MOST_SHEETS} pages")
    return {0: sizes[1]} if list(sizes) == [1] else sizes


def decode_scan(data: bytes, sheet: int = 0) -> Scan:
    """Takes a file and a number from `sheets_of`. Gives that sheet with square pixels, or raises InputError."""
    if format_of(data) == "PDF":
        return _decode_pdf(data, sheet)
    scan = decode_picture(data, sheet)
    if zero_tail.ends_in_zeros(data) and (doubt := _doubt_about_zeros(data, sheet)):
        return replace(scan, doubt="; ".join(filter(None, (scan.doubt, doubt))))
    return scan


def _decode_pdf(data: bytes, sheet: int) -> Scan:
    from reseam.scans.decode.pdf_scans import render_page

    with read_errors_explained():
        page = render_page(data, max(sheet - 1, 0))
    doubt = "; ".join(page.doubts)
    return Scan(page.pixels, None, credible_dpi(page.dpi), doubt, adjusted=page.adjusted, uncovered=page.uncovered)


def _doubt_about_zeros(data: bytes, sheet: int) -> str:
    """Takes a file that ends in zeros. Raises InputError if they stand where this sheet's data should be."""
    pixels = decode_picture(data, sheet, as_stored=True).pixels
    other = None
    with suppress(InputError):
        other = decode_picture(zero_tail.with_other_tail(data), sheet, as_stored=True).pixels
    with read_errors_explained(), _opened(data) as image:
        _seek(image, max(sheet - 1, 0))
        return zero_tail.doubt_about(image, pixels, other)


def decode_picture(data: bytes, sheet: int, as_stored: bool = False) -> Scan:
    """Takes a file of any format but PDF. `as_stored`, its pixels are not adjusted, nor a TIFF's JPEG data checked."""
    with read_errors_explained():
        with _opened(data) as image:
            _seek(image, max(sheet - 1, 0))
            density = density_of(image, data)
            stretch = (1.0, 1.0) if as_stored else density.stretch
            _check_stretched_size(image, stretch)
            more = _has_further_pictures(image, data)
            if image.format == "PPM":
                image, more = pnm.loaded(image, data)
            if image.format == "TIFF" and not as_stored:
                tiff.check_jpeg_data(image, data)
            negative = not as_stored and tiff.opens_as_negative(image)
            pixels, alpha = _pixels(tiff.as_positive(image) if negative else image, data)
        dpi = credible_dpi(density.across * stretch[0]) if density.per_inch else None
        doubt = ""
        if more:
            doubt = ONLY_THE_FIRST
        elif dpi and not density.credible_shape:
            doubt = f"it states {density.across:.0f} × {density.down:.0f} dpi; its pixels were taken to be square"
        return _stretched(Scan(pixels, alpha, dpi, doubt, adjusted=negative), stretch)


def _has_further_pictures(image: Image.Image, data: bytes) -> bool:
    """That are not read as sheets. A camera's preview or gain map is smaller than the photo, and shows nothing else."""
    if image.format == "MPO":
        return any(width * height >= image.width * image.height for width, height in jpeg.further_sizes(data))
    return image.format in ("PNG", "WEBP") and getattr(image, "is_animated", False)


def _seek(image: Image.Image, index: int) -> None:
    """Goes to a page, and checks its size before anything is decoded."""
    # Each frame of a GIF is drawn over the one before, and may enlarge it. A HEIC may open at any page.
    for step in range(index + 1) if image.format == "GIF" else [index]:
        if step != image.tell() and image.format in MAY_HAVE_PAGES:
            image.seek(step)
        check_size(*image.size)


def _check_stretched_size(image: Image.Image, stretch: tuple[float, float]) -> None:
    if stretch == (1, 1):
        return
    # Pillow gives a TIFF's size as it is shown, and any other's as it is stored.
    sideways = image.format != "TIFF" and image.getexif().get(ExifTags.Base.Orientation) in SIDEWAYS
    width, height = image.size[::-1] if sideways else image.size
    try:
        check_size(round(width * stretch[0]), round(height * stretch[1]))
    except InputError as error:
        raise InputError(f"with its oblong pixels made square it has {error}") from None


def _stretched(scan: Scan, stretch: tuple[float, float]) -> Scan:
    height, width = scan.pixels.shape[:2]
    size = round(width * stretch[0]), round(height * stretch[1])
    if size == (width, height):
        return scan
    # Pixels are repeated and never blended, so that each one on a page is one of the scan's.
    pixels = cv2.resize(scan.pixels, size, interpolation=cv2.INTER_NEAREST_EXACT)
    alpha = None if scan.alpha is None else cv2.resize(scan.alpha, size, interpolation=cv2.INTER_NEAREST_EXACT)
    return replace(scan, pixels=pixels, alpha=alpha, stretch=(size[0] / width, size[1] / height), adjusted=True)


def _pixels(image: Image.Image, data: bytes) -> tuple[np.ndarray, np.ndarray | None]:
    """RGB and alpha, turned as a viewer shows them. Raises on whatever damage the format lets one see."""
    if image.format == "PNG":
        with _opened(data) as again:
            again.verify()  # decoding alone skips the picture's checksums
    elif image.format in ("JPEG", "MPO"):
        # Even a blank picture takes a bit for each block, and the decoder would fill all the rest before it complains.
        if 1000 * len(data) < image.width * image.height:
            raise InputError(f"the file is far too short for the {image.width} × {image.height} pixels that it claims")
        pixels = jpeg.decode_jpeg(jpeg.tidied(data))
        if (pixels is None or "progressive" in image.info) and not jpeg.has_end_mark(data):
            raise InputError("the file is cut short: its end mark is missing")
        if pixels is not None and image.mode != "CMYK" and image.getexif().get(ExifTags.Base.Orientation, 1) == 1:
            return pixels, None
    ImageOps.exif_transpose(image, in_place=True)
    return _channels(image)


def _opened(data: bytes) -> Image.Image:
    if not (name := format_of(data)):
        raise InputError(NO_IMAGE)
    if name == "HEIF":
        from reseam.scans.decode.heic import open_heic  # most piles do without its libraries

        return open_heic(data)
    if name == "TIFF":
        return tiff.open_tiff(data)
    if name == "AVIF":
        _check_avif_size(data)
    return Image.open(io.BytesIO(jpeg.tidied(data) if name == "JPEG" else data), formats=[name])


def _check_avif_size(data: bytes) -> None:
    """Its reader has a lower limit than ours, and would not say that the size is the cause."""
    for name, contents in boxes(box_at(data, b"meta", b"iprp", b"ipco")):
        width, height = int.from_bytes(contents[4:8]), int.from_bytes(contents[8:12])
        if name == b"ispe" and width * height > MOST_AVIF_PIXELS:
            raise InputError(f"{width} × {height} pixels; an AVIF may have {MOST_AVIF_PIXELS // 10**6} million at most")


@contextmanager
def read_errors_explained() -> Iterator[None]:
    """Turns whatever a reader raises into an InputError that the analyst can act on."""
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
        raise InputError(f"the file is cut short or damaged ({' '.join(str(error).split())})") from None


def credible_dpi(dpi: float) -> float | None:
    # PNG and BMP store pixels per metre, so 300 comes back as 299.9994.
    return round(dpi) if CREDIBLE_DPI[0] <= dpi <= CREDIBLE_DPI[1] else None


def _channels(image: Image.Image) -> tuple[np.ndarray, np.ndarray | None]:
    if image.mode.startswith("I") or image.mode == "F":
        # Pillow's own conversion clips instead of scaling, and some scanners fill only 12 or 14 bits.
        values = np.asarray(image)
        full = 2 ** np.ceil(np.log2(max(float(np.nanmax(values)), 1)))
        if image.mode != "F":
            full = max(full - 1, 1)
        levels = np.nan_to_num(values * np.float32(255 / full))
        image = Image.fromarray(np.clip(levels + 0.5, 0, 255).astype(np.uint8))
    if not image.has_transparency_data:
        return np.asarray(image if image.mode == "RGB" else image.convert("RGB")), None
    rgba = np.asarray(image.convert("RGBA"))
    alpha = np.ascontiguousarray(rgba[..., 3])
    return np.ascontiguousarray(rgba[..., :3]), alpha if alpha.min() < 128 else None
