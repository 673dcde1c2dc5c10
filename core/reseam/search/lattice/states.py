"""Translates between the engine's states and rules, and the lattice's layouts and bars."""

import networkx as nx
import numpy as np

from reseam.evidence.correlate import CODE_ROW
from reseam.evidence.outlines.shapes import SLOTS
from reseam.evidence.outlines.tracing import MM
from reseam.evidence.shreds.evidence import ShredEvidence
from reseam.model.constraints import Constraints
from reseam.model.edges import Side
from reseam.model.rules import Border, Forbid
from reseam.model.state import State
from reseam.search.free.assembly import Assembly
from reseam.search.free.contacts import contacts_of
from reseam.search.free.group_poses import AWAY, GroupPoses
from reseam.search.free.refining import refine
from reseam.search.free.shred_engine import ShredEngine
from reseam.search.lattice.layout import NONE, Layout, new_layout
from reseam.search.lattice.pruning import prune
from reseam.search.lattice.seams import Bars, Lattice

SAME_OFFSET = 4 * MM  # within which a forbidden pose is barred
REFINEMENTS = 2


def layout_of(engine: ShredEngine, lattice: Lattice, state: State) -> Layout:
    """Each piece goes to the nearest column and way up. Those that are aside or on a finished page take no part."""
    constraints, duplex = state.constraints, int(engine.pile.duplex)
    group_poses, faces = engine.group_poses(state), np.arange(0, len(engine.pile.pieces), 1 + duplex)
    faces += duplex * (group_poses.group[faces] == AWAY)
    group, turn, place = (values[faces] for values in group_poses)
    group[(group == AWAY) | np.isin(faces, list(constraints.finished))] = NONE
    for members in _groups(group):
        level = np.exp(-0.5j * np.angle((turn[members] ** 2).sum()))
        turn[members], place[members] = turn[members] * level, place[members] * level
    met = contacts_of(engine.evidence.shapes, engine.rules(constraints), group_poses)
    pairs = np.array([*zip(met["a"], met["b"], strict=True), *constraints.locks], int).reshape(-1, 2) >> duplex
    # Counted from neighbour to neighbour, since the widths of a page's columns differ.
    column, width = np.zeros(len(faces), int), 2 * float(np.median(lattice.reach))
    for a, b in nx.dfs_edges(nx.maximum_spanning_tree(_graph(pairs, met["length"]))):
        column[b] = column[a] + round((place[b] - place[a]).real / width)
    locked = np.array([constraints.frames.get(face, (face,))[0] for face in faces.tolist()])
    heading = np.zeros(len(faces))
    heading[[face >> duplex for face in constraints.fixed]] = [1 - 2 * turned for turned in constraints.fixed.values()]
    return new_layout(2 * faces + (turn.real < 0), group, column, place.imag, locked, heading)


def state_of(engine: ShredEngine, lattice: Lattice, layout: Layout, start: State, pruned: bool = False) -> State:
    """With the poses that close the seams best. If `pruned`, in the groups that likely joins hold together.

    Pieces that took no part lie as they did at the `start`.
    """
    constraints, faces, taking_part = start.constraints, layout.node // 2, layout.group != NONE
    group, turn, place = group_poses = GroupPoses(*engine.group_poses(start))
    group[faces[taking_part] ^ engine.pile.duplex] = AWAY
    left, right = lattice.reach[layout.node], lattice.reach[layout.node ^ 1]
    for members in _groups(layout.group):
        columns = layout.column[members] - layout.column[members].min()
        widths = np.bincount(columns, (left + right)[members]) / np.maximum(np.bincount(columns), 1)
        across = (np.cumsum(widths) - widths / 2)[columns] + (left - right)[members] / 2
        group[faces[members]], place[faces[members]] = faces[members[0]], across + 1j * layout.height[members]
        turn[faces[members]] = 1 - 2 * (layout.node[members] % 2)
    for face, (first, pose) in constraints.frames.items():
        if group[face] != AWAY and face not in constraints.finished:
            turn[face], place[face] = turn[first] * pose.turn, place[first] + turn[first] * pose.place
    rules = engine.rules(constraints)
    for _ in range(REFINEMENTS):
        refine(group_poses, contacts_of(engine.evidence.shapes, rules, group_poses), rules.unit, turning=False)
    rated = {}
    if pruned:
        assembly = Assembly(engine.evidence.shapes, rules, engine.candidate_joins, group_poses)
        rated = prune(assembly, lambda own: np.array(list(engine.confidences(own, constraints).values())), engine.blank)
    # The lattice knows the rules only to the nearest column, and the engine has the last word.
    state = engine.obeying(engine.state_of(group_poses, constraints), constraints)
    engine.kept_joins.remember(state, rated)
    return state


def bars_of(evidence: ShredEvidence, constraints: Constraints) -> Bars:
    sides, ends = [], []
    for rule in constraints.in_force:
        if isinstance(rule, Forbid):
            a, b = sorted(rule.seam)
            first, second = 2 * a.piece + a.side % 2 ^ 1, 2 * b.piece + b.side % 2
            if max(a.side, b.side) < Side.TOP:
                down, reach = (rule.pose.y * (2 * a.side - 1), SAME_OFFSET) if rule.pose else (0, np.inf)
                sides.append((first, second, down - reach, down + reach))
            elif min(a.side, b.side) >= Side.TOP:
                ends.append((first, second))
        elif isinstance(rule, Border) and rule.at is not None:
            own = evidence.outline(rule.piece)
            points = own.stop - own.start
            point = own.start + int(rule.at * points)
            side, reach = int(evidence.sides[point]), CODE_ROW * (points / SLOTS / 2 + 1)
            node, down = 2 * rule.piece + side % 2 ^ 1, evidence.points[point].imag * (2 * side - 1)
            if side < Side.TOP:
                sides.append((node, -1, down - reach, down + reach))
            else:
                ends.append((node, -1))
    ruled = np.isin(np.arange(2 * len(evidence.short_by)), [rule[0] for rule in (*sides, *ends)])
    return Bars(ruled, np.array(sides, float).reshape(-1, 4), np.array(ends, np.int64).reshape(-1, 2))


def _graph(pairs: np.ndarray, lengths: np.ndarray) -> nx.Graph:
    """The pairs of pieces, weighted by the length of their seam. The last pairs are locks, and have none."""
    weights = np.append(lengths, np.ones(len(pairs) - len(lengths)))
    return nx.Graph((a, b, {"weight": weight}) for (a, b), weight in zip(pairs.tolist(), weights, strict=True))


def _groups(group: np.ndarray) -> list[np.ndarray]:
    order = np.argsort(group, kind="stable")
    return [
        members for members in np.split(order, np.flatnonzero(np.diff(group[order])) + 1) if group[members[0]] != NONE
    ]
