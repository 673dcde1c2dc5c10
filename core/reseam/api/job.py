"""One call of `solve`: reads the scans, searches, and records that in the case if there is one."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

from reseam.api.options import Options
from reseam.api.result import Result
from reseam.case.bag_register import BagRegister
from reseam.case.case import Case
from reseam.case.store import check_new
from reseam.edits import keep_bags_apart
from reseam.model.bags import Bag, Bags
from reseam.model.cuts import cuts_in
from reseam.model.errors import InputError
from reseam.model.piece import Pile
from reseam.model.progress import Progress
from reseam.model.state import State
from reseam.scans.kinds.cut_options import covers
from reseam.scans.pile import pile_of, survey_more
from reseam.scans.survey import Survey, survey
from reseam.search.engine import Engine
from reseam.search.engine_confidence import with_engine_confidence
from reseam.search.engines import applied, engine_for_import
from reseam.search.guidance.holding import worked_pieces
from reseam.search.guidance.runs import Run
from reseam.search.readings import engine_for_survey
from reseam.search.stop import after_seconds, never

SEARCHING = "Searching"


@dataclass(frozen=True)
class Job:
    """Each public method does the whole of it, in one of three ways."""

    scans: Sequence[Path]
    options: Options
    progress: Progress
    stop: Callable[[], bool]

    def without_a_case(self) -> Result:
        engine = self._engine(self._survey())
        state = self._searched(engine, self._starting_state(engine, engine.unsorted()))
        warnings = [*engine.pile.notices, *self._unused_stack(engine.pile)]
        arrangement = with_engine_confidence(engine, state, engine.arrange(state, both_faces=True))
        bags = Bags.single(BagRegister().bag_for(self.scans, self.options.bag), len(engine.pile.pieces))
        return Result(engine.pile, arrangement, warnings, self.options.gaps, None, engine, bags)

    def in_a_new_case(self, path: Path, examiner: str) -> Result:
        check_new(path)
        found = self._survey()
        engine = self._engine(found)
        start = self._starting_state(engine, engine.unsorted())  # a mistake here must not leave a case behind
        with closing(Case.create(path, engine, examiner, self.options.score, self.progress, found=found)) as case:
            return self._searched_in_case(case, start, engine.pile.notices)

    def in_an_existing_case(self, path: Path, examiner: str) -> Result:
        with closing(Case.open(path, examiner, self.progress)) as case:
            self._check_fixed_options(case)
            self._check_bag(case)
            found = self._more_scans(case) if self.scans else None
            warnings: list[object] = [*case.warnings]
            if not (found and found.pieces):
                warnings += self._options_without_new_pieces(case)
            if found:
                warnings += case.add_scans(
                    replace(found, stacked=self.options.stack, bag=self.options.bag), self.progress
                )
            if self.options.stack and _has_torn_pieces(case.engine.pile):
                case.take_as_stack(self.progress)
            case.update_evidence(self.progress)
            return self._searched_in_case(case, self._starting_state(case.engine, case.state), warnings)

    def _check_fixed_options(self, case: Case) -> None:
        other_faces = self.options.duplex and not case.engine.pile.duplex
        other_score = self.options.score not in ("auto", _score_of(case))
        if other_faces or other_score:
            raise _unchangeable(case)

    def _check_bag(self, case: Case) -> None:
        """Before the scans are read."""
        if self.scans:
            case.bag_register.bag_for(self.scans, self.options.bag)
        elif self.options.bag != Bag():
            raise InputError(f"{case.path}: its pieces have their bags already; bag is for scans that are added")

    def _more_scans(self, case: Case) -> Survey:
        options = self.options
        return survey_more(
            case.engine.pile,
            case.scans,
            self.scans,
            case.path,
            self.progress,
            options.dpi,
            options.cut_to_expect,
            options.background,
        )

    def _options_without_new_pieces(self, case: Case) -> list[str]:
        """Cut, dpi and background are for new pieces. Raises InputError, or warns, where they would change old ones.

        A command that added scans may be run again, so what it could have asked for is only warned of.
        """
        pile = case.engine.pile
        unused = []
        if self.options.background is not None:
            unused.append(f"{case.path}: its pieces are found already; background is for scans that are added")
        if self.options.dpi not in (None, *(kind.dpi for kind in pile.by_kind)):
            unused.append(f"{case.path}: this case is at {pile.dpi:g} dpi; dpi is for scans that are added")
        if unused and not self.scans:
            raise InputError(unused[0])
        of_that_cut = [covers(self.options.cut, kind.cut) for kind in pile.by_kind]
        if not any(of_that_cut):
            raise _unchangeable(case)
        if not all(of_that_cut):
            unused.append(f"{case.path}: its pieces keep their kinds of cut; cut is for scans that are added")
        return unused

    def _unused_stack(self, pile: Pile) -> list[str]:
        if self.options.stack and not _has_torn_pieces(pile):
            return ["stack is for torn pieces, and there are none"]
        return []

    def _searched_in_case(self, case: Case, start: State, warnings: Iterable[object]) -> Result:
        held = worked_pieces(case.state)
        if start.constraints != case.state.constraints:
            case.edit("Apply Constraints File", start)
        if self.options.bags_apart and not start.constraints.bags_apart:
            start = keep_bags_apart(case.engine, start, case.bags)
            case.edit("Keep Bags Apart", start)
        state = self._searched(case.engine, start, case.desk.parked, held)
        case.record_run(state, self.options.seed, self.options.method)
        warnings = [*warnings, *self._unused_stack(case.engine.pile)]
        return Result(case.engine.pile, case.arrangement(), warnings, self.options.gaps, case, case.engine, case.bags)

    def _survey(self) -> Survey:
        options = self.options
        cut = options.cut_to_expect
        found = survey(self.scans, self.progress, cut, options.dpi, limited=True, background=options.background)
        return replace(found, stacked=options.stack, bag=options.bag)

    def _engine(self, found: Survey) -> Engine:
        options = self.options
        if options.score == options.method.solver == "auto" and not options.method.cols:
            return engine_for_survey(found, options.duplex, self.progress)
        # These options were chosen for the cut that the sizes tell.
        return engine_for_import(pile_of(found, self.progress, options.duplex), options.score, self.progress)

    def _starting_state(self, engine: Engine, state: State) -> State:
        """The state under the constraints file. Raises InputError if it cannot be searched as the options ask."""
        method = self.options.method
        if not engine.takes(method):
            limit = "with cols " if method.solver in engine.solvers else ""
            kind = f"{len(engine.pile.pieces)} pieces ({engine.pile.cut})"
            raise InputError(f"solver “{method.solver}” {limit}cannot search {kind}; use {' or '.join(engine.solvers)}")
        if self.options.constraints:
            state = applied(self.options.constraints, engine, state)
        if not state.pages:
            named = ", ".join(map(str, self.scans)) or "the case"
            raise InputError(f"{named}: every piece is blank or aside; were they scanned face up?")
        return state

    def _searched(
        self, engine: Engine, start: State, parked: frozenset[int] = frozenset(), held: frozenset[int] = frozenset()
    ) -> State:
        def should_stop(iterations: int, stalled: int) -> bool:
            self.progress(SEARCHING, iterations, 0)
            return self.stop() or late(iterations, stalled)

        options = self.options
        late = never if options.seconds is None else after_seconds(options.seconds)
        self.progress(SEARCHING, 0, 0)
        return Run(engine, start, options.seed, options.method, parked, held).search(should_stop)


def _has_torn_pieces(pile: Pile) -> bool:
    return any(cut.by_hand for cut in cuts_in(pile))


def _score_of(case: Case) -> str:
    return case.scoring["score"].replace("auto", "learned")


def _unchangeable(case: Case) -> InputError:
    pile = case.engine.pile
    kinds = " and ".join(dict.fromkeys(kind.cut for kind in pile.by_kind))
    holding = f"duplex {kinds}" if pile.duplex else kinds
    return InputError(
        f"{case.path}: this case holds {holding} with the score {_score_of(case)}, and that cannot be changed"
    )
