"""What a model is called with."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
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
    branches: tuple["Batch", ...] = ()
    """A fusion's further inputs. Each has its own windows for the first row, then for the second, and so on."""
    covariates: Tensor | None = None
    """(windows, covariates): each number, or its category's index; NaN where it is missing."""

    def __len__(self) -> int:
        return len(next(tensor for tensor in (self.windows, self.neighbours, self.signal) if tensor is not None))

    @property
    def rr(self) -> Tensor:
        """(rows, 2 rr) intervals in seconds. The one that ends at the row's own beat is at index rr - 1."""
        assert self.beats is not None, "the InputSpec asks for no RR intervals"
        return self.beats[:, 1:] - self.beats[:, :-1]

    def tensors(self) -> dict[str, Tensor]:
        """By name. A branch's are "branch0_signal" and so on."""
        own = {name: value for name, value in vars(self).items() if value is not None and name != "branches"}
        return own | _of_branches([branch.tensors() for branch in self.branches])

    @classmethod
    def from_tensors(cls, tensors: Mapping[str, Tensor]) -> Self:
        own, branches = _by_branch(tensors)
        return cls(**own, branches=tuple(map(cls.from_tensors, branches)))

    def pin_memory(self) -> "Batch":
        """A DataLoader calls this."""
        return self.from_tensors({name: tensor.pin_memory() for name, tensor in self.tensors().items()})

    def by_lead(self) -> "Batch":
        """A one-lead batch with a row for each lead of each row, a row's leads side by side."""
        leads = self.signal.shape[1]
        split = Batch(self.signal.flatten(0, 1).unsqueeze(1))
        for name in ("beats", "age", "sex", "covariates"):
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
        """Tensors with one entry per example, which a DataLoader can collate and a model takes as they are.

        Each window holds its own copy of its neighbours, and -1 marks absent ones. Where an example has several
        windows, these are the second axis, with zeros wherever "has_window" is False.
        """
        tensors = replace(self, windows=None, neighbours=None, covariates=None, branches=()).tensors()
        if self.neighbours is not None:
            tensors = {name: tensor[self.neighbours.clamp(min=0)] for name, tensor in tensors.items()}
            tensors["neighbours"] = self.neighbours.clamp(max=0)
        if self.covariates is not None:
            tensors["covariates"] = self.covariates
        for name, tensor in _of_branches([branch.stacked() for branch in self.branches]).items():
            tensors[name] = tensor.unflatten(0, (len(self.signal), -1))
        if self.windows is None:
            return tensors
        padded = {name: torch.cat([tensor, torch.zeros_like(tensor[:1])]) for name, tensor in tensors.items()}
        return {name: tensor[self.windows] for name, tensor in padded.items()} | {"has_window": self.windows >= 0}

    def by_example(self, signal_only: bool) -> list[Tensor | dict[str, Tensor]]:
        """A Dataset's items: each example's entry of `stacked`, or its signal alone."""
        stacked = self.stacked()
        if signal_only:
            return list(stacked["signal"])
        return [{name: tensor[index] for name, tensor in stacked.items()} for index in range(len(self))]

    @classmethod
    def from_stacked(cls, tensors: Mapping[str, Tensor]) -> Self:
        own = dict(tensors)
        if (exists := own.pop("has_window", None)) is not None:
            batch = cls.from_stacked({name: tensor[exists] for name, tensor in own.items()})
            return replace(batch, windows=torch.where(exists, exists.flatten().cumsum(0).view_as(exists) - 1, -1))
        own, branches = _by_branch(own)
        if (marks := own.get("neighbours")) is not None:
            rows = torch.arange(marks.numel(), device=marks.device).view_as(marks)
            own |= _flat({name: x for name, x in own.items() if name != "covariates"})
            own |= {"neighbours": torch.where(marks < 0, -1, rows)}
        return cls(**own, branches=tuple(cls.from_stacked(_flat(branch)) for branch in branches))

    def to(self, device: torch.device | str, non_blocking: bool = False) -> Self:
        return self.from_tensors({name: x.to(device, non_blocking=non_blocking) for name, x in self.tensors().items()})


def _flat(tensors: Mapping[str, Tensor]) -> dict[str, Tensor]:
    return {name: tensor.flatten(0, 1) for name, tensor in tensors.items()}


def _of_branches(branches: Sequence[Mapping[str, Tensor]]) -> dict[str, Tensor]:
    return {f"branch{number}_{name}": x for number, tensors in enumerate(branches) for name, x in tensors.items()}


def _by_branch(tensors: Mapping[str, Tensor]) -> tuple[dict[str, Tensor], list[dict[str, Tensor]]]:
    """A batch's own tensors, and those of each of its branches under their plain names."""
    groups: dict[str, dict[str, Tensor]] = defaultdict(dict)
    for key, tensor in tensors.items():
        branch, _, name = key.rpartition("_")
        groups[branch][name] = tensor
    return groups.pop(""), [groups[f"branch{number}"] for number in range(len(groups))]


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
        if spec.covariates:
            batch.covariates = torch.tensor([one.mean for one in spec.covariates]).repeat(size, 1)
    batch.branches = tuple(example_batch(branch, size * branch.windows) for branch in spec.branches)
    return batch
