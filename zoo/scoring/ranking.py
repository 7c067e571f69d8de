"""Results gathered into ranked rows, one per model, each the mean over its folds and seeds."""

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
from zoo.scoring.experiments import experiment
from zoo.scoring.results import Result, read_result, read_results

__getattr__ = moved_names(__name__)


@dataclass(frozen=True)
class Row:
    name: str
    results: list[Result]
    split: str = "test"

    def figure(self, name: str, split: str | None = None) -> float:
        """One of `Scores.summary`'s figures; NaN if the split was not scored."""
        figures = self._figures(name, split or self.split)
        return float(np.mean(figures)) if figures else float("nan")

    def sd(self, name: str) -> float:
        """The figure's sample standard deviation over folds and seeds; NaN for one run."""
        figures = self._figures(name, self.split)
        return float(np.std(figures, ddof=1)) if len(figures) > 1 else float("nan")

    def examples(self) -> dict[int | None, dict[str, list[int]]]:
        """By fold: equal for rows that were scored on the same examples."""
        return {result.fold: result.examples(self.split) for result in self.results}

    def _figures(self, name: str, split: str) -> list[float]:
        summaries = [result.summary(split) for result in self.results if split in result.confusion]
        return [summary[name] for summary in summaries if name in summary]

    @property
    def headline(self) -> str:
        """The figure that it is ranked by."""
        return "auroc" if self.results[0].multi_label else "mean_f1"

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
    """Best first: by mean F1, or for a multi-label task by AUROC.

    The folds and seeds of one recipe make one row. Two recipes of one name get a hash each, as in `mlp@3fa2c1`.
    """
    groups: dict[tuple[str, bool], dict[str, list[Result]]] = defaultdict(lambda: defaultdict(list))
    for result in sorted(results, key=lambda result: (result.fold or 0, result.seed)):
        if split in result.confusion:
            groups[result.design, result.fold is not None][experiment(result)].append(result)
    rows = []
    for (design, has_folds), experiments in groups.items():
        # A task may have a fixed test split as well as folds for making choices. The two never pool.
        name = f"{design}-folds" if has_folds and (design, False) in groups else design
        rows += [
            Row(f"{name}@{key}" if len(experiments) > 1 else name, runs, split) for key, runs in experiments.items()
        ]
    return sorted(rows, key=lambda row: (-np.nan_to_num(row.figure(row.headline)), row.name))


def find_row(name: str, task: str, split: str) -> Row:
    """From a result file, a run's folder, or the name of a published row of `task`."""
    path = Path(name) if Path(name).is_file() else Path(f"{Path(name)}.json")
    if path.is_file():
        result = read_result(path)
        if split not in result.confusion:
            raise unknown(f"split of {path}", split, result.confusion)
        return Row(result.name, [result], split)
    published = [one for one in read_results(bundled("results")) if one.task == task and split in one.confusion]
    ranked = {row.name: row for row in rank(published, split)}
    folds = {
        one.name: Row(one.name, [other for other in row.results if other.fold == one.fold], split)
        for row in ranked.values()
        for one in row.results
        if one.fold is not None
    }
    rows = folds | ranked
    if name not in rows:
        raise unknown(f"result file or {task} row", name, rows)
    return rows[name]
