"""The ways in which loose pieces could lie in a gap of a page."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from reseam.evidence.tables.scores import Scores, index
from reseam.model.arrangement import Page
from reseam.model.cells import Cell
from reseam.model.constraints import Constraints
from reseam.model.cuts import CUTS
from reseam.model.edges import Side
from reseam.model.piece import Pile
from reseam.model.pose import POSE_DPI, Pose
from reseam.model.state import State
from reseam.search.candidates.ranking import Box
from reseam.search.free.candidate_joins import involving
from reseam.search.free.pose_engine import PoseEngine
from reseam.search.free.snapping import CarriedPoses
from reseam.search.geometry import SnapTarget

CELL_REACH = 0.7  # how far from a piece's middle an empty cell is looked for, in its widths or heights
GAP_SLACK = 0.4  # how far outside the gap a piece's middle may lie, as a share of half its smaller side
POSES_TRIED = 4  # for each freely placed piece

Neighbours = list[tuple[Cell, Side]]  # of an empty cell, each with its side that faces that


def fillers_in_cells(
    pile: Pile, scores: Scores, constraints: Constraints, page: Page, gap: Box, loose: Sequence[int]
) -> Iterator[SnapTarget]:
    for neighbours, piece, turned in product(_empty_cells(pile, page, gap), loose, (False, True)):
        guest = Cell(piece, turned)
        seams = [(guest.edge(side.opposite), host.edge(side)) for host, side in neighbours]
        if not constraints.barred(map(frozenset, seams)):
            odds = [float(scores.odds[index(*seam)]) for seam in seams]
            guest_edge, host_edge = seams[int(np.argmax(odds))]
            yield SnapTarget.in_cells(host_edge, guest_edge, evidence=sum(odds))


def _empty_cells(pile: Pile, page: Page, gap: Box) -> list[Neighbours]:
    """Those in the gap that border on a piece, in reading order."""
    taken = {(cell.row, cell.col) for cell in page.cells}
    neighbours: dict[tuple[int, int], Neighbours] = {}
    in_gap = set()
    for cell, placement in zip(page.cells, page.placements, strict=True):
        piece = pile.pieces[cell.piece]
        for side in CUTS[pile.cut].sides:
            place = cell.beside(side)
            if place in taken:
                continue
            neighbours.setdefault(place, []).append((cell, side))
            # Just beyond the edge, since the last row's cells are shorter than the others.
            down, across = side.step
            beyond = CELL_REACH * complex(across * piece.width, down * piece.height)
            if _contains(gap, complex(placement.x, placement.y) + beyond):
                in_gap.add(place)
    return [neighbours[place] for place in sorted(in_gap)]


def fillers_in_poses(
    engine: PoseEngine, state: State, page: Page, gap: Box, loose: Sequence[int]
) -> Iterator[SnapTarget]:
    on_page = {own.piece: Pose(own.x, own.y, own.angle) for own in page.placements}
    for piece in loose:
        if not (joins := _joins_into_gap(engine, piece, on_page, gap)):
            continue
        carried = CarriedPoses(engine, state, [piece], piece)
        for host, pose in joins[:POSES_TRIED]:
            snap = carried.at(host, piece, pose)
            if snap and not snap.evicted:
                yield snap


def _joins_into_gap(engine: PoseEngine, piece: int, on_page: dict[int, Pose], gap: Box) -> list[tuple[int, Pose]]:
    """The piece's candidate joins that would lay it in the gap, the best first: the host, and its pose on that."""
    scale = engine.pile.dpi / POSE_DPI
    half = engine.evidence.shapes.half[piece]
    slack = GAP_SLACK * scale * min(abs(half.real), abs(half.imag))
    rows, hosts, turns, shifts = involving(engine.candidate_joins, piece)
    joins = []
    for number in np.argsort(-engine.candidate_joins.evidence[rows]).tolist():
        host = int(hosts[number])
        if host in on_page:
            pose = Pose.of(turns[number], shifts[number])
            middle = on_page[host].place + on_page[host].turn * pose.place * scale
            if _contains(gap, middle, slack):
                joins.append((host, pose))
    return joins


def _contains(gap: Box, point: complex, slack: float = 0) -> bool:
    return -slack <= point.real - gap.x <= gap.width + slack and -slack <= point.imag - gap.y <= gap.height + slack
