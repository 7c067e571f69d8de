"""A run's folder: its resolved recipe, log, checkpoints, weights, predictions and report."""

import csv
import hashlib
import io
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import yaml
from filelock import FileLock, Timeout
from safetensors import SafetensorError, safe_open

from zoo.checkpoints.weights import FILE_NAME
from zoo.errors import ZooError
from zoo.files import begins_like, check_output, write_text
from zoo.scoring.results import Result, read_result
from zoo.scoring.seen import PATIENTS_FILE
from zoo.training.cluster.launch import is_main_process
from zoo.training.recipes.files import read_recipes
from zoo.training.recipes.schema import Recipe

METRICS = ("stage", "step", "lr", "loss", "val_accuracy", "val_f1")
CHECKPOINTS = "stage*.ckpt"
OUTPUTS = ("recipe.yaml", "metrics.csv", "report.html", "predictions.*.csv", CHECKPOINTS, PATIENTS_FILE, FILE_NAME)
INPUTS = {
    "data": "The data has",
    "start": "The starting weights have",
    "code": "The imported code has",
    "callbacks": "The callbacks have",
    "functions": "Your loss or augmentation has",
}
"""What a run depends on beyond its recipe. Each has its digest in a hidden file of that name."""
is_resolved_recipe = begins_like(rb"format: \d+\ntask: .*\nmachine:\n")


class RunFolder:
    def __init__(self, out: Path, recipe: Recipe, logs: Path | None = None) -> None:
        self.out, self.recipe = out, recipe
        self.path, self.result_path = out / recipe.stem, out / f"{recipe.stem}.json"
        self.weights, self.report = self.path / FILE_NAME, self.path / "report.html"
        self.logs = logs or self.path
        """Where Lightning's loggers write."""

    def checkpoint(self, stage: int) -> Path:
        return self.path / f"stage{stage}.ckpt"

    def predictions(self, split: str) -> Path:
        return self.path / f"predictions.{split}.csv"

    def resumes(self) -> bool:
        return any(self.path.glob(CHECKPOINTS))

    def holds_work(self) -> bool:
        return self.result_path.is_file() or self.weights.is_file() or self.resumes()

    def has_whole_weights(self) -> bool:
        try:
            with safe_open(self.weights, "pt"):
                return True
        except (OSError, SafetensorError):
            return False

    def stored_result(self) -> Result | None:
        """The result of this very recipe, if there is one. Any other work in the folder is an error."""
        result = read_result(self.result_path) if self.result_path.is_file() else None
        if result:
            other, differs = Recipe.parse(result.recipe, self.result_path), result.recipe_hash != self.recipe.digest()
        else:
            self._refuse_foreign_files()
            if not self.holds_work():
                return None
            (other,) = read_recipes(self.path / "recipe.yaml")
            differs = other.digest() != self.recipe.digest()
        if differs:
            changed = _differences(other.model_dump(exclude={"machine"}), self.recipe.model_dump()) or ["its hash"]
            raise ZooError(
                f"{self.path} holds a run of another recipe (it differs in {', '.join(changed)}). Choose another "
                "--out, name this one with variant=NAME, or replace it with --overwrite."
            )
        return result

    def refuse_changed_inputs(self, digests: Mapping[str, str]) -> None:
        """An input that the run noted no digest of counts as unchanged."""
        for name, digest in digests.items():
            note = self.path / f".{name}"
            if self.holds_work() and note.is_file() and note.read_text(encoding="utf-8") != digest:
                raise self.changed(name)

    def changed(self, name: str) -> ZooError:
        return ZooError(f"{INPUTS[name]} changed since {self.path} was trained. Choose another --out, or --overwrite.")

    @contextmanager
    def claim(self, digests: Mapping[str, str], overwrite: bool) -> Iterator["RunFolder"]:
        """Yield the folder to train in, and keep a second `zoo run` out.

        A run that overwrites trains in a hidden folder inside this one, and takes its place only once it is whole.
        """
        work = self
        if overwrite and self.holds_work():
            identity = hashlib.sha256(repr([self.recipe.digest(), digests]).encode()).hexdigest()[:16]
            work = RunFolder(self.path / f".next-{identity}", self.recipe, logs=self.path)
        if not is_main_process():
            yield work
            return
        with self._locked():
            if not overwrite:
                self.stored_result()  # another recipe may have claimed the name since this sweep began
            write_text(work.path / "recipe.yaml", yaml.safe_dump(self.recipe.model_dump(mode="json"), sort_keys=False))
            for name, digest in digests.items():
                write_text(work.path / f".{name}", digest)
            yield work
            if work is not self:
                self._take_over(work)
            for leftover in (*self.path.glob(CHECKPOINTS), *self.path.glob(".*.part")):
                leftover.unlink()
            for replacement in self.path.glob(".next-*"):
                shutil.rmtree(replacement)

    def write_history(self, history: Sequence[Mapping[str, float]]) -> None:
        text = io.StringIO()
        columns = dict.fromkeys([*METRICS, *(name for row in history for name in row)])
        writer = csv.DictWriter(text, columns, lineterminator="\n")
        writer.writeheader()
        writer.writerows(history)
        write_text(self.path / "metrics.csv", text.getvalue())

    def _outputs(self) -> list[Path]:
        return [path for pattern in OUTPUTS for path in self.path.glob(pattern)]

    def _refuse_foreign_files(self) -> None:
        """A run writes its recipe first, so without that, files of its outputs' names are someone else's."""
        for path in self._outputs():
            check_output(path, lambda _: is_resolved_recipe(self.path / "recipe.yaml"))

    @contextmanager
    def _locked(self) -> Iterator[None]:
        """The system frees the lock of a killed process."""
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            lock = FileLock(self.path / ".lock").acquire(blocking=False)
        except Timeout:
            raise ZooError(
                f"Another process is training {self.path}. Wait for it, or split the sweep with --shard. "
                "To share one run among the tasks of srun or torchrun, set machine.devices and machine.nodes."
            ) from None
        except OSError as error:
            raise ZooError(f"Cannot write to {self.path}: {error.strerror}. Choose another --out.") from error
        with lock:
            yield

    def _take_over(self, work: "RunFolder") -> None:
        """By renaming, which needs no space. The result goes first and comes last, so no mixture counts as finished."""
        self.result_path.unlink(missing_ok=True)
        for old in (*self._outputs(), *(self.path / f".{name}" for name in INPUTS)):
            if old != self.weights:
                old.unlink(missing_ok=True)
        for new in work.path.iterdir():
            new.replace(self.path / new.name)
        if work.result_path.is_file():
            work.result_path.replace(self.result_path)


def _differences(first: Mapping[str, object], second: Mapping[str, object], prefix: str = "") -> list[str]:
    found = []
    for key, one in first.items():
        other = second.get(key)
        if isinstance(one, Mapping) and isinstance(other, Mapping) and one.keys() == other.keys():
            found += _differences(one, other, f"{prefix}{key}.")
        elif one != other:
            found.append(prefix + key)
    return found
