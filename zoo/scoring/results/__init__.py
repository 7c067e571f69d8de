"""The result file: a run's scores, and all that is needed to repeat it."""

import base64
import json
import re
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import Field

from zoo.errors import ZooError, check_format
from zoo.files import write_text
from zoo.scoring.results.arrays import MAX_UNPACKED_BYTES, restore_arrays, store_arrays
from zoo.scoring.scores import Scores

FORMAT = 2
"""2 adds `curves`, multi-label matrices and record counts. Their defaults are what version 1 meant."""
PACKED_FORMAT, PACKED = 3, ("people", "databases", "confusion", "orders", "errors")
"""3 is for a run with `orders` or `errors`, and compresses these fields into `packed`."""
SHARED_FORMAT = 4
"""4 is for a published result whose long fields are in files that it shares with others."""
PAPER_VARIANT = "paper"
"""The variant of a run at its paper's size and settings, and the prefix of its ablations."""


def run_name(model: str, variant: str | None, fold: int | None) -> str:
    return "-".join(part for part in (model, variant, None if fold is None else f"fold{fold}") if part)


class Result(Scores):
    format: int = FORMAT
    seed: int
    variant: str | None = None
    fold: int | None = None
    patient_wise: bool
    extra_data: bool = False
    """Whether the weights saw records beyond the task's training split."""
    records: dict[str, int] = Field(default_factory=dict)
    """How many records each split had, training included."""
    trained_test_share: float | None = None
    """Where strips are split at random: the percentage of the test strips' samples that training windows reach."""
    recipe: dict[str, Any] = Field(repr=False)
    recipe_hash: str
    data_digest: str | None = None
    config: dict[str, Any] = Field(repr=False)
    """The model as it was built: size, head, InputSpec and labels."""
    commit: str | None
    versions: dict[str, str] = Field(repr=False)
    hardware: dict[str, Any] = Field(repr=False)
    steps: int
    train_seconds: float
    parameters: int
    flops: int
    """Of the matrix products and convolutions for one example."""
    latency_ms: float
    """For one example, on one CPU thread."""
    examples_per_second: float
    """Scoring batches on one CPU thread."""

    @property
    def name(self) -> str:
        return run_name(self.model, self.variant, self.fold)

    @property
    def design(self) -> str:
        """The name that its other folds and seeds share."""
        return run_name(self.model, self.variant, None)

    @property
    def budget(self) -> int:
        """How many examples it trained on, repeats included."""
        return self.steps * self.recipe["train"]["batch_size"]

    def path(self, folder: Path) -> Path:
        return folder / self.task / f"{self.name}.seed{self.seed}.json"

    def write(self, folder: Path) -> None:
        """As a run keeps it: one file that needs no other."""
        fields = self.model_dump(mode="json")
        _write_fields(self.path(folder), _packed(fields) if self.orders or self.errors else fields)

    def publish(self, results: Path) -> None:
        """As a folder of many results keeps it: what is long goes into files that they share."""
        fields = self.model_dump(mode="json")
        if store_arrays(fields, results):
            _write_fields(self.path(results), fields | {"format": SHARED_FORMAT, "fields_format": self.format})
        else:
            self.write(results)


def update_result(path: Path, changes: Mapping[str, float]) -> None:
    """Set some figures in a result's file, which keeps its format."""
    _write_fields(path, read_fields(path, SHARED_FORMAT) | dict(changes))


def _write_fields(path: Path, fields: dict[str, Any]) -> None:
    """The bulky fields come last. One line per matrix and per list keeps the file small and its diffs readable."""
    bulky = {key: fields.pop(key) for key in ("databases", "confusion") if key in fields}
    used = {key: value for key, value in fields.items() if value or key not in ("orders", "errors", "boundaries")}
    text = json.dumps({"format": fields["format"]} | used | bulky, indent=1, ensure_ascii=False)
    text = re.sub(r"\[\n[^{}:]*?\](?=,?\n *(?:\"|\}))", lambda found: re.sub(r"\n *", "", found[0]), text)
    write_text(path, text + "\n")


def _packed(fields: dict[str, Any]) -> dict[str, Any]:
    content = json.dumps({key: fields.pop(key) for key in PACKED}, separators=(",", ":")).encode()
    return fields | {"format": PACKED_FORMAT, "packed": base64.b64encode(zlib.compress(content, 9)).decode()}


def read_result(path: Path) -> Result:
    fields = read_fields(path, SHARED_FORMAT)
    try:
        if fields["format"] == PACKED_FORMAT:
            content = zlib.decompressobj().decompress(base64.b64decode(fields.pop("packed")), MAX_UNPACKED_BYTES)
            fields |= json.loads(content) | {"format": FORMAT}
        elif fields["format"] == SHARED_FORMAT:
            fields["format"] = fields.pop("fields_format")
            restore_arrays(fields, path.resolve().parent.parent)
    except Exception as error:  # the decoders raise many kinds on a damaged file
        raise _unreadable(path, error) from error
    return Result.parse(fields, path)


def read_fields(path: Path, newest: int) -> dict[str, Any]:
    """A JSON file's content, unless its format is newer than `newest`."""
    try:
        fields = json.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        raise _unreadable(path, error) from error
    check_format(fields.get("format") if isinstance(fields, dict) else None, newest, path)
    return fields


def _unreadable(path: Path, error: Exception) -> ZooError:
    return ZooError(f"{path} is not a readable result file ({error}). Restore it, or remove it and rerun.")


def read_task_results(folder: Path, task: str) -> list[Result]:
    return [read_result(path) for path in sorted((folder / task).glob("*.seed*.json"))]


def read_results(folder: Path) -> list[Result]:
    return [read_result(path) for path in result_files(folder)]


def result_files(folder: Path) -> list[Path]:
    if not folder.is_dir():
        raise ZooError(f"{folder} is not a folder. Give the folder that holds <task>/<model>.seed<N>.json files.")
    return sorted(folder.glob("*/*.seed*.json"))
