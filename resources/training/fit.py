"""Trains the networks and writes them as ONNX."""

from collections.abc import Callable
from pathlib import Path

import onnx
import torch
from torch import Tensor, nn

from reseam.seams.correlate import SIGNS
from reseam.seams.grid.rims import CHANNELS
from training.batches import Batches
from training.networks import EdgeNetwork, RimNetwork, UprightNetwork, seam_scores
from training.rim_batches import RimBatches

REACH = 12  # code rows: ±48 pixels
# Rows and pages of a batch. Crops of several lengths make the score a sum of evidence at any length.
CROPS = ((96, 4), (160, 3), (256, 2), (160, 3), (448, 2))
RIM_CROPS = ((72, 192), (160, 128), (96, 160), (256, 96))  # rows and cuts


def fit_edges(batches: Batches, steps: int, file: Path) -> None:
    network, no_partner = EdgeNetwork(), nn.Parameter(torch.tensor(4.0))

    def loss(step: int) -> Tensor:
        ink, shape, true = batches.seams(*CROPS[step % len(CROPS)])
        with torch.autocast("cpu", torch.bfloat16):
            codes = network(ink, shape)
        right, left = codes.float().chunk(2)
        scores = seam_scores(right, left, REACH).masked_fill(torch.eye(len(true), dtype=torch.bool), -1e4)
        return _matching_loss(scores, true, no_partner)

    optimise(network, [no_partner], loss, steps)
    export(network, {"ink": torch.zeros(2, 1, 64, 16), "shape": torch.zeros(2, 1, 64, 1)}, file)


def fit_rims(batches: RimBatches, steps: int, file: Path) -> None:
    network = RimNetwork()

    def loss(step: int) -> Tensor:
        rims = batches.seams(*RIM_CROPS[step % len(RIM_CROPS)])
        with torch.autocast("cpu", torch.bfloat16):
            codes = network(rims)
        right, left = codes.float().chunk(2)
        scores = (right * torch.from_numpy(SIGNS)[:, None]).flatten(1) @ left.flatten(1).T
        return _matching_loss(scores, torch.eye(len(scores), dtype=torch.bool), torch.tensor(-1e4))

    optimise(network, [], loss, steps)
    export(network, {"rim": torch.zeros(2, CHANNELS, 64, 1)}, file)


def _matching_loss(scores: Tensor, true: Tensor, no_partner: Tensor) -> Tensor:
    total = torch.zeros(())
    for table, pairs in ((scores, true), (scores.T, true.T)):
        choices = torch.cat([table, no_partner.expand(len(table), 1)], 1)
        answer = torch.where(pairs.any(1), pairs.int().argmax(1), len(table))
        total = total + nn.functional.cross_entropy(choices, answer) / 2
    return total


def fit_upright(batches: Batches, steps: int, file: Path) -> None:
    network = UprightNetwork()

    def loss(step: int) -> Tensor:
        with torch.autocast("cpu", torch.bfloat16):
            return nn.functional.softplus(-network(batches.cores(96, 64))).mean()

    optimise(network, [], loss, steps)
    export(network, {"core": torch.zeros(2, 1, 64, 32)}, file)


def optimise(network: nn.Module, more: list[nn.Parameter], loss: Callable[[int], Tensor], steps: int) -> None:
    network.to(memory_format=torch.channels_last)
    groups = [{"params": network.parameters()}, {"params": more, "weight_decay": 0}]
    optimiser = torch.optim.AdamW(groups, weight_decay=0.05, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 4e-3, total_steps=steps, pct_start=0.1)
    recent = 0.0
    for step in range(1, steps + 1):
        value = loss(step)
        optimiser.zero_grad()
        value.backward()
        nn.utils.clip_grad_norm_(network.parameters(), 2.0)
        optimiser.step()
        schedule.step()
        recent += value.item()
        if step % 250 == 0:
            print(f"{type(network).__name__} step {step} of {steps}: loss {recent / 250:.3f}", flush=True)
            recent = 0.0


def export(network: nn.Module, inputs: dict[str, Tensor], file: Path) -> None:
    network.eval().to(memory_format=torch.contiguous_format)
    axes = {name: {0: "count", 2: "rows"} if example.ndim == 4 else {0: "count"} for name, example in inputs.items()}
    torch.onnx.export(
        network,
        tuple(inputs.values()),
        file,
        input_names=list(inputs),
        dynamic_axes=axes,
        opset_version=17,
        dynamo=False,
    )
    onnx.checker.check_model(file)
