"""Takes pages apart where nothing holds them together but joins that are likelier false than true.

A search makes any join that gains a little, also where a rival would gain as much. Its confidence tells the two apart.
"""

from collections.abc import Iterable
from dataclasses import replace

import networkx as nx

from reseam.model.arrangement import EVEN, Page
from reseam.model.groups import Group
from reseam.model.state import State


def weakly_held(pages: Iterable[Page], duplex: bool) -> dict[int, int]:
    """By piece, a number for the part that it falls into. Only the pieces of pages that fall apart are listed.

    With duplex, a join holds only if it does on both faces.
    """
    pages = list(pages)
    weak = {j.between(duplex) for page in pages for j in page.joins if j.confidence < EVEN and not j.locked}
    part_of: dict[int, int] = {}
    for page in pages if weak else ():
        firm = [(join.a, join.b) for join in page.joins if join.between(duplex) not in weak]
        if len(firm) == len(page.joins):
            continue
        graph = nx.Graph(firm)
        graph.add_nodes_from(page.pieces)
        parts = list(nx.connected_components(graph))
        if len(parts) > 1:
            part_of |= {piece: min(part) for part in parts for piece in part}
    return part_of


def taken_apart(state: State, part_of: dict[int, int]) -> State:
    """With a page for each part. An engine has yet to make that lawful."""
    pages: list[Group] = []
    for page in state.pages:
        if page[0].piece not in part_of:
            pages.append(page)
            continue
        names = dict.fromkeys(part_of[cell.piece] for cell in page)
        pages += (tuple(cell for cell in page if part_of[cell.piece] == name) for name in names)
    return replace(state, pages=tuple(pages))
