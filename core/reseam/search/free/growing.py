"""Joins groups where a candidate, scored along both whole outlines, clearly beats every other use of its edges."""

import math
from typing import NamedTuple

import numpy as np

from reseam.model.cells import Side
from reseam.model.kernels import bare, inner, kernel
from reseam.seams.free.contact import Shapes, contact, slot
from reseam.search.free.table import AWAY, Rivalry, Rules, Table, meeting, offer, rival

WORTH_OFFERING = 4.0  # below the toll
SHORTLIST = 45  # candidates along the sides, to a piece


class Candidates(NamedTuple):
    pieces: np.ndarray  # a and b
    poses: np.ndarray  # turn and shift
    evidence: np.ndarray  # of the two pieces alone
    slots: np.ndarray
    middles: np.ndarray


def measured(shapes: Shapes, pieces: np.ndarray, poses: np.ndarray) -> Candidates:
    """Each moved to where it fits best."""
    found = Candidates(pieces, poses.copy(), np.zeros(len(pieces)), np.zeros_like(pieces), np.zeros_like(pieces))
    _measure(shapes, found)
    return found


def merits(candidates: Candidates, leaning: np.ndarray) -> np.ndarray:
    """Their evidence, less where the two pieces disagree on which way is up."""
    own, other = leaning[candidates.pieces.T]
    accord = np.log1p(np.tanh(own / 2) * np.tanh(other * candidates.poses[:, :1].real / 2))
    return candidates.evidence + accord.clip(max=0).sum(axis=1)


def shortlisted(shapes: Shapes, candidates: Candidates, leaning: np.ndarray) -> Candidates:
    """A shredder's weaker ones cost most of the search's time, and loops find the few true ones among them."""
    if shapes.fray:
        return candidates
    sides = shapes.sides[shapes.start[candidates.pieces[:, 0]] + candidates.middles[:, 0]]
    kept = (sides == Side.TOP) | (sides == Side.BOTTOM)
    kept[np.argsort(-merits(candidates, leaning), kind="stable")[: SHORTLIST * len(leaning)]] = True
    return Candidates(*(column[kept] for column in candidates))


@kernel
def _measure(shapes: Shapes, found: Candidates) -> None:
    for c in range(len(found.pieces)):
        for _ in range(1 if shapes.fray else 2):
            met = contact(shapes, found.pieces[c, 0], found.pieces[c, 1], found.poses[c, 0], found.poses[c, 1])
            found.poses[c, 1] += 0 if shapes.fray else met.move
            found.evidence[c] = met.evidence if met.length else -np.inf
            found.slots[c, 0], found.slots[c, 1] = met.slots_a, met.slots_b
            found.middles[c, 0], found.middles[c, 1] = met.middle_a, met.middle_b


@bare
def motion(table: Table, candidates: Candidates, c: int) -> tuple[complex, complex]:
    """The turn and shift that take the group of the candidate's b into the frame of its a."""
    a, b = candidates.pieces[c, 0], candidates.pieces[c, 1]
    turn = table.turn[a] * candidates.poses[c, 0] * table.turn[b].conjugate()
    return turn, table.place[a] + table.turn[a] * candidates.poses[c, 1] - turn * table.place[b]


@inner
def _is_open(shapes: Shapes, table: Table, taken: np.ndarray, candidates: Candidates, c: int) -> bool:
    for end in range(2):
        piece = candidates.pieces[c, end]
        if table.group[piece] == AWAY or taken[piece] >> slot(shapes, piece, candidates.middles[c, end]) & 1:
            return False
    return table.group[candidates.pieces[c, 0]] != table.group[candidates.pieces[c, 1]]


@kernel
def rescore(
    shapes: Shapes,
    rules: Rules,
    table: Table,
    members: tuple[np.ndarray, np.ndarray],
    nobody: Rivalry,
    taken: np.ndarray,
    candidates: Candidates,
    stale: np.ndarray,
    gains: np.ndarray,
    first: int,
    budget: int,
) -> int:
    """Renews the gains of candidates with a `stale` piece, from `first` on. Returns where its budget ran out."""
    order, starts = members
    for c in range(first, len(gains)):
        a, b = candidates.pieces[c, 0], candidates.pieces[c, 1]
        if not (stale[a] or stale[b]):
            continue
        gains[c] = -np.inf
        if _is_open(shapes, table, taken, candidates, c):
            hosts = order[starts[table.group[a]] : starts[table.group[a] + 1]]
            guests = order[starts[table.group[b]] : starts[table.group[b] + 1]]
            turn, shift = motion(table, candidates, c)
            gains[c] = meeting(shapes, rules, table, hosts, guests, turn, shift, nobody)[0]
            budget -= min(len(hosts), len(guests))
            if budget < 0:
                return c + 1
    return len(gains)


@bare
def weigh(
    shapes: Shapes, candidates: Candidates, gains: np.ndarray, toll: float, rivalry: Rivalry, margins: np.ndarray
) -> None:
    """Fills in what competes for each slot, and each candidate's log-odds against all else that its edges may do."""
    for c in range(len(gains)):
        for end in range(2 if gains[c] > toll - WORTH_OFFERING else 0):
            offer(rivalry, candidates.pieces[c, end], candidates.slots[c, end], candidates.pieces[c, 1 - end], gains[c])
    for c in range(len(gains)):
        if gains[c] > toll - WORTH_OFFERING:
            a, b = candidates.pieces[c, 0], candidates.pieces[c, 1]
            ours = rival(shapes, rivalry, a, candidates.middles[c, 0], b)
            margins[c] = gains[c] - np.logaddexp(
                toll, max(ours, rival(shapes, rivalry, b, candidates.middles[c, 1], a))
            )


def size_toll(pieces: int) -> float:
    """Two large groups have many ways to touch by chance, and true neighbours meet along many seams."""
    return 1.5 * math.log(max(pieces, 1))


def merge(
    shapes: Shapes,
    rules: Rules,
    table: Table,
    candidates: Candidates,
    chosen: np.ndarray,
    rivalry: Rivalry,
    least: float,
) -> np.ndarray:
    """Takes the chosen in turn, each if its margin still holds beside those before it. Returns the pieces that met."""
    met = np.zeros(len(table.group), bool)
    for c in chosen.tolist():
        host, guest = table.group[candidates.pieces[c]]
        if host == guest:
            continue
        hosts, guests = np.flatnonzero(table.group == host), np.flatnonzero(table.group == guest)
        turn, shift = motion(table, candidates, c)
        gain, strongest = meeting(shapes, rules, table, hosts, guests, turn, shift, rivalry)
        if gain > rules.toll and gain - np.logaddexp(rules.toll, strongest) > least + size_toll(
            min(len(hosts), len(guests))
        ):
            table.group[guests], table.place[guests] = host, turn * table.place[guests] + shift
            table.turn[guests] *= turn
            met[candidates.pieces[c]] = True
    return met
