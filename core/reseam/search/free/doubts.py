"""How firmly each join is held: by the weakest cut between its pieces, against what else those edges could do."""

import heapq
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from reseam.evidence.free.contact import Shapes
from reseam.model.kernels import bare
from reseam.search.free.assembly import Assembly
from reseam.search.free.group_poses import Rivalry, no_rivalry, offer, rival
from reseam.search.free.growing import Candidates, size_penalty

UNCUT = 1e4  # the margin of a contact that no cut crosses


class DoubtParams(NamedTuple):
    """How the rivals of a join count against it. Scores are log-odds."""

    held_share: float = 0.8  # of the evidence that a rival's other edge would have to give up
    weakest_rival: float = 6.0  # below the merge penalty; a weaker one is ignored
    no_rival: float = -20.0  # stands for none at all
    # Rivals along one cut can rarely all be right at once, so each counts this much of the one before.
    later_rivals: float = 0.35
    most_rivals: int = 8  # along one cut
    clustering_weight: float = 0.5  # of a contact's rivals against its evidence, in the order of clustering


PARAMS = DoubtParams()


class Cuts(NamedTuple):
    """Ways to part a group in two, each with the log-odds by which the group holds there."""

    parts: list[list[int]]  # the pieces on one side of each
    crossed: list[list[int]]  # the contacts that it breaks
    margins: np.ndarray

    def by_contact(self, count: int) -> np.ndarray:
        """For each of so many contacts, the least margin of the cuts that cross it."""
        least = np.full(count, UNCUT)
        for crossed, margin in zip(self.crossed, self.margins.tolist(), strict=True):
            least[crossed] = np.minimum(least[crossed], margin)
        return least


def cuts(
    assembly: Assembly, firm: Collection[tuple[int, ...]], size_weight: float = 1, among: np.ndarray | None = None
) -> Cuts:
    """The cuts around each cluster that greedy additive edge contraction forms. The `firm` pairs never part.

    `among` may mark the pieces of the only groups to be cut.
    SciPy's linkages need all pairs' distances and have no sum linkage, and a minimum cut takes no negative weights.
    """
    return cuts_by(assembly, assembly.evidence.tolist(), rivals_of(assembly).tolist(), firm, size_weight, among)


def cuts_by(
    assembly: Assembly,
    evidence: list[float],
    rivals: list[float],
    firm: Collection[tuple[int, ...]],
    size_weight: float = 1,
    among: np.ndarray | None = None,
) -> Cuts:
    """As `cuts`, with this evidence for each contact and for its rivals."""
    met, merge_penalty = assembly.contacts, assembly.rules.merge_penalty
    numbers = np.arange(len(met)) if among is None else np.flatnonzero(among[met["a"]])
    pairs = list(zip(met["a"][numbers].tolist(), met["b"][numbers].tolist(), strict=True))
    links: dict[int, dict[int, list[int]]] = {piece: {} for pair in (*pairs, *firm) for piece in pair}
    for number, (a, b) in zip(numbers.tolist(), pairs, strict=True):
        links[a][b] = links[b][a] = [number]
    members, bound = {piece: [piece] for piece in links}, {piece: set[int]() for piece in links}
    for a, b in firm:
        links[a][b] = links[b][a] = links[a].get(b, [])
        bound[a].add(b)
        bound[b].add(a)
    group = assembly.group_poses.group
    sizes = np.bincount(group + 1)[group + 1].tolist()
    found, margins = Cuts([], [], np.zeros(0)), []

    def strength(a: int, b: int) -> float:
        if b in bound[a]:
            return UNCUT
        return sum(evidence[c] - PARAMS.clustering_weight * max(rivals[c], 0) for c in links[a][b])

    def note(part: int) -> None:
        if links[part] and not bound[part]:
            crossed = [c for some in links[part].values() for c in some]
            best = sorted((rivals[c] for c in crossed), reverse=True)
            later = enumerate(best[1 : PARAMS.most_rivals], 1)
            against = best[0] + sum(max(value, 0) * PARAMS.later_rivals**n for n, value in later)
            lesser = min(len(members[part]), sizes[members[part][0]] - len(members[part]))
            margins.append(
                sum(evidence[c] for c in crossed)
                - float(np.logaddexp(merge_penalty, against))
                - size_weight * size_penalty(lesser)
            )
            found.parts.append(members[part])
            found.crossed.append(crossed)

    queue = [(-strength(a, b), a, b) for a in links for b in links[a] if a < b]
    heapq.heapify(queue)
    for piece in links:
        note(piece)
    name = len(assembly.group_poses.group)
    while queue:
        _, a, b = heapq.heappop(queue)
        if a not in links or b not in links:
            continue
        name += 1
        links[name], members[name], bound[name] = {}, members[a] + members[b], (bound[a] | bound[b]) - {a, b}
        for old in (a, b):
            for other, some in links.pop(old).items():
                if other not in (a, b):
                    del links[other][old]
                    links[name][other] = links[other][name] = links[name].get(other, []) + some
        for other in bound[name]:
            bound[other] = bound[other] - {a, b} | {name}
        for other in links[name]:
            heapq.heappush(queue, (-strength(name, other), other, name))
        note(name)
    return found._replace(margins=np.array(margins))


def rivals_of(assembly: Assembly) -> np.ndarray:
    """For each contact, the evidence of all other pairs that want the middle of it."""
    met, found = assembly.contacts, np.empty(len(assembly.contacts))
    gains = assembly.log_odds[:, None] - PARAMS.held_share * assembly.displaced()[:, ::-1]
    rivalry, least = no_rivalry(len(assembly.group_poses.group)), assembly.rules.merge_penalty - PARAMS.weakest_rival
    _strongest(assembly.shapes, assembly.candidates, gains, least, rivalry, met, found)
    return found


@bare
def _strongest(
    shapes: Shapes,
    candidates: Candidates,
    gains: np.ndarray,
    least: float,
    rivalry: Rivalry,
    met: np.ndarray,
    found: np.ndarray,
) -> None:
    pieces = candidates.pieces
    for c in range(len(gains)):
        for end in range(2):
            if gains[c, end] > least:
                offer(rivalry, pieces[c, end], candidates.slots[c, end], pieces[c, 1 - end], gains[c, end])
    for c in range(len(met)):
        row = met[c]
        ours = rival(shapes, rivalry, row.a, row.middle[0], row.b)
        found[c] = max(ours, rival(shapes, rivalry, row.b, row.middle[1], row.a), PARAMS.no_rival)
