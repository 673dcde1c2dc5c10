"""Translates between the engine's states and the lattice's layouts."""

import networkx as nx
import numpy as np

from reseam.model.constraints import Constraints
from reseam.model.faces import face_count, other_face, scrap_of
from reseam.model.state import State
from reseam.search.free.assembly import Assembly
from reseam.search.free.contacts import contacts_of
from reseam.search.free.group_poses import AWAY, GroupPoses
from reseam.search.free.refining import refine
from reseam.search.free.shred_engine import ShredEngine
from reseam.search.lattice.arrays import Lattice
from reseam.search.lattice.layout import NONE, Layout, indices_by_label, new_layout
from reseam.search.lattice.pruning import prune
from reseam.search.nodes import is_turned, node_of, piece_of, turned

REFINEMENTS = 2


def layout_of(engine: ShredEngine, lattice: Lattice, state: State) -> Layout:
    """Each piece goes to the nearest column and way up. Those that are aside or on a finished page take no part."""
    constraints = state.constraints
    duplex = engine.pile.duplex
    group_poses = engine.group_poses(state)
    faces = np.arange(0, len(engine.pile.pieces), face_count(duplex))
    if duplex:
        faces = np.where(group_poses.group[faces] == AWAY, other_face(faces), faces)
    group, turn, place = (values[faces] for values in group_poses)
    group[(group == AWAY) | np.isin(faces, list(constraints.finished))] = NONE
    for members in _groups(group):
        # Squaring makes a piece count the same either way up.
        levelling = np.exp(-0.5j * np.angle((turn[members] ** 2).sum()))
        turn[members] = turn[members] * levelling
        place[members] = place[members] * levelling
    contacts = contacts_of(engine.evidence.shapes, engine.rules(constraints), group_poses)
    column = _columns(lattice, _seam_graph(contacts, constraints, duplex), place)
    locked = np.array([constraints.frames.get(face, (face,))[0] for face in faces.tolist()])
    heading = np.zeros(len(faces))
    for face, upside_down in constraints.fixed.items():
        heading[scrap_of(face, duplex)] = -1 if upside_down else 1
    return new_layout(node_of(faces, turn.real < 0), group, column, place.imag, locked, heading)


def _seam_graph(contacts: np.ndarray, constraints: Constraints, duplex: bool) -> nx.Graph:
    """The scraps that touch or are locked, weighted by the length of their seam. A lock counts as a short one."""
    pairs = np.array([*zip(contacts["a"], contacts["b"], strict=True), *constraints.ties], int).reshape(-1, 2)
    weights = np.append(contacts["length"], np.ones(len(pairs) - len(contacts)))
    graph = nx.Graph()
    for (a, b), weight in zip(scrap_of(pairs, duplex).tolist(), weights, strict=True):
        graph.add_edge(a, b, weight=weight)
    return graph


def _columns(lattice: Lattice, seams: nx.Graph, place: np.ndarray) -> np.ndarray:
    """Counted from neighbour to neighbour, since the widths of a page's columns differ."""
    width = 2 * float(np.median(lattice.reach))
    column = np.zeros(len(place), int)
    for a, b in nx.dfs_edges(nx.maximum_spanning_tree(seams)):
        column[b] = column[a] + round((place[b] - place[a]).real / width)
    return column


def state_of(engine: ShredEngine, lattice: Lattice, layout: Layout, start: State, pruned: bool = False) -> State:
    """With the poses that close the seams best. If `pruned`, in the groups that likely joins hold together.

    Pieces that took no part lie as they did at the `start`.
    """
    constraints = start.constraints
    shapes = engine.evidence.shapes
    group_poses = GroupPoses(*engine.group_poses(start))
    if engine.pile.duplex:
        group_poses.group[other_face(piece_of(layout.node[layout.in_play]))] = AWAY
    _write_poses(lattice, layout, group_poses)
    _restore_locked_poses(constraints, group_poses)
    rules = engine.rules(constraints)
    for _ in range(REFINEMENTS):
        refine(group_poses, contacts_of(shapes, rules, group_poses), rules.unit, turning=False)

    def confidences(assembly: Assembly) -> np.ndarray:
        return np.array(list(engine.confidences(assembly, constraints).values()))

    if pruned:
        prune(Assembly(shapes, rules, engine.candidate_joins, group_poses), confidences, engine.blank)
    # The lattice knows the rules only to the nearest column, and the engine has the last word.
    return engine.obeying(engine.state_of(group_poses, constraints), constraints)


def _write_poses(lattice: Lattice, layout: Layout, group_poses: GroupPoses) -> None:
    """Each column of a group gets the mean width of its pieces."""
    group, turn, place = group_poses
    left, right = lattice.reach[layout.node], lattice.reach[turned(layout.node)]
    for members in _groups(layout.group):
        faces = piece_of(layout.node[members])
        columns = layout.column[members] - layout.column[members].min()
        counts = np.bincount(columns)
        widths = np.bincount(columns, (left + right)[members]) / np.maximum(counts, 1)
        widths[counts == 0] = widths[counts > 0].mean()  # where a span leaves a whole column out
        middles = np.cumsum(widths) - widths / 2
        across = middles[columns] + (left - right)[members] / 2
        group[faces] = faces[0]
        place[faces] = across + 1j * layout.height[members]
        turn[faces] = np.where(is_turned(layout.node[members]), -1, 1)


def _restore_locked_poses(constraints: Constraints, group_poses: GroupPoses) -> None:
    group, turn, place = group_poses
    for face, (first, pose) in constraints.frames.items():
        if group[face] != AWAY and face not in constraints.finished:
            place[face] = place[first] + turn[first] * pose.place
            turn[face] = turn[first] * pose.turn


def _groups(group: np.ndarray) -> list[np.ndarray]:
    """The members of each."""
    return [members for members in indices_by_label(group) if group[members[0]] != NONE]
