"""The sizes and shapes that shredders and hands leave, as far as several steps go by them.

An aspect is a length over a width.
"""

STRIP_ASPECT = 8  # from which a piece can be a strip
SURE_STRIP_ASPECT = 20  # from which its length says nothing of the shredder, only of the page
SHORTEST_STRIP_MM = 90
STRIP_WIDTH_MM = (2, 13)  # the least and the most that shredders cut
WIDEST_STRIP_MM = STRIP_WIDTH_MM[1]  # wider strips were cut by hand

LEAST_STAGGERED_ASPECT = 2.2  # stubbier pieces are of a grid, or torn
LONGEST_FINE_CROSSCUT_MM = 65  # shorter pieces are no strips, however narrow; fine shredders cut 2 × 30 mm
LONGEST_CROSSCUT_MM = 160
FEWEST_IN_A_GRID = 4

WHOLE_LENGTH_PERCENTILE = 70  # of the lengths of a shredder's pieces; the shorter ones may be from a page's end
BLADE_WIDTH_DEVIATION = 0.1  # the median deviation of the widths that blades leave, as a share
# The differences of the natural logarithms of width and of length within which pieces are of one size.
SAME_SIZE_SPREAD = (0.17, 0.06)

TORN_WIDTH_RATIO = 2.2  # how many times as wide as the shreds beside it a torn piece is at least
FEWEST_TORN = 2  # such pieces, to count as a kind of their own
LEAST_PIECE_SOLIDITY = 0.75  # the share of its convex hull that one piece fills; a clump fills less
