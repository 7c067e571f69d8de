"""Stored counts that come from no single run. Each kind has a folder of its own among the results."""

from pathlib import Path
from typing import ClassVar, Self

from zoo.files import write_text
from zoo.scoring import ec57
from zoo.scoring.results import read_fields
from zoo.scoring.scores import Scores
from zoo.settings import Settings

FORMAT = 1


class Study(Settings):
    FOLDER: ClassVar[str]
    NAMED_BY: ClassVar[str]
    """The field that gives a file its name."""

    format: int = FORMAT
    commit: str | None

    def write(self, results: Path) -> None:
        write_text(results / self.FOLDER / f"{getattr(self, self.NAMED_BY)}.json", self.model_dump_json() + "\n")

    @classmethod
    def read_all(cls, results: Path) -> list[Self]:
        return [cls.parse(read_fields(path, FORMAT), path) for path in sorted((results / cls.FOLDER).glob("*.json"))]


class EndToEnd(Study):
    """A pipeline's EC57 counts from the raw signal."""

    FOLDER, NAMED_BY = "end_to_end", "pipeline"

    pipeline: str
    weights: dict[str, str]
    """The SHA-256 of each set of weights used."""
    beats: dict[str, list[list[int]]]
    """Each record's EC57 matrix."""
    episodes: dict[str, dict[str, ec57.EpisodeCounts]]
    """Kind, then record."""


class NoiseCurve(Study):
    """Published weights' scores under recorded noise."""

    FOLDER, NAMED_BY = "noise", "weights"

    weights: str
    sha256: str
    clean: Scores
    noisy: dict[float, Scores]
    """By signal-to-noise ratio in dB."""


class TwoStage(Study):
    """The recurrence-plot paper's two stages, scored together on segments that neither trained on."""

    FOLDER, NAMED_BY = "two_stage", "name"

    name: str
    recipe_hashes: dict[str, str]
    """Of each run that took part."""
    databases: tuple[str, ...]
    confusion: dict[str, list[list[int]]]
    """By method. The rows are the true AF, N, PAC, PVC, noise and VF; for "merged", the last two are one."""


class Gain(Study):
    """A design's mean AUROC on a validation split, and its paired difference from that of a model alone."""

    FOLDER, NAMED_BY = "fusion", "name"

    name: str
    title: str
    head: str
    auroc: float
    gains: tuple[tuple[float, float, float], ...]
    """The difference and its 95% interval: over all labels, and over those with ten cases or more."""


class WavesByRule(Study):
    """Another library's delineation, which learns nothing, scored on all of `ludb_waves`."""

    FOLDER, NAMED_BY = "waves_by_rule", "name"

    name: str
    title: str
    trials: dict[str, float]
    """The mean SD of each setting that was tried, on development people."""
    boundaries: dict[str, list[list[float]]]
    """By record, as in `Scores`."""
