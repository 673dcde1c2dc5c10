"""Trains the seam classifier, which turns the features of a grid's seam into its log-odds."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from reseam.evidence.calibration import Calibration
from reseam.evidence.grid.seam_features import SeamFeatures
from reseam.evidence.grid.source import pile_features
from reseam.evidence.networks import Networks
from reseam.evidence.tables.scores import index
from reseam.model.cells import seams_of
from training.fit import export, optimise
from training.grids import Grid
from training.networks import SeamClassifier


@dataclass(frozen=True)
class SeamSamplingParams:
    """How the examples are drawn."""

    edges: int = 120  # of each axis of a pile
    hard: int = 16  # rivals for each edge: those that look best by a rough score
    easy: int = 16  # and random ones of the rest
    batch: int = 384  # edges


PARAMS = SeamSamplingParams()


@dataclass(frozen=True, eq=False)
class SeamExamples:
    """For some edges, the true partner and then rivals. A random rival stands for many, as `counts` says."""

    features: np.ndarray  # edge, choice, feature
    counts: np.ndarray  # edge, choice; the first is 0 if the edge is open


def seam_examples(grid: Grid, model: Path, rng: np.random.Generator) -> list[SeamExamples]:
    """The examples of both axes of a pile, by the networks in the folder `model`. A tiny pile gives none."""
    pieces = list(grid.pile.pieces)
    if 2 * len(pieces) < PARAMS.hard + PARAMS.easy + 4:
        return []
    axes, _ = pile_features(grid.pile, Networks(model), Calibration.load(model))
    partners = np.full((2, 2 * len(pieces)), -1)
    for axis, a, b in (index(*seam) for seam in seams_of(grid.pages)):
        partners[axis, [a, b]] = b, a
    return [_sample(axes[axis], partners[axis], rng) for axis in (0, 1)]


def _sample(seams: SeamFeatures, partners: np.ndarray, rng: np.random.Generator) -> SeamExamples:
    """Hard negative mining on one axis. `partners` holds each edge's true partner, or -1."""
    features, counts = [], []
    edges = rng.permutation(seams.count)[: PARAMS.edges]
    for edge, partner, row in zip(edges, partners[edges], seams.between(edges), strict=True):
        rivals = np.setdiff1d(np.arange(seams.count), [edge, edge ^ 1, partner])
        # The two networks' scores, the agreement of the lines and their pitch, and which way is up.
        rough = 8 * row[rivals, 0] + 8 * row[rivals, 2] + row[rivals, 11] + row[rivals, 15] + row[rivals, 17]
        rough += 2 * row[rivals, 16]
        ranked = rivals[np.argsort(-rough)]
        hard, rest = ranked[: PARAMS.hard], ranked[PARAMS.hard :]
        features.append(row[[partner, *hard, *rng.permutation(rest)[: PARAMS.easy]]])
        counts.append([partner >= 0, *[1] * PARAMS.hard, *[len(rest) / PARAMS.easy] * PARAMS.easy])
    return SeamExamples(np.array(features, np.float16), np.array(counts, np.float32))


def fit_seam_classifier(samples: Sequence[SeamExamples], rng: np.random.Generator, steps: int, file: Path) -> None:
    """Minimises the sampled softmax loss of each edge's choice among its partners and none, and writes `file`."""
    features = torch.from_numpy(np.concatenate([sample.features for sample in samples]))
    counts = torch.from_numpy(np.concatenate([sample.counts for sample in samples]))
    network = SeamClassifier(features.shape[-1])

    def loss(step: int) -> Tensor:
        rows = torch.from_numpy(rng.integers(len(counts), size=PARAMS.batch))
        odds = network(features[rows].float())
        every = torch.nn.functional.pad(odds + counts[rows].clamp(min=1e-30).log(), (0, 1))
        return (every.logsumexp(1) - odds[:, 0] * counts[rows, 0]).mean()

    optimise(network, [], loss, steps)
    export(network, {"features": torch.zeros(2, features.shape[-1])}, file)
