"""Ranks the loose pieces that could fill a gap, by their size and by all the seams that they would make there."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import logsumexp

from reseam import edits
from reseam.evidence.tables.scores import index
from reseam.model.arrangement import Page
from reseam.model.cells import Cell, Edge, Side
from reseam.model.cuts import CUTS
from reseam.model.pose import POSE_DPI, Pose
from reseam.model.state import State
from reseam.packing.gaps import Gap, fit
from reseam.review.lying import poses_on
from reseam.review.params import FILLERS, REVIEW
from reseam.review.reviews import Review
from reseam.review.rivals import same_pose
from reseam.review.spots import Spot
from reseam.search.cells.engine import CellEngine
from reseam.search.engine import Engine
from reseam.search.free.engine import FreeEngine
from reseam.search.free.snapping import CarriedPoses, involving
from reseam.search.geometry import SnapTarget

Placing = Callable[[State], State]


@dataclass(frozen=True)
class Filler:
    piece: int
    weight: float  # among the loose pieces and none of them; it ranks them, and is not shown
    target: SnapTarget
    place: Placing  # locks it in the gap


def fillers(engine: Engine, state: State, page: Page, gap: Gap) -> list[Filler]:
    """The likeliest first. Loose are the pieces of the page's kind without a neighbour, and those aside."""
    own, numbering = engine.part_of(page.pieces)
    state, page, pile = numbering.local_state(state), numbering.local_page(page), own.pile
    alone = (cells[0].piece ^ face for cells in state.pages if len(cells) == 1 for face in range(1 + pile.duplex))
    loose = [*alone, *state.constraints.aside(pile)]
    if isinstance(own, FreeEngine):
        targets, none = _in_poses(own, state, page, gap, loose), own.evidence.merge_penalty
    else:
        assert isinstance(own, CellEngine)
        targets, none = _in_cells(own, state, page, gap, loose), own.evidence.odds_offset
    best: dict[int, tuple[float, SnapTarget]] = {}
    for target in sorted(targets, key=lambda target: -target.evidence):
        if target.guest not in best:
            size = np.log(fit(gap, pile.pieces[target.guest], CUTS[pile.cut].by_hand) + 1e-4)
            best[target.guest] = (target.evidence + size) / REVIEW.temperature, target.renumbered(numbering.in_pile)
    ranked = sorted(best.values(), key=lambda entry: -entry[0])
    total = logsumexp([none / REVIEW.temperature, *(log_odds for log_odds, _ in ranked)])
    return [
        Filler(target.guest, float(np.exp(log_odds - total)), target, partial(_place, engine, target))
        for log_odds, target in ranked[: FILLERS.most_listed]
    ]


def shares_of(
    review: Review, page: Page, dpi: float, edge: Edge, loose: Sequence[Filler]
) -> Iterator[tuple[int, float]]:
    """For each filler, a neighbour that it would have and Review's share for that join.

    A filler makes several joins. If one is at the edge that is asked about, it is that one, as Review shows it too.
    """
    poses = poses_on(page, edge.piece, dpi)
    at_edge = [candidate.edge for candidate in review.candidates(edge, FILLERS.candidates_compared)]
    for target in (filler.target for filler in loose):
        host, own = target.edge_of(target.host), target.edge_of(target.guest)
        partner = Spot.lying(own, target.pose) if target.pose else own
        pose = poses[target.host].then(review.pose_on(host, partner))
        alike = (one for one in at_edge if one.piece == own.piece and same_pose(review.pose_on(edge, one), pose))
        if found := next(alike, None):
            host, partner = edge, found
        yield host.piece, review.share(host, partner)


def _place(engine: Engine, target: SnapTarget, state: State) -> State:
    return edits.join(engine, edits.fetch(engine, state, [target.guest]), [target.guest], target)


def _holds(gap: Gap, point: complex, slack: float = 0) -> bool:
    return -slack <= point.real - gap.x <= gap.width + slack and -slack <= point.imag - gap.y <= gap.height + slack


def _in_cells(engine: CellEngine, state: State, page: Page, gap: Gap, loose: list[int]) -> Iterator[SnapTarget]:
    taken, holes = {(cell.row, cell.col) for cell in page.cells}, dict[tuple[int, int], list[tuple[Cell, Side]]]()
    inside = set()
    for cell, pose in zip(page.cells, page.placements, strict=True):
        piece = engine.pile.pieces[cell.piece]
        for side in list(Side)[: 2 * len(engine.evidence.odds)]:
            if cell.beside(side) not in taken:
                holes.setdefault(cell.beside(side), []).append((cell, side))
                # Just beyond the edge, since the last row's cells are shorter than the others.
                beyond = FILLERS.cell_reach * complex(side.step[1] * piece.width, side.step[0] * piece.height)
                inside |= {cell.beside(side)} if _holds(gap, complex(pose.x, pose.y) + beyond) else set()
    for around in (holes[place] for place in sorted(inside)):
        for guest in (Cell(piece, turned) for piece in loose for turned in (False, True)):
            seams = [(guest.edge(side.opposite), host.edge(side)) for host, side in around]
            if not state.constraints.barred(map(frozenset, seams)):
                odds = [float(engine.evidence.odds[index(*seam)]) for seam in seams]
                own, host = seams[int(np.argmax(odds))]
                yield SnapTarget(host.piece, own.piece, frozenset((own, host)), evidence=sum(odds))


def _in_poses(engine: FreeEngine, state: State, page: Page, gap: Gap, loose: list[int]) -> Iterator[SnapTarget]:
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
