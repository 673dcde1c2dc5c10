"""The ways in which loose pieces could lie in a gap of a page."""

from collections.abc import Iterator, Sequence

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
from reseam.search.candidates.params import FILLERS
from reseam.search.candidates.ranking import Box
from reseam.search.free.snapping import CarriedPoses, PoseEngine, involving
from reseam.search.geometry import SnapTarget


def _holds(gap: Box, point: complex, slack: float = 0) -> bool:
    return -slack <= point.real - gap.x <= gap.width + slack and -slack <= point.imag - gap.y <= gap.height + slack


def fillers_in_cells(
    pile: Pile, scores: Scores, constraints: Constraints, page: Page, gap: Box, loose: Sequence[int]
) -> Iterator[SnapTarget]:
    taken, holes = {(cell.row, cell.col) for cell in page.cells}, dict[tuple[int, int], list[tuple[Cell, Side]]]()
    inside = set()
    for cell, pose in zip(page.cells, page.placements, strict=True):
        piece = pile.pieces[cell.piece]
        for side in CUTS[pile.cut].sides:
            if cell.beside(side) not in taken:
                holes.setdefault(cell.beside(side), []).append((cell, side))
                # Just beyond the edge, since the last row's cells are shorter than the others.
                beyond = FILLERS.cell_reach * complex(side.step[1] * piece.width, side.step[0] * piece.height)
                inside |= {cell.beside(side)} if _holds(gap, complex(pose.x, pose.y) + beyond) else set()
    for around in (holes[place] for place in sorted(inside)):
        for guest in (Cell(piece, turned) for piece in loose for turned in (False, True)):
            seams = [(guest.edge(side.opposite), host.edge(side)) for host, side in around]
            if not constraints.barred(map(frozenset, seams)):
                odds = [float(scores.odds[index(*seam)]) for seam in seams]
                own, host = seams[int(np.argmax(odds))]
                yield SnapTarget.in_cells(host, own, evidence=sum(odds))


def fillers_in_poses(
    engine: PoseEngine, state: State, page: Page, gap: Box, loose: Sequence[int]
) -> Iterator[SnapTarget]:
    scale, poses = engine.pile.dpi / POSE_DPI, {p.piece: Pose(p.x, p.y, p.angle) for p in page.placements}
    for piece in loose:
        rows, hosts, turns, shifts = involving(engine.candidate_joins, piece)
        order, half = np.argsort(-engine.candidate_joins.evidence[rows]), engine.evidence.shapes.half[piece]
        slack = FILLERS.gap_slack * scale * min(abs(half.real), abs(half.imag))
        tried = ((int(hosts[n]), Pose.of(turns[n], shifts[n])) for n in order.tolist() if hosts[n] in poses)
        inside = [
            (host, pose)
            for host, pose in tried
            if _holds(gap, poses[host].place + poses[host].turn * pose.place * scale, slack)
        ]
        carried = CarriedPoses(engine, state, [piece], piece) if inside else None
        for host, pose in inside[: FILLERS.poses_tried]:
            if carried and (snap := carried.at(host, piece, pose)) and not snap.evicted:
                yield snap
