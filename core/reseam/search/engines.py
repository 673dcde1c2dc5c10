"""Builds the engine for a pile, and again when the pile changes."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from reseam.evidence.evidence import Evidence
from reseam.evidence.sources import PIXEL_COSTS, Job
from reseam.model.constraints import Constraints
from reseam.model.cuts import cuts_in
from reseam.model.errors import Contradiction, InputError
from reseam.model.piece import Pile
from reseam.model.progress import Progress, silent
from reseam.model.rules import Lock, Rule
from reseam.model.state import State
from reseam.scans.files.constraints_file import read_constraints
from reseam.scans.pile_limits import check_pile_size
from reseam.search.engine import Engine
from reseam.search.guidance.changes import Joins, with_locks
from reseam.search.kind_engine import KindEngine
from reseam.search.methods import METHODS
from reseam.search.mixed_engine import MixedEngine
from reseam.search.parameters import Parameters


def piles_by_kind(pile: Pile) -> list[Pile]:
    """In the order of an engine's parts."""
    return list(map(pile.only, pile.by_kind)) if pile.kinds else [pile]


def engine_with(pile: Pile, evidence: Evidence, params: Parameters = Parameters()) -> KindEngine:
    """For a pile of one kind, whose evidence is at hand."""
    methods = METHODS[pile.cut]
    return methods.engine(pile, evidence, methods.solvers, params)


def engine_of_parts(pile: Pile, engines: Sequence[KindEngine]) -> Engine:
    """For any pile, from an engine for each of `piles_by_kind`."""
    return MixedEngine(pile, engines) if pile.kinds else engines[0]


def engine_for(
    pile: Pile, score: str = "auto", progress: Progress = silent, params: Parameters = Parameters()
) -> Engine:
    """Scores the pile. It has no limit on size, as a case's lost scores come from here."""
    _check_score(pile, score)
    jobs = (Job(own, score, params.evidence, progress) for own in piles_by_kind(pile))
    return engine_of_parts(pile, [_scored(job, params) for job in jobs])


def engine_for_import(pile: Pile, score: str = "auto", progress: Progress = silent) -> Engine:
    """As `engine_for`, but a pile that is too large is refused with an InputError."""
    check_pile_size(pile, score)
    return engine_for(pile, score, progress)


def engine_after(engine: Engine, pile: Pile, score: str, progress: Progress) -> Engine:
    """For the engine's pile with more pieces after its own, or with other kinds for some.

    A kind that is as it was keeps its evidence, unless that is outdated.
    """
    check_pile_size(pile, score)
    current = [part.engine for part in engine.parts if not part.engine.outdated]
    engines = []
    for own in piles_by_kind(pile):
        job = Job(own, score, engine.params.evidence, progress)
        earlier = next((each for each in current if _begins_with(own, each.pile)), None)
        extended = _extended(earlier, job) if earlier else None
        engines.append(extended or _scored(job, engine.params))
    return engine_of_parts(pile, engines)


def engine_updated(engine: Engine, state: State, score: str, progress: Progress) -> Engine:
    """With the outdated evidence computed again. The state's pages are laid out as they were."""
    engines = []
    for own, numbering in engine.parts:
        if own.outdated:
            job = Job(own.pile, score, own.params.evidence, progress)
            evidence = METHODS[own.pile.cut].evidence(job)
            shown = own.arrange(numbering.local_state(state), both_faces=True)
            evidence = evidence.laying_out_as(own.evidence, (join.seam for join in shown.joins))
            own = engine_with(own.pile, evidence, own.params)
        engines.append(own)
    return engine_of_parts(engine.pile, engines)


def can_be_taught(engine: Engine) -> bool:
    return any(METHODS[own.pile.cut].taught for own, _ in engine.parts)


def engine_taught(engine: Engine, state: State, score: str, progress: Progress) -> Engine:
    """With what the state's groups tell of the shredder, as if a first search had found them."""
    engines = []
    for own, numbering in engine.parts:
        if taught := METHODS[own.pile.cut].taught:
            local = numbering.local_state(state)
            held = State(local.pages, with_locks(local.constraints, Joins(own, local).values()))
            evidence = taught(Job(own.pile, score, own.params.evidence, progress), own, held)
            own = engine_with(replace(own.pile, files=()), evidence, own.params)  # it brings no new files
        engines.append(own)
    return engine_of_parts(replace(engine.pile, files=()), engines)


def _scored(job: Job, params: Parameters) -> KindEngine:
    return engine_with(job.pile, METHODS[job.pile.cut].evidence(job), params)


def _extended(earlier: KindEngine, job: Job) -> KindEngine | None:
    """An engine for a pile that begins with the earlier one's, if it can build on that one's evidence."""
    if job.pile.pieces != earlier.pile.pieces:
        evidence = METHODS[job.pile.cut].extended_evidence(job, earlier.evidence)
    elif job.pile.aside == earlier.pile.aside:
        evidence = earlier.evidence
    else:
        evidence = None
    if evidence is None:
        return None
    engine = engine_with(job.pile, evidence, earlier.params)
    engine.follow(earlier)
    return engine


def applied(file: Path, engine: Engine, state: State) -> State:
    """The state under a constraints file."""
    try:
        constraints = read_constraints(file, engine.pile, state.constraints, partial(_posed, engine))
        return engine.obeying(state, constraints)
    except Contradiction as error:
        raise InputError(f"{file}: {error}") from None


def _posed(engine: Engine, lock: Lock, constraints: Constraints) -> Rule:
    own, numbering = engine.part_of(lock.pieces)
    posed = own.geometry.posed(lock.renumbered(numbering.local), numbering.local_constraints(constraints))
    return posed.renumbered(numbering.in_pile)


def _check_score(pile: Pile, score: str) -> None:
    if score in PIXEL_COSTS and not any(cut.in_cells for cut in cuts_in(pile)):
        raise InputError(f"score “{score}” needs strips or a grid, and these pieces are {pile.cut}")


def _begins_with(pile: Pile, earlier: Pile) -> bool:
    same_kind = pile.cut == earlier.cut and pile.dpi == earlier.dpi
    return same_kind and pile.pieces[: len(earlier.pieces)] == earlier.pieces
