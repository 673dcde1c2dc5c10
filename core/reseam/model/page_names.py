"""Which group each of the analyst's page names belongs to. A name follows most of the pieces that it was given to."""

from collections.abc import Sequence

from reseam.model.constraints import Constraints
from reseam.model.faces import both_faces
from reseam.model.groups import pieces_on
from reseam.model.rules import PageName
from reseam.model.state import State


def name_rules(pages: Sequence[frozenset[int]], constraints: Constraints) -> dict[int, list[PageName]]:
    """By the index of a page, in the order of the names. One has several if named groups have been joined."""
    found: dict[int, list[PageName]] = {}
    for rule in constraints.names:
        faces = both_faces(rule.pieces, constraints.duplex)
        counts = [len(faces & page) for page in pages]
        if not (most := max(counts, default=0)):
            continue
        first = counts.index(most)
        overleaf = both_faces(pages[first], constraints.duplex)
        for index in range(first, min(first + 2, len(pages))):  # the other face of a sheet follows the first
            if pages[index] <= overleaf:
                found.setdefault(index, []).append(rule)
    return found


def page_names(pages: Sequence[frozenset[int]], constraints: Constraints) -> dict[int, str]:
    return {index: " + ".join(rule.name for rule in rules) for index, rules in name_rules(pages, constraints).items()}


def with_named_first(state: State) -> State:
    if not state.constraints.names:
        return state
    named = name_rules(list(map(pieces_on, state.pages)), state.constraints)
    order = [*named, *(index for index in range(len(state.pages)) if index not in named)]
    return State(tuple(state.pages[index] for index in order), state.constraints)
