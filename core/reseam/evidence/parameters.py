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
    """The weights along a side are such that ink and shape each count about once."""

    outline_weight: NotNegative = 0.55  # of the outline network, which sees ink and shape
    side_ink_weight: NotNegative = 0.5  # of the network that sees only ink
    wave_weight: NotNegative = 0.55  # of the shape's waves
    side_correlation: Share = 0.72  # of the long waves of two neighbours, until the pile's own is learned
    side_correlation_sigma: Positive = 0.05  # by which a pile's own is expected to differ from that
    open_share: Positive = 0.1  # of all sides and offsets, that a pose is taken to compete with
    # A short search finds the joins from which the shredder is learned.
    learning_sweeps: Count = 50  # in each of its iterations
    most_learning_iterations: Count = 4
    enough_learning_joins: Count = 200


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
