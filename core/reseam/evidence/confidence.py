"""How probable a join is: a logistic regression on named terms, fitted for each type of evidence.

Strips need none, since their log-odds can be summed over all that an edge could do instead.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache

import numpy as np
from scipy.special import expit

from reseam.model.model_files import model_folder, read_model

FILE = "confidence.json"
MOST = 0.9999  # the highest probability that a join gets: only the analyst is ever certain
TRAIT_SLACK = 0.25  # share of a trait's range, on a log scale, by which a familiar pile may lie outside it
UNFAMILIAR_FACTOR = 0.95  # on every confidence of an unfamiliar pile, so that none is sure
# By trait, what it means if a pile has less of it, and more. Where nothing is said, that does no harm.
TRAIT_MEANINGS = {
    "pieces": ("", "it has more pieces"),
    "width": ("its pieces are narrower", "its pieces are wider"),
    "length": ("its pieces are shorter", "its pieces are longer"),
    "waviness": ("", "its edges are more ragged"),
    "ink": ("its edges show less print", "its edges show more print"),
}

Terms = Mapping[str, np.ndarray]  # by name, a value for each join


@dataclass(frozen=True)
class ConfidenceModel:
    weights: Mapping[str, float]  # by term
    # By trait, the least and the most of the fitted piles, less outliers.
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)

    def log_odds(self, terms: Terms) -> np.ndarray:
        return np.column_stack([terms[name] for name in self.weights]) @ list(self.weights.values())

    def unfamiliar(self, traits: Mapping[str, float]) -> list[str]:
        """The ways in which a pile with these traits is unlike all the fitted ones, a clause each."""
        clauses = []
        for name, (least, most) in self.ranges.items():
            slack = (most / least) ** TRAIT_SLACK
            if_less, if_more = TRAIT_MEANINGS[name]
            if traits[name] < least / slack:
                clauses.append(if_less)
            elif traits[name] > most * slack:
                clauses.append(if_more)
        return [clause for clause in clauses if clause]

    def confidences(self, log_odds: np.ndarray, traits: Mapping[str, float]) -> np.ndarray:
        """What may be stated of joins with these log-odds, in a pile with these traits."""
        fitted = np.minimum(expit(log_odds), MOST)
        return fitted * UNFAMILIAR_FACTOR if self.unfamiliar(traits) else fitted


@cache
def confidence_model(name: str) -> ConfidenceModel:
    """For the type of evidence of this name, from the models in use."""
    return ConfidenceModel(**json.loads(read_model(model_folder() / FILE))[name])
