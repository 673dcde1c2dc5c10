"""The languages that can be read. One model reads them all, and a language says which letters are likelier."""

import os
import string
from dataclasses import dataclass
from pathlib import Path

from reseam.model.errors import InputError
from reseam.model.recogniser import RECOGNISER, bundled_model

FOLDER_VARIABLE = "RESEAM_LANGUAGES"  # a folder of further recognition models, each named after its language
DEFAULT = "latin"
SIGNS = string.digits + string.punctuation + " €£¥¢§°©®µ±×÷½¼¾«»“”„\u2018\u2019–—•"
LATIN_BLOCKS = (*range(0xC0, 0x250), *range(0x1E00, 0x1F00))  # of Unicode, beyond a to z
ALL_LATIN = "".join(filter(str.isalpha, map(chr, LATIN_BLOCKS)))
# By ISO 639-1 code: the name, the ISO 639-2 code and the letters beyond a to z.
LATIN = {
    "cs": ("Czech", "ces", "áčďéěíňóřšťúůýž"),
    "da": ("Danish", "dan", "åæéø"),
    "de": ("German", "deu", "äöüßé"),
    "en": ("English", "eng", "é"),
    "es": ("Spanish", "spa", "áéíñóúü¿¡"),
    "fi": ("Finnish", "fin", "äåöšž"),
    "fr": ("French", "fra", "àâæçéèêëîïôœùûüÿ"),
    "hu": ("Hungarian", "hun", "áéíóöőúüű"),
    "it": ("Italian", "ita", "àèéìòù"),
    "nl": ("Dutch", "nld", "áéèëíïóöúü"),
    "no": ("Norwegian", "nor", "åæéø"),
    "pl": ("Polish", "pol", "ąćęłńóśźż"),
    "pt": ("Portuguese", "por", "áàâãçéêíóôõú"),
    "ro": ("Romanian", "ron", "ăâîșțşţ"),
    "sv": ("Swedish", "swe", "åäéö"),
    "tr": ("Turkish", "tur", "âçğıİîöşûü"),
}


@dataclass(frozen=True)
class Language:
    code: str
    name: str
    model: Path
    alphabet: str = ""  # the letters that are preferred; none if all are alike
    other_code: str = ""


def installed() -> dict[str, Language]:
    """By code, the default first."""
    model = bundled_model(RECOGNISER)

    def alphabet(letters: str) -> str:
        return "".join(sorted({*string.ascii_letters, *SIGNS, *letters, *letters.upper()}))

    found = [Language(DEFAULT, "Any in Latin letters", model, alphabet(ALL_LATIN + "¿¡"))]
    found += (Language(code, name, model, alphabet(own), other) for code, (name, other, own) in LATIN.items())
    found += Language("ja", "Japanese", model, "", "jpn"), Language("zh", "Chinese", model, "", "zho")
    if folder := os.environ.get(FOLDER_VARIABLE):
        found += (Language(file.stem.lower(), file.stem, file) for file in sorted(Path(folder).glob("*.onnx")))
    return {language.code: language for language in found}


def language_called(name: str) -> Language:
    """By either code or by its name. Raises InputError if it is not installed."""
    known = installed()
    for language in known.values():
        if name and name.lower() in (language.code, language.other_code, language.name.lower()):
            return language
    raise InputError(
        f"the language “{name}” is not installed; choose from {', '.join(known)}, "
        f"or put a recognition model for it into a folder that {FOLDER_VARIABLE} names"
    )
