"""Fits the logistic regression of a confidence, and writes it into a folder of models."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from reseam.evidence.confidence import FILE, ConfidenceModel, Terms
from reseam.model.model_files import SHIPPED

RIDGE = 0.5  # the L2 penalty, in nats for a weight of 1
DIGITS = 4


class Examples(NamedTuple):
    """Joins that the engine made."""

    terms: Terms
    true: np.ndarray

    @staticmethod
    def joined(some: Sequence["Examples"]) -> "Examples":
        terms = {name: np.concatenate([each.terms[name] for each in some]) for name in some[0].terms}
        return Examples(terms, np.concatenate([each.true for each in some]))


def fitted_model(examples: Examples, ranges: Mapping[str, tuple[float, float]] | None = None) -> ConfidenceModel:
    terms, true = np.column_stack(list(examples.terms.values())), examples.true

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        odds = terms @ weights
        value = (np.logaddexp(0, odds) - true * odds).sum() + RIDGE * weights @ weights
        return value, (expit(odds) - true) @ terms + 2 * RIDGE * weights

    weights = minimize(loss, np.zeros(terms.shape[1]), jac=True).x.round(DIGITS).tolist()
    return ConfidenceModel(dict(zip(examples.terms, weights, strict=True)), ranges or {})


def write_model(name: str, model: ConfidenceModel, folder: Path) -> None:
    """Those for the other types of evidence stay as the folder has them, or else as they were shipped."""
    file = folder / FILE
    models = json.loads((file if file.exists() else SHIPPED / FILE).read_text())
    file.write_text(json.dumps(models | {name: asdict(model)}) + "\n")
