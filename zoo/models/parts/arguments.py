"""Calling a part's constructor with arguments that came from a recipe."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from zoo.errors import ZooError, unknown

Part = str | Mapping[str, Any]
"""A part's name, or a mapping of "name" and its arguments."""
Built = TypeVar("Built")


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
