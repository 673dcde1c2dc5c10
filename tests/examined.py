"""A case of three bags that two examiners have worked on. What they typed looks like markup and formulas."""

from contextlib import closing

import reseam
from reseam.case import examination, trail
from reseam.case.case import Case
from reseam.case.case_numbers import Numbers
from reseam.case.findings import CLOSE_UP, CONCLUSION, NOTE, SUPPLIED, TRANSCRIPTION, UNCERTAIN, Stretch
from reseam.case.second_opinions import facts_of_verdict
from reseam.model.fits import Fit

FIRST, SECOND = "First <i>examiner</i>", "=Second & examiner"
BAGS = "=office<b>", "garage", "car"


def said(what, page):
    return f"@{what} <b>&amp; of page {page}"


def transcription(page):
    return [Stretch(f"<p>word{page} quarr"), Stretch("yman", SUPPLIED), Stretch("\n"), Stretch("zeppelin", UNCERTAIN)]


def answer(case, blind_pass, fit, agrees, remark=""):
    _, partner = fit.pieces
    chosen = partner if agrees else None
    facts = facts_of_verdict(blind_pass, fit, [partner], partner, chosen, True, remark)
    return case.put_on_record(trail.VERDICT, facts, blind_pass.examiner)


def write_examined_case(folders, path):
    """Each page has every kind of finding, and a disagreement. That on the first page is resolved."""
    for number, (folder, name) in enumerate(zip(folders, BAGS, strict=True)):
        reseam.solve(folder, case=path, examiner=FIRST, bag=name, seal=f"S-{number}", bag_description=f"in the {name}")
    with closing(Case.open(path, FIRST)) as case:
        case.set_numbers(Numbers("26/114"))
        for number, page in enumerate(case.arrangement().pages, 1):
            fits = [Fit.of(case.state, join) for join in page.joins]
            examination.state_on_page(case, page, NOTE, [Stretch(said("withdrawn", number))])
            earlier = [case.findings.standing[len(case.trail)]]
            examination.state_on_page(case, page, NOTE, [Stretch(said("note", number))], earlier)
            examination.state_on_page(case, page, CONCLUSION, [Stretch(said("conclusion", number))])
            examination.state_on_page(case, page, TRANSCRIPTION, transcription(number))
            examination.state_on_join(case, fits[0], NOTE, said("join", number))
            examination.state_on_join(case, fits[1], CLOSE_UP, "picked")
            blind_pass = examination.begin_pass(case, SECOND, fits[:3])
            answer(case, blind_pass, fits[0], agrees=True)
            answer(case, blind_pass, fits[2], agrees=False, remark=said("remark", number))
        examination.resolve(case, case.second_opinions.unresolved[0], said("reason", 1))
    return path
