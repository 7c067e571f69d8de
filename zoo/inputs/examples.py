"""A split's examples as a model wants to see them."""

from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np

from zoo.inputs.anchors import Anchors, windows_to_cover
from zoo.inputs.augment import Augment
from zoo.inputs.batch import Batch
from zoo.inputs.cutting import Cutter
from zoo.inputs.ready_beats import ReadyBeats
from zoo.inputs.spec import InputSpec
from zoo.records.recording import Recording
from zoo.records.sources import InMemory
from zoo.tasks.task import Split, Task


class Examples:
    """Cuts batches of inputs, the same way for training, scoring and prediction."""

    def __init__(
        self,
        split: Split,
        spec: InputSpec,
        reference_beats: bool = True,
        common_fs: float | None = None,
        noise_part: Literal["train", "test"] = "test",
    ) -> None:
        self.split, self.spec = split, spec
        self._inputs: Anchors | ReadyBeats
        if split.cut_beats is None:
            self._inputs = Anchors(split, Cutter(split.records, spec, reference_beats, common_fs, noise_part))
        else:
            self._inputs = ReadyBeats(split.cut_beats, spec)

    @classmethod
    def of_task(cls, task: Task, split: Split, spec: InputSpec, training: bool = False) -> "Examples":
        return cls(split, spec, task.unit == "beat", task.common_fs, "train" if training else "test")

    @classmethod
    def of_recording(
        cls, recording: Recording, times: np.ndarray, spec: InputSpec, common_fs: float | None = None
    ) -> "Examples":
        """Examples at these seconds of one recording. Nothing of it is written to the cache."""
        return cls.of_recordings([recording], [times], spec, common_fs)

    @classmethod
    def of_recordings(
        cls, recordings: Sequence[Recording], times: Sequence[np.ndarray], spec: InputSpec, common_fs: float | None
    ) -> "Examples":
        record = np.repeat(np.arange(len(recordings)), list(map(len, times)))
        split = Split(tuple(map(InMemory, recordings)), record, np.concatenate(times, dtype=float), 0 * record)
        return cls(split, spec, common_fs=common_fs)

    def age_and_sex(self) -> tuple[np.ndarray, np.ndarray] | None:
        """Of each example, coded as in a Batch. Beats that come already cut have none."""
        if not isinstance(self._inputs, Anchors):
            return None
        facts = self._inputs.facts()
        return facts["age"], facts["sex"]

    def release(self) -> None:
        """Hand the cached signals' pages back to the system. They are read again if a batch needs them."""
        if isinstance(self._inputs, Anchors):
            self._inputs.release()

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
        return self._inputs.batch(index, augment, rng)
