"""`zoo.create`: a model by name, untrained or with published weights."""

import copy
import re
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from zoo import catalog
from zoo.checkpoints import hub
from zoo.checkpoints.carry_over import carry_over, rename_labels
from zoo.checkpoints.fusing import FUSION, fuse
from zoo.checkpoints.weights import FILE_NAME, load, weights_file
from zoo.errors import ZooError, unknown
from zoo.files import bundled
from zoo.inputs.spec import InputSpec
from zoo.models import MODELS, Model, ModelConfig, build, configure
from zoo.models.parts.arguments import Part, call
from zoo.models.parts.lead_rows import with_known_leads
from zoo.models.parts.patient_context import joining_head, spec_with_context
from zoo.models.registry import (
    STACK,
    asks_for_context,
    asks_to_stack,
    change_spec,
    choose_labels,
    get_entry,
    output_kind,
    with_anchor,
)
from zoo.records.databases.checksums import sha256
from zoo.records.leads import Leads


def create(
    name: str,
    pretrained: bool = False,
    num_classes: int | None = None,
    *,
    labels: Sequence[str] | None = None,
    head: Part | None = None,
    spec: InputSpec | Mapping[str, Any] | None = None,
    leads: Leads | None = None,
    multi_label: bool | None = None,
    regression: bool | None = None,
    **size: Any,
) -> Model:
    """Build a model at its paper's size, or with `pretrained` at the size its weights were trained at.

    Args:
        name: A model's name. "name.tag" or "hf-hub:owner/name" picks the weights.
        pretrained: Load the weights, strictly. The model then comes in evaluation mode.
        num_classes, labels: Your own classes, which give a new, untrained classifier. Without `labels` they are
            called "0", "1" and so on; if they are as many as the weights' own, the classifier starts from those.
        head: Another head, such as "blstm" or "svm_rbf".
        spec: An InputSpec, or a mapping of the fields to change.
        leads: A count (12 means the standard ones), or names. One-lead weights load for any number of leads, and
            weights that read their leads together for any subset of those.
        multi_label: Whether each label has a probability of its own. A single class always has.
        regression: Give a value for each label, in place of a logit.
        size: The model's size arguments; `zoo info NAME` lists them. `context=True` adds patient context to any,
            and `stack=True` makes a paper's model read its leads together, as channels. "fusion" takes `branches`,
            a list of models or weights, and `demographics`.

    Returns:
        An `nn.Module` that gives (B, classes) logits.

    Example:
        >>> model = zoo.create("resnet1d", pretrained=True, leads=12, num_classes=5)
        >>> model(model.example_batch(2)).shape
        torch.Size([2, 5])
    """
    if name == FUSION and not pretrained:
        branches = _branches(size.pop("branches", None), leads, bool(size.get("anchored")))
        first = branches[0][0].config  # without labels of its own, a fusion has this one's
        own_labels = choose_labels(first.labels, num_classes, labels)
        multi_label = bool(multi_label) if labels or num_classes else multi_label
        outputs = {"labels": own_labels} | _output_kind(first, own_labels, multi_label, regression)
        return call(fuse, FUSION, size, branches=branches, outputs=outputs, head=head, changes=dict(spec or {}))
    if not pretrained and "." not in name and not hub.is_hub_name(name):
        return build(
            configure(name, num_classes, labels, head, spec, leads, bool(multi_label), bool(regression), **size)
        )
    path = hub.download(name) if hub.is_hub_name(name) else published_path(name)
    model = adapt(path, num_classes, labels, head, spec, size, leads, multi_label, regression)
    return model if pretrained else build(model.config)


def _branches(listed: Any, leads: Leads | None, on_beats: bool) -> list[tuple[Model, bool]]:
    if not isinstance(listed, list | tuple) or not listed:
        raise ZooError('A fusion needs a list of models, as in branches=["lead_net.general", "stft_cnn"].')
    described = [dict(one) if isinstance(one, Mapping) else {"name": one} for one in listed]
    return [(_branch(on_beats, **{"leads": leads} | one), bool(one.get("frozen"))) for one in described]


def _branch(on_beats: bool, /, name: Any = None, frozen: bool = False, pretrained: bool = False, **size: Any) -> Model:
    """A bare name is an untrained model, unless `pretrained`. Any other names weights, and a model is copied."""
    if not isinstance(name, str | Path | Model):
        raise ZooError(f"A branch is a model, its name or its weights, or a mapping with `name`; got {name!r}.")
    given = {key: size.pop(key, None) for key in ("head", "spec", "leads")}
    if isinstance(name, str) and name in MODELS and not pretrained:
        if frozen:
            raise ZooError(f"The frozen branch {name} has no weights, so it would stay random. Name some: {name}.TAG.")
        return create(name, **given, **with_anchor(name, size, on_beats))
    start = name if isinstance(name, Model) else load(find_weights(name))
    return adapt(start, size=with_anchor(start.config.name, size, on_beats), **given)


def adapt(
    start: Path | Model,
    num_classes: int | None = None,
    labels: Sequence[str] | None = None,
    head: Part | None = None,
    spec: InputSpec | Mapping[str, Any] | None = None,
    size: Mapping[str, Any] | None = None,
    leads: Leads | None = None,
    multi_label: bool | None = None,
    regression: bool | None = None,
    untrained: bool = False,
) -> Model:
    """The model in a weights file, or a model's copy, with a fresh head if the labels or the head differ.

    `untrained` takes only its network, which may then have any size.
    """
    trained = copy.deepcopy(start).cpu().eval() if isinstance(start, Model) else load(start)
    stored = trained.config
    source = stored.name if isinstance(start, Model) else start
    if asks_to_stack(stored.name, size or {}) and not stored.encoder_leads:
        raise ZooError(f"{source} reads one lead at a time. Leave out `{STACK}`, or start without weights.")
    changed_spec = with_known_leads(
        stored.name, change_spec(stored.name, stored.spec, spec, leads), stored.encoder_leads
    )
    if changed_spec.fs != stored.spec.fs:
        warnings.warn(
            f"These {stored.name} weights learned at {stored.spec.fs:g} Hz, and misread a signal at "
            f"{changed_spec.fs:g} Hz. Leave `fs` out of the spec: zoo.prepare and training resample for you.",
            stacklevel=3,
        )
    if stored.encoder_leads and changed_spec.leads and _was_trained_on_one_unnamed_lead(trained):
        warnings.warn(
            f"These {stored.name} weights learned their labels from one lead of any name. Named or further leads go "
            "to rows that this training never used. Give leads=1, or fine-tune the weights on those leads.",
            stacklevel=3,
        )
    own_labels = choose_labels(stored.labels, num_classes, labels)
    is_renamed = labels is None and num_classes == len(stored.labels)
    changes: dict[str, Any] = {
        "args": stored.args | dict(size or {}),
        "head": head or stored.head,
        "spec": changed_spec,
        "labels": stored.labels if is_renamed else own_labels,
    }
    changes |= _output_kind(stored, changes["labels"], multi_label, regression)
    if asks_for_context(stored.name, size or {}) and not asks_for_context(stored.name, stored.args):
        changes["spec"] = spec_with_context(stored.name, changed_spec)
        changes |= {"head": head or joining_head(stored.head), "tracks": {}}
    config = stored.parse(dict(stored) | changes, stored.name)
    if untrained:
        return build(config)
    model = trained if config == stored else carry_over(trained, build(config), source).eval()
    if is_renamed:
        rename_labels(model, own_labels)
    if model.track_heads and (is_renamed or model.has_untrained_head):
        model.track_heads.requires_grad_(False)  # no loss on the new head reaches them, which DDP would refuse
    return model


def _was_trained_on_one_unnamed_lead(model: Model) -> bool:
    """Weights lose their scores when they are given other leads than they were trained with."""
    return not model.spec.leads and bool(model.provenance and model.provenance.scores)


def _output_kind(
    stored: ModelConfig, labels: tuple[str, ...], multi_label: bool | None, regression: bool | None
) -> dict[str, Any]:
    """The weights' own, unless the caller names another. Other labels than a regression's targets are classes."""
    if stored.scales and labels == stored.labels and regression is not False and not multi_label:
        return {"multi_label": False, "scales": stored.scales}
    if multi_label is None:
        multi_label = stored.multi_label and not regression
    return output_kind(len(labels), multi_label, bool(regression))


def published_path(name: str) -> Path:
    """The file of published weights "name" or "name.tag", checked against its hash."""
    model, _, tag = name.partition(".")
    entry = get_entry(model)
    full, tags = catalog.published_name(model, tag or entry.task), catalog.tags(entry.factory.__name__)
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
    is_name = len(path.parts) == 1 and path.name.partition(".")[0] in MODELS
    if path.is_dir() and (not is_name or (path / FILE_NAME).is_file()):
        return weights_file(path)
    if path.is_file() or path.suffix == ".safetensors" or len(path.parts) > 1:
        return path
    return published_path(str(name_or_path))


def find_all_weights(name_or_path: str | Path) -> list[Path]:
    """As `find_weights`; but of a folder with several folds or seeds of one recipe, the weights of each."""
    found = sorted(one for depth in ("*", "*/*") for one in Path(name_or_path).glob(f"{depth}/{FILE_NAME}"))
    recipes = {re.sub(r"(-fold\d+)?\.(seed)?\d+$", "", str(one.parent)) for one in found}
    return found if len(found) > 1 and len(recipes) == 1 else [find_weights(name_or_path)]
