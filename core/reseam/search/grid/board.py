"""The paper's solution space: all pages on one board of nodes, with the blank wherever no piece lies."""

import numpy as np

from reseam.model.kernels import kernel
from reseam.search.grid.places import links_of, renumber
from reseam.search.grid.problem import COL, NODE, PAGE, ROW, Tables

BORDER = 2  # one ring of cells to move into, and one that stays blank


@kernel
def board_of(layout: np.ndarray, tables: Tables) -> np.ndarray:
    """The pages lie on shelves, the tallest first, one cell apart."""
    layout = layout.copy()
    pages = renumber(layout, links_of(layout))
    low, high = np.full((2, pages), 1 << 30), np.full((2, pages), -1 << 30)
    for item, page in enumerate(layout[PAGE]):
        for axis in range(2):
            low[axis, page] = min(low[axis, page], layout[ROW + axis, item])
            high[axis, page] = max(high[axis, page], layout[ROW + axis, item])
    heights, widths = high[0] - low[0] + 2, high[1] - low[1] + 2
    width = max(widths.max(), int(np.sqrt((heights * widths).sum())))
    x = y = bottom = 0
    for page in np.argsort(-heights, kind="mergesort"):
        if x + widths[page] > width:
            x, y = 0, bottom
        low[0, page] -= y + BORDER
        low[1, page] -= x + BORDER
        x, bottom = x + widths[page], max(bottom, y + heights[page])
    board = np.full((bottom + 2 * BORDER - 1, width + 2 * BORDER - 1), len(tables.lean) - 1)
    for item, page in enumerate(layout[PAGE]):
        board[layout[ROW, item] - low[0, page], layout[COL, item] - low[1, page]] = layout[NODE, item]
    return board


@kernel
def layout_of(board: np.ndarray, tables: Tables) -> np.ndarray:
    blank = len(tables.lean) - 1
    layout = np.zeros((4, blank // tables.ways), np.int64)
    for row in range(board.shape[0]):
        for col in range(board.shape[1]):
            if board[row, col] != blank:
                item = board[row, col] // tables.ways
                layout[NODE, item], layout[ROW, item], layout[COL, item] = board[row, col], row, col
    renumber(layout, links_of(layout))
    return layout
