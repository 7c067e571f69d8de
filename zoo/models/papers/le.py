"""Le's recurrent CNNs over ten 1 s pieces, alone and fused with age and sex by a transformer."""

from collections.abc import Mapping, Sequence
from typing import Any

import torch
from torch import Tensor, nn

from zoo.inputs.batch import Batch
from zoo.inputs.spec import InputSpec
from zoo.models.parts.arguments import call
from zoo.models.parts.encoders import Branch, register_encoder
from zoo.models.parts.fusion import Fusion, Metadata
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


class Recurrent(nn.Sequential):
    """A fusion's branch: a BLSTM across the pieces of the Batch's signal."""

    def forward(self, batch: Batch) -> Tensor:
        return super().forward(batch.signal)


def _fusion(branches: Sequence[Branch], width: float, layers: int, metadata: bool, hide: float) -> Fusion:
    features = 8 * scaled(width, 8)[0]  # 64 in the paper, and always a multiple of the 8 heads
    return Fusion(
        [Recurrent(branch, BLSTM(branch.features, features)) for branch in branches],
        Metadata(features, hide) if metadata else None,
        TransformerPool(features, sum(branch.pieces for branch in branches) + metadata, features, layers),
    )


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
    return _fusion(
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
    return _fusion(branches, width, layers, metadata, hide_metadata)
