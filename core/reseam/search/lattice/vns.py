"""Variable neighbourhood search: ever larger parts of the best layout are shaken, and the descent mends them."""

import math
from dataclasses import dataclass

import numpy as np

from reseam.search.lattice.layout import NONE
from reseam.search.lattice.rounds import Strategy
from reseam.search.lattice.tally import seams_in
from reseam.search.lattice.walker import Walker

PIECE, COLUMN_RUN, PATCH, BLOCK = NEIGHBOURHOODS = range(4)


@dataclass(frozen=True)
class VnsParams:
    """Penalties and temperatures are in log-odds.

    steps: of an iteration. Each is a sweep over the whole pile, and then shakes from the smallest neighbourhood on.
    penalties: what is added to the merge penalty at the beginning and the end of an iteration.
    temperature: of that sweep. At 0 it would keep the blank pieces that fit by chance, and they bar the true ones.
    shakes, pieces_per_shake: a step has one shake for so many pieces that take part, and `shakes` at most.
    weakness_scale: a piece is e times as likely to be shaken if its seams have this much less evidence.
    run, block: how many seams from that piece a run of its column reaches, and a block.
    temperatures: of the sweeps after a shake; the last is the descent.
    """

    steps: int = 30
    penalties: tuple[float, float] = (4.0, -0.5)
    temperature: float = 1.3
    shakes: int = 8
    pieces_per_shake: int = 25
    weakness_scale: float = 10.0
    run: int = 2
    block: int = 3
    temperatures: tuple[float, ...] = (2.0, 1.5, 0.0)


PARAMS = VnsParams()


class Vns(Strategy):
    steps = PARAMS.steps

    def step(self, walker: Walker, number: int) -> None:
        penalty, neighbourhood = float(np.interp(number, (0, self.steps - 1), PARAMS.penalties)), PIECE
        candidates = self.candidates_for(walker, number)
        walker.sweep(penalty, PARAMS.temperature, candidates)
        pieces = np.count_nonzero(walker.layout.group != NONE)
        for _ in range(min(math.ceil(pieces / PARAMS.pieces_per_shake), PARAMS.shakes)):
            before, least = walker.layout.copy(), walker.objective_with(penalty)
            near = self._shake(walker, neighbourhood).repeat(self.problem.lattice.ways)
            local = candidates.only(near[candidates.first] | near[candidates.second])
            for temperature in PARAMS.temperatures:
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
        draws = walker.rng.gumbel(size=len(held)) - held / PARAMS.weakness_scale
        out = np.arange(len(held)) == np.where(layout.group == NONE, -np.inf, draws).argmax()
        along = layout.column[a] == layout.column[b] if neighbourhood == COLUMN_RUN else slice(None)
        for _ in range({PIECE: 0, COLUMN_RUN: PARAMS.run, PATCH: 1, BLOCK: PARAMS.block}[neighbourhood]):
            out = _around(out, a[along], b[along])
        walker.keep(out[a] == out[b] if neighbourhood in (COLUMN_RUN, BLOCK) else ~(out[a] | out[b]))
        return _around(out, a, b)


def _around(marked: np.ndarray, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    more, touched = marked.copy(), marked[a] | marked[b]
    more[a[touched]] = more[b[touched]] = True
    return more
