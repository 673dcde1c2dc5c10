"""Trains the networks for the ink along a shredder's sides and ends, and for the shape of its sides."""

from collections.abc import Callable
from copy import deepcopy
from functools import partial
from pathlib import Path

import torch
from torch import Tensor, nn
from torch.nn.utils import fuse_conv_bn_eval
from torch.optim.swa_utils import AveragedModel, get_ema_multi_avg_fn

from reseam.evidence.correlate import CODE_SIZE
from training.fit import REPORT_EVERY, export, load_weights
from training.muon import Muon
from training.networks import EdgeNetwork, ShapeNetwork, ShredNetwork, sliding_scores
from training.shape_batches import ShapeBatches
from training.shred_batches import ShredBatches
from training.staggered_sides import Batch

SIDE_CROPS = ((128, 14), (192, 10), (96, 18), (160, 12))  # rows and cuts, in turn
ENDS_IN_A_BATCH = 96
SHORTEST_OVERLAP = 3  # code rows

RATE = 1.5e-3  # it rises, stays and then falls to nothing
WARM_UP = 50  # steps
COOL_DOWN = 0.6  # share of the steps
WEIGHT_DECAY = 0.05
MOST_GRADIENT = 2.0
AVERAGING = 0.99  # the weights that are written are a running mean, which keeps this share at each step


def fit_shreds(batches: ShredBatches, ends: bool, steps: int, start: Path, file: Path) -> None:
    """Fine-tunes the outline network in `start` on the ink alone of a shredder's sides, or of its `ends`."""
    ink = _mixed_edges(batches.sides)
    earlier = EdgeNetwork()
    load_weights(earlier, start, (ink, torch.zeros_like(ink[..., :1])))
    network = without_norms(ShredNetwork(earlier), ink)
    train(network, partial(ink_batch, batches, ends), ends, steps, file)


def fit_shapes(batches: ShredBatches, steps: int, file: Path) -> None:
    """Trains the network for the shape of the sides."""
    shapes = ShapeBatches(batches.real, batches.noise)
    network = without_norms(ShapeNetwork(), _mixed_edges(shapes.sides))
    train(network, lambda step: shapes.sides(*SIDE_CROPS[step % len(SIDE_CROPS)]), False, steps, file)


def ink_batch(batches: ShredBatches, ends: bool, step: int) -> Batch:
    return batches.ends(ENDS_IN_A_BATCH) if ends else batches.sides(*SIDE_CROPS[step % len(SIDE_CROPS)])


def _mixed_edges(batch_of: Callable[[int, int], Batch]) -> Tensor:
    """Of many pages."""
    return torch.cat([torch.from_numpy(batch_of(96, 1).edges).float()[:, None] for _ in range(40)])


@torch.no_grad()
def without_norms(network: nn.Module, example: Tensor) -> nn.Module:
    """Folds each batch norm into its convolution, as it acts on this example.

    In a batch from one page, a norm would tell the network what it cannot know in use.
    """
    layers = [layer for layer in network.modules() if isinstance(layer, nn.Sequential)]
    layers = [layer for layer in layers if isinstance(layer[1], nn.BatchNorm2d)]
    for layer in layers:
        layer[1].momentum = 1.0
    network(example)
    for layer in layers:
        layer[0], layer[1] = fuse_conv_bn_eval(layer[0].eval(), layer[1].eval()), nn.Identity()
    return network


def train(network: nn.Module, batch_at: Callable[[int], Batch], ends: bool, steps: int, file: Path) -> None:
    """The file is written at each report, so that a long run can be measured while it goes on."""
    network.to(memory_format=torch.channels_last)
    mean = AveragedModel(network, multi_avg_fn=get_ema_multi_avg_fn(AVERAGING))
    optimiser = Muon(network, WEIGHT_DECAY)
    recent = 0.0
    for step in range(1, steps + 1):
        batch = batch_at(step)
        right, left = network(torch.from_numpy(batch.edges).float()[:, None]).chunk(2)
        loss = _choice_loss(sliding_scores(right[:, :CODE_SIZE], left[:, CODE_SIZE:]), batch, ends)
        network.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(network.parameters(), MOST_GRADIENT)
        optimiser.step(RATE * min(step / WARM_UP, 1, (steps + 1 - step) / (COOL_DOWN * steps)))
        mean.update_parameters(network)
        recent += loss.item()
        if step % REPORT_EVERY == 0 or step == steps:
            print(f"{file.stem} step {step} of {steps}: loss {recent / REPORT_EVERY:.3f}", flush=True)
            recent = 0.0
            export(deepcopy(mean.module), {"edges": torch.zeros(2, 1, 64, batch.edges.shape[2])}, file)


def _choice_loss(scores: Tensor, batch: Batch, ends: bool) -> Tensor:
    """The cross-entropy of each edge's choice among all partners and shifts. The halves of a side choose apart.

    A term that all overlaps share does not count, so lines that are level gain nothing, and those that are not lose.
    """
    middle = scores.shape[2] // 2
    right, left, shift = torch.from_numpy(batch.seams).T
    right, left = right.long(), left.long()
    near = (torch.arange(scores.shape[2]) - middle - shift[:, None]).abs() <= batch.slack
    true = scores[right, left].masked_fill(~near, -1e4).logsumexp(1)
    if ends:
        by_pair = scores[:, :, middle - 1 : middle + 2].logsumexp(2)[None]
    else:
        halves = scores[:, :, SHORTEST_OVERLAP : middle + 1], scores[:, :, middle : 1 - SHORTEST_OVERLAP]
        by_pair = torch.stack([half.logsumexp(2) for half in halves])
    half = (shift > 0).long()
    return ((by_pair.logsumexp(2)[half, right] + by_pair.logsumexp(1)[half, left]) / 2 - true).mean()
