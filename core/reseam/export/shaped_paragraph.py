"""A paragraph with letters that ReportLab's own font lacks."""

import unicodedata
from collections.abc import Iterator, Sequence

from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import Flowable

from reseam.export.shaping import Letter, advances, draw_letters, letters_of

Line = Sequence[Letter]


class ShapedParagraph(Flowable):
    def __init__(self, lines: Sequence[Line], style: ParagraphStyle) -> None:
        """Lines that are too long are broken when the width is known."""
        super().__init__()
        self.style = style
        self._given = [(line, advances(line)) for line in lines]
        self._lines: list[Line] = []

    @staticmethod
    def of(text: str, style: ParagraphStyle) -> "ShapedParagraph":
        return ShapedParagraph([letters_of(line, style.fontName) for line in text.split("\n")], style)

    def wrap(self, width: float, height: float) -> tuple[float, float]:
        room = width / self.style.fontSize
        self._lines = [part for line, widths in self._given for part in _broken(line, widths, room)]
        self.width, self.height = width, len(self._lines) * self.style.leading
        return self.width, self.height

    def split(self, width: float, height: float) -> list[Flowable]:
        self.wrap(width, height)
        count = int(height / self.style.leading)
        if count < 1:
            return []
        return [ShapedParagraph(part, self.style) for part in (self._lines[:count], self._lines[count:]) if part]

    def draw(self) -> None:
        style = self.style
        self.canv.setFillColor(style.textColor)
        for number, line in enumerate(self._lines):
            draw_letters(self.canv, line, 0, self.height - style.fontSize - number * style.leading, style.fontSize)


def _broken(line: Line, widths: Sequence[float], room: float) -> Iterator[Line]:
    """After a space, before a letter of Chinese or Japanese, or else wherever the room ends."""
    start = chance = 0
    used = 0.0
    for place, (letter, width) in enumerate(zip(line, widths, strict=True)):
        is_wide_letter = letter.character.isalpha() and unicodedata.east_asian_width(letter.character) == "W"
        if place and (line[place - 1].character == " " or is_wide_letter):
            chance = place
        if used + width > room and width and letter.character != " " and place > start:
            end = chance if chance > start else place
            yield line[start:end]
            start, used = end, sum(widths[end:place])
        used += width
    yield line[start:]
