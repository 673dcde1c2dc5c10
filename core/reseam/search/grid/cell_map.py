"""A hash table from page, row and column to item. An array would not do, since a page has no fixed size or origin."""

import numpy as np

from reseam.model.kernels import inlined, kernel
from reseam.search.grid.problem import NONE

# A slot holds page, row, column and item in one number. The first three are its key.
COORDINATE_BITS = 15
COORDINATE_MASK = 2**COORDINATE_BITS - 1
ITEM_BITS = 16
ITEM_MASK = 2**ITEM_BITS - 1
FEWEST_SLOTS = 64
HASH_FACTOR = 0x61C8864680B583EB
HASH_SHIFT = 40  # the product's high bits are the well mixed ones


@kernel
def new_cell_map(entries: int) -> np.ndarray:
    """An empty one, for so many entries."""
    size = FEWEST_SLOTS
    while size < 2 * entries:
        size *= 2
    return np.full(size, NONE, np.int64)


@inlined
def _slot(cell_map: np.ndarray, page: int, row: int, col: int) -> tuple[int, int]:
    """The slot for the cell, and its key: multiplicative hashing with linear probing."""
    key = (page << 2 * COORDINATE_BITS) | ((row & COORDINATE_MASK) << COORDINATE_BITS) | (col & COORDINATE_MASK)
    slot_mask = len(cell_map) - 1
    slot = ((key * HASH_FACTOR) >> HASH_SHIFT) & slot_mask
    while cell_map[slot] != NONE and cell_map[slot] >> ITEM_BITS != key:
        slot = (slot + 1) & slot_mask
    return slot, key


@kernel
def put(cell_map: np.ndarray, page: int, row: int, col: int, item: int) -> None:
    """Enters the item at that cell."""
    slot, key = _slot(cell_map, page, row, col)
    cell_map[slot] = (key << ITEM_BITS) | item


@inlined
def item_at(cell_map: np.ndarray, page: int, row: int, col: int) -> int:
    """The item at that cell, or NONE."""
    slot, _ = _slot(cell_map, page, row, col)
    entry = cell_map[slot]
    return NONE if entry == NONE else entry & ITEM_MASK
