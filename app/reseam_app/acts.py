"""The analyst's acts on the selection: when each is possible, and what it does."""

from collections.abc import Collection

from reseam.model.cells import Seam, Side
from reseam.model.piece import MM_PER_INCH
from reseam.model.rules import Lock, Orient, Rule
from reseam.search import edits
from reseam_app.workbench import Workbench


class Acts:
    def __init__(self, bench: Workbench) -> None:
        self.bench = bench
        self.picked: frozenset[int] = frozenset()
        bench.opened.connect(self._put_down)

    def seams(self) -> list[Seam]:
        """The joins between selected pieces."""
        chosen = self.bench.selection
        return [join.seam for join in self.bench.arrangement.joins if join.a in chosen and join.b in chosen]

    def locks(self) -> list[Rule]:
        """What finishes the selected pages, or else the locks within the selection, or else those at its edges."""
        if finished := {self.bench.state.constraints.finished.get(piece) for piece in self.bench.selection}.difference(
            [None]
        ):
            return [rule for rule in finished if rule]
        rules = [rule for rule in self.bench.state.constraints.stated if isinstance(rule, Lock)]
        touched: list[Rule] = [rule for rule in rules if self.bench.selection.intersection(rule.pieces)]
        return [rule for rule in touched if self.bench.selection.issuperset(rule.pieces)] or touched

    def fixes(self) -> list[Rule]:
        pieces = edits.with_groups(self.bench.state, self.bench.selection)
        return [r for r in self.bench.state.constraints.stated if isinstance(r, Orient) and r.piece in pieces]

    def can_lock(self) -> bool:
        constraints = self.bench.state.constraints
        return any(seam not in constraints.locked or seam in constraints.on_trust for seam in self.seams())

    def can_swap(self) -> bool:
        return edits.swappable(self.bench.engine, self.bench.state, self.bench.selection) is not None

    def can_place(self) -> bool:
        picked = self.bench.shown(self.picked)
        return bool(picked) and len(self.bench.selection) == 1 and not picked & self.bench.selection

    def lock(self) -> None:
        self.bench.edit("Lock", lambda state: edits.lock(state, self.seams()))

    def forbid(self) -> None:
        self.bench.edit("Forbid Join", lambda state: edits.forbid(state, self.seams()))

    def turn(self) -> None:
        self.bench.edit("Turn", lambda state: edits.turn_round(state, self.bench.selection))

    def turn_over(self) -> None:
        """With nothing selected, every page."""
        pieces = self.bench.selection or range(len(self.bench.engine.pile.pieces))
        self.bench.view(edits.turn_over(self.bench.state, pieces))

    def fix(self) -> None:
        self.bench.edit("Fix Orientation", lambda state: edits.fix_orientation(state, self.bench.selection))

    def swap(self) -> None:
        self.bench.edit("Swap", lambda state: edits.swap(self.bench.engine, state, self.bench.selection))

    def nudge(self, side: Side) -> None:
        """By one pixel of the scans."""
        down, right = (step * MM_PER_INCH / self.bench.engine.pile.dpi for step in side.step)
        self.bench.edit("Nudge", lambda state: edits.nudge(state, self.bench.selection, right, down))

    def finish(self) -> None:
        self.bench.edit("Finish Page", lambda state: edits.finish(state, self.bench.selection))

    def set_aside(self) -> None:
        self.bench.edit("Set Aside", lambda state: edits.set_aside(state, self.bench.selection))

    def fetch(self, pieces: Collection[int]) -> None:
        self.bench.edit("Fetch", lambda state: edits.fetch(self.bench.engine, state, pieces))
        self.bench.select(pieces)

    def lift(self, rules: Collection[Rule], name: str = "Lift Constraint") -> None:
        self.bench.edit(name, lambda state: edits.lift(self.bench.engine, state, rules))

    def move_beside(self, pieces: Collection[int], target: int, side: Side, held: int | None = None) -> bool:
        return self.bench.edit(
            "Move", lambda state: edits.move_beside(self.bench.engine, state, pieces, target, side, held)
        )

    def move_apart(self, pieces: Collection[int]) -> None:
        self.bench.edit("Move to New Page", lambda state: edits.move_apart(self.bench.engine, state, pieces))

    def pick_up(self) -> None:
        self.picked = self.bench.selection

    def place(self, side: Side) -> None:
        pieces = self.bench.shown(self.picked)
        if self.move_beside(pieces, min(self.bench.selection), side):
            self._put_down()
            self.bench.select(pieces)

    def _put_down(self) -> None:
        self.picked = frozenset()
