"""From format 2 to 3, in which a rule has one name and the same fields for every cut."""

from dataclasses import replace
from typing import Any

from reseam.model.arrangement import Arrangement, Join
from reseam.model.constraints import Constraints

EARLIER_NAMES = {"bond": "lock", "unfit": "forbid", "heading": "orient", "shut": "page edge", "settled": "finished"}


def state(fields: dict[str, Any]) -> dict[str, Any]:
    return fields | {"rules": [_rule(rule) for rule in fields["rules"]]}


def _rule(earlier: dict[str, Any]) -> dict[str, Any]:
    rule: dict[str, Any] = {"placed": False, "pose": None, "at": None, "locks": earlier.get("bonds")} | earlier
    rule["rule"] = EARLIER_NAMES.get(rule["rule"], rule["rule"])
    if "turned" in rule:
        rule["angle"] = 180 if rule["turned"] else 0
    if rule["locks"]:
        rule["locks"] = [_rule(lock) for lock in rule["locks"]]
    return rule


def with_accepted_joins(recorded: Arrangement, constraints: Constraints) -> Arrangement:
    """Earlier releases recorded all joins of a finished page as confirmed, though nobody had looked at them."""
    if not constraints.accepted:
        return recorded

    def marked(join: Join) -> Join:
        return replace(join, accepted=True) if join.confirmed and join.seam in constraints.accepted else join

    pages = (replace(page, joins=tuple(map(marked, page.joins))) for page in recorded.pages)
    return replace(recorded, pages=tuple(pages))
