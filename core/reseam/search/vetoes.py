"""Holds every solver to the rules that none of them knows: InkGoesOn and OnePage.

A join that breaks one is taken out of the result. The solver then begins again with that join forbidden, as in a
cutting-plane method, and so finds the next best.
"""

import math
from collections.abc import Iterator
from contextlib import closing
from typing import TYPE_CHECKING

from reseam.model.arrangement import Join, Page
from reseam.model.constraints import Constraints
from reseam.model.cuts import cut_of
from reseam.model.edges import pair_of
from reseam.model.errors import Contradiction
from reseam.model.groups import pieces_on
from reseam.model.page_poses import poses_on
from reseam.model.pose import Pose
from reseam.model.rules import Forbid, InkGoesOn
from reseam.model.state import State
from reseam.scans.writing import MM, Marks
from reseam.search.step import Step, Steps
from reseam.search.weakest_cut import weakest_cut

if TYPE_CHECKING:
    from reseam.search.engine import Engine, Method

MOST_RESTARTS = 8  # after which results are only mended
TOUCHING = 1.2 * MM  # from a place, within which a neighbour's paper lies there
INK_REACH = 2.0 * MM  # and within which its ink must then begin


def steps_with_vetoes(engine: "Engine", start: State, seed: int, method: "Method") -> Steps:
    done = 0  # iterations, before the latest restart
    for restarts_left in range(MOST_RESTARTS, -1, -1):
        with closing(engine.steps(start, seed, method)) as steps:
            for step in steps:
                if step.pages is None:
                    yield step._replace(iteration=done + step.iteration)
                    continue
                mended = _mended(engine, State(step.pages, start.constraints))
                yield Step(done + step.iteration, step.cost, mended.pages)
                if restarts_left and mended.constraints is not start.constraints:
                    start = mended
                    done += step.iteration
                    break
            else:
                return


def without_vetoed(engine: "Engine", state: State) -> State:
    """Less the joins that break such a rule. One that is locked stays, since the analyst said that too."""
    return State(_mended(engine, state).pages, state.constraints)


def check_pages(state: State) -> None:
    """Raises Contradiction if one page has pieces that the analyst has put on two, or of bags that are kept apart."""
    constraints = state.constraints
    if (bags := constraints.bags_apart) and any(bags.is_broken_by(pieces_on(page)) for page in state.pages):
        raise Contradiction(f"It would join pieces of two bags, against “{bags}”", bags)
    for page in state.pages if constraints.page_sets else ():
        if len(sets := constraints.page_sets_among(pieces_on(page))) > 1:
            first, second, *_ = sorted(sets, key=lambda rule: rule.pieces)
            raise Contradiction(f"It would unite two pages: “{first}” and “{second}”", first, (second,))


def is_blank_at(rule: InkGoesOn, neighbour: Marks, pose: Pose) -> bool:
    """Whether a neighbour in this pose on the rule's piece breaks the rule."""
    place = (rule.place - pose.place) / pose.turn
    return neighbour.to_outline(place) < TOUCHING and neighbour.to_ink(place) > INK_REACH


def _mended(engine: "Engine", state: State) -> State:
    """With further rules, which forbid the joins that were taken out."""
    while state.constraints.inked_places or state.constraints.page_sets:
        constraints = state.constraints
        pages = engine.arrange(state, both_faces=constraints.duplex).pages
        vetoed = [
            join
            for page in pages
            for join in (*_blank_neighbours(engine, page, constraints), *_between_pages(page, constraints))
        ]
        new = [rule for join in vetoed if (rule := _against(engine, state, join)) not in constraints.stated]
        if not new:
            break
        state = engine.obeying(state, Constraints((*constraints.rules, *new), constraints.duplex))
    return state


def _against(engine: "Engine", state: State, join: Join) -> Forbid:
    if cut_of(engine.pile, join.a).in_cells:
        return Forbid(join.seam)
    return Forbid(join.seam, state.pose_on(*pair_of(join.seam)))


def _is_rigid(join: Join, constraints: Constraints) -> bool:
    return constraints.group_of(join.a) is constraints.groups.get(join.b)


def _blank_neighbours(engine: "Engine", page: Page, constraints: Constraints) -> Iterator[Join]:
    for rule in constraints.inked_places:
        if rule.piece not in page.pieces:
            continue
        poses = poses_on(page, rule.piece, engine.pile.kind_of(rule.piece).dpi)
        for join in page.joins:
            if rule.piece in (join.a, join.b) and not _is_rigid(join, constraints):
                neighbour = join.b if join.a == rule.piece else join.a
                if is_blank_at(rule, engine.writing.of(neighbour), poses[neighbour]):
                    yield join


def _between_pages(page: Page, constraints: Constraints) -> list[Join]:
    """The weakest cut between the pieces of one OnePage rule and those of the others."""
    sets = constraints.page_sets_among(page.pieces)
    if len(sets) < 2:
        return []
    first = min(sets, key=lambda rule: rule.pieces)
    ours = [piece for piece in page.pieces if constraints.page_sets_among([piece]) == {first}]
    theirs = [piece for piece in page.pieces if constraints.page_sets_among([piece]) - {first}]
    links = [(join.a, join.b, math.inf if join.locked else -math.log(1 - join.confidence)) for join in page.joins]
    links += [(span.pieces[0], span.pieces[1], math.inf) for span in constraints.spans]
    parted = weakest_cut(links, ours, theirs) or set()
    return [join for join in page.joins if (join.a in parted) != (join.b in parted)]
