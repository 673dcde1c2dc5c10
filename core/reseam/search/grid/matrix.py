"""The paper's form of a solution: one matrix of nodes for all pages, with the blank wherever no piece lies."""

import numpy as np

from reseam.model.kernels import kernel
from reseam.search.grid.layouts import neighbours_of, number_pages
from reseam.search.grid.problem import COL, NODE, PAGE, ROW, Tables, blank_node, item_of

BORDER = 2  # one ring of cells to move into, and one that stays blank
GAP = 1  # cells between two pages
FAR = 2**30  # beyond any row or column


@kernel
def _extents(layout: np.ndarray, line: int, pages: int) -> tuple[np.ndarray, np.ndarray]:
    """By page, its first ROW or COL, and how many it takes up with the gap."""
    first, last = np.full(pages, FAR), np.full(pages, -FAR)
    for item, page in enumerate(layout[PAGE]):
        first[page] = min(first[page], layout[line, item])
        last[page] = max(last[page], layout[line, item])
    return first, last - first + 1 + GAP


@kernel
def to_matrix(layout: np.ndarray, tables: Tables) -> np.ndarray:
    """The matrix of a layout. Its pages are shelf-packed, the tallest first."""
    layout = layout.copy()
    pages = number_pages(layout, neighbours_of(layout))
    tops, heights = _extents(layout, ROW, pages)
    lefts, widths = _extents(layout, COL, pages)
    width = max(widths.max(), int(np.sqrt((heights * widths).sum())))
    down, across = np.zeros(pages, np.int64), np.zeros(pages, np.int64)  # by page, its shift into the matrix
    x = y = height = 0
    for page in np.argsort(-heights, kind="mergesort"):
        if x + widths[page] > width:
            x, y = 0, height
        down[page] = BORDER + y - tops[page]
        across[page] = BORDER + x - lefts[page]
        x += widths[page]
        height = max(height, y + heights[page])
    matrix = np.full((height - GAP + 2 * BORDER, width - GAP + 2 * BORDER), blank_node(tables))
    for item, page in enumerate(layout[PAGE]):
        matrix[layout[ROW, item] + down[page], layout[COL, item] + across[page]] = layout[NODE, item]
    return matrix


@kernel
def from_matrix(matrix: np.ndarray, tables: Tables) -> np.ndarray:
    """The layout of a matrix, with a page for each set of pieces that touch."""
    blank = blank_node(tables)
    layout = np.zeros((4, blank // tables.ways), np.int64)
    for row in range(matrix.shape[0]):
        for col in range(matrix.shape[1]):
            if matrix[row, col] != blank:
                item = item_of(matrix[row, col], tables.ways)
                layout[NODE, item] = matrix[row, col]
                layout[ROW, item], layout[COL, item] = row, col
    number_pages(layout, neighbours_of(layout))
    return layout
