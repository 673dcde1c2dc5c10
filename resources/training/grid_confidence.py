"""Fits the confidence of a grid's joins on piles of held-out pages, as the engine solves them."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.special import expit

from reseam.evidence.calibration import Calibration
from reseam.evidence.grid.evidence import GridScores
from reseam.evidence.grid.join_terms import join_terms
from reseam.evidence.grid.source import corner_penalty, grid_scores_by
from reseam.evidence.networks import Networks
from reseam.evidence.parameters import GridEvidenceParams
from reseam.evidence.sources import Job
from reseam.evidence.tables.pruning import pruned
from reseam.model.arrangement import SURE
from reseam.model.cells import seams_of
from reseam.search.cells.placing import joins_and_partners
from reseam.search.cells.view import blocks_in
from reseam.search.engines import engine_with
from reseam.search.stop import after_iterations
from training.grids import Grid
from training.logistic import Examples, fitted_model, write_model

ITERATIONS = 150  # of the search of each pile
LEAST_PIECES = 10  # a smaller pile is left out


def labelled_joins(grid: Grid, model: Path) -> list[Examples]:
    """Solves the pile. Gives its joins, unless nothing was joined."""
    if len(grid.pile.pieces) < LEAST_PIECES:
        return []
    scores = grid_scores_by(Job(grid.pile), Networks(model), Calibration.load(model))
    engine = engine_with(
        grid.pile, replace(scores, corner_penalty=corner_penalty(grid.share_blank, GridEvidenceParams()))
    )
    state = engine.search(engine.unsorted(), after_iterations(ITERATIONS), keep_weak_joins=True)
    seams, true = sorted(seams_of(blocks_in(state)), key=sorted), seams_of(grid.pages)
    if not seams:
        return []
    joins, partner = joins_and_partners(seams, scores)
    terms = join_terms(pruned(scores.odds, grid.pile, state.constraints), scores.odds_offset, partner, joins)
    return [Examples(terms, np.array([seam in true for seam in seams]))]


def fit_grid_confidence(piles: list[Examples], folder: Path) -> None:
    examples = Examples.joined(piles)
    model, true = fitted_model(examples), examples.true
    sure = expit(model.log_odds(examples.terms)) >= SURE
    print(f"grid confidence: {len(true)} joins, {true.mean():.1%} true")
    print(f"{sure.mean():.1%} sure, {true[sure].mean():.2%} of those true")
    write_model(GridScores.NAME, model, folder)
