"""A split's examples as a model wants to see them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
import torch

from zoo.errors import ZooError
from zoo.inputs.anchors import spread_windows, windows_to_cover
from zoo.inputs.augment import Augment, augment_rows
from zoo.inputs.batch import Batch
from zoo.inputs.context import Context
from zoo.inputs.cutting import Cutter
from zoo.inputs.spec import InputSpec
from zoo.records.recording import Recording
from zoo.records.sources import InMemory
from zoo.records.spool import release
from zoo.tasks.task import Split, Task


class Examples:
    """Cuts batches the same way for training, scoring and prediction. It reads no label, so no input depends on one."""

    def __init__(
        self,
        split: Split,
        spec: InputSpec,
        reference_beats: bool = True,
        common_fs: float | None = None,
        noise_part: Literal["train", "test"] = "test",
    ) -> None:
        self.split, self.spec, self.covariates = split, spec, covariate_codes(split, spec)
        if split.cut_beats is None:
            self._context = Context(Cutter(split.records, spec, reference_beats, common_fs, noise_part))
        elif (spec.cut, spec.anchor, spec.length) != ("kachuee", 0, split.cut_beats.shape[1]) or not spec.signal_only:
            raise ZooError(f"These beats are already cut, and this model reads: {spec}. Use mlp or kachuee_cnn.")

    @classmethod
    def of_task(cls, task: Task, split: Split, spec: InputSpec, training: bool = False) -> "Examples":
        return cls(split, spec, task.unit == "beat", task.common_fs, "train" if training else "test")

    @classmethod
    def of_recording(cls, recording: Recording, times: np.ndarray, spec: InputSpec) -> "Examples":
        """Examples at these seconds of one recording. Nothing of it is written to the cache."""
        return cls.of_recordings([recording], [times], spec, None)

    @classmethod
    def of_recordings(
        cls, recordings: Sequence[Recording], times: Sequence[np.ndarray], spec: InputSpec, common_fs: float | None
    ) -> "Examples":
        record = np.repeat(np.arange(len(recordings)), list(map(len, times)))
        split = Split(tuple(map(InMemory, recordings)), record, np.concatenate(times, dtype=float), 0 * record)
        given = [{"age": one.age, "sex": one.sex, **one.covariates} for one in recordings]
        names = [one.name for one in spec.covariates if all(one.name in facts for facts in given)]
        covariates = {name: np.array([facts[name] for facts in given], object)[record] for name in names}
        return cls(replace(split, covariates=covariates), spec, common_fs=common_fs)

    def age_and_sex(self) -> tuple[np.ndarray, np.ndarray] | None:
        """Of each example, coded as in a Batch. Beats that come already cut have none."""
        if self.split.cut_beats is not None:
            return None
        facts = self._context.cutter.signals.facts[self.split.record * self.spec.lead_count]
        return facts["age"], facts["sex"]

    def release(self) -> None:
        """Hand the cached signals' pages back to the system. They are read again if a batch needs them."""
        if self.split.cut_beats is None:
            for context in (self._context, *self._context.branches):
                release(context.cutter.signals.samples)

    def __len__(self) -> int:
        return len(self.split)

    @property
    def most_windows(self) -> int:
        """Of any one example."""
        if self.split.span is None or not self.spec.windows:
            return 1
        return min(self.spec.windows, int(windows_to_cover(self.split.span, self.spec).max(initial=1)))

    def batches(self, size: int) -> Iterator[Batch]:
        """Every example once, in order."""
        for start in range(0, len(self), size):
            yield self.batch(np.arange(start, min(start + size, len(self))))

    def batch(self, index: np.ndarray, augment: Augment | None = None, rng: np.random.Generator | None = None) -> Batch:
        """The examples at these indices. Beats that come already cut, as Kaggle's do, are never augmented."""
        split, spec = self.split, self.spec
        if split.cut_beats is not None:
            return Batch(torch.from_numpy(split.cut_beats[index, None]))
        rng = (rng or np.random.default_rng()) if augment else None
        time, example, windows = split.time[index], np.arange(len(index)), None
        if split.span is not None and spec.windows:
            most = 1 if augment and augment.crop else spec.windows
            time, windows = spread_windows(time, split.span[index], most, spec, rng)
            example = np.nonzero(windows >= 0)[0]  # that each window belongs to
            index = index[example]
            if augment and rng and augment.slide:
                reach = augment.slide * np.minimum(split.span[index], spec.seconds)
                time = time + rng.uniform(-reach, reach)

        snr_db = None if split.snr_db is None else split.snr_db[index]
        rows, neighbours = self._context.rows_at(split.record[index], time, snr_db)
        if augment and rng:
            group = example if neighbours is None else np.unique(rows.record, return_inverse=True)[1]
            augment_rows(rows, augment, rng, group, spec.lead_count)
        batch = self._context.batch(rows, neighbours)
        if spec.covariates:
            batch.covariates = torch.from_numpy(self.covariates[index])
        if windows is not None and windows.shape[1] > 1:
            batch.windows = torch.from_numpy(windows)
        return batch


def covariate_codes(split: Split, spec: InputSpec) -> np.ndarray:
    """(examples, covariates), as in a Batch."""
    if lacking := [one.name for one in spec.covariates if one.name not in split.covariates]:
        raise ZooError(
            f"This model also reads {', '.join(lacking)}. Give each by name, empty if it is not known: as in "
            f"--covariate {lacking[0]}=VALUE, or with `covariates=` of a Recording or of an estimator's method."
        )
    return np.transpose([one.codes(split.covariates[one.name]) for one in spec.covariates])
