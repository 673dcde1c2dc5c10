"""What all types of evidence have in common. Evidence is a cache: a case stores it, and can compute it again."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import ClassVar, Self

import numpy as np

from reseam.model.edges import Seam
from reseam.model.piece import Pile

Arrays = Mapping[str, np.ndarray]  # by name; a single number is an array of no dimensions
TABLE = "a table of scores"  # what a message about damage calls any evidence


@dataclass(frozen=True, eq=False)
class Evidence(ABC):
    """All that speaks for the joins of one kind of piece."""

    NAME: ClassVar[str]  # of the type, in a case and in confidence.json

    def arrays(self) -> dict[str, np.ndarray]:
        """What a case stores."""
        return {field.name: np.asarray(getattr(self, field.name)) for field in fields(self)}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        """The reverse of `arrays`."""
        return cls(**{name: array if array.ndim else array.item() for name, array in arrays.items()})

    @classmethod
    def for_layout(cls, arrays: Arrays) -> Self:
        """From the arrays of any version: enough to lay pages out where that version did, but not to rate them."""
        return cls.from_arrays(arrays)

    def laying_out_as(self, earlier: Self, seams: Iterable[Seam]) -> Self:
        """With these seams lying as the earlier evidence laid them, where it is the evidence that says how."""
        return self

    @property
    def at_page_border(self) -> np.ndarray | None:
        """By piece, whether its outline shows the page's own border. None if outlines cannot tell."""
        return None

    @property
    @abstractmethod
    def odds_against_a_join(self) -> float:
        """The log-odds that the evidence of a seam must outweigh, to join two groups."""

    @abstractmethod
    def check(self, pile: Pile) -> None:
        """Raises ValueError unless the arrays have the pile's size, finite numbers and indices in range."""
