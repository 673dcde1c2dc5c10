"""The two networks: one encodes an edge, the other tells which way up a strip is."""

import torch
from torch import Tensor, nn

from reseam.seams.correlate import CODE_SIZE, SIGNS


def _layer(
    inputs: int,
    outputs: int,
    kernel: tuple[int, int],
    stride: tuple[int, int] = (1, 1),
    across: int = 1,
    dilation: int = 1,
) -> nn.Module:
    padding = ((kernel[0] - 1) // 2 * dilation, across)
    convolution = nn.Conv2d(inputs, outputs, kernel, stride, padding, (dilation, 1), bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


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
        band = torch.cat([ink, shape.expand(-1, -1, -1, 16) / 4], 1).contiguous(memory_format=torch.channels_last)
        rows = self.mix(torch.cat([self.ink(band), self.outline(shape)], 1))
        for layer in self.context:
            rows = rows + layer(rows)
        return 0.1 * self.code(rows)[..., 0]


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
        both = torch.cat([core, core.flip(2, 3)]).contiguous(memory_format=torch.channels_last)
        upright, turned = self.rows(both).float().sum((1, 2, 3)).reshape(2, -1)
        return 0.1 * (upright - turned)


def seam_scores(right: Tensor, left: Tensor, reach: int) -> Tensor:
    """Every right edge against every left edge, over shifts whose true one is not known."""
    rows = right.shape[2]
    signed = (right * torch.from_numpy(SIGNS)[:, None]).transpose(1, 2).flatten(1)
    padded = nn.functional.pad(left, (reach, reach)).transpose(1, 2).contiguous()
    scores = [signed @ padded[:, start : start + rows].flatten(1).T for start in range(2 * reach + 1)]
    return torch.stack(scores).logsumexp(0)
