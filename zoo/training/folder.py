"""A run's folder: its resolved recipe, log, checkpoints, weights, predictions and report."""

import csv
import io
from collections.abc import Mapping, Sequence
from pathlib import Path

import yaml

from zoo.errors import ZooError
from zoo.files import write_text
from zoo.scoring.predictions import Predictions
from zoo.scoring.results import Result, read_result
from zoo.training.recipes.files import read_recipes
from zoo.training.recipes.schema import Recipe
from zoo.training.report import render_run_report

METRICS = ("stage", "step", "lr", "loss", "val_accuracy", "val_f1")


class RunFolder:
    def __init__(self, out: Path, recipe: Recipe) -> None:
        self.out, self.recipe = out, recipe
        self.path, self.result_path = out / recipe.stem, out / f"{recipe.stem}.json"
        self.weights, self.report = self.path / "model.safetensors", self.path / "report.html"
        self._data_note = self.path / ".data"

    def checkpoint(self, stage: int) -> Path:
        return self.path / f"stage{stage}.ckpt"

    def predictions(self, split: str) -> Path:
        return self.path / f"predictions.{split}.csv"

    def resumes(self) -> bool:
        return any(self.path.glob("stage*.ckpt"))

    def note_data(self, digest: str | None) -> None:
        """Until the run has a result to say so, this tells what its checkpoints were trained on."""
        write_text(self._data_note, digest or "")

    def began_on_other_data(self, digest: str | None) -> bool:
        return self._data_note.is_file() and self._data_note.read_text(encoding="utf-8") != (digest or "")

    def finished(self) -> Result | None:
        """The result of this very recipe, if there is one. Another recipe's work here is an error."""
        result = read_result(self.result_path) if self.result_path.is_file() else None
        if result:
            other, differs = Recipe.parse(result.recipe, self.result_path), result.recipe_hash != self.recipe.digest()
        elif self.weights.is_file() or any(self.path.glob("*.ckpt")):
            (other,) = read_recipes(self.path / "recipe.yaml")
            differs = other.digest() != self.recipe.digest()
        else:
            return None
        if differs:
            changed = (
                ", ".join(_differences(other.model_dump(exclude={"machine"}), self.recipe.model_dump())) or "its hash"
            )
            raise ZooError(
                f"{self.path} holds a run of another recipe (it differs in {changed}). Choose another --out, "
                "name this one with variant=NAME, or replace it with --overwrite."
            )
        return result

    def start(self, overwrite: bool) -> None:
        if overwrite:
            self.result_path.unlink(missing_ok=True)
            logs = (self.path / "metrics.csv", *self.path.glob("predictions.*.csv"))
            for earlier in (self.weights, self.report, *logs, *self.path.glob("*.ckpt")):
                earlier.unlink(missing_ok=True)
        write_text(self.path / "recipe.yaml", yaml.safe_dump(self.recipe.model_dump(mode="json"), sort_keys=False))

    def write_history(self, history: Sequence[Mapping[str, float]]) -> None:
        text = io.StringIO()
        columns = dict.fromkeys([*METRICS, *(name for row in history for name in row)])
        writer = csv.DictWriter(text, columns, lineterminator="\n")
        writer.writeheader()
        writer.writerows(history)
        write_text(self.path / "metrics.csv", text.getvalue())

    def finish(
        self,
        result: Result,
        history: Sequence[Mapping[str, float]],
        predictions: Mapping[str, Predictions] | None = None,
    ) -> None:
        write_text(self.report, render_run_report(result, history, predictions))
        result.write(self.out)
        self.remove_checkpoints()
        self._data_note.unlink(missing_ok=True)

    def remove_checkpoints(self) -> None:
        for leftover in (*self.path.glob("*.ckpt"), *self.path.glob(".*.part")):
            leftover.unlink()


def _differences(first: Mapping[str, object], second: Mapping[str, object], prefix: str = "") -> list[str]:
    found = []
    for key, one in first.items():
        other = second.get(key)
        if isinstance(one, Mapping) and isinstance(other, Mapping) and one.keys() == other.keys():
            found += _differences(one, other, f"{prefix}{key}.")
        elif one != other:
            found.append(prefix + key)
    return found
