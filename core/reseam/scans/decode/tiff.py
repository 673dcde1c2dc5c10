"""What Pillow leaves undone in a TIFF: thumbnails, damaged JPEG data, and WhiteIsZero at more than 8 bits."""

import io

import numpy as np
from PIL import ExifTags, Image, TiffImagePlugin, UnidentifiedImageError

from reseam.scans.decode import jpeg
from reseam.scans.decode.limits import MOST_SHEETS

Tag = ExifTags.Base
REDUCED = 1  # the bit of a page's type that marks a thumbnail
WHITE_IS_ZERO, BLACK_IS_ZERO = 0, 1


class _TiffFile(TiffImagePlugin.TiffImageFile):
    """Pillow opens 12- and 16-bit WhiteIsZero in only one layout, as a negative. This opens the others alike.

    No public call chooses a page's mode. Adding to Pillow's table of modes would change it for the whole process.
    """

    def _setup(self) -> None:
        try:
            super()._setup()
        except SyntaxError:
            if self.tag_v2.get(Tag.PhotometricInterpretation, WHITE_IS_ZERO) != WHITE_IS_ZERO:
                raise
            self._setup_as_black_is_zero()
            if not self.mode.startswith("I;16"):
                raise

    def _setup_as_black_is_zero(self) -> None:
        was_stated = Tag.PhotometricInterpretation in self.tag_v2
        self.tag_v2[Tag.PhotometricInterpretation] = BLACK_IS_ZERO
        super()._setup()
        if was_stated:
            self.tag_v2[Tag.PhotometricInterpretation] = WHITE_IS_ZERO
        else:
            del self.tag_v2[Tag.PhotometricInterpretation]


def open_tiff(data: bytes) -> Image.Image:
    """Takes a file, and gives it undecoded. Raises what `Image.open` would."""
    try:
        return _TiffFile(io.BytesIO(data))
    except SyntaxError as error:
        raise UnidentifiedImageError(error) from None


def page_sizes(image: Image.Image) -> dict[int, int]:
    """How many pixels each page has, by its number from 1. Thumbnails are left out."""
    sizes: dict[int, int] = {}
    for number in range(1, MOST_SHEETS + 2):
        try:
            image.seek(number - 1)
        except EOFError:
            break
        except Exception:
            # The pages before it can still be read. This one is listed, so that decoding it names it.
            return sizes | {number: 0}
        if not _tags(image).get(Tag.NewSubfileType, 0) & REDUCED:
            sizes[number] = image.width * image.height
    return sizes or {1: 0}


def opens_as_negative(image: Image.Image) -> bool:
    """Whether it is a WhiteIsZero page of more than 8 bits."""
    deep = image.format == "TIFF" and image.mode.startswith(("I", "F"))
    return deep and _tags(image).get(Tag.PhotometricInterpretation) == WHITE_IS_ZERO


def as_positive(image: Image.Image) -> Image.Image:
    """Takes a page that opens as a negative, and gives 8-bit grey with black at zero."""
    tags = _tags(image)
    values = np.nan_to_num(np.asarray(image))
    darkest = max(float(values.max()), 1)
    if image.mode == "F":
        black = 2 ** np.ceil(np.log2(darkest))
    else:
        # The range is not guessed from the values, or blank paper would be stretched into noise.
        black = max(np.max(tags.get(Tag.MaxSampleValue, 2 ** tags[Tag.BitsPerSample][0] - 1)), darkest)
    return Image.fromarray(np.clip(255.5 - values * np.float32(255 / black), 0, 255).astype(np.uint8))


def check_jpeg_data(image: Image.Image, data: bytes) -> None:
    """Takes a page and its file. Raises InputError if it holds damaged JPEG data, which libtiff would read over."""
    tags = _tags(image)
    places = tags.get(Tag.StripOffsets) or tags.get(Tag.TileOffsets, ())
    sizes = tags.get(Tag.StripByteCounts) or tags.get(Tag.TileByteCounts, ())
    if image.info["compression"] == "jpeg":
        tables = tags.get(Tag.JPEGTables, b"\xff\xd8\xff\xd9")[:-2]
        for place, size in zip(places, sizes, strict=True):
            jpeg.decode_jpeg(tables + data[place + 2 : place + size])
    elif image.info["compression"] == "tiff_jpeg":
        strips = [(place, place + size) for place, size in zip(places, sizes, strict=False)]
        if not (streams := _old_style_streams(tags, strips, data)):
            jpeg.check_unbroken(np.asarray(image.convert("L")))
        for stream in streams:
            jpeg.decode_jpeg(jpeg.tidied(stream))


def _old_style_streams(
    tags: TiffImagePlugin.ImageFileDirectory_v2, strips: list[tuple[int, int]], data: bytes
) -> list[bytes]:
    """The page as whole JPEG files (TIFF 6.0, section 22). Empty if its headers are spread over the tags."""
    if len(strips) > 1 and all(data.startswith(jpeg.START, start) for start, _ in strips):
        return [data[start:end] for start, end in strips]
    first = tags.get(Tag.JpegIFOffset) or (strips[0][0] if len(strips) == 1 else 0)
    if not data.startswith(jpeg.START, first):
        return []
    # The stated length is that of the whole file, or of its headers alone.
    last = first + (tags.get(Tag.JpegIFByteCount) or len(data))
    beyond = [
        data[max(start, last) if start >= first else start : end]
        for start, end in strips
        if not first <= start < end <= last
    ]
    stream = data[first:last] + b"".join(beyond)
    return [stream] if len(beyond) <= 1 and bytes([0xFF, jpeg.SCAN]) in stream else []


def _tags(image: Image.Image) -> TiffImagePlugin.ImageFileDirectory_v2:
    return image.tag_v2  # type: ignore[attr-defined]
