"""Decides which item goes where on which sheet."""

import math
import time
from collections.abc import Callable, Sequence

from reseam.export.mounting.items import Item
from reseam.export.mounting.paper import MARGIN_MM, PAPERS, Paper, cell_size, pixels
from reseam.model.errors import InputError
from reseam.model.piece import MM_PER_INCH, PieceKind, Pile
from reseam.model.wording import counted, origin
from reseam.packing.nesting.raster import cells, room
from reseam.packing.nesting.sheets import nest_on_sheets
from reseam.packing.nesting.strip import quarter_turns
from reseam.packing.parameters import DEFAULT_PACKING, PackingParams
from reseam.packing.rectangles import Packing, pack_in_order, pack_rectangles
from reseam.packing.stop import Stop, within

Sheet = list[Item]  # all of one kind, so that the sheet has one resolution and no piece is resampled


def check_sizes(pile: Pile, items: Sequence[Item], paper: Paper) -> None:
    """Raises InputError if an item is too large for the paper. The message names the worst, and what would do."""

    def fits(item: Item, paper: Paper) -> bool:
        return paper.holds(item.size, item.kind.dpi)

    large = [item for item in items if not fits(item, paper)]
    if not large:
        return
    worst = max(large, key=lambda item: (not fits(item, PAPERS["a3"]), max(item.size) / item.kind.dpi))
    count, dpi = len(worst.placements), worst.kind.dpi

    def mm(size: tuple[int, int], whole: Callable[[float], int]) -> str:
        return " × ".join(str(whole(side * MM_PER_INCH / dpi)) for side in size) + " mm"

    name = f"{worst.caption} ({count} pieces)" if count > 1 else f"Piece {origin(pile, worst.placements[0].piece)}"
    needed, offered = mm(worst.size, math.ceil), mm(paper.room(dpi), math.floor)
    lines = [f"{name} needs {needed} with its label, but {paper.name} has room for {offered}."]
    if len(large) > 1:
        lines.append(f"{counted(len(large) - 1, 'other item')} would not fit either.")
    fitting = [other for other in PAPERS.values() if all(fits(item, other) for item in items)]
    if fitting:
        smallest = min(fitting, key=lambda other: other.width * other.height)
        lines.append(f"Nothing is scaled or cut for mounting: choose {smallest.name} paper, which holds everything.")
    else:
        advice = "split the group, or check" if count > 1 else "check"
        lines.append(f"No paper on offer is large enough, not even A3: {advice} that the scans have {dpi:g} dpi.")
    if pile.dpi_estimated:
        lines.append(f"The sizes rest on an estimated resolution of {dpi:g} dpi.")
    raise InputError(" ".join(lines))


def plan(
    items: Sequence[Item],
    paper: Paper,
    gap_mm: float,
    seconds: float,
    stop: Stop,
    params: PackingParams = DEFAULT_PACKING,
) -> list[Sheet]:
    """The items as they lie on each sheet. Each kind has its own sheets, and its share of the time that is left."""
    by_kind: dict[PieceKind, list[Item]] = {}
    for item in items:
        by_kind.setdefault(item.kind, []).append(item)
    end = time.monotonic() + seconds
    waiting = len(items)
    sheets = []
    for kind, own in by_kind.items():
        own_seconds = (end - time.monotonic()) * len(own) / waiting
        sheets += _plan_kind(own, paper, kind.dpi, gap_mm, own_seconds, stop, params)
        waiting -= len(own)
    return sheets


def _plan_kind(
    items: list[Item], paper: Paper, dpi: float, gap_mm: float, seconds: float, stop: Stop, params: PackingParams
) -> list[Sheet]:
    """The items stay upright and in order unless another way saves a sheet."""
    end = time.monotonic() + seconds
    frame = paper.room(dpi)
    margin = pixels(MARGIN_MM, dpi)
    gap = math.ceil(gap_mm * dpi / MM_PER_INCH)
    cell = cell_size(dpi)

    def sheets_of(some: Sequence[Item], packing: Packing, scale: int = 1) -> list[Sheet]:
        sheets: list[Sheet] = [[] for _ in range(packing.sheet_count)]
        corners = (packing.corners * scale + margin).tolist()
        for item, (x, y), turns, sheet in zip(some, corners, packing.turns.tolist(), packing.sheets, strict=True):
            sheets[sheet].append(item.placed(x, y, turns))
        return sheets

    orderly = sheets_of(items, pack_in_order([item.size for item in items], *frame, gap))
    if len(orderly) == 1:
        return orderly
    boxes = [item for item in items if item.rectangular]
    rest = [item for item in items if not item.rectangular]
    out_of_time = within(seconds * len(boxes) / len(items), stop)
    sizes = [item.size for item in boxes]
    packing = pack_rectangles(sizes, *frame, gap, moves=params.rectangle_moves, stop=out_of_time)
    packed = sheets_of(boxes, packing)
    if rest:
        # The last sheet of rectangles has room to spare.
        rest += [item for item, sheet in zip(boxes, packing.sheets, strict=True) if sheet == len(packed) - 1]
        forms = []
        for item in rest:
            if stop():
                return orderly
            forms.append([cells(mask, cell, gap) for mask in quarter_turns(item.mask())])
        width, height = (room(side, cell, gap) for side in frame)
        nested = nest_on_sheets(forms, width, height, seconds=end - time.monotonic(), stop=stop, params=params.sheets)
        packed[-1:] = sheets_of(rest, nested, cell)
    return min(orderly, packed, key=len)
