"""Turns the networks' raw output into log-odds, by linear weights that were fitted on held-out pages."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np

from reseam.evidence.networks import Encoding, are_bare
from reseam.model.model_files import model_folder, read_model

FILE = "calibration.json"

# These shape the terms that are weighted, so a change means fitting the weights again.
# The rows of one seam are not independent, so a raw score goes through arcsinh(score / knee): it counts in full up to
# about the knee, and logarithmically beyond. Both knees are in units of the raw score.
SEAM_KNEE = 8.0
UPRIGHT_KNEE = 4.0
# The most that two pieces can be sure to disagree on which way is up, from 0 to 1. Below 1 it is never a veto.
MOST_DISAGREEMENT = 0.999
# The log-odds that a bare edge is open, beyond the fitted ones: the fit has no blank strips. Two margins then need
# outlines that truly mirror each other, which give over 10.
BARE_EDGE_OPEN_ODDS = 1.5


class HasUprightScore(Protocol):
    @property
    def upright(self) -> float: ...


class HasEdgeInk(Protocol):
    @property
    def ink_rows(self) -> np.ndarray: ...

    @property
    def energy(self) -> np.ndarray: ...


@dataclass(frozen=True)
class Calibration:
    """The fitted weights, as calibration.json holds them."""

    seam: Sequence[float]  # of `seam_terms`
    page_end: Sequence[float]  # of `edge_terms`
    upright: float  # of `upright_term`

    @staticmethod
    def load(folder: Path | None = None) -> "Calibration":
        return Calibration(**json.loads(read_model((folder or model_folder()) / FILE)))

    def upright_odds(self, pieces: Sequence[HasUprightScore]) -> np.ndarray:
        """For each piece, the log-odds that its image stands upright."""
        return self.upright * upright_term(pieces)

    def open_odds(self, encodings: Sequence[HasEdgeInk], strips: int = 0) -> np.ndarray:
        """For each side, the log-odds that it is open. The arguments are those of `edge_terms`."""
        bare = are_bare(np.concatenate([encoding.ink_rows for encoding in encodings]))
        return edge_terms(encodings, strips) @ self.page_end + BARE_EDGE_OPEN_ODDS * bare

    def odds(self, raw: np.ndarray, encodings: Sequence[Encoding]) -> np.ndarray:
        """From the raw score of each pair of sides to the log-odds of their join, against both being open."""
        open_odds = self.open_odds(encodings).astype(np.float32)
        odds = -open_odds[:, None] - open_odds
        for weight, term in zip(self.seam, seam_terms(raw, self.upright_odds(encodings)), strict=True):
            odds += weight * term
        return odds


def upright_term(pieces: Sequence[HasUprightScore]) -> np.ndarray:
    """Each piece's raw upright score, damped."""
    return np.arcsinh(np.array([piece.upright for piece in pieces]) / UPRIGHT_KNEE)


def edge_uprightness(upright_odds: np.ndarray) -> np.ndarray:
    """From the pieces' upright log-odds to a value for each edge, from -1 to 1.

    It is 1 if the piece is surely upright with that edge to the right (or below), and -1 if it is surely upside down.
    Two neighbours that agree have opposite values, so the product of two edges' values is their disagreement.
    """
    return np.outer(np.tanh(upright_odds / 2), (-1, 1)).ravel()


def orientation_term(disagreement: np.ndarray) -> np.ndarray:
    """The log-likelihood ratio of a seam by the two pieces' orientations alone. See `edge_uprightness`."""
    return np.log1p(-MOST_DISAGREEMENT * disagreement)


def seam_terms(raw: np.ndarray, upright_odds: np.ndarray) -> list[np.ndarray]:
    """`pair_terms` for a table of all pairs of sides, given each piece's upright log-odds."""
    uprightness = edge_uprightness(upright_odds).astype(np.float32)
    return pair_terms(raw, np.outer(uprightness, uprightness))


def pair_terms(raw: np.ndarray, disagreement: np.ndarray) -> list[np.ndarray]:
    """The terms of a seam's log-odds: its raw score, the same damped, and the agreement on which way is up."""
    return [raw / SEAM_KNEE, np.arcsinh(raw / SEAM_KNEE), orientation_term(disagreement)]


def edge_terms(encodings: Sequence[HasEdgeInk], strips: int = 0) -> np.ndarray:
    """A row for each side, with the terms of the log-odds that it is open.

    They are its ink, its code's energy, a constant and the log of the pile's size. That is `strips` if the `encodings`
    are only a part of the pile.
    """
    ink_rows = np.concatenate([encoding.ink_rows for encoding in encodings])
    energy = np.concatenate([encoding.energy for encoding in encodings])
    pile_size = strips or len(encodings)
    constants = np.tile([1, np.log(pile_size)], (len(ink_rows), 1))
    return np.column_stack([ink_rows, np.log1p(energy), constants])
