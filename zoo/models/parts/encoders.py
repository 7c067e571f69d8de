"""Interchangeable encoders, and the branch that puts any transform in front of any of them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Literal, TypeVar

from einops import rearrange
from torch import Tensor, nn

from zoo.errors import ZooError, unknown
from zoo.inputs.spec import InputSpec
from zoo.models.parts.arguments import TIMM_PREFIX, Part, call, name_and_arguments
from zoo.models.parts.layers import Resize, Shape, output_shape
from zoo.models.parts.timeline import frames_of
from zoo.transforms import TRANSFORMS
from zoo.transforms.base import MAX_COUNT
from zoo.transforms.masking import Masking, TimeFrequencyMask

Factory = TypeVar("Factory", bound=Callable[..., nn.Module])


@dataclass(frozen=True)
class EncoderEntry:
    factory: Callable[..., nn.Module]
    reads: Literal["signal", "image"]
    smallest: int


ENCODERS: dict[str, EncoderEntry] = {}


def register_encoder(name: str, reads: Literal["signal", "image"], smallest: int = 1) -> Callable[[Factory], Factory]:
    """Register `factory(shape, **size)`, whose network maps (B, *shape) to (B, features), as a part for any model.

    Args:
        name: What recipes and `zoo.create` call it.
        reads: Whether `shape` is (channels, length) or (channels, height, width).
        smallest: An input with a side under this is stretched to it.

    Returns:
        A decorator, which leaves the factory as it is.

    Example:
        >>> @zoo.register_encoder("pooled", reads="signal")
        ... def pooled(shape):
        ...     return nn.Sequential(nn.Conv1d(shape[0], 6, 9), nn.AdaptiveMaxPool1d(1), nn.Flatten())
        >>> model = zoo.create("custom", encoder="pooled")
        >>> model.features(model.example_batch(2)).shape
        torch.Size([2, 6])
    """

    def decorate(factory: Factory) -> Factory:
        ENCODERS[name] = EncoderEntry(factory, reads, smallest)
        return factory

    return decorate


class Encoder(nn.Sequential):
    """The named encoder, adapted to inputs of `shape`. A signal encoder reads an image's rows as channels."""

    def __init__(self, part: Part, shape: Shape, image_size: int | None = None) -> None:
        name, arguments = name_and_arguments(part, "encoder")
        entry, adapt = _encoder_entry(name), nn.Sequential()
        if entry.reads == "signal" and len(shape) == 3:
            adapt.append(nn.Flatten(1, 2))
        elif entry.reads == "image" and len(shape) == 2:
            adapt.append(nn.Unflatten(1, (1, shape[0])))
        channels, *sides = output_shape(adapt, shape)
        wanted = [max(image_size if image_size and len(sides) == 2 else side, entry.smallest) for side in sides]
        if wanted != sides:
            adapt.append(Resize(tuple(wanted)))
        super().__init__(adapt, call(entry.factory, name, arguments, shape=(channels, *wanted)))


class EachLead(nn.Module):
    """(B, leads, T) to (B, leads × channels, ...), by a transform of one lead."""

    def __init__(self, transform: nn.Module) -> None:
        super().__init__()
        self.transform = transform

    def forward(self, signal: Tensor) -> Tensor:
        transformed = self.transform(rearrange(signal, "b leads t -> (b leads) 1 t"))
        return rearrange(transformed, "(b leads) c ... -> b (leads c) ...", leads=signal.shape[1])


class Branch(nn.Module):
    """(B, leads, T) to (B, pieces, features): cut into pieces, transform each, encode each.

    An image encoder with no transform reads the STFT. `masking` hides parts of each image in training. Several leads
    are stacked as channels.
    """

    def __init__(
        self,
        spec: InputSpec,
        encoder: Part,
        transform: Part | None = None,
        piece_seconds: float | None = None,
        image_size: int | None = None,
        masking: Masking = None,
    ) -> None:
        super().__init__()
        self.pieces = max(1, round((spec.before + spec.after) / piece_seconds)) if piece_seconds else 1
        self.length = spec.length // self.pieces
        if transform is None and _encoder_entry(name_and_arguments(encoder, "encoder")[0]).reads == "image":
            transform = "stft"
        self.transform: nn.Module = nn.Identity() if transform is None else _transform(transform, spec.fs, self.length)
        self.leads = spec.lead_count
        if self.leads > 1 and transform is not None:
            self.transform = EachLead(self.transform)
        shape = output_shape(self.transform, (self.leads, self.length))
        self.mask = _mask(masking, shape) if masking else None
        self.network = Encoder(encoder, shape, image_size)

    @cached_property
    def features(self) -> int:
        return output_shape(self, (self.leads, self.pieces * self.length))[-1]

    def forward(self, signal: Tensor) -> Tensor:
        return self.network(self._transformed(signal)).unflatten(0, (-1, self.pieces))

    def frames(self, signal: Tensor) -> Tensor:
        return rearrange(frames_of(self.network, self._transformed(signal)), "(b n) c t -> b c (n t)", n=self.pieces)

    def _transformed(self, signal: Tensor) -> Tensor:
        pieces = rearrange(signal[..., : self.pieces * self.length], "b c (n t) -> (b n) c t", n=self.pieces)
        transformed = self.transform(pieces)
        return self.mask(transformed) if self.mask else transformed


def _mask(masking: Masking, shape: Shape) -> TimeFrequencyMask:
    if len(shape) != 3:
        raise ZooError("masking hides parts of an image, and this model makes none. Give it a transform, such as mel.")
    shares = masking if isinstance(masking, Mapping) else {"time": masking, "frequency": masking}
    return call(TimeFrequencyMask, "masking", shares)


def _transform(part: Part, fs: float, length: int) -> nn.Module:
    name, arguments = name_and_arguments(part, "transform")
    if name == "rr_fwave":
        raise ZooError("rr_fwave needs beat times as well as the signal. Use rr_fwave_cnn, which takes any encoder.")
    if name not in TRANSFORMS:
        raise unknown("transform", name, TRANSFORMS.keys() - {"rr_fwave"})
    # The paper's settings for 10 s would not fit a short piece; a fifth of it is the share that Wu and Le both use.
    frames = {"window": min(max(4, length // 5), MAX_COUNT), "hop": max(1, length // 125)}
    fitted = frames if name in ("stft", "mel") else {}
    return call(TRANSFORMS[name], name, arguments, fs=fs, length=length, **fitted)


def _encoder_entry(name: str) -> EncoderEntry:
    if name.startswith(TIMM_PREFIX):
        from zoo.models.parts.timm_encoders import timm_encoder

        return EncoderEntry(partial(timm_encoder, name.removeprefix(TIMM_PREFIX)), "image", smallest=32)
    if name not in ENCODERS:
        raise unknown("encoder", name, [*ENCODERS, f"{TIMM_PREFIX}resnet18"])
    return ENCODERS[name]
