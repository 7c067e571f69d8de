"""Labels along time, for encoders that keep a feature vector for every frame."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import torch
from pydantic import Field
from torch import Tensor, nn
from torch.nn import functional

from zoo.settings import Settings


class FrameEncoder(nn.Module):
    """A signal-only encoder whose frame `i` is centred on sample `i × frame_samples`."""

    frame_samples: int
    frame_features: int

    def encode(self, signal: Tensor) -> tuple[Tensor, Tensor]:
        """From (B, 1, T) to (B, features), and (B, frame_features, frames)."""
        raise NotImplementedError

    def frames(self, signal: Tensor) -> Tensor:
        """(B, frame_features, frames) alone, which may be quicker."""
        return self.encode(signal)[1]

    def forward(self, signal: Tensor) -> Tensor:
        return self.encode(signal)[0]

    def recorded_frames(self, is_recorded: Tensor) -> Tensor:
        """(B, 1, T) zeros and ones to (B, 1, frames): whether each frame holds any recorded sample."""
        half = self.frame_samples // 2
        return functional.max_pool1d(is_recorded, 2 * half + 1, 2 * half, half)

    def step_samples(self, frames: int, steps: int) -> Tensor:
        """The sample at the centre of each step, when every frame is divided into `steps`."""
        return ((torch.arange(frames * steps) + 0.5) / steps - 0.5) * self.frame_samples


def frames_of(network: nn.Module, x: Any) -> Tensor:
    """(B, channels, frames): an encoder's last features that still run along time. An image's rows become channels.

    A module says which those are by a `frames` method. Failing that, they are what the layers of a Sequential give
    before one of them pools or flattens; or else the encoder's own tokens.
    """
    has_learned = False
    for layer in _layers(network):
        if callable(frames := getattr(type(layer), "frames", None)):
            return frames(layer, x)
        output = layer(x)
        if has_learned and _runs_along_time(x) and not _runs_along_time(output):
            return x.flatten(1, -2)
        x, has_learned = output, has_learned or any(True for _ in layer.parameters())
    return x.mT if x.ndim == 3 else x.unsqueeze(2)


def _layers(module: nn.Module) -> Iterator[nn.Module]:
    if isinstance(module, nn.Sequential) and type(module).forward is nn.Sequential.forward:
        for layer in module:
            yield from _layers(layer)
    else:
        yield module


def _runs_along_time(x: Tensor) -> bool:
    return x.ndim > 2 and x.shape[-1] > 1


class Track(Settings):
    """One kind of label along time."""

    labels: tuple[str, ...] = Field(min_length=2)
    steps: int = Field(1, ge=1, le=64)
    """How many labels each frame gives."""


class Timeline(NamedTuple):
    labels: tuple[str, ...]
    time_s: Tensor
    """(steps,) seconds from the start of the window."""
    probabilities: Tensor
    """(windows, leads, steps, labels)."""


class TrackHeads(nn.Module):
    def __init__(self, tracks: Mapping[str, Track], features: int) -> None:
        super().__init__()
        self.tracks = dict(tracks)
        self.layers = nn.ModuleDict(
            {name: nn.Linear(features, track.steps * len(track.labels)) for name, track in tracks.items()}
        )

    def forward(self, frames: Tensor) -> dict[str, Tensor]:
        """From (B, features, frames) to each track's (B, frames × steps, labels) logits."""
        frames = frames.transpose(1, 2)
        return {
            name: self.layers[name](frames).unflatten(2, (track.steps, -1)).flatten(1, 2)
            for name, track in self.tracks.items()
        }
