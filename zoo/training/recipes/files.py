"""From YAML files, with inheritance, sweeps, grids and overrides, to a list of validated runs."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from itertools import product
from pathlib import Path
from typing import Any

import yaml

from zoo.errors import ZooError, check_format, unknown
from zoo.files import bundled
from zoo.scoring.results import PAPER_VARIANT
from zoo.training.recipes.schema import FORMAT, Recipe, merge

SWEPT_KEYS = ("task", "model", "fold", "seed")
"""A list under one of these means one run for each."""
Overrides = str | Sequence[str] | Mapping[str, Any]
"""As ["train.steps=100"], or as {"train.steps": 100}."""
NAMED_APART = ("task", "model", "fold", "seed", "variant")
"""A run's path already holds these."""


class _Loader(yaml.SafeLoader):
    """Reads 1e-3 as a number, as people expect, and refuses a repeated key rather than dropping one."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key in (key for key, _ in node.value if isinstance(key, yaml.ScalarNode)):
            if key.value in seen:
                raise yaml.MarkedYAMLError(problem=f"the key '{key.value}' is repeated", problem_mark=key.start_mark)
            seen.add(key.value)
        return super().construct_mapping(node, deep)


_Loader.add_implicit_resolver("tag:yaml.org,2002:float", re.compile(r"^[-+]?\d+\.?\d*[eE][-+]?\d+$"), "-+0123456789")


def read_recipes(source: str | Path | Mapping[str, Any], overrides: Overrides = ()) -> list[Recipe]:
    """Every run of a recipe file or mapping, after overrides such as "train.steps=100"."""
    changes = parse_overrides(overrides)
    if isinstance(source, Mapping):
        origin, entries = "The recipe", list(_expand(source, Path(), ()))
    else:
        origin, entries = str(source), list(_expand_file(find_recipe(source), ()))
    # On a sweep over several models, `model=...` picks among them, since each has settings of its own.
    for key in ("task", "model", "variant"):
        wanted = _as_list(changes.get(key, []))
        if len(entries) > 1 and (picked := _pick(entries, key, wanted)):
            entries = picked
            del changes[key]
    points = [point for entry in entries for point in grid_points(merge(entry, changes))]
    runs = [run for point in points for run in _runs(point)]
    if not runs:
        raise ZooError(f"{origin} describes no run: one of its lists is empty.")
    return [Recipe.parse(run, origin) for run in runs]


def find_recipe(name: str | Path) -> Path:
    """A file, or else one of the bundled recipes, with or without "recipes/" and ".yaml"."""
    path, home = Path(name), bundled("recipes")
    relative = Path(*path.parts[1:]) if path.parts[:1] == ("recipes",) else path
    for candidate in (path, home / relative, home / f"{relative}.yaml"):
        if candidate.is_file():
            return candidate
    known = [f"recipes/{file.relative_to(home).as_posix()}" for file in home.rglob("*.yaml")]
    raise unknown("recipe file", name, known + [str(file) for file in path.parent.glob("*.y*ml")])


def _pick(entries: Sequence[dict[str, Any]], key: str, wanted: list[Any]) -> list[dict[str, Any]]:
    """The entries that run the wanted values; none unless the sweep has them all."""
    offered = [entry | {key: value} for entry in entries for value in _as_list(entry.get(key))]
    if key == "variant":  # the paper recipes' variants may be named without their prefix
        variants = [entry[key] for entry in offered]
        wanted = [name if name in variants else f"{PAPER_VARIANT}-{name}" for name in wanted]
    picked = [entry for entry in offered if entry[key] in wanted]
    return picked if all(any(entry[key] == value for entry in picked) for value in wanted) else []


def _expand_file(path: Path, ancestors: tuple[Path, ...]) -> Iterator[dict[str, Any]]:
    if path.resolve() in ancestors:
        raise ZooError(f"{path} extends itself. Break the cycle of `extends`.")
    try:
        content = yaml.load(path.read_bytes(), _Loader)
    except yaml.YAMLError as error:
        mark, reason = getattr(error, "problem_mark", None), getattr(error, "problem", None) or "it is not UTF-8 text"
        place = f"{path}, line {mark.line + 1}" if mark else path
        raise ZooError(f"{place} is not valid YAML: {reason}. Use `key: value` lines, spaces and UTF-8.") from error
    if not isinstance(content, dict):
        raise ZooError(f"{path} holds no `key: value` lines. See recipes/quickstart.yaml for an example.")
    check_format(content.get("format", FORMAT), FORMAT, path)
    yield from _expand(content, path.parent, (*ancestors, path.resolve()))


def _expand(content: Mapping[str, Any], folder: Path, ancestors: tuple[Path, ...]) -> Iterator[dict[str, Any]]:
    """Later wins: the files extended, then a sweep entry's own files, then this mapping, then the entry."""
    own = dict(content)
    parents, sweep = _as_list(own.pop("extends", None) or []), _as_list(own.pop("sweep", None) or [{}])
    for key in own:
        if key not in Recipe.model_fields and key != "grid":
            error = unknown("key", key, [*Recipe.model_fields, "extends", "sweep", "grid"])
            raise ZooError(f"{ancestors[-1] if ancestors else 'The recipe'}: {error}")
    if "grid" in own:
        own["grid"] = grid_axes(own["grid"])
    if "imports" in own:
        names = map(str, _as_list(own["imports"]))
        own["imports"] = [str((folder / name).resolve()) if name.endswith(".py") else name for name in names]
    for entry in sweep:
        if not isinstance(entry, Mapping):
            raise ZooError(f"A sweep entry is a mapping of changes, such as `- model: mlp`; got {entry!r}.")
        changes = dict(entry)
        files = [*parents, *_as_list(changes.pop("extends", []))]
        layers = [list(_expand_file(_parent(str(name), folder), ancestors)) for name in files]
        for chosen in product(*layers, [own], list(_expand(changes, folder, ancestors)) if changes else [{}]):
            yield reduce(merge, chosen, {})


def _parent(name: str, folder: Path) -> Path:
    return folder / name if (folder / name).is_file() else find_recipe(name)


def _runs(entry: dict[str, Any]) -> Iterator[dict[str, Any]]:
    keys = [key for key in SWEPT_KEYS if key in entry]
    for values in product(*(_as_list(entry[key]) for key in keys)):
        yield entry | dict(zip(keys, values, strict=True))


def parse_overrides(overrides: Overrides) -> dict[str, Any]:
    if isinstance(overrides, Mapping):
        parsed = [nested(keys, value) for keys, value in overrides.items()]
    else:
        parsed = [_parse_override(one) for one in ([overrides] if isinstance(overrides, str) else overrides)]
    changes: dict[str, Any] = {}
    for change in parsed:
        changes = merge(changes, {"grid": grid_axes(change["grid"])} if "grid" in change else change)
    return changes


def _parse_override(override: str) -> dict[str, Any]:
    keys, equals, text = override.partition("=")
    try:
        value = yaml.load(text, _Loader)
    except yaml.YAMLError:
        equals = ""
    if not (equals and keys):
        raise ZooError(f"Cannot read the override '{override}'. Write it like train.steps=100 or 'seed=[0,1]'.")
    return nested(keys, value)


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


def _as_list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]
