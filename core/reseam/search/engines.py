"""Picks the engine for a pile."""

from functools import partial
from pathlib import Path

from reseam.model.errors import Contradiction, InputError
from reseam.model.piece import FREE_CUTS, TORN, Pile
from reseam.model.progress import Progress, silent
from reseam.scans.constraints_file import read_constraints
from reseam.seams.free.staggered import staggered_fits
from reseam.seams.free.torn import torn_fits
from reseam.seams.networks import Networks
from reseam.seams.scores import score_pile
from reseam.search.cell_engine import CellEngine
from reseam.search.engine import Engine, State
from reseam.search.free.engine import FreeEngine
from reseam.search.free.landing import with_pose
from reseam.search.free.learning import with_stagger_learned


def engine_for(pile: Pile, score: str = "auto", progress: Progress = silent) -> Engine:
    """Scores the pile, which is the long part of an import."""
    if pile.cut not in FREE_CUTS:
        return CellEngine(pile, score_pile(pile, score, progress))
    if score in ("c1", "c2"):
        raise InputError(f"score “{score}” needs strips or a grid, and these pieces are {pile.cut}")
    if pile.cut == TORN:
        return FreeEngine(pile, torn_fits(pile, Networks(), progress))
    return with_stagger_learned(FreeEngine(pile, staggered_fits(pile, Networks(), progress)), progress)


def applied(file: Path, engine: Engine, state: State) -> State:
    """The state under a constraints file."""
    posed = partial(with_pose, engine) if isinstance(engine, FreeEngine) else None
    try:
        return engine.obeying(state, read_constraints(file, engine.pile, state.constraints, posed))
    except Contradiction as error:
        raise InputError(f"{file}: {error}") from None
