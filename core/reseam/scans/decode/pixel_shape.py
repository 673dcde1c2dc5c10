"""Reads the resolution and the shape of the pixels that an image file states."""

import math
import struct
from contextlib import suppress
from dataclasses import dataclass

from PIL import ExifTags, Image

from reseam.scans.decode.boxes import box_at

Tag = ExifTags.Base
SIDEWAYS = (5, 6, 7, 8)  # the EXIF orientations that swap rows and columns
PER_INCH = {2: 1.0, 3: 2.54}  # by ResolutionUnit; any other states only a ratio
METRES_PER_INCH = 0.0254
SQUARE_WITHIN = 0.01  # more than rounding gives, and less than a fax's 204 × 196 dpi
MOST_OBLONG = 8.0  # no scanner goes further, so a tag that does is wrong


@dataclass(frozen=True)
class Density:
    """Pixels per length, across and down."""

    across: float = 1
    down: float = 1
    per_inch: bool = False  # otherwise only their ratio is known

    @property
    def credible_shape(self) -> bool:
        return 1 / MOST_OBLONG <= self.across / self.down <= MOST_OBLONG

    @property
    def stretch(self) -> tuple[float, float]:
        """The factors for width and height that make the pixels square at the finer resolution."""
        if abs(self.across / self.down - 1) <= SQUARE_WITHIN or not self.credible_shape:
            return 1.0, 1.0
        return max(self.down / self.across, 1.0), max(self.across / self.down, 1.0)

    def turned(self) -> "Density":
        return Density(self.down, self.across, self.per_inch)


def density_of(image: Image.Image, data: bytes) -> Density:
    """Takes an image that is not turned yet, and its file. Gives its density once it stands as a viewer shows it."""
    exif = image.getexif()
    stated = [density for density in (_in_header(image, data), _in_tags(exif)) if density]
    # The format's own header counts first, unless it only says 1:1 for want of anything better.
    density = next((d for d in stated if d.per_inch or d.across != d.down), Density())
    density = next((d for d in stated if d.per_inch and d.stretch == density.stretch), density)
    # libheif turns the image itself, and keeps the orientation under another name.
    orientation = image.info.get("original_orientation") or exif.get(Tag.Orientation)
    return density.turned() if orientation in SIDEWAYS else density


def _in_header(image: Image.Image, data: bytes) -> Density | None:
    info = image.info
    match image.format:
        case "JPEG" | "MPO" if "jfif_density" in info:
            # Without a unit here, Pillow's dpi is EXIF's resolution across, taken for both directions.
            per_inch = info["jfif_unit"] in (1, 2)
            return _density(*info["dpi" if per_inch else "jfif_density"], per_inch=per_inch)
        case "PNG" | "BMP":
            return _density(*info.get("dpi", info.get("aspect", (0, 0))), per_inch="dpi" in info)
        case "GIF" if data[12]:
            return Density(64, data[12] + 15)  # a pixel is (that byte + 15) / 64 times as wide as high
        case "JPEG2000":
            # The resolution of the capture, or else for display. Pillow reads only the first.
            box = box_at(data, b"jp2h", b"res ", b"resc") or box_at(data, b"jp2h", b"res ", b"resd")
            with suppress(struct.error, ZeroDivisionError):
                down, per_down, across, per_across, power_down, power_across = struct.unpack(">4H2b", box)
                across, down = across / per_across * 10.0**power_across, down / per_down * 10.0**power_down
                return _density(across * METRES_PER_INCH, down * METRES_PER_INCH, per_inch=True)
        case "HEIF":
            return _density(*info.get("pixel_aspect_ratio", (0, 0))[::-1])
        case "AVIF" if box := box_at(data, b"meta", b"iprp", b"ipco", b"pasp"):
            return _density(int.from_bytes(box[4:8]), int.from_bytes(box[:4]))  # a pixel's width, and height
    return None


def _in_tags(tags: Image.Exif) -> Density | None:
    """Of TIFF and EXIF, where the unit is the inch unless another is named."""
    with suppress(KeyError, TypeError, ValueError):
        across = float(tags[Tag.XResolution])
        unit = tags.get(Tag.ResolutionUnit, 2)
        down = float(tags.get(Tag.YResolution, across))
        scale = PER_INCH.get(unit, 1)
        return _density(across * scale, down * scale, per_inch=unit in PER_INCH)
    return None


def _density(across: float, down: float, *, per_inch: bool = False) -> Density | None:
    if not 0 < across < math.inf:
        return None
    return Density(across, down if 0 < down < math.inf else across, per_inch)
