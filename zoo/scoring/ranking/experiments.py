"""Which runs repeat one experiment, and so may be averaged."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

from zoo.scoring.results import Result

VARIED = ("seed", "fold", "variant", "splits", "machine", "imports")
"""A recipe's keys that may differ among the runs of one experiment."""
AS_WRITTEN = ("task_args", "args", "head", "spec", "stages")
"""These hold only what the recipe's author wrote, so a null or a zero in them means something."""
LATER_DEFAULTS = {"layer_decay": 1, "keep": "last", "accumulate": 1, "milestones": [0.5, 0.75], "args": {}, "gamma": 2}
"""Keys that the results of some release leave out, and whose default is not simply off."""


def experiment(result: Result) -> str:
    """A short hash that is equal for the folds and seeds of one recipe, trained on the same databases."""
    recipe = {key: value for key, value in result.recipe.items() if key not in VARIED}
    written = {key: recipe.pop(key, None) or None for key in AS_WRITTEN}
    identity = [written, _in_force(recipe), sorted(result.databases.get("train", ()))]
    return hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()[:6]


def _in_force(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Without what is switched off, so that a key which a later release added parts no runs."""
    kept: dict[str, Any] = {}
    for key, value in settings.items():
        is_default = value in (None, LATER_DEFAULTS[key]) if key in LATER_DEFAULTS else not value and value != {}
        if not is_default:
            kept[key] = _in_force(value) if isinstance(value, Mapping) else _as_floats(value)
    return kept


def _as_floats(value: Any) -> Any:
    """The same setting is stored as 1 if it was left at its default, and as 1.0 if it was written out."""
    if isinstance(value, list):
        return [_as_floats(one) for one in value]
    return float(value) if isinstance(value, int) else value
