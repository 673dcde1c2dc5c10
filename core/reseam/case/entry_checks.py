"""Checks the entries of the trail as they are read. Raises ValueError, naming the one that is unsound."""

from datetime import datetime
from typing import Any

from reseam.case import findings, trail
from reseam.case.checks import are_texts
from reseam.case.second_opinions import VERDICTS
from reseam.evidence.sources import SCORES
from reseam.model.soundness import LARGE, numbers, require
from reseam.search.engine import SOLVERS

NEEDED: dict[str, dict[str, type]] = {
    trail.IMPORT: {"scans": dict, "pile": str, "scores": str, "score": str, "model": str, "state": str},
    trail.EDIT: {"state": str, "before": str},
    trail.RUN: {"state": str, "solver": str},
    trail.NOTE: {"text": str},
    trail.EXPORT: {"files": dict, "folder": str},
    trail.BAG: {"number": int, "bag": dict},
    trail.FINDING: {"finding": str, "stretches": list, "replaces": list, "pieces": list},
    trail.BLIND_PASS: {"joins": list, "seed": int, "of": int},
    trail.VERDICT: {"pass": int, "verdict": str, "shown": list, "partner": int, "text": str, "pose": list},
    trail.RESOLUTION: {"resolves": int, "text": str, "pose": list},
}
Detail = dict[str, Any]


def check_entry(entry: trail.Entry) -> None:
    """It has the fields of its kind, with the right types."""
    detail = entry.detail
    what = f"entry {entry.number} of the history"
    datetime.fromisoformat(entry.time).astimezone()
    require(all(isinstance(detail.get(key), kind) for key, kind in NEEDED.get(entry.kind, {}).items()), what)
    require(are_texts([entry.examiner, detail["what"], trail.described(entry), *detail.get("scans", ())]), what)
    require(are_texts(detail[key] for key in (*trail.BLOBS, "folder", "folders") if key in detail), what)
    require(are_texts(detail.get("added") or ()), what)
    require(detail.get("solver", "auto") in SOLVERS and detail.get("score", "auto") in SCORES, what)
    limits = [detail["rows"], detail["cols"]] if entry.kind == trail.RUN else []
    require(all(most is None or (type(most) is int and 0 < most < LARGE) for most in limits), what)
    require(all(type(piece) is int for key in ("overruled", "pieces") for piece in detail.get(key, ())), what)
    require(entry.kind != trail.NOTE or detail["piece"] is None or type(detail["piece"]) is int, what)
    require("bag" not in detail or _is_bag(detail["bag"]), what)
    require("pose" not in detail or _is_fit(detail), what)
    require(entry.kind != trail.FINDING or _is_finding(detail), what)
    require(entry.kind != trail.BLIND_PASS or _is_pass(detail), what)
    require(entry.kind != trail.VERDICT or _is_verdict(detail), what)


def pieces_examined(entry: trail.Entry) -> list[int]:
    """Those that a finding or a part of a verification names."""
    if entry.kind == trail.BLIND_PASS:
        return [piece for join in entry.detail["joins"] for piece in join["pieces"]]
    if entry.kind in (trail.FINDING, trail.VERDICT, trail.RESOLUTION):
        return [*entry.detail["pieces"], *entry.detail.get("shown", ())]
    return []


def _is_bag(bag: Detail) -> bool:
    return bag.keys() == {"name", "seal", "description"} and are_texts(bag.values()) and bool(bag["name"])


def _is_fit(detail: Detail) -> bool:
    return list(map(type, detail["pieces"])) == [int, int] and numbers(detail["pose"], (3,))


def _is_finding(detail: Detail) -> bool:
    if "pose" in detail:
        has_subject = detail["finding"] in findings.ON_A_JOIN
    else:
        has_subject = detail["finding"] in findings.ON_A_PAGE and numbers(detail["poses"], (len(detail["pieces"]), 3))
    has_text = all(are_texts([text]) and mark in ("", *findings.MARKS) for text, mark in detail["stretches"])
    return has_subject and has_text and all(type(number) is int for number in detail["replaces"])


def _is_pass(detail: Detail) -> bool:
    return all(map(_is_fit, detail["joins"])) and 0 < len(detail["joins"]) <= detail["of"]


def _is_verdict(detail: Detail) -> bool:
    shown = detail["shown"]
    is_a_choice = detail["partner"] in shown and detail["chosen"] in (None, *shown)
    return detail["verdict"] in VERDICTS and all(type(piece) is int for piece in shown) and is_a_choice
