"""Takes pages apart where nothing holds them together but joins that are likelier false than true.

A search makes any join that gains a little, also where a rival would gain as much. Its confidence tells the two apart.
"""

from collections.abc import Sequence, Set
from dataclasses import replace

import networkx as nx

from reseam.model.arrangement import EVEN, Page
from reseam.model.constraints import Constraints
from reseam.model.groups import Group, PosedPiece
from reseam.model.state import State


def weakly_held(pages: Sequence[Page], constraints: Constraints) -> dict[int, int]:
    """By piece, a number for the part that it falls into. Only the pieces of pages that fall apart are listed.

    With duplex, a join holds only if it does on both faces.
    """
    joins = (join for page in pages for join in page.joins if join.confidence < EVEN and not join.locked)
    return parts_without(pages, {join.between(constraints.duplex) for join in joins}, constraints)


def parts_without(pages: Sequence[Page], weak: Set[frozenset[int]], constraints: Constraints) -> dict[int, int]:
    """As `weakly_held`, if the joins between these scraps of paper are the weak ones."""
    duplex = constraints.duplex
    if not weak:
        return {}
    part_of: dict[int, int] = {}
    for page in pages:
        firm = [(join.a, join.b) for join in page.joins if join.between(duplex) not in weak]
        if len(firm) == len(page.joins):
            continue
        graph = nx.Graph(firm)
        graph.add_edges_from(span.pieces for span in constraints.spans if span.pieces[0] in page.pieces)
        graph.add_nodes_from(page.pieces)
        parts = list(nx.connected_components(graph))
        if len(parts) > 1:
            for part in parts:
                part_of |= dict.fromkeys(part, min(part))
    return part_of


def taken_apart(state: State, part_of: dict[int, int]) -> State:
    """With a page for each part. An engine has yet to make that lawful."""
    pages: list[Group] = []
    for page in state.pages:
        if page[0].piece not in part_of:
            pages.append(page)
            continue
        parts: dict[int, list[PosedPiece]] = {}
        for posed in page:
            parts.setdefault(part_of[posed.piece], []).append(posed)
        pages += map(tuple, parts.values())
    return replace(state, pages=tuple(pages))
