"""Trains the finder's network and writes it as ONNX."""

from dataclasses import dataclass
from pathlib import Path

import onnx
import torch
from torch import Tensor, nn
from torch.optim.swa_utils import AveragedModel, get_ema_multi_avg_fn
from torch.utils.data import DataLoader

from reseam.scans.segment.network_input import CHANNELS
from training.finder_batches import FinderBatches
from training.finder_network import FinderNetwork
from training.muon import Muon


@dataclass(frozen=True)
class FinderTraining:
    """The rate rises, stays and then falls to nothing."""

    rate: float = 1.5e-3
    pretrained_share: float = 0.5  # of that rate, for the stages of ResNet-18
    warm_up: int = 100  # steps
    cool_down: float = 0.55  # share of the steps
    settled: float = 0.51  # share of the steps after which the normalisation keeps its statistics, as it will in use
    weight_decay: float = 0.03
    most_gradient: float = 2.0
    averaging: float = 0.99  # the weights that ship are a running mean, which keeps this share at each step
    saved_every: int = 100  # steps
    validated_every: int = 1000
    validation_batches: int = 14


PARAMS = FinderTraining()


def fit_finder(batches: FinderBatches, unseen: FinderBatches, steps: int, file: Path, checkpoint: Path | None) -> None:
    """It takes hours, so it goes on from the `checkpoint` if there is one. The `unseen` scenes only validate."""
    network = FinderNetwork()
    network.load_pretrained()
    network.to(memory_format=torch.channels_last)
    mean = AveragedModel(network, multi_avg_fn=get_ema_multi_avg_fn(PARAMS.averaging), use_buffers=True)
    optimiser = Muon(network, PARAMS.weight_decay, _rate_share)
    kept, done = {"network": network, "mean": mean, "optimiser": optimiser}, 0
    if checkpoint and checkpoint.exists():
        saved = torch.load(checkpoint)
        done = saved["step"]
        for name, part in kept.items():
            part.load_state_dict(saved[name])

    recent = 0.0
    loader = DataLoader(batches, batch_size=None, sampler=range(done, steps), num_workers=1, prefetch_factor=8)
    for step, (inputs, classes, weights) in enumerate(loader, done + 1):
        rate = PARAMS.rate * min(step / PARAMS.warm_up, 1, (steps + 1 - step) / (PARAMS.cool_down * steps))
        network.train(step < PARAMS.settled * steps)
        with torch.autocast("cpu", torch.bfloat16):
            scores = network(inputs.permute(0, 3, 1, 2))
        loss = _loss(scores.float(), classes, weights)
        network.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(network.parameters(), PARAMS.most_gradient)
        optimiser.step(rate)
        mean.update_parameters(network)
        recent += loss.item()
        if step % PARAMS.saved_every == 0:
            print(f"FinderNetwork step {step} of {steps}: loss {recent / PARAMS.saved_every:.3f}", flush=True)
            recent = 0.0
            if checkpoint:
                partial = checkpoint.with_suffix(".partial")
                torch.save({"step": step} | {name: part.state_dict() for name, part in kept.items()}, partial)
                partial.replace(checkpoint)
        if step % PARAMS.validated_every == 0 or step == steps:
            print(f"FinderNetwork step {step}: loss {_validation_loss(mean, unseen):.3f} on unseen kinds", flush=True)
    export_finder(mean.module, file)


def _validation_loss(network: nn.Module, unseen: FinderBatches) -> float:
    batches = (map(torch.from_numpy, unseen[number]) for number in range(PARAMS.validation_batches))
    with torch.no_grad():
        losses = [_loss(network.eval()(inputs.permute(0, 3, 1, 2)), *truth) for inputs, *truth in batches]
    return float(torch.stack(losses).mean())


def _rate_share(name: str) -> float:
    return PARAMS.pretrained_share if name.startswith(("conv1", "bn1", "layer")) else 1


def _loss(scores: Tensor, classes: Tensor, weights: Tensor) -> Tensor:
    return (nn.functional.cross_entropy(scores, classes, reduction="none") * weights).mean()


def export_finder(network: nn.Module, file: Path) -> None:
    """For one picture of any size. It gives each class's probability."""
    whole = nn.Sequential(network, nn.Softmax(dim=1)).eval().to(memory_format=torch.contiguous_format)
    torch.onnx.export(
        whole,
        (torch.zeros(1, CHANNELS, 96, 128),),
        file,
        input_names=["picture"],
        dynamic_axes={"picture": {2: "rows", 3: "columns"}},
        opset_version=17,
        dynamo=False,
    )
    onnx.checker.check_model(file)
