"""The few symbols to which all text is reduced: a to z without case or accents, and the end of a word."""

import re
import unicodedata
from functools import cache

UNKNOWN = 0  # a digit, a sign, a letter of another script, or one that could not be read
BOUNDARY = 27  # a space or a punctuation mark; a to z are 1 to 26
SYMBOL_COUNT = 28

_LATIN_NAME = re.compile(r"LATIN \w+ (?:LETTER|LIGATURE) (?:DOTLESS |SHARP )?([A-Z])E?(?: WITH .*)?")


@cache
def symbol_of(character: str) -> int:
    if character.isspace() or unicodedata.category(character).startswith("P"):
        return BOUNDARY
    latin = _LATIN_NAME.fullmatch(unicodedata.name(character, ""))
    return ord(latin[1]) - ord("A") + 1 if latin else UNKNOWN


def symbols_of(text: str) -> list[int]:
    return [symbol_of(character) for character in text]
