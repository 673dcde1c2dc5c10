"""What examiners put on record about a case's pages. None of it changes a page, and Undo takes none of it back."""

import secrets
from collections.abc import Sequence
from typing import Any

from reseam.case import findings, second_opinions, trail
from reseam.case.case import Case
from reseam.case.findings import Finding, Stretch
from reseam.case.second_opinions import BlindPass, Verdict
from reseam.model.arrangement import Page
from reseam.model.bags import Bag
from reseam.model.errors import InputError
from reseam.model.fits import Fit
from reseam.model.wording import storable

SEEDS = 10**9


def describe_bag(case: Case, number: int, bag: Bag) -> None:
    bag = bag.tidied()
    was = case.bags.listed[number]
    if not bag.name or case.bag_register.number_of(bag.name) not in (None, number):
        raise InputError("Each bag needs a name of its own")
    if bag != was:
        case.put_on_record(trail.BAG, {"what": f"Correct the bag {was}", "number": number, "bag": vars(bag)})


def own(case: Case, some: Sequence[Finding], kind: str) -> list[Finding]:
    """Those of this kind that are the present examiner's."""
    return [each for each in some if (each.kind, each.examiner) == (kind, storable(case.examiner))]


def state_on_join(case: Case, fit: Fit, kind: str, text: str) -> None:
    """In place of what this examiner said before."""
    replaced = own(case, case.findings.on_join(fit, kind), kind)
    facts = findings.facts_of_finding(kind, findings.facts_of_fit(fit), [Stretch(text.strip())], replaced)
    _state(case, facts)


def state_on_page(
    case: Case,
    page: Page,
    kind: str,
    stretches: Sequence[Stretch],
    replaced: Sequence[Finding] = (),
    from_machine: bool = False,
) -> None:
    """Of the page as it lies now."""
    facts = findings.facts_of_finding(kind, findings.facts_of_page(case.engine.pile, page), stretches, replaced)
    _state(case, facts | ({"from_machine": True} if from_machine else {}))


def _state(case: Case, facts: dict[str, Any]) -> None:
    if facts["stretches"] or facts["replaces"]:
        case.put_on_record(trail.FINDING, facts)


def begin_pass(case: Case, examiner: str, fits: Sequence[Fit], sample: int | None = None) -> BlindPass:
    """Nobody chooses the seed, or a sample could be drawn until it suits."""
    case.second_opinions.check_examiner(examiner)
    facts = second_opinions.facts_of_pass(fits, sample, secrets.randbelow(SEEDS))
    entry = case.put_on_record(trail.BLIND_PASS, facts, examiner.strip())
    return case.second_opinions.passes[entry.number]


def resolve(case: Case, disagreement: Verdict, reason: str) -> None:
    case.put_on_record(trail.RESOLUTION, second_opinions.facts_of_resolution(disagreement, reason))
