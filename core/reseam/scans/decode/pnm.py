"""Reads binary PNM of any depth. Pillow takes a Python step for each sample of a 16-bit colour scan."""

import numpy as np
from PIL import Image

from reseam.scans.decode.formats import HEAD, format_of


def loaded(image: Image.Image, data: bytes) -> tuple[Image.Image, bool]:
    """Takes an opened PNM and its file. Gives the image, and whether another follows it in the file."""
    codec, _, start, arguments = image.tile[0]  # type: ignore[attr-defined]
    if codec == "ppm_plain":
        return image, False
    samples = image.width * image.height * len(image.getbands())
    if codec == "ppm":
        white = arguments[-1]
        values = np.frombuffer(data, ">u2" if white > 255 else "u1", samples, start)
        levels = np.minimum(np.arange(65536) * 255 / white + 0.5, 255).astype(np.uint8)
        image = Image.fromarray(levels[values].reshape(image.height, image.width, -1).squeeze())
        length = values.nbytes
    elif image.mode == "1":
        length = (image.width + 7) // 8 * image.height
    else:
        length = 2 * samples if image.mode == "I" else samples
    return image, format_of(data[start + length : start + length + HEAD].lstrip()) == "PPM"
