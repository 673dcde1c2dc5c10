"""The evidence bags that a pile came in."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from reseam.model.errors import InputError
from reseam.model.wording import storable

LONGEST_NAME = 100  # characters, and of a seal number too
LONGEST_DESCRIPTION = 2000
MOST_FOLDERS_NAMED = 3  # in the name of a bag that is imported from several


@dataclass(frozen=True)
class Bag:
    """One without a name is yet to be called after its folder."""

    name: str = ""
    seal: str = ""
    description: str = ""

    def tidied(self) -> "Bag":
        """As a case stores it. Raises InputError if a part is too long."""
        name, seal = (" ".join(storable(text).split()) for text in (self.name, self.seal))
        if max(len(name), len(seal)) > LONGEST_NAME:
            raise InputError(f"a bag's name and its seal number may have {LONGEST_NAME} characters at most")
        if len(self.description) > LONGEST_DESCRIPTION:
            raise InputError(f"a bag's description may have {LONGEST_DESCRIPTION} characters at most")
        return Bag(name, seal, storable(self.description.strip()))

    def __str__(self) -> str:
        return f"“{self.name}”, seal {self.seal}" if self.seal else f"“{self.name}”"


@dataclass(frozen=True, eq=False)
class Bags:
    """Of one pile. A bag's number is its place in `listed`."""

    listed: tuple[Bag, ...]
    numbers: tuple[int, ...]  # by piece, the same for its two faces

    @staticmethod
    def single(bag: Bag, pieces: int) -> "Bags":
        return Bags((bag,), (0,) * pieces)

    @property
    def several(self) -> bool:
        return len(self.listed) > 1

    def name_of(self, piece: int) -> str:
        return self.listed[self.numbers[piece]].name

    def among(self, pieces: Iterable[int]) -> list[int]:
        return sorted({self.numbers[piece] for piece in pieces})


def code_of(number: int) -> str:
    """What stands for a bag where its name has no room."""
    return f"B{number + 1}"


def folders_of(inputs: Sequence[Path]) -> list[Path]:
    """Those that an import comes from. A ZIP counts as one, and any other file comes from the folder that it is in."""
    paths = (Path(os.path.abspath(given)) for given in inputs)  # noqa: PTH100 (a link keeps its own name)
    is_folder = os.path.isdir  # pathlib's raises on a name that is too long
    return sorted({path if is_folder(path) or path.suffix.lower() == ".zip" else path.parent for path in paths})


def name_after(inputs: Sequence[Path]) -> str:
    """For a bag that was given none."""
    names = list(dict.fromkeys(folder.name for folder in folders_of(inputs)))
    name = " + ".join(names[:MOST_FOLDERS_NAMED])
    if len(names) > MOST_FOLDERS_NAMED:
        name += f" and {len(names) - MOST_FOLDERS_NAMED} more"
    return " ".join(storable(name).split())[:LONGEST_NAME] or "Scans"
