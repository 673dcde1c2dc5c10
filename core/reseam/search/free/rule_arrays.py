"""The analyst's rules as the kernels take them, and whether they bar a contact. Lengths are in model pixels."""

from typing import NamedTuple

import numpy as np

from reseam.evidence.contact import Contact
from reseam.evidence.outlines.evidence import OutlineEvidence
from reseam.evidence.outlines.shapes import SLOTS, Shapes, dot
from reseam.evidence.outlines.tracing import MM, OUTWARD
from reseam.model.constraints import Constraints
from reseam.model.kernels import inner
from reseam.model.pose import Pose
from reseam.model.rules import Border, Forbid

# Between a seam's normal and a forbidden side's. It is wide, so that a seam cannot slip out of a rule by turning.
SAME_SIDE_COSINE = 0.34
SAME_TURN_COSINE = 0.9  # between a contact's turn and that of a forbidden pose
SAME_SHIFT_OF_SHREDS = 3.5 * MM  # between a contact's shift and that of a forbidden pose
SAME_SHIFT_BY_HAND = 8 * MM  # the same for torn and cut pieces
ALL_SLOTS = -1  # every bit is set
FORBIDDEN_COLUMNS = 6


class Rules(NamedTuple):
    """The analyst's rules and the priors, as arrays."""

    unit: np.ndarray  # by piece: the same for those that are locked together, which move as one unit
    fixed_turn: np.ndarray  # by piece: the turn that it must have on its page, or 0
    closed_slots: np.ndarray  # by piece: the slots that nothing may touch
    forbidden: np.ndarray  # rows of a < b, the normals of their sides, and a turn (0 for any pose) and shift
    in_forbidden: np.ndarray  # by piece: whether `forbidden` has it
    upright_log_odds: np.ndarray
    merge_penalty: float


def rules_of(constraints: Constraints, evidence: OutlineEvidence, piece_count: int) -> Rules:
    unit = np.arange(piece_count)
    for piece, (first, _) in constraints.frames.items():
        unit[piece] = first
    fixed_turn = np.zeros(piece_count, complex)
    for piece, angle in constraints.angles.items():
        fixed_turn[piece] = Pose(angle=angle).turn
    rows = [_forbidden_row(rule) for rule in constraints.in_force if isinstance(rule, Forbid)]
    forbidden = np.array(rows, complex).reshape(-1, FORBIDDEN_COLUMNS)
    return Rules(
        unit=unit,
        fixed_turn=fixed_turn,
        closed_slots=_closed_slots(constraints, piece_count),
        forbidden=forbidden,
        in_forbidden=np.isin(np.arange(piece_count), forbidden_pairs(forbidden)),
        upright_log_odds=evidence.upright_log_odds.astype(float),
        merge_penalty=evidence.merge_penalty,
    )


def forbidden_pairs(forbidden: np.ndarray) -> np.ndarray:
    """The two pieces of each row."""
    return forbidden[:, :2].real.astype(int)


def _forbidden_row(rule: Forbid) -> tuple[complex, ...]:
    a, b = sorted(rule.seam)
    turn, shift = (rule.pose.turn, rule.pose.place) if rule.pose else (0, 0)
    return a.piece, b.piece, OUTWARD[a.side], OUTWARD[b.side], turn, shift


def _closed_slots(constraints: Constraints, piece_count: int) -> np.ndarray:
    closed = np.zeros(piece_count, np.int64)
    for rule in constraints.in_force:
        if isinstance(rule, Border) and rule.at is not None:
            closed[rule.piece] |= np.int64(1) << int(rule.at * SLOTS)
    closed[list(constraints.finished)] = ALL_SLOTS
    return closed


@inner
def is_barred(shapes: Shapes, rules: Rules, a: int, b: int, turn: complex, shift: complex, met: Contact) -> bool:
    """Whether a border or a forbidden join rules out this contact of a and b, with a < b."""
    if rules.closed_slots[a] & met.slots_a or rules.closed_slots[b] & met.slots_b:
        return True
    if not (rules.in_forbidden[a] and rules.in_forbidden[b]):
        return False
    same_shift = SAME_SHIFT_BY_HAND if shapes.by_hand else SAME_SHIFT_OF_SHREDS
    for rule in range(len(rules.forbidden)):
        row = rules.forbidden[rule]
        if row[0] != a or row[1] != b:
            continue
        normal_a, normal_b = row[2], row[3]
        barred_turn, barred_shift = row[4], row[5]
        if barred_turn:
            if dot(barred_turn, turn) > SAME_TURN_COSINE and abs(barred_shift - shift) < same_shift:
                return True
        elif min(dot(normal_a, met.normal), -dot(turn * normal_b, met.normal)) > SAME_SIDE_COSINE:
            return True
    return False
