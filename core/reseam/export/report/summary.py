"""The facts of the case in full, and a row for each page."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from importlib.metadata import version
from typing import NamedTuple

from reportlab.platypus import Flowable

from reseam.case.verify import INTACT
from reseam.export.joins import scanned_joins
from reseam.export.kinds import kind_name, page_kind
from reseam.export.paragraphs import facts_table, section
from reseam.export.report.scope import Scope, without_folders
from reseam.model.arrangement import SURE, Join
from reseam.model.outcome import Completeness
from reseam.model.piece import Pile
from reseam.model.progress import Progress
from reseam.model.wording import counted, proved
from reseam.search.cautions import cautions, objections

CONFIRMED, ACCEPTED = "Joins confirmed", "Accepted with the page"
OTHERS_SURE, OTHERS_UNSURE = f"Others at {SURE:.0%} or more", f"Others below {SURE:.0%}"
JOIN_COLUMNS = {CONFIRMED: 1.9, ACCEPTED: 1.9, OTHERS_SURE: 1.7, OTHERS_UNSURE: 1.5}


class Integrity(NamedTuple):
    in_full: str
    in_plain_words: str


def facts(
    scope: Scope, acts: Mapping[str, str], entries_shown: int, cautions: Sequence[str], integrity: str
) -> Iterator[Flowable]:
    """`acts` has what each person did."""
    case, proof = scope.case, scope.arrangement.proof
    history = f"{len(case.trail)} entries, the last with SHA-256 {case.trail[-1].hash}"
    if not case.store.writable:
        history += "\nThe case was read-only, so its history does not record this export."
    by_name = {
        "Case file": case.path.name,
        "Work by": "\n".join(f"{name}: {done}" for name, done in acts.items()),
        "Written": f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC by Reseam {version('reseam')}",
        "Left out": _left_out(scope, len(case.trail) - entries_shown),
        "Material": _material(scope.pile, len(case.scans)),
        "Result": str(scope.outcome),
        "Caution": "\n".join(cautions),
        "Integrity": integrity,
        "History": history,
        "Order": proved(proof) if proof else "",
        "Note": "" if scope.partial else case.notes.get(None, ""),
    }
    yield facts_table(by_name)


def table_of_pages(scope: Scope) -> list[Flowable]:
    rows = []
    for number, page in scope.pages.items():
        completeness = scope.outcome.completeness[number - 1]
        if completeness is not Completeness.LOOSE:
            joins = scanned_joins(scope.pile, page)
            counts = Counter(map(_column_of, joins))
            kind = kind_name(scope.pile, page_kind(scope.pile, page))
            accepted_doubts = sum(join.accepted and join.confidence < SURE for join in joins)
            cells: dict[str, object] = {column: counts[column] for column in JOIN_COLUMNS}
            if accepted_doubts:
                cells[ACCEPTED] = f"{counts[ACCEPTED]} ({accepted_doubts} below {SURE:.0%})"
            disputed = sum(bool(join.dispute) for join in joins)
            rows.append((number, completeness.value, kind, len(page.placements), *cells.values(), disputed))
    columns = {"Number": 1.6, "What it is": 2.4, "Kind of pieces": 2.5, "Pieces": 1.4, **JOIN_COLUMNS}
    return section("Pages and groups", columns | {"Disputed locks": 1.7}, rows)


def _column_of(join: Join) -> str:
    if join.confirmed:
        return CONFIRMED
    if join.accepted:
        return ACCEPTED
    return OTHERS_SURE if join.confidence >= SURE else OTHERS_UNSURE


def _left_out(scope: Scope, entries_withheld: int) -> str:
    pages = len(scope.arrangement.pages)
    others = f"{pages - len(scope.pages)} of the {pages} pages, groups and loose pieces"
    if not scope.partial:
        return f"{others} have no picture here." if len(scope.pages) < pages else ""
    return (
        f"This is a partial report. It leaves out {others}, and the {counted(len(scope.arrangement.aside), 'piece')} "
        "aside. Withheld are their scans, bags, notes, findings, verdicts and constraints, any note on the whole case, "
        f"the text of all that was replaced, and {entries_withheld} of the {len(scope.case.trail)} entries of the "
        "audit trail. Material and Result count the whole case."
    )


def _material(pile: Pile, scans: int) -> str:
    """A line for the whole pile, and one for each kind of pieces in it."""

    def count(pieces: Iterable[int]) -> str:
        return counted(sum(pile.pieces[piece].scanned for piece in pieces), "face" if pile.duplex else "piece")

    whole = f"{count(range(len(pile.pieces)))} from {counted(scans, 'scan')}"
    estimated = ", at an estimated resolution" if pile.dpi_estimated else ""
    if len(pile.by_kind) == 1:
        return f"{whole} ({kind_name(pile, pile.kind_of(0))}){estimated}"
    kinds = (f"{count(pieces)}: {kind_name(pile, kind)}" for kind, pieces in pile.by_kind.items())
    return "\n".join([f"{whole}{estimated}, of {len(pile.by_kind)} kinds", *kinds])


def cautions_on(scope: Scope) -> list[str]:
    """Those on the whole pile and on the report's own pages. One on a single page begins with its title."""
    numbers = range(1, len(scope.arrangement.pages) + 1)
    other_pages = [f"{scope.outcome.title(number)} " for number in numbers if number not in scope.pages]
    withheld = (*other_pages, *objections(scope.outcome))
    general = [caution for caution in cautions(scope.case.engine, scope.outcome) if not caution.startswith(withheld)]
    own = replace(scope.outcome, arrangement=replace(scope.arrangement, pages=tuple(scope.pages.values())))
    return general + objections(own) + scope.case.new_doubts()


def integrity(scope: Scope, progress: Progress) -> Integrity:
    found = scope.case.verified(progress)
    findings = found.faults + found.unchecked
    if not findings:
        return Integrity(INTACT, "The scans and the record of the work were checked, and no alteration was found.")
    if scope.partial:  # they may name other pages' scans
        named = f"{counted(len(findings), 'finding')}, which verifying the case names"
    else:
        named = without_folders("; ".join(findings))
    if found.faults:
        return Integrity(f"FAILED: {named}", "THE CASE WAS ALTERED OR DAMAGED. Annex A says how.")
    return Integrity(f"NOT VERIFIED: {named}. The rest is intact.", "NOT ALL SCANS COULD BE CHECKED. See annex A.")
