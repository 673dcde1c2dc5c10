"""A second examiner's blind passes over joins, their verdicts, and how disagreements were resolved."""

import random
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from reseam.case import trail
from reseam.case.findings import facts_of_fit, fit_in
from reseam.model.errors import InputError
from reseam.model.fits import Fit
from reseam.model.wording import counted, storable

AGREE, DISAGREE, CANNOT_TELL = VERDICTS = "agree", "disagree", "cannot tell"
WORK_ON_PAGES = trail.EDIT, trail.UNDO, trail.REDO, trail.FINDING  # after which nobody is blind to them


@dataclass(frozen=True, eq=False)
class Verdict:
    entry: trail.Entry

    @property
    def verdict(self) -> str:
        return self.entry.detail["verdict"]

    @property
    def examiner(self) -> str:
        return self.entry.examiner

    @property
    def remark(self) -> str:
        return self.entry.detail["text"]

    @property
    def chosen(self) -> int | None:
        """The neighbour that was picked, if any was."""
        return self.entry.detail["chosen"]

    @cached_property
    def fit(self) -> Fit:
        return fit_in(self.entry.detail)


@dataclass(eq=False)
class BlindPass:
    """Its joins are fixed when it begins, so a pass that was given up shows as that."""

    entry: trail.Entry
    verdicts: dict[Fit, Verdict] = field(default_factory=dict)  # the latest on each

    @property
    def examiner(self) -> str:
        return self.entry.examiner

    @cached_property
    def fits(self) -> list[Fit]:
        """In the order in which they are shown."""
        return list(map(fit_in, self.entry.detail["joins"]))

    @cached_property
    def given(self) -> frozenset[Fit]:
        return frozenset(self.fits)

    @property
    def seed(self) -> int:
        return self.entry.detail["seed"]

    @property
    def drawn_from(self) -> int:
        """The number of joins on the chosen pages."""
        return self.entry.detail["of"]

    @property
    def unanswered(self) -> list[Fit]:
        return [fit for fit in self.fits if fit not in self.verdicts]


class SecondOpinions:
    def __init__(self) -> None:
        self.passes: dict[int, BlindPass] = {}  # these three by the number of an entry
        self.disagreements: dict[int, Verdict] = {}  # also those whose examiner has answered otherwise since
        self.resolutions: dict[int, trail.Entry] = {}  # by that of the disagreement
        self.faults: list[str] = []  # entries that contradict earlier ones, and were passed over
        self._first_examiners: set[str] = set()

    def follow(self, entry: trail.Entry) -> None:
        fault = ""
        if entry.kind == trail.BLIND_PASS:
            fault = self._take_pass(entry)
        elif entry.kind == trail.VERDICT:
            fault = self._take_verdict(Verdict(entry))
        elif entry.kind == trail.RESOLUTION:
            fault = self._take_resolution(entry)
        elif entry.kind in WORK_ON_PAGES or entry.detail.get("scans"):
            self._first_examiners.add(_as_compared(entry.examiner))
        if fault:
            self.faults.append(f"entry {entry.number} of the history {fault}")

    @property
    def unresolved(self) -> list[Verdict]:
        return [verdict for number, verdict in self.disagreements.items() if number not in self.resolutions]

    def has_worked_on_pages(self, name: str) -> bool:
        return _as_compared(name) in self._first_examiners

    def on_join(self, fit: Fit) -> list[Verdict]:
        """The latest of each pass."""
        return [verdict for verdict in self._by_pieces.get(fit.pieces, ()) if verdict.fit.same_as(fit)]

    def to_tell_of(self, fit: Fit) -> list[Verdict]:
        """Those, and every earlier disagreement with it, in the order in which they were given."""
        disagreements = (verdict for verdict in self.disagreements.values() if verdict.fit.same_as(fit))
        return sorted({*disagreements, *self.on_join(fit)}, key=lambda verdict: verdict.entry.number)

    def pass_of(self, name: str) -> BlindPass | None:
        """The latest by this examiner."""
        own = (each for each in reversed(self.passes.values()) if _as_compared(each.examiner) == _as_compared(name))
        return next(own, None)

    def check_examiner(self, name: str) -> None:
        """Raises InputError unless this person may verify."""
        if not name.strip():
            raise InputError("Give the name of the second examiner")
        if self.has_worked_on_pages(name):
            raise InputError(f"{name} has worked on the pages of this case, so another must verify them")

    @cached_property
    def _by_pieces(self) -> dict[tuple[int, int], list[Verdict]]:
        found: dict[tuple[int, int], list[Verdict]] = {}
        for blind_pass in self.passes.values():
            for fit, verdict in blind_pass.verdicts.items():
                found.setdefault(fit.pieces, []).append(verdict)
        return found

    def _take_pass(self, entry: trail.Entry) -> str:
        if self.has_worked_on_pages(entry.examiner):
            return "is a verification by one who made the pages"
        self.passes[entry.number] = BlindPass(entry)
        return ""

    def _take_verdict(self, verdict: Verdict) -> str:
        blind_pass = self.passes.get(verdict.entry.detail["pass"])
        if not blind_pass or blind_pass.examiner != verdict.examiner or verdict.fit not in blind_pass.given:
            return "is a verdict on a join that its examiner was not given"
        if (verdict.verdict == AGREE) != (verdict.chosen == verdict.entry.detail["partner"]):
            return "is a verdict that does not follow from the neighbour that was chosen"
        blind_pass.verdicts[verdict.fit] = verdict
        vars(self).pop("_by_pieces", None)
        if verdict.verdict == DISAGREE:
            self.disagreements[verdict.entry.number] = verdict
        return ""

    def _take_resolution(self, entry: trail.Entry) -> str:
        number = entry.detail["resolves"]
        if number not in self.disagreements or number in self.resolutions or not entry.detail["text"].strip():
            return "resolves no open disagreement, or gives no reason"
        self.resolutions[number] = entry
        return ""


def tally(verdicts: Iterable[Verdict]) -> str:
    counts = Counter(own.verdict for own in verdicts)
    return f"{counts[AGREE]} agreed, {counts[DISAGREE]} disagreed, {counts[CANNOT_TELL]} could not tell"


def facts_of_pass(fits: Sequence[Fit], sample: int | None, seed: int) -> dict[str, Any]:
    """Over all these joins, or a random `sample` of so many. The order is random too, or one would tell the next."""
    if not fits:
        raise InputError("Those pages have no join to verify")
    drawn = random.Random(seed).sample(sorted(fits), min(sample or len(fits), len(fits)))
    which = f"all {len(fits)}" if len(drawn) == len(fits) else f"a random sample of {len(drawn)} of the {len(fits)}"
    what = f"Begin a blind verification of {which} joins of the chosen pages"
    return {"what": what, "seed": seed, "of": len(fits), "joins": list(map(facts_of_fit, drawn))}


def facts_of_verdict(
    blind_pass: BlindPass, fit: Fit, shown: Sequence[int], partner: int, chosen: int | None, tells: bool, remark: str
) -> dict[str, Any]:
    """Among the neighbours that were `shown`, the page has the `partner`. One who `tells` that none fits disagrees."""
    verdict = CANNOT_TELL
    if tells:
        verdict = AGREE if chosen == partner else DISAGREE
    return facts_of_fit(fit) | {
        "what": f"Verdict on the join of {fit}, among {counted(len(shown), 'candidate')}: {verdict}",
        "pass": blind_pass.entry.number,
        "verdict": verdict,
        "shown": list(shown),
        "partner": partner,
        "chosen": chosen,
        "text": storable(remark.strip()),
    }


def facts_of_resolution(disagreement: Verdict, reason: str) -> dict[str, Any]:
    if not reason.strip():
        raise InputError("A disagreement is resolved only with a reason")
    return facts_of_fit(disagreement.fit) | {
        "what": f"Resolve the disagreement on the join of {disagreement.fit}",
        "resolves": disagreement.entry.number,
        "text": storable(reason.strip()),
    }


def _as_compared(name: str) -> str:
    return " ".join(storable(name).casefold().split())
