"""Strikes from the score tables every pair of edges that the analyst's constraints do not leave free to join."""

from weakref import WeakKeyDictionary

import numpy as np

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
    aside = [2 * piece + side for piece in constraints.aside(pile) for side in (0, 1)]
    tables[:, aside] = tables[:, :, aside] = -np.inf
    for axis, *pair in (index(*seam) for seam in constraints.locked):
        tables[axis, pair] = tables[axis][:, pair] = -np.inf
    for axis, a, b in (index(*seam) for seam in constraints.forbidden):
        tables[axis, a, b] = tables[axis, b, a] = -np.inf
    for axis, edge, _ in (index(edge, edge) for edge in constraints.page_edges if edge.side // 2 < len(tables)):
        tables[axis, edge] = tables[axis, :, edge] = -np.inf
    rights = np.array([2 * piece + (not turned) for piece, turned in constraints.fixed.items()], int)
    for facing in (rights, rights ^ 1):
        tables[:, facing[:, None], facing] = -np.inf
    edges = np.arange(tables.shape[1])
    for own in range(4 if pile.duplex else 2):
        tables[:, edges, edges ^ own] = -np.inf
    return tables


def pruned_links(links: Links, pile: Pile, constraints: Constraints) -> Links:
    """As `pruned`, for a sparse table of the sides of strips.

    The latest result is cached, since the search and the confidences both ask for it after each edit.
    """
    if not (latest := _LATEST.get(links)) or latest[0] != constraints:
        latest = _LATEST[links] = constraints, _pruned_links(links, pile, constraints)
    return latest[1]


def _pruned_links(links: Links, pile: Pile, constraints: Constraints) -> Links:
    closed, facing = np.zeros(links.edges, bool), np.zeros(links.edges, np.int8)
    closed.reshape(-1, 2)[list(constraints.aside(pile))] = True
    closed[[index(e, e)[1] for e in constraints.page_edges.union(*constraints.locked) if e.side < Side.TOP]] = True
    for piece, turned in constraints.fixed.items():
        facing[2 * piece : 2 * piece + 2] = (1, -1) if turned else (-1, 1)
    barred = closed[links.first] | closed[links.second] | (links.first ^ links.second < (4 if pile.duplex else 2))
    if constraints.fixed:
        barred |= facing[links.first] * facing[links.second] == 1
    pairs = np.array([index(*seam)[1:] for seam in constraints.forbidden], int).reshape(-1, 2)
    places = np.append(links.places(*pairs.T), links.places(*pairs.T[::-1]))
    barred[places[places >= 0]] = True
    return links.with_values(np.where(barred, np.float32(-np.inf), links.values))
