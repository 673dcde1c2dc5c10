"""The learned evidence for grids: every side against every other, and every end against every other."""

from itertools import product

import numpy as np

from reseam.evidence.bands import MODEL_DPI
from reseam.evidence.calibration import Calibration
from reseam.evidence.correlate import CODE_ROW
from reseam.evidence.grid.edge_patches import Frame
from reseam.evidence.grid.evidence import GridScores
from reseam.evidence.grid.orientation_prior import with_pile_prior
from reseam.evidence.grid.piece_features import piece_features
from reseam.evidence.grid.seam_features import SeamFeatures
from reseam.evidence.networks import Networks
from reseam.evidence.parameters import GridEvidenceParams
from reseam.evidence.sources import Job, source
from reseam.evidence.tables.overlaps import with_overlaps
from reseam.evidence.tables.rereading import by_colour_if_better
from reseam.model.piece import Pile
from reseam.model.progress import Progress, map_with_progress, silent

PAIRS_AT_ONCE = 40_000  # the size of the seam classifier's batch


@source(
    revision=2, models=("edges.onnx", "upright.onnx", "edge_patches.onnx", "seam_classifier.onnx", "calibration.json")
)
def grid_scores(job: Job) -> GridScores:
    learned = grid_scores_by(job, Networks(), Calibration.load())
    return with_overlaps(by_colour_if_better(learned, job.pile, job.progress), job.pile)


def grid_scores_by(job: Job, networks: Networks, calibration: Calibration) -> GridScores:
    """Runs the seam classifier of the given model on the features of all pairs of edges."""
    pile = job.pile
    params = job.params.grid
    (sides, ends), upright = pile_features(pile, networks, calibration, job.progress)
    count = 2 * len(pile.pieces)
    step = max(1, PAIRS_AT_ONCE // count)
    blocks = [np.arange(start, min(start + step, count)) for start in range(0, count, step)]

    def classified(batch: tuple[SeamFeatures, np.ndarray]) -> np.ndarray:
        features, edges = batch
        return networks.classify_seams(features.between(edges))

    rows = map_with_progress(classified, list(product((sides, ends), blocks)), "Comparing edges", job.progress)
    odds = np.concatenate(rows).reshape(2, count, count)
    edges_in_play = max(count - 2 * len(pile.aside), 1)
    merge_penalty = max(float(np.log(edges_in_play)) - params.merge_penalty_discount, 0.0)
    odds = (odds + odds.transpose(0, 2, 1)) / 2 + np.float32(merge_penalty)
    odds[1][ends.empty_lines()] *= params.empty_line_weight
    shift = sides.shift * (CODE_ROW * pile.dpi / MODEL_DPI)
    corner = corner_penalty(len(pile.aside) / len(pile.pieces), params)
    return GridScores(odds, odds, shift, upright, merge_penalty, corner_penalty=corner)


def pile_features(
    pile: Pile, networks: Networks, calibration: Calibration, progress: Progress = silent
) -> tuple[list[SeamFeatures], np.ndarray]:
    """The seam classifier's input for the sides and for the ends, and each piece's upright log-odds."""
    not_aside = [piece for number, piece in enumerate(pile.pieces) if number not in pile.aside]
    frame = Frame.of(not_aside or pile.pieces, pile.dpi)
    pieces = map_with_progress(
        lambda piece: piece_features(piece, pile.dpi, frame, networks), pile.pieces, "Reading edges", progress
    )
    upright = with_pile_prior(calibration.upright_odds(pieces))
    in_play = np.repeat([piece not in pile.aside for piece in range(len(pieces))], 2)
    return [SeamFeatures(pieces, upright, in_play, axis) for axis in (0, 1)], upright


def corner_penalty(share_aside: float, params: GridEvidenceParams) -> float:
    """The penalty for a concave corner in a page's outline, given the share of the pile that is set aside.

    With all its pieces a page is a rectangle. Once its blank ones are aside, it may have any shape.
    """
    return params.corner_penalty * max(0.0, 1 - share_aside / params.any_shape_from_share)
