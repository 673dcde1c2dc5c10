"""Ranks the seams of strips and grids from their tables of scores."""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit, logsumexp

from reseam.evidence.tables.pruning import pruned, pruned_links
from reseam.evidence.tables.scores import index
from reseam.model.arrangement import SURE, Arrangement, Join
from reseam.model.cells import Cell
from reseam.model.cuts import CUTS
from reseam.model.edges import Edge, Side
from reseam.model.errors import Contradiction
from reseam.model.pose import POSE_DPI, Pose
from reseam.model.rules import Lock
from reseam.model.state import State
from reseam.search.candidates.close_up import close_up_of, inkiest_offset, pair_page
from reseam.search.candidates.ranking import LEAST_SHARE, SHARE_TEMPERATURE, Candidate, CloseUp, Question, Ranking
from reseam.search.cells.placing import Placer
from reseam.search.cells.view import CellView
from reseam.search.geometry import SnapTarget

PARTNERS_TRIED = 25  # how many of an edge's best partners are checked against the rules
PRESENT_JOIN_WEIGHT = 0.5  # how much of its present join's log-odds counts against a candidate; that may be the mistake
OTHER_SEAMS_WEIGHT = 0.5  # how much of the log-odds of its other seams in the cell counts for a candidate
LEAST_DOUBT_ASKED = (1 - SURE) / 100  # an open edge that is less likely to have a partner surely ends its page
LEAST_JOIN_STRENGTH = 0.01  # log-odds; above 0, which marks an open edge
# These keep the sums finite.
LEAST_JOIN_DOUBT = 1e-4
LEAST_LOG_ODDS = -1e4
MOST_LOG_ODDS = 50


class CellRanking(Ranking):
    """Arrays are by axis and edge, numbered as in the tables of scores."""

    def __init__(self, placer: Placer, view: CellView, arrangement: Arrangement) -> None:
        self._placer = placer
        self._pile = placer.pile
        self._constraints = view.constraints
        self._odds_offset = placer.scores.odds_offset
        self._single_row = CUTS[self._pile.cut].single_row
        self._joins = {edge: join for join in arrangement.joins for edge in join.seam}
        self._cells = {cell.piece: (page, cell) for page in view.pages for cell in page}
        self._pages = {piece: page for page in arrangement.pages for piece in page.pieces}
        self._unit = np.arange(len(self._pile.pieces))  # by piece, the first of those that are locked to it
        for piece, group in self._constraints.groups.items():
            self._unit[piece] = group[0].piece
        self._odds = self._allowed_odds()
        self._strengths = self._join_strengths(arrangement.joins)

    def questions(self) -> list[Question]:
        asked = []
        for edge, join in self._joins.items():
            if edge.piece == join.a and self._unit[join.a] != self._unit[join.b]:
                asked.append(self.about(edge))
        doubts = self._open_doubts()
        is_open = self._strengths == 0
        for axis, number in np.argwhere((doubts > LEAST_DOUBT_ASKED) & is_open).tolist():
            edge = _edge_at(axis, number)
            if edge.piece in self._cells:
                asked.append(Question(edge, None, float(doubts[axis, number])))
        return asked

    def about(self, edge: Edge) -> Question:
        if join := self._joins.get(edge):
            (partner,) = join.seam - {edge}
            return Question(edge, partner, 1 - join.confidence)
        axis, number = _position(edge)
        log_odds = np.maximum(self._odds[axis, number] - self._strengths[axis], LEAST_LOG_ODDS)
        return Question(edge, None, float(expit(logsumexp(log_odds) - self._odds_offset)))

    def about_join(self, join: Join) -> Question:
        return self.about(min(join.seam))

    def at(self, edge: Edge, most: int) -> list[Candidate]:
        axis, _ = _position(edge)
        log_odds = self._log_odds(edge)
        shares = self._shares(edge)
        found: list[Candidate] = []
        for number in np.argsort(-log_odds, kind="stable")[: max(most, PARTNERS_TRIED)].tolist():
            if len(found) == most:
                break
            partner = _edge_at(axis, number)
            if log_odds[number] > -np.inf and self._may_meet(edge, partner):
                taken = bool(self._strengths[axis, number])
                found.append(Candidate(partner, float(shares[number]), taken, log_odds[number] / SHARE_TEMPERATURE))
        return found

    def share(self, edge: Edge, partner: Edge) -> float:
        share = min(self._share_at(edge, partner), self._share_at(partner, edge))
        return share if share >= LEAST_SHARE else 0.0

    def pose_on(self, edge: Edge, partner: Edge) -> Pose:
        page = pair_page(self._placer, Cell(edge.piece), edge, partner)
        placements = {placement.piece: placement for placement in page.placements}
        host = placements[edge.piece]
        guest = placements[partner.piece]
        scale = POSE_DPI / self._pile.dpi
        return Pose((guest.x - host.x) * scale, (guest.y - host.y) * scale, guest.angle)

    def facing(self, edge: Edge, partner: Edge | None) -> Side:
        _, cell = self._cells[edge.piece]
        return cell.edge(edge.side).side

    def close_up(self, edge: Edge, partner: Edge | None) -> CloseUp:
        page = self._pages[edge.piece]
        join = self._joins.get(edge)
        if partner and not (join and partner in join.seam):
            _, cell = self._cells[edge.piece]
            page = pair_page(self._placer, cell, edge, partner)
        return close_up_of(self._pile, page, edge, inkiest_offset(self._pile, edge))

    def target(self, state: State, edge: Edge, partner: Edge) -> tuple[set[int], SnapTarget]:
        return {partner.piece}, SnapTarget.in_cells(edge, partner)

    def _allowed_odds(self) -> Any:
        """The table of log-odds, less the seams that the rules forbid and those within a unit. Sparse for strips."""
        scores = self._placer.scores
        unit = self._unit.repeat(2)  # by edge
        if self._single_row:
            links = pruned_links(scores.links, self._pile, self._constraints)
            apart = unit[links.first] != unit[links.second]
            return links.with_values(np.where(apart, links.values, np.float32(-np.inf)))
        odds = pruned(scores.odds, self._pile, self._constraints)
        odds[:, unit[:, None] == unit] = -np.inf
        return odds

    def _join_strengths(self, joins: list[Join]) -> np.ndarray:
        """By axis and edge, the log-odds against undoing its present join; 0 if it has none."""
        scores = self._placer.scores
        confidence = np.array([join.confidence for join in joins])
        # Loops may hold a join more firmly than its own seam does.
        odds = confidence / np.maximum(1 - confidence, LEAST_JOIN_DOUBT)
        from_confidence = LEAST_JOIN_STRENGTH + np.log(np.maximum(odds, 1))
        seams_by_face = [[tuple(join.seam) for join in joins]]
        if self._pile.duplex:
            seams_by_face.append([(a.overleaf, b.overleaf) for a, b in seams_by_face[0]])
        strengths = np.zeros(self._odds.shape[:2], np.float32)
        for seams in seams_by_face:
            axes, first, second = np.array([index(*seam) for seam in seams], int).reshape(-1, 3).T
            own = scores.links.between(first, second) if self._single_row else scores.odds[axes, first, second]
            strengths[axes, first] = strengths[axes, second] = np.maximum(own, 0) + from_confidence
        return strengths

    def _open_doubts(self) -> np.ndarray:
        """By axis and edge, the probability that it has a partner which is not held better elsewhere."""
        if not self._single_row:
            log_odds = np.maximum(self._odds - self._strengths[:, None], LEAST_LOG_ODDS)
            return expit(logsumexp(log_odds, axis=2) - self._odds_offset)
        links = self._odds
        odds = np.exp(np.minimum(links.values - self._strengths[0, links.second], MOST_LOG_ODDS))
        totals = np.bincount(links.first, odds, links.edges)[None]
        return totals / (1 + totals)

    def _log_odds(self, edge: Edge) -> np.ndarray:
        """By edge of this one's axis, that it belongs here in place of any present partner."""
        axis, number = _position(edge)
        log_odds = self._odds[axis, number] - self._odds_offset + self._support(edge)
        log_odds -= PRESENT_JOIN_WEIGHT * self._strengths[axis]
        if join := self._joins.get(edge):
            (partner,) = join.seam - {edge}
            log_odds[_position(partner).number] = -np.inf
        return log_odds

    def _shares(self, edge: Edge) -> np.ndarray:
        """Of what the present join's confidence leaves, among all of the edge's other partners and none."""
        log_odds = self._log_odds(edge).astype(float)
        join = self._joins.get(edge)
        remaining = 1 - join.confidence if join else 1
        return remaining * np.exp(log_odds - logsumexp(np.append(log_odds, 0)))

    def _share_at(self, edge: Edge, partner: Edge) -> float:
        if edge.piece not in self._cells:  # that face is underneath
            edge, partner = edge.overleaf, partner.overleaf
        return float(self._shares(edge)[_position(partner).number])

    def _may_meet(self, edge: Edge, other: Edge) -> bool:
        """The tables do not know that two meta-pieces may be in each other's way."""
        constraints = self._constraints
        try:
            if edge.piece in constraints.groups or other.piece in constraints.groups:
                constraints.adding([Lock.in_cells(frozenset((edge, other)))])
        except Contradiction:
            return False
        return True

    def _support(self, edge: Edge) -> np.ndarray:
        """In a grid, what the other neighbours of the cell beside the edge say for each candidate."""
        support = np.zeros(self._odds.shape[1])
        if self._single_row:
            return support
        page, cell = self._cells[edge.piece]
        facing = cell.edge(edge.side).side
        vacancy = Cell(0, False, *cell.beside(facing))
        cells = {(other.row, other.col): other for other in page}
        candidates = np.arange(len(support))
        for side in Side:
            if side != facing.opposite and (neighbour := cells.get(vacancy.beside(side))):
                # A candidate lies turned or not, which decides the edge that it shows on this side.
                same_parity = side % 2 == facing.opposite % 2
                shown = candidates if same_parity else _opposite_edges(candidates)
                odds = self._odds[_position(neighbour.edge(side.opposite))]
                support += np.clip(odds[shown], 0, None) * OTHER_SEAMS_WEIGHT
        return support


class _Position(NamedTuple):
    """Of an edge in the tables of scores."""

    axis: int
    number: int


def _position(edge: Edge) -> _Position:
    axis, number, _ = index(edge, edge)
    return _Position(axis, number)


def _edge_at(axis: int, number: int) -> Edge:
    piece, far_side = divmod(number, 2)
    return Edge(piece, Side(2 * axis + far_side))


def _opposite_edges(numbers: np.ndarray) -> np.ndarray:
    """Those across the same pieces."""
    return numbers ^ 1
