"""Variable neighbourhood search: ever larger parts of the best layout are shaken, and the descent mends them."""

import math

import numpy as np

from reseam.search.lattice.layout import Layout
from reseam.search.lattice.strategy import Strategy
from reseam.search.lattice.tally import seams_in
from reseam.search.lattice.walker import Walker

PIECE, COLUMN_RUN, PATCH, BLOCK = NEIGHBOURHOODS = range(4)
WEAKNESS_SCALE = 10.0  # a piece is e times as likely to be shaken if its seams have this much less evidence
REACH = {PIECE: 0, COLUMN_RUN: 2, PATCH: 1, BLOCK: 3}  # by neighbourhood, in seams from that piece
TEMPERATURES = (2.0, 1.5, 0.0)  # of the sweeps after a shake; the last is the descent


class Vns(Strategy):
    @property
    def steps(self) -> int:
        return self.params.shaking.steps

    def step(self, walker: Walker, number: int) -> None:
        params = self.params.shaking
        penalty = params.penalty.at(number, self.steps)
        candidates = self.candidates_for(walker, number)
        walker.sweep(penalty, params.temperature, candidates)
        pieces = np.count_nonzero(walker.layout.in_play)
        shakes = min(math.ceil(pieces / params.pieces_per_shake), params.most_shakes)
        neighbourhood = PIECE
        for _ in range(shakes):
            before = walker.layout.copy()
            to_beat = walker.objective_with(penalty)
            near = _shake(walker, neighbourhood).repeat(self.problem.lattice.ways)
            local = candidates.only(near[candidates.first] | near[candidates.second])
            for temperature in TEMPERATURES:
                walker.sweep(penalty, temperature, local)
            if walker.objective_with(penalty) > to_beat:
                neighbourhood = PIECE
            else:
                walker.restart(before)
                neighbourhood = (neighbourhood + 1) % len(NEIGHBOURHOODS)


def _shake(walker: Walker, neighbourhood: int) -> np.ndarray:
    """Takes pieces out, each by itself or as one block. Marks them and their neighbours."""
    layout = walker.layout
    a, b, _ = seams_in(layout)
    out = np.zeros(len(layout.node), bool)
    out[_draw_weak_piece(layout, walker.rng)] = True
    followed = layout.column[a] == layout.column[b] if neighbourhood == COLUMN_RUN else np.ones(len(a), bool)
    for _ in range(REACH[neighbourhood]):
        out = _with_neighbours(out, a[followed], b[followed])
    if neighbourhood in (COLUMN_RUN, BLOCK):
        walker.keep(out[a] == out[b])
    else:
        walker.keep(~(out[a] | out[b]))
    return _with_neighbours(out, a, b)


def _draw_weak_piece(layout: Layout, rng: np.random.Generator) -> int:
    draws = rng.gumbel(size=len(layout.node)) - layout.held / WEAKNESS_SCALE
    return int(np.where(layout.in_play, draws, -np.inf).argmax())


def _with_neighbours(marked: np.ndarray, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Also marks the pieces across the seams between `a` and `b`."""
    touched = marked[a] | marked[b]
    more = marked.copy()
    more[a[touched]] = more[b[touched]] = True
    return more
