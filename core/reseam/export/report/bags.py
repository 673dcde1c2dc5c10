"""Accounts for every piece of each bag."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from reportlab.platypus import CondPageBreak, Flowable

from reseam.case import trail
from reseam.export.paragraphs import ROOM_FOR_HEADING, paragraph, section
from reseam.export.report.scope import Scope
from reseam.model.bags import Bag, code_of
from reseam.model.faces import first_face
from reseam.model.piece import label
from reseam.model.wording import counted


@dataclass
class Account:
    """A piece counts once, by its first face that was scanned. Those outside a partial report are only counted."""

    number: int
    bag: Bag
    scans: set[str] = field(default_factory=set)
    on_pages: int = 0
    loose: int = 0
    aside: int = 0
    places: dict[str, list[int]] = field(default_factory=dict)  # the pieces, by where they are in words
    withheld: int = 0

    @property
    def pieces(self) -> int:
        return self.on_pages + self.loose + self.aside


def accounts(scope: Scope) -> list[Account]:
    """Of the bags that the report's pieces came in."""
    found = {number: Account(number, scope.bags.listed[number]) for number in scope.bags.among(scope.pieces)}
    counted_scraps = set()
    for piece, number in _whereabouts(scope):
        account = found.get(scope.bags.numbers[piece])
        own = scope.pile.pieces[piece]
        if not (account and own.scanned):
            continue
        account.scans.add(own.source)
        if (scrap := first_face(piece, scope.pile.duplex)) in counted_scraps:
            continue
        counted_scraps.add(scrap)
        if number is None:
            account.aside += 1
            place = f"Aside: {scope.arrangement.aside[piece]}"
        elif len(scope.arrangement.pages[number - 1].placements) == 1:
            account.loose += 1
            place = "Loose"
        else:
            account.on_pages += 1
            place = scope.title(number)
        if piece in scope.pieces:
            account.places.setdefault(place, []).append(piece)
        else:
            account.withheld += 1
    return list(found.values())


def _whereabouts(scope: Scope) -> list[tuple[int, int | None]]:
    """Each face with the number of its page, those of the report first."""
    pages = enumerate(scope.arrangement.pages, 1)
    faces: list[tuple[int, int | None]] = [(piece, number) for number, page in pages for piece in sorted(page.pieces)]
    faces += ((piece, None) for piece in sorted(scope.arrangement.aside))
    return sorted(faces, key=lambda face: face[0] not in scope.pieces)


def annex(scope: Scope, found: Sequence[Account]) -> Iterator[Flowable]:
    for account in found:
        bag = account.bag
        rows = [(place, len(own), ", ".join(map(label, own))) for place, own in account.places.items()]
        if account.withheld:
            rows.append(("Outside this partial report", account.withheld, "Withheld"))
        rows.append(("All", account.pieces, ""))
        _, heading, table = section(
            f"{code_of(account.number)}: {bag.name}", {"Where": 3, "Pieces": 1, "Labels": 8}, rows
        )
        yield from (CondPageBreak(1.5 * ROOM_FOR_HEADING), heading)
        yield paragraph(f"Seal number: {bag.seal or 'none recorded'}. {_imported(scope, account)}.")
        if bag.description:
            yield paragraph(bag.description)
        yield table


def _imported(scope: Scope, account: Account) -> str:
    entries = (entry for entry in trail.imports(scope.case.trail) if account.scans & entry.detail["scans"].keys())
    acts = dict.fromkeys(f"by {entry.examiner} on {entry.time[:10]}" for entry in entries)
    return f"{counted(len(account.scans), 'scan')}, imported {' and '.join(acts)}"
