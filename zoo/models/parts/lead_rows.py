"""For an encoder that reads its leads together: which of a batch's leads goes into each of its rows."""

import warnings
from collections.abc import Sequence
from dataclasses import replace

import torch
from torch import Tensor
from torch.nn import functional

from zoo.errors import ZooError
from zoo.inputs.batch import Batch
from zoo.inputs.spec import InputSpec
from zoo.records.leads import by_preference, match_leads, usual_order

SPARE = ""
"""The name of a row that takes a lead with no row of its own. Spare rows come last."""


def lead_rows(encoder_leads: Sequence[str], read: Sequence[str]) -> list[int | None]:
    """For each of the encoder's rows, the index of its lead among those `read`; None where it is masked.

    A single lead with no name takes a spare row. Failing that it takes the place of II, or of the most usual lead.
    """
    named = [lead for lead in encoder_leads if lead != SPARE]
    spare_count = len(encoder_leads) - len(named)
    if not read:
        place = len(named) if spare_count else by_preference(named)[0]
        return [0 if row == place else None for row in range(len(encoder_leads))]
    are_numbered = all(lead.isdecimal() for lead in read)
    rows: list[int | None] = (
        [*range(len(read))] if are_numbered and len(read) == len(named) else match_leads(read, named)
    )
    others = [index for index in usual_order(read) if index not in rows][:spare_count]
    return [*rows, *others, *[None] * (spare_count - len(others))]


def with_known_leads(name: str, spec: InputSpec, encoder_leads: Sequence[str]) -> InputSpec:
    """The spec, less the leads that the encoder has no row for."""
    if not (encoder_leads and spec.leads):
        return spec
    placed = set(lead_rows(encoder_leads, spec.leads))
    known = tuple(lead for index, lead in enumerate(spec.leads) if index in placed)
    own = f"{name} reads the leads {', '.join(lead for lead in encoder_leads if lead != SPARE)} together"
    if SPARE in encoder_leads:
        own += f", with up to {encoder_leads.count(SPARE)} of other names"
    if not known:
        raise ZooError(f"{own}, and none of {', '.join(spec.leads)}. Name some of its leads, or give leads=1.")
    if others := [lead for lead in spec.leads if lead not in known]:
        warnings.warn(f"{own}, so it leaves out {', '.join(others)}.", stacklevel=2)
    return spec.model_copy(update={"leads": known})


def has_none_of(leads: Sequence[str], offered: Sequence[str]) -> bool:
    return bool(leads) and all(index is None for index in match_leads(offered, leads))


def in_rows(batch: Batch, rows: Sequence[int | None]) -> Batch:
    """The batch with its leads in these rows, and zeros in the others."""
    leads = batch.signal.shape[1]
    if list(rows) == list(range(leads)):
        return batch
    index = torch.tensor([leads if row is None else row for row in rows], device=batch.signal.device)

    def arrange(tensor: Tensor) -> Tensor:
        by_lead = tensor.unflatten(1, (leads, -1))  # (windows, leads, 1 or templates, length)
        with_zeros = functional.pad(by_lead, (0, 0, 0, 0, 0, 1))  # (windows, leads + 1, ...)
        return with_zeros[:, index].flatten(1, 2)

    templates = None if batch.templates is None else arrange(batch.templates)
    return replace(batch, signal=arrange(batch.signal), templates=templates)
