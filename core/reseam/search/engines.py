"""Builds the engine for a pile, and again when the pile changes."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from reseam.evidence.strips.large_piles import more_scores
from reseam.evidence.tables.scores import PIXEL_COSTS, is_large
from reseam.model.constraints import Constraints
from reseam.model.cuts import cuts_in
from reseam.model.errors import Contradiction, InputError
from reseam.model.piece import Pile
from reseam.model.progress import Progress, silent
from reseam.model.rules import Lock, Rule
from reseam.model.state import State
from reseam.scans.files.constraints_file import read_constraints
from reseam.scans.pile_limits import check_pile_size
from reseam.search.engine import Engine, KindEngine
from reseam.search.methods import METHODS, score_pile
from reseam.search.mixed_engine import MixedEngine
from reseam.search.strips.engine import StripEngine


def piles_by_kind(pile: Pile) -> list[Pile]:
    """In the order of an engine's parts."""
    return list(map(pile.only, pile.by_kind)) if pile.kinds else [pile]


def engine_with(pile: Pile, evidence: Any) -> KindEngine:
    """For a pile of one kind, whose evidence is at hand."""
    methods = METHODS[pile.cut]
    return methods.engine(pile, evidence, methods.solvers)


def engine_with_each(pile: Pile, evidence: Sequence[Any]) -> Engine:
    """For any pile, with the evidence for each of `piles_by_kind`."""
    engines = [engine_with(*given) for given in zip(piles_by_kind(pile), evidence, strict=True)]
    return MixedEngine(pile, engines) if pile.kinds else engines[0]


def engine_for(pile: Pile, score: str = "auto", progress: Progress = silent) -> Engine:
    """Scores the pile. It has no limit on size, as a case's lost scores come from here."""
    _check_score(pile, score)
    return engine_with_each(pile, [score_pile(own, score, progress) for own in piles_by_kind(pile)])


def engine_for_import(pile: Pile, score: str = "auto", progress: Progress = silent) -> Engine:
    """As `engine_for`, but a pile that is too large is refused with an InputError."""
    check_pile_size(pile, score)
    return engine_for(pile, score, progress)


def engine_after(engine: Engine, pile: Pile, score: str, progress: Progress) -> Engine:
    """For the engine's pile with more pieces after its own, or with other kinds for some.

    A kind that is as it was keeps its evidence. In a large pile of strips, only the new ones are scored.
    """
    check_pile_size(pile, score)
    evidence: list[Any] = []
    kept = {}  # by part, the engine whose evidence it keeps
    for own in piles_by_kind(pile):
        before = next((part.engine for part in engine.parts if _begins_with(own, part.engine.pile)), None)
        if before and (own.pieces, own.aside) == (before.pile.pieces, before.pile.aside):
            kept[len(evidence)] = before
            evidence.append(before.evidence)
        elif before and is_large(own, score) and before.evidence.sketches and own.pieces != before.pile.pieces:
            kept[len(evidence)] = before
            evidence.append(more_scores(before.evidence, own, progress))
        else:
            evidence.append(score_pile(own, score, progress))
    grown = engine_with_each(pile, evidence)
    for number, earlier in kept.items():
        if isinstance(earlier, StripEngine) and isinstance(later := grown.parts[number].engine, StripEngine):
            later.placer.follow(earlier.placer)
            later.shows_pictures = earlier.shows_pictures  # a few more do not change what the usual piece is
    return grown


def applied(file: Path, engine: Engine, state: State) -> State:
    """The state under a constraints file."""
    try:
        return engine.obeying(state, read_constraints(file, engine.pile, state.constraints, partial(_posed, engine)))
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
    return (pile.cut, pile.dpi, pile.pieces[: len(earlier.pieces)]) == (earlier.cut, earlier.dpi, earlier.pieces)
