"""The cheap first pass over a large pile of strips, which finds a few candidate partners for each edge.

All sketches are compared at all coarse shifts, as blocked matrix products.
"""

from typing import NamedTuple

import numpy as np

from reseam.evidence.edge_numbers import piece_of
from reseam.evidence.strips.sketches import SKETCH_CHANNELS, SKETCH_ROW, USUAL_REACH, Sketches
from reseam.model.kernels import bare, inner
from reseam.model.progress import Progress, map_on_cores, map_with_progress, silent

CANDIDATES_PER_EDGE = 24
EARLIER_CANDIDATES = 4  # of an added edge, among those before it; each has to be encoded again
UNUSUAL_REACH_ABOVE = USUAL_REACH + 1  # sketch rows
BLOCK = 256  # edges on each side of one matrix product
BLOCKS_AT_ONCE = 8  # whose candidate lists are held in memory together
ADDED_AT_ONCE = 16  # edges that meet all earlier ones in one matrix product
EMPTY = -2  # the similarity of an unused place in a list; real ones lie between -1 and 1
PARTNER, SHIFT = 0, 1  # along the last axis of `_Lists.found`


class _Lists(NamedTuple):
    """The best candidates so far, by edge and rank."""

    best: np.ndarray  # the similarity
    found: np.ndarray  # the partner and its shift

    @staticmethod
    def empty(edges: int) -> "_Lists":
        size = edges, CANDIDATES_PER_EDGE
        return _Lists(np.full(size, EMPTY, np.float32), np.zeros((*size, 2), np.int32))

    def merge(self, first: int, more: "_Lists") -> None:
        """Takes in further lists, for the edges from `first` on."""
        best = np.hstack([self.best[first:], more.best])
        found = np.hstack([self.found[first:], more.found])
        top = np.argpartition(-best, CANDIDATES_PER_EDGE, axis=1)[:, :CANDIDATES_PER_EDGE]
        self.best[first:] = np.take_along_axis(best, top, 1)
        self.found[first:] = np.take_along_axis(found, top[..., None], 1)


def shortlist(known: Sketches, progress: Progress = silent) -> np.ndarray:
    """Rows of an edge, a candidate partner for it, and about how far down that lies, in code rows."""
    count, rows = known.values.shape[:2]
    reaches = known.reaches
    # Edges of an unusual length come first, in blocks of their own, so that only they pay for the further shifts.
    order = np.argsort(-reaches, kind="stable")
    unusual = int((reaches > UNUSUAL_REACH_ABOVE).sum())
    starts = [*range(0, unusual, BLOCK), *range(unusual, count, BLOCK), count]
    block_count = len(starts) - 1
    pieces = piece_of(order)
    in_order = known.values[order].astype(np.float32)
    own = in_order.reshape(count, -1)
    facing = (in_order[:, ::-1] * known.signs).reshape(count, -1)

    def compare(block: int) -> _Lists:
        """The lists of all edges from this block on, from their pairs with this block's edges."""
        start, stop = starts[block : block + 2]
        reach = int(reaches[order[start]]) if start < unusual else USUAL_REACH
        reach = min(reach, rows - 1)
        shifted = _shifted(own[start:stop], reach)
        lists = _Lists.empty(count - start)
        for first in range(start, count, BLOCK):
            products = (shifted @ facing[first : first + BLOCK].T).reshape(2 * reach + 1, stop - start, -1)
            scratch = np.empty((2, products.shape[2]), np.float32)
            _keep_best(products, pieces[start:], first - start, lists.best, lists.found, scratch)
        lists.found[..., PARTNER] += start
        lists.found[..., SHIFT] -= reach
        return lists

    merged = _Lists.empty(count)
    for done in range(0, block_count, BLOCKS_AT_ONCE):
        blocks = range(done, min(done + BLOCKS_AT_ONCE, block_count))
        progress("Comparing edges", done, block_count)
        for block, lists in zip(blocks, map_with_progress(compare, blocks, "", silent), strict=True):
            merged.merge(starts[block], lists)
    edges, ranks = np.nonzero(merged.best > EMPTY)
    partners, shifts = merged.found[edges, ranks].T
    return np.column_stack([order[edges], order[partners], SKETCH_ROW * shifts])


def earlier_partners(known: Sketches, earlier: int) -> np.ndarray:
    """As `shortlist`, but for each edge after the first so many, its few best partners among those."""
    reaches = known.reaches
    rows = known.values.shape[1]
    kept = min(EARLIER_CANDIDATES, earlier)
    facing = (known.values[:earlier, ::-1] * known.signs).reshape(earlier, -1)
    unusual = np.flatnonzero(reaches[:earlier] > UNUSUAL_REACH_ABOVE)

    def partners(edges: np.ndarray) -> np.ndarray:
        own = known.values[edges].astype(np.float32).reshape(len(edges), -1)
        best, shifts = np.zeros((2, len(edges), earlier), np.float32)
        # All earlier edges, and then those of an unusual length again, with their further reach.
        for others, their_reach in ((slice(None), 0), (unusual, reaches[unusual].max(initial=0))):
            reach = int(min(max(reaches[edges].max(), their_reach), rows - 1))
            products = (_shifted(own, reach) @ facing[others].T).reshape(2 * reach + 1, len(edges), -1)
            best[:, others] = products.max(axis=0)
            shifts[:, others] = products.argmax(axis=0) - reach
        top = np.argpartition(-best, kept - 1, axis=1)[:, :kept]
        downs = SKETCH_ROW * np.take_along_axis(shifts, top, 1).astype(int)
        return np.column_stack([edges.repeat(kept), top.ravel(), downs.ravel()])

    added = earlier + np.argsort(reaches[earlier:], kind="stable")
    blocks = np.array_split(added, len(added) // ADDED_AT_ONCE + 1)
    return np.vstack(map_on_cores(partners, blocks))


def _shifted(flat: np.ndarray, reach: int) -> np.ndarray:
    """Flattened sketches at every shift within this reach, by shift and then by edge."""
    margin = reach * SKETCH_CHANNELS
    padded = np.pad(flat, ((0, 0), (margin, margin)))
    starts = range(0, 2 * margin + 1, SKETCH_CHANNELS)
    return np.vstack([padded[:, start : start + flat.shape[1]] for start in starts])


@bare
def _keep_best(
    products: np.ndarray, pieces: np.ndarray, first: int, best: np.ndarray, found: np.ndarray, scratch: np.ndarray
) -> None:
    """Inserts each pair, at its best shift, into both its edges' lists, which are sorted with the weakest first.

    `products` is by shift, edge and other edge, and its first other edge has the number `first`.
    """
    for row in range(products.shape[1]):
        top, shifts = scratch[0], scratch[1]
        for column in range(len(top)):
            top[column] = EMPTY
        for shift in range(len(products)):
            values = products[shift, row]
            for column in range(len(top)):  # without a branch, so that it uses vector instructions
                shifts[column] = shift if values[column] > top[column] else shifts[column]
                top[column] = max(top[column], values[column])
        for column in range(max(row + 1 - first, 0), len(top)):
            value = top[column]
            other = first + column
            if (value > best[row, 0] or value > best[other, 0]) and pieces[row] != pieces[other]:
                _insert(best, found, other, value, row, int(shifts[column]))
                _insert(best, found, row, value, other, int(shifts[column]))


@inner
def _insert(best: np.ndarray, found: np.ndarray, edge: int, value: float, partner: int, shift: int) -> None:
    """Puts a candidate into its place in the edge's list and drops the weakest, unless it is the weakest itself."""
    place = 0
    while place < CANDIDATES_PER_EDGE and best[edge, place] < value:
        if place:
            best[edge, place - 1] = best[edge, place]
            found[edge, place - 1, PARTNER] = found[edge, place, PARTNER]
            found[edge, place - 1, SHIFT] = found[edge, place, SHIFT]
        place += 1
    if place:
        best[edge, place - 1] = value
        found[edge, place - 1, PARTNER] = partner
        found[edge, place - 1, SHIFT] = shift
