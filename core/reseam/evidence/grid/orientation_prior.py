"""Learns from a pile how many of its pieces lie upright: an analyst may have laid nearly all of them one way up."""

import numpy as np

# The shares of upright pieces that are considered, all equally likely beforehand.
UPRIGHT_SHARES = np.array([0.002, 0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98, 0.998])
MOST_ODDS_FROM_ONE_PIECE = 2.5  # a stamp or a scribble can look surely upside down on an upright page


def with_pile_prior(upright_odds: np.ndarray) -> np.ndarray:
    """Adds to each piece's upright log-odds those of the pile's posterior mean share (empirical Bayes)."""
    shares = UPRIGHT_SHARES[:, None]
    half = np.clip(upright_odds, -MOST_ODDS_FROM_ONE_PIECE, MOST_ODDS_FROM_ONE_PIECE) / 2
    log_likelihood = np.logaddexp(np.log(shares) + half, np.log1p(-shares) - half).sum(axis=1)
    weights = np.exp(log_likelihood - log_likelihood.max())
    share = weights @ UPRIGHT_SHARES / weights.sum()
    return upright_odds + np.log(share / (1 - share))
