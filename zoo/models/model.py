"""Every model in the zoo: an encoder, a head, and the description that rebuilds both."""

import copy
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, Self

import numpy as np
import torch
from pydantic import Field, FiniteFloat, model_validator
from torch import Tensor, nn

from zoo.errors import ZooError
from zoo.inputs.batch import Batch, example_batch
from zoo.inputs.spec import InputSpec
from zoo.models.parts.fusion import Fusion, covariate_features
from zoo.models.parts.heads import Head
from zoo.models.parts.layers import dry_run
from zoo.models.parts.lead_rows import SPARE, has_none_of, in_rows, lead_rows
from zoo.models.parts.timeline import FrameEncoder, Timeline, Track, TrackHeads, frames_of
from zoo.records.leads import MOST_LEADS, STANDARD_LEADS, lead_list
from zoo.records.marks import MARK_LENGTH
from zoo.records.sources import Source
from zoo.settings import Settings
from zoo.tasks.privacy import BY_CONTENT, is_public, stored_arguments, stored_id
from zoo.tasks.statements import STATEMENTS

MOST_MARKS = 20_000_000
"""Characters. Beyond this only two leads of each ECG are kept, since a weights file's header may hold 100 MB."""
Input = Batch | Tensor | np.ndarray | Mapping[str, Tensor]
"""A mapping is what a DataLoader makes of a TaskDataset or an ECGDataset."""


class ModelConfig(Settings):
    name: str
    args: dict[str, Any]
    """Size arguments and parts that differ from the model's defaults."""
    head: str | dict[str, Any]
    spec: InputSpec
    labels: tuple[str, ...] = Field(min_length=1)
    multi_label: bool = False
    """Whether each label has its own probability, rather than all summing to 1."""
    tracks: dict[str, Track] = Field(default_factory=dict)
    """The labels along time that pretraining taught, beside those of the whole window."""
    encoder_leads: tuple[str, ...] = Field((), max_length=MOST_LEADS)
    """The rows of an encoder that reads its leads together, "" being a spare one. Empty for any other encoder."""
    scales: tuple[tuple[FiniteFloat, Annotated[FiniteFloat, Field(gt=0)]], ...] = ()
    """For regression, where the labels name its targets: the mean and standard deviation of each."""

    @model_validator(mode="after")
    def _check_scales(self) -> Self:
        if self.scales and (len(self.scales) != len(self.labels) or self.multi_label):
            raise ValueError("A regression model needs one scale for each target, and cannot be multi-label.")
        return self

    @property
    def shown_args(self) -> dict[str, Any]:
        """`args`, with a fusion's branches by name."""
        if self.name != "fusion":
            return self.args
        return self.args | {"branches": [branch["config"]["name"] for branch in self.args["branches"]]}


class Provenance(Settings):
    """What trained weights have seen, earlier training included, and how they scored."""

    task: str
    task_args: dict[str, Any] = Field(default_factory=dict)
    unit: str = "beat"
    common_fs: float | None = None
    patient_wise: bool = True
    records: tuple[str, ...] = ()
    people: tuple[str, ...] = ()
    """Those whose name is not simply one of `records`. Only people of public databases are named."""
    signals: tuple[str, ...] = ()
    """The marks of each of the user's own recordings, by which its copies are known."""
    synthetic: bool = False
    scores: dict[str, dict[str, float]] = Field(default_factory=dict)
    recipe_hash: str = ""
    thresholds: tuple[float, ...] = ()
    """The probability from which each label is given: of a multi-label model, or of two classes, adding up to 1."""
    new_head: float | None = None
    """The checksum of a classifier that replaced the trained one, so that it is known until something trains it."""

    def after(self, *earlier: "Provenance") -> Self:
        """With all that the weights it began from had seen, so that the guard against leaks still knows them."""
        every: list[Provenance] = [self, *earlier]
        seen = {name: {own for one in every for own in getattr(one, name)} for name in ("records", "people", "signals")}
        kind = {"patient_wise": all(x.patient_wise for x in every), "synthetic": any(x.synthetic for x in every)}
        return self.model_copy(update=kind | {name: tuple(sorted(own)) for name, own in seen.items()})

    def having_seen(self, seen: Sequence[Source]) -> Self:
        """With these records among those that the guard against leaks knows."""
        records = {*self.records, *map(stored_id, seen)}
        people = {*self.people, *(record.person for record in seen)} - records
        marks = {*self.signals, *(record.marks for record in seen if not is_public(record.id))}
        if sum(map(len, marks)) > MOST_MARKS:
            marks = {own[: 2 * MARK_LENGTH] for own in marks}
        changes = {"records": records, "people": people, "signals": marks}
        return self.model_copy(update={name: tuple(sorted(own)) for name, own in changes.items()})

    def anonymous(self) -> Self:
        """Without anything that comes from an id or a path, such as the digests of them that formats 2 and 3 held."""
        is_private = bool(self.signals) or self.task.startswith("own_") or not all(map(is_public, self.records))
        are_file_names = not (self.signals or self.patient_wise) and self.unit == "beat"  # of Kaggle's heartbeats
        records = [
            name for name in self.records if is_public(name) or (BY_CONTENT.fullmatch(name) and not are_file_names)
        ]
        task_args = stored_arguments(self.task_args, is_private)
        changes = {
            "records": tuple(records),
            "people": tuple(filter(is_public, self.people)),
            "task_args": task_args,
            "recipe_hash": "" if is_private or task_args != self.task_args else self.recipe_hash,
        }
        return self.model_copy(update=changes)


class Model(nn.Module):
    """The encoder reads one lead at a time: a (B, 1, T) tensor if the InputSpec asks for no more, else a Batch.

    With `config.encoder_leads` it reads those together instead, as (B, leads, T), and any that is not read is zeros.
    It returns (B, features) or (B, tokens, features). Any of its modules may define `extra_loss(batch)`.
    If it has `fewest_samples`, a window may be that short. A longer one than the InputSpec's is always refused, since
    it is most likely at another rate.
    """

    def __init__(self, config: ModelConfig, encoder: nn.Module) -> None:
        super().__init__()
        self.config = config
        self.provenance: Provenance | None = None
        self.encoder = encoder
        self._lead_rows = _rows_by_lead_count(config)
        tokens, features = self._as_tokens(dry_run(encoder, self.encoder_input(self.example_batch(2)))).shape[1:]
        extra = sum(one.width for one in config.spec.covariates)
        self.head = Head(config.head, tokens, features, len(config.labels), self.passes, extra)
        self.track_heads: TrackHeads | None = None
        if config.tracks and isinstance(encoder, FrameEncoder):
            self.track_heads = TrackHeads(config.tracks, encoder.frame_features)
        for layer in self.modules():
            if isinstance(layer, nn.Conv2d):
                layer.to(memory_format=torch.channels_last)

    @property
    def spec(self) -> InputSpec:
        return self.config.spec

    @property
    def passes(self) -> int:
        """How many times the encoder runs for one window: once for each lead, unless it reads them together."""
        return 1 if self.config.encoder_leads else self.spec.lead_count

    @property
    def labels(self) -> tuple[str, ...]:
        return self.config.labels

    @property
    def label_names(self) -> dict[str, str]:
        """The plain name of each label. Unless they are all PTB-XL's statement codes, that is the label itself."""
        are_codes = STATEMENTS.keys() >= set(self.labels)
        return {label: STATEMENTS[label] if are_codes else label for label in self.labels}

    @property
    def multi_label(self) -> bool:
        return self.config.multi_label

    @property
    def regression(self) -> bool:
        """Whether it gives a value for each label, such as an age, and no probabilities."""
        return bool(self.config.scales)

    @property
    def thresholds(self) -> tuple[float, ...] | None:
        """The probability from which each label is given; None for a model that picks the likeliest."""
        if self.provenance and self.provenance.thresholds:
            return self.provenance.thresholds
        return (0.5,) * len(self.labels) if self.multi_label else None

    @property
    def has_untrained_head(self) -> bool:
        """Whether the classifier of trained weights was replaced, and has not changed since."""
        replaced = self.provenance and self.provenance.new_head
        return bool(replaced and math.isclose(replaced, self.head_checksum(), rel_tol=1e-9))

    def head_checksum(self) -> float:
        """It survives saving as float16."""
        return sum(float(one.detach().cpu().half().double().abs().sum()) for one in self.head.classifier.parameters())

    @property
    def device(self) -> torch.device:
        return next(self.parameters(), torch.empty(0)).device

    def for_leads(self, offered: Sequence[str]) -> "Model":
        """This model; or if none of its own leads is offered, a view that reads them in its spare rows.

        With no spare row, an encoder that reads its leads together takes a lone lead as its most usual one, unless that
        lead has the name of another standard lead.
        """
        is_lone_and_unknown = len(offered) == 1 and has_none_of(STANDARD_LEADS, offered)
        room = self.config.encoder_leads.count(SPARE) or int(bool(self.config.encoder_leads) and is_lone_and_unknown)
        if self.spec.branches or not (room and has_none_of(self.spec.leads, offered)):
            return self
        spec = self.spec.model_copy(update={"leads": lead_list(min(len(offered), room))})
        view = copy.copy(self)
        view.config = self.config.model_copy(update={"spec": spec})
        view._lead_rows = _rows_by_lead_count(view.config)
        return view

    def example_batch(self, size: int = 2) -> Batch:
        """Random input of the right shapes, on the model's device."""
        return example_batch(self.spec, size).to(self.device)

    def forward(self, batch: Input) -> Tensor:
        """(B, classes) logits; or for regression, values in the targets' own units."""
        return self.from_features(self.features(batch))

    def from_features(self, features: Tensor) -> Tensor:
        """The last step of `forward`."""
        outputs = self.head.classifier(features)
        if not self.regression:
            return outputs
        mean, spread = torch.tensor(self.config.scales, device=outputs.device).unbind(1)
        return mean + spread * outputs.float()

    def probabilities(self, batch: Input) -> Tensor:
        """(B, classes): the softmax of the logits, or for a multi-label model their sigmoid."""
        if self.regression:
            raise ZooError(f"This {self.config.name} gives values, not probabilities. Call the model itself.")
        logits = self(batch)
        return logits.sigmoid() if self.multi_label else logits.softmax(1)

    def features(self, batch: Input) -> Tensor:
        """(B, features): what the classifier reads. Windows are averaged, and leads read apart are side by side."""
        batch = self._checked(batch)
        tokens = self._as_tokens(self.encoder(self._for_encoder(batch)))
        features = self.head.pool(tokens)  # (windows × passes, features)
        if self.head.join:
            features = self.head.join(features.unflatten(0, (-1, self.spec.lead_count)), _present_leads(batch))
        if self.spec.covariates:
            features = torch.cat([features, covariate_features(self.spec.covariates, batch.covariates)], dim=1)
        return _mean_over_windows(features, batch)

    def feature_maps(self, batch: Input) -> Tensor:
        """(B, channels, frames): the encoder's features before it pools over time, or else its tokens.

        Leads that are read apart are side by side as channels. Windows follow each other, padded with zeros.
        """
        batch = self._checked(batch)
        maps = frames_of(self.encoder, self._for_encoder(batch))  # (windows × passes, channels, frames)
        maps = maps.unflatten(0, (-1, self.passes)).flatten(1, 2)
        if batch.windows is None:
            return maps
        padded = torch.cat([maps, torch.zeros_like(maps[:1])])  # for the index -1
        return padded[batch.windows].transpose(1, 2).flatten(2)

    def timelines(self, batch: Input) -> dict[str, Timeline]:
        """Labels along each window, by kind. `strip_net.general` gives beat, conduction, rhythm, noise and wave."""
        if not (self.track_heads and isinstance(self.encoder, FrameEncoder)):
            raise ZooError(f"These {self.config.name} weights have no labels along time. Use strip_net.general.")
        _, frames = self.encoder.encode(self.encoder_input(batch))  # type: ignore[arg-type]
        return {
            name: Timeline(
                self.config.tracks[name].labels,
                self.encoder.step_samples(frames.shape[2], self.config.tracks[name].steps) / self.spec.fs,
                logits.softmax(2).unflatten(0, (-1, self.passes)),
            )
            for name, logits in self.track_heads(frames).items()
        }

    def drop_timelines(self) -> None:
        """For training that would change the encoder under them."""
        self.config, self.track_heads = self.config.model_copy(update={"tracks": {}}), None

    def part_logits(self, batch: Input, part: str) -> Tensor:
        """(B, classes) from a module of the encoder that gives class scores of its own, averaged over the leads."""
        batch = self._checked(batch)
        logits = self.encoder.get_submodule(part)(self._for_encoder(batch))
        if self.head.join:
            present = _present_leads(batch).unsqueeze(2)
            logits = (logits.unflatten(0, (-1, self.spec.lead_count)) * present).sum(1) / present.sum(1).clamp(min=1)
        return _mean_over_windows(logits, batch)

    def loss(self, batch: Batch, criterion: Callable[[Tensor], Tensor], part: str | None = None) -> Tensor:
        """`criterion` of the logits, plus any extra losses. With `part`, of that module of the encoder alone."""
        if part:
            return criterion(self.part_logits(batch, part))
        return self.with_extra_losses(criterion(self(batch)), batch)

    def with_extra_losses(self, loss: Tensor, batch: Batch) -> Tensor:
        of_branches: set[nn.Module] = set()
        for module in self.encoder.modules():
            if isinstance(module, Model):  # each of a fusion's has an input of its own, and is asked through its holder
                of_branches.update(module.modules())
            if (extra_loss := getattr(type(module), "extra_loss", None)) and module not in of_branches:
                loss = loss + extra_loss(module, batch)
        return loss

    def extra_repr(self) -> str:
        size = ", ".join(f"{name}={value!r}" for name, value in self.config.shown_args.items()) or "default size"
        trained = f"trained on {self.provenance.task}" if self.provenance else "untrained"
        return f"{self.config.name} ({size}), {trained}\ninput: {self.spec}\nlabels: {', '.join(self.labels)}"

    def encoder_input(self, batch: Input) -> Batch | Tensor:
        return self._for_encoder(self._checked(batch))

    def _checked(self, batch: Input) -> Batch:
        name, spec = self.config.name, self.spec
        advice = "zoo.prepare(recording, model) makes its input from a recording."
        if isinstance(batch, np.ndarray) and batch.dtype.kind in "iuf":
            batch = torch.tensor(np.ascontiguousarray(batch), dtype=torch.float32, device=self.device)
        if isinstance(batch, Tensor):
            if not spec.signal_only:
                raise ZooError(f"{name} reads more than the signal ({spec}). Pass a Batch; {advice}")
            batch = _of_windows(batch) if batch.ndim == 4 else Batch(batch)
        elif isinstance(batch, Mapping):
            batch = Batch.from_stacked(batch)
        elif not isinstance(batch, Batch):
            raise ZooError(f"{name} cannot read a {type(batch).__name__}. {advice}")
        if len(batch.branches) != len(spec.branches) or (spec.covariates and batch.covariates is None):
            raise ZooError(f"This batch was made for another model than {name} ({spec}). {advice}")
        if not self._fits(batch.signal.shape):
            wanted = f"(B, {spec.lead_count}, {spec.length}) at {spec.fs:g} Hz"
            raise ZooError(f"{name} reads {wanted}, not {tuple(batch.signal.shape)}. {advice}")
        return batch

    def _fits(self, shape: torch.Size) -> bool:
        length, lead_counts = self.spec.length, list(self._lead_rows) or [self.spec.lead_count]
        shortest = min(length, getattr(self.encoder, "fewest_samples", length))
        return len(shape) == 3 and shape[1] in lead_counts and shortest <= shape[2] <= length

    def _for_encoder(self, batch: Batch) -> Batch | Tensor:
        if self._lead_rows:
            batch = in_rows(batch, self._lead_rows[int(batch.signal.shape[1])])
        elif self.passes > 1:
            batch = batch.by_lead()
        return batch.signal if self.spec.encoder_reads_signal_only and not isinstance(self.encoder, Fusion) else batch

    def _as_tokens(self, encoded: Tensor) -> Tensor:
        if encoded.ndim not in (2, 3):
            raise ZooError(f"{self.config.name}'s encoder gave {tuple(encoded.shape)}. Return (B, features).")
        return encoded if encoded.ndim == 3 else encoded.unsqueeze(1)


def _rows_by_lead_count(config: ModelConfig) -> dict[int, list[int | None]]:
    """Where a batch's leads go. One with fewer than the InputSpec's holds leads of no name, for the spare rows."""
    if not config.encoder_leads:
        return {}
    unnamed = range(1, min(config.encoder_leads.count(SPARE) + 1, config.spec.lead_count))
    accepted = {count: lead_list(count) for count in unnamed} | {config.spec.lead_count: config.spec.leads}
    return {count: lead_rows(config.encoder_leads, leads) for count, leads in accepted.items()}


def _of_windows(signal: Tensor) -> Batch:
    """From (B, windows, leads, T), in which any later window of zeros is padding."""
    has_window = signal.flatten(2).any(2)
    has_window[:, 0] = True
    return Batch.from_stacked({"signal": signal, "has_window": has_window})


def _present_leads(batch: Batch) -> Tensor:
    """(windows, leads): which leads are not constant."""
    present = batch.signal.amax(2) > batch.signal.amin(2)
    return present if batch.neighbours is None else present[batch.neighbours[:, batch.neighbours.shape[1] // 2]]


def _mean_over_windows(values: Tensor, batch: Batch) -> Tensor:
    """(windows, n) to (examples, n)."""
    if batch.windows is None:
        return values
    exists = (batch.windows >= 0).unsqueeze(2)
    return (values[batch.windows.clamp(min=0)] * exists).sum(1) / exists.sum(1)
