"""TrueType fonts for ReportLab, whose text a viewer can search and copy whatever its characters."""

import re

from reportlab.pdfbase import pdfmetrics, ttfonts

PLAIN, BOLD = "Vera", "VeraBd"  # they come with ReportLab, and have Western letters only
ABOVE_FFFF = re.compile("<([0-9A-F]{5,6})>")


def registered(name: str, file: str) -> ttfonts.TTFont:
    font = ttfonts.TTFont(name, file)
    pdfmetrics.registerFont(font)
    return font


def _to_unicode_map(font_name: str, characters: list[int]) -> str:
    """ReportLab writes each character's number, but a PDF must have UTF-16 there (ISO 32000-1, 9.10.3)."""

    def in_utf16(number: re.Match[str]) -> str:
        return f"<{chr(int(number[1], 16)).encode('utf-16-be').hex().upper()}>"

    return ABOVE_FFFF.sub(in_utf16, _reportlab_map(font_name, characters))


# A font has no method for this that a subclass could replace.
_reportlab_map, ttfonts.makeToUnicodeCMap = ttfonts.makeToUnicodeCMap, _to_unicode_map

for _name in (PLAIN, BOLD):
    registered(_name, f"{_name}.ttf")
