"""What models and weights exist, read from generated indexes so that torch need not be imported."""

import json
import sys
from fnmatch import fnmatchcase
from typing import Any

from zoo.errors import check_format
from zoo.files import PACKAGE, bundled

MODEL_INDEX = PACKAGE / "index.json"
WEIGHTS_INDEX = "index.json"
WEIGHTS_INDEX_FORMAT = 1


def models() -> dict[str, dict[str, Any]]:
    """The zoo's own models: source, summary, input, layers, size, task and labels."""
    return json.loads(MODEL_INDEX.read_text(encoding="utf-8"))


def published() -> dict[str, dict[str, Any]]:
    """Published weights by "name.tag", each with its SHA-256, recipe hash, size and labels."""
    path = bundled("weights") / WEIGHTS_INDEX
    if not path.is_file():
        return {}
    index = json.loads(path.read_text(encoding="utf-8"))
    check_format(index.get("format"), WEIGHTS_INDEX_FORMAT, path)
    return index["weights"]


def published_name(model: str, task: str, variant: str | None = None) -> str:
    """What the weights of a run are called."""
    return f"{model}.{task}-{variant}" if variant else f"{model}.{task}"


def trained_name(model: str, task: str, recipe_hash: str) -> str:
    """Weights know their task but not their variant, so a published variant is told by its recipe."""
    plain = published_name(model, task)
    variants = {entry.get("recipe_hash"): name for name, entry in published().items() if name.startswith(f"{plain}-")}
    return variants.get(recipe_hash, plain)


def tags(name: str) -> list[str]:
    return [full.partition(".")[2] for full in published() if full.partition(".")[0] == name]


def list_models(pattern: str = "*", pretrained: bool = False) -> list[str]:
    """The names that `zoo.create` takes, without importing torch.

    Args:
        pattern: A shell-style pattern.
        pretrained: Only models that have default weights.

    Returns:
        The sorted names, with those that you have registered.

    Example:
        >>> zoo.list_models("cnn11_*")
        ['cnn11_2s', 'cnn11_5s']
    """
    tasks = {name: facts["task"] for name, facts in models().items()}
    if registry := sys.modules.get("zoo.models.registry"):  # the user may have registered models of their own
        tasks |= {name: entry.task for name, entry in registry.MODELS.items() if entry.listed}
    weights = published()
    names = (name for name, task in tasks.items() if not pretrained or published_name(name, task) in weights)
    return sorted(name for name in names if fnmatchcase(name, pattern))


def describe(name: str) -> dict[str, str]:
    """A model's facts as titled sentences, for `zoo info` and the docs."""
    facts = models()[name]
    weights = [f"{name}.{tag} ({published()[f'{name}.{tag}']['parameters']:,} parameters)" for tag in tags(name)]
    return {
        "Source": facts["source"],
        "The paper's": facts["description"],
        "Ours": facts["ours"],
        "Input": facts["input"],
        "Task": f"{facts['task']}: {', '.join(facts['labels'])}",
        "Size": f"{facts['parameters']:,} parameters, {facts['flops'] / 1e6:,.1f} MFLOPs an example",
        "Arguments": ", ".join(facts["arguments"]),
        "Weights": ", ".join(weights) or "none published",
    }
