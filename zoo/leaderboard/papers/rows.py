"""Results on the papers' tasks as rows: scored as each paper scores, and with the settings that differ from its."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from zoo.leaderboard.papers.reported import PaperTask
from zoo.leaderboard.ranked import mean_and_sd
from zoo.scoring import metrics
from zoo.scoring.ranking import Row, rank
from zoo.scoring.ranking.experiments import experiment
from zoo.scoring.results import PAPER_VARIANT, Result

PER_PATIENT = "per_patient"
WORDS = {
    "optimizer.name": "optimiser",
    "optimizer.lr": "learning rate",
    "optimizer.weight_decay": "weight decay",
    "schedule.name": "schedule",
    "loss.class_weights": "class weights",
    "batch_size": "batch",
}
AUGMENTATION_OFF = {"gain": 1, "rate": 1, "shift": 0, "slide": 0, "polarity": 0, "noise": 0, "hum": 0}


class PaperRow(Row):
    @property
    def protocol(self) -> str:
        first = self.results[0]
        folds, seeds = len({run.fold for run in self.results}), len({run.seed for run in self.results})
        parts = ["unseen patients" if first.patient_wise else "shared patients"]
        if PER_PATIENT in (first.variant or ""):
            parts.append(f"a model for each of {len(first.confusion['test'])} records, pooled")
        elif first.recipe["task_args"].get("three_way"):
            parts.append("70/15/15")
        elif first.fold is not None:
            parts.append(f"{folds} fold{'s' * (folds > 1)}")
        return ", ".join(parts + [f"{seeds} seeds"] * (seeds > 1))

    def cells(self, normal: str | None) -> dict[str, str]:
        """`Scores.summary`'s, with "sensitivity" and "specificity": each a mean, ± its SD if there are several runs."""
        summaries = [run.summary() | _sensitivity_and_specificity(run, normal) for run in self.results]
        names = set(summaries[0]).intersection(*summaries)
        return {name: mean_and_sd([summary[name] for summary in summaries]) for name in names}


def paper_rows(results: Sequence[Result]) -> list[PaperRow]:
    by_task = defaultdict(list)
    for result in with_patients_pooled(results):
        by_task[result.task].append(result)
    ranked = [row for of_task in by_task.values() for row in rank(of_task)]
    return [PaperRow(row.name.replace("-folds", ""), row.results) for row in ranked]


def counterpart(name: str) -> str:
    """The name under which the paper's own figure is kept: the same at the paper's size as at any other."""
    return "-".join(part for part in name.split("-") if part != PAPER_VARIANT)


def with_patients_pooled(results: Sequence[Result]) -> list[Result]:
    """Models that were each trained for one record become one result, which holds all their matrices."""
    pooled, patients = [], defaultdict(list)
    for result in results:
        arguments = dict(result.recipe["task_args"])
        if (record := arguments.pop("record", None)) is None:
            pooled.append(result)
            continue
        kept = [part for part in (result.variant or "").split("-") if part and not part.endswith(str(record))]
        variant = "-".join(dict.fromkeys([*kept, PER_PATIENT]))
        anyone = result.model_copy(update={"variant": variant, "recipe": result.recipe | {"task_args": arguments}})
        patients[anyone.task, anyone.design, anyone.seed, experiment(anyone)].append(anyone)
    for runs in patients.values():
        confusion = {record: matrix for run in runs for record, matrix in run.confusion["test"].items()}
        steps = round(sum(run.steps for run in runs) / len(runs))
        pooled.append(runs[0].model_copy(update={"confusion": {"test": confusion}, "curves": {}, "steps": steps}))
    return pooled


def _sensitivity_and_specificity(run: Result, normal: str | None) -> dict[str, float]:
    """Of all other labels against `normal`; without one, the means over the labels that were tested."""
    matrix = run.matrix()
    found, rejected = metrics.sensitivity(matrix, run.multi_label), metrics.specificity(matrix, run.multi_label)
    if normal in run.labels:
        index = run.labels.index(normal)
        return {"sensitivity": float(rejected[index]), "specificity": float(found[index])}
    is_tested = metrics.support(matrix, run.multi_label) > 0
    return {"sensitivity": float(found[is_tested].mean()), "specificity": float(rejected[is_tested].mean())}


def size_note(result: Result) -> str:
    """How the trained model differs from the one that `zoo.create` builds, which is not always a paper's size."""
    settings = result.recipe["args"] | ({"head": result.recipe["head"]} if result.recipe["head"] else {})
    return _listed(settings) or "default"


def input_note(result: Result) -> str:
    return _listed(result.recipe["spec"]) or "default"


def training_differences(result: Result, paper: PaperTask) -> list[str]:
    """Each setting that the paper gives otherwise, and what the run adds to any paper's."""
    train, stated = result.recipe["train"], _stated_training(counterpart(result.design), paper)
    differences = []
    for key, theirs in stated.items():
        section, _, name = key.rpartition(".")
        ours = result.steps if key == "steps" else (train[section] if section else train)[name]
        if key == "epochs" and train["steps"]:
            differences.append(f"a budget in steps, not {theirs} epochs")
        elif ours != theirs:
            differences.append(f"{WORDS.get(key, key)} {_text(ours)}, not {_text(theirs)}")
    if train["resample"] and "resample" not in stated:
        differences.append("rare classes drawn more often")
    if used := [name for name, off in AUGMENTATION_OFF.items() if train["augment"].get(name, off) != off]:
        differences.append(f"augmented by {', '.join(used)}")
    return differences


def _stated_training(name: str, paper: PaperTask) -> dict[str, Any]:
    closest = max(filter(name.startswith, paper.training_by_name), key=len, default="")
    return {**paper.training, **paper.training_by_name.get(closest, {})}


def _listed(settings: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} {_text(value)}" for name, value in settings.items())


def _text(value: Any) -> str:
    if isinstance(value, Mapping) and "name" in value:
        arguments = _listed({key: one for key, one in value.items() if key != "name"})
        return f"{value['name']} ({arguments})" if arguments else value["name"]
    return f"{value:g}" if isinstance(value, float) else str(value)
