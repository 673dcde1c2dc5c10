"""The numbers that tune the order of questions and of candidates."""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class ReviewParams:
    """For every kind of cut.

    blank_weight: of a question on blank paper against one on ink, since a mistake there changes nothing readable.
    temperature: divides log-odds before they become shares. One seam of real paper is far less certain than its
        evidence says, and the seams around one piece are not independent.
    moved_distance, moved_degrees: by which the search may adjust a question's pieces before it is withdrawn; in
        300ths of an inch and in degrees.
    """

    blank_weight: float = 0.05
    temperature: float = 2.5
    moved_distance: float = 12.0
    moved_degrees: float = 3.0


@dataclass(frozen=True)
class CellRankingParams:
    """For strips and grids.

    most_tried: how many of an edge's best partners are checked against the rules.
    held_share: how much of the log-odds of its present join counts against a candidate; that join may be the mistake.
    loop_share: how much of the log-odds of its other seams in the cell counts for a candidate.
    """

    most_tried: int = 25
    held_share: float = 0.5
    loop_share: float = 0.5


@dataclass(frozen=True)
class PoseRankingParams:
    """For staggered and torn pieces.

    same_distance, same_degrees: within these of the present neighbour's pose, a candidate is that neighbour; in
        300ths of an inch and in degrees.
    most_rivals: of the moves that exclude each other, so many of the best share the evidence.
    overlap: the share of the shorter of two seams that they must have in common to exclude each other.
    end_slots, torn_end_slots: that two seams may have in common in any case, where one ends and the other begins.
    """

    same_distance: float = 40.0
    same_degrees: float = 5.0
    most_rivals: int = 8
    overlap: float = 0.34
    end_slots: int = 1
    torn_end_slots: int = 2


@dataclass(frozen=True)
class WritingParams:
    """What counts as writing on staggered and torn pieces. Darkness is in levels of 255.

    sampled_pieces, pen_quantiles: the pen's darkness is a quantile, over about so many pieces, of a quantile of each
        one's pixels; the latter comes first.
    pen_share, ink_darkness: a pixel is ink from this share of the pen's darkness, but within these limits.
    full_ink: a seam with this share of ink along it can be judged in full.
    letter_mm2: the ink from which a piece counts as written.
    faint_worth, blank_worth: against a written piece, of one with only faint marks, and of one with none.
    """

    sampled_pieces: int = 200
    pen_quantiles: tuple[float, float] = (0.995, 0.95)
    pen_share: float = 0.7
    ink_darkness: tuple[float, float] = (90, 160)
    full_ink: float = 0.125
    letter_mm2: float = 1.0
    faint_worth: float = 0.15
    blank_worth: float = 0.01


@dataclass(frozen=True)
class TornRankingParams:
    """For torn pieces.

    most_tried: how many of a place's best partners are laid there and measured.
    least_margin: log-odds by which a candidate join may trail its best rival and still be asked about.
    blocked_cost, taken_cost: log-odds taken from a candidate whose group has no room, and from one that has a
        neighbour at that place.
    usual_group, most_group_weight: a question's weight is the root of its group's pieces over `usual_group`, and
        that ratio counts up to `most_group_weight`.
    """

    most_tried: int = 16
    least_margin: float = -5.0
    blocked_cost: float = 3.0
    taken_cost: float = 4.0
    usual_group: int = 10
    most_group_weight: float = 2.0


@dataclass(frozen=True)
class ShredRankingParams:
    """For a shredder's pieces. A move's gain is in log-odds.

    gain_weight, gain_knee: a move is right with log-odds of the weight times the arcsinh of its gain over the knee.
    least_gain: for a move to be asked about.
    most_offers: of the best moves, that are looked at.
    places_asked: about, for each piece or group.
    seams_compared: of a move's longest, among which the one with the most ink is shown.
    least_legible: the weight of a seam without ink, which can be judged only by the words around it.
    after_refusal: the factor on a side's weight for each partner that was rejected there; its own may be lost.
    most_weighed: of the best moves, that become rivals for each slot of an outline.
    most_departures: of the best moves that take a piece elsewhere by itself, that are its candidates' rivals too.
    """

    gain_weight: float = 1.5
    gain_knee: float = 3.0
    least_gain: float = -15.0
    most_offers: int = 300
    places_asked: int = 3
    seams_compared: int = 4
    least_legible: float = 0.4
    after_refusal: float = 0.87
    most_weighed: int = 12
    most_departures: int = 16


@dataclass(frozen=True)
class TrialParams:
    """Which moves of a shredder's pieces are scored. Weights and costs are in log-odds.

    most_joins, most_end_pairs: moves to a candidate join and moves end to end, for the whole pile.
    most_ends: of hosts and of guests, that are paired for the latter.
    most_fillers: ends that are tried in one gap.
    worth_weight, size_weight: of the logarithms of the guest's worth, and of the pieces in the host's group.
    taken_cost: of a place that has a neighbour, beside what holds that.
    placed_cost: of a guest from the largest group, likewise.
    """

    most_joins: int = 1200
    most_end_pairs: int = 2000
    most_ends: int = 300
    most_fillers: int = 1000
    worth_weight: float = 2.0
    size_weight: float = 1.0
    taken_cost: float = 2.0
    placed_cost: float = 3.0


class PlacementParams(NamedTuple):
    """How a move of a shredder's pieces is scored, in log-odds."""

    held_share: float = 0.5  # of the evidence that a piece gives up; its present place may be the mistake
    eviction: float = 2.0  # for each piece that is pushed out, beside that,
    locked_eviction: float = 30.0  # and more if it is locked to another
    hopeless: float = 45.0  # a move is given up once it has lost this much, and one more for each of its pieces
    worth_shifting: float = 20.0  # one that loses less is tried again where its seams close best
    most_pull: float = 10.0  # in that, a seam counts by its evidence up to this


@dataclass(frozen=True)
class CloseUpParams:
    """For the picture of a seam between cells.

    along_mm, across_mm: its length along the seam, and its depth on either side.
    near_mm: ink within this of the edge decides where along the seam it is taken.
    far_weight: of ink further in.
    ink_darkness: in levels of 255.
    """

    along_mm: float = 22.0
    across_mm: float = 8.0
    near_mm: float = 1.5
    far_weight: float = 0.05
    ink_darkness: int = 100


@dataclass(frozen=True)
class FillerParams:
    """For the loose pieces that could fill a gap.

    most_listed: pieces.
    candidates_compared: of the edge beside the gap, among which a filler's join with that edge is looked for.
    poses_tried: for each freely placed piece.
    cell_reach: how far from a piece's middle an empty cell is looked for, in its widths or heights.
    gap_slack: how far outside the gap a piece's middle may lie, as a share of half its smaller side.
    """

    most_listed: int = 12
    candidates_compared: int = 20
    poses_tried: int = 4
    cell_reach: float = 0.7
    gap_slack: float = 0.4


REVIEW, CELL_RANKING, POSE_RANKING = ReviewParams(), CellRankingParams(), PoseRankingParams()
CLOSE_UP, FILLERS = CloseUpParams(), FillerParams()
WRITING, TORN_RANKING, SHRED_RANKING = WritingParams(), TornRankingParams(), ShredRankingParams()
TRIALS, PLACEMENT = TrialParams(), PlacementParams()
