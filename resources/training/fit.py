"""Trains the networks and writes them as ONNX."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import onnx
import torch
from torch import Tensor, nn

from reseam.evidence.correlate import SIGNS
from reseam.evidence.grid.edge_patches import CHANNELS
from reseam.model.model_files import read_model
from training.batches import StripBatches
from training.edge_patch_batches import EdgePatchBatches
from training.networks import EdgeNetwork, EdgePatchNetwork, ShredNetwork, UprightNetwork, seam_scores, sliding_scores
from training.outlines import OUTLINE_BATCHES, OutlineBatches

Sizes = tuple[tuple[int, int], ...]
REPORT_EVERY = 250  # steps


@dataclass(frozen=True)
class TrainingParams:
    """The batches and the optimiser, which is AdamW on a one-cycle schedule."""

    reach: int = 12  # the most shift between two sides, in code rows: ±48 pixels
    # Batches take these sizes in turn. Crops of several lengths make the score a sum of evidence at any length.
    edge_crops: Sizes = ((96, 4), (160, 3), (256, 2), (160, 3), (448, 2))  # rows and pages
    edge_patch_crops: Sizes = ((72, 192), (160, 128), (96, 160), (256, 96))  # rows and cuts
    outline_crops: Sizes = ((160, 64), (224, 48), (112, 80))  # rows and pairs
    upright_crops: tuple[int, int] = (96, 64)  # rows and crops
    rate: float = 4e-3  # the peak learning rate
    fine_tuning_rate: float = 2.5e-3  # the same for a network that starts from another
    warm_up: float = 0.1  # the share of the steps in which the rate rises
    weight_decay: float = 0.05
    most_gradient: float = 2.0  # the norm to which gradients are clipped


PARAMS = TrainingParams()


def fit_edges(batches: StripBatches, steps: int, file: Path) -> None:
    """Trains the strips' edge network to pick each edge's partner in its batch, and writes it to `file`."""
    network, no_partner = EdgeNetwork(), nn.Parameter(torch.tensor(4.0))

    def loss(step: int) -> Tensor:
        ink, shape, true = batches.seams(*PARAMS.edge_crops[step % len(PARAMS.edge_crops)])
        with _mixed_precision():
            codes = network(ink, shape)
        right, left = codes.float().chunk(2)
        scores = seam_scores(right, left, PARAMS.reach).masked_fill(torch.eye(len(true), dtype=torch.bool), -1e4)
        return _matching_loss(scores, true, no_partner)

    optimise(network, [no_partner], loss, steps)
    export(network, {"ink": torch.zeros(2, 1, 64, 16), "shape": torch.zeros(2, 1, 64, 1)}, file)


def fit_edge_patches(batches: EdgePatchBatches, steps: int, file: Path) -> None:
    """The same for the network of a grid's edge patches."""
    network = EdgePatchNetwork()

    def loss(step: int) -> Tensor:
        patches = batches.seams(*PARAMS.edge_patch_crops[step % len(PARAMS.edge_patch_crops)])
        with _mixed_precision():
            codes = network(patches)
        right, left = codes.float().chunk(2)
        scores = (right * torch.from_numpy(SIGNS)[:, None]).flatten(1) @ left.flatten(1).T
        return _matching_loss(scores, torch.eye(len(scores), dtype=torch.bool), torch.tensor(-1e4))

    optimise(network, [], loss, steps)
    export(network, {"patches": torch.zeros(2, CHANNELS, 64, 1)}, file)


def fit_outlines(batches: OutlineBatches, steps: int, start: Path, file: Path) -> None:
    """Fine-tunes the network in `start`, so that its sum over any overlap becomes a log-likelihood ratio."""
    network = EdgeNetwork()
    load_weights(network, start, batches.batch(*PARAMS.outline_crops[0])[:2])

    def loss(step: int) -> Tensor:
        ink, shape, shifts, slack = batches.batch(*PARAMS.outline_crops[step % len(PARAMS.outline_crops)])
        with _mixed_precision():
            codes = network(ink, shape)
        return _overlap_loss(sliding_scores(*codes.float().chunk(2)), shifts, slack)

    optimise(network, [], loss, steps, PARAMS.fine_tuning_rate)
    export(network, {"ink": torch.zeros(2, 1, 64, 16), "shape": torch.zeros(2, 1, 64, 1)}, file)


def _mixed_precision() -> torch.autocast:
    """bfloat16 where the processor has it. Emulated, it is many times slower than float32."""
    return torch.autocast("cpu", torch.bfloat16, enabled=bool(torch.cpu.get_capabilities().get("avx512_bf16")))


def _overlap_loss(scores: Tensor, shifts: Tensor, slack: Tensor) -> Tensor:
    """Cross-entropy over all partners and shifts. At its minimum a score is the log-likelihood ratio of its overlap."""
    near = (torch.arange(scores.shape[2]) - scores.shape[2] // 2 - shifts[:, None]).abs() <= slack[:, None]
    own = scores.diagonal().T.masked_fill(~near, -1e4).logsumexp(1)
    # Having no partner competes at its true rate, which fixes the scores' zero.
    unmatched = OUTLINE_BATCHES.unmatched
    none = torch.tensor(math.log(scores[0].numel() * unmatched / (1 - unmatched)))
    true, by_pair = torch.where(near.any(1), own, none), scores.logsumexp(2)
    return torch.stack([(torch.logaddexp(by_pair.logsumexp(axis), none) - true).mean() for axis in (0, 1)]).mean()


def load_weights(network: EdgeNetwork | ShredNetwork, file: Path, batch: tuple[Tensor, ...]) -> None:
    """Loads the weights of an ONNX file, which has each batch norm folded into its convolution.

    The network's own batch norms are set to change nothing on this batch.
    """
    graph = onnx.load_from_string(read_model(file)).graph
    arrays = {entry.name: torch.tensor(onnx.numpy_helper.to_array(entry)) for entry in graph.initializer}
    stored = [[arrays[name] for name in node.input[1:]] for node in graph.node if node.op_type == "Conv"]
    convolutions = [module for module in network.modules() if isinstance(module, nn.Conv2d)]
    norms = [module for module in network.modules() if isinstance(module, nn.BatchNorm2d)]

    def undo(bias: Tensor, norm: nn.Module, inputs: tuple[Tensor, ...]) -> None:
        norm.weight.copy_((inputs[0].var((0, 2, 3)) + norm.eps).sqrt())
        norm.bias.copy_(inputs[0].mean((0, 2, 3)) + bias)

    with torch.no_grad():
        for convolution, (weight, _) in zip(convolutions, stored, strict=True):
            convolution.weight.copy_(weight)
        network.code.bias.copy_(stored[-1][1])
        hooks = [n.register_forward_pre_hook(partial(undo, b)) for n, (_, b) in zip(norms, stored, strict=False)]
        network(*batch)
    for hook in hooks:
        hook.remove()


def _matching_loss(scores: Tensor, true: Tensor, no_partner: Tensor) -> Tensor:
    """The cross-entropy of each row's and each column's choice among all partners and none (InfoNCE)."""
    total = torch.zeros(())
    for table, pairs in ((scores, true), (scores.T, true.T)):
        choices = torch.cat([table, no_partner.expand(len(table), 1)], 1)
        answer = torch.where(pairs.any(1), pairs.int().argmax(1), len(table))
        total = total + nn.functional.cross_entropy(choices, answer) / 2
    return total


def fit_upright(batches: StripBatches, steps: int, file: Path) -> None:
    """Trains the upright network by the logistic loss, and writes it to `file`."""
    network = UprightNetwork()

    def loss(step: int) -> Tensor:
        with _mixed_precision():
            return nn.functional.softplus(-network(batches.cores(*PARAMS.upright_crops))).mean()

    optimise(network, [], loss, steps)
    export(network, {"core": torch.zeros(2, 1, 64, 32)}, file)


def optimise(
    network: nn.Module, more: list[nn.Parameter], loss: Callable[[int], Tensor], steps: int, rate: float = PARAMS.rate
) -> None:
    """Minimises `loss`, which takes the step's number, over the network's parameters and `more`."""
    network.to(memory_format=torch.channels_last)
    groups = [{"params": network.parameters()}, {"params": more, "weight_decay": 0}]
    optimiser = torch.optim.AdamW(groups, weight_decay=PARAMS.weight_decay, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, rate, total_steps=steps, pct_start=PARAMS.warm_up)
    recent = 0.0
    for step in range(1, steps + 1):
        value = loss(step)
        optimiser.zero_grad()
        value.backward()
        nn.utils.clip_grad_norm_(network.parameters(), PARAMS.most_gradient)
        optimiser.step()
        schedule.step()
        recent += value.item()
        if step % REPORT_EVERY == 0:
            print(f"{type(network).__name__} step {step} of {steps}: loss {recent / REPORT_EVERY:.3f}", flush=True)
            recent = 0.0


def export(network: nn.Module, inputs: dict[str, Tensor], file: Path) -> None:
    """Writes the network as ONNX, for any number of examples and rows. `inputs` holds an example of each input."""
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
