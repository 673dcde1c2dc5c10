"""What examiners have said of a page or a join, in sentences."""

from collections.abc import Collection, Iterator

from reportlab.platypus import CondPageBreak, Flowable

from reseam.case import findings
from reseam.case.second_opinions import AGREE, CANNOT_TELL, DISAGREE, Verdict
from reseam.export.paragraphs import CELL, LABEL, ROOM_FOR_HEADING, paragraph, section
from reseam.export.report.scope import Scope
from reseam.export.transcriptions import KEY, provenance
from reseam.model.arrangement import SURE, Join, Page
from reseam.model.piece import label
from reseam.model.wording import counted, objection, percent, status

ORDER = findings.CONCLUSION, findings.NOTE, findings.TRANSCRIPTION
SAID = {AGREE: "agreed", DISAGREE: "disagreed", CANNOT_TELL: "could not tell"}


def on_page(scope: Scope, number: int, page: Page) -> Iterator[Flowable]:
    """The transcription is the examiner's word. No machine-read text is in the report."""
    for finding in sorted(scope.page_findings.get(number, ()), key=lambda own: ORDER.index(own.kind)):
        yield CondPageBreak(ROOM_FOR_HEADING / 2)
        if not scope.may_tell(finding):
            yield paragraph(f"A {finding.kind} is withheld, since it was written about other pieces too.", LABEL)
            continue
        yield paragraph(provenance(scope.pile, page, finding), LABEL)
        yield paragraph(finding.text)
        if finding.kind == findings.TRANSCRIPTION:
            yield paragraph(KEY, CELL)


def state_of_joins(joins: Collection[Join]) -> str:
    """Such as "22 joins: 3 confirmed, 1 rated below 99%"."""
    counts = {
        "confirmed by an examiner": sum(join.confirmed for join in joins),
        f"rated below {SURE:.0%}": sum(join.confidence < SURE for join in joins),
        "locked against the evidence": sum(bool(join.dispute) for join in joins),
        "contested by a second examiner": sum(join.contested for join in joins),
    }
    said = [f"{count} {what}" for number, (what, count) in enumerate(counts.items()) if count or number < 2]
    return f"{counted(len(joins), 'join')}: {', '.join(said)}"


def engine_confidence(join: Join) -> str:
    return "not recorded" if join.engine_confidence is None else percent(join.engine_confidence)


def standing(join: Join) -> str:
    """On whose word it stands."""
    against = f" Against the lock: {objection(join)}." if join.dispute else ""
    return f"Status: {status(join)}. The engine's confidence: {engine_confidence(join)}.{against}"


def said_of_join(scope: Scope, join: Join) -> Iterator[str]:
    fit = scope.fit(join)
    for note in scope.case.findings.on_join(fit, findings.NOTE):
        yield f"Note by {note.examiner}: {note.text}"
    for verdict in scope.case.second_opinions.to_tell_of(fit):
        yield verdict_in_words(scope, verdict)
        if verdict.verdict == DISAGREE:
            yield resolution_in_words(scope, verdict)


def verdict_in_words(scope: Scope, verdict: Verdict) -> str:
    said = f"{verdict.examiner} {SAID[verdict.verdict]}"
    if verdict.verdict == DISAGREE:
        said += f", and chose {_choice(scope, verdict)}"
    return f"{said}: {verdict.remark}" if verdict.remark else f"{said}."


def resolution_in_words(scope: Scope, disagreement: Verdict) -> str:
    if not (entry := scope.case.second_opinions.resolutions.get(disagreement.entry.number)):
        return "NOT RESOLVED."
    return f"Resolved by {entry.examiner} on {entry.time[:10]}: {entry.detail['text']}"


def _choice(scope: Scope, verdict: Verdict) -> str:
    if verdict.chosen is None:
        return "none of the neighbours shown"
    return label(verdict.chosen) if verdict.chosen in scope.pieces else "a piece outside this report"


def left_behind(scope: Scope) -> list[Flowable]:
    """Findings whose join has been parted since, or whose pieces are on no page."""
    placed = {finding for some in scope.page_findings.values() for finding in some}
    rows = []
    for finding in scope.case.findings.standing.values():
        stands = scope.stands(finding.fit) if finding.fit else finding in placed
        if not stands and finding.kind != findings.CLOSE_UP and scope.may_tell(finding):
            rows.append((finding.entry.detail["what"], finding.text, finding.examiner))
    return (
        section("Findings on joins and pages that no longer exist", {"On": 3, "Text": 5, "By": 2}, rows) if rows else []
    )
