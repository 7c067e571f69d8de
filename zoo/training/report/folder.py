"""A folder of predictions, figures and a report, for what is no single run: an evaluation, or several folds pooled."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from zoo.checkpoints.weights import FILE_NAME, save
from zoo.files import begins_like, check_output, write_text
from zoo.scoring.evaluate import Member
from zoo.scoring.prediction_files import read_predictions
from zoo.scoring.predictions import Predictions, scores_from
from zoo.scoring.results import FORMAT, Result
from zoo.scoring.scores import Scores
from zoo.scoring.seen import PATIENTS_FILE
from zoo.tasks import Split
from zoo.training.report import SHARED_PEOPLE, render_report, study

RESULT = "result.json"
OUTPUTS = (RESULT, "report.html", "predictions.*.csv", "model.*/*")
Details = Mapping[str, Mapping[str, Any]]
_is_result = begins_like(rb'\{"format": \d+, "task": ')


def check_folder(folder: Path, overwrite: bool) -> None:
    """The result is written first, so without one, files of these names are someone else's, or a run's."""
    for path in (path for pattern in OUTPUTS for path in folder.glob(pattern)):
        check_output(path, lambda _: _is_result(folder / RESULT), overwrite)


def as_fields(scores: Scores, details: Details) -> dict[str, Any]:
    """For JSON: the counts and figures, and each label's and group's [value, low, high], with None for no figure."""

    def listed(figures: Mapping[str, Sequence[float]]) -> dict[str, list[float | None]]:
        return {name: [None if np.isnan(value) else value for value in one] for name, one in figures.items()}

    fields = scores.model_dump(mode="json", exclude={"orders"})
    fields["summary"] = {name: scores.summary(name) for name in scores.by_record}
    for split, own in details.items():
        of_label = own["estimates"].of_label if "estimates" in own else {}
        fields.setdefault("by_label", {})[split] = {label: listed(one) for label, one in of_label.items()}
        groups = {by: {one.title: listed(one.figures) for one in found} for by, found in own["groups"].items()}
        fields.setdefault("by_group", {})[split] = groups
    return fields


def write_folder(
    folder: Path, title: str, notes: list[str], scores: Scores, predictions: Mapping[str, Predictions], details: Details
) -> None:
    write_text(folder / RESULT, json.dumps({"format": FORMAT} | as_fields(scores, details)) + "\n")
    for split, own in predictions.items():
        own.write(folder / f"predictions.{split}.csv", with_patients=True)
    write_text(folder / "report.html", render_report(title, notes, scores, details))


def write_members(folder: Path, members: Sequence[Member]) -> None:
    """Each model's weights, with its run's note of patients. Any earlier ones go, or they would join the mean."""
    earlier = {path for name in (FILE_NAME, PATIENTS_FILE) for path in folder.glob(f"model.[0-9]*/{name}")}
    for number, (model, weights) in enumerate(members):
        own = folder / f"model.{number}"
        save(model, own / FILE_NAME, half=False)
        earlier.discard(own / FILE_NAME)
        if weights and (note := weights.with_name(PATIENTS_FILE)).is_file():
            write_text(own / PATIENTS_FILE, note.read_text(encoding="utf-8"))
            earlier.discard(own / PATIENTS_FILE)
    for path in earlier:
        path.unlink()


def pool_folds(results: Sequence[Result], out: Path, overwrite: bool) -> Iterator[Path]:
    """Write one folder for each recipe and seed that has several folds, and yield it."""
    folds = defaultdict(list)
    for result in results:
        path = result.path(out).with_suffix("") / "predictions.test.csv"
        if result.fold is not None and path.is_file():
            folds[result.task, result.design, result.seed].append((result, path))
    for (task, design, seed), runs in folds.items():
        first, folder = runs[0][0], out / task / f"{design}-folds.seed{seed}"
        if len(runs) < 2 or not (pooled := _pooled(runs)):
            continue
        check_folder(folder, overwrite)
        scored = tuple(label for label in first.labels if any(label in run.scored for run, _ in runs))
        scores = scores_from({"test": pooled}, {}, scored, task=task, model=first.model, synthetic=first.synthetic)
        notes = [f"Folds {', '.join(str(run.fold) for run, _ in runs)}: each row is from the model that held it out."]
        notes += [] if first.patient_wise else [SHARED_PEOPLE]
        details = {"test": study(pooled, scored)}
        write_folder(folder, f"{design} on {task}, out of fold", notes, scores, {"test": pooled}, details)
        yield folder


def _pooled(runs: Sequence[tuple[Result, Path]]) -> Predictions | None:
    """None if two folds score one example, as they do where a task has a fixed test split."""
    parts = [read_predictions(path, run) for run, path in runs]
    splits = [part.split for part in parts]
    examples = [set(zip(np.array(one.records)[one.record], one.time, strict=True)) for one in splits]
    if sum(map(len, examples)) > len(set().union(*examples)):
        return None
    starts = np.cumsum([0, *(len(one.records) for one in splits[:-1])])
    split = Split(
        records=tuple(record for one in splits for record in one.records),
        record=np.concatenate([one.record + start for one, start in zip(splits, starts, strict=True)]),
        time=np.concatenate([one.time for one in splits]),
        label=np.concatenate([one.label for one in splits]),
    )
    probabilities = np.concatenate([part.probabilities for part in parts])
    return Predictions(split, parts[0].labels, probabilities, np.concatenate([part.chosen for part in parts]))
