"""Results gathered into ranked rows, one per model, each the mean over its seeds."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from zoo.errors import unknown
from zoo.files import bundled
from zoo.moved import moved_names
from zoo.scoring import metrics
from zoo.scoring.results import Result, read_result, read_results

__getattr__ = moved_names(__name__)


@dataclass(frozen=True)
class Row:
    name: str
    results: list[Result]
    split: str = "test"

    def figure(self, name: str, split: str | None = None) -> float:
        """One of `Scores.summary`'s figures; NaN if the split was not scored."""
        split = split or self.split
        figures = [result.summary(split)[name] for result in self.results if split in result.confusion]
        return float(np.mean(figures)) if figures else float("nan")

    @cached_property
    def resampled(self) -> np.ndarray:
        return np.mean([result.resampled_mean_f1(self.split) for result in self.results], axis=0)

    def interval(self) -> tuple[float, float]:
        return metrics.interval(self.resampled)

    def difference(self, other: "Row") -> tuple[float, float]:
        """The paired 95% interval of this row's mean F1 less the other's."""
        return metrics.interval(self.resampled - other.resampled)

    def differs_from(self, other: "Row") -> bool:
        low, high = self.difference(other)
        return low > 0 or high < 0


def rank(results: Iterable[Result], split: str = "test") -> list[Row]:
    """Best mean F1 first."""
    by_name = defaultdict(list)
    for result in results:
        if split in result.confusion:
            by_name[result.name].append(result)
    rows = [Row(name, sorted(group, key=lambda result: result.seed), split) for name, group in by_name.items()]
    return sorted(rows, key=lambda row: (-row.figure("mean_f1"), row.name))


def find_row(name: str, task: str, split: str) -> Row:
    """From a result file, a run's folder, or the name of a published row of `task`."""
    path = Path(name) if Path(name).is_file() else Path(f"{Path(name)}.json")
    if path.is_file():
        result = read_result(path)
        if split not in result.confusion:
            raise unknown(f"split of {path}", split, result.confusion)
        return Row(result.name, [result], split)
    rows = {row.name: row for row in rank((one for one in read_results(bundled("results")) if one.task == task), split)}
    if name not in rows:
        raise unknown(f"result file or {task} row", name, rows)
    return rows[name]
