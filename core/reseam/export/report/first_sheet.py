"""The one sheet for a reader who is no expert. What it has no room for, it counts and points to."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime

from reportlab.platypus import Flowable, KeepInFrame, Spacer

from reseam.case.findings import CONCLUSION
from reseam.export.joins import scanned_joins
from reseam.export.paragraphs import CELL, HEIGHT, SUBHEADING, TITLE, WIDTH, facts_table, paragraph, table
from reseam.export.report import verification
from reseam.export.report.bags import Account
from reseam.export.report.scope import Scope
from reseam.export.report.statements import state_of_joins
from reseam.model.arrangement import SURE, Page
from reseam.model.bags import code_of
from reseam.model.outcome import Completeness
from reseam.model.wording import counted

BLANK_LINE = "_" * 44  # to be filled in by hand
MOST_ROWS = 6  # of bags, and of pages
MOST_LINES = 4  # of people, and of cautions
LONGEST_CONCLUSION = 260  # characters; a longer one is never cut short, which could turn its sense
BY_PROGRAM = "The program Reseam proposed the joins, and these people worked with it:"
CONTENTS = (
    "Then follow the pages with the examiners' findings, any close-ups, the method and the signatures. Annexes: "
    "A, the case's record; B, every piece by bag; C, the verification; D, seam maps and joins; E, pieces not placed; "
    "F, notes and constraints; G, files, audit trail and software."
)


def first_sheet(
    scope: Scope, accounts: Sequence[Account], acts: Mapping[str, str], cautions: Sequence[str], integrity: str
) -> Flowable:
    numbers = scope.case.numbers
    heads = {
        "Case no.": numbers.case_number or BLANK_LINE,
        "Exhibit no.": numbers.exhibit_number or BLANK_LINE,
        "Date": f"{datetime.now(UTC):%Y-%m-%d}",
    }
    parts = {
        "What was received": _received(scope, accounts),
        "What was put together": _put_together(scope),
        "By whom": map(paragraph, [BY_PROGRAM, *_capped([f"{name}: {done}." for name, done in acts.items()])]),
        "Who checked it": [paragraph(" ".join(verification.who_checked(scope)))],
        "How sure it is": map(paragraph, [_how_sure(scope), *_capped(cautions), integrity]),
    }
    story = [paragraph("Partial reconstruction report" if scope.partial else "Reconstruction report", TITLE)]
    story.append(facts_table(heads))
    for title, part in parts.items():
        story += [paragraph(title, SUBHEADING), *part]
    story += [Spacer(0, 6), paragraph(CONTENTS, CELL)]
    return KeepInFrame(WIDTH, HEIGHT, story, mode="shrink")


def _capped(lines: Sequence[str]) -> list[str]:
    more = len(lines) - MOST_LINES
    return [*lines[:MOST_LINES], f"And {more} more, in annex A."] if more > 0 else list(lines)


def _received(scope: Scope, accounts: Sequence[Account]) -> Iterator[Flowable]:
    def figures(some: Sequence[Account]) -> list[int]:
        return [sum(getattr(own, name) for own in some) for name in ("pieces", "on_pages", "loose", "aside")]

    said = f"Scans of {counted(figures(accounts)[0], 'piece')} of paper, from {counted(len(accounts), 'bag')}."
    if others := len(scope.bags.listed) - len(accounts) if scope.partial else 0:
        said += f" This report withholds {counted(others, 'other bag')}, with no piece on its pages."
    yield paragraph(f"{said} “Loose” pieces found no neighbour. Those “aside” took no part, such as blank ones.")
    rows = [
        (f"{code_of(own.number)}: {own.bag.name}", own.bag.seal or "none recorded", *figures([own]))
        for own in accounts[:MOST_ROWS]
    ]
    if rest := accounts[MOST_ROWS:]:
        rows.append((f"{len(rest)} more, in annex B", "", *figures(rest)))
    yield table({"Bag": 5, "Seal number": 3, "Pieces": 1.2, "On pages": 1.4, "Loose": 1.1, "Aside": 1.1}, rows)


def _put_together(scope: Scope) -> Iterator[Flowable]:
    degrees = {number: scope.outcome.completeness[number - 1] for number in scope.pages}
    counts = Counter(degrees.values())
    made = " and ".join(counted(counts[degree], degree.value) for degree in (Completeness.PAGE, Completeness.GROUP))
    said = f"{made}."
    if scope.partial:
        said += " They were chosen for this report, which says nothing of the case's other pages."
    between = {join.between(scope.pile.duplex): join for join in scope.joins if join.between_bags}
    if between:
        said += f" Pieces of two bags meet in {state_of_joins(between.values())}. Each has a close-up."
    elif scope.bags.several:
        said += " No join is between two bags."
    if scope.case.state.constraints.bags_apart:
        said += " The bags were kept apart, so none was looked for."
    yield paragraph(said)
    groups = [number for number, degree in degrees.items() if degree is not Completeness.LOOSE]
    rows = [_page_row(scope, number, scope.pages[number]) for number in groups[:MOST_ROWS]]
    if len(groups) > MOST_ROWS:
        rows.append((f"{len(groups) - MOST_ROWS} more, in annex A", "", "", "", "See each page."))
    if rows:
        yield table(
            {"Page": 2.8, "Pieces": 1.1, "Bags": 1.2, "Joins in doubt": 1.3, "The examiner's conclusion": 7}, rows
        )


def _page_row(scope: Scope, number: int, page: Page) -> tuple[object, ...]:
    conclusions = [own for own in scope.page_findings.get(number, ()) if own.kind == CONCLUSION]
    said = []
    for own in conclusions:
        changed = " The page has changed since." if own.change_of(scope.pile, page) else ""
        text = f"“{' '.join(own.text.split())}”" if len(own.text) <= LONGEST_CONCLUSION else "Given with the page"
        said.append(f"{text} ({own.examiner}).{changed}" if scope.may_tell(own) else "Withheld.")
    bags = ", ".join(map(code_of, scope.bags.among(page.pieces)))
    joins = scanned_joins(scope.pile, page)
    doubts = f"{sum(join.doubtful or join.contested for join in joins)} of {len(joins)}"
    return scope.title(number), len(page.placements), bags, doubts, "\n".join(said) or "None stated."


def _how_sure(scope: Scope) -> str:
    joins = {join.between(scope.pile.duplex): join for join in scope.joins}.values()
    confirmed = sum(join.confirmed for join in joins)
    sure = sum(not join.confirmed and join.confidence >= SURE for join in joins)
    return (
        f"A join is where two pieces meet. Of {counted(len(joins), 'join')}, an examiner looked at and confirmed "
        f"{confirmed}. The program rates {sure} others at {SURE:.0%} or more, and {len(joins) - confirmed - sure} "
        "lower. Its ratings are estimates from tests on other documents, and no proof. No gap was filled in."
    )
