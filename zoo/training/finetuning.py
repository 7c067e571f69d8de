"""The recipe behind `zoo finetune`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from zoo import catalog
from zoo.checkpoints.create import find_weights
from zoo.checkpoints.weights import FILE_NAME, read_weights
from zoo.files import bundled
from zoo.models import MODELS

GENERAL = "general"


def starting_weights(model: str) -> str:
    """A bare name means its pretrained `.general` weights, or where it has none its default ones."""
    if model not in MODELS or Path(model).is_file() or (Path(model) / FILE_NAME).is_file():
        return model
    return catalog.published_name(model, GENERAL if GENERAL in catalog.tags(model) else MODELS[model].task)


def recipe_for(
    model: str, task_args: Mapping[str, Any], leads: str | None = None, freeze: bool = False, scratch: bool = False
) -> dict[str, Any]:
    init = starting_weights(model)
    config, _, _ = read_weights(find_weights(init))
    base = "frozen" if freeze else "scratch" if scratch else "transfer"
    recipe = {
        "extends": str(bundled("recipes") / "base" / f"{base}.yaml"),
        "model": config.name,
        "init": init,
        "task_args": dict(task_args),
    }
    if leads is not None:
        recipe["leads"] = leads
    return recipe | {"scratch": True, "variant": "scratch"} if scratch else recipe
