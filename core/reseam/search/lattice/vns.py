"""Variable neighbourhood search: ever larger parts of the best layout are shaken, and the descent mends them."""

import math

import numpy as np

from reseam.search.lattice.layout import NONE
from reseam.search.lattice.rounds import Strategy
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
        params, neighbourhood = self.params.shaking, PIECE
        penalty = params.penalty.at(number, self.steps)
        candidates = self.candidates_for(walker, number)
        walker.sweep(penalty, params.temperature, candidates)
        pieces = np.count_nonzero(walker.layout.group != NONE)
        for _ in range(min(math.ceil(pieces / params.pieces_per_shake), params.most_shakes)):
            before, least = walker.layout.copy(), walker.objective_with(penalty)
            near = self._shake(walker, neighbourhood).repeat(self.problem.lattice.ways)
            local = candidates.only(near[candidates.first] | near[candidates.second])
            for temperature in TEMPERATURES:
                walker.sweep(penalty, temperature, local)
            if walker.objective_with(penalty) > least:
                neighbourhood = PIECE
            else:
                walker.restart(before)
                neighbourhood = (neighbourhood + 1) % len(NEIGHBOURHOODS)

    @staticmethod
    def _shake(walker: Walker, neighbourhood: int) -> np.ndarray:
        """Takes pieces out, each by itself or as one block. Marks them and their neighbours."""
        layout, held, (a, b, _) = walker.layout, walker.layout.held, seams_in(walker.layout)
        draws = walker.rng.gumbel(size=len(held)) - held / WEAKNESS_SCALE
        out = np.arange(len(held)) == np.where(layout.group == NONE, -np.inf, draws).argmax()
        along = layout.column[a] == layout.column[b] if neighbourhood == COLUMN_RUN else slice(None)
        for _ in range(REACH[neighbourhood]):
            out = _around(out, a[along], b[along])
        walker.keep(out[a] == out[b] if neighbourhood in (COLUMN_RUN, BLOCK) else ~(out[a] | out[b]))
        return _around(out, a, b)


def _around(marked: np.ndarray, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    more, touched = marked.copy(), marked[a] | marked[b]
    more[a[touched]] = more[b[touched]] = True
    return more
