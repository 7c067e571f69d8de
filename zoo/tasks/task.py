"""A task says which instants of which records carry which labels. It knows nothing of models."""

from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from zoo.errors import ZooError, unknown
from zoo.parallel import on_all_cores
from zoo.records.leads import common_leads
from zoo.records.sources import AnySource, Source, fetch_missing
from zoo.tasks.corpus import Corpus
from zoo.tasks.protocol import check_patient_wise


@dataclass(frozen=True, eq=False)
class Split:
    """Examples, one per position of the arrays, ordered by record and time."""

    records: tuple[Source, ...]
    record: np.ndarray
    """Index into `records`."""
    time: np.ndarray
    """The anchor in seconds: a beat's R peak, or a segment's centre."""
    label: np.ndarray
    """Index into the task's labels; in a multi-label task, (examples, labels) booleans, or int8 with -1 for an unknown
    one; in regression, float32 values of that shape, NaN where one is missing."""
    snr_db: np.ndarray | None = None
    """Recorded noise that the task itself adds to each example; inf for none."""
    cut_beats: np.ndarray | None = None
    """Each example as Kachuee's beat, for data that comes with no recording around it."""
    span: np.ndarray | None = None
    """The seconds, centred on `time`, that each label describes: an interval's length, or a recording's."""
    columns: Mapping[str, np.ndarray] = field(default_factory=dict)
    """By title, each example's cell in the user's own table."""
    covariates: Mapping[str, np.ndarray] = field(default_factory=dict)
    """By name, each example's value: floats for a number, and objects for a category."""
    weight: np.ndarray | None = None
    """How much each example counts in training."""

    def __len__(self) -> int:
        return len(self.time)

    @cached_property
    def relative_weights(self) -> np.ndarray:
        """With a mean of 1."""
        weight = np.ones(len(self)) if self.weight is None else self.weight
        if not weight.any():
            raise ZooError("The sample_weight of every training example is 0. Give some a weight above that.")
        return (weight / weight.mean()).astype(np.float32)

    def take(self, chosen: np.ndarray) -> "Split":
        """The examples picked by a mask or by sorted indices, without the records that then have none."""
        kept, record = np.unique(self.record[chosen], return_inverse=True)
        entries = entries_at(self, chosen)
        entries.update(records=tuple(self.records[index] for index in kept), record=record)
        return replace(self, **entries)


def entries_at(table: Any, chosen: np.ndarray) -> dict[str, Any]:
    """Those fields of a table of examples that have an entry for each, with only the `chosen` entries."""
    own = {one.name: getattr(table, one.name) for one in fields(table)}
    cells = {name: {title: one[chosen] for title, one in own[name].items()} for name in ("columns", "covariates")}
    return cells | {name: one[chosen] for name, one in own.items() if isinstance(one, np.ndarray)}


def label_records(
    records: Sequence[AnySource], labeller: Callable[[AnySource], tuple[np.ndarray, np.ndarray]]
) -> Split:
    """A split from each record's (anchor times, label indices)."""
    times, labels = zip(*map(labeller, records), strict=True)
    record = np.repeat(np.arange(len(records)), [len(time) for time in times])
    whole = Split(tuple(records), record, np.concatenate(times).astype(float), np.concatenate(labels).astype(np.int64))
    return whole.take(np.lexsort((whole.time, whole.record)))


@dataclass(frozen=True, eq=False)
class Task:
    labels: tuple[str, ...]
    records: Mapping[str, Sequence[Source]]
    """The records that each split may draw on: "train", "test", perhaps "val", and any further splits to score."""
    build: Callable[[str], Split]
    """Labels one split, by name. It runs only when that split is asked for."""
    patient_wise: bool
    scored: tuple[str, ...] = ()
    """The labels whose F1 is averaged; all by default."""
    unit: Literal["beat", "segment"] = "beat"
    """Beat tasks give models the reference beat positions. Segment tasks give them detected ones."""
    common_fs: float | None = None
    """Every record passes through this rate first, so that the rate cannot give away the class."""
    adds_noise: bool = False
    """Whether its splits have `snr_db`, and so need nstdb."""
    synthetic: bool = False
    data_digest: str | None = None
    """For data that its name does not pin down: it changes with the data, so that a finished run is not reused."""
    name: str = ""
    arguments: Mapping[str, Any] = field(default_factory=dict)
    """The registry fills in the name, and the arguments that differ from the defaults."""
    multi_label: bool = False
    """Whether an example has any number of labels, rather than exactly one."""
    corpus: Corpus | None = None
    """For pretraining: the further labels of the training records."""
    optional: tuple[str, ...] = ()
    """Large databases that it draws on once they have been fetched, and does without until then."""
    left_out: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """By split, the ids of the records that it does not score, since their person may be on the training side."""
    is_barred: Callable[[str], bool] | None = None
    """Given a record's id: whether weights that were trained on it are refused, though it is nobody who is scored."""
    label_groups: Mapping[str, Mapping[str, tuple[str, ...]]] = field(default_factory=dict)
    """For a multi-label task of one example a record: further means of AUROC to give. Each label of a group stands for
    any of these labels of the task. With groups, the test split's AUROC gets an interval too."""
    regression: bool = False
    """Whether the labels name numbers to predict."""
    is_undivided: bool = False
    """Whether `test` is simply everyone, so that scoring leaves out those who were trained on, and does not refuse."""
    covariates: tuple[str, ...] = ()
    """The names of those that its splits have, which a model is then trained to read."""

    def without(self, twins: Set[str]) -> "Task":
        """The task with these records left out of what it scores. A split of nothing else stays, to be refused."""
        records, left_out = dict(self.records), dict(self.left_out)
        for name in self.records.keys() - {"train"}:
            kept = tuple(record for record in self.records[name] if record.id not in twins)
            if 0 < len(kept) < len(self.records[name]):
                gone = {record.id for record in self.records[name]} & twins
                records[name], left_out[name] = kept, tuple(sorted({*left_out.get(name, ()), *gone}))

        def build(name: str) -> Split:
            split = self.build(name)
            if name not in left_out:
                return split
            is_kept = np.array([record.id not in left_out[name] for record in split.records], dtype=bool)
            return split.take(is_kept[split.record])

        return self if left_out == self.left_out else replace(self, records=records, build=build, left_out=left_out)

    def held_out_ids(self) -> list[str]:
        return [record.id for name, records in self.records.items() if name != "train" for record in records]

    def missing_databases(self) -> list[str]:
        present = {record.database for records in self.records.values() for record in records}
        return [name for name in self.optional if name not in present]

    def leads(self) -> tuple[str, ...]:
        """Every lead that some training record has."""
        self.prepare(["train"])
        return common_leads(on_all_cores(lambda record: record.lead_names(), self.records["train"], "Listing leads"))

    def check_splits(self, names: Iterable[str]) -> None:
        for name in names:
            if name not in self.records:
                raise unknown(f"split of {self.name}", name, self.records)

    def prepare(self, splits: Sequence[str]) -> None:
        """Fetch what these splits lack, and refuse a leak, before any work starts."""
        self.check_splits(splits)
        fetch_missing(record for split in splits for record in self.records[split])
        if self.patient_wise:
            check_patient_wise(self.name, self.records)

    def split(self, name: str) -> Split:
        self.prepare([name])
        split = self.build(name)
        if not len(split):
            raise ZooError(f"The {name} split of {self.name} has no examples. Choose another fold, or add data.")
        return split
