"""Models by name."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from torch import nn

from zoo.errors import ZooError, unknown
from zoo.inputs.spec import InputSpec
from zoo.models.model import Model, ModelConfig
from zoo.models.parts import patient_context
from zoo.models.parts.arguments import Part, call, may_fetch, without_requests
from zoo.models.parts.encoders import Factory
from zoo.models.parts.lead_rows import SPARE, with_known_leads
from zoo.records.leads import Leads, lead_list
from zoo.tasks import get_task


@dataclass(frozen=True)
class ModelEntry:
    factory: Callable[..., nn.Module]
    spec: InputSpec
    task: str
    head: Part
    source: str
    ours: str
    listed: bool
    leads_together: bool = False
    spare_leads: int = 0
    labels: tuple[str, ...] = ()
    default_leads: int = 1


class _AskingConfig(ModelConfig):
    """One whose caller wants a timm encoder's own weights. Only `configure` makes it, so no file can."""


MODELS: dict[str, ModelEntry] = {}
UNSCALED = (0.0, 1.0)
"""A target's mean and standard deviation, until training sets them."""
STACK = "stack"
"""The argument that builds a model of one lead for all its leads at once, as channels."""


def register(
    spec: InputSpec,
    task: str = "mitbih_aami",
    head: Part = "linear",
    source: str = "",
    ours: str = "",
    listed: bool = True,
    leads_together: bool = False,
    spare_leads: int = 0,
    labels: Sequence[str] = (),
    default_leads: int = 1,
) -> Callable[[Factory], Factory]:
    """Register a function (or class) that builds an encoder, under its own name.

    It may take `spec`, `num_classes` and size arguments with defaults. Its docstring says what is the paper's.

    Args:
        spec: What the encoder wants to see.
        task: It gives the default labels, and the tag of the default weights.
        head: The default head.
        source: The paper that the model comes from.
        ours: What is not the paper's.
        listed: Whether `zoo.list_models` names it.
        leads_together: The encoder reads (B, leads, T), and not one lead at a time. If `spec` names leads, it always
            gets those rows, with zeros for any that is not read. Otherwise it is built for the `spec` that it is given.
        spare_leads: With `leads_together`, how many further rows it gets, for leads of another name or of none.
        labels: The default labels, where they are not the task's.
        default_leads: How many leads it is built for when none are asked for, if `spec` names none.

    Returns:
        A decorator, which leaves the function as it is.

    Example:
        >>> @zoo.register(zoo.InputSpec(fs=100, before=0.5, after=0.5))
        ... def one_layer(channels: int = 8):
        ...     return nn.Sequential(nn.Conv1d(1, channels, 9), nn.ReLU(), nn.Flatten())
        >>> zoo.create("one_layer", channels=4, num_classes=2)(torch.zeros(3, 1, 100)).shape
        torch.Size([3, 2])
    """

    def decorate(factory: Factory) -> Factory:
        name, known = factory.__name__, MODELS.get(factory.__name__)
        if known and known.factory.__module__.startswith("zoo.") and known.factory.__module__ != factory.__module__:
            raise ZooError(f"The zoo already has a model called {name}. Give your function another name.")
        MODELS[name] = ModelEntry(
            factory, spec, task, head, source, ours, listed, leads_together, spare_leads, tuple(labels), default_leads
        )
        return factory

    return decorate


def get_entry(name: str) -> ModelEntry:
    if name not in MODELS:
        raise unknown("model", name, MODELS)
    return MODELS[name]


def choose_labels(default: Sequence[str], num_classes: int | None, labels: Sequence[str] | None) -> tuple[str, ...]:
    if num_classes is not None and (not isinstance(num_classes, int) or num_classes < 1):
        raise ZooError(f"num_classes is {num_classes!r}. Give a whole number from 1; model.features() skips the head.")
    if labels is not None:
        if num_classes not in (None, len(labels)) or len(set(labels)) != len(labels):
            raise ZooError(f"labels={list(labels)} must be distinct, and as many as num_classes if that is given.")
        return tuple(labels)
    return tuple(default) if num_classes is None else numbered_labels(num_classes)


def numbered_labels(count: int) -> tuple[str, ...]:
    return tuple(map(str, range(count)))


def output_kind(count: int, multi_label: bool, regression: bool) -> dict[str, Any]:
    """ModelConfig's fields for it. A lone class gets a probability of its own, since a softmax would always give 1."""
    if regression:
        return {"multi_label": multi_label, "scales": (UNSCALED,) * count}
    return {"multi_label": multi_label or count == 1, "scales": ()}


def change_spec(
    name: str, own: InputSpec, change: InputSpec | Mapping[str, Any] | None, leads: Leads | None = None
) -> InputSpec:
    """A mapping changes those fields of the model's own InputSpec, and `leads` wins over both."""
    if not isinstance(change, InputSpec):
        change = InputSpec.parse(own.model_dump() | dict(change or {}), f"The spec of {name}")
    if leads is not None:
        change = change.model_copy(update={"leads": lead_list(leads)})
    free = {"windows": own.windows, "covariates": own.covariates}
    if change.branches != own.branches or (own.branches and change.model_copy(update=free) != own):
        raise ZooError(f"A fusion's input is that of its branches: {own}. Only its `windows` can change.")
    for field in ("rr", "neighbours", "templates", "demographics"):
        if bool(getattr(change, field)) != bool(getattr(own, field)):
            raise ZooError(f"{name} is built for this input: {own}. Its `{field}` cannot be switched on or off.")
    return change


def asks_for_context(name: str, args: Mapping[str, Any]) -> bool:
    return patient_context.ARGUMENT in _common_arguments(name) and bool(args.get(patient_context.ARGUMENT))


def asks_to_stack(name: str, args: Mapping[str, Any]) -> bool:
    return STACK in _common_arguments(name) and bool(args.get(STACK))


def with_anchor(name: str, args: dict[str, Any], on_beats: bool) -> dict[str, Any]:
    """Pooling over a strip cannot tell which of its beats is meant, so a model that can read at the anchor does."""
    can_anchor = "anchored" in inspect.signature(get_entry(name).factory).parameters
    return {"anchored": True} | args if on_beats and can_anchor else args


def _common_arguments(name: str) -> set[str]:
    """Those that every model takes. A user's own may have an argument of such a name, which then stays its own."""
    return {patient_context.ARGUMENT, STACK} - inspect.signature(get_entry(name).factory).parameters.keys()


def configure(
    name: str,
    num_classes: int | None = None,
    labels: Sequence[str] | None = None,
    head: Part | None = None,
    spec: InputSpec | Mapping[str, Any] | None = None,
    leads: Leads | None = None,
    multi_label: bool = False,
    regression: bool = False,
    **args: Any,
) -> ModelConfig:
    """A model's full description."""
    entry = get_entry(name)
    own_leads = entry.spec.leads or lead_list(entry.default_leads)
    spec = change_spec(name, entry.spec.model_copy(update={"leads": own_leads}), spec, leads)
    encoder_leads = _encoder_leads(entry, spec, asks_to_stack(name, args))
    spec = with_known_leads(name, spec, encoder_leads)
    labels = choose_labels(() if labels else entry.labels or get_task(entry.task).labels, num_classes, labels)
    if asks_for_context(name, args):
        spec, head = patient_context.spec_with_context(name, spec), head or patient_context.joining_head(entry.head)
    values = {"name": name, "args": args, "head": head or entry.head, "spec": spec, "labels": labels}
    values |= output_kind(len(labels), multi_label, regression) | {"encoder_leads": encoder_leads}
    if "num_classes" in inspect.signature(entry.factory).parameters:
        values["args"] = args | {"num_classes": len(labels)}  # recorded, so that a new head leaves the encoder alone
    return (ModelConfig if without_requests(args) == args else _AskingConfig).parse(values, name)


def _encoder_leads(entry: ModelEntry, spec: InputSpec, is_stacked: bool) -> tuple[str, ...]:
    """An encoder that is built for a single lead is like any other: its weights then read many leads one at a time."""
    leads = entry.spec.leads or spec.leads
    are_together = (entry.leads_together or is_stacked) and len(leads) > 1
    return (*leads, *[SPARE] * entry.spare_leads) if are_together else ()


def build(config: ModelConfig) -> Model:
    """The model that `config` describes, untrained. Its own config never asks for a timm encoder's weights again."""
    kept = ModelConfig(**dict(config) | {"args": without_requests(config.args)})
    is_asking = isinstance(config, _AskingConfig)
    permission = may_fetch.set(is_asking)
    try:
        return Model(kept, _encoder(config if is_asking else kept))
    except (RuntimeError, TypeError, ValueError, ArithmeticError, AssertionError) as error:
        message, is_stacked = str(error), asks_to_stack(config.name, config.args)
        if not isinstance(error, ZooError):
            size = f"{config.args or 'its defaults'} on {config.spec.length} samples"
            message = f"{config.name} cannot be built with {size}: {error}. Check the size arguments and the window."
            if config.spec.lead_count > 1 and not (is_stacked or get_entry(config.name).leads_together):
                message += " If it reads its leads together, register it with leads_together=True."
        if is_stacked:
            message += f" {config.name} may be unable to stack its leads: try without `{STACK}`."
        raise ZooError(message) from error
    finally:
        may_fetch.reset(permission)


def _encoder(config: ModelConfig) -> nn.Module:
    name, args, entry = config.name, config.args, get_entry(config.name)
    as_read = config.spec.model_copy(update={"leads": config.encoder_leads})
    own_args = {key: value for key, value in args.items() if key not in _common_arguments(name)}
    if not asks_for_context(name, args):
        return call(entry.factory, name, own_args, spec=as_read)
    if config.encoder_leads and config.spec.leads:
        raise ZooError(
            f"Patient context reads one lead at a time, and {name} its leads together. "
            "Remove `context`, or give leads=1."
        )
    own_spec = as_read.model_copy(update={"rr": entry.spec.rr, "templates": entry.spec.templates})
    return patient_context.WithContext(call(entry.factory, name, own_args, spec=own_spec), own_spec)
