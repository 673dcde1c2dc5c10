"""Which way up a shredder's piece lies, by its print and by its pointed end."""

from typing import NamedTuple

import numpy as np
from scipy.special import logit

from reseam.evidence.calibration import UPRIGHT_KNEE, Calibration
from reseam.model.faces import other_face

SUREST_UPRIGHT = 0.99  # the highest probability that one piece's print or ends give to a way up
POINTED_END_ODDS = 2  # that a pointed end adds, if all ends agree with the print


class Orientations(NamedTuple):
    """By face."""

    upright_log_odds: np.ndarray  # as OutlineEvidence has them
    combined: np.ndarray  # the log-odds that it is upright, from all of those
    feed: np.ndarray  # from -1 to 1, the way round by the print or by the ends, whichever is surer in this pile


def orientations(raw: np.ndarray, pointed: np.ndarray, duplex: bool) -> Orientations:
    """Takes by face the network's score that its print is upright, and the log-odds that its pointed end is up."""
    limit = logit(SUREST_UPRIGHT)
    upright = np.clip(Calibration.load().upright * np.arcsinh(raw / UPRIGHT_KNEE), -limit, limit)
    pointed = np.clip(pointed, -limit, limit)
    if duplex:
        overleaf = other_face(np.arange(len(raw)))
        pointed = (pointed + pointed[overleaf]) / 2
        # Each face's print has a column of its own, as the back of a page may be printed upside down.
        log_odds = np.column_stack([upright, pointed, upright[overleaf]])
        upright = np.clip(upright + upright[overleaf], -limit, limit)
    else:
        log_odds = np.column_stack([upright, pointed])
    # If ends and print agree on which way is up, one says what the other cannot.
    signed = np.tanh(np.column_stack([upright, pointed]) / 2)
    by_print, by_ends = signed.T
    weight = POINTED_END_ODDS * (by_print @ by_ends) / (np.abs(by_print) @ np.abs(by_ends) + 1)
    surer = np.abs(signed).mean(axis=0).argmax()
    return Orientations(log_odds, upright + weight * by_ends, signed[:, surer])
