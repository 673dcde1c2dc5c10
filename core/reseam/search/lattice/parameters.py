"""What can be tuned in the searches of a shredder's pieces. Penalties and temperatures are in log-odds.

A penalty is added to the merge penalty. While it is high, only what is clearly right can grow. Penalties and
temperatures fall linearly from the first step of an iteration to the last.
"""

from dataclasses import dataclass

import numpy as np

from reseam.model.checked import Checked, Count, NotNegative, Number, Positive, Whole


@dataclass(frozen=True)
class Schedule(Checked):
    first: Number
    last: Number

    def at(self, step: int, steps: int) -> float:
        return float(np.interp(step, (0, steps - 1), (self.first, self.last)))


@dataclass(frozen=True)
class AnnealingParams(Checked):
    sweeps: Count = 42  # in an iteration
    opening_penalty: Schedule = Schedule(2.0, 0.0)  # in the first iteration
    penalty: Schedule = Schedule(2.5, -0.5)  # in the others
    temperature: Schedule = Schedule(2.5, 1.5)


@dataclass(frozen=True)
class AntParams(Checked):
    steps: Count = 42  # of an ant's tour
    trail_steps: Whole = 8  # at its beginning, in which it tries only joins that have pheromone
    pheromone_weight: NotNegative = 3.0  # of the logarithm of a join's pheromone, in the score with which it is tried
    elite_weight: NotNegative = 2.0  # the better ant leaves pheromone once more, as much as so many layouts do
    penalty: Schedule = Schedule(2.0, 0.0)
    temperature: NotNegative = 1.6


@dataclass(frozen=True)
class ShakingParams(Checked):
    steps: Count = 30  # of an iteration; each is a sweep over the whole pile, and then shakes
    penalty: Schedule = Schedule(2.5, -0.5)
    # Of that sweep. At 0 it would keep the blank pieces that fit by chance, and they bar the true ones.
    temperature: NotNegative = 1.6
    pieces_per_shake: Count = 25
    most_shakes: Count = 8  # in a step


@dataclass(frozen=True)
class LatticeParams(Checked):
    annealing: AnnealingParams = AnnealingParams()
    ants: AntParams = AntParams()
    shaking: ShakingParams = ShakingParams()
    # Divided by the pieces, the iterations without a gain before the search ends. Those of a small pile cost little,
    # and worn pieces need many.
    patience_work: Positive = 2200
    least_patience: Count = 4
    most_patience: Count = 8
    # For each piece and each iteration of the patience. Smaller gains are mostly joins that fit by chance.
    least_progress: NotNegative = 0.015

    def patience(self, pieces: int) -> int:
        return int(np.clip(self.patience_work / pieces, self.least_patience, self.most_patience))
