"""Fits the confidence of a grid's joins on piles of held-out pages, as the engine solves them."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.special import expit

from reseam.evidence.calibration import FILE, Calibration
from reseam.evidence.grid.join_terms import join_terms
from reseam.evidence.grid.source import corner_penalty, grid_scores_by
from reseam.evidence.networks import Networks
from reseam.evidence.tables.pruning import pruned
from reseam.model.arrangement import SURE
from reseam.model.cells import seams_of
from reseam.search.cells.placing import joins_and_partners
from reseam.search.engines import engine_with
from reseam.search.stop import after_iterations
from training.grids import Grid
from training.logistic import logistic_weights

ITERATIONS = 150  # of the search of each pile
LEAST_PIECES = 10  # a smaller pile is left out


def labelled_joins(grid: Grid, model: Path) -> list[np.ndarray]:
    """Solves the pile. Gives a table, unless nothing was joined, with a row for each join: its terms and its label."""
    if len(grid.pile.pieces) < LEAST_PIECES:
        return []
    scores = grid_scores_by(grid.pile, Networks(model), Calibration.load(model))
    engine = engine_with(grid.pile, replace(scores, corner=corner_penalty(grid.share_blank)))
    state = engine.best_found(engine.unsorted(), after_iterations(ITERATIONS))
    seams, true = sorted(seams_of(state.pages), key=sorted), seams_of(grid.pages)
    if not seams:
        return []
    joins, partner = joins_and_partners(seams, engine.evidence)
    terms = join_terms(
        pruned(engine.evidence.odds, grid.pile, state.constraints), engine.evidence.odds_offset, partner, joins
    )
    return [np.column_stack([terms, [seam in true for seam in seams]])]


def fit_grid_confidence(piles: list[np.ndarray], model: Path) -> None:
    """Fits a logistic regression to the tables of `labelled_joins`, and writes it into the folder's calibration."""
    rows = np.concatenate(piles)
    terms, true = rows[:, :-1], rows[:, -1]
    weights = logistic_weights(terms, true)
    sure = expit(terms @ weights) >= SURE
    print(f"grid confidence: {len(true)} joins, {true.mean():.1%} true")
    print(f"{sure.mean():.1%} sure, {true[sure].mean():.2%} of those true")
    fitted = json.loads((model / FILE).read_text()) | {"grid_join": weights.round(4).tolist()}
    (model / FILE).write_text(json.dumps(fitted) + "\n")
