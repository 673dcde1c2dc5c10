"""The second examiner's passes, and every disagreement."""

from collections.abc import Iterator

from reportlab.platypus import Flowable, Spacer

from reseam.case.second_opinions import BlindPass, Verdict, tally
from reseam.export.paragraphs import paragraph, section
from reseam.export.report.scope import Scope
from reseam.export.report.statements import resolution_in_words, verdict_in_words
from reseam.model.wording import counted

NOBODY = "Nobody. No second examiner has verified a join of these pages."
HOW = (
    "For each join, the second examiner saw one of its pieces with several neighbours in random order, each drawn "
    "alone beside it: that of the page, and the best others by the engine's evidence. Labels, confidences and "
    "the first examiner's decisions were hidden. "
    "To pick the page's neighbour is to agree; to pick another, or none, is to disagree. "
    "The joins of a pass are recorded when it begins, and a sample is drawn with a seed that nobody chooses. "
    "Reseam cannot know who sat at the screen, nor whether they had seen the pages before."
)


def who_checked(scope: Scope) -> list[str]:
    """A sentence or two for each examiner, and one on what that leaves."""
    by_examiner: dict[str, list[BlindPass]] = {}
    for blind_pass in _passes(scope):
        by_examiner.setdefault(blind_pass.examiner, []).append(blind_pass)
    if not by_examiner:
        return [NOBODY]
    opinions = scope.case.second_opinions
    said = []
    for name, passes in by_examiner.items():
        given = sum(scope.has_fit(fit) for each in passes for fit in each.fits)
        verdicts = [verdict for each in passes for verdict in _verdicts(scope, each)]
        drawn = any(len(each.fits) < each.drawn_from for each in passes)
        how = f"in {len(passes)} blind passes" if len(passes) > 1 else "blind"
        sentence = f"{name} was given {counted(given, 'join')}{', drawn at random,' if drawn else ''} to verify {how}"
        sentence += f": {tally(verdicts)}"
        sentence += f", {given - len(verdicts)} not answered." if given > len(verdicts) else "."
        said.append(sentence)
        if opinions.has_worked_on_pages(name):
            said.append("This examiner has since worked on the pages too.")
    verified = sum(bool(opinions.on_join(fit)) for fit in scope.fits.values())
    said.append(f"A verdict was given on {verified} of the {counted(len(scope.fits), 'join')} as they now lie.")
    numbers = [verdict.entry.number for verdict in _disagreements(scope)]
    resolutions = [opinions.resolutions[number] for number in numbers if number in opinions.resolutions]
    if resolutions:
        names = " and ".join(dict.fromkeys(entry.examiner for entry in resolutions))
        said.append(f"{names} resolved {counted(len(resolutions), 'disagreement')}, for reasons given in annex C.")
    if unresolved := len(numbers) - len(resolutions):
        said.append(f"NOT RESOLVED: {counted(unresolved, 'disagreement')}.")
    return said


def annex(scope: Scope) -> Iterator[Flowable]:
    if not (passes := _passes(scope)):
        yield paragraph(NOBODY)
        return
    yield paragraph(HOW)
    columns = {"Entry": 1, "Examiner": 2.4, "Date": 1.7, "Joins": 4, "Verdicts": 4.6}
    yield from section("Passes", columns, (_pass_row(scope, blind_pass) for blind_pass in passes))
    rows = []
    for verdict in _disagreements(scope):
        stands = "It stands." if scope.stands(verdict.fit) else "It has been parted or moved."
        said = verdict_in_words(scope, verdict), resolution_in_words(scope, verdict)
        rows.append((verdict.entry.number, verdict.fit, *said, stands))
    columns = {"Entry": 1, "Join": 2, "Verdict": 4, "Resolution": 4.4, "The join now": 2.2}
    yield from section("Disagreements", columns, rows)
    yield from (Spacer(0, 5), paragraph("The tables of joins give each join's verdicts."))


def _pass_row(scope: Scope, blind_pass: BlindPass) -> tuple[object, ...]:
    count = len(blind_pass.fits)
    joins = f"All {count} of the chosen pages"
    if count < blind_pass.drawn_from:
        joins = f"{count} of the {blind_pass.drawn_from} on the chosen pages, drawn with the seed {blind_pass.seed}"
    given = sum(map(scope.has_fit, blind_pass.fits))
    if given < count:
        joins += f"; {given} are in this report"
    verdicts = _verdicts(scope, blind_pass)
    unanswered = f", {given - len(verdicts)} not answered" if given > len(verdicts) else ""
    entry = blind_pass.entry
    return entry.number, entry.examiner, entry.time[:10], joins, tally(verdicts) + unanswered


def _passes(scope: Scope) -> list[BlindPass]:
    return [each for each in scope.case.second_opinions.passes.values() if any(map(scope.has_fit, each.fits))]


def _verdicts(scope: Scope, blind_pass: BlindPass) -> list[Verdict]:
    return [verdict for fit, verdict in blind_pass.verdicts.items() if scope.has_fit(fit)]


def _disagreements(scope: Scope) -> list[Verdict]:
    return [verdict for verdict in scope.case.second_opinions.disagreements.values() if scope.has_fit(verdict.fit)]
