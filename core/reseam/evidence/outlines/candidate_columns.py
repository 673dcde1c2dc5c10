"""The columns of the complex table in which the candidates for torn and for cut pieces are found, a row for each."""

PIECE_A = 0
PIECE_B = 1
TURN = 2  # and the shift are the pose of b on a
SHIFT = 3
EVIDENCE = 4  # and the misfit are as `Contact` has them
MISFIT = 5
COLUMN_COUNT = 6
