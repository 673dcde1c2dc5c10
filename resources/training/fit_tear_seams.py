"""Fits the seam network for torn and cut pieces, on the candidates of simulated piles."""

import json
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np
import torch

from reseam.evidence.tears.network import FILE, UNKNOWN_WEAR, SeamNetwork, wear_of
from reseam.evidence.tears.seam import FEATURE_COUNT
from training.tear_seams import LabelledSeams

WIDTHS = (64, 32)  # of the hidden layers
BATCH, TRUE_PER_BATCH = 512, 96
HARD_SHARE = 0.75  # of a batch's false seams, that are drawn by how true they look
MINING_EVERY = 1000  # steps
FEATURE_NOISE = 0.15  # in standard deviations; real paper is not the simulator's
UNKNOWN_WEAR_SHARE = 0.25
LEARNING_RATE, WEIGHT_DECAY = 3e-3, 0.1
DIGITS = 5


def fit_tear_seams(piles: Sequence[LabelledSeams], rng: np.random.Generator, steps: int) -> SeamNetwork:
    """The wear is measured by the network itself, so it is learned from the second round of mining on."""
    features = np.vstack([pile.features for pile in piles])
    true = np.concatenate([pile.true for pile in piles])
    pile_of = np.repeat(np.arange(len(piles)), [len(pile.true) for pile in piles])
    priors = -np.log([pile.piece_count for pile in piles])
    trues, falses = np.flatnonzero(true), np.flatnonzero(~true)
    mean, spread = features[trues].mean(axis=0), features[trues].std(axis=0) + 1e-3
    wears = np.tile(UNKNOWN_WEAR, (len(piles), 1))
    wear_mean, wear_spread = np.zeros(len(UNKNOWN_WEAR)), np.ones(len(UNKNOWN_WEAR))
    model = _new_model()
    optimiser = torch.optim.AdamW(model.parameters(), LEARNING_RATE, weight_decay=WEIGHT_DECAY)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, LEARNING_RATE, total_steps=steps, pct_start=0.1)
    chances = np.full(len(falses), 1 / len(falses))

    for first in range(0, steps, MINING_EVERY):
        if first:
            network = _exported(model, mean, spread, wear_mean, wear_spread)
            odds = [network.log_odds(pile.features, UNKNOWN_WEAR) for pile in piles]
            wears = np.array([wear_of(pile.pieces, pile.features, own) for pile, own in zip(piles, odds, strict=True)])
            if first == MINING_EVERY:
                wear_mean[:-1], wear_spread[:-1] = wears[:, :-1].mean(axis=0), wears[:, :-1].std(axis=0) + 1e-3
            hardness = np.exp(np.minimum(np.concatenate(odds) + priors[pile_of], 0)[falses] / 1.5)
            chances = HARD_SHARE * hardness / hardness.sum() + (1 - HARD_SHARE) / len(falses)
        rounds = min(MINING_EVERY, steps - first)
        for drawn in rng.choice(len(falses), (rounds, BATCH - TRUE_PER_BATCH), p=chances):
            rows = np.concatenate([rng.choice(trues, TRUE_PER_BATCH), falses[drawn]])
            # Each stands for as many as make the batch a fair sample, so that the output stays a true log-odds.
            weights = np.append(np.ones(TRUE_PER_BATCH), TRUE_PER_BATCH / len(trues) / chances[drawn] / len(drawn))
            wear = wears[pile_of[rows]]
            known = wear[:, -1:] * (rng.random((BATCH, 1)) > UNKNOWN_WEAR_SHARE)
            given = np.hstack([(features[rows] - mean) / spread, known * (wear - wear_mean) / wear_spread])
            given[:, :-1] += FEATURE_NOISE * rng.standard_normal((BATCH, given.shape[1] - 1), np.float32)
            logits = model(_tensor(given))[:, 0] + _tensor(priors[pile_of[rows]])
            loss = torch.nn.functional.binary_cross_entropy_with_logits(logits, _tensor(true[rows]), _tensor(weights))
            optimiser.zero_grad()
            loss.backward()
            optimiser.step()
            schedule.step()
    return _exported(model, mean, spread, wear_mean, wear_spread)


def write_network(network: SeamNetwork, folder: Path) -> None:
    layers = [layer.astype(float).round(DIGITS).tolist() for layer in network.layers]
    (folder / FILE).write_text(json.dumps(layers, separators=(",", ":")) + "\n")


def _tensor(values: np.ndarray) -> torch.Tensor:
    return torch.from_numpy(values.astype(np.float32))


def _new_model() -> torch.nn.Sequential:
    sizes = [FEATURE_COUNT + len(UNKNOWN_WEAR), *WIDTHS]
    hidden = [part for sides in pairwise(sizes) for part in (torch.nn.Linear(*sides), torch.nn.ReLU())]
    return torch.nn.Sequential(*hidden, torch.nn.Linear(sizes[-1], 1))


def _exported(
    model: torch.nn.Sequential, mean: np.ndarray, spread: np.ndarray, wear_mean: np.ndarray, wear_spread: np.ndarray
) -> SeamNetwork:
    """With the standardising of its input folded into the first layer."""
    layers = [np.column_stack([own.weight.detach().numpy(), own.bias.detach().numpy()]) for own in model[::2]]
    first = layers[0]
    first[:, :-1] /= np.append(spread, wear_spread)
    first[:, -1] -= first[:, :FEATURE_COUNT] @ mean
    first[:, -2] -= first[:, FEATURE_COUNT:-1] @ wear_mean  # only where the wear is known
    return SeamNetwork(layers)
