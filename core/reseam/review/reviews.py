"""Ranks joins and open edges by what an answer is expected to settle. Each answer becomes a constraint."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from reseam import edits
from reseam.export.page_image import part_of_page
from reseam.model.arrangement import Arrangement, Join
from reseam.model.cuts import CUTS, cut_of
from reseam.model.edges import Edge, Side, pair_of
from reseam.model.errors import InputError
from reseam.model.piece import Pile
from reseam.model.pose import Pose
from reseam.model.rules import Border, Forbid
from reseam.model.state import State
from reseam.review.sites import site_at
from reseam.scans.ink import is_blank
from reseam.scans.writing import MM
from reseam.search.candidates.ranking import ALTERNATIVES, Candidate, Question, Ranking
from reseam.search.candidates.spots import Spot
from reseam.search.engine import Engine
from reseam.search.geometry import SnapTarget
from reseam.search.numbering import Numbering

WRITING_IN_SIGHT = 6 * MM  # from the place that is asked about


class Review:
    """The questions on one state. An answer takes the state as it is by then, in which its pieces must lie as here."""

    def __init__(self, engine: Engine, state: State, arrangement: Arrangement, inked: Sequence[bool]) -> None:
        """A doubtful join that was only placed or locked on trust is asked about like any other."""
        self.engine = engine
        self.state = state
        self.arrangement = arrangement
        self._inked = inked
        self._joins = {pair_of(join.seam): join for join in arrangement.joins}
        doubtful = {pair_of(join.seam) for join in arrangement.joins if join.locked and join.needs_check}
        state = replace(state, constraints=state.constraints.without_trust(doubtful))
        self._rankings: list[tuple[Ranking, Numbering]] = []
        self._states: dict[Ranking, State] = {}
        for own, numbering in engine.parts:
            pages = tuple(numbering.local_page(page) for page in arrangement.pages if numbering.has(page.first_piece))
            local = numbering.local_state(state)
            ranking = own.candidates(local, Arrangement(pages, {}))
            self._rankings.append((ranking, numbering))
            self._states[ranking] = local

    def questions(self) -> list[Question]:
        """The most urgent first. Joins that are sure come too, last; edges that surely end a page do not."""
        asked: list[Question] = []
        for ranking, numbering in self._rankings:
            asked += (question.renumbered(numbering.in_pile) for question in ranking.questions())
        asked += self._held_by_other_locks({pair_of(question.subject) for question in asked})
        return sorted(asked, key=lambda question: (not self.is_doubtful(question), -question.urgency(self._inked)))

    def is_doubtful(self, question: Question) -> bool:
        """Whether it is about a join to check, or an answer is expected to settle as much."""
        join = self.join_of(question)
        return bool(join and join.needs_check) or question.is_doubtful(self._inked)

    def can_be_seen(self, question: Question) -> bool:
        """Whether a person could answer by looking: by writing at the seam or, for a tear, by its shape."""
        if cut_of(self.engine.pile, question.edge.piece).by_hand:
            return True
        if not all(self.engine.writing.of(edge.piece).written for edge in question.subject):
            return False
        site = site_at(self.engine, question.edge)
        is_whole_side = not isinstance(question.edge, Spot)
        return is_whole_side or self.engine.writing.of(site.edge.piece).to_ink(site.place) < WRITING_IN_SIGHT

    def join_of(self, question: Question) -> Join | None:
        return self._joins.get(pair_of(question.subject))

    def about(self, edge: Edge) -> Question:
        ranking, numbering, own = self._local(edge)
        return ranking.about(own).renumbered(numbering.in_pile)

    def about_join(self, join: Join) -> Question:
        ranking, numbering, _ = self._local(min(join.seam))
        return ranking.about_join(join.renumbered(numbering.local)).renumbered(numbering.in_pile)

    def candidates(self, edge: Edge, most: int = ALTERNATIVES) -> list[Candidate]:
        """The best partners that the rules allow, other than the present one. The first five go by their shares."""
        ranking, numbering, own = self._local(edge)
        found = [replace(local, edge=local.edge.renumbered(numbering.in_pile)) for local in ranking.at(own, most)]
        found = self._of_its_bag(edge, found)
        shown = sorted(found[:ALTERNATIVES], key=lambda candidate: -self.share(edge, candidate.edge))
        return shown + found[ALTERNATIVES:]

    def unchecked_candidates(self, edge: Edge, most: int) -> list[Candidate]:
        """For a gallery, which tries each in its place itself. Their weights may be unknown."""
        ranking, numbering, own = self._local(edge)
        found = ranking.unchecked_at(own, most)
        return self._of_its_bag(edge, [replace(own, edge=own.edge.renumbered(numbering.in_pile)) for own in found])

    def present_partner(self, edge: Edge) -> Edge | None:
        ranking, numbering, own = self._local(edge)
        partner = ranking.partner_at(own)
        return partner and partner.renumbered(numbering.in_pile)

    def share(self, edge: Edge, partner: Edge) -> float:
        """Of the evidence, for a join that is not made. It is the one number that a candidate has anywhere."""
        ranking, numbering, own = self._local(edge)
        return ranking.share(own, partner.renumbered(numbering.local))

    def pose_on(self, edge: Edge, partner: Edge) -> Pose:
        """That in which the partner's piece would lie on the edge's."""
        ranking, numbering, own = self._local(edge)
        return ranking.pose_on(own, partner.renumbered(numbering.local))

    def partner_near(self, edge: Edge, piece: int, pose: Pose) -> Edge | None:
        """Any piece as a partner in about this pose, if it may lie so."""
        ranking, numbering, own = self._local(edge)
        found = ranking.partner_near(own, numbering.local[piece], pose)
        return found and found.renumbered(numbering.in_pile)

    def move_for(self, edge: Edge, partner: Edge, state: State | None = None) -> tuple[set[int], SnapTarget] | None:
        """The pieces that would move to make this seam, and where to. None if something is in the way."""
        ranking, numbering, own = self._local(edge)
        local = numbering.local_state(state) if state else self._states[ranking]
        if not (move := ranking.target(local, own, partner.renumbered(numbering.local))):
            return None
        pieces, target = move
        return {numbering.in_pile[piece] for piece in pieces}, target.renumbered(numbering.in_pile)

    def facing(self, edge: Edge, partner: Edge | None = None) -> Side:
        """Which way the partner lies from the edge's piece on its page, or else which way the edge faces."""
        ranking, numbering, own = self._local(edge)
        return ranking.facing(own, partner and partner.renumbered(numbering.local))

    def picture(self, edge: Edge, partner: Edge | None) -> tuple[np.ndarray, bool]:
        """RGB with the seam through its middle, and whether that runs from top to bottom."""
        ranking, numbering, own = self._local(edge)
        page, box, upright = ranking.close_up(own, partner and partner.renumbered(numbering.local))
        return part_of_page(self.engine.part_of([edge.piece]).engine.pile, page, *box), upright

    def accept(self, state: State, question: Question) -> State:
        """A join is confirmed just as it lies. An open edge is accepted as the end of its page."""
        if join := self.join_of(question):
            return edits.lock(self.engine, state, [join.seam])
        return self.page_edge(state, question)

    def choose(self, state: State, question: Question, partner: Edge, confirmed: bool = True) -> State:
        if not (found := self.move_for(question.edge, partner, state)):
            raise InputError("A rule, or a piece that is locked there, is in the way")
        return edits.join(self.engine, state, *found, confirmed)

    def reject(self, state: State, question: Question, shown: Sequence[Candidate]) -> State:
        """Forbids the join or, at an open edge, all the candidates that were shown."""
        ranking, numbering, own = self._local(question.edge)
        partners = [question.partner] if question.partner else [candidate.edge for candidate in shown]
        rules = []
        for partner in partners:
            pose = ranking.shown_pose(own, partner.renumbered(numbering.local))
            if pose and question.edge.piece > partner.piece:  # a rule has the later piece's pose on the earlier
                pose = pose.inverse()
            seam = frozenset((Edge(*question.edge), Edge(*partner)))  # whole sides, and no spots on them
            rules.append(Forbid(seam, pose))
        return edits.with_rules(self.engine, state, rules)

    def page_edge(self, state: State, question: Question) -> State:
        ranking, _, own = self._local(question.edge)
        return edits.with_rules(self.engine, state, [Border(*question.edge, ranking.place_on_outline(own))])

    def _held_by_other_locks(self, asked: set[tuple[int, ...]]) -> Iterator[Question]:
        """A join may be in doubt although locks around it hold both its pieces. It counts, so it is asked about."""
        for pair, join in self._joins.items():
            if join.needs_check and not join.confirmed and not join.accepted and pair not in asked:
                yield self.about_join(join)

    def _of_its_bag(self, edge: Edge, found: list[Candidate]) -> list[Candidate]:
        """If bags are kept apart."""
        rule = self.state.constraints.bags_apart
        return [own for own in found if not (rule and rule.is_broken_by((edge.piece, own.edge.piece)))]

    def _local(self, edge: Edge) -> tuple[Ranking, Numbering, Edge]:
        """The ranking and the numbering of the edge's kind of piece, and the edge in that numbering."""
        ranking, numbering = next((own, numbers) for own, numbers in self._rankings if numbers.has(edge.piece))
        return ranking, numbering, edge.renumbered(numbering.local)


def open_to_answer(state: State, question: Question) -> State:
    """The state without an unconfirmed lock on the join in question, since the answer takes its place."""
    return replace(state, constraints=state.constraints.without_trust({pair_of(question.subject)}))


def inked_pieces(pile: Pile) -> list[bool]:
    """Only in a grid do blank pieces take part, and not have their seams weighed one by one."""

    def is_inked(number: int) -> bool:
        if number in pile.aside:
            return False
        kind = pile.kind_of(number)
        return not (CUTS[kind.cut].in_grid and is_blank(pile.pieces[number], kind.dpi))

    return list(map(is_inked, range(len(pile.pieces))))
