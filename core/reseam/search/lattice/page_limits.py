"""Where a group's page has its top and its bottom, and the evidence against pieces that disagree."""

import numpy as np

from reseam.evidence.outlines.tracing import MM
from reseam.model.kernels import inner
from reseam.search.lattice.arrays import BOTTOM, Lattice
from reseam.search.lattice.layout import Layout
from reseam.search.nodes import flipped

LIMIT_TOLERANCE = 6 * MM  # by which a page's top or bottom may wander, as it went into the shredder askew
FEWEST_AT_LIMIT = 3  # straight ends on one line, that make it a group's top or bottom
OFF_PAGE_EVIDENCE = -3.0  # for each piece that lies beyond that line, or has its straight end elsewhere


@inner
def _outwards(end: int) -> int:
    """The sign of a change in height that leads out of the page at this end."""
    return 1 if end == BOTTOM else -1


@inner
def _end_height(lattice: Lattice, node: int, height: float, end: int) -> float:
    return height + _outwards(end) * lattice.above[flipped(node, end)]


@inner
def off_page(lattice: Lattice, layout: Layout, group: int, node: int, height: float) -> float:
    """The evidence against a piece at this height in the group, from where the group's page ends."""
    for end in range(2):
        beyond = _outwards(end) * (_end_height(lattice, node, height, end) - layout.limits[group, end])
        if beyond > LIMIT_TOLERANCE or (lattice.border[flipped(node, end)] and beyond < -LIMIT_TOLERANCE):
            return OFF_PAGE_EVIDENCE
    return 0.0


@inner
def page_limit(lattice: Lattice, layout: Layout, members: np.ndarray, end: int) -> float:
    """The height that most of the straight top or bottom ends agree on, or NaN."""
    limit = np.nan
    most_votes = FEWEST_AT_LIMIT - 1
    for piece in members:
        if not lattice.border[flipped(layout.node[piece], end)]:
            continue
        own = _end_height(lattice, layout.node[piece], layout.height[piece], end)
        votes = 0
        total = 0.0
        for other in members:
            if lattice.border[flipped(layout.node[other], end)]:
                height = _end_height(lattice, layout.node[other], layout.height[other], end)
                if abs(height - own) < LIMIT_TOLERANCE:
                    votes += 1
                    total += height
        if votes > most_votes:
            limit = total / votes
            most_votes = votes
    return limit
