"""Holds groups of freely placed pieces to the analyst's rules."""

import numpy as np

from reseam.model.constraints import ORIENTATION_TOLERANCE_DEGREES, Constraints
from reseam.model.errors import Contradiction
from reseam.model.piece import label
from reseam.model.rules import Border, Forbid
from reseam.search.free.assembly import Assembly
from reseam.search.free.group_poses import AWAY
from reseam.search.weakest_cut import weakest_cut

WORST_SEAM = -10.0  # log-odds, that an overlap counts as
LOOP_SLACK_DEGREES = 2  # by which refining may turn a piece beyond the tolerance of its fixed orientation


def check_units(assembly: Assembly, constraints: Constraints) -> None:
    """Raises Contradiction if locks lay two pieces on top of each other, or together against a rule."""
    met, unit = assembly.contacts, assembly.rules.unit
    in_one_unit = unit[met["a"]] == unit[met["b"]]
    finished = np.isin(met["a"], list(constraints.finished))  # such a page has all its slots closed
    clashing = (met["barred"] & ~finished) | np.isneginf(met["evidence"])
    for clash in met[in_one_unit & clashing]:
        a, b = int(clash["a"]), int(clash["b"])
        if clash["barred"]:
            rules = (rule for rule in constraints.stated if isinstance(rule, Forbid | Border))
            broken = next((rule for rule in rules if set(rule.pieces) <= {a, b}), "a finished page")
            raise Contradiction(f"Locks hold {label(a)} to {label(b)}, which contradicts “{broken}”", broken)
        if (a, b) not in constraints.locks:
            raise Contradiction(f"The locks would lay {label(a)} and {label(b)} on top of each other", None)


def break_unlawful_groups(assembly: Assembly) -> None:
    """Where a barred seam lies inside a loop, the group comes apart through that seam, where least is lost."""
    unit = assembly.rules.unit
    while True:
        met = assembly.loose_contacts
        met = met[~met["barred"]]
        assembly.regroup(met)
        pair = _barred_pair(assembly) or _misoriented_pair(assembly)
        if not pair:
            return
        in_group = met[assembly.groups[met["a"]] == assembly.groups[pair[0]]]
        assembly.detach(np.isin(unit, _units_to_part(in_group, unit, pair)), together=True)


def _units_to_part(met: np.ndarray, unit: np.ndarray, pair: tuple[int, int]) -> list[int]:
    """Either of the pair's two, or one side of the weakest cut between them, whichever gives up least evidence."""
    a, b = unit[met["a"]], unit[met["b"]]
    evidence = met["evidence"].clip(WORST_SEAM)
    first, second = unit[list(pair)].tolist()
    beyond_cut = weakest_cut(zip(a.tolist(), b.tolist(), evidence.tolist(), strict=True), [first], [second])

    def given_up(units: list[int]) -> float:
        """A cut cannot count a bad seam as a gain, but this does."""
        return float(evidence[np.isin(a, units) != np.isin(b, units)].sum())

    return min([first], [second], sorted(beyond_cut or [second]), key=given_up)


def _barred_pair(assembly: Assembly) -> tuple[int, int] | None:
    """Two pieces of different units that touch against a rule, if there are any."""
    met = assembly.loose_contacts
    barred = met[met["barred"]]
    return (int(barred["a"][0]), int(barred["b"][0])) if len(barred) else None


def _misoriented_pair(assembly: Assembly) -> tuple[int, int] | None:
    """Two pieces of one group whose fixed orientations disagree, if there are any."""
    group, turn, _ = assembly.group_poses
    fixed_turn = assembly.rules.fixed_turn
    first_fixed: dict[int, int] = {}  # by group
    for piece in np.flatnonzero((fixed_turn != 0) & (group != AWAY)).tolist():
        first = first_fixed.setdefault(int(group[piece]), piece)
        disagreement = fixed_turn[piece] / turn[piece] * turn[first] / fixed_turn[first]
        if abs(np.angle(disagreement, deg=True)) > ORIENTATION_TOLERANCE_DEGREES + LOOP_SLACK_DEGREES:
            return first, piece
    return None
