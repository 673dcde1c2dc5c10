"""The analyst's edits of the selection: when each is possible, and what it does."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from reseam import edits
from reseam.model.arrangement import Join
from reseam.model.cuts import Cut, cut_of
from reseam.model.desk_plan import DeskPlan
from reseam.model.edges import Seam, Side
from reseam.model.faces import both_faces
from reseam.model.groups import pieces_on
from reseam.model.piece import MM_PER_INCH
from reseam.model.pose import Pose
from reseam.model.rules import Lock, Orient, Rule
from reseam.model.state import State
from reseam.review.sites import Site, lost_neighbour
from reseam.search.geometry import SnapTarget
from reseam.search.page_order import FEWEST_ON_A_PAGE
from reseam_app.session.workbench import Workbench


class EditCommands:
    def __init__(self, bench: Workbench) -> None:
        self.bench = bench
        self.picked: frozenset[int] = frozenset()
        bench.opened.connect(self._put_down)

    def apply(self, name: str, edit: Callable[..., State], *arguments: Any) -> bool:
        """As one step of the undo history. `edit` is one of `edits`, which all take the engine and the state first."""
        return self.bench.edit(name, lambda state: edit(self.bench.engine, state, *arguments))

    def joins(self) -> list[Join]:
        """Those between selected pieces."""
        return self.bench.arrangement.joins_among(self.bench.selection)

    def seams(self) -> list[Seam]:
        return [join.seam for join in self.joins()]

    def locks(self) -> list[Rule]:
        """What finishes the selected pages, or else the locks within the selection, or else those at its edges."""
        constraints = self.bench.state.constraints
        finishing = {constraints.finished[piece] for piece in self.bench.selection if piece in constraints.finished}
        if finishing:
            return list(finishing)
        rules = [rule for rule in constraints.stated if isinstance(rule, Lock)]
        touched: list[Rule] = [rule for rule in rules if self.bench.selection.intersection(rule.pieces)]
        return [rule for rule in touched if self.bench.selection.issuperset(rule.pieces)] or touched

    def fixes(self) -> list[Rule]:
        pieces = self.bench.state.with_groups(self.bench.selection)
        return [r for r in self.bench.state.constraints.stated if isinstance(r, Orient) and r.piece in pieces]

    def can_rotate(self) -> bool:
        return bool(self.bench.selection) and not any(cut.in_cells for cut in self._cuts())

    def can_lock(self) -> bool:
        return not all(join.confirmed for join in self.joins())

    def can_swap(self) -> bool:
        return edits.can_swap(self.bench.engine, self.bench.state, self.bench.selection)

    def can_place(self) -> bool:
        picked = self.bench.shown(self.picked)
        return bool(picked) and len(self.bench.selection) == 1 and not picked & self.bench.selection

    def lock(self) -> None:
        self.apply("Lock", edits.lock, self.seams())

    def lock_above(self, percent: float) -> None:
        self.apply(f"Lock Joins Above {percent:g}%", edits.lock_on_trust, percent / 100)

    def forbid(self) -> None:
        self.apply("Forbid Join", edits.forbid, self.seams())

    def turn(self) -> None:
        self.apply("Turn", edits.turn, self.bench.selection, 180)

    def rotate(self, degrees: float) -> None:
        self.apply("Rotate", edits.turn, self.bench.selection, degrees)

    def turn_over(self) -> None:
        """With nothing selected, every page."""
        pieces = self.bench.selection or range(len(self.bench.engine.pile.pieces))
        self.bench.view(self.bench.state.turned_over(pieces))

    def swap(self) -> None:
        self.apply("Swap", edits.swap, self.bench.selection)

    def nudge(self, side: Side) -> None:
        """By one pixel of the scans."""
        dpi = self.bench.engine.pile.kind_of(min(self.bench.selection)).dpi
        down, right = (step * MM_PER_INCH / dpi for step in side.step)
        self.bench.edit("Nudge", lambda state: edits.nudge(state, self.bench.selection, right, down))

    def finish(self) -> None:
        self.apply("Finish Page", edits.finish, self.bench.selection)

    def set_aside(self) -> None:
        self.apply("Set Aside", edits.set_aside, self.bench.selection)

    def fetch(self, pieces: Collection[int]) -> None:
        self.apply("Fetch", edits.fetch, pieces)
        self.bench.select(pieces)

    def lift(self, rules: Collection[Rule], name: str = "Lift Constraint") -> None:
        self.apply(name, edits.lift, rules)

    def drop(self, pieces: Collection[int], target: SnapTarget, confirmed: bool = False) -> None:
        def dropped(state: State) -> State:
            state = edits.drop(self.bench.engine, edits.loosened(state, pieces), pieces, target)
            return edits.lock(self.bench.engine, state, [target.seam]) if confirmed else state

        self.bench.edit("Move and Confirm" if confirmed else "Move", dropped, partial(_at_the_host, pieces))

    def keep_at_distance(self, pieces: Collection[int], host: int, held: int, pose: Pose) -> None:
        def kept(state: State) -> State:
            return edits.keep_at_distance(self.bench.engine, state, pieces, host, held, pose)

        self.bench.edit("Same Page, Paper Missing Between", kept, partial(_at_the_host, pieces))

    def confirm_as_read(self, joins: Collection[Join]) -> None:
        if joins:
            self.apply("Confirm as Read", edits.lock, [join.seam for join in joins])
        else:
            self.bench.refused.emit("No writing crosses a seam there, so nothing was confirmed.")

    def not_in_the_pile(self, site: Site) -> None:
        self.apply("Not in the Pile", edits.with_rules, [lost_neighbour(self.bench.engine, site.edge)])

    def ink_goes_on(self, site: Site) -> None:
        self.apply("Ink Goes On Here", edits.ink_goes_on, site.edge.piece, site.place)

    def switch_bags_apart(self) -> None:
        if self.bench.state.constraints.bags_apart:
            self.bench.edit("Let Bags Meet", edits.let_bags_meet)
        else:
            self.apply("Keep Bags Apart", edits.keep_bags_apart, self.bench.case.bags)

    def name_page(self, name: str) -> None:
        piece = min(self.bench.selection)
        self.bench.edit("Name Page", lambda state: edits.name_page(state, piece, name), search=False)

    def move_page(self, places: int) -> None:
        piece = min(self.bench.selection)
        self.bench.edit("Move Page in the List", lambda state: edits.move_page(state, piece, places), search=False)

    def park(self, places: Mapping[int, complex], degrees: float = 0) -> None:
        """Puts the pieces down at these places of the desk. They bring nothing along but what is confirmed."""
        before, engine = self.bench.state, self.bench.engine
        groups = {pieces_on(page) for page in before.pages_with(places)}

        def put_down(plan: DeskPlan, state: State) -> DeskPlan:
            # The engine goes on with a whole page wherever it lies, but would stand it upright again.
            moved = map(pieces_on, state.pages_with(places))
            apart = (own for own in moved if len(own) < FEWEST_ON_A_PAGE or own not in groups or degrees)
            parked = (piece for own in apart for piece in own)
            pinned = (page[len(page) // 2].piece for page in state.pages_with(frozenset().union(*groups)))
            return replace(
                _with_places(plan, places),
                pinned=plan.pinned | both_faces(pinned, engine.pile.duplex),
                parked=plan.parked | both_faces(parked, engine.pile.duplex),
            )

        turned = both_faces(places if degrees else (), engine.pile.duplex)
        self.bench.edit("Park", lambda state: edits.take_out(engine, state, places, degrees), put_down, False, turned)

    def park_by(self, step: complex) -> None:
        """Moves the selection so far on the desk."""
        places = self.bench.places()
        pieces = self.movable(self.bench.selection)
        self.park({piece: complex(places[piece]) + step for piece in pieces})

    def movable(self, pieces: Collection[int]) -> set[int]:
        """The pieces, and all that confirmed locks hold to them."""
        return edits.loosened(self.bench.state, pieces).with_groups(pieces)

    def parked(self) -> frozenset[int]:
        """The selected groups that are, or with no selection all."""
        state, chosen, parked = self.bench.state, self.bench.selection, self.bench.plan.parked
        if not (chosen and parked):
            return parked
        shown = (own.piece for page in state.pages_with(chosen) for own in page)
        return parked & both_faces(shown, state.constraints.duplex)

    def release(self) -> None:
        freed = self.parked()
        self.bench.lay("Release", lambda plan: DeskPlan(plan.places, plan.pinned - freed, plan.parked - freed), True)

    def lay_out(self, name: str, places: np.ndarray) -> None:
        """Gives all groups new places."""
        self.bench.lay(name, lambda plan: DeskPlan(places, frozenset(), plan.parked), search=False)

    def move_apart(self, pieces: Collection[int]) -> None:
        self.apply("Move to New Page", edits.move_apart, pieces)

    def pick_up(self) -> None:
        self.picked = self.bench.selection

    def place(self, side: Side) -> None:
        pieces = self.bench.shown(self.picked)
        if self.apply("Move", edits.move_beside, pieces, min(self.bench.selection), side):
            self._put_down()
            self.bench.select(pieces)

    def _cuts(self) -> set[Cut]:
        return {cut_of(self.bench.engine.pile, piece) for piece in self.bench.selection}

    def _put_down(self) -> None:
        self.picked = frozenset()


def _at_the_host(pieces: Collection[int], plan: DeskPlan, state: State) -> DeskPlan:
    """They give up their own places, so that the group which they join stays where it is."""
    return _with_places(plan, dict.fromkeys(pieces, complex("nan")))


def _with_places(plan: DeskPlan, places: Mapping[int, complex]) -> DeskPlan:
    moved = plan.places.copy()
    moved[list(places)] = list(places.values())
    return replace(plan, places=moved)
