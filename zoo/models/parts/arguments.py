"""Calling a part's constructor with arguments that came from a recipe."""

import inspect
from collections.abc import Callable, Mapping
from contextvars import ContextVar
from typing import Any, TypeVar

from zoo.errors import ZooError, unknown

Part = str | Mapping[str, Any]
"""A part's name, or a mapping of "name" and its arguments."""
Built = TypeVar("Built")
TIMM_PREFIX = "timm/"
may_fetch = ContextVar("may_fetch", default=True)
"""Whether a timm encoder may open ImageNet weights. Only a caller or a recipe may ask that, never a saved model."""


def name_and_arguments(part: Part, kind: str) -> tuple[str, dict[str, Any]]:
    if isinstance(part, str):
        return part, {}
    if not isinstance(part, Mapping) or not isinstance(part.get("name"), str):
        raise ZooError(f"A {kind} is a name, or a mapping with `name` and its arguments; got {part!r}.")
    return part["name"], {key: value for key, value in part.items() if key != "name"}


def call(factory: Callable[..., Built], owner: str, arguments: Mapping[str, Any], **offered: Any) -> Built:
    """Call `factory` with the user's `arguments`, and with those of `offered` that it takes."""
    accepted = inspect.signature(factory).parameters
    if not any(parameter.kind is parameter.VAR_KEYWORD for parameter in accepted.values()):
        for name in sorted(arguments.keys() - accepted.keys()):
            raise unknown(f"argument of {owner}", name, accepted.keys() - offered.keys())
    return factory(**{name: value for name, value in offered.items() if name in accepted} | dict(arguments))


def without_requests(arguments: Any) -> Any:
    """A model's arguments, less every timm encoder's `pretrained`, however deeply it is nested."""
    if isinstance(arguments, list):
        return [without_requests(one) for one in arguments]
    if not isinstance(arguments, Mapping):
        return arguments
    is_timm = str(arguments.get("name")).startswith(TIMM_PREFIX)
    return {key: without_requests(value) for key, value in arguments.items() if not (is_timm and key == "pretrained")}


def refuse_requests(arguments: Mapping[str, Any], path: object) -> None:
    try:
        asks = without_requests(arguments) != arguments
    except RecursionError:
        asks = True
    if asks:
        raise ZooError(f"{path} asks timm to open other weights, which no saved model does. It is damaged or forged.")
