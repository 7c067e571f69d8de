"""Ribeiro's residual network, first trained on two million Brazilian ECGs."""

from itertools import pairwise

from torch import Tensor, nn

from zoo.inputs.spec import InputSpec
from zoo.models.baselines.shared import register_baseline
from zoo.models.parts.layers import ChannelsLast, conv1d, initialised, norm_relu, scaled

SOURCE = "Ribeiro et al., Automatic diagnosis of the 12-lead ECG using a deep neural network"
SPEC = InputSpec(fs=400, before=5.12, after=5.12, windows=8)
OURS = (
    "PTB-XL's 71 statements stand in for the paper's six diagnoses, and its 100 Hz signals are resampled. The paper's "
    "dropout of 0.8 is read as the share that is kept."
)
STRIDE = 4


def same_conv(inputs: int, outputs: int, kernel: int, stride: int = 1) -> list[nn.Module]:
    """An even kernel needs uneven padding to give T / `stride` samples, rounded up."""
    left = max(0, kernel - stride) // 2
    padding = nn.ZeroPad2d((left, kernel - 1 - left, 0, 0))
    return [padding, conv1d(inputs, outputs, kernel, stride, pad=False, bias=False)]


class Block(nn.Module):
    """The shortcut passes from block to block with no normalisation or activation."""

    def __init__(self, inputs: int, outputs: int, kernel: int, dropout: float) -> None:
        super().__init__()
        self.body = nn.Sequential(
            *(*same_conv(inputs, outputs, kernel), *norm_relu(outputs), nn.Dropout(dropout)),
            *same_conv(outputs, outputs, kernel, STRIDE),
        )
        self.shortcut = nn.Sequential(nn.MaxPool2d((1, STRIDE), ceil_mode=True), conv1d(inputs, outputs, 1, bias=False))
        self.activate = nn.Sequential(*norm_relu(outputs), nn.Dropout(dropout))

    def forward(self, activated: Tensor, passed: Tensor) -> tuple[Tensor, Tensor]:
        passed = self.body(activated) + self.shortcut(passed)
        return self.activate(passed), passed


class RibeiroResNet(nn.Module):
    def __init__(self, leads: int, channels: list[int], kernel: int, dropout: float) -> None:
        super().__init__()
        self.stem = nn.Sequential(ChannelsLast(), *same_conv(leads, channels[0], kernel), *norm_relu(channels[0]))
        self.blocks = nn.ModuleList(Block(inputs, outputs, kernel, dropout) for inputs, outputs in pairwise(channels))

    def forward(self, signal: Tensor) -> Tensor:
        return self.frames(signal).flatten(1)

    def frames(self, signal: Tensor) -> Tensor:
        activated = passed = self.stem(signal)
        for block in self.blocks:
            activated, passed = block(activated, passed)
        return activated.squeeze(2)  # (B, channels, T / 256)


@register_baseline(SPEC, source=SOURCE, ours=OURS)
def ribeiro_resnet(spec: InputSpec, width: float = 1, kernel: int = 16, dropout: float = 0.2) -> nn.Module:
    """A convolution of 64 filters, then four residual blocks of 128, 196, 256 and 320, all with kernels of 16.

    Each block keeps a quarter of the samples. One dense layer reads all that is left of the 4,096.
    """
    return initialised(RibeiroResNet(spec.lead_count, scaled(width, 64, 128, 196, 256, 320), kernel, dropout))
