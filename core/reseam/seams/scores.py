"""The tables that the search and the confidences are drawn from."""

from dataclasses import dataclass

import numpy as np

from reseam.model.cells import Edge
from reseam.model.constraints import Constraints
from reseam.model.piece import Pile
from reseam.model.progress import Progress, map_with_progress, silent
from reseam.seams.bands import MODEL_DPI, views
from reseam.seams.calibration import Calibration
from reseam.seams.correlate import CODE_ROW, correlate
from reseam.seams.networks import Networks
from reseam.seams.pixel_costs import pixel_gains

SCORES = ("auto", "learned", "c1", "c2")


@dataclass(frozen=True, eq=False)
class Scores:
    """The square tables are symmetric, and indexed by `index` of two edges."""

    gain: np.ndarray  # what the search earns by a join, against leaving both edges open
    odds: np.ndarray  # the learned log-odds of the same; confidence always comes from these
    shift: np.ndarray  # how far the right strip's middle lies below the left one's, in pixels
    upright: np.ndarray  # for each piece, the log-odds that its image stands upright


def index(edge: Edge) -> int:
    return 2 * edge.piece + edge.side


def score_pile(pile: Pile, score: str = "auto", progress: Progress = silent) -> Scores:
    networks, calibration = Networks(), Calibration.load()
    encodings = map_with_progress(
        lambda piece: networks.encode(views(piece, pile.dpi)), pile.pieces, "Reading edges", progress
    )
    raw, shift = correlate([code for encoding in encodings for code in encoding.codes], progress)
    odds = calibration.odds(raw, encodings)
    gain = pixel_gains(pile.pieces, score) if score in ("c1", "c2") else odds
    return Scores(gain, odds, shift * (CODE_ROW * pile.dpi / MODEL_DPI), calibration.upright_odds(encodings))


def pruned(table: np.ndarray, pile: Pile, constraints: Constraints) -> np.ndarray:
    """A copy with -inf for each pair that the engine is not free to join, locked ones included."""
    table = table.copy()
    closed = [2 * piece + side for piece in constraints.aside(pile) for side in (0, 1)]
    closed += [index(edge) for seam in constraints.locked for edge in seam]
    table[closed] = table[:, closed] = -np.inf
    for a, b in constraints.forbidden:
        table[index(a), index(b)] = table[index(b), index(a)] = -np.inf
    rights = np.array([2 * piece + (not turned) for piece, turned in constraints.fixed.items()], int)
    for facing in (rights, rights ^ 1):
        table[np.ix_(facing, facing)] = -np.inf
    edges = np.arange(len(table))
    table[edges, edges] = table[edges, edges ^ 1] = -np.inf
    return table
