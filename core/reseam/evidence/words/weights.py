"""Turns what was read into log-odds, by fitted weights."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.special import logsumexp

from reseam.evidence.words.bridges import Bridges
from reseam.model.model_files import model_folder, read_model

FILE = "words.json"
# Outlines are laid to touch, so the band of paper that a seam has lost is unknown. It is one for all its lines.
LOST_BODIES = np.array([0, 0.4, 0.8, 1.3, 1.9])
LOST_PRIOR = np.array([0.4, 0.25, 0.15, 0.12, 0.08])


@dataclass(frozen=True, eq=False)
class WordWeights:
    """A network of one hidden layer says how likely each guess of `bridges.py` is, against none of them holding."""

    hidden: np.ndarray  # input, unit
    hidden_bias: np.ndarray
    output: np.ndarray  # by unit
    output_bias: np.ndarray
    upright: np.ndarray  # the log-odds for a sample's lead of 1

    @staticmethod
    def load(folder: Path | None = None) -> "WordWeights":
        weights = json.loads(read_model((folder or model_folder()) / FILE))
        return WordWeights(**{name: np.array(values) for name, values in weights.items()})

    def line_ratios(self, bridges: Bridges, lost: np.ndarray) -> np.ndarray:
        """By width lost and line. A mixture of likelihood ratios is one itself, so a poor guess only says less."""
        units = np.tanh(bridges.inputs(lost) @ self.hidden + self.hidden_bias)
        odds = np.exp(units @ self.output + self.output_bias)
        return (1 + (odds * bridges.ratios).sum(axis=-1)) / (1 + odds.sum(axis=-1))

    def seam_odds(self, bridges: Bridges, trust: float) -> float:
        """The log-likelihood ratio of all lines across one seam."""
        ratios = 1 + trust * (self.line_ratios(bridges, LOST_BODIES) - 1)
        return float(logsumexp(np.log(ratios).sum(axis=1), b=LOST_PRIOR))
