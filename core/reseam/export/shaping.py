"""Sets a line of text in any script, as outlines. ReportLab can only put the letters of TrueType fonts in a row."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import uharfbuzz as hb
from bidi import algorithm as bidi
from reportlab.pdfgen.canvas import FILL_NON_ZERO, Canvas
from reportlab.pdfgen.pathobject import PDFPathObject

from reseam.export.system_fonts import can_draw, font_for, own_font
from reseam.export.text_layer import draw_unseen

JOINERS = "\u200c\u200d"  # they show nothing, but Persian and the scripts of India are spelled with them
MOSTLY = 2  # times as many letters from right to left as others, for a line to run that way
AFTER_A_NAME = re.compile(":(?= )|”")


class Letter(NamedTuple):
    character: str
    font: hb.Font
    level: int  # as Unicode's bidirectional algorithm has it: odd from right to left


class _Glyph(NamedTuple):
    """Its lengths are in sizes of the type."""

    font: hb.Font
    number: int
    letter: int  # the first of those that it shows, by its place in the line
    offset: complex
    advance: float


def is_plain(text: str, font_name: str) -> bool:
    """Whether ReportLab's own font has all of it."""
    font = own_font(font_name)
    return all(character == "\n" or (character.isprintable() and can_draw(font, character)) for character in set(text))


def letters_of(line: str, font_name: str) -> list[Letter]:
    """A character that no font has, or that would act unseen on the others, is spelled out and never dropped."""
    own = own_font(font_name)
    drawn: list[tuple[str, hb.Font]] = []
    for character in unicodedata.normalize("NFC", line):
        if unicodedata.category(character) == "Zs" or character == "\t":
            drawn.append((" ", own))
        elif font := _font_after(character, drawn[-1][1] if drawn else own, own):
            drawn.append((character, font))
        else:
            drawn += ((part, own) for part in f"[U+{ord(character):04X}]")
    levels = _levels("".join(character for character, _ in drawn))
    return [Letter(character, font, level) for (character, font), level in zip(drawn, levels, strict=True)]


def advances(letters: Sequence[Letter]) -> list[float]:
    """By letter, in sizes of the type. One that is drawn together with an earlier one has none."""
    found = [0.0] * len(letters)
    for glyph in _glyphs(letters):
        found[glyph.letter] += glyph.advance
    return found


def draw_letters(canvas: Canvas, letters: Sequence[Letter], x: float, y: float, size: float) -> None:
    """From the left end of their baseline. Unseen text lies over them, so that a viewer can search and copy."""
    path = canvas.beginPath()
    pen = complex(x, y)
    for glyph in _glyphs(letters):
        glyph.font.draw_glyph_with_pen(glyph.number, _Pen(path, pen + size * glyph.offset, size / glyph.font.face.upem))
        pen += size * glyph.advance
    if path.getCode():
        canvas.drawPath(path, stroke=0, fill=1, fillMode=FILL_NON_ZERO)
    if pen.real > x:
        # A viewer takes text to be stored as it is seen, from left to right.
        seen = "".join(letters[place].character for place in _from_left(letters))
        draw_unseen(canvas, seen, complex(x, y), 1, pen.real - x, size)


def draw_line(canvas: Canvas, text: str, x: float, y: float, font_name: str, size: float, room: float) -> None:
    """In one line, and in smaller type if it would take more than the `room`."""
    text = " ".join(text.split())
    if is_plain(text, font_name):
        canvas.setFont(font_name, min(size, room / max(canvas.stringWidth(text, font_name, 1), 1)))
        canvas.drawString(x, y, text)
    else:
        letters = letters_of(text, font_name)
        draw_letters(canvas, letters, x, y, min(size, room / max(sum(advances(letters)), 1)))


def _font_after(character: str, before: hb.Font, own: hb.Font) -> hb.Font | None:
    """A word stays in one font where it can, or its letters could not be joined."""
    if character in JOINERS:
        return before if before is not own else None
    if not character.isprintable():
        return None
    preferred = (before, own) if unicodedata.category(character).startswith("M") else (own, before)
    return next((font for font in preferred if can_draw(font, character)), None) or font_for(character)


def _levels(text: str) -> list[int]:
    """An English sentence may begin with a Hebrew name, so most of the letters give the direction, not the first."""
    kinds = Counter(map(unicodedata.bidirectional, text))
    from_right = kinds["R"] + kinds["AL"] > MOSTLY * kinds["L"]
    text = text.translate(dict.fromkeys(map(ord, JOINERS), "\u0300"))  # which the algorithm would drop
    if not from_right:
        text = AFTER_A_NAME.sub("a", text)  # or a number that follows would be taken for part of the name
    storage = bidi.get_empty_storage()
    storage["base_level"] = int(from_right)
    storage["base_dir"] = "R" if from_right else "L"
    bidi.get_embedding_levels(text, storage)
    bidi.explicit_embed_and_overrides(storage)
    bidi.resolve_weak_types(storage)
    bidi.resolve_neutral_types(storage, False)
    bidi.resolve_implicit_levels(storage, False)
    return [each["level"] for each in storage["chars"]]


def _from_left(letters: Sequence[Letter]) -> list[int]:
    """Their places, in the order in which they are seen. This is rule L2 of that algorithm."""
    order = list(range(len(letters)))
    for level in range(max((letter.level for letter in letters), default=0), 0, -1):
        runs = groupby(order, lambda place, level=level: letters[place].level >= level)  # type: ignore[misc]
        order = [place for turned, run in runs for place in list(run)[:: -1 if turned else 1]]
    return order


def _glyphs(letters: Sequence[Letter]) -> Iterator[_Glyph]:
    """From left to right."""
    for (font, level), run in groupby(_from_left(letters), lambda place: letters[place][1:]):
        places = sorted(run)
        buffer = hb.Buffer()
        buffer.add_codepoints([ord(letters[place].character) for place in places])
        buffer.direction = "rtl" if level % 2 else "ltr"
        buffer.guess_segment_properties()
        hb.shape(font, buffer)
        unit = font.face.upem
        for glyph, at in zip(buffer.glyph_infos, buffer.glyph_positions, strict=True):
            offset = complex(at.x_offset, at.y_offset) / unit
            yield _Glyph(font, glyph.codepoint, places[glyph.cluster], offset, at.x_advance / unit)


class _Pen:
    """Takes a glyph's outline into a path. HarfBuzz gives these methods their names."""

    def __init__(self, path: PDFPathObject, origin: complex, scale: float) -> None:
        self._path, self._origin, self._scale = path, origin, scale
        self._at = origin

    def moveTo(self, point: tuple[float, float]) -> None:
        self._at = self._placed(point)
        self._path.moveTo(self._at.real, self._at.imag)

    def lineTo(self, point: tuple[float, float]) -> None:
        self._at = self._placed(point)
        self._path.lineTo(self._at.real, self._at.imag)

    def curveTo(self, *points: tuple[float, float]) -> None:
        self._curve(*map(self._placed, points))

    def qCurveTo(self, *points: tuple[float, float]) -> None:
        """A PDF has only cubic curves."""
        control, end = map(self._placed, points)
        self._curve((self._at + 2 * control) / 3, (end + 2 * control) / 3, end)

    def closePath(self) -> None:
        self._path.close()

    def _curve(self, first: complex, second: complex, end: complex) -> None:
        self._path.curveTo(first.real, first.imag, second.real, second.imag, end.real, end.imag)
        self._at = end

    def _placed(self, point: tuple[float, float]) -> complex:
        return self._origin + self._scale * complex(*point)
