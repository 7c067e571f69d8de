"""Le's recurrent CNNs over ten 1 s pieces, alone and fused with age and sex by a transformer."""

from collections.abc import Mapping, Sequence
from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional

from zoo.inputs.batch import UNKNOWN_AGE, Batch
from zoo.inputs.spec import InputSpec
from zoo.models.parts.arguments import call
from zoo.models.parts.encoders import Branch, register_encoder
from zoo.models.parts.layers import ChannelsLast, Residual, Shape, norm_relu, relu, scaled
from zoo.models.parts.sequences import BLSTM, TransformerPool
from zoo.models.registry import register
from zoo.transforms.masking import Masking

SOURCE = (
    "Le et al., Multi-module Recurrent Convolutional Neural Network with Transformer Encoder for ECG Arrhythmia "
    "Classification"
)
SPEC = InputSpec(fs=360, before=5, after=5, normalize="zscore")
FUSION_SPEC = SPEC.model_copy(update={"demographics": True})
OURS = "Lead MLII instead of V5, the z-score, 1×1 convolutions as shortcuts, and the mean over the pieces."
FUSION_OURS = (
    "Lead MLII instead of V5, and the z-score. Learned embeddings of sex and of age by decade stand in for word2vec, "
    "and each is hidden at random in training so that 'unknown' is learned. The tokens carry learned positions."
)
AGE_DECADES = 10


class Halving(nn.Conv2d):
    """A 1×1 convolution of stride 2. With under 8 channels, oneDNN's own corrupts memory in the backward pass."""

    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__(inputs, outputs, 1, bias=False)

    def forward(self, x: Tensor) -> Tensor:
        return super().forward(x[:, :, ::2, ::2].contiguous(memory_format=torch.channels_last))


@register_encoder("resnet1d", "signal")
@register_encoder("resnet2d", "image")
def resnet(shape: Shape, width: float = 1, blocks: int = 3, kernel: int = 3) -> nn.Module:
    """ResNet-20: three stages of three basic blocks."""

    def conv(inputs: int, outputs: int, size: int, stride: int = 1) -> nn.Conv2d:
        rows = size if len(shape) == 3 else 1
        return nn.Conv2d(inputs, outputs, (rows, size), stride, (rows // 2, size // 2), bias=False)

    widths = scaled(width, 16, 32, 64)
    inputs = widths[0]
    network = nn.Sequential(ChannelsLast(), conv(shape[0], inputs, kernel), *norm_relu(inputs))
    for stage, outputs in enumerate(widths):
        for block in range(blocks):
            stride = 2 if stage and not block else 1
            body = nn.Sequential(
                *(conv(inputs, outputs, kernel, stride), *norm_relu(outputs)),
                *(conv(outputs, outputs, kernel), nn.BatchNorm2d(outputs)),
            )
            shortcut = nn.Sequential(Halving(inputs, outputs), nn.BatchNorm2d(outputs)) if stride == 2 else None
            network.extend([Residual(body, shortcut), relu()])
            inputs = outputs
    return network.extend([nn.AdaptiveAvgPool2d(1), nn.Flatten()])


class Metadata(nn.Module):
    """Age and sex, embedded and passed through an autoencoder: one token."""

    def __init__(self, width: int, hide: float) -> None:
        super().__init__()
        self.hide = hide
        self.age, self.sex = nn.Embedding(1 + AGE_DECADES, width // 2), nn.Embedding(3, width - width // 2)
        self.autoencoder = nn.Sequential(nn.Linear(width, width // 4), nn.Tanh(), nn.Linear(width // 4, width))

    def embed(self, batch: Batch) -> Tensor:
        assert batch.age is not None and batch.sex is not None
        age, sex = batch.age, batch.sex
        if self.training:
            age = torch.where(torch.rand_like(age) < self.hide, UNKNOWN_AGE, age)
            sex = torch.where(torch.rand_like(age) < self.hide, 0, sex)
        # Blending the two nearest decades lets every year count, and gives unseen ages a trained embedding.
        is_known = age >= 0
        position = torch.where(is_known, 1 + (age / 10).clamp(max=AGE_DECADES - 1), 0)
        blend = (1 - (position[:, None] - torch.arange(1 + AGE_DECADES, device=age.device)).abs()).clamp(min=0)
        return torch.cat([blend @ self.age.weight, self.sex(sex)], dim=1)

    def forward(self, batch: Batch) -> Tensor:
        return self.autoencoder(self.embed(batch)).unsqueeze(1)

    def extra_loss(self, batch: Batch) -> Tensor:
        embedded = self.embed(batch).detach()  # or shrinking the embeddings would be the cheapest fit
        return functional.mse_loss(self.autoencoder(embedded), embedded)


class Fusion(nn.Module):
    def __init__(self, branches: Sequence[Branch], width: float, layers: int, metadata: bool, hide: float) -> None:
        super().__init__()
        tokens = 8 * scaled(width, 8)[0]  # 64 wide in the paper, and always a multiple of the 8 heads
        self.branches = nn.ModuleList(nn.Sequential(branch, BLSTM(branch.features, tokens)) for branch in branches)
        self.metadata = Metadata(tokens, hide) if metadata else None
        self.fuse = TransformerPool(tokens, sum(branch.pieces for branch in branches) + metadata, tokens, layers)

    def forward(self, batch: Batch) -> Tensor:
        tokens = [branch(batch.signal) for branch in self.branches]
        return self.fuse(torch.cat([*tokens, self.metadata(batch)] if self.metadata else tokens, dim=1))


def _branch(
    spec: InputSpec,
    image: bool,
    width: float,
    blocks: int,
    piece_seconds: float,
    parts: Mapping[str, Any] | None = None,
    masking: Masking = None,
) -> Branch:
    """The paper's branch, with any of its `parts` (the arguments of Branch) replaced."""
    window = round(0.2 * spec.fs)  # 72 samples at 360 Hz
    own: dict[str, Any] = {"encoder": {"name": "resnet2d" if image else "resnet1d", "width": width, "blocks": blocks}}
    if image:
        own["transform"] = {"name": "stft", "window": window, "hop": window // 2}
    return call(Branch, "a branch", own | dict(parts or {}), spec=spec, piece_seconds=piece_seconds, masking=masking)


def _recurrent(branch: Branch) -> nn.Module:
    return nn.Sequential(branch, BLSTM(branch.features, branch.features))


@register(SPEC, "le_beats", source=SOURCE, ours=OURS)
def resnet1d(spec: InputSpec, width: float = 1, blocks: int = 3, piece_seconds: float = 1) -> nn.Module:
    """A 1-D ResNet-20 (widths 16, 32, 64) on each of ten 1 s pieces."""
    return _branch(spec, False, width, blocks, piece_seconds)


@register(SPEC, "le_beats", source=SOURCE, ours=OURS)
def resnet1d_blstm(spec: InputSpec, width: float = 1, blocks: int = 3, piece_seconds: float = 1) -> nn.Module:
    """A 1-D ResNet-20 on each of ten 1 s pieces, then a BLSTM across them."""
    return _recurrent(_branch(spec, False, width, blocks, piece_seconds))


@register(SPEC, "le_beats", source=SOURCE, ours=OURS)
def stft_resnet(
    spec: InputSpec, width: float = 1, blocks: int = 3, piece_seconds: float = 1, masking: Masking = None
) -> nn.Module:
    """A 2-D ResNet-20 on the STFT (Hann 72, hop 36) of each of ten 1 s pieces."""
    return _branch(spec, True, width, blocks, piece_seconds, masking=masking)


@register(SPEC, "le_beats", source=SOURCE, ours=OURS)
def stft_resnet_blstm(
    spec: InputSpec, width: float = 1, blocks: int = 3, piece_seconds: float = 1, masking: Masking = None
) -> nn.Module:
    """A 2-D ResNet-20 on the STFT of each of ten 1 s pieces, then a BLSTM across them."""
    return _recurrent(_branch(spec, True, width, blocks, piece_seconds, masking=masking))


@register(FUSION_SPEC, "le_beats", source=SOURCE, ours=FUSION_OURS)
def fusion_signal_meta(
    spec: InputSpec,
    width: float = 1,
    blocks: int = 3,
    layers: int = 3,
    piece_seconds: float = 1,
    hide_metadata: float = 0.3,
    signal_branch: Mapping[str, Any] | None = None,
    metadata: bool = True,
) -> nn.Module:
    """Ten signal tokens and one of age and sex, fused by a 3-layer, 8-head transformer 64 wide."""
    return Fusion(
        [_branch(spec, False, width, blocks, piece_seconds, signal_branch)], width, layers, metadata, hide_metadata
    )


@register(FUSION_SPEC, "le_beats", source=SOURCE, ours=FUSION_OURS)
def fusion_transformer(
    spec: InputSpec,
    width: float = 1,
    blocks: int = 3,
    layers: int = 3,
    piece_seconds: float = 1,
    metadata: bool = True,
    hide_metadata: float = 0.3,
    signal_branch: Mapping[str, Any] | None = None,
    image_branch: Mapping[str, Any] | None = None,
    masking: Masking = None,
) -> nn.Module:
    """Ten signal tokens, ten spectrogram tokens and one of age and sex, fused by a 3-layer, 8-head transformer.

    Each branch is a ResNet-20 and a BLSTM; the age and sex token comes from an autoencoder.
    """
    branches = [
        _branch(spec, False, width, blocks, piece_seconds, signal_branch),
        _branch(spec, True, width, blocks, piece_seconds, image_branch, masking),
    ]
    return Fusion(branches, width, layers, metadata, hide_metadata)
