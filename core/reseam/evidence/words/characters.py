"""For each of several languages, how likely a letter is after those before it in its word.

It is an interpolated n-gram model of variable order, unfolded into an automaton. A state is a context: the last few
symbols, as the digits of one number. The file lists each context with how often each symbol follows it.
"""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from reseam.evidence.words.symbols import SYMBOL_COUNT, UNKNOWN
from reseam.model.model_files import model_folder, read_model

FILE = "characters.npz"
LONGEST_CONTEXT = 7  # symbols
LEVELS_PER_NAT = 3  # the file holds the logarithms of the shares, in bytes
TOP_LEVEL = 40  # that of a share of 1; level 0 is a share of 0
UNLISTED_SHARE = 0.06  # that each context leaves to the next shorter one, for names and misread letters
NO_CONTEXT = 0  # the first state


@dataclass(frozen=True, eq=False)
class CharacterModel:
    """Both tables are by state and symbol."""

    probability: np.ndarray
    following: np.ndarray  # the next state

    def state_after(self, symbols: Sequence[int]) -> int:
        state = NO_CONTEXT
        for symbol in symbols:
            state = self.following[state, symbol]
        return int(state)

    def likelihoods(self, states: np.ndarray, symbols: Sequence[int]) -> np.ndarray:
        """For each of the states, the probability that these symbols come next."""
        product = np.ones(len(states))
        for symbol in symbols:
            product *= self.probability[states, symbol]
            states = self.following[states, symbol]
        return product

    def gain(self, symbols: Sequence[int]) -> float:
        """The log-likelihood ratio of a text in this language, against its letters in any order."""
        state = NO_CONTEXT
        total = 0.0
        for symbol in symbols:
            if symbol != UNKNOWN:
                total += np.log(self.probability[state, symbol] / self.probability[NO_CONTEXT, symbol])
            state = self.following[state, symbol]
        return float(total)


def character_models() -> dict[str, CharacterModel]:
    """By the language's ISO 639-1 code."""
    return _models_in(model_folder() / FILE)


@cache
def _models_in(file: Path) -> dict[str, CharacterModel]:
    with np.load(io.BytesIO(read_model(file))) as arrays:
        return {
            language: _unfolded(arrays[f"{language}_steps"].cumsum(), arrays[f"{language}_levels"])
            for language in arrays["languages"].tolist()
        }


def _unfolded(contexts: np.ndarray, levels: np.ndarray) -> CharacterModel:
    """`contexts` ascend. In `levels`, the column of UNKNOWN has the share of the symbols too rare to be listed."""
    shares = np.where(levels > 0, np.exp((levels.astype(np.float32) - TOP_LEVEL) / LEVELS_PER_NAT), 0)
    shares *= (1 - UNLISTED_SHARE) / shares.sum(axis=1, keepdims=True)
    left_over = shares[:, [UNKNOWN]] + UNLISTED_SHARE
    shares[:, UNKNOWN] = 0
    probability = np.full(levels.shape, 1 / (SYMBOL_COUNT - 1), np.float32)
    probability[:, UNKNOWN] = 0
    following = np.full(levels.shape, NO_CONTEXT, np.uint16)
    parents = np.searchsorted(contexts, contexts // SYMBOL_COUNT)
    lengths = np.searchsorted(SYMBOL_COUNT ** np.arange(LONGEST_CONTEXT), contexts, side="right")
    for length in range(LONGEST_CONTEXT + 1):
        own = np.flatnonzero(lengths == length)
        shorter = np.searchsorted(contexts, contexts[own] % SYMBOL_COUNT ** max(length - 1, 0))
        probability[own] = shares[own] + left_over[own] * probability[shorter]
        following[own] = following[shorter]
        longer = np.flatnonzero(lengths == length + 1)
        following[parents[longer], contexts[longer] % SYMBOL_COUNT] = longer
    return CharacterModel(probability, following)
