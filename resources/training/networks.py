"""The networks: two encode edges, one tells which way up a piece is, and one classifies a grid's seams."""

import torch
from torch import Tensor, nn

from reseam.evidence.correlate import CODE_SIZE, SIGNS
from reseam.evidence.grid.edge_patches import CHANNELS


def _layer(
    inputs: int,
    outputs: int,
    kernel: tuple[int, int],
    stride: tuple[int, int] = (1, 1),
    across: int = 1,
    dilation: int = 1,
) -> nn.Module:
    """Convolution, batch norm and ReLU, for `_transposed` images. Sizes are given as rows, then columns."""
    padding = (across, (kernel[0] - 1) // 2 * dilation)
    convolution = nn.Conv2d(inputs, outputs, kernel[::-1], stride[::-1], padding, (1, dilation), bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


def _transposed(images: Tensor) -> Tensor:
    """Swaps rows and columns: convolutions on a CPU are several times faster if the last axis is the long one."""
    return images.transpose(2, 3).contiguous(memory_format=torch.channels_last)


class EdgeNetwork(nn.Module):
    """From ink (n, 1, rows, 16) and shape (n, 1, rows, 1) to codes (n, CODE_SIZE, rows / 2)."""

    def __init__(self) -> None:
        super().__init__()
        # Kernels of four rows keep a code row centred on its two band rows, whichever way up.
        self.ink = nn.Sequential(
            _layer(2, 16, (3, 3)),
            _layer(16, 32, (4, 3), (2, 2)),
            _layer(32, 48, (3, 3), (1, 2)),
            _layer(48, 96, (3, 4), across=0),
        )
        self.outline = nn.Sequential(_layer(1, 16, (7, 1), across=0), _layer(16, 32, (6, 1), (2, 1), across=0))
        self.mix = _layer(128, 96, (3, 1), across=0)
        self.context = nn.ModuleList(_layer(96, 96, (3, 1), across=0, dilation=step) for step in (2, 4))
        self.code = nn.Conv2d(96, CODE_SIZE, 1)

    def forward(self, ink: Tensor, shape: Tensor) -> Tensor:
        band = _transposed(torch.cat([ink, shape.expand(-1, -1, -1, 16) / 4], 1))
        rows = self.mix(torch.cat([self.ink(band), self.outline(_transposed(shape))], 1))
        for layer in self.context:
            rows = rows + layer(rows)
        return 0.1 * self.code(rows)[:, :, 0]


class ShredNetwork(nn.Module):
    """From ink (n, 1, rows, 16) to codes (n, 2 * CODE_SIZE, rows / 2).

    The first half of a code is that of a right edge, and the second that of a left edge, which is shown mirrored.
    """

    def __init__(self, start: EdgeNetwork) -> None:
        """Begins as the ink branch of a trained network."""
        super().__init__()
        self.ink, self.mix = start.ink, _layer(96, 96, (3, 1), across=0)
        self.context = nn.ModuleList([*start.context, *(_layer(96, 96, (3, 1), across=0, dilation=d) for d in (8, 1))])
        self.code = nn.Conv2d(96, 2 * CODE_SIZE, 1)
        with torch.no_grad():
            first = self.ink.get_submodule("0.0")
            first.weight = nn.Parameter(first.get_parameter("weight")[:, :1].clone())
            self.mix.load_state_dict(start.mix.state_dict() | {"0.weight": start.mix.get_parameter("0.weight")[:, :96]})
            for layer in self.context[len(start.context) :]:
                layer.get_parameter("1.weight").fill_(0.1)
            self.code.load_state_dict({name: torch.cat([value] * 2) for name, value in start.code.state_dict().items()})

    def forward(self, ink: Tensor) -> Tensor:
        rows = self.mix(self.ink(_transposed(ink)))
        for layer in self.context:
            rows = rows + layer(rows)
        return 0.1 * self.code(rows)[:, :, 0]


class ShapeNetwork(nn.Module):
    """From shapes (n, 1, rows, 1) to codes as `ShredNetwork` gives them."""

    def __init__(self) -> None:
        super().__init__()
        self.bumps = nn.Sequential(_layer(1, 24, (7, 1), across=0), _layer(24, 48, (4, 1), (2, 1), across=0))
        self.context = nn.ModuleList(_layer(48, 48, (3, 1), across=0, dilation=step) for step in (1, 3, 9))
        self.code = nn.Conv2d(48, 2 * CODE_SIZE, 1)

    def forward(self, shape: Tensor) -> Tensor:
        rows = self.bumps(_transposed(shape))
        for layer in self.context:
            rows = rows + layer(rows)
        return 0.1 * self.code(rows)[:, :, 0]


class EdgePatchNetwork(nn.Module):
    """From edge patches (n, CHANNELS, rows, 1) to codes (n, CODE_SIZE, rows / 2)."""

    def __init__(self) -> None:
        super().__init__()
        self.strokes = nn.Sequential(_layer(CHANNELS, 48, (5, 1), across=0), _layer(48, 64, (4, 1), (2, 1), across=0))
        self.context = nn.ModuleList(_layer(64, 64, (3, 1), across=0, dilation=step) for step in (1, 3, 9))
        self.code = nn.Conv2d(64, CODE_SIZE, 1)

    def forward(self, patches: Tensor) -> Tensor:
        rows = self.strokes(_transposed(patches))
        for layer in self.context:
            rows = rows + layer(rows)
        return 0.1 * self.code(rows)[:, :, 0]


class UprightNetwork(nn.Module):
    """From cores (n, 1, rows, 32) to the evidence (n) that they stand upright; turning negates it."""

    def __init__(self) -> None:
        super().__init__()
        self.rows = nn.Sequential(
            _layer(1, 16, (5, 5), (2, 2), across=2),
            _layer(16, 32, (3, 3)),
            _layer(32, 48, (3, 3), (2, 2)),
            _layer(48, 64, (3, 3), (2, 2)),
            _layer(64, 64, (3, 3)),
            nn.Conv2d(64, 1, 1),
        )

    def forward(self, core: Tensor) -> Tensor:
        both = _transposed(torch.cat([core, core.flip(2, 3)]))
        evidence = self.rows(both).float().sum((1, 2, 3)).reshape(2, -1)
        return 0.1 * (evidence[0] - evidence[1])


class SeamClassifier(nn.Module):
    """From the features of a seam (..., feature) to its log-odds (...)."""

    def __init__(self, features: int) -> None:
        super().__init__()
        self.direct = nn.Linear(features, 1)
        self.deep = nn.Sequential(nn.Linear(features, 64), nn.ReLU(), nn.Linear(64, 32), nn.ReLU(), nn.Linear(32, 1))

    def forward(self, features: Tensor) -> Tensor:
        return (self.direct(features) + self.deep(features))[..., 0] - 5


def seam_scores(right: Tensor, left: Tensor, reach: int) -> Tensor:
    """From codes to each right edge's score against each left one: the log-sum-exp over shifts up to `reach`."""
    rows = right.shape[2]
    signed = (right * torch.from_numpy(SIGNS)[:, None]).transpose(1, 2).flatten(1)
    padded = nn.functional.pad(left, (reach, reach)).transpose(1, 2).contiguous()
    scores = [signed @ padded[:, start : start + rows].flatten(1).T for start in range(2 * reach + 1)]
    return torch.stack(scores).logsumexp(0)


def sliding_scores(right: Tensor, left: Tensor) -> Tensor:
    """The cross-correlation of the codes, by FFT: right edge, left edge, shift in rows with 0 in the middle."""
    size = 2 * right.shape[2]
    first, second = (torch.fft.rfft(c, size).permute(2, 0, 1) for c in (right * torch.from_numpy(SIGNS)[:, None], left))
    curves = torch.fft.irfft((first.conj() @ second.transpose(1, 2)).permute(1, 2, 0), size)
    return curves.roll(size // 2, 2)
