"""The cheap first pass over a large pile of strips, which finds a few candidate partners for each edge.

Each edge's code is reduced to a sketch: pooled along the edge and projected onto a few channels. All sketches are then
compared at all coarse shifts, as blocked matrix products.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from reseam.evidence.correlate import CODE_SIZE, SHIFTS, SIGNS
from reseam.model.kernels import bare
from reseam.model.progress import Progress, map_on_cores, map_with_progress, silent

BLOCK = 256  # edges on each side of one matrix product
BLOCKS_AT_ONCE = 8  # whose candidate lists are held in memory together
ADDED_AT_ONCE = 16  # edges that meet all earlier ones in one matrix product
EMPTY = -2  # the similarity of an unused place in a list; real ones lie between -1 and 1


class ShortlistParams(NamedTuple):
    """The size of the sketches, and of the lists that they give."""

    pooled_rows: int = 8  # code rows to one row of a sketch
    channels: int = 8  # of a sketch
    candidates: int = 24  # kept for each edge
    earlier_candidates: int = 4  # of an added edge, among those before it; each has to be encoded again
    fitted_on: int = 600  # at most so many edges estimate the codes' covariance
    length_percentile: int = 95  # of the edges' lengths, which all sketches have; longer edges lose their ends
    variance_floor: float = 1e-6  # of the largest variance; a direction with less is not amplified further
    # A channel is scaled by its weight in the seam score to this power. 0 would make all channels count the same and
    # 0.5 keep the score's own weights; halfway kept most true neighbours.
    weight_power: float = 0.25
    blur: float = 0.5  # the sigma of the smoothing along a sketch, in its rows, for shifts that fall between two
    extra_reach: float = 0.4  # sketch rows added to the largest shift before it is rounded

    @property
    def reach(self) -> int:
        """The largest shift between two edges of the usual length, in sketch rows."""
        return round(SHIFTS.most / self.pooled_rows + self.extra_reach)


SHORTLIST = ShortlistParams()


class Sketches(NamedTuple):
    """Of a pile's edges. A case keeps them, so that strips which come later meet all without encoding them again."""

    values: np.ndarray  # edge, row, channel; each edge's have a norm of 1
    lengths: np.ndarray  # by edge, in code rows
    basis: np.ndarray  # from a pooled code's row to the channels
    signs: np.ndarray  # by channel

    def extended(self, codes: Sequence[np.ndarray], progress: Progress = silent) -> "Sketches":
        """With those of further edges."""
        rows = self.values.shape[1]
        more = map_with_progress(lambda code: _pooled(code, rows) @ self.basis, codes, "Sketching edges", progress)
        values = gaussian_filter1d(np.stack(more), SHORTLIST.blur, axis=1)
        values /= np.sqrt((values**2).sum(axis=(1, 2), keepdims=True)) + 1e-9
        lengths = np.append(self.lengths, list(map(len, codes)))
        return self._replace(values=np.concatenate([self.values, values.astype(np.float16)]), lengths=lengths)

    @property
    def reaches(self) -> np.ndarray:
        """By edge, the largest shift. One that is torn short, or longer than most, may lie anywhere."""
        excess = np.abs(self.lengths - np.median(self.lengths)) / (2 * SHORTLIST.pooled_rows)
        return SHORTLIST.reach + excess.astype(int)


def sketches(codes: Sequence[np.ndarray], progress: Progress = silent) -> Sketches:
    """From each edge's code, which is by row, view and CODE_SIZE.

    The seam score is a bilinear form in two codes. The channels are its leading eigenvectors after this pile's codes
    are whitened, and the signs are those of their eigenvalues.
    """
    params = SHORTLIST
    rows = int(np.percentile([len(code) for code in codes], params.length_percentile)) // params.pooled_rows + 1
    sample = np.vstack([_pooled(code, rows) for code in codes[:: len(codes) // params.fitted_on + 1]])
    variances, axes = np.linalg.eigh(np.cov(sample.T))
    deviations = np.sqrt(np.maximum(variances, params.variance_floor * variances.max() + 1e-9))
    seam_form = np.kron([[0, 1], [1, 0]], np.diag(SIGNS))
    weights, vectors = np.linalg.eigh((axes * deviations).T @ seam_form @ (axes * deviations))
    chosen = np.argsort(-np.abs(weights))[: params.channels]
    basis = (axes / deviations @ vectors[:, chosen] * np.abs(weights[chosen]) ** params.weight_power).astype(np.float32)
    none = np.zeros((0, rows, params.channels), np.float16), np.zeros(0, np.int64)
    return Sketches(*none, basis, np.sign(weights[chosen]).astype(np.float32)).extended(codes, progress)


def _pooled(code: np.ndarray, rows: int) -> np.ndarray:
    """The code less its mean row, cropped or padded about its middle, and summed into `rows` coarse rows."""
    padded, flat = np.zeros((rows * SHORTLIST.pooled_rows, 2 * CODE_SIZE), np.float32), code.reshape(len(code), -1)
    flat = flat[max(len(flat) - len(padded), 0) // 2 :][: len(padded)].astype(np.float32)
    padded[(len(padded) - len(flat)) // 2 :][: len(flat)] = flat - flat.mean(axis=0)
    return padded.reshape(rows, SHORTLIST.pooled_rows, -1).sum(axis=1)


def shortlist(known: Sketches, progress: Progress = silent) -> np.ndarray:
    """Rows of an edge, a candidate partner for it, and about how far down that lies, in code rows."""
    params, kept = SHORTLIST, SHORTLIST.candidates
    sketch, signs, reaches = known.values.astype(np.float32), known.signs, known.reaches
    count, rows = sketch.shape[:2]
    # Edges of an unusual length come first, in blocks of their own, so that only they pay for the further shifts.
    order = np.argsort(-reaches, kind="stable")
    unusual = int((reaches > params.reach + 1).sum())
    starts = [*range(0, unusual, BLOCK), *range(unusual, count, BLOCK), count]
    own, pieces = sketch[order].reshape(count, -1), order // 2
    facing = (sketch[order, ::-1] * signs).reshape(count, -1)

    def empty_lists(edges: int) -> tuple[np.ndarray, np.ndarray]:
        """By edge and rank: the similarity, and the partner with its shift."""
        return np.full((edges, kept), EMPTY, np.float32), np.zeros((edges, kept, 2), np.int32)

    def compare(block: int) -> tuple[np.ndarray, np.ndarray]:
        """The lists of all edges from this block on, from their pairs with this block's edges."""
        start, stop = starts[block : block + 2]
        reach = min(int(reaches[order[start]]) if start < unusual else params.reach, rows - 1)
        shifted = _shifted(own[start:stop], reach)
        best, found = empty_lists(count - start)
        for first in range(start, count, BLOCK):
            products = (shifted @ facing[first : first + BLOCK].T).reshape(2 * reach + 1, stop - start, -1)
            scratch = np.empty((2, products.shape[2]), np.float32)
            _keep_best(products, pieces[start:], first - start, best, found, scratch)
        found += np.array([start, -reach], np.int32)
        return best, found

    best, found = empty_lists(count)
    for done in range(0, len(starts) - 1, BLOCKS_AT_ONCE):
        blocks = range(done, min(done + BLOCKS_AT_ONCE, len(starts) - 1))
        progress("Comparing edges", done, len(starts) - 1)
        lists = map_with_progress(compare, blocks, "", silent)
        for block, (more, partners) in zip(blocks, lists, strict=True):
            later = slice(starts[block], None)
            both = np.hstack([best[later], more])
            top = np.argpartition(-both, kept, axis=1)[:, :kept]
            found[later] = np.take_along_axis(np.hstack([found[later], partners]), top[..., None], 1)
            best[later] = np.take_along_axis(both, top, 1)
    edges, ranks = np.nonzero(best > EMPTY)
    return np.column_stack([order[edges], order[found[edges, ranks, 0]], params.pooled_rows * found[edges, ranks, 1]])


def earlier_partners(known: Sketches, earlier: int) -> np.ndarray:
    """As `shortlist`, but for each edge after the first so many, its few best partners among those."""
    reaches, rows, kept = known.reaches, known.values.shape[1], min(SHORTLIST.earlier_candidates, earlier)
    facing = (known.values[:earlier, ::-1] * known.signs).reshape(earlier, -1)
    unusual = np.flatnonzero(reaches[:earlier] > SHORTLIST.reach + 1)

    def partners(edges: np.ndarray) -> np.ndarray:
        own = known.values[edges].astype(np.float32).reshape(len(edges), -1)
        best, shifts = np.zeros((2, len(edges), earlier), np.float32)
        for others, further in ((slice(None), 0), (unusual, reaches[unusual].max(initial=0))):
            reach = int(min(max(reaches[edges].max(), further), rows - 1))
            products = (_shifted(own, reach) @ facing[others].T).reshape(2 * reach + 1, len(edges), -1)
            best[:, others], shifts[:, others] = products.max(axis=0), products.argmax(axis=0) - reach
        top = np.argpartition(-best, kept - 1, axis=1)[:, :kept]
        downs = SHORTLIST.pooled_rows * np.take_along_axis(shifts, top, 1).astype(int)
        return np.column_stack([edges.repeat(kept), top.ravel(), downs.ravel()])

    added = earlier + np.argsort(reaches[earlier:], kind="stable")
    return np.vstack(map_on_cores(partners, np.array_split(added, len(added) // ADDED_AT_ONCE + 1)))


def _shifted(flat: np.ndarray, reach: int) -> np.ndarray:
    """Flattened sketches at every shift within this reach, by shift and then by edge."""
    padded = np.pad(flat, ((0, 0), (reach * SHORTLIST.channels,) * 2))
    return np.vstack([padded[:, shift * SHORTLIST.channels :][:, : flat.shape[1]] for shift in range(2 * reach + 1)])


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
            for column in range(len(top)):
                shifts[column] = shift if values[column] > top[column] else shifts[column]
                top[column] = max(top[column], values[column])
        for column in range(max(row + 1 - first, 0), len(top)):
            value, other = top[column], first + column
            if (value > best[row, 0] or value > best[other, 0]) and pieces[row] != pieces[other]:
                for end in range(2):
                    edge, partner = (row, other) if end else (other, row)
                    place = 0
                    while place < SHORTLIST.candidates and best[edge, place] < value:
                        if place:
                            best[edge, place - 1] = best[edge, place]
                            found[edge, place - 1, 0] = found[edge, place, 0]
                            found[edge, place - 1, 1] = found[edge, place, 1]
                        place += 1
                    if place:
                        best[edge, place - 1] = value
                        found[edge, place - 1, 0], found[edge, place - 1, 1] = partner, int(shifts[column])
