"""The examiners' transcriptions as text files. They are never in one file with machine-read text."""

from collections.abc import Collection, Sequence
from pathlib import Path

from reseam.case.findings import SUPPLIED, UNCERTAIN, Finding
from reseam.model.arrangement import Page
from reseam.model.piece import Pile

KEY = f"[{UNCERTAIN}: …] is hard to read, and [{SUPPLIED}: …] is not on the paper but supplied by the examiner."


def may_be_told(finding: Finding, exported: Collection[int] | None) -> bool:
    """An export of some pages has only their pieces. What was written about others too may tell of those."""
    return exported is None or all(piece in exported for piece in finding.pieces)


def provenance(pile: Pile, page: Page, finding: Finding) -> str:
    """Whose word a finding on a page is, and whether it was said of the page as that is now."""
    said = f"{finding.kind.capitalize()} by {finding.examiner} on {finding.entry.time[:10]}"
    if finding.from_machine:
        said += ", begun from the machine's reading"
    if change := finding.change_of(pile, page):
        said += f". THE PAGE HAS CHANGED SINCE: {change}"
    return said


def write_transcriptions(pile: Pile, page: Page, transcriptions: Sequence[Finding], file: Path) -> None:
    parts = (f"[{provenance(pile, page, own)}.]\n{KEY}\n\n{own.text.rstrip()}\n" for own in transcriptions)
    file.write_text("\n".join(parts), encoding="utf-8")
