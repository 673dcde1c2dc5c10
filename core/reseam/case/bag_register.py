"""Which bag each scan belongs to, as the trail says."""

import os
from collections.abc import Sequence
from itertools import count
from pathlib import Path
from typing import Any

from reseam.case import trail
from reseam.model.bags import LONGEST_NAME, Bag, Bags, folders_of, name_after
from reseam.model.errors import InputError
from reseam.model.faces import faces_of
from reseam.model.piece import Pile


class BagRegister:
    def __init__(self) -> None:
        self.listed: list[Bag] = []
        self.of_scan: dict[str, int] = {}  # a bag's place in `listed`, by source
        self.faults: list[str] = []  # entries that contradict earlier ones, and were passed over
        self._of_folders: dict[str, int] = {}
        self._known: tuple[Pile, Bags] | None = None

    def follow(self, entry: trail.Entry) -> None:
        detail = entry.detail
        if entry.kind == trail.IMPORT and detail["scans"]:
            # An import from before there were bags is a bag of its own.
            bag = Bag(**detail["bag"]) if "bag" in detail else Bag(self._unused(f"Import {len(self.listed) + 1}"))
            number = self.number_of(bag.name)
            if number is None:
                number = len(self.listed)
                self.listed.append(bag)
            elif bag != self.listed[number]:
                self.faults.append(f"entry {entry.number} of the history gives a bag another seal or description")
            self.of_scan = dict.fromkeys(detail["scans"], number) | self.of_scan
            self._of_folders[detail.get("folders", "")] = number
        elif entry.kind == trail.BAG:
            number, bag = detail["number"], Bag(**detail["bag"])
            if number in range(len(self.listed)) and self.number_of(bag.name) in (None, number):
                self.listed[number] = bag
            else:
                self.faults.append(f"entry {entry.number} of the history describes no bag of this case")
        else:
            return
        self._known = None

    def number_of(self, name: str) -> int | None:
        return next((number for number, bag in enumerate(self.listed) if bag.name == name), None)

    def bags(self, pile: Pile) -> Bags:
        """A piece whose faces were imported apart is of the earlier bag."""
        if not self._known or self._known[0] is not pile:
            own = [self.of_scan.get(piece.source, len(self.listed)) for piece in pile.pieces]
            numbers = tuple(min(own[face] for face in faces_of(n, pile.duplex)) for n in range(len(own)))
            # A piece from no recorded scan is for Verify to name, and must not keep the case shut.
            listed = tuple(self.listed) or (Bag("Not stated"),)
            self._known = pile, Bags(listed, tuple(min(number, len(listed) - 1) for number in numbers))
        return self._known[1]

    def bag_for(self, inputs: Sequence[Path], stated: Bag = Bag()) -> Bag:  # noqa: B008 (frozen)
        """That of an import. Raises InputError if what is stated contradicts a bag that the case has.

        Unnamed, it is the bag that came from the same folder before, or else a new one called after the folder.
        """
        stated = stated.tidied()
        number = self.number_of(stated.name) if stated.name else self._of_folders.get(_digest_of(inputs))
        if number is None:
            return Bag(stated.name or self._unused(name_after(inputs)), stated.seal, stated.description)
        known = self.listed[number]
        if stated.seal not in ("", known.seal) or stated.description not in ("", known.description):
            raise InputError(
                f"the case has the bag {known} with another seal or description; "
                "name a new bag, or correct this one in the window under File › Bags"
            )
        return known

    def facts_of_import(self, inputs: Sequence[Path], stated: Bag) -> dict[str, Any]:
        return {"bag": vars(self.bag_for(inputs, stated)), "folders": _digest_of(inputs)}

    def _unused(self, name: str) -> str:
        """Two folders may have one name, and are no one bag for that."""
        names = (f"{name[: LONGEST_NAME - 8]} ({number})" if number > 1 else name for number in count(1))
        return next(name for name in names if self.number_of(name) is None)


def _digest_of(inputs: Sequence[Path]) -> str:
    """Tells folders apart, without saying where they lie."""
    return trail.sha256(b"\0".join(map(os.fsencode, folders_of(inputs))))
