"""Results gathered into ranked rows, one per model, each the mean over its folds and seeds."""

import warnings
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from zoo import catalog
from zoo.errors import ZooError, unknown
from zoo.files import bundled
from zoo.scoring import metrics
from zoo.scoring.metrics.orders import ALL
from zoo.scoring.metrics.regression import mean_over_targets
from zoo.scoring.ranking.experiments import experiment
from zoo.scoring.results import Result, read_result, read_task_results, run_name
from zoo.scoring.results.twins import without_twins


@dataclass(frozen=True)
class Row:
    name: str
    results: list[Result]
    split: str = "test"
    by_auroc: bool = False
    """Whether `score` and the intervals are of the mean AUROC, and not of the mean F1. That needs `has_orders`."""

    @property
    def is_regression(self) -> bool:
        """Then `score` and the intervals are of the mean absolute error, so less is better."""
        return bool(self.results[0].errors)

    @property
    def has_orders(self) -> bool:
        return self.split == "test" and all(result.orders for result in self.results)

    @property
    def score(self) -> float:
        if self.is_regression:
            return self.figure("mae")
        return float(np.mean(self.aurocs())) if self.by_auroc else self.figure("mean_f1")

    @property
    def score_title(self) -> str:
        return "MAE" if self.is_regression else "Mean AUROC" if self.by_auroc else "Mean F1"

    def aurocs(self, group: str = ALL) -> list[float]:
        """Each run's mean over a group of labels, from its `orders`."""
        return [result.orders.auroc(group).item() for result in self.results if result.orders]

    def figures(self, name: str, split: str | None = None) -> list[float]:
        """One of `Scores.summary`'s figures, of each run that has it."""
        return [own[name] for by_split in self._summaries if name in (own := by_split.get(split or self.split, {}))]

    def figure(self, name: str, split: str | None = None) -> float:
        """Their mean; NaN if the split was not scored."""
        return float(np.mean(self.figures(name, split) or np.nan))

    def sd(self, name: str) -> float:
        """Their sample standard deviation, over folds and seeds; NaN for one run."""
        return float(np.std(figures, ddof=1)) if len(figures := self.figures(name)) > 1 else np.nan

    def records(self) -> set[str]:
        return {record for result in self.results for record in result.by_record[self.split]}

    def only(self, records: Collection[str]) -> "Row":
        """The row as it scores on these of its records."""
        return replace(self, results=[result.only(records, self.split) for result in self.results])

    @cached_property
    def _summaries(self) -> list[dict[str, dict[str, float]]]:
        """Of each run, by split."""
        return [{split: result.summary(split) for split in result.by_record} for result in self.results]

    @property
    def headline(self) -> str:
        """The figure that it is ranked by."""
        return "r2" if self.is_regression else "auroc" if self.results[0].multi_label else "mean_f1"

    @cached_property
    def resampled(self) -> np.ndarray:
        if self.is_regression:
            return np.mean([mean_over_targets(result.resampled_mae(self.split)) for result in self.results], axis=0)
        if self.by_auroc:
            return np.mean([result.resampled_auroc() for result in self.results], axis=0)
        return np.mean([result.resampled_mean_f1(self.split) for result in self.results], axis=0)

    def interval(self) -> tuple[float, float]:
        return metrics.interval(self.resampled)

    def difference(self, other: "Row") -> tuple[float, float]:
        """The paired 95% interval of this row's score less the other's."""
        return metrics.interval(self.resampled - other.resampled)

    def differs_from(self, other: "Row") -> bool:
        low, high = self.difference(other)
        return low > 0 or high < 0


def rank(results: Iterable[Result], split: str = "test") -> list[Row]:
    """Best first: by mean F1, for a multi-label task by AUROC, for a regression by R², or for waves by mean SD.

    The folds and seeds of one recipe make one row. Two recipes of one name get a hash each, as in `mlp@3fa2c1`.
    A result of an earlier release is ranked without the twins that it scored.
    """
    groups: dict[tuple[str, bool], dict[str, list[Result]]] = defaultdict(lambda: defaultdict(list))
    for result in sorted(map(without_twins, results), key=lambda result: (result.fold or 0, result.seed)):
        if split in result.by_record:
            groups[result.design, result.fold is not None][experiment(result)].append(result)
    rows = []
    for (design, has_folds), experiments in groups.items():
        # A task may have a fixed test split as well as folds for making choices. The two never pool.
        name = f"{design}-folds" if has_folds and (design, False) in groups else design
        rows += [
            Row(f"{name}@{key}" if len(experiments) > 1 else name, runs, split) for key, runs in experiments.items()
        ]
    if all(row.results[0].boundaries for row in rows):
        return sorted(rows, key=lambda row: (np.nan_to_num(row.figure("mean_sd"), nan=np.inf), row.name))
    return sorted(rows, key=lambda row: (-np.nan_to_num(row.figure(row.headline)), row.name))


def result_file(path: Path) -> Path | None:
    """Of a result file, a run's folder, its weights, or an output folder that holds just one run."""
    run = path.parent if path.suffix == ".safetensors" else path
    for candidate in (run, Path(f"{run}.json")):
        if candidate.is_file():
            return candidate
    inside = sorted(path.glob("*/*.seed*.json")) if path.is_dir() else []
    if len(inside) > 1:
        raise ZooError(f"{path} holds {len(inside)} runs. Name one of them, such as {inside[0]}.")
    return inside[0] if inside else None


def find_row(name: str, task: str, split: str) -> Row:
    """From a result file, a run's folder, published weights as "name.tag", or the name of a published row of `task`."""
    path = _result_of_weights(name) if name in catalog.published() else result_file(Path(name))
    if path:
        stored = read_result(path)
        result = without_twins(stored)
        if split not in result.by_record:
            raise unknown(f"split of {path}", split, result.by_record)
        if twins := len(stored.by_record[split]) - len(result.by_record[split]):
            warnings.warn(
                f"Leaving out {twins} record(s) of {path} whose person may have been trained on.", stacklevel=2
            )
        return Row(name if name in catalog.published() else result.name, [result], split)
    rows = {row.name: row for row in rank(read_task_results(bundled("results"), task), split)}
    if not rows:
        raise ZooError(
            f"'{name}' is no result file, and {task} has no published {split} scores. Other tasks' rows were scored on "
            "different examples: compare with a run of your own, or with a file from the repository's results/."
        )
    if name not in rows:
        raise unknown(f"result file or {task} row", name, [*rows, *catalog.published()])
    return rows[name]


def _result_of_weights(name: str) -> Path:
    """Published weights are those of seed 0."""
    model, _, tag = name.partition(".")
    task, _, variant = tag.partition("-")
    return bundled("results") / task / f"{run_name(model, variant, None)}.seed0.json"
