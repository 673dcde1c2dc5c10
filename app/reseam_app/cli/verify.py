"""`reseam verify`."""

from pathlib import Path

from reseam.case.later_work import LaterWork, work_since
from reseam.case.trail import described
from reseam.case.verify import verify_file
from reseam.model.wording import counted, storable
from reseam_app.cli import exit_status
from reseam_app.cli.arguments import Parser, parser_for
from reseam_app.cli.messages import warn
from reseam_app.cli.progress_bar import ProgressBar
from reseam_app.printable import one_line


def run(argv: list[str]) -> int:
    args = _parser().parse_args(argv)
    noted = args.expect and storable(args.expect.strip().lower())
    with ProgressBar() as bar:
        found = verify_file(args.case, noted, bar.report)
        later = work_since(args.case, noted, bar.report) if noted else None
    verdict = "Intact"
    if later and later.entries:
        _print_later_work(later)
        verdict = "Intact, but with later entries, as listed above"
    for warning in found.warnings:
        warn(warning)
    for fault in (*found.faults, *found.unchecked):
        warn(f"{args.case}: {fault}")
    if found.faults:
        print(f"Altered: {counted(len(found.faults), 'fault')}")
        return exit_status.ALTERED
    if found.unchecked:
        print(f"Not verified: the pieces of {counted(len(found.unchecked), 'scan')} could not be checked.", end=" ")
        print(f"The rest is intact. The history ends with {found.head}")
        return exit_status.UNUSABLE_INPUT
    print(f"{verdict}. The history ends with {found.head}")
    return exit_status.SUCCESS


def _print_later_work(later: LaterWork) -> None:
    print(f"The noted hash is that of entry {later.noted.number}. After it came:")
    for entry in later.entries:
        print(one_line(f"  {entry.number}  {entry.time}  {entry.examiner}  {entry.kind}: {described(entry)}"))
    print(one_line(later.pages))


def _parser() -> Parser:
    parser = parser_for(
        "verify",
        "Checks a case's scans and history against their hashes, and its pieces against its scans.",
        "0 if intact, 1 if altered",
    )
    parser.add_argument("case", type=Path, metavar="CASE")
    expect = "a hash noted earlier, which the history must still hold; what was done since is listed"
    parser.add_argument("--expect", metavar="HASH", help=expect)
    return parser
