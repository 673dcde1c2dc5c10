"""The audit trail, as far as a report may show it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import PureWindowsPath
from typing import Any

from reportlab.platypus import Flowable

from reseam.case import trail
from reseam.case.findings import Finding, fit_in
from reseam.case.trail import Entry
from reseam.export.paragraphs import section
from reseam.export.report.scope import Scope, without_folders
from reseam.model.bags import Bag

RULES = ("added", "lifted")  # the keys of a detail that list them
EXAMINING = trail.BAG, trail.FINDING, trail.BLIND_PASS, trail.VERDICT, trail.RESOLUTION
REPLACED = "its text is withheld, since it was changed or removed later"
WITHHELD = "Withheld from this partial report"


def shown_entries(scope: Scope) -> list[Entry]:
    """The entries that concern the report's pages, each with only those facts that do."""
    entries = list(_concerning_the_pages(scope)) if scope.partial else scope.case.trail
    return [replace(entry, detail=_without_paths(entry)) for entry in entries]


def audit_trail(entries: Sequence[Entry], count: int) -> list[Flowable]:
    """`count` is the number of all entries. Each run of those that are not given gets one row."""
    rows: list[Sequence[object]] = []
    last = 0
    for entry in entries:
        rows += _withheld(last + 1, entry.number - 1)
        time = entry.time.replace("T", " ")[:19]
        rows.append((entry.number, time, entry.examiner, trail.described(entry), entry.hash[:10]))
        last = entry.number
    if len(entries) < count:
        rows += _withheld(last + 1, count)
    return section("Audit trail", {"No.": 1.3, "Time (UTC)": 2.7, "Examiner": 2.2, "Act": 6.6, "Hash": 1.8}, rows)


def _withheld(first: int, last: int) -> list[Sequence[object]]:
    if first > last:
        return []
    return [(f"{first}–{last}" if first < last else first, "", "", WITHHELD, "")]


def _without_paths(entry: Entry) -> dict[str, Any]:
    detail = dict(entry.detail)
    if entry.kind == trail.EXPORT:
        # The case may come from another system, and Windows' rules take either separator.
        detail["what"] = f"Export to the folder “{PureWindowsPath(detail['folder']).name}”"
    if detail.get("corrections"):
        detail["corrections"] = list(map(without_folders, detail["corrections"]))
    return detail


def _concerning_the_pages(scope: Scope) -> Iterator[Entry]:
    """Any kind of entry that is not named here is withheld: an export, for one, tells who got which pages."""
    latest_notes = {entry.detail["piece"]: entry for entry in scope.case.trail if entry.kind == trail.NOTE}
    done: list[bool] = []  # for each edit that can be undone, whether it is shown
    undone: list[bool] = []
    for entry in scope.case.trail:
        detail = entry.detail
        shown = entry.kind in (trail.RUN, trail.NUMBERS)
        own = {key: list(filter(scope.is_concerned_by, detail[key])) for key in RULES if detail.get(key)}
        if entry.kind == trail.IMPORT:
            recut = scope.pieces.intersection(detail.get("overruled", ()))
            for_all = not detail["scans"] and "overruled" not in detail
            shown = for_all or bool(recut) or any(map(scope.has_scan, detail["scans"]))
            own["corrections"] = [each for each in detail.get("corrections") or () if _corrects_its_scans(scope, each)]
        elif entry.kind == trail.EDIT:
            # One that changed no rule names no piece, and may have moved those of these pages.
            shown = any(own.values()) or not any(detail.get(key) for key in RULES)
            done.append(shown)
            undone.clear()
        elif entry.kind == trail.UNDO and done:
            shown = done.pop()
            undone.append(shown)
        elif entry.kind == trail.REDO and undone:
            shown = undone.pop()
            done.append(shown)
        elif entry.kind == trail.NOTE:
            shown = detail["piece"] in scope.pieces
            if detail["text"] and entry is not latest_notes[detail["piece"]]:
                detail = detail | {"text": REPLACED}
        elif entry.kind in EXAMINING:
            shown, detail = _examining(scope, entry)
        if "bag" in detail and Bag(**detail["bag"]) not in scope.bags.listed:
            detail = {key: value for key, value in detail.items() if key != "bag"}  # it was corrected later
        if shown:
            yield replace(entry, detail=detail | own)


def _examining(scope: Scope, entry: Entry) -> tuple[bool, dict[str, Any]]:
    """Whether it is shown, and with which facts."""
    detail = entry.detail
    if entry.kind == trail.BAG:
        return detail["number"] in scope.bags.among(scope.pieces), detail | {"what": "Correct a bag"}
    if entry.kind == trail.BLIND_PASS:
        return any(scope.has_fit(fit_in(join)) for join in detail["joins"]), detail
    if entry.kind != trail.FINDING:
        return scope.has_fit(fit_in(detail)), detail
    if detail["stretches"] and entry.number not in scope.case.findings.standing:
        detail = detail | {"stretches": [[REPLACED, ""]]}
    return scope.may_tell(Finding(entry)), detail


def _corrects_its_scans(scope: Scope, correction: str) -> bool:
    """A correction begins with the name of its scan and a colon, and the name may have colons too."""
    parts = correction.split(": ")
    names = [": ".join(parts[:count]) for count in range(1, len(parts))]
    return "all scans" in names or any(map(scope.has_scan, names))
