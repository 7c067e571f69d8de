"""How a run's model and training differ from its paper's."""

from collections.abc import Mapping
from typing import Any

from zoo.leaderboard.papers.reported import PaperTask
from zoo.leaderboard.papers.rows import counterpart
from zoo.scoring.results import Result

WORDS = {
    "optimizer.name": "optimiser",
    "optimizer.lr": "learning rate",
    "optimizer.weight_decay": "weight decay",
    "schedule.name": "schedule",
    "loss.class_weights": "class weights",
    "batch_size": "batch",
}
AUGMENTATION_OFF = {"gain": 1, "rate": 1, "shift": 0, "slide": 0, "polarity": 0, "noise": 0, "hum": 0}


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
