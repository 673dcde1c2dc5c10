"""Finds a font for a character among all that this computer has."""

import os
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import reportlab
import uharfbuzz as hb

OWN_FOLDER = Path(reportlab.__file__).parent / "fonts"
FOLDERS = (
    "/usr/share/fonts",
    "/usr/local/share/fonts",
    "~/.local/share/fonts",
    "~/.fonts",
    "/System/Library/Fonts",
    "/Library/Fonts",
    "~/Library/Fonts",
    "%WINDIR%/Fonts",
    "%LOCALAPPDATA%/Microsoft/Windows/Fonts",
)
SUFFIXES = ".ttf", ".otf", ".ttc"
# By the name of a file.
PLAIN_SANS = re.compile("sans|arial|segoeui|msyh|pingfang", re.IGNORECASE)
STYLED = re.compile("bold|italic|oblique|light|thin|black|medium|condensed|mono|display", re.IGNORECASE)
ONLY_BOXES = "lastresort"  # macOS has this font, which shows a box for every character


@cache
def own_font(name: str) -> hb.Font:
    """One that comes with ReportLab."""
    return hb.Font(hb.Face(hb.Blob.from_file_path(OWN_FOLDER / f"{name}.ttf")))


def can_draw(font: hb.Font, character: str) -> bool:
    return bool(font.get_nominal_glyph(ord(character)))


@cache
def font_for(character: str) -> hb.Font | None:
    return next((font for font in _fonts() if can_draw(font, character)), None)


def _fonts() -> Iterator[hb.Font]:
    for file in _files():
        yield from _fonts_in(file)


@cache
def _files() -> list[Path]:
    """The plainest first."""
    folders = (Path(os.path.expanduser(os.path.expandvars(folder))) for folder in FOLDERS)  # noqa: PTH111 (never raises)
    files = (file for folder in folders if folder.is_absolute() for file in folder.rglob("*"))
    fonts = (file for file in files if file.suffix.lower() in SUFFIXES and ONLY_BOXES not in file.name.lower())
    return sorted(fonts, key=lambda file: (bool(STYLED.search(file.name)), not PLAIN_SANS.search(file.name), file.name))


@cache
def _fonts_in(file: Path) -> list[hb.Font]:
    """The first of a collection. A font of coloured pictures has no outlines to draw."""
    try:
        face = hb.Face(hb.Blob.from_file_path(file))
    except hb.HarfBuzzError:
        return []
    tables = set(face.table_tags)
    has_outlines = tables & {"glyf", "CFF ", "CFF2"} and not tables & {"CBDT", "COLR", "sbix"}
    return [hb.Font(face)] if has_outlines else []
