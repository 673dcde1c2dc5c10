"""Puts the engine's own confidence beside each join that the analyst confirmed."""

from dataclasses import replace

from reseam.model.arrangement import Arrangement, Join
from reseam.model.edges import pair_of
from reseam.model.state import State
from reseam.search.engine import Engine


def with_engine_confidence(engine: Engine, state: State, arrangement: Arrangement) -> Arrangement:
    """The state's arrangement, with its confirmed joins rated as they lie, but with no lock in force."""
    if all(join.engine_confidence is not None for join in arrangement.joins):
        return arrangement
    unlocked = engine.arrange(replace(state, constraints=state.constraints.unlocked), both_faces=True)
    confidences = {pair_of(join.seam): join.confidence for join in unlocked.joins}

    def rated(join: Join) -> Join:
        if join.engine_confidence is not None:
            return join
        # Pieces that only a lock holds together have no seam to rate.
        confidence = confidences.get(pair_of(join.seam), 0.0)
        if join.accepted:
            return replace(join, confidence=confidence)
        if not confidence and engine.part_of([join.a]).engine.outdated:  # it was never rated, which is not 0
            return join
        return replace(join, unlocked_confidence=confidence)

    pages = (replace(page, joins=tuple(map(rated, page.joins))) for page in arrangement.pages)
    return replace(arrangement, pages=tuple(pages))
