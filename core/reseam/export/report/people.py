"""Who did what, and the block in which each signs for that."""

from collections import Counter
from collections.abc import Iterable, Mapping

from reportlab.platypus import Flowable, KeepTogether, Table

from reseam.case import readings, trail
from reseam.export.paragraphs import CELL, HEAD, HEADING, INK, WIDTH, paragraph
from reseam.model.wording import storable

# By kind of entry: one act, and several.
ACTS = {
    trail.IMPORT: ("import", "imports"),
    trail.RUN: ("search", "searches"),
    trail.EDIT: ("edit", "edits"),
    trail.UNDO: ("edit undone", "edits undone"),
    trail.REDO: ("edit redone", "edits redone"),
    trail.NOTE: ("note", "notes"),
    trail.NUMBERS: ("entry of the case's numbers", "entries of the case's numbers"),
    trail.BAG: ("correction of a bag", "corrections of bags"),
    trail.FINDING: ("finding written or revised", "findings written or revised"),
    trail.VERDICT: ("blind verdict", "blind verdicts"),
    trail.RESOLUTION: ("disagreement resolved", "disagreements resolved"),
    readings.READING: ("machine reading", "machine readings"),
    trail.EXPORT: ("earlier export", "earlier exports"),
}
EXPORTING = "exported this report"


def acts_by_person(entries: Iterable[trail.Entry], exporter: str) -> dict[str, str]:
    """What each did, such as "1 import, 2 searches", in the order in which they came to the case."""
    counts: dict[str, Counter[str]] = {}
    for entry in entries:
        if entry.kind in ACTS:
            counts.setdefault(entry.examiner, Counter())[entry.kind] += 1
    acts = {name: _in_words(kinds) for name, kinds in counts.items()}
    acts.setdefault(storable(exporter), []).append(EXPORTING)
    return {name: ", ".join(done) for name, done in acts.items()}


def _in_words(counts: Counter[str]) -> list[str]:
    done = ((counts[kind], one, several) for kind, (one, several) in ACTS.items() if counts[kind])
    return [f"{count} {one if count == 1 else several}" for count, one, several in done]


def signatures(acts: Mapping[str, str]) -> Flowable:
    """Ruled boxes for each person, and for a reviewer."""
    rows = [
        [paragraph(title, HEAD) for title in ("Name", "Signs for", "Signature", "Date")],
        *([paragraph(name, CELL), paragraph(done, CELL), "", ""] for name, done in acts.items()),
        ["", paragraph("the review", CELL), "", ""],
        [paragraph("Reviewer's remarks", HEAD), "", "", ""],
    ]
    style = [
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("GRID", (0, 1), (-1, -1), 0.6, INK),
        ("SPAN", (1, -1), (-1, -1)),
    ]
    widths = [WIDTH * share for share in (0.24, 0.28, 0.33, 0.15)]
    heights = [0, *[40] * (len(acts) + 1), 70]
    table = Table(rows, widths, style=style, minRowHeights=heights, splitInRow=1)
    return KeepTogether([paragraph("Signatures and review", HEADING), table])
