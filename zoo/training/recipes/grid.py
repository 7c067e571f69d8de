"""A recipe's `grid`: one run for each combination of values of any keys."""

import re
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

from zoo.errors import ZooError
from zoo.training.recipes.schema import merge

NAMED_APART = ("task", "model", "fold", "seed", "variant")
"""A run's path already holds these."""


def nested(path: str, value: Any) -> dict[str, Any]:
    """From "a.b" and 1 to {"a": {"b": 1}}."""
    for key in reversed(path.split(".")):
        value = {key: value}
    return value


def grid_axes(grid: Any, prefix: str = "") -> dict[str, list[Any]]:
    """Each dotted key's values, whether the grid was written with dots or with nested mappings."""
    if not isinstance(grid, Mapping):
        raise ZooError(f"grid: {prefix[:-1] or 'It'} has {grid!r}. Give lists, as in train.optimizer.lr: [1e-3, 1e-2].")
    axes: dict[str, list[Any]] = {}
    for key, values in grid.items():
        is_axis = isinstance(values, list | tuple)
        axes |= {f"{prefix}{key}": list(values)} if is_axis else grid_axes(values, f"{prefix}{key}.")
    return axes


def grid_points(entry: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """The entry at each point of its grid, with the point in its variant's name."""
    settings = dict(entry)
    axes = settings.pop("grid", {})
    endings = [path.rpartition(".")[2] for path in axes]
    for values in product(*axes.values()):
        point, names = settings, []
        for path, ending, value in zip(axes, endings, values, strict=True):
            point = merge(point, nested(path, value))
            if path not in NAMED_APART:
                names.append(f"{ending if endings.count(ending) == 1 else path}_{_slug(value)}")
        if names:
            point = point | {"variant": "-".join(filter(None, [point.get("variant"), *names]))}
        yield point


def _slug(value: Any) -> str:
    text = f"{value:g}" if isinstance(value, float) else str(value)
    return re.sub(r"[^\w.+-]+", "_", text).strip("_")
