"""Finds the scans among the inputs and decodes them. Files are only ever opened for reading."""

import io
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps, UnidentifiedImageError

from reseam.model.errors import InputError
from reseam.model.wording import storable

FORMATS = ("PNG", "JPEG", "BMP", "TIFF", "WEBP")
SIGNATURES = (b"\x89PNG", b"\xff\xd8", b"BM", b"II", b"MM", b"RIFF")
NO_IMAGE = "not a PNG, JPEG, BMP, TIFF or WebP image"
CLUTTER = {".reseam", ".reseam-journal", ".txt", ".md", ".json", ".xml", ".csv", ".log", ".db", ".ini"}
EXPORTED = ("page-[0-9]*.png", "pages.pdf", "pages.tif", "report.pdf")
# Programs write 72 or 96 when they do not know.
CREDIBLE_DPI = (99, 2400)


@dataclass(frozen=True, eq=False)
class Scan:
    pixels: np.ndarray  # RGB
    alpha: np.ndarray | None
    dpi: float | None


def list_scans(inputs: Sequence[Path]) -> dict[str, Path]:
    """The files by source name: the path from the input folder, longer only if two would be equal."""
    names: dict[Path, str] = {}
    for given in inputs:
        path = Path(os.path.abspath(given))  # noqa: PTH100 (resolving would rename linked scans)
        if not os.path.exists(path):  # noqa: PTH110 (pathlib's raises on a name that is too long)
            raise InputError(f"{given}: no such file or folder")
        if path.is_dir():
            names |= {file: file.relative_to(path).as_posix() for file in _walk(path)}
        else:
            names[path] = path.name
    if len(set(names.values())) < len(names):
        root = os.path.commonpath(list(names)) if len({file.anchor for file in names}) == 1 else None
        names = {file: (file.relative_to(root) if root else file).as_posix() for file in names}
    return dict(sorted((storable(name), file) for file, name in names.items()))


def _walk(root: Path) -> Iterator[Path]:
    def refuse(error: OSError) -> None:
        raise InputError(f"{error.filename}: {error.strerror}")

    seen = set()
    for name, folders, files in os.walk(root, onerror=refuse, followlinks=True):
        folder = Path(name)
        seen.add(folder.resolve())
        folders[:] = [f for f in folders if not f.startswith(".") and (folder / f).resolve() not in seen]
        exported = "layout.json" in files
        for file in (folder / f for f in files if not f.startswith(".")):
            if file.suffix.lower() not in CLUTTER and not (exported and any(map(file.match, EXPORTED))):
                yield file


def read_bytes(path: Path) -> bytes:
    try:
        if not path.is_file():
            raise InputError("not a regular file")
        with path.open("rb") as stream:
            # Whatever else lies in the folder may be huge, so it is turned away by its first bytes.
            if not (head := stream.read(4)).startswith(SIGNATURES):
                raise InputError(NO_IMAGE if head else "the file is empty")
            return head + stream.read()
    except OSError as error:
        raise InputError(error.strerror) from None


def read_scan(path: Path) -> Scan:
    return decode_scan(read_bytes(path))


def decode_scan(data: bytes) -> Scan:
    """The whole image as a viewer shows it, or an InputError that gives the cause."""
    try:
        with Image.open(io.BytesIO(data), formats=FORMATS) as image:
            if image.format == "TIFF" and getattr(image, "n_frames", 1) > 1:
                raise InputError("a TIFF with several pages; save each page as a file of its own")
            dpi = float(image.info.get("dpi", (0, 0))[0])
            ImageOps.exif_transpose(image, in_place=True)
            pixels, alpha = _channels(image)
    except UnidentifiedImageError:
        raise InputError(NO_IMAGE) from None
    except InputError:
        raise
    except Exception as error:  # Pillow's readers raise all kinds on a damaged file
        raise InputError(getattr(error, "strerror", None) or f"cannot be decoded ({error})") from None
    # PNG and BMP store pixels per metre, so 300 comes back as 299.9994.
    return Scan(pixels, alpha, round(dpi) if CREDIBLE_DPI[0] <= dpi <= CREDIBLE_DPI[1] else None)


def _channels(image: Image.Image) -> tuple[np.ndarray, np.ndarray | None]:
    if image.mode.startswith("I"):
        # Pillow's own conversion clips 16-bit grey instead of scaling it.
        image = Image.fromarray((np.asarray(image) >> 8).astype(np.uint8))
    if not image.has_transparency_data:
        return np.asarray(image if image.mode == "RGB" else image.convert("RGB")), None
    rgba = np.asarray(image.convert("RGBA"))
    alpha = np.ascontiguousarray(rgba[..., 3])
    return np.ascontiguousarray(rgba[..., :3]), alpha if alpha.min() < 128 else None
