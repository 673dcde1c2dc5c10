"""A shredder's pile, and the analyst's rules on it, as the kernels take them.

A node (see `search.nodes`) also names the side that is then on the left, and the end that is then on top. So
`turned(node)` names the right side and the bottom end. Lengths are in model pixels, and a piece's height on its page is
that of the middle of its image. Evidence is in log-odds.
"""

from typing import NamedTuple

import numpy as np

TOP, BOTTOM = 0, 1  # the ends of a piece or a page; `flipped(node, end)` has that end on top
ANY_NODE = -1  # in `Bars`


class Tolerances(NamedTuple):
    """How badly two pieces may fit."""

    slip: int  # code rows by which a seam may lie off its best fit
    slip_sigma: float  # in code rows
    least_side_evidence: float  # a fold or a tear can spoil a true seam, so none counts less than this
    least_end_evidence: float
    end_gap: float  # by which two ends may overlap or gape
    end_gap_sigma: float
    period_error: float  # by which two whole pieces of a column may be off a whole number of periods apart


END_GAP_SIGMAS = 4  # by which two ends may overlap or gape,
ODD_LENGTHS = 1.5  # or so many times the error of an odd piece's length, if that is more


def usual_tolerances(end_gap_sigma: float, length_error: float) -> Tolerances:
    """`length_error` is by how much an odd one of the whole pieces is too long or too short."""
    play = max(END_GAP_SIGMAS * end_gap_sigma, ODD_LENGTHS * length_error)
    return Tolerances(
        slip=3,
        slip_sigma=1.4,
        least_side_evidence=-6.0,
        least_end_evidence=-3.0,
        end_gap=play,
        end_gap_sigma=end_gap_sigma,
        period_error=play,
    )


class Lattice(NamedTuple):
    """The pile. Arrays are by node unless they say otherwise."""

    start: np.ndarray  # where the codes of its left side begin, in rows; and one more
    codes: np.ndarray  # flat; each side's rows run downwards when it is on the right
    facing: np.ndarray  # so that a dot product with `codes` is the evidence; rows run downwards when it is on the left
    channels: int
    first_row: np.ndarray  # the height of its left side's lowest row above the middle, negated
    reach: np.ndarray  # how far its left side lies from the middle
    above: np.ndarray  # how far its top end lies above the middle, with half of the usual gap
    end_codes: np.ndarray  # node, channel
    end_facing: np.ndarray
    border: np.ndarray  # whether its top end is the page's border
    short_by: np.ndarray
    stagger: np.ndarray  # as Shapes has it
    # How far down the neighbours of its left side are cut, once that is turned to the right. 0 if its blade is unknown.
    blade_steps: np.ndarray
    seam_cost: float
    length: float  # of a whole piece
    period: float  # at which a blade cuts; 0 if whole pieces differ in length
    upright: np.ndarray  # the log-likelihood of the node against the piece's likeliest, 0 or less
    ways: int  # nodes to a piece: 2, or 4 with duplex
    shared_column_evidence: float  # for each piece of a group's column but the first
    ends_meeting_evidence: float  # for two ends that meet, whatever their codes say
    tolerances: Tolerances


class Bars(NamedTuple):
    """The analyst's rules against seams."""

    ruled: np.ndarray  # by node: whether any row names it
    sides: np.ndarray  # rows of left node, right node or ANY_NODE, and the least and most offset or place
    ends: np.ndarray  # rows of upper node, and lower node or ANY_NODE
