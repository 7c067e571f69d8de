"""`zoo.create`: a model by name, untrained or with published weights."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from zoo import catalog
from zoo.checkpoints import hub
from zoo.checkpoints.weights import load, restore
from zoo.errors import ZooError, unknown
from zoo.files import bundled
from zoo.inputs.spec import InputSpec
from zoo.models import Model, build, configure
from zoo.models.parts.arguments import Part
from zoo.models.registry import change_spec, choose_labels, get_entry
from zoo.records.databases.checksums import sha256


def create(
    name: str,
    pretrained: bool = False,
    num_classes: int | None = None,
    *,
    labels: Sequence[str] | None = None,
    head: Part | None = None,
    spec: InputSpec | Mapping[str, Any] | None = None,
    **size: Any,
) -> Model:
    """Build a model at its paper's size, or with `pretrained` at the size its weights were trained at.

    "name.tag" or "hf-hub:owner/name" picks the weights.
    Other classes or another `head` give a fresh head; all else is loaded strictly.
    A mapping as `spec` changes those fields of the InputSpec. Pretrained models come in evaluation mode.
    """
    if not pretrained and "." not in name and not hub.is_hub_name(name):
        return build(configure(name, num_classes, labels, head, spec, **size))
    path = hub.download(name) if hub.is_hub_name(name) else published_path(name)
    model = adapt(path, num_classes, labels, head, spec, size)
    return model if pretrained else build(model.config)


def adapt(
    path: Path,
    num_classes: int | None = None,
    labels: Sequence[str] | None = None,
    head: Part | None = None,
    spec: InputSpec | Mapping[str, Any] | None = None,
    size: Mapping[str, Any] | None = None,
) -> Model:
    """The model in a weights file, with a fresh head if the labels or the head differ from the file's."""
    trained = load(path)
    stored, provenance = trained.config, trained.provenance
    changes = {
        "args": stored.args | dict(size or {}),
        "head": head or stored.head,
        "spec": change_spec(stored.name, stored.spec, spec),
        "labels": choose_labels(stored.labels, num_classes, labels),
    }
    config = stored.parse(dict(stored) | changes, stored.name)
    if config == stored:
        return trained
    model = build(config)
    fresh = (
        "head." if model.config.head != stored.head else "head.classifier." if model.labels != stored.labels else None
    )
    restore(model, trained.state_dict(), path, fresh)
    model.provenance = provenance and (provenance.model_copy(update={"scores": {}}) if fresh else provenance)
    return model.eval()


def published_path(name: str) -> Path:
    """The file of published weights "name" or "name.tag", checked against its hash."""
    model, _, tag = name.partition(".")
    full, tags = f"{model}.{tag or get_entry(model).task}", catalog.tags(get_entry(model).factory.__name__)
    if full not in catalog.published():
        if tag and tags:
            raise unknown(f"tag of {model}", tag, tags)
        others = f"Use {' or '.join(f'{model}.{tag}' for tag in tags)}, or train" if tags else "Train"
        raise ZooError(f"No weights are published as {full}. {others} it with `zoo run`.")
    path = bundled("weights") / f"{full}.safetensors"
    if not path.is_file() or sha256(path) != catalog.published()[full]["sha256"]:
        raise ZooError(f"{path} is missing, truncated or corrupt. Reinstall ecg-zoo.")
    return path


def find_weights(name_or_path: str | Path) -> Path:
    """A weights file, a run's folder, a published name or a Hub name."""
    if hub.is_hub_name(name_or_path):
        return hub.download(str(name_or_path))
    path = Path(name_or_path)
    if (path / "model.safetensors").is_file():
        return path / "model.safetensors"
    if path.is_file() or path.suffix == ".safetensors" or len(path.parts) > 1:
        return path
    return published_path(str(name_or_path))
