"""What a model is called with."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import torch
from torch import Tensor

from zoo.inputs.spec import InputSpec

SEX_CODES = {None: 0, "F": 1, "M": 2}
UNKNOWN_AGE = -1.0


@dataclass
class Batch:
    """One row per window; whatever the InputSpec does not ask for is None. It holds no labels.

    Without `neighbours`, a row is an example. With it, a row is a distinct beat that some example needs.
    """

    signal: Tensor
    """(rows, leads, length). A missing or flat lead is zeros."""
    beats: Tensor | None = None
    """(rows, 2 rr + 1): R-peak times in seconds from the window's start. The middle one is nearest the anchor."""
    templates: Tensor | None = None
    """(rows, leads × templates, length), the first lead's first."""
    age: Tensor | None = None
    """(rows,) years; -1 where unknown."""
    sex: Tensor | None = None
    """(rows,) 0 unknown, 1 female, 2 male."""
    neighbours: Tensor | None = None
    """(examples, 2 neighbours + 1): the row of each beat around each example; -1 past the record's ends."""
    windows: Tensor | None = None
    """(examples, most windows): where an example spans several windows, the index of each; -1 pads."""

    def __len__(self) -> int:
        return len(next(tensor for tensor in (self.windows, self.neighbours, self.signal) if tensor is not None))

    @property
    def rr(self) -> Tensor:
        """(rows, 2 rr) intervals in seconds. The one that ends at the row's own beat is at index rr - 1."""
        assert self.beats is not None, "the InputSpec asks for no RR intervals"
        return self.beats[:, 1:] - self.beats[:, :-1]

    def tensors(self) -> dict[str, Tensor]:
        return {name: value for name, value in vars(self).items() if value is not None}

    def pin_memory(self) -> "Batch":
        """A DataLoader calls this."""
        return Batch(**{name: tensor.pin_memory() for name, tensor in self.tensors().items()})

    def by_lead(self) -> "Batch":
        """A one-lead batch with a row for each lead of each row, a row's leads side by side."""
        leads = self.signal.shape[1]
        split = Batch(self.signal.flatten(0, 1).unsqueeze(1))
        for name in ("beats", "age", "sex"):
            if (shared := getattr(self, name)) is not None:
                setattr(split, name, shared.unsqueeze(1).expand(-1, leads, *shared.shape[1:]).flatten(0, 1))
        if self.templates is not None:
            split.templates = self.templates.unflatten(1, (leads, -1)).flatten(0, 1)
        if self.neighbours is not None:
            rows = self.neighbours.unsqueeze(1)  # (examples, 1, neighbours)
            lead = torch.arange(leads, device=rows.device).unsqueeze(1)
            split.neighbours = torch.where(rows < 0, -1, rows * leads + lead).flatten(0, 1)
        return split

    def stacked(self) -> dict[str, Tensor]:
        """Tensors with one entry per example: each holds its own copy of its neighbours, and -1 marks absent ones."""
        tensors = self.tensors()
        if (neighbours := tensors.pop("neighbours", None)) is None:
            return tensors
        copies = {name: tensor[neighbours.clamp(min=0)] for name, tensor in tensors.items()}
        return copies | {"neighbours": neighbours.clamp(max=0)}

    @classmethod
    def from_stacked(cls, tensors: Mapping[str, Tensor]) -> Self:
        if (marks := tensors.get("neighbours")) is None:
            return cls(**tensors)
        rows = torch.arange(marks.numel(), device=marks.device).view_as(marks)
        flat = {name: tensor.flatten(0, 1) for name, tensor in tensors.items()}
        return cls(**flat | {"neighbours": torch.where(marks < 0, -1, rows)})

    def to(self, device: torch.device | str, non_blocking: bool = False) -> Self:
        return type(self)(**{name: x.to(device, non_blocking=non_blocking) for name, x in self.tensors().items()})


def example_batch(spec: InputSpec, size: int) -> Batch:
    """Seeded random numbers in the shapes that `spec` asks for."""
    rows = size + 2 * spec.neighbours
    generator = torch.Generator().manual_seed(0)
    with torch.device("cpu"):
        batch = Batch(torch.randn(rows, spec.lead_count, spec.length, generator=generator))
        if spec.rr:
            times = (0.6 + 0.4 * torch.rand(rows, 2 * spec.rr + 1, generator=generator)).cumsum(1)
            batch.beats = times - times[:, spec.rr, None] + spec.before
        if spec.templates:
            batch.templates = torch.randn(rows, spec.lead_count * spec.templates, spec.length, generator=generator)
        if spec.demographics:
            batch.age = 20 + 70 * torch.rand(rows, generator=generator)
            batch.sex = 1 + torch.arange(rows) % 2
        if spec.neighbours:
            batch.neighbours = torch.arange(size)[:, None] + torch.arange(2 * spec.neighbours + 1)
    return batch
