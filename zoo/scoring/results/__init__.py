"""The result file: a run's scores, and all that is needed to repeat it."""

import base64
import gc
import json
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from pydantic import Field

from zoo.errors import ZooError, check_format
from zoo.files import write_text
from zoo.scoring.scores import Scores
from zoo.settings import Settings

FORMAT = 2
"""2 adds `curves`, multi-label matrices and record counts. Their defaults are what version 1 meant."""
ADDED_IN_2 = ("multi_label", "thresholds", "curves", "records", "trained_test_share")
PACKED_FORMAT, PACKED = 3, ("people", "databases", "confusion", "orders", "errors")
"""3 adds `orders` and `errors`, and compresses these fields into `packed`. It is written only for a result that has
one of those two, or whose file would be too large."""
MAX_PUBLISHED_BYTES = 400_000
MAX_UNPACKED_BYTES = 1 << 28
PAPER_VARIANT = "paper"
"""The variant of a run at its paper's size and settings, and the prefix of its ablations."""
Stored = TypeVar("Stored", bound=Settings)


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

    def write(self, folder: Path, compact: bool = False) -> None:
        """With `compact`, a file that would be too large to publish is packed."""
        fields = self.model_dump(mode="json")
        if self.orders or self.errors:
            write_text(self.path(folder), _as_text(_packed(fields)))
            return
        del fields["orders"], fields["errors"]
        if self.format == 1:  # it stays a file that the first release reads
            fields = {key: value for key, value in fields.items() if key not in ADDED_IN_2}
        bulky = {key: fields.pop(key) for key in ("databases", "confusion")}
        fields = {"format": self.format} | fields | bulky
        text = _as_text(fields)
        if compact and self.format > 1 and len(text.encode()) > MAX_PUBLISHED_BYTES:
            text = _as_text(_packed(fields))
        write_text(self.path(folder), text)


def _as_text(fields: dict[str, Any]) -> str:
    """One line per matrix and per list keeps the file small and its diffs readable."""
    text = json.dumps(fields, indent=1, ensure_ascii=False)
    return re.sub(r"\[\n[^{}:]*?\](?=,?\n *(?:\"|\}))", lambda found: re.sub(r"\n *", "", found[0]), text) + "\n"


def _packed(fields: dict[str, Any]) -> dict[str, Any]:
    content = json.dumps({key: fields[key] for key in PACKED if key in fields}, separators=(",", ":")).encode()
    plain = {key: value for key, value in fields.items() if key not in PACKED}
    return plain | {"format": PACKED_FORMAT, "packed": base64.b64encode(zlib.compress(content, 9)).decode()}


def _unpacked(fields: dict[str, Any], path: Path) -> dict[str, Any]:
    plain: dict[str, Any] = fields | {"format": FORMAT}
    try:
        content = zlib.decompressobj().decompress(base64.b64decode(plain.pop("packed")), MAX_UNPACKED_BYTES)
        return plain | json.loads(content)
    except (KeyError, TypeError, ValueError, zlib.error) as error:
        raise _unreadable(path, error) from error


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A board's matrices are millions of lists with no cycle. Scanning them for one doubles the reading time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def read_result(path: Path) -> Result:
    fields = _read_fields(path, PACKED_FORMAT)
    return Result.parse(_unpacked(fields, path) if fields["format"] == PACKED_FORMAT else fields, path)


def read_versioned(kind: type[Stored], path: Path, newest: int) -> Stored:
    return kind.parse(_read_fields(path, newest), path)


def _read_fields(path: Path, newest: int) -> dict[str, Any]:
    try:
        fields = json.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        raise _unreadable(path, error) from error
    check_format(fields.get("format") if isinstance(fields, dict) else None, newest, path)
    return fields


def _unreadable(path: Path, error: Exception) -> ZooError:
    return ZooError(f"{path} is not a readable result file ({error}). Restore it, or remove it and rerun.")


@_collector_paused()
def read_task_results(folder: Path, task: str) -> list[Result]:
    return [read_result(path) for path in sorted((folder / task).glob("*.seed*.json"))]


@_collector_paused()
def read_results(folder: Path) -> list[Result]:
    if not folder.is_dir():
        raise ZooError(f"{folder} is not a folder. Give the folder that holds <task>/<model>.seed<N>.json files.")
    return [read_result(path) for path in sorted(folder.glob("*/*.seed*.json"))]
