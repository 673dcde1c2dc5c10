"""Strikes from the score tables every pair of edges that the analyst's constraints do not leave free to join."""

from weakref import WeakKeyDictionary

import numpy as np

from reseam.evidence.edge_numbers import edges_of, edges_per_scrap, opposite_edge
from reseam.evidence.tables.links import Links
from reseam.evidence.tables.scores import index
from reseam.model.constraints import Constraints
from reseam.model.edges import Side
from reseam.model.piece import Pile

_LATEST: WeakKeyDictionary[Links, tuple[Constraints, Links]] = WeakKeyDictionary()


def pruned(tables: np.ndarray, pile: Pile, constraints: Constraints) -> np.ndarray:
    """A copy of dense tables (axis, edge, edge), with -inf for each pair that the search is not free to join.

    Those are the pairs with a piece that is aside, a locked edge (even with its own partner) or a page border,
    forbidden pairs, pairs that would turn a fixed piece, and the edges of one piece of paper with each other.
    """
    tables = tables.copy()
    edges = np.arange(tables.shape[1])
    aside = edges.reshape(-1, 2)[list(constraints.aside(pile))].ravel()
    tables[:, aside] = tables[:, :, aside] = -np.inf
    for seam in constraints.locked:
        axis, *pair = index(*seam)
        tables[axis, pair] = tables[axis][:, pair] = -np.inf
    for seam in constraints.forbidden:
        axis, a, b = index(*seam)
        tables[axis, a, b] = tables[axis, b, a] = -np.inf
    for page_edge in constraints.page_edges:
        axis, edge, _ = index(page_edge, page_edge)
        if axis < len(tables):
            tables[axis, edge] = tables[axis, :, edge] = -np.inf
    rights = np.array([2 * piece + (0 if turned else 1) for piece, turned in constraints.fixed.items()], int)
    for facing_one_way in (rights, opposite_edge(rights)):
        tables[:, facing_one_way[:, None], facing_one_way] = -np.inf
    by_scrap = edges.reshape(-1, edges_per_scrap(pile.duplex))
    tables[:, by_scrap[:, :, None], by_scrap[:, None]] = -np.inf
    return tables


def pruned_links(links: Links, pile: Pile, constraints: Constraints) -> Links:
    """As `pruned`, for a sparse table of the sides of strips.

    The latest result is cached, since the search and the confidences both ask for it after each edit.
    """
    latest = _LATEST.get(links)
    if latest is None or latest[0] != constraints:
        latest = _LATEST[links] = constraints, _pruned_links(links, pile, constraints)
    return latest[1]


def _pruned_links(links: Links, pile: Pile, constraints: Constraints) -> Links:
    closed = np.zeros(links.edges, bool)
    closed.reshape(-1, 2)[list(constraints.aside(pile))] = True
    settled_edges = constraints.page_edges.union(*constraints.locked)
    closed[[index(edge, edge)[1] for edge in settled_edges if edge.side < Side.TOP]] = True
    per_scrap = edges_per_scrap(pile.duplex)
    on_one_scrap = links.first // per_scrap == links.second // per_scrap
    barred = closed[links.first] | closed[links.second] | on_one_scrap
    if constraints.fixed:
        facing = np.zeros(links.edges, np.int8)  # -1 to the left, 1 to the right, and 0 if the piece may turn
        for piece, turned in constraints.fixed.items():
            facing[edges_of(piece)] = (1, -1) if turned else (-1, 1)
        barred |= facing[links.first] * facing[links.second] == 1
    a, b = np.array([index(*seam)[1:] for seam in constraints.forbidden], int).reshape(-1, 2).T
    places = np.append(links.places(a, b), links.places(b, a))
    barred[places[places >= 0]] = True
    return links.with_values(np.where(barred, np.float32(-np.inf), links.values))
