"""Opens the case that a command was given."""

from pathlib import Path

from reseam.case.case import Case
from reseam.case.store import Unwritable
from reseam_app.cli.messages import warn


def open_case(path: Path, examiner: str, loss: str = "its history will not record this export") -> Case:
    """Read-only if it must be, and then the user is told of the `loss`. Its warnings are printed."""
    try:
        case = Case.open(path, examiner)
    except Unwritable as error:
        warn(f"{error}, so {loss}")
        case = Case.open(path, examiner, writable=False)
    for warning in [*case.warnings, *case.new_doubts()]:
        warn(warning)
    return case
