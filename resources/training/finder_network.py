"""The network that finds the pieces on a scan."""

import torch
from huggingface_hub import hf_hub_download
from safetensors.torch import load_file
from torch import Tensor, nn
from torch.nn import functional

from reseam.scans.segment.network_input import CHANNELS, CLASSES

PRETRAINED = "timm/resnet18.a1_in1k"  # Apache 2.0
COLOURS = 3  # the first channels of the input, which are all that the pretrained part knows


def _layer(inputs: int, outputs: int, size: int = 3, stride: int = 1) -> nn.Sequential:
    convolution = nn.Conv2d(inputs, outputs, size, stride, size // 2, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


def _doubled(features: Tensor) -> Tensor:
    return functional.interpolate(features, scale_factor=2.0)


class _Residual(nn.Module):
    """A block of ResNet-18, under the names that its published weights have."""

    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__()
        stride = outputs // inputs
        self.conv1, self.bn1 = nn.Conv2d(inputs, outputs, 3, stride, 1, bias=False), nn.BatchNorm2d(outputs)
        self.conv2, self.bn2 = nn.Conv2d(outputs, outputs, 3, 1, 1, bias=False), nn.BatchNorm2d(outputs)
        self.downsample = nn.Sequential()
        if stride > 1:
            self.downsample = nn.Sequential(nn.Conv2d(inputs, outputs, 1, stride, bias=False), nn.BatchNorm2d(outputs))

    def forward(self, features: Tensor) -> Tensor:
        change = self.bn2(self.conv2(self.bn1(self.conv1(features)).relu_()))
        return (change + self.downsample(features)).relu_()


class _Context(nn.Module):
    """Lets each place look at the whole picture, since backing is known by what lies elsewhere."""

    def __init__(self, width: int, heads: int = 4) -> None:
        super().__init__()
        self.heads, self.norm, self.ask = heads, nn.LayerNorm(width), nn.Linear(width, 3 * width)
        self.answer, self.local = nn.Linear(width, width), _layer(width, width)

    def forward(self, features: Tensor) -> Tensor:
        places = self.norm(features.flatten(2).transpose(1, 2))
        by_head = self.ask(places).reshape(places.shape[0], places.shape[1], self.heads, -1).transpose(1, 2)
        query, key, value = by_head.chunk(3, dim=3)
        seen = (query @ key.transpose(2, 3) / query.shape[3] ** 0.5).softmax(dim=3) @ value
        features = features + self.answer(seen.transpose(1, 2).flatten(2)).transpose(1, 2).reshape_as(features)
        return features + self.local(features)


class FinderNetwork(nn.Module):
    """From a `network_input` to each pixel's scores for the CLASSES: a U-Net on the first stages of ResNet-18."""

    def __init__(self) -> None:
        super().__init__()
        self.conv1, self.bn1 = nn.Conv2d(COLOURS, 64, 7, 2, 3, bias=False), nn.BatchNorm2d(64)
        self.layer1 = nn.Sequential(_Residual(64, 64), _Residual(64, 64))
        self.layer2 = nn.Sequential(_Residual(64, 128), _Residual(128, 128))
        self.layer3 = nn.Sequential(_Residual(128, 256), _Residual(256, 256))
        # The pretrained stem knows nothing of the other channels, and blurs what an outline needs.
        self.detail, self.detail_down = _layer(CHANNELS, 16, stride=2), nn.Conv2d(16, 64, 3, 2, 1)
        nn.init.zeros_(self.detail_down.weight)
        self.from16, self.from8, self.from4 = _layer(256, 128, 1), _layer(128, 64, 1), _layer(64, 32, 1)
        self.at32 = nn.Sequential(_layer(128, 128, stride=2), _Context(128), _Context(128))
        self.at16 = nn.Sequential(_layer(128, 128), _layer(128, 64, 1))
        self.at8 = nn.Sequential(_layer(64, 64), _layer(64, 32, 1))
        self.at4 = nn.Sequential(_layer(32, 32), _layer(32, 16))
        self.at2 = nn.Sequential(_layer(16, 16), nn.Conv2d(16, 4 * len(CLASSES), 3, 1, 1), nn.PixelShuffle(2))

    def load_pretrained(self) -> None:
        """Fills the stages that ResNet-18 has too."""
        weights, own = load_file(hf_hub_download(PRETRAINED, "model.safetensors")), self.state_dict()
        self.load_state_dict(own | {name: value for name, value in weights.items() if name in own})

    def forward(self, picture: Tensor) -> Tensor:
        by2 = self.detail(picture)
        colours = picture[:, :COLOURS].contiguous(memory_format=torch.channels_last)
        stem = functional.max_pool2d(self.bn1(self.conv1(colours)).relu_(), 3, 2, 1)
        by4 = self.layer1(stem + self.detail_down(by2))
        by8 = self.layer2(by4)
        by16 = self.from16(self.layer3(by8))
        features = self.at16(by16 + _doubled(self.at32(by16)))
        features = self.at8(self.from8(by8) + _doubled(features))
        features = self.at4(self.from4(by4) + _doubled(features))
        return self.at2(by2 + _doubled(features))
