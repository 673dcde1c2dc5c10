"""What can be tuned in the sources of evidence. Scores and penalties are log-odds.

A change of a default changes the evidence, so raise the revision of the source that reads it.
"""

from dataclasses import dataclass

from reseam.model.checked import Checked, Count, NotNegative, Number, Positive, Share


@dataclass(frozen=True)
class GridEvidenceParams(Checked):
    """How the seam classifier's log-odds become the objective of the grid search."""

    # The merge penalty is the log of the number of edges, less this. The log-odds of a join include the prior that it
    # is one of so many, which a seam that closes a loop need not overcome again. So the penalty is added back to each
    # seam, and charged once for each two groups that become one.
    merge_penalty_discount: Number = 2.0
    corner_penalty: NotNegative = 3.0  # for a concave corner in a page's outline, while no piece is aside
    any_shape_from_share: Positive = 0.25  # of pieces aside, at which that penalty has fallen to 0
    # One empty line, or one margin, shows in every seam along it, so those seams are not independent evidence.
    empty_line_weight: Share = 0.5


@dataclass(frozen=True)
class ShredEvidenceParams(Checked):
    """The weights are those for sides that mirror each other as real ones do. Otherwise the shape counts less."""

    side_ink_weight: NotNegative = 0.92  # of the network that sees only the ink along a side,
    end_ink_weight: NotNegative = 0.5  # and of that for the ends
    outline_weight: NotNegative = 0.33  # of the outline network, which sees ink and shape
    shape_weight: NotNegative = 0.42  # of the network that sees only the shape
    wave_weight: NotNegative = 0.4  # of the shape's waves, as far as that network leaves them
    open_share: Positive = 0.1  # of all sides and offsets, that a pose is taken to compete with
    # A short search finds the joins from which the shredder is learned. Independent runs then tell which joins hold.
    sweeps: Count = 34  # in each of their iterations
    learning_iterations: Count = 3
    run_iterations: Count = 3
    most_runs: Count = 6
    run_work: Positive = 1300  # pieces times runs, beyond which there are only two
    resampling: NotNegative = 0.15  # the spread of the weight that a run gives to each stretch of a side


@dataclass(frozen=True)
class TearEvidenceParams(Checked):
    """For torn and cut paper."""

    loop_odds: NotNegative = 6.0  # that each seam gains, and that each merge of two groups costs
    # For neighbours by the order of a stack: enough to decide a doubt, too little to outweigh a shape.
    stack_log_odds: NotNegative = 3.0


@dataclass(frozen=True)
class EvidenceParams(Checked):
    """Strips have no branch: their weights are fitted, and lie in calibration.json."""

    grid: GridEvidenceParams = GridEvidenceParams()
    shreds: ShredEvidenceParams = ShredEvidenceParams()
    tears: TearEvidenceParams = TearEvidenceParams()
