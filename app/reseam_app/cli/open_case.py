"""Opens the case that a command was given."""

from pathlib import Path

from reseam.case.case import Case
from reseam.case.store import InUse, NoRoom, Unwritable
from reseam_app.cli.messages import warn


def open_case(path: Path, examiner: str) -> Case:
    """For an export. Read-only if it must be, and the user is then told so."""
    try:
        case = Case.open(path, examiner)
    except Unwritable as error:
        warn(f"{error}, so its history will not record this export")
        case = Case.open(path, examiner, writable=False)
    return _with_warnings_printed(case)


def open_to_find(path: Path, look_only: bool) -> Case:
    """One that is open elsewhere, or cannot be written to for any other reason, is looked at."""
    if look_only:
        return _with_warnings_printed(Case.look_at(path))
    try:
        case = Case.open(path)
    except (InUse, NoRoom, Unwritable) as error:
        case = Case.look_at(path, repairs=True)
        cause = "it is open elsewhere" if isinstance(error, InUse) else str(error).removeprefix(f"{path}: ")
        warn(f"{path}: {cause.partition(';')[0]}, so the words that are read will not be kept")
    return _with_warnings_printed(case)


def _with_warnings_printed(case: Case) -> Case:
    for warning in [*case.warnings, *case.new_doubts()]:
        warn(warning)
    return case
