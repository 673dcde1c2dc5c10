"""The small network that weighs a torn or cut seam's features, knowing the pile's wear.

The search runs it inside its kernels, so it is no ONNX file but a list of matrices.
"""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from reseam.evidence.tears.seam import FEATURE_COUNT, FEATURE_NAMES
from reseam.model.model_files import model_folder, read_model

FILE = "tear_seams.json"
# The features whose medians, over the best seam of each piece, say how worn and how warped a pile is.
WEAR_NAMES = (
    "misfit",
    "finest difference",
    "middle difference",
    "middle bends",
    "ink rate",
    "stretch",
    "askew",
    "colour",
)
WEAR_COLUMNS = [FEATURE_NAMES.index(name) for name in WEAR_NAMES]
UNKNOWN_WEAR = np.zeros(len(WEAR_NAMES) + 1)  # the last number is 1 once the others are known


@dataclass(frozen=True, eq=False)
class SeamNetwork:
    """Its output, less the logarithm of the number of pieces, is the log-odds that a candidate is true."""

    layers: list[np.ndarray]  # a row for each unit: its weights, and then its bias

    def log_odds(self, features: np.ndarray, wear: np.ndarray) -> np.ndarray:
        """For each row of features."""
        values = features
        for number, layer in enumerate(self._knowing(wear)):
            values = (np.maximum(values, 0) if number else values) @ layer[:, :-1].T + layer[:, -1]
        return values[:, 0]

    def for_kernel(self, wear: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The sizes of its input and its layers, and all their rows end to end."""
        layers = self._knowing(wear)
        return np.array([FEATURE_COUNT, *map(len, layers)]), np.concatenate([layer.ravel() for layer in layers])

    def _knowing(self, wear: np.ndarray) -> list[np.ndarray]:
        """The wear is the same for all seams, and so becomes part of the first biases."""
        first, *others = self.layers
        biases = first[:, FEATURE_COUNT:] @ np.append(wear, 1)
        return [np.column_stack([first[:, :FEATURE_COUNT], biases]).astype(np.float32), *others]


def seam_network() -> SeamNetwork:
    """From the models in use."""
    return _read(model_folder() / FILE)


@cache
def _read(file: Path) -> SeamNetwork:
    return SeamNetwork([np.array(layer, np.float32) for layer in json.loads(read_model(file))])


def wear_of(scraps: np.ndarray, features: np.ndarray, log_odds: np.ndarray) -> np.ndarray:
    """Takes some candidates: the two scraps, the features and the first log-odds of each."""
    if not len(scraps):
        return UNKNOWN_WEAR
    ranked = np.argsort(-log_odds, kind="stable")
    _, first_places = np.unique(scraps[ranked], return_index=True)
    best = np.unique(first_places // 2)  # places count through both columns
    # Many pieces have no neighbour among the candidates, so only the better half counts.
    chosen = ranked[best[: len(best) // 2 + 1]]
    return np.append(np.median(features[chosen][:, WEAR_COLUMNS], axis=0), 1)
