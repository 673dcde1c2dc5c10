"""The report's lists: notes, constraints, scans, exported files and versions."""

from pathlib import Path

from reportlab.platypus import Flowable

from reseam.case import trail
from reseam.case.case import Case
from reseam.export.paragraphs import section
from reseam.export.report.scope import Scope, without_folders
from reseam.export.software import software
from reseam.model.bags import code_of
from reseam.model.wording import counted

HASH_COLUMNS = {"File": 2, "SHA-256": 3.4}


def decisions(scope: Scope) -> list[Flowable]:
    """Each with the examiner who last made it."""
    case = scope.case
    noted_by = {entry.detail["piece"]: entry.examiner for entry in case.trail if entry.kind == trail.NOTE}
    noted = sorted(piece for piece in scope.pieces if piece in case.notes)
    notes = ((scope.piece_and_origin(piece), case.notes[piece], noted_by[piece]) for piece in noted)
    # An edit that was undone is passed over, since its rule may be in force on another's word.
    made_by = {rule: step.examiner for step in case.done for rule in step.added}
    rules = [rule for rule in case.state.constraints.rules if scope.is_concerned_by(str(rule))]
    constraints = ((number, rule, made_by.get(str(rule), "")) for number, rule in enumerate(rules, 1))
    return [
        *section("Notes on pieces", {"Piece": 3, "Note": 5, "By": 2}, notes),
        *section("Constraints in force", {"Number": 1.1, "Constraint": 6.9, "By": 2}, constraints),
    ]


def sources(scope: Scope) -> list[Flowable]:
    bag_of = scope.case.bag_register.of_scan
    shown = (name for name in scope.case.scans if scope.has_scan(name))
    scans = ((code_of(bag_of[name]), without_folders(name), scope.case.scans[name]) for name in shown)
    notices = [
        (
            without_folders(notice.source),
            without_folders(f"skipped: {notice.cause}" if notice.skipped else notice.cause),
        )
        for notice in scope.pile.notices
        if scope.has_scan(notice.source)
    ]
    if withheld := len(scope.pile.notices) - len(notices):
        notices.append((counted(withheld, "other notice"), "withheld from this partial report"))
    return [
        *section("Source scans", {"Bag": 0.4} | HASH_COLUMNS | {"File": 1.6}, scans),
        *section("Files that were skipped or need a look", {"File": 1, "Cause": 2}, notices),
    ]


def exported_files(folder: Path) -> list[Flowable]:
    # The pages first, and page-1000.png after page-999.png.
    files = sorted(folder.iterdir(), key=lambda file: (file.suffix != ".png", len(file.name), file.name))
    rows = ((file.name, trail.sha256(file.read_bytes())) for file in files)
    return section("Files exported with this report", HASH_COLUMNS, rows)


def versions(case: Case) -> list[Flowable]:
    return section("Software", {"Part": 2, "Version": 3.4}, software(case.trail))
