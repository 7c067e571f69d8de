"""Every model in the zoo: an encoder, a head, and the description that rebuilds both."""

from collections.abc import Callable, Mapping
from typing import Any

import torch
from pydantic import Field
from torch import Tensor, nn

from zoo.errors import ZooError
from zoo.inputs.batch import Batch, example_batch
from zoo.inputs.spec import InputSpec
from zoo.models.parts.heads import Head
from zoo.models.parts.layers import dry_run
from zoo.settings import Settings

Input = Batch | Tensor | Mapping[str, Tensor]
"""A mapping is what a DataLoader makes of a TaskDataset."""


class ModelConfig(Settings):
    name: str
    args: dict[str, Any]
    """Size arguments and parts that differ from the model's defaults."""
    head: str | dict[str, Any]
    spec: InputSpec
    labels: tuple[str, ...] = Field(min_length=1)


class Provenance(Settings):
    """What trained weights have seen, earlier training included, and how they scored."""

    task: str
    task_args: dict[str, Any] = Field(default_factory=dict)
    unit: str = "beat"
    common_fs: float | None = None
    patient_wise: bool = True
    records: tuple[str, ...] = ()
    people: tuple[str, ...] = ()
    """Those whose name is not simply one of `records`."""
    synthetic: bool = False
    scores: dict[str, dict[str, float]] = Field(default_factory=dict)
    recipe_hash: str = ""


class Model(nn.Module):
    """The encoder gets the (B, 1, T) tensor if the InputSpec asks for no more, else the Batch.

    It returns (B, features) or (B, tokens, features). Any of its modules may define `extra_loss(batch)`.
    """

    def __init__(self, config: ModelConfig, encoder: nn.Module) -> None:
        super().__init__()
        self.config = config
        self.provenance: Provenance | None = None
        self.encoder = encoder
        tokens, features = self._as_tokens(dry_run(encoder, self.encoder_input(self.example_batch(2)))).shape[1:]
        self.head = Head(config.head, tokens, features, len(config.labels))
        for layer in self.modules():
            if isinstance(layer, nn.Conv2d):
                layer.to(memory_format=torch.channels_last)

    @property
    def spec(self) -> InputSpec:
        return self.config.spec

    @property
    def labels(self) -> tuple[str, ...]:
        return self.config.labels

    @property
    def device(self) -> torch.device:
        return next(self.parameters(), torch.empty(0)).device

    def example_batch(self, size: int = 2) -> Batch:
        """Random input of the right shapes, on the model's device."""
        return example_batch(self.spec, size).to(self.device)

    def forward(self, batch: Input) -> Tensor:
        """(B, classes) logits."""
        return self.head.classifier(self.features(batch))

    def features(self, batch: Input) -> Tensor:
        """(B, features): what the classifier reads."""
        return self.head.pool(self._as_tokens(self.encoder(self.encoder_input(batch))))

    def loss(self, batch: Batch, criterion: Callable[[Tensor], Tensor], part: str | None = None) -> Tensor:
        """`criterion` of the logits, plus any extra losses. With `part`, of that module of the encoder alone."""
        if part:
            return criterion(self.encoder.get_submodule(part)(self.encoder_input(batch)))
        loss = criterion(self(batch))
        for module in self.encoder.modules():
            if extra_loss := getattr(type(module), "extra_loss", None):
                loss = loss + extra_loss(module, batch)
        return loss

    def extra_repr(self) -> str:
        size = ", ".join(f"{name}={value!r}" for name, value in self.config.args.items()) or "default size"
        trained = f"trained on {self.provenance.task}" if self.provenance else "untrained"
        return f"{self.config.name} ({size}), {trained}\ninput: {self.spec}\nlabels: {', '.join(self.labels)}"

    def encoder_input(self, batch: Input) -> Batch | Tensor:
        batch = Batch.from_stacked(batch) if isinstance(batch, Mapping) else batch
        name, spec = self.config.name, self.spec
        if isinstance(batch, Tensor) and not spec.signal_only:
            raise ZooError(f"{name} reads more than the signal ({spec}). Pass a Batch; see model.example_batch().")
        signal = batch if isinstance(batch, Tensor) else batch.signal
        if signal.shape[1:] != (1, spec.length):
            raise ZooError(f"{name} reads (B, 1, {spec.length}) at {spec.fs:g} Hz, not {tuple(signal.shape)}.")
        return signal if spec.signal_only else batch

    def _as_tokens(self, encoded: Tensor) -> Tensor:
        if encoded.ndim not in (2, 3):
            raise ZooError(f"{self.config.name}'s encoder gave {tuple(encoded.shape)}. Return (B, features).")
        return encoded if encoded.ndim == 3 else encoded.unsqueeze(1)
