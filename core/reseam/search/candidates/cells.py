"""Ranks the seams of strips and grids from their tables of scores."""

from itertools import islice
from typing import Any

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
from reseam.search.candidates.close_up import close_up_of, most_ink, pair_page
from reseam.search.candidates.params import CELL_RANKING
from reseam.search.candidates.ranking import LEAST_SHARE, Candidate, CloseUp, Question, Ranking
from reseam.search.cells.placing import Placer
from reseam.search.cells.view import CellView
from reseam.search.geometry import SnapTarget


class CellRanking(Ranking):
    def __init__(self, placer: Placer, view: CellView, arrangement: Arrangement) -> None:
        pile, scores, constraints = placer.pile, placer.scores, view.constraints
        self._placer, self._pile, self._constraints, self._odds_offset = placer, pile, constraints, scores.odds_offset
        self._strips = strips = CUTS[pile.cut].single_row
        self._unit = np.arange(2 * len(pile.pieces)) // 2
        for piece, group in constraints.groups.items():
            self._unit[2 * piece : 2 * piece + 2] = group[0].piece
        if strips:
            links = pruned_links(scores.links, pile, constraints)
            apart = self._unit[links.first] != self._unit[links.second]
            self._odds: Any = links.with_values(np.where(apart, links.values, np.float32(-np.inf)))
        else:
            self._odds = pruned(scores.odds, pile, constraints)
            self._odds[:, self._unit[:, None] == self._unit] = -np.inf
        joins = arrangement.joins
        self._joins = {edge: join for join in joins for edge in join.seam}
        self._cells = {cell.piece: (page, cell) for page in view.pages for cell in page}
        self._pages = {piece: page for page in arrangement.pages for piece in page.pieces}
        self._sides = list(Side)[: 2 * len(self._odds)]
        self._held = np.zeros(self._odds.shape[:2], np.float32)
        sure = np.array([join.confidence for join in joins])
        # Loops may hold a join more firmly than its own seam does.
        firmness = 0.01 + np.log(np.maximum(sure / np.maximum(1 - sure, 1e-4), 1))
        axes, first, second = np.array([index(*join.seam) for join in joins], int).reshape(-1, 3).T
        for flip in (0, 3 - axes)[: 1 + pile.duplex]:
            a, b = first ^ flip, second ^ flip
            own = scores.links.between(a, b) if strips else scores.odds[axes, a, b]
            self._held[axes, a] = self._held[axes, b] = np.maximum(own, 0) + firmness

    def _open_doubts(self) -> np.ndarray:
        """By axis and edge, the probability that it has a partner which is not held better elsewhere."""
        if not self._strips:
            return expit(logsumexp(np.maximum(self._odds - self._held[:, None], -1e4), axis=2) - self._odds_offset)
        weights = np.exp(np.minimum(self._odds.values - self._held[0, self._odds.second], 50))
        totals = np.bincount(self._odds.first, weights, self._odds.edges)[None]
        return totals / (1 + totals)

    def questions(self) -> list[Question]:
        doubts, asked = self._open_doubts(), []
        for edge, join in self._joins.items():
            if edge.piece == join.a and self._unit[2 * join.a] != self._unit[2 * join.b]:
                asked.append(self.about(edge))
        for axis, number in np.argwhere((doubts > (1 - SURE) / 100) & (self._held == 0)).tolist():
            if number // 2 in self._cells:
                asked.append(
                    Question(Edge(number // 2, Side(2 * axis + number % 2)), None, float(doubts[axis, number]))
                )
        return asked

    def about(self, edge: Edge) -> Question:
        if join := self._joins.get(edge):
            (partner,) = join.seam - {edge}
            return Question(edge, partner, 1 - join.confidence)
        axis, own, _ = index(edge, edge)
        return Question(
            edge,
            None,
            float(expit(logsumexp(np.maximum(self._odds[axis, own] - self._held[axis], -1e4)) - self._odds_offset)),
        )

    def about_join(self, join: Join) -> Question:
        return self.about(min(join.seam))

    def at(self, edge: Edge, most: int) -> list[Candidate]:
        axis, log_odds = edge.side // 2, self._log_odds(edge)
        ranked = (
            Edge(int(n) // 2, Side(2 * axis + n % 2))
            for n in np.argsort(-log_odds, kind="stable")[: max(most, CELL_RANKING.most_tried)]
            if log_odds[n] > -np.inf
        )
        others = islice((other for other in ranked if self._may_meet(edge, other)), most)
        numbered, shares = ((other, index(edge, other)[2]) for other in others), self._shares(edge)
        return [Candidate(other, float(shares[n]), bool(self._held[axis, n])) for other, n in numbered]

    def share(self, edge: Edge, partner: Edge) -> float:
        share = min(self._share_at(edge, partner), self._share_at(partner, edge))
        return share if share >= LEAST_SHARE else 0.0

    def pose_on(self, edge: Edge, partner: Edge) -> Pose:
        placed = {p.piece: p for p in pair_page(self._placer, Cell(edge.piece), edge, partner).placements}
        host, guest, scale = placed[edge.piece], placed[partner.piece], POSE_DPI / self._pile.dpi
        return Pose((guest.x - host.x) * scale, (guest.y - host.y) * scale, guest.angle)

    def facing(self, edge: Edge, partner: Edge | None) -> Side:
        return self._cells[edge.piece][1].edge(edge.side).side

    def close_up(self, edge: Edge, partner: Edge | None) -> CloseUp:
        page, join = self._pages[edge.piece], self._joins.get(edge)
        if partner and not (join and partner in join.seam):
            page = pair_page(self._placer, self._cells[edge.piece][1], edge, partner)
        return close_up_of(self._pile, page, edge, most_ink(self._pile, edge))

    def target(self, state: State, edge: Edge, partner: Edge) -> tuple[set[int], SnapTarget]:
        return {partner.piece}, SnapTarget.in_cells(edge, partner)

    def _log_odds(self, edge: Edge) -> np.ndarray:
        """By edge of this one's axis, that it belongs here in place of any present partner."""
        axis, own, _ = index(edge, edge)
        log_odds = self._odds[axis, own] - self._odds_offset + self._support(edge)
        log_odds -= CELL_RANKING.held_share * self._held[axis]
        if join := self._joins.get(edge):
            (partner,) = join.seam - {edge}
            log_odds[index(edge, partner)[2]] = -np.inf
        return log_odds

    def _shares(self, edge: Edge) -> np.ndarray:
        """Of what the present join's confidence leaves, among all of the edge's other partners and none."""
        log_odds, join = self._log_odds(edge).astype(float), self._joins.get(edge)
        left = 1 - join.confidence if join else 1
        return left * np.exp(log_odds - logsumexp(np.append(log_odds, 0)))

    def _share_at(self, edge: Edge, partner: Edge) -> float:
        if edge.piece not in self._cells:  # that face is underneath
            edge, partner = edge.overleaf, partner.overleaf
        return float(self._shares(edge)[index(edge, partner)[2]])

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
        page, cell = self._cells[edge.piece]
        facing = cell.edge(edge.side).side
        place, support = Cell(0, False, *cell.beside(facing)), np.zeros(self._odds.shape[1])
        around = {(other.row, other.col): other for other in page}
        for side in self._sides:
            if side != facing.opposite and (other := around.get(place.beside(side))) and len(self._sides) > 2:
                met = other.edge(side.opposite)
                # Candidate n lies turned or not, which decides the edge that it shows on this side.
                shown = np.arange(len(support)) ^ (side % 2) ^ (facing.opposite % 2)
                support += np.clip(self._odds[index(met, met)[:2]][shown], 0, None) * CELL_RANKING.loop_share
        return support
